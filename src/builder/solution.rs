//! What a run found, by variable and by name.

use std::fmt;
use std::sync::Arc;

use super::Variable;
use crate::program::Problem;
use crate::smps::UnknownColumns;
use crate::solve::{Outcome, Progress, Status, relative_gap, scenario_values};

/// The result of a run. Objective and bound are in the model's own sense: a maximum stays one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// Why the run ended.
    pub status: Status,
    /// The expected objective of the best solution found, if one was found.
    pub objective: Option<f64>,
    /// No solution is better than this.
    pub bound: Option<f64>,
    /// Iterations finished.
    pub iterations: usize,
    /// Wall clock of the run.
    pub seconds: f64,
    /// The state after each iteration and each improvement.
    pub trace: Vec<Progress>,
    /// For an infeasible, unbounded or failed run: what happened, and in which scenario.
    pub message: Option<String>,
    values: Values,
}

/// A model's id, and a scenario and column for each of its variables.
pub(super) type Places = (u64, Vec<(usize, usize)>);

#[derive(Clone)]
struct Values {
    problem: Arc<dyn Problem>,
    places: Option<Places>,
    unknown: UnknownColumns,
    /// The value of each column of each scenario. Empty without a solution.
    scenarios: Vec<Vec<f64>>,
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").finish_non_exhaustive()
    }
}

impl Solution {
    pub(super) fn new(
        problem: Arc<dyn Problem>,
        outcome: Outcome,
        places: Option<Places>,
        unknown: UnknownColumns,
    ) -> Self {
        let Outcome { status, objective, bound, iterations, seconds, trace, message, answer, .. } = outcome;
        let scenarios = answer.map_or_else(Vec::new, |answer| scenario_values(&problem, &answer));
        let values = Values { problem, places, unknown, scenarios };
        Self { status, objective, bound, iterations, seconds, trace, message, values }
    }

    /// |objective − bound| / max(|objective|, 1e-9), if both are known.
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?))
    }

    /// The value of a variable of any node. None if no solution was found, or if the variable was not in the
    /// model that was solved.
    pub fn value(&self, variable: Variable) -> Option<f64> {
        let (_, places) = self.values.places.as_ref().filter(|places| places.0 == variable.model)?;
        let &(scenario, column) = places.get(variable.index)?;
        Some(self.values.scenarios.get(scenario)?[column])
    }

    /// The name and value of each first-stage variable. None if no solution was found.
    pub fn first_stage(&self) -> Option<Vec<(String, f64)>> {
        let values = self.values.scenarios.first()?.iter().copied();
        let names = self.values.problem.first_stage_names().columns;
        Some(self.values.unknown.omit_from_first_stage(names.into_iter().zip(values)))
    }

    /// The name and probability of each scenario.
    pub fn scenarios(&self) -> impl Iterator<Item = (&str, f64)> {
        self.values.problem.tree().scenarios.iter().map(|leaf| (leaf.name.as_str(), leaf.probability))
    }

    /// The name and value of each variable on a scenario's path, from the first stage on. None if no solution
    /// was found, or if no scenario has this name.
    pub fn scenario(&self, name: &str) -> Option<Vec<(String, f64)>> {
        let scenario = self.scenarios().position(|(other, _)| other == name)?;
        let values = self.values.scenarios.get(scenario)?.iter().copied();
        let Values { problem, unknown, .. } = &self.values;
        let names = problem.scenario_names(scenario).columns;
        Some(unknown.omit_from_scenario(problem.tree(), scenario, names.into_iter().zip(values)))
    }
}
