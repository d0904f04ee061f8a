//! The consensus and the multipliers after one iteration, under the user's names.

use super::{Coordinator, FastCoordinator};
use crate::program::Problem;
use crate::text::{CsvText, number_text};

/// Rows of CSV, since they are many and nothing in the engine reads them again. Empty unless the settings ask.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Iterates {
    /// Stage, scenario, variable, value and rho. A later tree node goes by the name of one of its scenarios.
    pub consensus: Vec<String>,
    /// Scenario, variable, value and multiplier. A bundle goes by the name of its first scenario.
    pub multipliers: Vec<String>,
}

impl Iterates {
    pub fn of_exact(Coordinator { copies, state, answers, .. }: &Coordinator, problem: &dyn Problem) -> Self {
        let names: Vec<_> = copies.names(problem).iter().map(|name| CsvText::cell(name)).collect();
        let scenario = |scenario: usize| CsvText::cell(&problem.tree().scenarios[scenario].name);
        let mut rows = Self::default();
        for (j, variable) in copies.variables.iter().enumerate() {
            let node = if variable.stage == 1 { String::new() } else { scenario(variable.scenario) };
            let [value, rho] = [state.means[j], state.rho[j]].map(number_text);
            rows.consensus.push(format!("{},{node},{},{value},{rho}", variable.stage, names[j]));
        }
        for (copy, bundle) in copies.bundles.iter().enumerate() {
            for (at, &j) in bundle.variables.iter().enumerate() {
                let [value, multiplier] = [answers[copy].values[at], state.multipliers[copy][at]].map(number_text);
                rows.multipliers.push(format!("{},{},{value},{multiplier}", scenario(bundle.members[0].0), names[j]));
            }
        }
        rows
    }

    /// This consensus is the whole first stage, of which not every variable has a rho. The workers keep the
    /// multipliers.
    pub fn of_fast(coordinator: &FastCoordinator, problem: &dyn Problem) -> Self {
        let row = |(name, &value): (&String, &f64)| format!("1,,{},{},", CsvText::cell(name), number_text(value));
        let names = problem.first_stage_names().columns;
        Self { consensus: names.iter().zip(coordinator.consensus.iter()).map(row).collect(), multipliers: Vec::new() }
    }
}
