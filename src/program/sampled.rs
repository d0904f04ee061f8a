//! A two-stage problem with only some of its scenarios.

use std::sync::Arc;

use rand::SeedableRng;

use super::{Mip, Names, Problem, Random, Tree};

pub(crate) struct Sampled {
    whole: Arc<dyn Problem>,
    scenarios: Vec<usize>,
    tree: Tree,
}

impl Sampled {
    /// Draws different scenarios, and scales their probabilities up to the whole problem's total.
    pub fn new(whole: Arc<dyn Problem>, count: usize, seed: u64) -> Self {
        let leaves = &whole.tree().scenarios;
        let scenarios = rand::seq::index::sample(&mut Random::seed_from_u64(seed), leaves.len(), count).into_vec();
        let drawn: f64 = scenarios.iter().map(|&scenario| leaves[scenario].probability).sum();
        let factor = if drawn > 0.0 { whole.tree().total_probability() / drawn } else { 1.0 };
        let leaf = |&scenario: &usize| (leaves[scenario].name.clone(), factor * leaves[scenario].probability);
        let tree = Tree::two_stage(whole.first_stage().columns(), scenarios.iter().map(leaf));
        Self { whole, scenarios, tree }
    }
}

impl Problem for Sampled {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        self.whole.first_stage()
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.whole.scenario(self.scenarios[scenario])
    }

    fn first_stage_names(&self) -> Names {
        self.whole.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.whole.scenario_names(self.scenarios[scenario])
    }
}
