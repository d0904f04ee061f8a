//! The real binary on models with big Ms, dear penalties, tiny probabilities and odd units.

mod seeded;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/numbers/cases")
}

fn hedgerow(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hedgerow"));
    command.current_dir(folder);
    command
}

/// The summary of a solve, and what it wrote to standard error.
fn solve(folder: &Path, arguments: &str) -> (Value, String) {
    let scratch = tempfile::tempdir().unwrap();
    let out = scratch.path().join("out");
    let mut command = hedgerow(folder);
    command.arg("solve").args(arguments.split_whitespace()).args(["--quiet", "--out"]).arg(&out);
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(matches!(output.status.code(), Some(0 | 1)), "{} {arguments}: {said}", folder.display());
    (serde_json::from_slice(&std::fs::read(out.join("summary.json")).unwrap()).unwrap(), said)
}

/// The objective and the bound lie on their own sides of the optimum, and `optimal` is true.
#[track_caller]
fn assert_true(summary: &Value, optimum: f64, case: &str) {
    let sign = if summary["maximises"] == true { -1.0 } else { 1.0 };
    let scale = if optimum == 0.0 { 1.0 } else { optimum.abs() };
    let excess = |key: &str| summary[key].as_f64().map(|figure| sign * (figure - optimum) / scale);
    let shown = format!(
        "{case}: {} at {} with bound {}, for {optimum}",
        summary["status"], summary["objective"], summary["bound"]
    );
    let most = if summary["status"] == "optimal" { 2e-4 } else { f64::INFINITY };
    assert!(excess("objective").is_some_and(|excess| (-1e-6..=most).contains(&excess)), "{shown}");
    assert!(excess("bound").map_or(summary["status"] != "optimal", |excess| excess <= 1e-6), "{shown}");
}

#[test]
fn every_case_that_once_went_wrong_is_right() {
    let index = std::fs::read_to_string(cases().join("INDEX.tsv")).unwrap();
    for line in index.lines().skip(1) {
        let [name, arguments, right] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (summary, _) = solve(&cases().join(name), arguments);
        match right.parse() {
            Ok(optimum) => {
                assert_true(&summary, optimum, name);
                assert_eq!(summary["status"], "optimal", "{name}");
            }
            Err(_) => assert_eq!(summary["status"], right, "{name}"),
        }
    }
}

#[test]
fn check_and_solve_warn_of_wide_ranges_and_of_a_big_m_that_stays() {
    let warnings = |name: &str| {
        let checked = hedgerow(&cases()).args(["check", name]).output().unwrap();
        [String::from_utf8(checked.stderr).unwrap(), solve(&cases(), name).1]
    };
    for said in warnings("big-m-small-demand") {
        assert!(said.contains("row `r1` has a big M of 1.0e8 on `z`"), "{said}");
    }
    for said in warnings("cvar-ef-wrong-side") {
        assert!(said.contains("costs range from 4.0e-1 to 6.0e9") && !said.contains("big M"), "{said}");
    }
}

#[test]
fn risk_aversion_never_makes_a_problem_infeasible() {
    let arguments = "cvar-ef-infeasible --method ef --threads 1 --set risk.cvar_weight=0.5 --set risk.cvar_level=0.999";
    assert_true(&solve(&cases(), arguments).0, 600010022.8031442, "CVaR beside a tiny probability");
}
