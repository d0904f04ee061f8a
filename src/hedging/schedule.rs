//! How rho grows, and the integers harden, over one run of hedging with fast copies.

use rand::Rng;

use crate::program::{Integrality, Random};

/// Shorter runs round poorly, and longer ones gain less than another run does.
const FEWEST_ITERATIONS: f64 = 60.0;
const MOST_ITERATIONS: f64 = 600.0;
/// The work of one run for each second of a time limit, and the most whatever the limit. A unit is about a microsecond.
const WORK_PER_SECOND: f64 = 4e5;
const MOST_WORK: f64 = 6e7;
/// Further runs multiply or divide rho by up to this.
const VARIATION: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub iterations: usize,
    /// The factor on rho in the first iteration and in the last. It grows geometrically.
    pub first_factor: f64,
    pub last_factor: f64,
    /// The share of the iterations, at the start, in which the integers are relaxed.
    pub relaxed_share: f64,
    /// The share, at the end, in which they are fixed.
    pub fixed_share: f64,
}

impl Schedule {
    /// As long a run as the time allows, given the work of one iteration.
    pub fn within(time_limit: Option<f64>, iteration_work: f64) -> Self {
        let work = time_limit.map_or(MOST_WORK, |seconds| (WORK_PER_SECOND * seconds).min(MOST_WORK));
        let iterations = (work / iteration_work.max(1.0)).clamp(FEWEST_ITERATIONS, MOST_ITERATIONS) as usize;
        Self { iterations, first_factor: 3.0, last_factor: 300.0, relaxed_share: 0.3, fixed_share: 0.15 }
    }

    /// A schedule like this one, so that a further run ends elsewhere.
    pub fn varied(self, random: &mut Random) -> Self {
        let scale = VARIATION.powf(random.random_range(-1.0..=1.0));
        Self { first_factor: scale * self.first_factor, last_factor: scale * self.last_factor, ..self }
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
