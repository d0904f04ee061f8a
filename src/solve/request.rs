//! The ways into the engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::supervisor::{Run, supervise};
use super::{Answer, Outcome, Progress, Recipe, RhoContext, Snapshot, Status};
use crate::Result;
use crate::pool::guarded;
use crate::program::{Blend, Problem};
use crate::settings::{Method, Settings};
use crate::solve::checks::audit;
use crate::solve::checks::certify::{confirm_objective, settle_status};
use crate::solve::methods::{closing, extensive, portfolio, risk, start, textbook, unbounded};
use crate::workers::Shape;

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
    /// A first stage that is infeasible. The run starts from a feasible one near it, if it finds one.
    pub to_repair: Option<Vec<f64>>,
    pub resume: Option<Snapshot>,
    /// A bound that an earlier run proved for the same problem.
    pub known_bound: Option<f64>,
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
            to_repair: None,
            resume: None,
            known_bound: None,
            checkpoint: None,
        }
    }
}

pub(crate) fn run(request: Request) -> Result<Outcome> {
    let ef = Settings { method: Method::Ef, ..request.settings.clone() };
    let mut second = Request::new(Arc::clone(&request.problem), &ef);
    (second.started, second.stop) = (request.started, Arc::clone(&request.stop));
    let has_other_method = request.settings.method != Method::Ef;
    let unused = request.settings.unused_notes();
    let (mut outcome, is_refuted) = run_and_certify(request)?;
    outcome.notes.extend(unused);
    // A decomposition's cuts and multipliers may defeat a solver where the extensive form does not.
    if is_refuted && has_other_method && Shape::of(&*second.problem).is_small() {
        second.start.clone_from(&outcome.answer);
        if let (Outcome { status, objective, bound, answer: answer @ Some(_), .. }, false) = run_and_certify(second)? {
            outcome = Outcome { status, objective, bound, answer, ..outcome };
            outcome.notes.push("The extensive form was solved instead.".to_owned());
            outcome.trace_figures();
        }
    }
    Ok(outcome)
}

/// Also returns whether the solution has refuted the bound.
fn run_and_certify(request: Request) -> Result<(Outcome, bool)> {
    let (problem, blend, gap) = (Arc::clone(&request.problem), risk::blend_of(&request)?, request.settings.gap);
    let mut outcome = match (unbounded::describe_ray(&request), blend) {
        (Some(ray), _) => unbounded::solve(&request, ray, run_as_given)?,
        (None, Some(blend)) => {
            let mut neutral = Request::new(Arc::clone(&problem), request.settings);
            (neutral.started, neutral.stop) = (request.started, Arc::clone(&request.stop));
            let outcome = risk::solve(request, blend, run_as_given)?;
            if outcome.status == Status::Infeasible { without_risk_aversion(neutral)? } else { outcome }
        }
        (None, None) => run_as_given(request)?,
    };
    let resolution = confirm_objective(&problem, blend, audit::TOLERANCE, &mut outcome)?;
    let had_bound = outcome.bound.is_some();
    settle_status(&*problem, gap, resolution, &mut outcome);
    let is_refuted = had_bound && outcome.bound.is_none();
    Ok((outcome, is_refuted))
}

/// Risk aversion rules out no solution, but its row of costs may be so badly scaled that HiGHS finds none, with or
/// without presolve. So only the risk-neutral problem can be called infeasible. Its bound and its trace are of another
/// objective.
fn without_risk_aversion(neutral: Request) -> Result<Outcome> {
    let outcome = Outcome { bound: None, trace: Vec::new(), ..run_as_given(neutral)? };
    let note = "The risk-averse model is numerically out of reach. This is a risk-neutral solution at its risk-averse \
                objective, with no bound.";
    Ok(match outcome.answer {
        Some(_) => Outcome { status: Status::Converged, message: Some(note.to_owned()), ..outcome },
        None => outcome,
    })
}

fn run_as_given(mut request: Request) -> Result<Outcome> {
    let (start, to_repair, settings) = (request.start.take(), request.to_repair.take(), request.settings);
    if settings.method == Method::Ef {
        extensive::check_memory(&*request.problem)?;
    }
    let method = move |run: &Run| {
        start.map(|answer| start::adopt(run, &answer)).transpose()?;
        to_repair.map(|first_stage| start::repair(run, first_stage)).transpose()?;
        match run.settings.method {
            Method::Ef => extensive::solve(run, run.threads),
            Method::PhTextbook => run.workers.pool.within(|| textbook::solve(run)),
            Method::Ph | Method::Lshaped => run.workers.pool.within(|| portfolio::solve(run)),
        }
    };
    supervise(request, settings, move |run| closing::close(run, guarded(|| method(run))))
}
