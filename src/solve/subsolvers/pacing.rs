//! Keeps a subsolver's steps short, and its side work small.

use crate::solve::portfolio::{Shared, Turn};
use crate::solver::Step;

/// The fewest copies in one step of a run that must repeat, and so cannot ask how many threads it has.
const LEAST_BATCH: usize = 8;

/// Limits side work, such as rounding: after each piece of it, its owner first does `ratio` times as much other work.
pub(in crate::solve) struct Pace {
    ratio: f64,
    due_at: f64,
}

impl Pace {
    pub fn new(ratio: f64) -> Self {
        Self { ratio, due_at: 0.0 }
    }

    pub fn if_due<T>(&mut self, turn: &mut Turn, work: impl FnOnce(&mut Turn) -> Step<T>) -> Step<Option<T>> {
        let before = turn.client.work();
        if before < self.due_at {
            return Ok(None);
        }
        let result = work(turn)?;
        self.due_at = turn.client.work() + self.ratio * (turn.client.work() - before);
        Ok(Some(result))
    }
}

/// An iteration gains nothing until all its copies are solved, so the first step is expected to take a whole pass.
pub(super) fn first_step(shared: &Shared, is_first: bool) -> f64 {
    if is_first { shared.evaluation_work().max(shared.shape.least_free_pass()) } else { 0.0 }
}

/// Spreads an iteration's copies over as many steps as it takes.
#[derive(Default)]
pub(super) struct Batches {
    /// What a copy has lately taken.
    each: Option<f64>,
}

impl Batches {
    /// `solve` solves up to so many copies, and says how many are left. Returns whether none is.
    pub fn solve(&mut self, turn: &mut Turn, mut solve: impl FnMut(usize) -> Step<usize>) -> Step<bool> {
        let least =
            if turn.run.goes_by_the_clock() { turn.run.threads * turn.run.workers.pool.ranks() } else { LEAST_BATCH };
        let (before, waiting) = (turn.spent(), solve(0)?);
        let count = self.each.map_or(least, |each| ((turn.left() / each) as usize).max(least));
        let left = turn.unless_too_long(|_| solve(count))?.unwrap_or(waiting);
        if left < waiting {
            self.each = Some((turn.spent() - before).max(1.0) / (waiting - left) as f64);
        }
        Ok(left == 0)
    }
}
