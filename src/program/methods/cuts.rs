//! Optimality cuts on a scenario's cost, and what else a problem knows about its bound.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use crate::program::{Choice, Recourse, Region, Split};

/// First-stage columns with their coefficients. A column may appear more than once.
pub(crate) type Subgradient = Vec<(usize, f64)>;

/// The kind of cut that is asked for on a scenario's cost.
#[derive(Clone, Copy)]
pub(crate) enum CutRequest<'a> {
    Quick,
    /// As high as the problem can make it.
    Full,
    /// As `Quick`, or as `Full`, and true only within the region.
    Within {
        region: &'a Region,
        full: bool,
    },
    /// True only where the first stage's integers are as they are now.
    FixedIntegers,
    /// As `FixedIntegers`, and under the cost of the scenario held to this pattern.
    Pattern(&'a Recourse),
}

/// A cut on one scenario's cost, apart from its subgradient.
#[derive(Debug, Clone, Default)]
pub(crate) struct ScenarioCut {
    /// The height at the first stage where the cut is taken.
    pub value: f64,
    /// Whether [`CutRequest::Full`] is known to be no higher here.
    pub tight: bool,
    /// The choices that the cut takes to be forbidden.
    pub conditions: Vec<Choice>,
    /// Within a region, the ways to divide it that would raise the cut.
    pub splits: Vec<Split>,
}

pub(crate) trait Cuts: Send + Sync {
    /// By default there is none, and a worker takes each cut from the scenario's linear relaxation. A problem may have
    /// its own only if every feasible first stage has a recourse.
    fn separator<'a>(&'a self, _first_stage: &'a [f64]) -> Option<Box<dyn Separator + 'a>> {
        None
    }

    /// Sets of first-stage integers whose sums are worth branching on.
    fn branching_sums(&self) -> Vec<Vec<usize>> {
        Vec::new()
    }

    /// A bound on the objective that is known without solving anything.
    fn objective_floor(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// The same for any one scenario's cost, where the problem has a separator.
    fn scenario_floor(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// A first stage and a bound, where the problem is easy enough to solve at once.
    fn solve_outright(&self, _deadline: Option<Instant>, _stop: &Arc<AtomicBool>) -> Option<(Vec<f64>, f64)> {
        None
    }
}

/// Makes the scenarios' cuts at one first stage.
pub(crate) trait Separator {
    /// Adds the cut's coefficients to `subgradient`.
    fn scenario_cut(&mut self, scenario: usize, request: CutRequest, subgradient: &mut Subgradient) -> ScenarioCut;

    /// Roughly the microseconds spent so far, counted in steps so that runs repeat.
    fn work(&self) -> f64;
}
