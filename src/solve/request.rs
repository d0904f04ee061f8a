//! The ways into the engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::certify::{confirm_objective, settle_status};
use super::supervisor::{End, Run, supervise};
use super::{
    Answer, Outcome, Phase, Progress, Recipe, RhoContext, Snapshot, Status, audit, closing, extensive, pipeline, risk,
    textbook,
};
use crate::pool::guarded;
use crate::program::{Blend, Problem};
use crate::settings::{Method, Settings};
use crate::solver::Step;
use crate::workers::{Care, Pricing};
use crate::{Diagnostic, Result};

/// How far a first stage that the user gives may break its rows, since it may have been written with few digits.
const GIVEN_TOLERANCE: f64 = 1e-5;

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
    /// A solution to a similar problem. It is priced anew, and passed over if it is infeasible here.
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
        Some(blend) => risk::solve(request, blend, run_as_given),
        None => run_as_given(request),
    }?;
    let resolution = confirm_objective(&problem, blend, audit::TOLERANCE, &mut outcome)?;
    settle_status(&*problem, gap, resolution, &mut outcome);
    Ok(outcome)
}

fn run_as_given(mut request: Request) -> Result<Outcome> {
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
            Method::PhTextbook => run.force.pool.within(|| textbook::solve(run)),
            Method::Ph | Method::Lshaped => run.force.pool.within(|| pipeline::solve(run)),
        }
    };
    supervise(request, &settings, move |run| closing::close(run, guarded(|| method(run))))
}

/// Prices one first stage exactly. The outcome has no bound, since nothing is proven of other first stages.
pub(crate) fn evaluate(request: Request, first_stage: &[f64]) -> Result<Outcome> {
    let (problem, blend) = (Arc::clone(&request.problem), risk::blend_of(&request)?);
    let mut outcome = price(request, first_stage)?;
    confirm_objective(&problem, blend, 2.0 * GIVEN_TOLERANCE, &mut outcome)?;
    Ok(outcome)
}

fn price(request: Request, first_stage: &[f64]) -> Result<Outcome> {
    let model = request.problem.first_stage();
    if first_stage.len() != model.columns() || !first_stage.iter().all(|value| value.is_finite()) {
        return Err(Diagnostic::new(
            "the solution does not fit this problem",
            "give one number for each first-stage variable",
        )
        .into());
    }
    let whole = |(&value, &integer): (&f64, &bool)| if integer { value.round() } else { value };
    let point: Arc<Vec<_>> = Arc::new(first_stage.iter().zip(&model.integer).map(whole).collect());
    let feasible = model.violation(first_stage).max(model.violation(&point)) <= GIVEN_TOLERANCE;
    let settings = request.settings;
    supervise(request, settings, move |run| {
        if !feasible {
            return Ok(End::because(Status::Infeasible, "the solution breaks a first-stage bound or constraint"));
        }
        let layout = &run.force.layout;
        Ok(match run.force.team(0).price(&point, None, Care::Exact)? {
            Pricing::Plan(plan) => {
                let status = if plan.is_exact() { Status::Optimal } else { Status::Converged };
                run.board.offer(&Arc::new(plan), Phase::Round);
                status.into()
            }
            Pricing::Infeasible { branch } => End::because(
                Status::Infeasible,
                format!("scenario {} has no recourse to this solution", layout.name(branch)),
            ),
            Pricing::Unbounded { branch } => {
                End::because(Status::Unbounded, format!("scenario {} is unbounded", layout.name(branch)))
            }
            Pricing::TooDear(_) => Status::Failed.into(),
        })
    })
}

fn adopt(run: &Run, start: &Answer) -> Step<()> {
    let layout = &run.force.layout;
    if start.first_stage.len() == layout.first_stage().columns()
        && layout.first_stage().violation(&start.first_stage) <= 1e-7
    {
        let hints = start.plan(layout);
        if let Pricing::Plan(plan) = run.force.team(0).price(&hints.point, Some(&hints), Care::Search)? {
            run.board.offer(&Arc::new(plan), Phase::Round);
        }
    }
    Ok(())
}
