//! A two-stage problem's own copy solver and consensus step.
//!
//! This is hedging in its ADMM form. A copy holds only continuous first-stage values and its recourse, and the
//! consensus step owns the first stage's cost, rows and integers.

use crate::program::{Random, Recourse};

/// A first-stage column of which every copy has a value of its own.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SharedColumn {
    pub column: usize,
    /// What a unit is typically worth, and a typical amount. Both are above 0, and their ratio is the unit of rho.
    pub unit_value: f64,
    pub size: f64,
}

/// What the consensus step does with the first stage's integers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Integrality {
    /// They may be fractional.
    Relaxed,
    /// The step chooses whole values.
    Rounded,
    /// They keep the whole values that they have.
    Fixed,
}

pub(crate) trait FastHedging: Send + Sync {
    /// Every slice of values in the traits below is in this order.
    fn shared_columns(&self) -> Vec<SharedColumn>;

    /// Roughly the microseconds that one iteration over all the scenarios takes.
    fn iteration_work(&self) -> f64;

    fn copy_solver(&self, scenarios: &[usize]) -> Box<dyn CopySolver>;

    fn consensus_step(&self, random: &mut Random) -> Box<dyn ConsensusStep>;
}

/// The copies of some scenarios. Each is improved from its last recourse, not solved, so it proves no bound.
pub(crate) trait CopySolver: Send {
    /// Begins an iteration. Where `fixed` gives a first stage, the copies keep to its integers.
    fn prepare(&mut self, rho: &[f64], fixed: Option<&[f64]>);

    /// Lowers `weight`·cost + Σ rho/2·(x − target)². `values` holds the target before and x after.
    /// Returns the cost of a recourse that is feasible for x.
    fn improve(&mut self, copy: usize, weight: f64, values: &mut [f64]) -> f64;

    /// The integer choices of the copy's recourse, as a hint for an evaluation.
    fn pattern(&self, copy: usize) -> Recourse;

    /// Roughly the microseconds spent since the last call, counted in steps so that runs repeat.
    fn take_work(&mut self) -> f64;
}

pub(crate) trait ConsensusStep: Send {
    /// Moves `first_stage` to the point that minimises its cost + Σ rho/2·(x − target)² under its rows.
    /// Returns the work that it took.
    fn solve(&mut self, target: &[f64], rho: &[f64], integrality: Integrality, first_stage: &mut [f64]) -> f64;
}
