//! Evaluates a first stage that the user gives: a feasible recourse at once, then better ones until the gap is reached.

use std::sync::{Arc, Mutex, PoisonError};

use super::risk;
use crate::program::Blend;
use crate::solve::checks::certify::{confirm_objective, sign};
use crate::solve::supervisor::{End, Run, supervise};
use crate::solve::{Outcome, Phase, Request, Status};
use crate::solver::Step;
use crate::workers::{Accuracy, EvaluationResult, FirstStage, Layout, NoRecourse, Solution};
use crate::{Diagnostic, Result};

/// The gap at which an evaluation counts as exact.
pub(crate) const EXACT_GAP: f64 = 1e-8;
/// How far a given first stage may break its rows, since it may have been written with few digits.
const GIVEN_TOLERANCE: f64 = 1e-5;
/// Every scenario has its turn in one pass before any gets the longer try of the next.
const PASSES: [Accuracy; 6] = [
    Accuracy::Rough,
    Accuracy::Limited(1e4),
    Accuracy::Limited(6e4),
    Accuracy::Limited(4e5),
    Accuracy::Limited(3e6),
    Accuracy::Limited(f64::INFINITY),
];

/// The outcome of an exact evaluation. It has no bound, since nothing is proven of other first stages.
pub(crate) fn evaluate(request: Request, first_stage: &[f64]) -> Result<Outcome> {
    Ok(evaluate_within(request, first_stage, EXACT_GAP)?.0)
}

/// Also returns the best objective that any recourse could give this first stage.
pub(crate) fn evaluate_within(request: Request, root: &[f64], gap: f64) -> Result<(Outcome, Option<f64>)> {
    let (problem, blend) = (Arc::clone(&request.problem), risk::blend_of(&request)?);
    let model = problem.first_stage();
    if root.len() != model.columns() || !root.iter().all(|value| value.is_finite()) {
        let remedy = "give one number for each first-stage variable";
        return Err(Diagnostic::new("the solution does not fit this problem", remedy).into());
    }
    let whole = |(&value, &integer): (&f64, &bool)| if integer { value.round() } else { value };
    let first_stage: FirstStage = Arc::new(root.iter().zip(&model.integer).map(whole).collect());
    let is_feasible = model.violation(root).max(model.violation(&first_stage)) <= GIVEN_TOLERANCE;

    let (settings, proven) = (request.settings, Arc::new(Mutex::new(f64::NEG_INFINITY)));
    let shared = Arc::clone(&proven);
    let mut outcome = supervise(request, settings, move |run| {
        if !is_feasible {
            return Ok(End::because(Status::Infeasible, "the solution breaks a first-stage bound or constraint"));
        }
        improve_recourse(run, &first_stage, blend, gap, &shared)
    })?;
    confirm_objective(&problem, blend, 2.0 * GIVEN_TOLERANCE, &mut outcome)?;
    let (sign, proven) = (sign(&*problem), *proven.lock().unwrap_or_else(PoisonError::into_inner));
    let bound = outcome.objective.filter(|_| proven.is_finite()).map(|objective| sign * proven.min(sign * objective));
    Ok((outcome, bound))
}

fn improve_recourse(
    run: &Run,
    first_stage: &FirstStage,
    blend: Option<Blend>,
    gap: f64,
    proven: &Mutex<f64>,
) -> Step<End> {
    let (client, layout) = (run.workers.client(0), &*run.workers.layout);
    let mut latest: Option<Arc<Solution>> = None;
    for accuracy in PASSES {
        let solution = match client.evaluate(first_stage, latest.as_deref(), accuracy)? {
            EvaluationResult::Feasible(solution) => Arc::new(solution),
            EvaluationResult::Unserved { why: NoRecourse::NotFound, .. } if accuracy == Accuracy::Rough => continue,
            EvaluationResult::Unserved { subtree, why } => {
                let (status, words) = match why {
                    NoRecourse::Infeasible => (Status::Infeasible, "has no recourse to this solution"),
                    NoRecourse::Unbounded => (Status::Unbounded, "is unbounded"),
                    NoRecourse::NotFound => (Status::Failed, "may have a recourse, but none was found"),
                };
                return Ok(End::because(status, format!("scenario {} {words}", layout.name(subtree))));
            }
            EvaluationResult::TooDear(_) => return Ok(Status::Failed.into()),
        };
        run.state.offer(&solution, Phase::Round);
        let [cost, bound] = objective_range(layout, &solution, blend);
        let mut proven = proven.lock().unwrap_or_else(PoisonError::into_inner);
        *proven = proven.max(bound);
        if cost - *proven <= gap.max(2.0 * EXACT_GAP) * cost.abs() {
            return Ok(Status::Optimal.into());
        }
        run.clock.check()?;
        latest = Some(solution);
    }
    Ok(Status::Converged.into())
}

/// The objective with the recourse found, and with the best that each scenario could have.
fn objective_range(layout: &Layout, solution: &Solution, blend: Option<Blend>) -> [f64; 2] {
    let Some(blend) = blend.filter(|_| solution.bound.is_finite()) else { return [solution.cost, solution.bound] };
    let scenarios = || (0..layout.subtrees.len()).map(|at| (solution.subtree(layout, at), layout.probability(at)));
    let costs = scenarios().map(|(own, probability)| (own.cost, probability)).collect();
    let bounds = scenarios().map(|(own, probability)| (own.bound, probability)).collect();
    [costs, bounds].map(|later| layout.first_stage().objective(&solution.first_stage) + blend.of(later).0)
}
