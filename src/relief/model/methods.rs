//! Relief's own way of doing each of the engine's steps.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::evaluator::FlowEvaluator;
use super::{ReliefProblem, floor, linear, relaxation, scenario, trimming};
use crate::program::{
    Cuts, Evaluation, Evaluator, Lean, Mip, Neighbours, Random, Restriction, Rounding, ScenarioModels, Separator,
};
use crate::solver::Clock;

impl ScenarioModels for ReliefProblem {
    /// The formulation already links each flow to its switch.
    fn tightened(&self, first_stage: Mip) -> Mip {
        first_stage
    }

    fn restricted(&self, scenario: usize, restriction: Restriction, _: &dyn Fn() -> Mip) -> Mip {
        scenario::second_stage(&self.network, &self.first_stage, scenario, Some(restriction))
    }

    fn size(&self, scenario: usize) -> f64 {
        let demands = &self.network.instance.scenarios[scenario].demands;
        1.0 + demands.iter().map(|demand| self.network.suppliers.usual(demand.node).len() as f64).sum::<f64>()
    }

    /// The centre of the demand, and its size on a scale that counts for about as much.
    fn position(&self, scenario: usize) -> Vec<f64> {
        let network = &self.network;
        let demands = &network.instance.scenarios[scenario].demands;
        let volumes: Vec<_> = demands.iter().map(|demand| relaxation::needed_volume(network, demand) + 1e-9).collect();
        let total: f64 = volumes.iter().sum();
        let centre = |axis: usize| {
            demands.iter().zip(&volumes).map(|(demand, v)| network.positions[demand.node][axis] * v / total).sum()
        };
        let axes = 0..network.positions.first().map_or(0, Vec::len);
        axes.map(centre).chain([0.3 * network.span.min(1e6) * total.max(1.0).ln()]).collect()
    }
}

impl Cuts for ReliefProblem {
    fn separator<'a>(&'a self, first_stage: &'a [f64]) -> Option<Box<dyn Separator + 'a>> {
        Some(Box::new(FlowEvaluator::new(&self.network, first_stage)))
    }

    fn branching_sums(&self) -> Vec<Vec<usize>> {
        let mut sums = Vec::new();
        self.add_counts(&mut self.network.sites.clone(), &mut sums);
        sums
    }

    fn objective_floor(&self) -> f64 {
        floor::pooled_cost(&self.network)
    }

    /// The reader refuses a negative cost.
    fn scenario_floor(&self) -> f64 {
        0.0
    }

    fn solve_outright(&self, deadline: Option<Instant>, stop: &Arc<AtomicBool>) -> Option<(Vec<f64>, f64)> {
        linear::solve(&self.network, &self.first_stage, &Clock { deadline, stop: Arc::clone(stop), ..Clock::default() })
    }
}

impl Evaluation for ReliefProblem {
    fn evaluator<'a>(&'a self, first_stage: &'a [f64]) -> Option<Box<dyn Evaluator + 'a>> {
        Some(Box::new(FlowEvaluator::new(&self.network, first_stage)))
    }

    /// The scenarios' whole models are too large to build for an audit.
    fn has_own_audit(&self) -> bool {
        true
    }
}

impl Rounding for ReliefProblem {
    fn round(&self, _: &Mip, first_stage: &[f64], _: Lean, random: &mut Random) -> Vec<f64> {
        self.draft(first_stage).round(random)
    }

    fn tidy(&self, first_stage: &[f64]) -> Vec<f64> {
        self.draft(first_stage).tidy()
    }

    fn trimmings(&self, first_stage: &[f64]) -> Vec<Vec<f64>> {
        trimming::trimmings(&self.network, &self.first_stage, first_stage)
    }
}

impl Neighbours for ReliefProblem {
    fn neighbour(&self, _: &Mip, first_stage: &[f64], random: &mut Random) -> Vec<f64> {
        self.draft(first_stage).neighbour(random)
    }

    fn shake(&self, _: &Mip, first_stage: &[f64], random: &mut Random) -> Vec<f64> {
        self.draft(first_stage).shake(random)
    }

    fn blend(&self, from: &[f64], to: &[f64], share: f64, _: &mut Random) -> Vec<f64> {
        from.iter().zip(to).map(|(a, b)| a + share * (b - a)).collect()
    }

    /// The search gets its variety from the sites.
    fn are_alike(&self, _: &[f64], _: &[f64]) -> bool {
        true
    }
}
