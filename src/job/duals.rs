//! The table of the duals of every scenario's rows.

use std::sync::Arc;

use super::Loaded;
use crate::program::Problem;
use crate::solve::{self, Answer, Outcome};
use crate::solver::{Clock, Halt};
use crate::text::CsvText;
use crate::{Error, Result};

/// A problem with its solution.
#[derive(Clone)]
pub(super) struct Solved {
    problem: Arc<dyn Problem>,
    answer: Answer,
    /// A relief model has a row for each route, and nearly all of them have a dual of 0.
    omits_zeros: bool,
}

impl Solved {
    pub fn of(loaded: &Loaded, outcome: &Outcome) -> Option<Self> {
        let (problem, answer) = (Arc::clone(&loaded.problem), outcome.answer.clone()?);
        Some(Self { problem, answer, omits_zeros: loaded.relief.is_some() })
    }

    pub fn duals(&self, clock: &Clock) -> Result<String> {
        let mut table = CsvText::new(["scenario", "constraint", "dual"]);
        let add = |scenario: usize, duals: Vec<(usize, f64)>| {
            let (name, rows) =
                (&self.problem.tree().scenarios[scenario].name, self.problem.scenario_names(scenario).rows);
            let listed = duals.into_iter().filter(|dual| dual.1 != 0.0 || !self.omits_zeros);
            listed.for_each(|(row, dual)| table.row([name.as_str(), &rows[row]], [dual]));
        };
        solve::each_scenarios_duals(&self.problem, &self.answer, clock, add).map_err(|halt| match halt {
            Halt::Stopped => Error::Failure("the run was stopped".to_owned()),
            Halt::Failed { message, .. } => Error::Failure(message),
        })?;
        Ok(table.finish())
    }
}
