//! What a method must do to be in the portfolio, and what it is given for that.

use std::sync::Arc;
use std::time::Instant;

use super::{Finding, Shared};
use crate::search::{Search, SearchState};
use crate::solve::state::Finder;
use crate::solve::supervisor::Run;
use crate::solver::{Budget, Ending, Halt, Step};
use crate::workers::{Layout, Limit, PoolClient, Solution};

/// A subsolver sees the shared state, and never another subsolver.
pub(in crate::solve) trait Subsolver: Send {
    /// `None` while it has nothing to do. Otherwise a guess at the work of its next step, or 0 for a step like its last.
    fn next_step(&self, shared: &Shared) -> Option<f64>;

    /// The least merit that the scheduler gives it, for as long as its gains say too little about its worth.
    fn least_merit(&self) -> f64 {
        0.0
    }

    /// One short step, whose findings go to the turn. Whatever is long stops when the turn's budget is spent.
    fn step(&mut self, turn: &mut Turn) -> Step<()>;
}

/// One subsolver's time at work.
pub(in crate::solve) struct Turn<'a> {
    pub run: &'a Run,
    pub layout: &'a Layout,
    pub client: &'a PoolClient<'a>,
    /// As it was when the turn began, with the turn's own findings.
    pub shared: Shared,
    pub finder: Finder,
    pub search_state: &'a mut SearchState,
    pub(super) findings: Vec<Finding>,
    /// In the unit of [`Turn::spent`].
    budget: f64,
    /// What a step that can be given up may take.
    pub(super) allowance: f64,
    pub(super) has_given_up: bool,
    began: Instant,
    /// The client's work and helped seconds before the turn.
    before: (f64, f64),
}

impl<'a> Turn<'a> {
    /// A turn without an end, for a method that has the run to itself.
    pub fn new(
        run: &'a Run,
        client: &'a PoolClient<'a>,
        search_state: &'a mut SearchState,
        finder: Finder,
        shared: Shared,
    ) -> Self {
        Self {
            run,
            layout: client.layout,
            client,
            shared,
            finder,
            search_state,
            findings: Vec::new(),
            budget: f64::INFINITY,
            allowance: f64::INFINITY,
            has_given_up: false,
            began: Instant::now(),
            before: (client.work(), client.helped_seconds()),
        }
    }

    pub(super) fn within(self, budget: f64) -> Self {
        Self { budget, ..self }
    }

    /// On all threads together.
    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64() + self.client.helped_seconds() - self.before.1
    }

    /// The work of this turn so far, in microseconds: measured under a time limit, and otherwise estimated from counted
    /// steps.
    pub fn spent(&self) -> f64 {
        if self.run.goes_by_the_clock() { 1e6 * self.seconds() } else { self.client.work() - self.before.0 }
    }

    pub fn left(&self) -> f64 {
        self.budget - self.spent()
    }

    pub fn budget(&self) -> Budget {
        if self.run.goes_by_the_clock() { Budget::Seconds(1e-6 * self.left()) } else { Budget::Work(self.left()) }
    }

    /// Gives the work up if it takes far longer than was expected of it. The scheduler then expects more of the next
    /// step, and so both delays it and allows it more.
    pub fn unless_too_long<T>(&mut self, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<Option<T>> {
        self.client.set_limit(match self.run.goes_by_the_clock() {
            true => {
                Limit { seconds_early: (self.run.clock.seconds_left() - 1e-6 * self.allowance).max(0.0), ..Limit::NONE }
            }
            false => Limit { work: self.client.work() + self.allowance, ..Limit::NONE },
        });
        let result = work(self);
        self.client.set_limit(Limit::NONE);
        self.has_given_up |= matches!(result, Err(Halt::Stopped));
        match result {
            Err(Halt::Stopped) => self.run.clock.check().map(|()| None),
            result => result.map(Some),
        }
    }

    /// The run's state hears of a solution or a bound at once. Other subsolvers hear when the turn has ended.
    pub fn report(&mut self, finding: Finding) {
        match &finding {
            Finding::Solution(solution) => self.run.state.offer(solution, self.finder),
            Finding::Bound(bound) => self.run.state.raise(*bound, self.finder),
            _ => {}
        }
        self.shared.take_in(self.layout, &finding);
        self.findings.push(finding);
    }

    /// For a solution from a solver, whose tolerances may have let it break the first stage's rows.
    pub fn report_if_feasible(&mut self, solution: Option<Solution>) {
        if let Some(solution) = solution.filter(|solution| self.layout.keeps_first_stage_rows(&solution.first_stage)) {
            self.report(Finding::Solution(Arc::new(solution)));
        }
    }

    /// Runs some steps of the search, and reports all that they find.
    pub fn search<T>(&mut self, steps: impl FnOnce(&mut Search) -> Step<T>) -> Step<T> {
        let Self { run, client, finder, .. } = *self;
        let state = &mut *self.search_state;
        state.unserved.clear();
        let on_solution = &mut |solution: &Arc<Solution>| {
            run.state.offer(solution, finder);
            self.findings.push(Finding::Solution(Arc::clone(solution)));
        };
        let (elite, settings) = (&mut self.shared.elite, &run.settings);
        let result = steps(&mut Search { client, state, elite, settings, shape: run.shape(), on_solution });
        let mut record = run.state.lock();
        record.candidates += std::mem::take(&mut state.candidates);
        record.infeasible_candidates += state.unserved.len();
        drop(record);
        let unbounded = std::mem::take(&mut state.saw_unbounded).then_some(Finding::NoOptimum(Ending::Unbounded));
        let evaluation = state.evaluation_work.take().map(Finding::EvaluationWork);
        unbounded.into_iter().chain(evaluation).for_each(|finding| self.report(finding));
        result
    }
}
