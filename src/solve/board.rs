//! The state of a run that outlives any phase: the best plan, the best bound and their history.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crossbeam_channel::Sender;
use serde::{Deserialize, Serialize};

use super::{Agreement, Answer, HedgingRow, Phase, Progress, relative_gap};
use crate::hedging::{Iteration, Prices};
use crate::program::Mip;
use crate::workers::{Layout, Plan, Scope};

/// What a run needs to go on after it was killed. Costs are the minimised ones.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(super) answer: Option<Answer>,
    pub(super) state: State,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct State {
    pub bound: Option<f64>,
    pub iterations: usize,
    pub trace: Vec<Progress>,
    pub agreement: Vec<Agreement>,
    pub candidates: usize,
    pub infeasible_candidates: usize,
    pub hedging: Option<Arc<SavedHedging>>,
    #[serde(skip)]
    pub best: Option<Arc<Plan>>,
    #[serde(skip)]
    pub hedging_rows: Vec<HedgingRow>,
    #[serde(skip)]
    pub hedging_runs: usize,
}

/// The latest hedging run.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedHedging {
    pub scope: Arc<Scope>,
    pub prices: Prices,
}

pub(super) struct Board {
    state: Mutex<State>,
    started: Instant,
    /// Turns a minimised cost into the user's.
    sign: f64,
    progress: Sender<Progress>,
}

impl Board {
    pub fn new(state: State, started: Instant, maximises: bool, progress: Sender<Progress>) -> Self {
        Self { state: Mutex::new(state), started, sign: if maximises { -1.0 } else { 1.0 }, progress }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best(&self) -> Option<Arc<Plan>> {
        self.state().best.clone()
    }

    pub fn cost(&self) -> f64 {
        self.state().best.as_ref().map_or(f64::INFINITY, |plan| plan.cost)
    }

    pub fn bound(&self) -> f64 {
        self.state().bound.unwrap_or(f64::NEG_INFINITY)
    }

    pub fn gap(&self) -> f64 {
        let (cost, bound) = (self.cost(), self.bound());
        if cost.is_finite() { relative_gap(cost, bound.min(cost)) } else { f64::INFINITY }
    }

    /// Keeps the plan if it is the best. A tie goes by the plan's values, never by which thread came first.
    pub fn offer(&self, plan: &Arc<Plan>, phase: Phase) {
        let mut state = self.state();
        let before = state.best.as_ref().map_or(f64::INFINITY, |best| best.cost);
        if state
            .best
            .as_ref()
            .is_none_or(|best| (plan.cost, &plan.point, -plan.bound) < (best.cost, &best.point, -best.bound))
        {
            state.best = Some(Arc::clone(plan));
            if plan.cost < before - 1e-9 * plan.cost.abs() {
                self.record(&mut state, phase, None);
            }
        }
    }

    /// The bound must hold for the whole problem.
    pub fn raise(&self, bound: f64, phase: Phase) {
        let mut state = self.state();
        if bound.is_finite() && state.bound.is_none_or(|known| bound > known) {
            state.bound = Some(bound);
            // A tree raises its bound thousands of times; the trace needs only what a plot can show.
            let shown =
                state.trace.last().and_then(|row| row.bound).map_or(f64::NEG_INFINITY, |shown| self.sign * shown);
            if bound - shown > 2e-5 * bound.abs() {
                self.record(&mut state, phase, None);
            }
        }
    }

    pub fn note(&self, phase: Phase, residual: Option<f64>) {
        self.record(&mut self.state(), phase, residual);
    }

    pub fn end_iteration(&self, phase: Phase, residual: Option<f64>) {
        let mut state = self.state();
        state.iterations += 1;
        self.record(&mut state, phase, residual);
    }

    pub fn begin_hedging(&self) {
        self.state().hedging_runs += 1;
    }

    /// Records an iteration of the run of hedging that began last. The first run also makes the figure of agreement.
    pub fn record_hedging(&self, measured: Iteration, first_stage: &Mip, consensus: &[f64]) {
        let mut state = self.state();
        let run = state.hedging_runs;
        let iteration = state.hedging_rows.last().filter(|last| last.run == run).map_or(1, |last| last.iteration + 1);
        let measured = Iteration { objective: self.sign * measured.objective, ..measured };
        state.hedging_rows.push(HedgingRow { run, iteration, seconds: self.seconds(), measured });
        let means = first_stage.integers().map(|j| (j, consensus[j])).filter(|mean| run == 1 && mean.1.abs() > 1e-9);
        let means: Vec<_> = means.collect();
        if !means.is_empty() {
            let iteration = state.agreement.last().map_or(0, |last| last.iteration + 1);
            state.agreement.push(Agreement { iteration, means });
        }
    }

    /// The objective and bound in the user's sense. A bound that rounding has carried past the objective stops there.
    pub fn figures(&self, state: &State) -> (Option<f64>, Option<f64>) {
        let cost = state.best.as_ref().map(|plan| plan.cost);
        let bound = state.bound.map(|bound| bound.min(cost.unwrap_or(bound)));
        (cost.map(|cost| self.sign * cost + 0.0), bound.map(|bound| self.sign * bound + 0.0))
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn record(&self, state: &mut State, phase: Phase, residual: Option<f64>) {
        let (objective, bound) = self.figures(state);
        let row = Progress { seconds: self.seconds(), phase, iteration: state.iterations, objective, bound, residual };
        state.trace.push(row.clone());
        drop(self.progress.send(row));
    }

    pub fn snapshot(&self, layout: &Layout) -> Snapshot {
        let state = self.state().clone();
        Snapshot { answer: state.best.as_ref().map(|plan| Answer::of(layout, plan)), state }
    }
}

impl Answer {
    pub(super) fn of(layout: &Layout, plan: &Plan) -> Self {
        let branches = (0..layout.branches.len()).map(|branch| plan.branch(layout, branch));
        let (recourse, recourse_costs) = branches.map(|priced| (priced.recourse.clone(), priced.cost)).unzip();
        Self { first_stage: plan.point.to_vec(), recourse, recourse_costs }
    }

    /// Branches that the answer says nothing of cost infinity.
    pub(super) fn plan(&self, layout: &Layout) -> Plan {
        Plan::of_branches(layout, Arc::new(self.first_stage.clone()), |branch| {
            (
                self.recourse_costs.get(branch).copied().unwrap_or(f64::INFINITY),
                self.recourse.get(branch).cloned().unwrap_or_default(),
            )
        })
    }
}
