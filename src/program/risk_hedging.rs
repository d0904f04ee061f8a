//! Fast copies of a risk-averse problem. The threshold is one more shared value, and its multiplier is the extra
//! weight that a scenario has for being in the tail.

use std::sync::Arc;

use super::{Blend, ConsensusStep, CopySolver, FastHedging, Integrality, Problem, Random, Recourse, SharedColumn};

/// The threshold's size beside the worth of all the other shared values. A copy's weight follows its cost one iteration
/// late, so the threshold's rho must be small or the weights would swing.
const THRESHOLD_SIZE: f64 = 1.0;
/// The weight of a scenario outside the tail when only the tail counts. Its copy must still have a best recourse.
const LEAST_WEIGHT: f64 = 1e-3;

/// The threshold's column, which is the first stage's last.
#[derive(Debug, Clone, Copy)]
pub(super) struct Threshold {
    pub column: usize,
    /// Its coefficient in the objective.
    pub cost: f64,
    /// The cost that one unit of it stands for.
    pub unit: f64,
}

pub(super) struct RiskAverseHedging {
    inner: Arc<dyn Problem>,
    blend: Blend,
    threshold: Threshold,
}

impl RiskAverseHedging {
    /// `None` unless the risk-neutral problem has fast copies.
    pub fn new(inner: &Arc<dyn Problem>, blend: Blend, threshold: Threshold) -> Option<Self> {
        inner.fast_hedging().map(|_| Self { inner: Arc::clone(inner), blend, threshold })
    }

    fn inner(&self) -> &dyn FastHedging {
        self.inner.fast_hedging().unwrap_or_else(|| unreachable!("`new` has checked that there are fast copies"))
    }
}

impl FastHedging for RiskAverseHedging {
    fn shared_columns(&self) -> Vec<SharedColumn> {
        let (mut shared, Threshold { column, unit, .. }) = (self.inner().shared_columns(), self.threshold);
        let worth: f64 = shared.iter().map(|shared| shared.unit_value * shared.size).sum();
        let size = THRESHOLD_SIZE * worth.max(f64::MIN_POSITIVE.sqrt()) / unit;
        shared.push(SharedColumn { column, unit_value: self.blend.weight * unit, size });
        shared
    }

    fn iteration_work(&self) -> f64 {
        self.inner().iteration_work()
    }

    fn copy_solver(&self, scenarios: &[usize]) -> Box<dyn CopySolver> {
        let (inner, costs) = (self.inner().copy_solver(scenarios), vec![0.0; scenarios.len()]);
        Box::new(WeightedCopies { inner, blend: self.blend, unit: self.threshold.unit, rho: 1.0, costs })
    }

    fn consensus_step(&self, random: &mut Random) -> Box<dyn ConsensusStep> {
        Box::new(ThresholdStep { inner: self.inner().consensus_step(random), threshold: self.threshold })
    }
}

struct WeightedCopies {
    inner: Box<dyn CopySolver>,
    blend: Blend,
    unit: f64,
    /// The threshold's.
    rho: f64,
    /// By copy, its risk-neutral cost in the last iteration.
    costs: Vec<f64>,
}

impl CopySolver for WeightedCopies {
    fn prepare(&mut self, rho: &[f64], fixed: Option<&[f64]>) {
        let Some((&own, others)) = rho.split_last() else { return };
        self.rho = own;
        self.inner.prepare(others, fixed);
    }

    fn improve(&mut self, copy: usize, weight: f64, values: &mut [f64]) -> f64 {
        let Some((threshold, others)) = values.split_last_mut() else { return 0.0 };
        let (neutral, penalty) = (1.0 - self.blend.weight, self.blend.penalty());
        let excess = self.costs[copy] / self.unit - *threshold;
        let in_tail = (self.rho * excess / self.unit).max(0.0).min(weight * penalty);
        *threshold += in_tail * self.unit / self.rho;
        let cost = self.inner.improve(copy, (weight * neutral + in_tail).max(LEAST_WEIGHT), others);
        self.costs[copy] = cost;
        neutral * cost + penalty * (cost - *threshold * self.unit).max(0.0)
    }

    fn pattern(&self, copy: usize) -> Recourse {
        self.inner.pattern(copy)
    }

    fn take_work(&mut self) -> f64 {
        self.inner.take_work()
    }
}

struct ThresholdStep {
    inner: Box<dyn ConsensusStep>,
    threshold: Threshold,
}

impl ConsensusStep for ThresholdStep {
    fn solve(&mut self, target: &[f64], rho: &[f64], integrality: Integrality, first_stage: &mut [f64]) -> f64 {
        let (last, Threshold { column, cost, .. }) = (target.len() - 1, self.threshold);
        first_stage[column] = target[last] - cost / rho[last];
        self.inner.solve(&target[..last], &rho[..last], integrality, &mut first_stage[..column])
    }
}
