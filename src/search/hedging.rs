//! Runs of hedging with fast copies, as a source of solutions for a search.

use std::sync::Arc;

use super::Search;
use super::rounding::Yielding;
use crate::hedging::{FastCoordinator, ScheduleSearch};
use crate::solver::Step;
use crate::workers::Solution;

/// The work that a search gives to its run of hedging at a time, so that a long run spreads over several rounds.
const SLICE: f64 = 3e4;

impl Search<'_> {
    /// Evaluates the consensus of a run, starting from its copies' integer choices.
    pub fn round_consensus(&mut self, coordinator: &FastCoordinator) -> Step<Option<Arc<Solution>>> {
        self.polishing = false;
        let candidate = coordinator.candidate(&self.client)?;
        let target = self.rounded(&candidate.first_stage);
        self.evaluate_near(&target, Yielding::Continuous, Some(&candidate))
    }

    /// Goes on with this search's run of hedging, or begins one. A run that ends is rounded and polished.
    pub(super) fn hedge(&mut self) -> Step<()> {
        let Some(start) = self.fast_hedging else { return Ok(()) };
        let state = &mut *self.state;
        let schedules = state.schedules.get_or_insert_with(|| ScheduleSearch::new(start.schedule));
        let begin = || start.coordinator(schedules.next(&mut state.random), &mut state.random);
        let mut coordinator = state.hedging.take().unwrap_or_else(begin);
        let end = self.client.work() + SLICE;
        while !coordinator.is_finished() && self.client.work() < end {
            coordinator.iterate(&self.client)?;
        }
        if !coordinator.is_finished() {
            self.state.hedging = Some(coordinator);
        } else if let Some(solution) = self.round_consensus(&coordinator)? {
            self.polishing = true;
            let cost = self.descend(solution)?.cost;
            self.state.schedules.iter_mut().for_each(|schedules| schedules.record(coordinator.schedule, cost));
        }
        Ok(())
    }
}
