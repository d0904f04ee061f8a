//! How rho grows, and the integers harden, over one run of hedging with fast copies.

use rand::Rng;

use crate::program::{Integrality, Random};

/// The length of the first run. Shorter runs round poorly, and a longer one would delay the first good solution.
const FEWEST_ITERATIONS: f64 = 60.0;
const MOST_ITERATIONS: f64 = 400.0;
/// The work of the first run for each second of a time limit, and the most whatever the limit.
/// A unit of work is about a microsecond.
const WORK_PER_SECOND: f64 = 6e5;
const MOST_WORK: f64 = 6e7;
const MOST_OPENING_RUNS: usize = 4;
/// Each further run is this much longer than the last, until it has twice that work or this many iterations.
const GROWTH: f64 = 1.25;
const LONGEST_RUN: f64 = 5000.0;
/// A further run multiplies or divides the rho of the best run so far by up to this.
const VARIATION: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub iterations: usize,
    /// The most iterations that a further run may have.
    longest: usize,
    /// The factor on rho in the first iteration and in the last. It grows geometrically.
    first_factor: f64,
    last_factor: f64,
    /// The share of the iterations, at the start, in which the integers are relaxed.
    relaxed_share: f64,
    /// The share, at the end, in which they are fixed.
    fixed_share: f64,
}

impl Schedule {
    /// As long a first run as the time allows, given the work of one iteration.
    pub fn within(time_limit: Option<f64>, iteration_work: f64) -> Self {
        let affordable = affordable_work(time_limit) / iteration_work.max(1.0);
        Self {
            iterations: affordable.clamp(FEWEST_ITERATIONS, MOST_ITERATIONS) as usize,
            longest: (2.0 * affordable).clamp(FEWEST_ITERATIONS, LONGEST_RUN) as usize,
            first_factor: 4.0,
            last_factor: 500.0,
            relaxed_share: 0.3,
            fixed_share: 0.15,
        }
    }

    /// How many runs like this one fit into the work that the first may take.
    pub fn opening_runs(&self, time_limit: Option<f64>, iteration_work: f64) -> usize {
        let runs = affordable_work(time_limit) / (self.iterations as f64 * iteration_work).max(1.0);
        (runs as usize).clamp(1, MOST_OPENING_RUNS)
    }

    /// The factor on rho in an iteration, counted from 0, and what its consensus step does with the integers.
    pub fn at(&self, iteration: usize) -> (f64, Integrality) {
        let progress = iteration as f64 / self.iterations.saturating_sub(1).max(1) as f64;
        let [relaxed, fixed] =
            [self.relaxed_share, self.fixed_share].map(|share| (share * self.iterations as f64) as usize);
        let integrality = match iteration {
            _ if iteration < relaxed => Integrality::Relaxed,
            _ if iteration + fixed < self.iterations => Integrality::Rounded,
            _ => Integrality::Fixed,
        };
        (self.first_factor * (self.last_factor / self.first_factor).powf(progress), integrality)
    }
}

fn affordable_work(time_limit: Option<f64>) -> f64 {
    time_limit.map_or(MOST_WORK, |seconds| (WORK_PER_SECOND * seconds).min(MOST_WORK))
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
        self.iterations = ((GROWTH * self.iterations as f64) as usize).min(self.best.longest);
        let scale = VARIATION.powf(random.random_range(-1.0..=1.0));
        let (first_factor, last_factor) = (scale * self.best.first_factor, scale * self.best.last_factor);
        Schedule { iterations: self.iterations, first_factor, last_factor, ..self.best }
    }
}
