//! The best few plans that are not alike.

use std::sync::Arc;

use rand::Rng;
use rustc_hash::FxHashMap;

use crate::program::{IntegerKey, Random};
use crate::workers::{Layout, Plan};

/// Enough for variety, and few enough that each is tried often.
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

    pub fn offer(&mut self, layout: &Layout, plan: &Arc<Plan>) {
        let key = layout.first_stage().integer_key(&plan.point);
        let neighbours = layout.methods().neighbours();
        let is_alike =
            |entry: &(IntegerKey, Arc<Plan>)| entry.0 == key && neighbours.are_alike(&plan.point, &entry.1.point);
        if self.plans.iter().filter(|entry| is_alike(entry)).all(|known| plan.cost < known.1.cost) {
            self.plans.retain(|entry| !is_alike(entry));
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
    pub fn merge(&mut self, layout: &Layout, other: &Self) {
        other.plans().for_each(|plan| self.offer(layout, plan));
    }

    /// One of the plans: the best with the chance `greed`, failing that the next with the same chance, and so on.
    pub fn pick(&self, greed: f64, random: &mut Random) -> Option<Arc<Plan>> {
        self.plans().find(|_| random.random_bool(greed)).or(self.best()).cloned()
    }
}
