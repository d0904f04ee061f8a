//! Runs of hedging with fast copies, as a source of solutions for a search.

use std::sync::Arc;

use super::Lane;
use super::rounding::Yielding;
use crate::hedging::{FastCoordinator, ScheduleSearch};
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

    /// Goes on with this search's run of hedging, or begins one. A run that ends is rounded and polished.
    pub(super) fn hedge(&mut self) -> Step<()> {
        let Some(start) = self.fast_hedging else { return Ok(()) };
        let memory = &mut *self.memory;
        let schedules = memory.schedules.get_or_insert_with(|| ScheduleSearch::new(start.schedule));
        let begin = || start.coordinator(schedules.next(&mut memory.random), &mut memory.random);
        let mut coordinator = memory.hedging.take().unwrap_or_else(begin);
        let end = self.team.work() + SLICE;
        while !coordinator.is_finished() && self.team.work() < end {
            coordinator.iterate(&self.team)?;
        }
        if !coordinator.is_finished() {
            self.memory.hedging = Some(coordinator);
        } else if let Some(plan) = self.round_consensus(&coordinator)? {
            self.polishing = true;
            let cost = self.descend(plan)?.cost;
            self.memory.schedules.iter_mut().for_each(|schedules| schedules.record(coordinator.schedule, cost));
        }
        Ok(())
    }
}
