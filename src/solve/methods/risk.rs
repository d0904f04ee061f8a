//! Solves a risk-averse problem in the original's place, and reports in the original's terms.

use std::sync::Arc;

use crate::program::{Blend, RiskAverse};
use crate::solve::checks::certify::{minimised, sign};
use crate::solve::{Outcome, Request, Snapshot};
use crate::{Diagnostic, Result};

/// `None` for a risk-neutral request.
pub(in crate::solve) fn blend_of(request: &Request) -> Result<Option<Blend>> {
    let risk = &request.settings.risk;
    if risk.cvar_weight > 0.0 && request.problem.tree().stages() > 2 {
        return Err(
            Diagnostic::new("risk aversion needs a problem with two stages", "set `risk.cvar_weight` to 0").into()
        );
    }
    Ok((risk.cvar_weight > 0.0).then_some(Blend { weight: risk.cvar_weight, level: risk.cvar_level }))
}

/// The outcome's objective is still the search's own, with its threshold.
pub(in crate::solve) fn solve(
    mut request: Request,
    blend: Blend,
    solve: impl FnOnce(Request) -> Result<Outcome>,
) -> Result<Outcome> {
    let original = Arc::clone(&request.problem);
    let averse = Arc::new(RiskAverse::new(Arc::clone(&original), blend));
    if let Some(start) = &mut request.start {
        let (_, at_risk) = blend.of(minimised(&*original, &start.recourse_costs));
        start.first_stage = averse.with_threshold(&start.first_stage, at_risk);
    }
    request.to_repair = request.to_repair.map(|first_stage| averse.with_threshold(&first_stage, 0.0));
    let stored_unit = averse.stored_unit();
    request.resume = request.resume.map(|snapshot| converted(&averse, snapshot, stored_unit));
    if let Some(mut save) = request.checkpoint.take() {
        let averse = Arc::clone(&averse);
        request.checkpoint =
            Some(Box::new(move |snapshot| save(&converted(&averse, snapshot.clone(), 1.0 / stored_unit))));
    }
    (request.problem, request.blend) = (averse.clone(), Some(blend));
    let mut outcome = solve(request)?;
    if let Some(answer) = &mut outcome.answer {
        answer.first_stage.pop();
        answer.recourse_costs =
            answer.recourse.iter_mut().map(|recourse| sign(&*original) * averse.strip(recourse)).collect();
    }
    Ok(outcome)
}

fn converted(averse: &RiskAverse, mut snapshot: Snapshot, factor: f64) -> Snapshot {
    if let Some(answer) = &mut snapshot.answer {
        averse.convert(&mut answer.first_stage, &mut answer.recourse, factor);
    }
    snapshot
}
