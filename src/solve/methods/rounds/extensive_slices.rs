//! The whole extensive form in HiGHS, a slice in each round, beside the decomposition. The two share their solutions.

use std::sync::Arc;

use super::bounding::Bounding;
use super::forecast::Forecast;
use crate::settings::Method;
use crate::solve::Phase;
use crate::solve::methods::extensive;
use crate::solve::supervisor::Run;
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::Solution;

tuning! {
    /// How much work the extensive form gets. The benchmark is the suite `others`, beside `ef`.
    struct ExtensiveTuning {
        /// Its work beside all other work while it promises to close the gap first: half of the whole.
        share_when_closing: f64 = 1.0,
        /// The same once no other bound is rising.
        share_when_others_stall: f64 = 0.6,
        /// It is not judged before this much work, since its root node gains in jumps.
        fair_try: f64 = 2e6,
        /// It trails if it would still leave a wider gap than this.
        hopeless_gap: f64 = 0.15,
        /// To lead, it must promise to close this share of the gap, unless the other bounds are stuck.
        least_promise: f64 = 0.25,
        /// They are stuck if they promise to close less than this share.
        stuck_promise: f64 = 0.02,
        /// With a wider gap than this, no promise of closing it counts.
        closing_gap: f64 = 0.1,
        /// With less, pausing and resuming HiGHS would cost more than the slice.
        shortest_slice: f64 = 3e4,
        /// The work of a head start, which is about half a second.
        head_start: f64 = 3e5,
        /// A round waits for its slice, so none is longer than this unless the others have more to do.
        longest_slice: f64 = 2e6,
        /// The root's linear program cannot be cut into slices. Its work is guessed as this much for each coefficient.
        start_work_per_entry: f64 = 3.0,
        /// That guess grows by as much again for each time that the model has this many coefficients.
        start_work_doubles_at: f64 = 3e4,
        /// Where the tree may end the run, the first slice waits for this much, or about a second. HiGHS's root node
        /// cannot be paused, and would hold up the tree's short rounds.
        wait_for_tree: f64 = 1e6,
        /// Whether it trails is judged by its forecast for this many times its work so far.
        outlook: f64 = 4.0,
    }
}

pub(in crate::solve) struct ExtensiveSlices<'run> {
    run: &'run Run,
    is_over: bool,
    has_started: bool,
    /// Whether the tree may well end the run by itself, since evaluation settles each of its leaves.
    waits_for_tree: bool,
    credit: f64,
    longest_slice: f64,
    /// The cost of the best solution that it has been offered.
    known_cost: f64,
    forecast: Forecast,
    /// Whether it promises to close the gap sooner than the other bounds.
    pub is_leading: bool,
    is_trailing: bool,
    is_bounding_stuck: bool,
    has_best_solution: bool,
    /// Set once it has shown that the problem has no optimum.
    pub suspicion: Option<Ending>,
    pub solution: Option<Arc<Solution>>,
}

impl<'run> ExtensiveSlices<'run> {
    pub fn new(run: &'run Run) -> Self {
        let (settings, shape) = (&run.settings, run.shape());
        let fits = shape.is_small()
            || shape.entries <= run.strategy().most_extensive_entries && extensive::fits_in_memory(shape);
        let has_few_integers_only = !shape.first_stage_continuous && !shape.is_combinatorial;
        let waits_for_tree = has_few_integers_only
            && settings.bounds.relaxation
            && settings.bounds.branching
            && run.state.best().is_some();
        Self {
            run,
            is_over: !(settings.method == Method::Ph && settings.search.polish && fits),
            has_started: false,
            waits_for_tree,
            credit: 0.0,
            longest_slice: TUNING.longest_slice,
            known_cost: f64::INFINITY,
            forecast: Forecast::default(),
            is_leading: false,
            is_trailing: false,
            is_bounding_stuck: false,
            has_best_solution: false,
            suspicion: None,
            solution: None,
        }
    }

    /// Compares its own progress with that of the other bounds. Call it only between rounds.
    pub fn compare_with(&mut self, bounding: &Bounding) {
        let horizon = self.forecast.work() + bounding.work_so_far();
        let (own, state) = (self.forecast.after(horizon), &self.run.state);
        let (gap, promised) = (state.cost() - state.bound(), bounding.promise(horizon));
        let worthwhile = state.bound() + TUNING.least_promise * gap;
        self.is_bounding_stuck = promised < state.bound() + TUNING.stuck_promise * gap;
        let is_promising = own.is_finite() && own > promised && (own > worthwhile || self.is_bounding_stuck);
        self.is_leading = !self.is_over && state.gap() < TUNING.closing_gap && is_promising;
        let later = self.forecast.after(TUNING.outlook * self.forecast.work());
        let leaves_wide_gap =
            state.cost().is_finite() && state.cost() - later > TUNING.hopeless_gap * state.cost().abs();
        let stays_below_bound = later < state.bound() && !self.is_bounding_stuck;
        let is_outpaced = promised.is_finite() && promised > own.max(worthwhile);
        let is_behind = !self.has_best_solution && (stays_below_bound || is_outpaced);
        self.is_trailing =
            self.forecast.work() > TUNING.fair_try && later.is_finite() && (leaves_wide_gap || is_behind);
    }

    fn share(&self) -> f64 {
        match self.run.strategy() {
            _ if self.is_leading => TUNING.share_when_closing,
            strategy if self.is_trailing => strategy.trailing_extensive_share,
            _ if self.is_bounding_stuck => TUNING.share_when_others_stall,
            strategy => strategy.extensive_share,
        }
    }

    /// Gives it its share of work that others have done.
    pub fn earn(&mut self, work: f64) {
        self.credit += self.share() * work;
    }

    /// Gives it its share of the work that others are about to do, so that it need not wait out a long round.
    pub fn solution_round(&mut self, others_work: f64) {
        self.earn(others_work);
        self.longest_slice = others_work.max(TUNING.longest_slice);
    }

    /// Where not even the loosest first stage is feasible, the extensive form is the likeliest to find one that is. A
    /// very small one gets a short turn alone, since it often ends within that and a round would not end with it.
    pub fn take_head_start(&mut self) -> Step<()> {
        if self.run.lacks_integer_solution() && self.least_credit() <= TUNING.head_start {
            self.credit = TUNING.head_start;
            self.work(None)?;
        }
        if self.run.lacks_integer_solution() {
            self.run_unopposed();
        }
        Ok(())
    }

    /// With nothing else left to do, a small extensive form goes on whatever it costs. Returns whether it will.
    pub fn run_unopposed(&mut self) -> bool {
        let goes_on = !self.is_over && (self.has_started || self.run.shape().is_small());
        if goes_on {
            self.credit = self.credit.max(self.least_credit()).max(TUNING.longest_slice);
        }
        goes_on
    }

    fn least_credit(&self) -> f64 {
        let (shape, entries) = (self.run.shape(), self.run.shape().entries);
        if self.has_started || !shape.first_stage_integers && !shape.integer_recourse {
            return TUNING.shortest_slice;
        }
        let start_work = TUNING.start_work_per_entry * entries * (1.0 + entries / TUNING.start_work_doubles_at);
        if self.waits_for_tree { start_work.max(TUNING.wait_for_tree) } else { start_work }
    }

    /// The work of its next slice, which is 0 while it waits.
    pub fn slice(&self) -> f64 {
        // The tree may be about to end, so what was saved while waiting for it is not spent at once.
        let longest = if self.waits_for_tree && !self.has_started { TUNING.shortest_slice } else { self.longest_slice };
        if self.is_over || self.credit < self.least_credit() { 0.0 } else { self.credit.min(longest) }
    }

    pub fn work(&mut self, best: Option<&Solution>) -> Step<()> {
        let (run, slice) = (self.run, self.slice());
        if slice == 0.0 {
            return Ok(());
        }
        let client = run.workers.client(2 + run.settings.search.lanes);
        let offer = best.filter(|solution| solution.cost < self.known_cost);
        self.known_cost = offer.map_or(self.known_cost, |solution| solution.cost);
        let (ending, bound, solution) = client.advance_whole(run.solver_gap(), slice, offer)?;
        (self.has_started, self.is_over) = (true, ending != Ending::Unfinished);
        self.credit -= client.work();
        if matches!(ending, Ending::Infeasible | Ending::Unbounded) {
            self.suspicion = Some(ending);
        } else {
            self.forecast.record(client.work(), bound);
            run.state.raise(bound, Phase::Prove);
        }
        self.solution =
            solution.filter(|solution| client.layout.keeps_first_stage_rows(&solution.first_stage)).map(Arc::new);
        self.has_best_solution &= offer.is_none();
        if let Some(solution) = &self.solution {
            self.has_best_solution |= solution.cost < self.known_cost - run.settings.gap * solution.cost.abs();
            self.known_cost = self.known_cost.min(solution.cost);
            run.state.offer(solution, Phase::Prove);
        }
        Ok(())
    }
}
