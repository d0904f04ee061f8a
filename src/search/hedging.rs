//! Runs of hedging with fast copies, as a source of solutions for a search.

use std::sync::Arc;

use super::Lane;
use super::rounding::Yielding;
use crate::hedging::FastCoordinator;
use crate::solver::Step;
use crate::workers::Plan;

/// The work that a search gives to its run of hedging at a time, so that a long run spreads over several rounds.
const SLICE: f64 = 3e4;

impl Lane<'_> {
    /// Evaluates the consensus of a run, starting from its copies' integer choices.
    pub fn round_consensus(&mut self, coordinator: &FastCoordinator) -> Step<Option<Arc<Plan>>> {
        self.polishing = false;
        let candidate = coordinator.candidate(&self.team)?;
        let target = self.rounded(&candidate.point);
        self.price_near(&target, Yielding::Continuous, Some(&candidate))
    }

    /// Goes on with this search's run of hedging, or begins one. Returns its solution once the run has ended.
    pub(super) fn hedge(&mut self) -> Step<Option<Arc<Plan>>> {
        let Some(start) = self.fast_hedging else { return Ok(None) };
        let mut coordinator = match self.memory.hedging.take() {
            Some(coordinator) => coordinator,
            None => {
                let schedule = start.schedule.varied(&mut self.memory.random);
                start.coordinator(schedule, &mut self.memory.random)
            }
        };
        let end = self.team.work() + SLICE;
        while !coordinator.is_finished() && self.team.work() < end {
            coordinator.iterate(&self.team)?;
        }
        if !coordinator.is_finished() {
            self.memory.hedging = Some(coordinator);
            return Ok(None);
        }
        let plan = self.round_consensus(&coordinator)?;
        self.polishing = true;
        Ok(plan)
    }
}
