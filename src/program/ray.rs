//! Directions in which a model's cost falls without end, and the problem that is left to solve once there is one.

use std::sync::Arc;

use super::{Mip, Names, Problem, Tree};

/// A ray may break a row by this share of the row's terms, which is rounding.
const ROUNDING: f64 = 1e-12;
/// It must gain this share of its cost's terms.
const LEAST_GAIN: f64 = 1e-6;

/// The directions that leave the first `held` columns as they are, and in which a solution stays one however far it
/// goes. They are cut off at a length of 1.
pub(crate) fn directions(mip: &Mip, held: usize) -> Mip {
    let mut cone = Mip { offset: 0.0, integer: vec![false; mip.columns()], ..mip.clone() };
    for side in cone.row_lower.iter_mut().chain(&mut cone.row_upper).filter(|side| side.is_finite()) {
        *side = 0.0;
    }
    for bounds in [&mut cone.lower, &mut cone.upper] {
        for (column, bound) in bounds.iter_mut().enumerate() {
            *bound = if column < held || bound.is_finite() { 0.0 } else { bound.signum() };
        }
    }
    cone
}

/// Whether this one of the [`directions`] lowers the cost. No absolute tolerance applies, since a ray has no length.
pub(crate) fn is_ray(cone: &Mip, direction: &[f64]) -> bool {
    let holds = |row: usize| {
        let terms = cone.row(row).iter().map(|&(j, a)| a * direction[j]);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        f64::max(cone.row_lower[row] - sum, sum - cone.row_upper[row]) <= ROUNDING * size
    };
    cone.objective(direction) < -LEAST_GAIN * cone.cost_size(direction) && (0..cone.rows()).all(holds)
}

/// A problem in which nothing costs anything, so that any solution is optimal.
pub(crate) struct Costless {
    problem: Arc<dyn Problem>,
    first_stage: Mip,
}

impl Costless {
    pub fn new(problem: Arc<dyn Problem>) -> Self {
        Self { first_stage: without_costs(problem.first_stage().clone()), problem }
    }
}

fn without_costs(mip: Mip) -> Mip {
    Mip { offset: 0.0, cost: vec![0.0; mip.columns()], ..mip }
}

impl Problem for Costless {
    fn tree(&self) -> &Tree {
        self.problem.tree()
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        without_costs(self.problem.scenario(scenario))
    }

    fn first_stage_names(&self) -> Names {
        self.problem.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.problem.scenario_names(scenario)
    }
}
