//! The best recourse to a given first stage.

use serde::{Deserialize, Serialize};

use crate::program::Recourse;

/// A feasible recourse with its cost, and a cost that no recourse to the same first stage can beat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evaluated {
    pub cost: f64,
    pub bound: f64,
    pub recourse: Recourse,
}

pub(crate) trait Evaluation: Send + Sync {
    /// By default there is none, and a worker solves the scenario's model with the first stage fixed. It also does that
    /// where a problem's own evaluator leaves more of a gap than was asked for.
    fn evaluator<'a>(&'a self, _first_stage: &'a [f64]) -> Option<Box<dyn Evaluator + 'a>> {
        None
    }

    /// Whether the caller audits a solution by the problem's own rules. By default the engine audits it against every
    /// scenario's model, which it must then build.
    fn has_own_audit(&self) -> bool {
        false
    }
}

/// Finds the scenarios' recourse to one first stage.
pub(crate) trait Evaluator {
    /// The best recourse to within `gap` that `nodes` search nodes find, no worse than the pattern of `hint`.
    fn evaluate(&mut self, scenario: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Evaluated>;

    /// Roughly the microseconds spent so far, counted in steps so that runs repeat.
    fn work(&self) -> f64;
}
