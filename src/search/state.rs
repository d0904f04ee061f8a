//! What every step of a search works with.

use std::sync::Arc;

use rand::SeedableRng;
use rustc_hash::FxHashMap;

use super::Elite;
use super::polish::FIRST_BLOCK_SIZE;
use super::recombination::Recombination;
use crate::program::{IntegerKey, Random, Recourse};
use crate::settings::Settings;
use crate::solver::Step;
use crate::workers::{Accuracy, FirstStage, PoolClient, Shape, Solution};

/// A point to make a solution of.
#[derive(Clone)]
pub(crate) struct Start {
    pub first_stage: FirstStage,
    /// By subtree, a recourse whose pattern is worth refitting for.
    pub patterns: Option<Arc<Vec<Recourse>>>,
}

impl Start {
    pub fn at(first_stage: FirstStage) -> Self {
        Self { first_stage, patterns: None }
    }
}

/// What one user of the search keeps from step to step.
pub(crate) struct SearchState {
    pub random: Random,
    pub candidates: usize,
    /// For each of its latest candidates that was infeasible, the subtree that had no recourse to it.
    pub unserved: Vec<usize>,
    pub saw_unbounded: bool,
    /// What it last took to evaluate a solution.
    pub evaluation_work: Option<f64>,
    /// Whether a rounding first shifts the integers at random, so that it differs from the last one of the same point.
    pub leans: bool,
    /// Of a candidate's first evaluation.
    pub(super) accuracy: Accuracy,
    pub(super) recombination: Recombination,
    /// The subtrees or groups that a block sets free.
    pub(super) block_size: f64,
    /// How often each choice of integers has been tried.
    visits: FxHashMap<IntegerKey, usize>,
}

impl SearchState {
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        random.set_stream(stream);
        Self {
            random,
            candidates: 0,
            unserved: Vec::new(),
            saw_unbounded: false,
            evaluation_work: None,
            leans: false,
            accuracy: Accuracy::Rough,
            recombination: Recombination::new(),
            block_size: FIRST_BLOCK_SIZE,
            visits: FxHashMap::default(),
        }
    }
}

pub(crate) struct Search<'a> {
    pub client: &'a PoolClient<'a>,
    pub state: &'a mut SearchState,
    pub elite: &'a mut Elite,
    pub settings: &'a Settings,
    pub shape: Shape,
    /// Told of each solution.
    pub on_solution: &'a mut dyn FnMut(&Arc<Solution>),
}

impl Search<'_> {
    pub fn keep(&mut self, solution: Solution) -> Step<Arc<Solution>> {
        let solution = Arc::new(self.client.trimmed(solution, self.elite.cost(), self.state.accuracy)?);
        (self.on_solution)(&solution);
        self.elite.offer(self.client.layout, &solution);
        Ok(solution)
    }

    /// Returns how often these integers were tried before. Those of a known solution count as tried.
    pub(super) fn visit(&mut self, first_stage: &[f64]) -> usize {
        let key = self.client.layout.first_stage().integer_key(first_stage);
        let is_known = !self.shape.first_stage_continuous && self.elite.has(&key);
        let visits = self.state.visits.entry(key).or_insert(usize::from(is_known));
        *visits += 1;
        *visits - 1
    }
}
