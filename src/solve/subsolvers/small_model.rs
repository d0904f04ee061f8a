//! A model in HiGHS that stands for the whole problem, and whose first stages are candidates for it.

use std::sync::Arc;

use crate::search::Start;
use crate::solve::portfolio::{Finding, Shared, Turn};
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Aggregate, FirstStage, Slice};

tuning! {
    /// How far such a model is solved. The benchmark is the suite `families`.
    struct SmallModelTuning {
        /// HiGHS cannot be paused before its first linear program ends. That takes this much work for each coefficient.
        start_work_per_entry: f64 = 3.0,
        /// With integers, that work is multiplied by 1 + the coefficients / this.
        start_work_doubles_at: f64 = 3e4,
        /// That linear program grows with this power of the subtrees.
        root_growth: f64 = 1.5,
        /// It is solved until its own gap is this share of the distance from its bound to the best solution. From there
        /// a finer model gains more.
        share_of_distance: f64 = 0.2,
        /// Its own gap must also be below this share of its objective, or its solutions would mislead.
        widest_gap: f64 = 0.03,
        /// Its solutions are tried before the end only after the work of this many evaluations.
        evaluations_between_candidates: f64 = 3.0,
    }
}

/// The work before HiGHS has anything to show, on a model of so many subtrees that each take `work_alone`.
pub(super) fn start_work(entries: f64, subtrees: usize, work_alone: f64, has_integers: bool) -> f64 {
    let loading = TUNING.start_work_per_entry * entries;
    let root = work_alone * (subtrees as f64).powf(TUNING.root_growth);
    root.max(loading * (1.0 + f64::from(has_integers) * entries / TUNING.start_work_doubles_at))
}

pub(super) struct SmallModel {
    begin: Option<(Aggregate, f64)>,
    pub ending: Ending,
    pub objective: f64,
    /// Of this model.
    pub bound: f64,
    /// Its best first stage, and whether that has been handed out.
    best: Option<(FirstStage, bool)>,
    /// Since the last candidate.
    pub work: f64,
}

impl SmallModel {
    pub fn new(turn: &Turn, aggregate: Aggregate) -> Self {
        let (shape, subtrees) = (turn.run.shape(), turn.layout.subtrees.len() as f64);
        let entries =
            aggregate.first_stage.entries.len() as f64 + shape.entries * aggregate.parts.len() as f64 / subtrees;
        let has_integers = shape.first_stage_integers || shape.integer_recourse && !aggregate.is_relaxed;
        let work = start_work(entries, aggregate.parts.len(), shape.work_alone(), has_integers);
        Self {
            begin: Some((aggregate, work)),
            ending: Ending::Unfinished,
            objective: f64::INFINITY,
            bound: f64::NEG_INFINITY,
            best: None,
            work: 0.0,
        }
    }

    pub fn next_step(&self, shared: &Shared) -> f64 {
        self.begin
            .as_ref()
            .map_or(if self.is_candidate_due(shared) { shared.evaluation_work() } else { 0.0 }, |begin| begin.1)
    }

    fn is_candidate_due(&self, shared: &Shared) -> bool {
        let is_due = self.is_solved_enough(shared)
            || self.work >= TUNING.evaluations_between_candidates * shared.evaluation_work();
        is_due && self.best.as_ref().is_some_and(|best| !best.1)
    }

    /// Whether it is solved far enough, and its best first stage has been tried.
    pub fn is_done(&self, shared: &Shared) -> bool {
        self.is_solved_enough(shared) && !self.is_candidate_due(shared)
    }

    pub fn first_stage(&self) -> Option<&FirstStage> {
        self.best.as_ref().map(|best| &best.0)
    }

    /// Returns a first stage that is due to be tried, or else solves a slice.
    pub fn advance(&mut self, turn: &Turn) -> Step<Option<FirstStage>> {
        let is_due = self.is_candidate_due(&turn.shared);
        if let Some((first_stage, was_tried)) = self.best.as_mut().filter(|_| is_due) {
            (*was_tried, self.work) = (true, 0.0);
            return Ok(Some(Arc::clone(first_stage)));
        }
        if self.ending != Ending::Unfinished {
            return Ok(None);
        }
        let (begin, before) = (self.begin.take().map(|begin| begin.0), turn.spent());
        let start = turn.shared.elite.best().filter(|_| begin.is_some());
        let offer = start.map(|best| (best.first_stage.to_vec(), Vec::new()));
        let result = turn.client.advance(Slice { begin, budget: turn.budget(), offer })?;
        (self.ending, self.bound) = (result.ending, self.bound.max(result.bound));
        if let Some(first_stage) = result.first_stage.filter(|_| result.objective < self.objective) {
            let first_stage = Arc::new(turn.layout.tidy(&first_stage));
            let was_tried = self.best.as_ref().is_some_and(|best| best.1 && best.0 == first_stage);
            (self.objective, self.best) = (result.objective, Some((first_stage, was_tried)));
        }
        self.work += turn.spent() - before;
        Ok(None)
    }

    pub fn is_solved_enough(&self, shared: &Shared) -> bool {
        let enough = f64::min(
            TUNING.share_of_distance * (shared.cost() - self.bound).abs(),
            TUNING.widest_gap * self.objective.abs(),
        );
        self.ending != Ending::Unfinished || self.objective.is_finite() && self.objective - self.bound <= enough
    }
}

/// Evaluates a candidate and descends from it. One that a subtree cannot serve is left for others to repair, and that
/// subtree is returned.
pub(super) fn try_candidate(turn: &mut Turn, first_stage: FirstStage) -> Step<Option<usize>> {
    turn.search(|search| {
        search.try_without_repair(&first_stage)?.map(|solution| search.descend(solution)).transpose()
    })?;
    let unserved = turn.search_state.unserved.first().copied();
    if unserved.is_some() {
        if turn.shared.elite.best().is_none() {
            turn.search(|search| search.try_with_margins(&first_stage))?;
        }
        turn.report(Finding::Start(Start::at(first_stage)));
    }
    Ok(unserved)
}
