//! Solves a risk-averse problem in the original's place, and reports in the original's terms.

use std::sync::Arc;

use super::{Outcome, Request, Status};
use crate::program::{Blend, Problem, RiskAverse};
use crate::{Diagnostic, Result};

/// `None` for a risk-neutral request.
pub(super) fn blend_of(request: &Request) -> Result<Option<Blend>> {
    let risk = &request.settings.risk;
    if risk.cvar_weight > 0.0 && request.problem.tree().stages() > 2 {
        return Err(
            Diagnostic::new("risk aversion needs a problem with two stages", "set `risk.cvar_weight` to 0").into()
        );
    }
    Ok((risk.cvar_weight > 0.0).then_some(Blend { weight: risk.cvar_weight, level: risk.cvar_level }))
}

pub(super) fn solve(
    mut request: Request,
    blend: Blend,
    solve: impl FnOnce(Request) -> Result<Outcome>,
) -> Result<Outcome> {
    let (original, gap) = (Arc::clone(&request.problem), request.settings.gap);
    let averse = Arc::new(RiskAverse::new(Arc::clone(&original), blend));
    if let Some(start) = &mut request.start {
        let (_, at_risk) = blend.of(minimised(&*original, &start.recourse_costs));
        start.first_stage = averse.with_threshold(&start.first_stage, at_risk);
    }
    (request.problem, request.blend) = (averse.clone(), Some(blend));
    let mut outcome = solve(request)?;
    if let Some(answer) = &mut outcome.answer {
        answer.first_stage.pop();
        answer.recourse_costs =
            answer.recourse.iter_mut().map(|recourse| sign(&*original) * averse.strip(recourse)).collect();
    }
    // The search's threshold may be a little off, which overstates the cost.
    reweigh(&*original, blend, &mut outcome);
    let reached = outcome.gap().is_some_and(|left| left <= gap);
    if reached && matches!(outcome.status, Status::Converged | Status::TimeLimit | Status::IterationLimit) {
        outcome.status = Status::Optimal;
    }
    Ok(outcome)
}

/// Makes the objective the blend of the answer's own costs.
pub(super) fn reweigh(problem: &dyn Problem, blend: Blend, outcome: &mut Outcome) {
    let Some(answer) = &outcome.answer else { return };
    let cost =
        problem.first_stage().objective(&answer.first_stage) + blend.of(minimised(problem, &answer.recourse_costs)).0;
    outcome.objective = Some(sign(problem) * cost);
    outcome.trace.iter_mut().next_back().into_iter().for_each(|row| row.objective = outcome.objective);
}

fn sign(problem: &dyn Problem) -> f64 {
    if problem.maximises() { -1.0 } else { 1.0 }
}

fn minimised(problem: &dyn Problem, costs: &[f64]) -> Vec<(f64, f64)> {
    costs.iter().zip(&problem.tree().scenarios).map(|(cost, leaf)| (sign(problem) * cost, leaf.probability)).collect()
}
