//! The first phase: a plan at once, then the relaxation, rounded now and then while it settles.

use std::sync::Arc;

use super::lanes::Lanes;
use super::monolith::Monolith;
use super::supervisor::{End, Run};
use super::{Phase, Status, diagnose, fast_hedging, sample_start};
use crate::bounds::{CuttingPlanes, Master, Standing, Tree};
use crate::hedging::FastStart;
use crate::search::{Lane, Seed};
use crate::settings::Method;
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{CutKind, Layout, Team};

tuning! {
    /// The opening relaxation.
    struct StartTuning {
        /// Near enough to round from. The prover takes it from there.
        tolerance: f64 = 2e-3,
        /// After this many rounds of cuts the searches begin, settled or not.
        most_steps: usize = 300,
        /// The relaxation gives way to the rounds once the extensive form has earned this much work.
        extensive_work_to_yield: f64 = 1e5,
        /// The relaxation's work beside that of the first run of hedging.
        relaxation_share: f64 = 0.3,
        /// It is rounded again when its work has grown by this factor, so that rounding takes a bounded share.
        rounding_spacing: f64 = 2.0,
        /// The cuts also get the work of this many evaluations between two roundings.
        evaluations_between_roundings: f64 = 8.0,
    }
}

/// The cutting planes so far, unless they are switched off; or the end of a problem that has no optimum.
type Started = Result<Option<CuttingPlanes>, End>;

/// Where every first stage has a recourse, the cheapest one is a first plan.
pub(super) fn try_cheapest(run: &Run, lanes: &mut Lanes) -> Step<()> {
    let layout = &*run.force.layout;
    run.board.note(Phase::Start, None);
    run.board.raise(layout.methods().cuts().objective_floor(), Phase::Start);
    if run.strategy().has_complete_recourse {
        lanes.round_now(&Seed::at(Arc::new(layout.first_stage().lower.clone())), Phase::Start)?;
    }
    Ok(())
}

/// Tries the first stage that leaves the scenarios most room. It is seldom good, but often feasible.
pub(super) fn try_loosest(run: &Run, lanes: &mut Lanes) -> Step<()> {
    let layout = &*run.force.layout;
    if run.strategy().has_complete_recourse || !run.lacks_integer_solution() {
        return Ok(());
    }
    lanes.on_first_lane(Phase::Start, |lane| lane.try_without_repair(&layout.locks().loosest(layout.first_stage())))
}

/// Takes the solution and the bound of a problem that can be solved at once. Returns whether they end the run.
pub(super) fn solve_outright(run: &Run, lanes: &mut Lanes) -> Step<bool> {
    if run.settings.method != Method::Ph || !run.settings.bounds.relaxation {
        return Ok(false);
    }
    let solved = run.force.layout.methods().cuts().solve_outright(run.clock.deadline, &run.clock.stop);
    let Some((first_stage, bound)) = solved else { return Ok(false) };
    run.board.raise(bound, Phase::Start);
    lanes.round_now(&Seed::at(Arc::new(first_stage)), Phase::Start)?;
    Ok(run.reached_limit() == Some(Status::Optimal))
}

fn new_planes(layout: &Layout) -> CuttingPlanes {
    CuttingPlanes::new(Master::new(layout.first_stage(), &Tree::sums(layout), layout.groups.len()))
}

/// The opening runs of hedging with fast copies, of which the trace shows the first, and beside them as much of the
/// relaxation as fits. The prover takes it from there.
pub(super) fn hedge_beside_relaxation(run: &Run, lanes: &mut Lanes, fast: &FastStart) -> Step<Started> {
    let mut planes = run.settings.bounds.relaxation.then(|| new_planes(&run.force.layout));
    let mut standing = Standing::Moving;
    let relax = || {
        let (team, Some(planes)) = (run.force.team(0), &mut planes) else { return Ok(()) };
        while standing == Standing::Moving && team.work() < TUNING.relaxation_share * fast.work() {
            standing = planes.step(&team, |_| CutKind::Quick, TUNING.tolerance)?;
            run.board.raise(planes.bound, Phase::Start);
        }
        Ok(())
    };
    let hedge = |lane: &mut Lane| {
        let mut random = fast_hedging::random(run);
        let mut coordinator = fast.coordinator(fast.schedule, &mut random);
        fast_hedging::hedge(run, &lane.team, &mut coordinator, false)?;
        lane.round_consensus(&coordinator)?;
        for _ in 1..fast.opening_runs {
            let mut coordinator = fast.coordinator(fast.schedule, &mut random);
            while !coordinator.is_finished() {
                coordinator.iterate(&lane.team)?;
            }
            lane.round_consensus(&coordinator)?;
        }
        Ok(())
    };
    lanes.on_first_lane_beside(Phase::Hedge, hedge, relax)?;
    if let Some(best) = run.board.best() {
        let patterns = Some(Arc::new(best.recourses(&run.force.layout)));
        lanes.sow(Seed { point: Arc::clone(&best.point), patterns }, true);
        // Cuts that are taken between a good point and the master's optimum raise the bound far sooner.
        if let Some(planes) =
            planes.as_mut().filter(|planes| planes.core.as_ref().is_none_or(|core| core.1 > best.cost))
        {
            planes.start_at(&run.force.team(0), Arc::clone(&best.point), |_| CutKind::Quick)?;
        }
    }
    Ok(end_without_optimum(run, standing)?.map_or(Ok(planes), Err))
}

/// The end of a problem whose relaxation has no optimum.
fn end_without_optimum(run: &Run, standing: Standing) -> Step<Option<End>> {
    match standing {
        Standing::Moving | Standing::Settled => Ok(None),
        Standing::Infeasible if run.board.best().is_none() => diagnose::infeasible(run).map(Some),
        Standing::Infeasible | Standing::Unbounded => diagnose::by_extensive_form(run).map(Some),
    }
}

/// The relaxation on the whole pool, until it settles or the rounds have something else to begin.
pub(super) fn relax(run: &Run, lanes: &mut Lanes, monolith: &mut Monolith) -> Step<Started> {
    let (team, layout) = (run.force.team(0), &*run.force.layout);
    if !run.settings.bounds.relaxation {
        return Ok(Ok(None));
    }
    let mut planes = new_planes(layout);
    if run.shape().is_combinatorial {
        return Ok(Ok(Some(planes)));
    }
    if let Some(point) = sample_start::first_stage(run)? {
        lanes.on_first_lane(Phase::Start, |lane| lane.evaluate_closely(&point))?;
        planes.start_at(&team, point, |_| CutKind::Quick)?;
    } else if run.strategy().starts_among_scenarios {
        planes.start_among_scenarios(&team)?;
    }
    let (mut rounded_at, mut shared_work, mut is_settled) = (0.0, 0.0, false);
    for _ in 0..TUNING.most_steps {
        let standing = planes.step(&team, |_| CutKind::Quick, TUNING.tolerance)?;
        run.board.raise(planes.bound, Phase::Start);
        if let Some(end) = end_without_optimum(run, standing)? {
            return Ok(Err(end));
        }
        monolith.earn(team.work() - std::mem::replace(&mut shared_work, team.work()));
        is_settled = standing == Standing::Settled;
        let yields = run.strategy().yields_to_extensive_form && monolith.slice() >= TUNING.extensive_work_to_yield;
        if is_settled || yields {
            break;
        }
        let due_at = TUNING.rounding_spacing * rounded_at + TUNING.evaluations_between_roundings * lanes.pricing_work();
        let is_affordable = planes.core.is_some() && team.work() >= due_at;
        if is_affordable && (!rounds_by_master(run) || planes.is_worth_rounding(standing)) {
            round(run, &team, &mut planes, lanes, Phase::Start)?;
            rounded_at = team.work();
        }
    }
    if is_settled || !rounds_by_master(run) {
        round(run, &team, &mut planes, lanes, Phase::Round)?;
        planes.core.iter().for_each(|core| lanes.round_from(&core.0));
    }
    Ok(Ok(Some(planes)))
}

/// Whether the relaxation is rounded by its master problem, for want of a rounding of the problem's own.
pub(super) fn rounds_by_master(run: &Run) -> bool {
    run.strategy().rounds_by_master && run.shape().first_stage_integers && !run.shape().is_combinatorial
}

fn round(run: &Run, team: &Team, planes: &mut CuttingPlanes, lanes: &mut Lanes, phase: Phase) -> Step<()> {
    let whole = if rounds_by_master(run) { planes.whole_point(team)? } else { None };
    let Some(point) = whole.or_else(|| planes.core.as_ref().map(|core| Arc::clone(&core.0))) else { return Ok(()) };
    lanes.round_now(&Seed::at(Arc::clone(&point)), phase)?;
    if phase == Phase::Round && rounds_by_master(run) && run.shape().first_stage_continuous {
        lanes.sow(Seed::at(point), true);
    }
    Ok(())
}
