//! The first phase: a plan at once, then the relaxation, rounded now and then while it settles.

use std::sync::Arc;

use super::lanes::Lanes;
use super::supervisor::{End, Run};
use super::{Phase, diagnose};
use crate::bounds::{CuttingPlanes, Master, Standing, Tree};
use crate::search::Seed;
use crate::solver::Step;
use crate::workers::CutKind;

/// Near enough to round from. The prover takes it from there.
const TOLERANCE: f64 = 2e-3;
const MOST_STEPS: usize = 300;

pub(super) fn relax(run: &Run, lanes: &mut Lanes) -> Step<Result<Option<CuttingPlanes>, End>> {
    let (team, layout) = (run.force.team(0), &*run.force.layout);
    run.board.note(Phase::Start, None);
    if layout.shortcuts().is_some() {
        lanes.round_now(&Seed::at(Arc::new(layout.first_stage().lower.clone())), Phase::Start)?;
    }
    if !run.settings.bounds.relaxation {
        return Ok(Ok(None));
    }
    let mut planes = CuttingPlanes::new(Master::new(layout.first_stage(), &Tree::sums(layout), layout.groups.len()));
    let mut rounded_at = 0.0;
    for _ in 0..MOST_STEPS {
        let standing = planes.step(&team, |_| CutKind::Quick, TOLERANCE)?;
        run.board.raise(planes.bound, Phase::Start);
        match standing {
            Standing::Moving => {}
            Standing::Settled => break,
            Standing::Infeasible if run.board.best().is_none() => return diagnose::infeasible(run).map(Err),
            Standing::Infeasible | Standing::Unbounded => return diagnose::by_extensive_form(run).map(Err),
        }
        if let Some((core, _)) =
            planes.core.as_ref().filter(|_| team.work() >= 2.0 * rounded_at + 8.0 * lanes.pricing_work())
        {
            lanes.round_now(&Seed::at(Arc::clone(core)), Phase::Start)?;
            rounded_at = team.work();
        }
    }
    if let Some((core, _)) = &planes.core {
        lanes.round_now(&Seed::at(Arc::clone(core)), Phase::Round)?;
        lanes.round_from(core);
    }
    Ok(Ok(Some(planes)))
}
