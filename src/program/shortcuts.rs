//! The optional help that a two-stage problem can give the engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::{Condition, FastHedging, Mip, Region, Split};

/// The one random generator of the search: seeded, and the same on every platform.
pub(crate) type Random = rand_chacha::ChaCha8Rng;

/// What happens after the first stage: the key and value of each nonzero column.
/// Its integer part is a *pattern*.
pub(crate) type Recourse = Vec<(u64, f64)>;

/// First-stage columns with their coefficients. A column may appear more than once.
pub(crate) type Slope = Vec<(usize, f64)>;

/// A feasible recourse with its cost, and a cost that no recourse to the same first stage can beat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Priced {
    pub cost: f64,
    pub bound: f64,
    pub recourse: Recourse,
}

/// The part of a scenario that a search still cares about.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Restriction<'a> {
    /// Bounds on the first stage.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// Unless empty, only integer choices that one of these made.
    pub patterns: &'a [Recourse],
}

/// A kind of plane under a scenario's cost.
#[derive(Clone, Copy)]
pub(crate) enum Plane<'a> {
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

/// The height of a plane under a scenario's cost.
#[derive(Debug, Clone, Default)]
pub(crate) struct Support {
    pub value: f64,
    /// Whether [`Plane::Full`] is known to be no higher here.
    pub tight: bool,
    /// What the plane takes for granted of its region.
    pub conditions: Vec<Condition>,
    /// Within a region, the ways to divide it that would raise the plane.
    pub splits: Vec<Split>,
}

/// Answers for scenarios at one first stage without a general solver.
pub(crate) trait Evaluator {
    /// Adds a plane's coefficients to `slope`.
    fn support(&mut self, scenario: usize, plane: Plane, slope: &mut Slope) -> Support;

    /// The best recourse to within `gap` that `nodes` search nodes find, no worse than the pattern of `hint`.
    fn price(&mut self, scenario: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Priced>;

    /// Roughly the microseconds spent so far, counted in steps so that runs repeat.
    fn work(&self) -> f64;
}

/// Fast paths and moves for a two-stage problem in which every feasible first stage has a recourse.
pub(crate) trait Shortcuts: Send + Sync {
    /// The scenario without the columns that the restriction rules out.
    fn restricted(&self, scenario: usize, restriction: Restriction) -> Mip;

    fn evaluator<'a>(&'a self, first_stage: &'a [f64]) -> Box<dyn Evaluator + 'a>;

    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        None
    }

    /// An integer first stage like this fractional one. The engine mends rows that it breaks.
    fn round(&self, first_stage: &[f64], random: &mut Random) -> Vec<f64>;

    /// Removes a solver's noise from a first stage whose integers are whole.
    fn tidy(&self, first_stage: &[f64]) -> Vec<f64>;

    /// A first stage and a bound, where the problem is easy enough to solve at once.
    fn solve_outright(&self, _deadline: Option<Instant>, _stop: &Arc<AtomicBool>) -> Option<(Vec<f64>, f64)> {
        None
    }

    /// First stages that cost no more and may well serve as well as this one, the most promising first.
    fn trimmings(&self, first_stage: &[f64]) -> Vec<Vec<f64>>;

    /// What the signs of the costs prove of the objective.
    fn objective_floor(&self) -> f64;

    /// A first stage with slightly other integers.
    fn neighbour(&self, first_stage: &[f64], random: &mut Random) -> Vec<f64>;

    /// A first stage with the same integers and other continuous values.
    fn shake(&self, first_stage: &[f64], random: &mut Random) -> Vec<f64>;

    /// Sets of first-stage integers whose sums are worth branching on.
    fn branching_sums(&self) -> Vec<Vec<usize>>;

    /// How much work the scenario is, beside the others.
    fn size(&self, scenario: usize) -> f64;

    /// Coordinates under which similar scenarios lie close together.
    fn position(&self, scenario: usize) -> Vec<f64>;
}
