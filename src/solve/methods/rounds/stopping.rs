//! Tells when further rounds are no longer worth waiting for.

use crate::solve::supervisor::Run;
use crate::tuning::tuning;

tuning! {
    /// What counts as progress.
    struct StoppingTuning {
        /// The share of the gap that must close within `search.patience` rounds.
        worthwhile: f64 = 0.05,
        /// The same under a time limit. Whoever gives one is willing to wait.
        worthwhile_under_limit: f64 = 0.01,
        /// For the same reason, a time limit multiplies the patience by this.
        patience_under_limit: usize = 16,
        /// Below this gap, a further gain matters less to a user.
        narrow_gap: f64 = 0.01,
        /// The share of such a gap that must close.
        worthwhile_of_narrow_gap: f64 = 0.125,
        /// The share that must close of a gap below the strategy's `tiny_gap`, once rounds have their full size.
        worthwhile_of_tiny_gap: f64 = 0.6,
        /// Without a cost or without a bound, this share of the other stands for the gap.
        assumed_gap: f64 = 0.01,
    }
}

/// The best cost and the bound before each round.
#[derive(Default)]
pub(in crate::solve) struct History(Vec<(f64, f64)>);

impl History {
    pub fn record(&mut self, run: &Run) {
        self.0.push((run.state.cost(), run.state.bound()));
    }

    pub fn rounds(&self) -> usize {
        self.0.len()
    }

    /// Whether the cost has fallen by next to nothing in so many rounds, beside the gap that is left.
    pub fn has_cost_settled(&self, rounds: usize) -> bool {
        self.now_and_before(rounds).is_some_and(|[(cost, bound), (cost_before, _)]| {
            (cost - bound).is_finite() && cost_before - cost < TUNING.worthwhile * (cost - bound)
        })
    }

    /// Whether cost and bound together have gained too little within the patience.
    pub fn has_stalled(&self, run: &Run, are_rounds_full: bool) -> bool {
        let Some([(cost, bound), (cost_before, bound_before)]) = self.now_and_before(patience(run)) else {
            return false;
        };
        let gain = |from: f64, to: f64| if from == to { 0.0 } else { (from - to).abs() };
        let assumed_gap = TUNING.assumed_gap * cost.abs().min(bound.abs()).min(f64::MAX);
        let left = if (cost - bound).is_finite() { cost - bound } else { assumed_gap };
        let worthwhile = match run.state.gap() {
            _ if is_patient(run) => TUNING.worthwhile_under_limit,
            gap if gap < run.strategy().tiny_gap && are_rounds_full => TUNING.worthwhile_of_tiny_gap,
            gap if gap < TUNING.narrow_gap => TUNING.worthwhile_of_narrow_gap,
            _ => TUNING.worthwhile,
        };
        gain(cost_before, cost) + gain(bound_before, bound) <= worthwhile * left
    }

    fn now_and_before(&self, rounds: usize) -> Option<[(f64, f64); 2]> {
        Some([*self.0.last()?, *self.0.iter().rev().nth(rounds)?])
    }
}

fn is_patient(run: &Run) -> bool {
    run.settings.time_limit.is_some() || !run.state.cost().is_finite()
}

/// The rounds without a worthwhile gain after which a run ends.
pub(in crate::solve) fn patience(run: &Run) -> usize {
    run.settings.search.patience.saturating_mul(if is_patient(run) { TUNING.patience_under_limit } else { 1 })
}
