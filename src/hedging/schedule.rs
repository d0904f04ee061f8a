//! How rho grows over one sequence of hedging with fast copies, and when the integers are relaxed, rounded or fixed.

use rand::Rng;

use crate::program::{Integrality, Random};
use crate::tuning::tuning;

tuning! {
    /// The sequences of hedging with fast copies. The benchmarks are the suites `hedging` and `short-limits`.
    struct ScheduleTuning {
        /// The first sequence is short, so that a fair solution comes soon.
        first_iterations: usize = 40,
        /// The next sequences grow by this factor, until they are long enough to round well.
        opening_growth: usize = 4,
        /// That length.
        full_iterations: usize = 400,
        /// Sequences with one rho still end at different solutions, so this many come before rho is varied.
        opening_sequences: usize = 6,
        /// No sequence takes more work than this, unless it is as short as the second.
        most_work: f64 = 1e8,
        /// Each sequence after the opening ones is this much longer than the last.
        growth: f64 = 1.25,
        /// No sequence has more iterations than this.
        most_iterations: f64 = 5000.0,
        /// A further sequence multiplies or divides the rho of the best sequence so far by up to this.
        variation: f64 = 3.0,
        /// The first factor on rho. It is low, so that the copies show what each scenario wants.
        first_factor: f64 = 4.0,
        /// A sequence that is so many times shorter than a full one raises that factor by this power of it.
        shortness_power: f64 = 0.6,
        /// The last factor on rho. It is high, so that the copies end in agreement.
        last_factor: f64 = 500.0,
        /// The share of a sequence, at its start, in which the integers are relaxed, so that none is decided too early.
        relaxed_share: f64 = 0.3,
        /// The share, at its end, in which they are fixed, so that the continuous values can settle.
        fixed_share: f64 = 0.15,
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub iterations: usize,
    /// The factor on rho in the first iteration and in the last. It grows geometrically.
    first_factor: f64,
    last_factor: f64,
}

impl Schedule {
    /// The factor on rho after so many of its iterations, and what the consensus step then does with the integers.
    pub fn at(&self, done: f64) -> (f64, Integrality) {
        let iteration = done as usize;
        let progress = iteration as f64 / self.iterations.saturating_sub(1).max(1) as f64;
        let [relaxed, fixed] =
            [TUNING.relaxed_share, TUNING.fixed_share].map(|share| (share * self.iterations as f64) as usize);
        let integrality = match iteration {
            _ if iteration < relaxed => Integrality::Relaxed,
            _ if iteration + fixed < self.iterations => Integrality::Rounded,
            _ => Integrality::Fixed,
        };
        let shortness = (TUNING.full_iterations as f64 / self.iterations as f64).max(1.0);
        let first_factor = self.first_factor * shortness.powf(TUNING.shortness_power);
        (first_factor * (self.last_factor / first_factor).powf(progress), integrality)
    }
}

/// Chooses the schedules of one sequence after another: each is longer than the last, and near the one that did best.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScheduleSearch {
    best: Schedule,
    best_cost: f64,
    iterations: usize,
    longest: usize,
    sequences: usize,
}

impl ScheduleSearch {
    pub fn new(iteration_work: f64) -> Self {
        let (iterations, first_factor, last_factor) =
            (TUNING.first_iterations, TUNING.first_factor, TUNING.last_factor);
        let affordable = (TUNING.most_work / iteration_work.max(1.0)).min(TUNING.most_iterations) as usize;
        let (best, longest) =
            (Schedule { iterations, first_factor, last_factor }, affordable.max(TUNING.opening_growth * iterations));
        Self { best, best_cost: f64::INFINITY, iterations, longest, sequences: 0 }
    }

    /// Whether a sequence has had another rho than the first.
    pub fn has_varied_rho(&self) -> bool {
        self.sequences > TUNING.opening_sequences
    }

    pub fn record(&mut self, schedule: Schedule, cost: f64) {
        if cost < self.best_cost {
            (self.best, self.best_cost) = (schedule, cost);
        }
    }

    pub fn next(&mut self, random: &mut Random) -> Schedule {
        let (iterations, is_opening) = (self.iterations, self.sequences < TUNING.opening_sequences);
        let longer = match is_opening {
            true => (TUNING.opening_growth * iterations).min(TUNING.full_iterations),
            false => (TUNING.growth * iterations as f64) as usize,
        };
        (self.iterations, self.sequences) = (longer.min(self.longest), self.sequences + 1);
        let scale = if is_opening { 1.0 } else { TUNING.variation.powf(random.random_range(-1.0..=1.0)) };
        let (first_factor, last_factor) = (scale * self.best.first_factor, scale * self.best.last_factor);
        Schedule { iterations, first_factor, last_factor }
    }
}
