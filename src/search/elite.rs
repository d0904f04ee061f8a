//! The best plan for each choice of first-stage integers, for the best few choices.

use std::sync::Arc;

use rand::Rng;
use rustc_hash::FxHashMap;

use crate::program::{IntegerKey, Mip, Random};
use crate::workers::Plan;

const KEPT: usize = 24;

#[derive(Clone, Default)]
pub(crate) struct Elite {
    /// The cheapest first.
    plans: Vec<(IntegerKey, Arc<Plan>)>,
    /// How often each choice of integers has been the start of a descent.
    visits: FxHashMap<IntegerKey, usize>,
}

impl Elite {
    pub fn best(&self) -> Option<&Arc<Plan>> {
        self.plans.first().map(|entry| &entry.1)
    }

    pub fn cost(&self) -> f64 {
        self.best().map_or(f64::INFINITY, |plan| plan.cost)
    }

    pub fn plans(&self) -> impl Iterator<Item = &Arc<Plan>> {
        self.plans.iter().map(|entry| &entry.1)
    }

    pub fn plan_with(&self, key: &IntegerKey) -> Option<&Arc<Plan>> {
        self.plans.iter().find(|entry| entry.0 == *key).map(|entry| &entry.1)
    }

    pub fn offer(&mut self, first_stage: &Mip, plan: &Arc<Plan>) {
        let key = first_stage.integer_key(&plan.point);
        if self.plan_with(&key).is_none_or(|known| plan.cost < known.cost) {
            self.plans.retain(|entry| entry.0 != key);
            let at = self.plans.partition_point(|entry| entry.1.cost <= plan.cost);
            self.plans.insert(at, (key, Arc::clone(plan)));
            self.plans.truncate(KEPT);
        }
    }

    /// Returns how often it was visited before.
    pub fn visit(&mut self, key: IntegerKey) -> usize {
        let visits = self.visits.entry(key).or_default();
        *visits += 1;
        *visits - 1
    }

    /// Takes in another lane's plans.
    pub fn merge(&mut self, first_stage: &Mip, other: &Self) {
        other.plans().for_each(|plan| self.offer(first_stage, plan));
    }

    /// One of the plans: the best with the chance `greed`, failing that the next with the same chance, and so on.
    pub fn pick(&self, greed: f64, random: &mut Random) -> Option<Arc<Plan>> {
        self.plans().find(|_| random.random_bool(greed)).or(self.best()).cloned()
    }
}
