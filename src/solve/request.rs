//! The ways into the engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::supervisor::{Run, supervise};
use super::{Answer, Outcome, Phase, Progress, Recipe, RhoContext, Snapshot, Status};
use crate::Result;
use crate::pool::guarded;
use crate::program::{Blend, Problem, tolerance};
use crate::settings::{Method, Settings};
use crate::solve::checks::audit;
use crate::solve::checks::certify::{confirm_objective, settle_status};
use crate::solve::methods::{closing, extensive, pipeline, risk, textbook};
use crate::solver::Step;
use crate::workers::{Accuracy, EvaluationResult};

pub(crate) type Observer<'a> = Box<dyn FnMut(&Progress) + Send + 'a>;
pub(crate) type CustomRho<'a> = Box<dyn Fn(&RhoContext) -> f64 + Send + Sync + 'a>;
pub(crate) type Checkpoint<'a> = Box<dyn FnMut(&Snapshot) -> Result<()> + Send + 'a>;

/// A problem to solve, and the caller's hooks. All of them are called on the caller's thread.
pub(crate) struct Request<'a> {
    pub problem: Arc<dyn Problem>,
    pub settings: &'a Settings,
    /// From which another rank can make the problem. Without it, only this rank works.
    pub recipe: Option<Recipe>,
    /// Set once `problem` is the risk-averse form of the recipe's.
    pub(super) blend: Option<Blend>,
    /// Where the time limit counts from.
    pub started: Instant,
    pub stop: Arc<AtomicBool>,
    pub observer: Option<Observer<'a>>,
    pub rho: Option<CustomRho<'a>>,
    /// A solution to a similar problem. It is evaluated anew, and passed over if it is infeasible here.
    pub start: Option<Answer>,
    pub resume: Option<Snapshot>,
    pub checkpoint: Option<Checkpoint<'a>>,
}

impl<'a> Request<'a> {
    pub fn new(problem: Arc<dyn Problem>, settings: &'a Settings) -> Self {
        let (started, stop) = (Instant::now(), Arc::default());
        Self {
            problem,
            settings,
            recipe: None,
            blend: None,
            started,
            stop,
            observer: None,
            rho: None,
            start: None,
            resume: None,
            checkpoint: None,
        }
    }
}

pub(crate) fn run(request: Request) -> Result<Outcome> {
    let (problem, blend, gap) = (Arc::clone(&request.problem), risk::blend_of(&request)?, request.settings.gap);
    let mut outcome = match blend {
        Some(blend) => {
            let neutral = Request {
                started: request.started,
                stop: Arc::clone(&request.stop),
                ..Request::new(Arc::clone(&problem), request.settings)
            };
            let outcome = risk::solve(request, blend, run_as_given)?;
            if outcome.status == Status::Infeasible { second_opinion(neutral)?.unwrap_or(outcome) } else { outcome }
        }
        None => run_as_given(request)?,
    };
    let resolution = confirm_objective(&problem, blend, audit::TOLERANCE, &mut outcome)?;
    settle_status(&*problem, gap, resolution, &mut outcome);
    Ok(outcome)
}

/// Risk aversion rules out no solution, but its row of costs may be so badly scaled that HiGHS finds none. So a
/// solution of the risk-neutral problem refutes the infeasibility. Its bound and its trace are of another objective.
fn second_opinion(neutral: Request) -> Result<Option<Outcome>> {
    let outcome = run_as_given(neutral)?;
    let note = "The risk-averse model is numerically out of reach. This is a risk-neutral solution at its risk-averse \
                objective, with no bound.";
    let (status, message) = (Status::Converged, Some(note.to_owned()));
    Ok(outcome.answer.is_some().then(|| Outcome { status, message, bound: None, trace: Vec::new(), ..outcome }))
}

pub(super) fn run_as_given(mut request: Request) -> Result<Outcome> {
    let (start, mut settings) = (request.start.take(), request.settings.clone());
    match settings.method {
        Method::Ef => extensive::check_memory(&*request.problem)?,
        // The L-shaped method is the pipeline's cuts and tree, and nothing else.
        Method::Lshaped => {
            (settings.ph.enabled, settings.search.polish, settings.search.neighbours) = (false, false, false);
            settings.bounds.relaxation = true;
        }
        Method::Ph | Method::PhTextbook => {}
    }
    let method = move |run: &Run| {
        if let Some(start) = start {
            adopt(run, &start)?;
        }
        match run.settings.method {
            Method::Ef => extensive::solve(run),
            Method::PhTextbook => run.workers.pool.within(|| textbook::solve(run)),
            Method::Ph | Method::Lshaped => run.workers.pool.within(|| pipeline::solve(run)),
        }
    };
    supervise(request, &settings, move |run| closing::close(run, guarded(|| method(run))))
}

fn adopt(run: &Run, start: &Answer) -> Step<()> {
    let layout = &run.workers.layout;
    let fits = start.first_stage.len() == layout.first_stage().columns();
    if fits && layout.first_stage().violation(&start.first_stage) <= tolerance::START {
        let hints = start.solution(layout);
        if let EvaluationResult::Feasible(solution) =
            run.workers.client(0).evaluate(&hints.first_stage, Some(&hints), Accuracy::Close)?
        {
            run.state.offer(&Arc::new(solution), Phase::Round);
        }
    }
    Ok(())
}
