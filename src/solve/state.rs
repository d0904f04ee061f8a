//! The state of a run that outlives any phase: the best solution, the best bound and their history.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crossbeam_channel::Sender;
use serde::{Deserialize, Serialize};

use super::{Agreement, Answer, HedgingRow, Phase, Progress, Statistics, relative_gap};
use crate::hedging::{HedgingState, Iterates, Iteration};
use crate::program::{Mip, tolerance};
use crate::workers::{Layout, Scope, Solution};

/// A tree raises its bound thousands of times. The trace gets only a gain of this share, which a plot can show.
const TRACED_GAIN: f64 = 2e-5;
/// The sequences of hedging that are kept for the figure of agreement, which shows the one that ends nearest to the
/// final solution.
const KEPT_AGREEMENTS: usize = 16;

/// What a run needs to go on after it was killed. Costs are the minimised ones.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(super) answer: Option<Answer>,
    pub(super) record: Record,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub bound: Option<f64>,
    pub iterations: usize,
    pub trace: Vec<Progress>,
    pub agreement: Vec<Agreement>,
    pub candidates: usize,
    pub infeasible_candidates: usize,
    pub hedging: Option<Arc<SavedHedging>>,
    #[serde(skip)]
    pub best: Option<Arc<Solution>>,
    #[serde(skip)]
    pub log: HedgingLog,
    #[serde(skip)]
    pub subsolvers: Vec<Statistics>,
    #[serde(skip)]
    pub notes: Vec<String>,
    #[serde(skip)]
    pub rounded_cost: Option<f64>,
}

/// Who reports a solution or a bound.
#[derive(Debug, Clone, Copy)]
pub(super) struct Finder {
    pub phase: Phase,
    /// Its place on the roster, if the method has one.
    pub subsolver: Option<usize>,
}

impl From<Phase> for Finder {
    fn from(phase: Phase) -> Self {
        Self { phase, subsolver: None }
    }
}

/// What hedging has done in this process.
#[derive(Debug, Clone, Default)]
pub(super) struct HedgingLog {
    /// The sequence under way, and its iterations so far.
    sequence: usize,
    iteration: usize,
    /// The last iteration, until its row of the trace takes it.
    pending: Option<Arc<HedgingRow>>,
    /// By sequence. The last is of the one under way.
    agreements: Vec<Vec<Agreement>>,
    integers: Vec<usize>,
}

impl Record {
    pub fn count(&mut self, finder: Finder, count: impl FnOnce(&mut Statistics)) {
        finder.subsolver.and_then(|at| self.subsolvers.get_mut(at)).map(count);
    }

    /// How far the integers of a sequence's last consensus are from those of the best solution.
    fn distance(&self, sequence: &[Agreement]) -> f64 {
        let Some(last) = sequence.last() else { return f64::INFINITY };
        let Some(first_stage) = self.best.as_ref().map(|best| &best.first_stage) else { return 0.0 };
        let all: f64 = self.log.integers.iter().map(|&j| first_stage[j].abs()).sum();
        all + last.means.iter().map(|&(j, mean)| (mean - first_stage[j]).abs() - first_stage[j].abs()).sum::<f64>()
    }

    /// Shows the first of the sequences that ended nearest to the best solution.
    fn choose_agreement(&mut self) {
        if let Some(nearest) = self.log.agreements.iter().min_by(|a, b| self.distance(a).total_cmp(&self.distance(b))) {
            self.agreement = nearest.clone();
        }
    }
}

/// The latest sequence of hedging.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedHedging {
    pub scope: Arc<Scope>,
    pub state: HedgingState,
}

pub(super) struct RunState {
    record: Mutex<Record>,
    started: Instant,
    /// Turns a minimised cost into the user's.
    sign: f64,
    progress: Sender<Progress>,
}

impl RunState {
    pub fn new(record: Record, started: Instant, maximises: bool, progress: Sender<Progress>) -> Self {
        Self { record: Mutex::new(record), started, sign: if maximises { -1.0 } else { 1.0 }, progress }
    }

    pub fn lock(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best(&self) -> Option<Arc<Solution>> {
        self.lock().best.clone()
    }

    pub fn cost(&self) -> f64 {
        self.lock().best.as_ref().map_or(f64::INFINITY, |solution| solution.cost)
    }

    pub fn bound(&self) -> f64 {
        self.lock().bound.unwrap_or(f64::NEG_INFINITY)
    }

    pub fn gap(&self) -> f64 {
        let (cost, bound) = (self.cost(), self.bound());
        if cost.is_finite() { relative_gap(cost, bound.min(cost)) } else { f64::INFINITY }
    }

    /// Keeps the solution if it is the best. A tie goes by the solution's values, never by which thread came first.
    pub fn offer(&self, solution: &Arc<Solution>, finder: impl Into<Finder>) {
        let (mut record, finder) = (self.lock(), finder.into());
        record.count(finder, |own| own.solutions += 1);
        let before = record.best.as_ref().map_or(f64::INFINITY, |best| best.cost);
        let beats = |best: &Arc<Solution>| {
            (solution.cost, &solution.first_stage, -solution.bound) < (best.cost, &best.first_stage, -best.bound)
        };
        if record.best.as_ref().is_none_or(beats) {
            record.best = Some(Arc::clone(solution));
            if solution.cost < before - tolerance::NEGLIGIBLE * solution.cost.abs() {
                record.count(finder, |own| own.improvements += 1);
                self.add_row(&mut record, finder, None);
            }
        }
    }

    /// The bound must hold for the whole problem.
    pub fn raise(&self, bound: f64, finder: impl Into<Finder>) {
        let (mut record, finder) = (self.lock(), finder.into());
        if bound.is_finite() && record.bound.is_none_or(|known| bound > known) {
            record.bound = Some(bound);
            record.count(finder, |own| own.bound_raises += 1);
            let shown =
                record.trace.last().and_then(|row| row.bound).map_or(f64::NEG_INFINITY, |shown| self.sign * shown);
            if bound - shown > TRACED_GAIN * bound.abs() {
                self.add_row(&mut record, finder, None);
            }
        }
    }

    /// Keeps the best cost that hedging's consensus has had when it was rounded, before any polish.
    pub fn note_rounded(&self, cost: f64) {
        let mut record = self.lock();
        record.rounded_cost = Some(record.rounded_cost.map_or(cost, |best| best.min(cost)));
    }

    pub fn note(&self, phase: Phase, residual: Option<f64>) {
        let mut record = self.lock();
        // Every run ends with a note that has no residual.
        if residual.is_none() {
            record.choose_agreement();
        }
        self.add_row(&mut record, phase.into(), residual);
    }

    pub fn end_iteration(&self, phase: Phase, residual: Option<f64>) {
        let mut record = self.lock();
        record.iterations += 1;
        self.add_row(&mut record, phase.into(), residual);
    }

    pub fn begin_hedging(&self) {
        let mut record = self.lock();
        if record.log.agreements.len() >= KEPT_AGREEMENTS {
            let far = |at: &usize| record.distance(&record.log.agreements[*at]);
            let farthest = (0..KEPT_AGREEMENTS).max_by(|a, b| far(a).total_cmp(&far(b)));
            record.log.agreements.remove(farthest.unwrap_or(0));
        }
        // The first sequence after a checkpoint goes on from the checkpoint's.
        let earlier = if record.log.sequence == 0 { record.agreement.clone() } else { Vec::new() };
        record.log.agreements.push(earlier);
        (record.log.sequence, record.log.iteration) = (record.log.sequence + 1, 0);
    }

    /// Records an iteration of the sequence that began last. The next row of the trace with a residual has it.
    pub fn record_hedging(&self, measured: Iteration, iterates: Iterates, first_stage: &Mip, consensus: &[f64]) {
        let log = &mut self.lock().log;
        log.iteration += 1;
        let (run, iteration) = (log.sequence, log.iteration);
        let measured = Iteration { objective: self.sign * measured.objective, ..measured };
        log.pending = Some(Arc::new(HedgingRow { run, iteration, seconds: self.seconds(), measured, iterates }));
        log.integers = first_stage.integers().collect();
        let means: Vec<_> = log
            .integers
            .iter()
            .map(|&j| (j, consensus[j]))
            .filter(|mean| mean.1.abs() > tolerance::NEGLIGIBLE)
            .collect();
        if let Some(agreement) = log.agreements.last_mut().filter(|_| !means.is_empty()) {
            let iteration = agreement.last().map_or(iteration, |last| iteration.max(last.iteration + 1));
            agreement.push(Agreement { iteration, means });
        }
    }

    /// The objective and bound in the user's sense. A bound that rounding has carried past the objective stops there.
    pub fn figures(&self, record: &Record) -> (Option<f64>, Option<f64>) {
        let cost = record.best.as_ref().map(|solution| solution.cost);
        let bound = record.bound.map(|bound| bound.min(cost.unwrap_or(bound)));
        (cost.map(|cost| self.sign * cost + 0.0), bound.map(|bound| self.sign * bound + 0.0))
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn add_row(&self, record: &mut Record, Finder { phase, subsolver }: Finder, residual: Option<f64>) {
        let (objective, bound) = self.figures(record);
        let hedging = record.log.pending.take_if(|_| residual.is_some());
        let row = Progress {
            seconds: self.seconds(),
            phase,
            iteration: record.iterations,
            objective,
            bound,
            residual,
            found_by: subsolver.and_then(|at| record.subsolvers.get(at)).map(|own| own.name.clone()),
            hedging,
        };
        record.trace.push(row.clone());
        drop(self.progress.send(row));
    }

    pub fn snapshot(&self, layout: &Layout) -> Snapshot {
        let mut record = self.lock().clone();
        record.choose_agreement();
        Snapshot { answer: record.best.as_ref().map(|solution| Answer::of(layout, solution)), record }
    }
}

impl Answer {
    pub(super) fn of(layout: &Layout, solution: &Solution) -> Self {
        let subtrees = (0..layout.subtrees.len()).map(|subtree| solution.subtree(layout, subtree));
        let (recourse, recourse_costs) = subtrees.map(|evaluated| (evaluated.recourse.clone(), evaluated.cost)).unzip();
        Self { first_stage: solution.first_stage.to_vec(), recourse, recourse_costs }
    }

    /// Subtrees that the answer says nothing of cost infinity.
    pub(super) fn solution(&self, layout: &Layout) -> Solution {
        Solution::of_subtrees(layout, Arc::new(self.first_stage.clone()), |subtree| {
            (
                self.recourse_costs.get(subtree).copied().unwrap_or(f64::INFINITY),
                self.recourse.get(subtree).cloned().unwrap_or_default(),
            )
        })
    }
}
