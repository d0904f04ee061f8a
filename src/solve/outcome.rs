//! What a run reports as it goes and when it ends. Values are in the user's sense: a maximum stays one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The gap was reached.
    Optimal,
    /// The search ended with a gap left.
    Converged,
    /// The time ran out.
    TimeLimit,
    /// The iterations ran out.
    IterationLimit,
    /// The user stopped the run.
    Interrupted,
    /// No solution exists.
    Infeasible,
    /// The objective has no limit.
    Unbounded,
    /// The solver or the machine failed.
    Failed,
}

/// The step of a method that is at work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Phase {
    /// Solving the relaxation.
    Start,
    /// Driving the scenario copies to agree.
    Hedge,
    /// Turning a consensus into a solution and evaluating it.
    Round,
    /// Improving a solution.
    Polish,
    /// Raising the bound.
    Prove,
    /// Solving the extensive form.
    Extensive,
}

/// The state of a run after an iteration or an improvement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// Wall clock since the run began.
    pub seconds: f64,
    /// The step at work.
    pub phase: Phase,
    /// Iterations finished.
    pub iteration: usize,
    /// The true objective of the best solution so far.
    pub objective: Option<f64>,
    /// The best proven bound so far.
    pub bound: Option<f64>,
    /// How far the scenario copies disagree, relative to the consensus. Only after a hedging iteration.
    pub residual: Option<f64>,
    /// The subsolver that found this row's better solution or bound. Only `ph` and `lshaped` have subsolvers.
    #[serde(skip)]
    pub found_by: Option<String>,
    /// All that the hedging iteration measured. No checkpoint holds it.
    #[serde(skip)]
    pub(crate) hedging: Option<Arc<HedgingRow>>,
}

impl Progress {
    /// |objective − bound| / max(|objective|, 1e-9).
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?))
    }
}

pub(crate) fn relative_gap(objective: f64, bound: f64) -> f64 {
    (objective - bound).abs() / objective.abs().max(1e-9)
}

/// The scenarios' mean choice of each first-stage integer after one hedging iteration.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Agreement {
    /// Within its sequence of hedging.
    pub iteration: usize,
    /// First-stage column and mean, zeros left out.
    pub means: Vec<(usize, f64)>,
}

/// One iteration of one sequence of hedging, both counted from 1.
#[derive(Debug, PartialEq)]
pub(crate) struct HedgingRow {
    pub run: usize,
    pub iteration: usize,
    pub seconds: f64,
    pub measured: crate::hedging::Iteration,
    pub iterates: crate::hedging::Iterates,
}

/// What one subsolver took and found.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Statistics {
    pub name: String,
    /// Its steps.
    pub calls: usize,
    /// On all threads together.
    pub seconds: f64,
    pub solutions: usize,
    /// The solutions that were the best so far.
    pub improvements: usize,
    pub bound_raises: usize,
}

/// A feasible solution.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub first_stage: Vec<f64>,
    /// For each of [`Tree::subtrees`](crate::program::Tree::subtrees), the keys and values of its nonzero columns.
    pub recourse: Vec<Vec<(u64, f64)>>,
    /// For each subtree, its expected cost after the first stage, given that it happens.
    pub recourse_costs: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub status: Status,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub seconds: f64,
    pub iterations: usize,
    pub answer: Option<Answer>,
    pub trace: Vec<Progress>,
    pub agreement: Vec<Agreement>,
    /// First-stage candidates that were evaluated, and those of them that some scenario could not serve.
    pub candidates: usize,
    pub infeasible_candidates: usize,
    /// For an infeasible, unbounded or failed run: what happened, with the scenario's name.
    pub message: Option<String>,
    pub notes: Vec<String>,
    pub subsolvers: Vec<Statistics>,
    /// Of `ph-textbook`: the best objective that rounding gave, before any polish.
    pub rounded_objective: Option<f64>,
    /// The subproblem that failed, for the caller to write to a file.
    pub failed_model: Option<crate::program::Mip>,
}

impl Outcome {
    /// Adds its present figures to the trace, after they were changed outside the engine.
    pub fn trace_figures(&mut self) {
        let Self { seconds, iterations: iteration, objective, bound, .. } = *self;
        let (residual, found_by, hedging) = (None, None, None);
        self.trace.push(Progress {
            seconds,
            phase: Phase::Round,
            iteration,
            objective,
            bound,
            residual,
            found_by,
            hedging,
        });
    }

    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?))
    }
}
