//! What follows any method: the last evaluation of its best solution, and a second opinion where its end is in doubt.

use std::sync::Arc;

use super::{diagnose, extensive};
use crate::settings::Method;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Ending, Halt, Model, Step};
use crate::workers::{Accuracy, EvaluationResult, Joined, NoRecourse};

/// For the last evaluation, shared among the subtrees whose recourse is not yet proven the best.
const CLOSING_WORK: f64 = 1e7;

pub(in crate::solve) fn close(run: &Run, ended: Step<End>) -> Step<End> {
    let ended = match ended {
        Err(Halt::Failed { message, model: Some(model) }) => {
            let note = format!("The search met a model that is numerically out of reach ({message}).");
            match second_opinion(run, note) {
                Ok(end) if end.status == Status::Converged && run.state.best().is_none() => {
                    return Err(Halt::Failed { message, model: Some(model) });
                }
                ended => ended,
            }
        }
        ended => ended,
    };
    match &ended {
        Err(Halt::Failed { .. }) | Ok(End { status: Status::Infeasible | Status::Unbounded, .. }) => return ended,
        _ => {}
    }
    if let Some(end) = evaluate_exactly(run)? {
        return Ok(end);
    }
    if ended.as_ref().is_ok_and(|end| end.status != Status::Unbounded) && is_relaxation_unbounded(run) {
        return if run.state.best().is_some() { diagnose::unbounded(run) } else { extensive::as_last_resort(run) };
    }
    ended
}

/// A decomposition's cuts and multipliers may defeat a solver where the extensive form does not.
fn second_opinion(run: &Run, note: String) -> Step<End> {
    if run.settings.method == Method::Ef || !run.shape().is_small() {
        return Ok(End::because(Status::Converged, note));
    }
    match extensive::as_last_resort(run) {
        Ok(End { status: Status::Converged, .. }) => {
            Ok(End::because(Status::Converged, format!("{note} The extensive form was solved instead.")))
        }
        Err(Halt::Failed { model: Some(_), .. }) => Ok(End::because(Status::Converged, note)),
        ended => ended,
    }
}

/// Each scenario is solved at full weight here, so this also finds a ray that a tiny probability has hidden.
fn evaluate_exactly(run: &Run) -> Step<Option<End>> {
    let Some(best) = run.state.best().filter(|best| !best.is_exact() && !run.clock.interrupted()) else {
        return Ok(None);
    };
    let accuracy = Accuracy::Limited(CLOSING_WORK / best.inexact_subtrees().max(3) as f64);
    match run.workers.client(0).evaluate(&best.first_stage, Some(&best), accuracy) {
        Ok(EvaluationResult::Feasible(solution)) => run.state.offer(&Arc::new(solution), Phase::Round),
        Ok(EvaluationResult::Unserved { subtree, why: NoRecourse::Unbounded }) => {
            let message = format!("the objective has no limit in scenario {}", run.workers.layout.name(subtree));
            return Ok(Some(End::because(Status::Unbounded, message)));
        }
        Ok(_) | Err(Halt::Stopped | Halt::Failed { model: Some(_), .. }) => {}
        Err(halt) => return Err(halt),
    }
    Ok(None)
}

/// Asked only of a run that has proven no bound. Hedging's proximal term would hide a ray for ever.
fn is_relaxation_unbounded(run: &Run) -> bool {
    let layout = &*run.workers.layout;
    let is_bounded = run.state.bound().is_finite() || layout.methods().cuts().objective_floor().is_finite();
    if is_bounded || run.settings.method == Method::Ef || extensive::check_memory(&*layout.problem).is_err() {
        return false;
    }
    let relaxed = Joined::whole(layout, &run.clock)
        .and_then(|mut joined| Model::new(joined.take_model()).solve_linear(&run.clock));
    relaxed.is_ok_and(|found| found.ending == Ending::Unbounded)
}
