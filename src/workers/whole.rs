//! The whole extensive form in HiGHS, a slice at a time.

use serde::{Deserialize, Serialize};

use super::{BlockResult, Joined, Worker};
use crate::program::Recourse;
use crate::solver::{Ending, SlicedSolve, Step};

#[derive(Serialize, Deserialize)]
pub(crate) struct WholeTask {
    pub gap: f64,
    pub work: f64,
    /// A first stage and each subtree's recourse, better than any that the run has been told of.
    pub offer: Option<(Vec<f64>, Vec<Recourse>)>,
}

pub(super) struct HeldWhole {
    joined: Joined,
    solve: SlicedSolve,
}

impl Worker {
    pub(super) fn advance_whole(&self, task: &WholeTask, work: &mut f64) -> Step<BlockResult> {
        let layout = &*self.layout;
        let HeldWhole { joined, solve } = match self.whole.take(&()) {
            Some(held) => held,
            None => {
                let mut joined = Joined::whole(layout, &self.clock)?;
                let mip = joined.take_model();
                *work += 10.0 * mip.entries.len() as f64;
                HeldWhole { joined, solve: SlicedSolve::new(mip, task.gap, self.clock.clone())? }
            }
        };
        let offer = task.offer.as_ref().map(|(first_stage, recourses)| joined.values(first_stage, recourses.iter()));
        let (found, spent) = solve.advance(task.work, offer)?;
        *work += spent;
        let result = joined.result(found.ending, found.objective, found.bound, found.values);
        if result.ending == Ending::Unfinished && !self.clock.expired() {
            self.whole.put((), HeldWhole { joined, solve });
        }
        Ok(result)
    }
}
