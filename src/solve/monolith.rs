//! The whole extensive form in HiGHS, a slice in each round, beside the decomposition. The two share their solutions.

use std::sync::Arc;

use super::forecast::Forecast;
use super::prover::Prover;
use super::supervisor::Run;
use super::{Phase, extensive};
use crate::settings::Method;
use crate::solver::{Ending, Step};
use crate::workers::Plan;

/// Its work beside all other work while it promises to close the gap first: half of the whole.
const SHARE_WHEN_CLOSING: f64 = 1.0;
/// The same once no other bound is rising.
const SHARE_WHEN_OTHERS_STALL: f64 = 0.6;
const FAIR_TRY: f64 = 2e6;
const HOPELESS_GAP: f64 = 0.15;
/// To lead, it must promise to close this share of the gap, unless the prover promises less than the second.
const LEAST_PROMISE: f64 = 0.25;
const STUCK_PROMISE: f64 = 0.02;
/// With a wider gap than this, no promise of closing it counts.
const CLOSING_GAP: f64 = 0.1;
const SHORTEST_SLICE: f64 = 3e4;
/// About half a second.
const HEAD_START: f64 = 3e5;
/// Unless the others have more to do in the same round.
const LONGEST_SLICE: f64 = 2e6;
/// The root's linear program cannot be cut into slices. Its work is guessed from the coefficients: so much for each,
/// and as much again for each time that the model has this many.
const START_WORK_PER_ENTRY: f64 = 3.0;
const START_WORK_DOUBLES_AT: f64 = 3e4;

pub(super) struct Monolith<'run> {
    run: &'run Run,
    is_over: bool,
    has_started: bool,
    credit: f64,
    longest_slice: f64,
    /// The cost of the best solution that it has been offered.
    known_cost: f64,
    forecast: Forecast,
    /// Whether it promises to close the gap sooner than the prover.
    pub is_leading: bool,
    is_trailing: bool,
    is_prover_stuck: bool,
    has_best_solution: bool,
    /// Set once it has shown that the problem has no optimum.
    pub suspicion: Option<Ending>,
    pub plan: Option<Arc<Plan>>,
}

impl<'run> Monolith<'run> {
    pub fn new(run: &'run Run) -> Self {
        let (settings, shape) = (&run.settings, run.shape());
        let fits = shape.is_small()
            || shape.entries <= run.strategy().most_extensive_entries && extensive::fits_in_memory(shape);
        Self {
            run,
            is_over: !(settings.method == Method::Ph && settings.search.polish && fits),
            has_started: false,
            credit: 0.0,
            longest_slice: LONGEST_SLICE,
            known_cost: f64::INFINITY,
            forecast: Forecast::default(),
            is_leading: false,
            is_trailing: false,
            is_prover_stuck: false,
            has_best_solution: false,
            suspicion: None,
            plan: None,
        }
    }

    /// Compares its own progress with the prover's. Call it only between rounds.
    pub fn compare_with(&mut self, prover: &Prover) {
        let horizon = self.forecast.work() + prover.work_so_far();
        let (own, board) = (self.forecast.after(horizon), &self.run.board);
        let (gap, promised) = (board.cost() - board.bound(), prover.promise(horizon));
        let worthwhile = board.bound() + LEAST_PROMISE * gap;
        self.is_prover_stuck = promised < board.bound() + STUCK_PROMISE * gap;
        let is_promising = own.is_finite() && own > promised && (own > worthwhile || self.is_prover_stuck);
        self.is_leading = !self.is_over && board.gap() < CLOSING_GAP && is_promising;
        let later = self.forecast.after(4.0 * self.forecast.work());
        let leaves_wide_gap = board.cost().is_finite() && board.cost() - later > HOPELESS_GAP * board.cost().abs();
        let is_behind = !self.has_best_solution
            && (later < board.bound() && !self.is_prover_stuck
                || promised.is_finite() && promised > own.max(worthwhile));
        self.is_trailing = self.forecast.work() > FAIR_TRY && later.is_finite() && (leaves_wide_gap || is_behind);
    }

    fn share(&self) -> f64 {
        match self.run.strategy() {
            _ if self.is_leading => SHARE_WHEN_CLOSING,
            strategy if self.is_trailing => strategy.trailing_extensive_share,
            _ if self.is_prover_stuck => SHARE_WHEN_OTHERS_STALL,
            strategy => strategy.extensive_share,
        }
    }

    /// Gives it its share of work that others have done.
    pub fn earn(&mut self, work: f64) {
        self.credit += self.share() * work;
    }

    /// Gives it its share of the work that others are about to do, so that it need not wait out a long round.
    pub fn plan_round(&mut self, others_work: f64) {
        self.earn(others_work);
        self.longest_slice = others_work.max(LONGEST_SLICE);
    }

    /// Gives a very small extensive form a short turn alone. It often ends within that, and a round would not end with it.
    pub fn run_ahead(&mut self) -> Step<()> {
        if self.least_credit() > HEAD_START {
            return Ok(());
        }
        self.credit = HEAD_START;
        self.work(None)
    }

    /// With nothing else left to do, a small extensive form goes on whatever it costs. Returns whether it will.
    pub fn run_unopposed(&mut self) -> bool {
        let goes_on = !self.is_over && (self.has_started || self.run.shape().is_small());
        if goes_on {
            self.credit = self.credit.max(self.least_credit()).max(LONGEST_SLICE);
        }
        goes_on
    }

    fn least_credit(&self) -> f64 {
        let (shape, entries) = (self.run.shape(), self.run.shape().entries);
        if self.has_started || !shape.first_stage_integers && !shape.integer_recourse {
            return SHORTEST_SLICE;
        }
        START_WORK_PER_ENTRY * entries * (1.0 + entries / START_WORK_DOUBLES_AT)
    }

    /// The work of its next slice, which is 0 while it waits.
    pub fn slice(&self) -> f64 {
        if self.is_over || self.credit < self.least_credit() { 0.0 } else { self.credit.min(self.longest_slice) }
    }

    pub fn work(&mut self, best: Option<&Plan>) -> Step<()> {
        let (run, slice) = (self.run, self.slice());
        if slice == 0.0 {
            return Ok(());
        }
        let team = run.force.team(2 + run.settings.search.lanes);
        let offer = best.filter(|plan| plan.cost < self.known_cost);
        self.known_cost = offer.map_or(self.known_cost, |plan| plan.cost);
        let (ending, bound, plan) = team.advance_whole(0.9 * run.settings.gap, slice, offer)?;
        (self.has_started, self.is_over) = (true, ending != Ending::Unfinished);
        self.credit -= team.work();
        if matches!(ending, Ending::Infeasible | Ending::Unbounded) {
            self.suspicion = Some(ending);
        } else {
            self.forecast.record(team.work(), bound);
            run.board.raise(bound, Phase::Prove);
        }
        self.plan = plan.filter(|plan| team.layout.keeps_first_stage_rows(&plan.point)).map(Arc::new);
        self.has_best_solution &= offer.is_none();
        if let Some(plan) = &self.plan {
            self.has_best_solution |= plan.cost < self.known_cost - run.settings.gap * plan.cost.abs();
            self.known_cost = self.known_cost.min(plan.cost);
            run.board.offer(plan, Phase::Prove);
        }
        Ok(())
    }
}
