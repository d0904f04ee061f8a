//! Runs a method on a thread of its own and watches it.
//!
//! HiGHS cannot be stopped in every part of its work. When a method overstays, the caller gets the best solution
//! from the run's state, and the method is left to end by itself.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{bounded, select, unbounded};

use super::state::{Record, RunState};
use super::{Answer, Outcome, RankSetup, Request, Status};
use crate::hedging::{RhoQuestion, RhoSource};
use crate::pool::{Pool, guarded, threads_for};
use crate::settings::Settings;
use crate::solve::checks::audit::{TOLERANCE, audit};
use crate::solve::checks::certify::sign;
use crate::solver::{Clock, Halt, Step};
use crate::tuning::tuning;
use crate::workers::{Layout, Shape, Worker, WorkerPool};
use crate::{Error, Result};

tuning! {
    /// The times that the supervisor keeps.
    struct SupervisorTuning {
        /// A killed run loses no more than this, and writing takes under 1% of the time.
        checkpoint_every: Duration = Duration::from_secs(4),
        /// How long a method that was told to stop is waited for.
        patience_after_stop: Duration = Duration::from_millis(300),
        /// The share of a time limit, and the most seconds, that the search leaves for the last evaluation and the
        /// report.
        closing_reserve: (f64, f64) = (0.05, 10.0),
        /// The same that the last evaluation leaves for the report.
        writing_reserve: (f64, f64) = (0.02, 1.0),
    }
}

/// What a method works with.
pub(super) struct Run {
    pub settings: Settings,
    pub workers: WorkerPool,
    pub state: Arc<RunState>,
    pub clock: Clock,
    pub threads: usize,
    pub rho: RhoSource,
}

impl Run {
    pub fn shape(&self) -> Shape {
        self.workers.layout.shape()
    }

    /// Under a time limit, work is shared out by the clock. Without one it is counted, so that runs repeat.
    pub fn goes_by_the_clock(&self) -> bool {
        self.settings.time_limit.is_some()
    }

    /// The gap that a solver is asked for, which leaves a tenth of the user's for rounding.
    pub fn solver_gap(&self) -> f64 {
        0.9 * self.settings.gap
    }

    pub fn reached_limit(&self) -> Option<Status> {
        if self.state.gap() <= self.settings.gap {
            return Some(Status::Optimal);
        }
        self.settings
            .ph
            .max_iterations
            .filter(|&most| self.state.lock().iterations >= most)
            .map(|_| Status::IterationLimit)
    }
}

/// How a method ended.
pub(super) struct End {
    pub status: Status,
    pub message: Option<String>,
}

impl End {
    pub fn because(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: Some(message.into()) }
    }
}

impl From<Status> for End {
    fn from(status: Status) -> Self {
        Self { status, message: None }
    }
}

pub(super) fn supervise(
    mut request: Request,
    settings: &Settings,
    method: impl FnOnce(&Run) -> Step<End> + Send + 'static,
) -> Result<Outcome> {
    let faults: Vec<_> = settings.engine_faults().into_iter().map(|fault| fault.1).collect();
    if !faults.is_empty() {
        return Err(Error::Input(faults));
    }
    let layout = Arc::new(Layout::new(Arc::clone(&request.problem), settings.bounds.groups));
    // The search leaves time for an exact evaluation of its best solution, and that leaves time to write it.
    let until = |(share, most): (f64, f64)| {
        Clock::after(
            request.started,
            settings.time_limit.map_or(f64::INFINITY, |limit| limit - (share * limit).min(most)),
        )
    };
    let clock = until(TUNING.closing_reserve);
    clock.stop.store(request.stop.load(Ordering::Relaxed), Ordering::Relaxed);
    let closing_clock = Clock { stop: Arc::clone(&clock.stop), ..until(TUNING.writing_reserve) };
    let (progress_sender, progress) = unbounded();
    let (mut record, earlier) = resumed(&mut request, &layout);
    let known_bound = request.known_bound.map(|bound| sign(&*request.problem) * bound);
    record.bound = record.bound.into_iter().chain(known_bound).reduce(f64::max);
    let started = request.started.checked_sub(earlier).unwrap_or(request.started);
    let state = Arc::new(RunState::new(record, started, request.problem.maximises(), progress_sender));
    let (rho_sender, rho_questions) = unbounded::<RhoQuestion>();
    let (end_sender, end) = bounded(1);

    let threads = threads_for(settings.threads);
    let worker = Worker::new(Arc::clone(&layout), clock.clone(), closing_clock.clone());
    let setup = request.recipe.take().map(|recipe| RankSetup {
        recipe,
        blend: request.blend,
        groups: settings.bounds.groups,
        threads: settings.threads,
        seconds: [&clock, &closing_clock].map(Clock::seconds_left),
    });
    let pool = Pool::new(worker, threads)
        .and_then(|pool| setup.iter().try_fold(pool, Pool::with_ranks))
        .map_err(|_| no_thread(&format!("{threads} worker threads")))?;
    let mut rho = settings
        .ph
        .rho_file
        .as_ref()
        .map_or_else(|| Ok(RhoSource::default()), |path| RhoSource::read(path, &layout))?;
    rho.custom = request.rho.is_some().then(|| rho_sender.clone());
    let mut workers = WorkerPool::new(pool, Arc::clone(&layout));
    workers.shares_models = settings.time_limit.is_some();
    let run =
        Run { settings: settings.clone(), workers, state: Arc::clone(&state), clock: clock.clone(), threads, rho };
    let work = move || drop(end_sender.send(guarded(|| method(&run))));
    let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(work);
    thread.map_err(|_| no_thread("the solver's thread"))?;

    let (mut stopped_at, mut saved_at) = (None, Instant::now());
    let mut observe = |row| request.observer.iter_mut().for_each(|observer| observer(&row));
    let ended = loop {
        select! {
            recv(end) -> ended => break ended.unwrap_or_else(|_| Err(Halt::failed("the solver's thread died"))),
            recv(progress) -> row => row.into_iter().for_each(&mut observe),
            recv(rho_questions) -> question => if let (Ok((contexts, answer)), Some(rule)) = (question, &request.rho) {
                drop(answer.send(contexts.iter().map(rule).collect()));
            },
            default(Duration::from_millis(20)) => {}
        }
        if request.stop.load(Ordering::Relaxed) {
            clock.stop.store(true, Ordering::Relaxed);
        }
        if closing_clock.expired() && stopped_at.get_or_insert_with(Instant::now).elapsed() > TUNING.patience_after_stop
        {
            break Err(Halt::Stopped);
        }
        if let Some(save) = request
            .checkpoint
            .as_mut()
            .filter(|_| saved_at.elapsed() >= TUNING.checkpoint_every && state.best().is_some())
        {
            if let Err(error) = save(&state.snapshot(&layout)) {
                break Err(Halt::failed(format!("the checkpoint could not be written: {error}")));
            }
            saved_at = Instant::now();
        }
    };
    let interrupted = clock.stop.swap(true, Ordering::Relaxed);
    let last_phase = state.lock().trace.last().map(|row| row.phase);
    last_phase.into_iter().for_each(|phase| state.note(phase, None));
    progress.try_iter().for_each(observe);
    let is_within_gap = state.gap() <= settings.gap && !interrupted;
    let outcome = conclude(&state, &layout, ended, interrupted);
    let is_worth_resuming = outcome.answer.is_some() && outcome.status != Status::Optimal && !is_within_gap;
    if let Some(save) = request.checkpoint.as_mut().filter(|_| is_worth_resuming) {
        // The result matters more than a checkpoint beside it, so a failure here does not withhold it.
        drop(save(&state.snapshot(&layout)));
    }
    Ok(outcome)
}

/// The record to go on from, and the time that it took to reach.
fn resumed(request: &mut Request, layout: &Layout) -> (Record, Duration) {
    let Some(snapshot) = request.resume.take() else { return Default::default() };
    let fits = |answer: &Answer| {
        answer.first_stage.len() == layout.first_stage().columns()
            && (layout.methods().evaluation().has_own_audit() || audit(&layout.problem, answer, TOLERANCE).is_ok())
    };
    let best = snapshot.answer.filter(fits).map(|answer| Arc::new(answer.solution(layout)));
    let seconds = snapshot.record.trace.last().map_or(0.0, |row| row.seconds);
    (Record { best, ..snapshot.record }, Duration::try_from_secs_f64(seconds).unwrap_or_default())
}

fn conclude(state: &RunState, layout: &Layout, ended: Step<End>, interrupted: bool) -> Outcome {
    let (end, failed_model) = match ended {
        Ok(end) => (end, None),
        Err(Halt::Stopped) => (if interrupted { Status::Interrupted } else { Status::TimeLimit }.into(), None),
        Err(Halt::Failed { message, model }) => (End::because(Status::Failed, message), model.map(|model| *model)),
    };
    let mut record = state.lock().clone();
    if matches!(end.status, Status::Infeasible | Status::Unbounded) {
        (record.best, record.bound) = (None, None);
    }
    // The bound goes out as it was proven, so that one beyond the objective is noticed.
    let (objective, bound) = (state.figures(&record).0, record.bound.map(|bound| sign(&*layout.problem) * bound + 0.0));
    let mut answer = record.best.map(|solution| Answer::of(layout, &solution));
    if layout.problem.maximises() {
        answer.iter_mut().flat_map(|answer| &mut answer.recourse_costs).for_each(|cost| *cost = -*cost);
    }
    Outcome {
        status: end.status,
        objective,
        bound,
        seconds: state.seconds(),
        iterations: record.iterations,
        answer,
        trace: record.trace,
        agreement: record.agreement,
        candidates: record.candidates,
        infeasible_candidates: record.infeasible_candidates,
        message: end.message,
        notes: record.notes,
        subsolvers: record.subsolvers,
        rounded_objective: record.rounded_cost.map(|cost| sign(&*layout.problem) * cost + 0.0),
        failed_model,
    }
}

fn no_thread(which: &str) -> Error {
    let remedy = "allow more memory or more processes, or use fewer --threads";
    Error::Failure(format!("{which} could not be started\n  remedy: {remedy}"))
}
