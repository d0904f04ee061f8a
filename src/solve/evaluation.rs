//! Evaluates a first stage that the user gives: a feasible recourse at once, then better ones until the gap is reached.

use std::sync::{Arc, Mutex, PoisonError};

use super::certify::{confirm_objective, sign};
use super::supervisor::{End, Run, supervise};
use super::{Outcome, Phase, Request, Status, risk};
use crate::program::Blend;
use crate::solver::Step;
use crate::workers::{Care, Layout, Plan, Point, Pricing};
use crate::{Diagnostic, Result};

/// The gap at which an evaluation counts as exact.
pub(crate) const EXACT_GAP: f64 = 1e-8;
/// How far a given first stage may break its rows, since it may have been written with few digits.
const GIVEN_TOLERANCE: f64 = 1e-5;
/// Every scenario has its turn in one pass before any gets the longer try of the next.
const PASSES: [Care; 6] = [
    Care::Glance,
    Care::Closing(1e4),
    Care::Closing(6e4),
    Care::Closing(4e5),
    Care::Closing(3e6),
    Care::Closing(f64::INFINITY),
];

/// The outcome of an exact evaluation. It has no bound, since nothing is proven of other first stages.
pub(crate) fn evaluate(request: Request, first_stage: &[f64]) -> Result<Outcome> {
    Ok(evaluate_within(request, first_stage, EXACT_GAP)?.0)
}

/// Also returns the best objective that any recourse could give this first stage.
pub(crate) fn evaluate_within(request: Request, first_stage: &[f64], gap: f64) -> Result<(Outcome, Option<f64>)> {
    let (problem, blend) = (Arc::clone(&request.problem), risk::blend_of(&request)?);
    let model = problem.first_stage();
    if first_stage.len() != model.columns() || !first_stage.iter().all(|value| value.is_finite()) {
        let remedy = "give one number for each first-stage variable";
        return Err(Diagnostic::new("the solution does not fit this problem", remedy).into());
    }
    let whole = |(&value, &integer): (&f64, &bool)| if integer { value.round() } else { value };
    let point: Point = Arc::new(first_stage.iter().zip(&model.integer).map(whole).collect());
    let is_feasible = model.violation(first_stage).max(model.violation(&point)) <= GIVEN_TOLERANCE;

    let (settings, proven) = (request.settings, Arc::new(Mutex::new(f64::NEG_INFINITY)));
    let shared = Arc::clone(&proven);
    let mut outcome = supervise(request, settings, move |run| {
        if !is_feasible {
            return Ok(End::because(Status::Infeasible, "the solution breaks a first-stage bound or constraint"));
        }
        improve_recourse(run, &point, blend, gap, &shared)
    })?;
    confirm_objective(&problem, blend, 2.0 * GIVEN_TOLERANCE, &mut outcome)?;
    let (sign, proven) = (sign(&*problem), *proven.lock().unwrap_or_else(PoisonError::into_inner));
    let bound = outcome.objective.filter(|_| proven.is_finite()).map(|objective| sign * proven.min(sign * objective));
    Ok((outcome, bound))
}

fn improve_recourse(run: &Run, point: &Point, blend: Option<Blend>, gap: f64, proven: &Mutex<f64>) -> Step<End> {
    let (team, layout) = (run.force.team(0), &*run.force.layout);
    let mut latest: Option<Arc<Plan>> = None;
    for care in PASSES {
        let plan = match team.price(point, latest.as_deref(), care)? {
            Pricing::Plan(plan) => Arc::new(plan),
            Pricing::Infeasible { branch } => {
                let message = format!("scenario {} has no recourse to this solution", layout.name(branch));
                return Ok(End::because(Status::Infeasible, message));
            }
            Pricing::Unbounded { branch } => {
                return Ok(End::because(Status::Unbounded, format!("scenario {} is unbounded", layout.name(branch))));
            }
            Pricing::TooDear(_) => return Ok(Status::Failed.into()),
        };
        run.board.offer(&plan, Phase::Round);
        let [cost, bound] = objective_range(layout, &plan, blend);
        let mut proven = proven.lock().unwrap_or_else(PoisonError::into_inner);
        *proven = proven.max(bound);
        if cost - *proven <= gap.max(2.0 * EXACT_GAP) * cost.abs() {
            return Ok(Status::Optimal.into());
        }
        run.clock.check()?;
        latest = Some(plan);
    }
    Ok(Status::Converged.into())
}

/// The objective with the recourse found, and with the best that each scenario could have.
fn objective_range(layout: &Layout, plan: &Plan, blend: Option<Blend>) -> [f64; 2] {
    let Some(blend) = blend.filter(|_| plan.bound.is_finite()) else { return [plan.cost, plan.bound] };
    let scenarios = || (0..layout.branches.len()).map(|at| (plan.branch(layout, at), layout.probability(at)));
    let costs = scenarios().map(|(own, probability)| (own.cost, probability)).collect();
    let bounds = scenarios().map(|(own, probability)| (own.bound, probability)).collect();
    [costs, bounds].map(|later| layout.first_stage().objective(&plan.point) + blend.of(later).0)
}
