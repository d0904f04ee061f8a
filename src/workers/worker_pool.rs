//! Which rank does what. No result depends on it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Layout, PoolClient, Worker};
use crate::pool::Pool;
use crate::solver::Step;

/// The pool, and which of its ranks owns which group.
pub(crate) struct WorkerPool {
    pub pool: Pool<Worker>,
    pub layout: Arc<Layout>,
    group_owners: Vec<usize>,
    scenario_owners: Vec<usize>,
    /// The jobs at work side by side: of slot 0, and of the others.
    at_work: [AtomicUsize; 2],
}

impl WorkerPool {
    pub fn new(pool: Pool<Worker>, layout: Arc<Layout>) -> Self {
        let mut loads = vec![0.0_f64; pool.ranks()];
        let mut assign = |size: &f64| {
            let lightest = (0..loads.len()).rev().min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
            loads[lightest] += size;
            lightest
        };
        let group_owners: Vec<_> = layout.group_sizes.iter().map(&mut assign).collect();
        let mut scenario_owners = vec![0; layout.problem.tree().scenarios.len()];
        for (members, place) in layout.subtrees.iter().zip(&layout.places) {
            members.iter().for_each(|&scenario| scenario_owners[scenario] = group_owners[place.0]);
        }
        Self { pool, layout, group_owners, scenario_owners, at_work: Default::default() }
    }

    /// Clients that work side by side need different `slot`s.
    pub fn client(&self, slot: usize) -> PoolClient<'_> {
        PoolClient::new(self, slot)
    }

    /// Runs a job for each slot, from slot 0 on. That one should have about as much to do as the others together.
    pub fn side_by_side<J: Send, R: Send>(&self, jobs: Vec<J>, run: impl Fn(J) -> Step<R> + Sync) -> Vec<Step<R>> {
        self.at_work.iter().zip([1, jobs.len() - 1]).for_each(|(count, jobs)| count.store(jobs, Ordering::Relaxed));
        self.pool.side_by_side(jobs.into_iter().enumerate().collect(), |(slot, job)| {
            let result = run(job);
            self.at_work[slot.min(1)].fetch_sub(1, Ordering::Relaxed);
            result
        })
    }

    /// The rank that keeps a scenario's models.
    pub(super) fn owner_of(&self, scenario: usize) -> usize {
        self.scenario_owners[scenario]
    }

    pub(super) fn owner_of_group(&self, group: usize) -> usize {
        self.group_owners[group]
    }

    /// Where a slot's master problem and blocks are solved.
    pub(super) fn home_of(&self, slot: usize) -> usize {
        let half = self.half_of(slot);
        half.start + slot.saturating_sub(1) % half.len()
    }

    /// Where a group is cut and evaluated. If that keeps no model, any rank will do. Then slot 0 and the others get
    /// half of the ranks each while both are at work, so that its long chain of small steps never queues behind theirs.
    pub(super) fn rank_for(&self, slot: usize, group: usize) -> usize {
        let is_shared = self.at_work.iter().all(|count| count.load(Ordering::Relaxed) > 0);
        if !is_shared || self.layout.strategy().keeps_scenario_models {
            return self.group_owners[group];
        }
        let half = self.half_of(slot);
        half.start + group % half.len()
    }

    /// Slot 0 sends the fewest messages, so it takes the half without rank 0.
    fn half_of(&self, slot: usize) -> Range<usize> {
        let ranks = self.pool.ranks();
        if slot == 0 { ranks / 2..ranks } else { 0..(ranks / 2).max(1) }
    }
}
