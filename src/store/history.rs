//! The tables of hedging's iterations, and of every scenario's solution and duals.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::read::read_rows;
use super::{Record, csv_text};
use crate::hedging::Iteration;
use crate::solve::{HedgingRow, Progress};
use crate::text::{CsvText, spreadsheet_safe};
use crate::{Error, Result};

const HEDGING: &str = "hedging.csv";
const ITERATES: [&str; 2] = ["consensus.csv", "multipliers.csv"];
const SCENARIO_SOLUTIONS: &str = "scenario-solutions.csv";
const DUALS: &str = "duals.csv";

/// The tables of a result that not every run has.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct History {
    pub hedging: Vec<HedgingStep>,
    /// The tables of the consensus and of the multipliers, as text.
    pub iterates: [Option<String>; 2],
    pub scenario_solutions: Vec<ScenarioSolution>,
    /// The table of the duals, as text.
    pub duals: Option<String>,
}

/// A row of `hedging.csv`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct HedgingStep {
    pub run: usize,
    pub iteration: usize,
    pub seconds: f64,
    /// The copies' expected cost, which is no solution's.
    pub objective: f64,
    pub primal_residual: f64,
    pub dual_residual: f64,
    pub rho: f64,
    pub fixed: usize,
    pub disputed: usize,
}

impl History {
    /// Takes hedging's iterations out of a trace.
    pub fn of_hedging(trace: &mut [Progress]) -> Self {
        let rows: Vec<_> = trace.iter_mut().filter_map(|row| row.hedging.take()).collect();
        let table = |header: &str, lines: fn(&HedgingRow) -> &[String]| {
            let numbered =
                rows.iter().flat_map(|row| lines(row).iter().map(move |line| (row.run, row.iteration, line)));
            let text: String = numbered.map(|(run, iteration, line)| format!("{run},{iteration},{line}\n")).collect();
            (!text.is_empty()).then(|| format!("run,iteration,{header}\n{text}"))
        };
        let iterates = [
            table("stage,scenario,variable,value,rho", |row| &row.iterates.consensus),
            table("scenario,variable,value,multiplier", |row| &row.iterates.multipliers),
        ];
        Self { hedging: rows.iter().map(|row| HedgingStep::from(&**row)).collect(), iterates, ..Self::default() }
    }
}

impl From<&HedgingRow> for HedgingStep {
    fn from(&HedgingRow { run, iteration, seconds, measured, .. }: &HedgingRow) -> Self {
        let Iteration { objective, primal_residual, dual_residual, rho, fixed, disputed } = measured;
        Self { run, iteration, seconds, objective, primal_residual, dual_residual, rho, fixed, disputed }
    }
}

/// Every variable on one scenario's path, from the first stage on.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ScenarioSolution {
    pub scenario: String,
    pub values: Vec<(String, f64)>,
}

pub(super) fn files(Record { history, .. }: &Record) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    if !history.hedging.is_empty() {
        let header = [
            "run",
            "iteration",
            "seconds",
            "objective",
            "primal_residual",
            "dual_residual",
            "rho",
            "fixed",
            "disputed",
        ];
        files.push((HEDGING.to_owned(), csv_text(&header, &history.hedging)?));
    }
    files.extend(
        ITERATES.iter().zip(&history.iterates).filter_map(|(name, text)| Some(((*name).to_owned(), text.clone()?))),
    );
    files.extend(history.duals.clone().map(|text| (DUALS.to_owned(), text)));
    if !history.scenario_solutions.is_empty() {
        let mut table = CsvText::new(["scenario", "variable", "value"]);
        for ScenarioSolution { scenario, values } in &history.scenario_solutions {
            values.iter().for_each(|(name, value)| table.row([&**scenario, name], [*value]));
        }
        files.push((SCENARIO_SOLUTIONS.to_owned(), table.finish()));
    }
    Ok(files)
}

/// Reads only the files that the summary has `listed`, since any other of the same name is the user's.
pub(super) fn read(folder: &Path, listed: &[String]) -> Result<History> {
    let values: Vec<(String, String, f64)> = listed_rows(folder, listed, SCENARIO_SOLUTIONS)?;
    let solution = |rows: &[(String, String, f64)]| ScenarioSolution {
        scenario: without_guard(&rows[0].0).to_owned(),
        values: rows.iter().map(|(_, name, value)| (without_guard(name).to_owned(), *value)).collect(),
    };
    let text = |name| {
        listed_file(folder, listed, name).map(|path| read_to_string(&path).map_err(|error| Error::io(path, error)))
    };
    let [consensus, multipliers] = ITERATES.map(text);
    Ok(History {
        iterates: [consensus.transpose()?, multipliers.transpose()?],
        duals: text(DUALS).transpose()?,
        hedging: listed_rows(folder, listed, HEDGING)?,
        scenario_solutions: values.chunk_by(|a, b| a.0 == b.0).map(solution).collect(),
    })
}

fn without_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| spreadsheet_safe(rest) == cell).unwrap_or(cell)
}

fn listed_rows<T: DeserializeOwned>(folder: &Path, listed: &[String], name: &str) -> Result<Vec<T>> {
    listed_file(folder, listed, name).map_or(Ok(Vec::new()), |path| read_rows(&path))
}

fn listed_file(folder: &Path, listed: &[String], name: &str) -> Option<PathBuf> {
    Some(folder.join(name)).filter(|path| listed.iter().any(|file| file == name) && path.is_file())
}
