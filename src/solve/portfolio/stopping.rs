//! Counts a run's rounds, and tells when further ones are no longer worth waiting for.

use std::ops::RangeInclusive;

use super::Shared;
use crate::solve::supervisor::Run;
use crate::solve::{Phase, Status};
use crate::tuning::tuning;

tuning! {
    /// The length of a round, and what counts as progress.
    struct StoppingTuning {
        /// The work of the first round.
        first_round: f64 = 1.5e5,
        /// The factor from one round to the next.
        growth: f64 = 1.3,
        /// The work of a full round, which is about a second on two threads.
        full_round: f64 = 1.3e6,
        /// Where evaluations are slow, the first round has room for this many, and a full one for that many.
        evaluations: [f64; 2] = [12.0, 48.0],
        /// The share of the cost that must be gained within `search.patience` rounds.
        worthwhile: f64 = 1.5e-3,
        /// That gain stays within these shares of the gap.
        shares_of_gap: RangeInclusive<f64> = 0.05..=0.5,
        /// The share of the gap that is enough under a time limit. Whoever gives one is willing to wait.
        share_under_limit: f64 = 0.01,
        /// For the same reason, a time limit multiplies the patience by this.
        patience_under_limit: usize = 24,
        /// Without a cost or without a bound, this share of the other stands for the gap.
        assumed_gap: f64 = 0.01,
    }
}

#[derive(Default)]
pub(super) struct Rounds {
    /// The best cost and the bound after each.
    history: Vec<(f64, f64)>,
    /// The work up to the end of the last one.
    work: f64,
}

impl Rounds {
    /// Ends a round if one is due, and returns any reason to stop.
    pub fn reason_to_stop(&mut self, run: &Run, shared: &Shared) -> Option<Status> {
        let [first, full] = TUNING.evaluations.map(|count| count * shared.evaluation_work());
        let grown = TUNING.first_round.max(first) * TUNING.growth.powf(self.history.len() as f64);
        let length = grown.min(TUNING.full_round.max(full));
        if shared.work - self.work < length {
            return run.reached_limit().filter(|&status| status == Status::Optimal);
        }
        // Work comes in batches, and what one runs over counts towards the next round.
        self.work = (self.work + length).max(shared.work - length / 2.0);
        self.history.push((shared.cost(), shared.bound));
        run.state.end_iteration(Phase::Prove, None);
        run.reached_limit().or(self.has_stalled(run).then_some(Status::Converged))
    }

    /// Whether cost and bound together have gained too little within the patience.
    fn has_stalled(&self, run: &Run) -> bool {
        let ends = self.history.last().zip(self.history.iter().rev().nth(patience(run)));
        let Some((&(cost, bound), &(cost_before, bound_before))) = ends else { return false };
        let gain = |from: f64, to: f64| if from == to { 0.0 } else { (from - to).abs() };
        let size = if cost.is_finite() { cost.abs() } else { bound.abs().min(f64::MAX) };
        let gap = if (cost - bound).is_finite() { cost - bound } else { TUNING.assumed_gap * size };
        let share = match is_patient(run) {
            true => TUNING.share_under_limit,
            false => {
                (TUNING.worthwhile * size / gap).max(*TUNING.shares_of_gap.start()).min(*TUNING.shares_of_gap.end())
            }
        };
        gain(cost_before, cost) + gain(bound_before, bound) <= share * gap
    }
}

fn is_patient(run: &Run) -> bool {
    run.settings.time_limit.is_some() || !run.state.cost().is_finite()
}

/// The rounds without a worthwhile gain after which a run ends.
pub(in crate::solve) fn patience(run: &Run) -> usize {
    run.settings.search.patience.saturating_mul(if is_patient(run) { TUNING.patience_under_limit } else { 1 })
}
