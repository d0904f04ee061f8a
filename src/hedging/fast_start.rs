//! What every sequence of hedging with fast copies starts from: rho, from the data and the settings.

use std::sync::Arc;

use super::copies::Variable;
use super::fast::Penalty;
use super::{FastCoordinator, RhoSource, Schedule};
use crate::program::{FastHedging, Random, SharedColumn};
use crate::settings::{CopyMethod, RhoRule, Settings};
use crate::solver::Step;
use crate::workers::{FirstStage, Layout};

pub(crate) struct FastStart<'a> {
    problem: &'a dyn FastHedging,
    penalties: Arc<Vec<Penalty>>,
    origin: FirstStage,
}

impl<'a> FastStart<'a> {
    /// `None` where the settings or the problem call for exact copies.
    pub fn new(layout: &'a Layout, settings: &Settings, source: &RhoSource) -> Step<Option<Self>> {
        let ph = &settings.ph;
        // Bundles and asynchronous iterations exist only for exact copies.
        let is_wanted = ph.copies == CopyMethod::Fast && ph.bundle_size == 1 && ph.wait_for >= 1.0;
        let Some(problem) = layout.problem.fast_hedging().filter(|_| is_wanted) else { return Ok(None) };
        let shared = problem.shared_columns();
        let by_rule = |shared: &SharedColumn| match ph.rho_rule {
            RhoRule::Fixed => (ph.rho, false),
            RhoRule::Cost => (ph.rho * shared.unit_value, false),
            rule => (ph.rho * shared.unit_value / shared.size, rule == RhoRule::Adaptive),
        };
        let first_stage = layout.first_stage();
        let variable = |&SharedColumn { column, .. }: &SharedColumn| {
            let cost = first_stage.cost[column].abs();
            Variable { column, scenario: 0, stage: 1, cost, integer: false, weight: 1.0 }
        };
        let (variables, sizes): (Vec<_>, Vec<_>) = shared.iter().map(|shared| (variable(shared), shared.size)).unzip();
        let names = || {
            let names = layout.problem.first_stage_names().columns;
            shared.iter().map(|shared| names[shared.column].clone()).collect()
        };
        let penalties = source.overrule(shared.iter().map(by_rule).collect(), &variables, &sizes, names)?;
        Ok(Some(Self {
            problem,
            penalties: Arc::new(penalties),
            origin: Arc::new(first_stage.snapped(vec![0.0; first_stage.columns()])),
        }))
    }

    pub fn coordinator(&self, schedule: Schedule, random: &mut Random) -> FastCoordinator {
        FastCoordinator::new(self.problem, Arc::clone(&self.origin), schedule, Arc::clone(&self.penalties), random)
    }

    pub fn iteration_work(&self) -> f64 {
        self.problem.iteration_work()
    }
}
