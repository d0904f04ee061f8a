//! How rho grows, and the integers harden, over one run of hedging with fast copies.

use rand::Rng;

use crate::program::{Integrality, Random};
use crate::tuning::tuning;

tuning! {
    /// The runs of hedging with fast copies. The benchmarks are the suites `hedging` and `hedging-ablation`.
    struct ScheduleTuning {
        /// A shorter run rounds poorly.
        fewest_iterations: f64 = 60.0,
        /// A longer first run would delay the first good solution.
        most_iterations: f64 = 400.0,
        /// The work of the first run for each second of a time limit.
        work_per_second: f64 = 6e5,
        /// Its most work, whatever the limit.
        most_work: f64 = 6e7,
        /// Runs round differently, so up to this many come before the searches begin.
        most_opening_runs: usize = 4,
        /// Each further run is this much longer than the last, until it has twice the work that the first may take.
        growth: f64 = 1.25,
        /// No run has more iterations than this.
        longest_run: f64 = 5000.0,
        /// A further run multiplies or divides the rho of the best run so far by up to this.
        variation: f64 = 3.0,
        /// The first factor on rho. It is low, so that the copies show what each scenario wants.
        first_factor: f64 = 4.0,
        /// The last factor on rho. It is high, so that the copies end in agreement.
        last_factor: f64 = 500.0,
        /// The share of a run, at its start, in which the integers are relaxed, so that none is decided too early.
        relaxed_share: f64 = 0.3,
        /// The share, at its end, in which they are fixed, so that the continuous values can settle.
        fixed_share: f64 = 0.15,
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub iterations: usize,
    /// The most iterations that a further run may have.
    longest: usize,
    /// The factor on rho in the first iteration and in the last. It grows geometrically.
    first_factor: f64,
    last_factor: f64,
}

impl Schedule {
    /// As long a first run as the time allows, given the work of one iteration.
    pub fn within(time_limit: Option<f64>, iteration_work: f64) -> Self {
        let affordable = affordable_work(time_limit) / iteration_work.max(1.0);
        Self {
            iterations: affordable.clamp(TUNING.fewest_iterations, TUNING.most_iterations) as usize,
            longest: (2.0 * affordable).clamp(TUNING.fewest_iterations, TUNING.longest_run) as usize,
            first_factor: TUNING.first_factor,
            last_factor: TUNING.last_factor,
        }
    }

    /// How many runs like this one fit into the work that the first may take.
    pub fn opening_runs(&self, time_limit: Option<f64>, iteration_work: f64) -> usize {
        let runs = affordable_work(time_limit) / (self.iterations as f64 * iteration_work).max(1.0);
        (runs as usize).clamp(1, TUNING.most_opening_runs)
    }

    /// The factor on rho in an iteration, counted from 0, and what its consensus step does with the integers.
    pub fn at(&self, iteration: usize) -> (f64, Integrality) {
        let progress = iteration as f64 / self.iterations.saturating_sub(1).max(1) as f64;
        let [relaxed, fixed] =
            [TUNING.relaxed_share, TUNING.fixed_share].map(|share| (share * self.iterations as f64) as usize);
        let integrality = match iteration {
            _ if iteration < relaxed => Integrality::Relaxed,
            _ if iteration + fixed < self.iterations => Integrality::Rounded,
            _ => Integrality::Fixed,
        };
        (self.first_factor * (self.last_factor / self.first_factor).powf(progress), integrality)
    }
}

fn affordable_work(time_limit: Option<f64>) -> f64 {
    time_limit.map_or(TUNING.most_work, |seconds| (TUNING.work_per_second * seconds).min(TUNING.most_work))
}

/// Chooses the schedules of one run after another: each is longer than the last, and near the one that did best.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScheduleSearch {
    best: Schedule,
    best_cost: f64,
    iterations: usize,
}

impl ScheduleSearch {
    pub fn new(first: Schedule) -> Self {
        Self { best: first, best_cost: f64::INFINITY, iterations: first.iterations }
    }

    pub fn record(&mut self, schedule: Schedule, cost: f64) {
        if cost < self.best_cost {
            (self.best, self.best_cost) = (schedule, cost);
        }
    }

    pub fn next(&mut self, random: &mut Random) -> Schedule {
        self.iterations = ((TUNING.growth * self.iterations as f64) as usize).min(self.best.longest);
        let scale = TUNING.variation.powf(random.random_range(-1.0..=1.0));
        let (first_factor, last_factor) = (scale * self.best.first_factor, scale * self.best.last_factor);
        Schedule { iterations: self.iterations, first_factor, last_factor, ..self.best }
    }
}
