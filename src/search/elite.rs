//! The best few solutions that are not alike.

use std::sync::Arc;

use rand::Rng;

use crate::program::{IntegerKey, Random};
use crate::workers::{Layout, Solution};

/// Enough for variety, and few enough that each is tried often.
const KEPT: usize = 24;

#[derive(Clone, Default)]
pub(crate) struct Elite {
    /// The cheapest first.
    solutions: Vec<(IntegerKey, Arc<Solution>)>,
}

impl Elite {
    pub fn best(&self) -> Option<&Arc<Solution>> {
        self.solutions.first().map(|entry| &entry.1)
    }

    pub fn cost(&self) -> f64 {
        self.best().map_or(f64::INFINITY, |solution| solution.cost)
    }

    pub fn solutions(&self) -> impl Iterator<Item = &Arc<Solution>> {
        self.solutions.iter().map(|entry| &entry.1)
    }

    pub fn offer(&mut self, layout: &Layout, solution: &Arc<Solution>) {
        let key = layout.first_stage().integer_key(&solution.first_stage);
        let neighbours = layout.methods().neighbours();
        let is_alike = |entry: &(IntegerKey, Arc<Solution>)| {
            entry.0 == key && neighbours.are_alike(&solution.first_stage, &entry.1.first_stage)
        };
        let beats = |known: &Solution| (solution.cost, -solution.bound) < (known.cost, -known.bound);
        if self.solutions.iter().filter(|entry| is_alike(entry)).all(|known| beats(&known.1)) {
            self.solutions.retain(|entry| !is_alike(entry));
            let at = self.solutions.partition_point(|entry| entry.1.cost <= solution.cost);
            self.solutions.insert(at, (key, Arc::clone(solution)));
            self.solutions.truncate(KEPT);
        }
    }

    /// Whether some solution has these integers.
    pub fn has(&self, key: &IntegerKey) -> bool {
        self.solutions.iter().any(|entry| entry.0 == *key)
    }

    /// One of the solutions: the best with the chance `greed`, failing that the next with the same chance, and so on.
    pub fn pick(&self, greed: f64, random: &mut Random) -> Option<Arc<Solution>> {
        self.solutions().find(|_| random.random_bool(greed)).or(self.best()).cloned()
    }
}
