//! Fixtures that the tests of the readers and writers share.

mod core_file;
mod dialects;
mod export;
mod faults;
mod folders;
mod fuzz;
mod listed_names;
mod lp_names;
mod means;
mod published;
mod trees;

use std::sync::Arc;

use tempfile::TempDir;

use super::Source;
use crate::program::Problem;
use crate::settings::{Method, Settings};
use crate::solve::{self, Request, Status};
use crate::{Diagnostic, Error, Result};

const INF: f64 = f64::INFINITY;

/// Minimise X + 2 Y + 3 Z with X ≤ 10, X + Y ≥ 4 and Y + Z ≥ 5.
const CORE: &str = "NAME SMALL
ROWS
 N COST
 L CAP
 G D2
 G D3
COLUMNS
    X COST 1 CAP 1
    X D2 1
    Y COST 2 D2 1
    Y D3 1
    Z COST 3 D3 1
RHS
    B CAP 10 D2 4
    B D3 5
BOUNDS
 UP BND Z 50
ENDATA
";
const TWO_STAGES: &str = "TIME SMALL\nPERIODS\n X CAP T1\n Y D2 T2\nENDATA\n";
const THREE_STAGES: &str = "TIME SMALL\nPERIODS\n X CAP T1\n Y D2 T2\n Z D3 T3\nENDATA\n";
const DEMAND: &str = "STOCH SMALL\nINDEP DISCRETE\n B D2 6 T2 0.25\n B D2 14 T2 0.75\nENDATA\n";

fn folder<N: AsRef<str>, T: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, T)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.into_iter().for_each(|(name, text)| std::fs::write(folder.path().join(name.as_ref()), text).unwrap());
    folder
}

fn open(core: &str, time: &str, stoch: &str) -> Result<Source> {
    Source::open(folder([("p.cor", core), ("p.tim", time), ("p.sto", stoch)]).path())
}

/// The usual core with these sections as its stoch file.
fn problem(time: &str, sections: &str) -> Arc<dyn Problem> {
    open(CORE, time, &format!("STOCH\n{sections}\nENDATA\n")).unwrap().problem(None, 0).unwrap()
}

fn faults<T>(result: Result<T>) -> Vec<Diagnostic> {
    match result {
        Err(Error::Input(faults)) => faults,
        Err(other) => panic!("not an input error: {other}"),
        Ok(_) => panic!("the input was accepted"),
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    let text = faults(result)[0].to_string();
    assert!(text.contains(words), "`{words}` is not in: {text}");
}

fn optimum(problem: Arc<dyn Problem>) -> f64 {
    let settings = Settings { method: Method::Ef, threads: 1, gap: 1e-5, ..Settings::default() };
    let outcome = solve::run(Request::new(problem, &settings)).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{:?}", outcome.message);
    outcome.objective.unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1.0), "{found} is not {expected}");
}

/// The problem after a trip through SMPS files.
fn through_smps(problem: &dyn Problem) -> Arc<dyn Problem> {
    let files =
        super::export_smps(problem).unwrap().into_iter().map(|(extension, text)| (format!("p.{extension}"), text));
    Source::open(folder(files).path()).unwrap().problem(None, 0).unwrap()
}

/// The optimum of the exported extensive form, as HiGHS finds it without the engine.
fn optimum_of_mps(problem: &dyn Problem) -> f64 {
    let mut text = Vec::new();
    super::export_mps(problem, &mut text).unwrap();
    let mut warnings = Vec::new();
    let model =
        super::model_files::mps::parse("p.mps".as_ref(), str::from_utf8(&text).unwrap(), &mut warnings).unwrap();
    assert_eq!(warnings, [], "an export relies on no disputed convention");
    let mut plain = highs::RowProblem::default();
    let add = |own: &super::model_files::model::Column| {
        plain.add_column_with_integrality(own.cost, own.lower..=own.upper, own.integer)
    };
    let columns: Vec<_> = model.columns.iter().map(add).collect();
    for row in &model.rows {
        let (lower, upper) = row.sense.limits(row.rhs, row.range);
        plain.add_row(lower..=upper, row.terms.iter().map(|&(column, value)| (columns[column], value)));
    }
    let mut plain = plain.optimise(if model.maximise { highs::Sense::Maximise } else { highs::Sense::Minimise });
    plain.set_option("mip_rel_gap", 1e-6);
    let solved = plain.solve();
    assert_eq!(solved.status(), highs::HighsModelStatus::Optimal);
    solved.objective_value() + model.offset
}
