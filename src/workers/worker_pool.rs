//! Which rank does what. No result depends on it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Layout, PoolClient, Worker};
use crate::pool::Pool;

/// The pool, and which of its ranks owns which group.
pub(crate) struct WorkerPool {
    pub pool: Pool<Worker>,
    pub layout: Arc<Layout>,
    group_owners: Vec<usize>,
    scenario_owners: Vec<usize>,
    /// The jobs at work side by side: of slot 0, and of the others.
    at_work: [AtomicUsize; 2],
    /// Whether all slots use the same scenario models. That saves memory, but a solve then starts from the basis of
    /// whoever came last, so runs do not repeat.
    pub shares_models: bool,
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
        Self { pool, layout, group_owners, scenario_owners, at_work: Default::default(), shares_models: false }
    }

    /// Clients that work side by side need different `slot`s.
    pub fn client(&self, slot: usize) -> PoolClient<'_> {
        PoolClient::new(self, slot)
    }

    /// Runs a slot's job, while others may be running theirs.
    pub fn at_work<R>(&self, slot: usize, job: impl FnOnce() -> R) -> R {
        self.at_work[slot.min(1)].fetch_add(1, Ordering::Relaxed);
        let result = job();
        self.at_work[slot.min(1)].fetch_sub(1, Ordering::Relaxed);
        result
    }

    /// The slot whose scenario models this one uses. A problem's own cuts need none, and so never wait for them.
    pub(super) fn models_of(&self, slot: usize) -> usize {
        if self.shares_models && !self.layout.has_own_cuts() { 0 } else { slot }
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
        if !is_shared || !self.layout.has_own_cuts() {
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
