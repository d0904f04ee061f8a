//! The first phase: a solution at once, then the relaxation, rounded now and then while it settles.

use std::sync::Arc;

use super::rounds::extensive_slices::ExtensiveSlices;
use super::rounds::searches::Searches;
use super::{diagnose, fast_hedging, sample_start};
use crate::bounds::{CuttingPlanes, Master, RelaxationStatus, Tree};
use crate::hedging::FastStart;
use crate::search::{Search, Start};
use crate::settings::Method;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{CutKind, Layout, PoolClient};

tuning! {
    /// The opening relaxation.
    struct StartTuning {
        /// Near enough to round from. The rounds take it from there.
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

/// Where every first stage has a recourse, the cheapest one is a first solution.
pub(in crate::solve) fn try_cheapest(run: &Run, searches: &mut Searches) -> Step<()> {
    let layout = &*run.workers.layout;
    run.state.note(Phase::Start, None);
    run.state.raise(layout.methods().cuts().objective_floor(), Phase::Start);
    if run.strategy().has_complete_recourse {
        searches.round_now(&Start::at(Arc::new(layout.first_stage().lower.clone())), Phase::Start)?;
    }
    Ok(())
}

/// Tries the first stage that leaves the scenarios most room. It is seldom good, but often feasible.
pub(in crate::solve) fn try_loosest(run: &Run, searches: &mut Searches) -> Step<()> {
    let layout = &*run.workers.layout;
    if run.strategy().has_complete_recourse || !run.lacks_integer_solution() {
        return Ok(());
    }
    searches.on_first_search(Phase::Start, |search| {
        search.try_without_repair(&layout.locks().loosest(layout.first_stage()))
    })
}

/// Takes the solution and the bound of a problem that can be solved at once. Returns whether they end the run.
pub(in crate::solve) fn solve_outright(run: &Run, searches: &mut Searches) -> Step<bool> {
    if run.settings.method != Method::Ph || !run.settings.bounds.relaxation {
        return Ok(false);
    }
    let solved = run.workers.layout.methods().cuts().solve_outright(run.clock.deadline, &run.clock.stop);
    let Some((first_stage, bound)) = solved else { return Ok(false) };
    run.state.raise(bound, Phase::Start);
    searches.round_now(&Start::at(Arc::new(first_stage)), Phase::Start)?;
    Ok(run.reached_limit() == Some(Status::Optimal))
}

fn new_planes(layout: &Layout) -> CuttingPlanes {
    CuttingPlanes::new(Master::new(layout.first_stage(), &Tree::sums(layout), layout.groups.len()))
}

/// The opening runs of hedging with fast copies, of which the trace shows the first, and beside them as much of the
/// relaxation as fits. The rounds take it from there.
pub(in crate::solve) fn hedge_beside_relaxation(run: &Run, searches: &mut Searches, fast: &FastStart) -> Step<Started> {
    let mut planes = run.settings.bounds.relaxation.then(|| new_planes(&run.workers.layout));
    let mut status = RelaxationStatus::Improving;
    let relax = || {
        let (client, Some(planes)) = (run.workers.client(0), &mut planes) else { return Ok(()) };
        while status == RelaxationStatus::Improving && client.work() < TUNING.relaxation_share * fast.work() {
            status = planes.step(&client, |_| CutKind::Quick, TUNING.tolerance)?;
            run.state.raise(planes.bound, Phase::Start);
        }
        Ok(())
    };
    let hedge = |search: &mut Search| {
        let mut random = fast_hedging::random(run);
        let mut coordinator = fast.coordinator(fast.schedule, &mut random);
        fast_hedging::hedge(run, &search.client, &mut coordinator, false)?;
        search.round_consensus(&coordinator)?;
        for _ in 1..fast.opening_runs {
            let mut coordinator = fast.coordinator(fast.schedule, &mut random);
            while !coordinator.is_finished() {
                coordinator.iterate(&search.client)?;
            }
            search.round_consensus(&coordinator)?;
        }
        Ok(())
    };
    searches.on_first_search_beside(Phase::Hedge, hedge, relax)?;
    if let Some(best) = run.state.best() {
        let patterns = Some(Arc::new(best.recourses(&run.workers.layout)));
        searches.add_start(Start { first_stage: Arc::clone(&best.first_stage), patterns }, true);
        // Cuts that are taken between a good point and the master's optimum raise the bound far sooner.
        if let Some(planes) =
            planes.as_mut().filter(|planes| planes.core.as_ref().is_none_or(|core| core.1 > best.cost))
        {
            planes.start_at(&run.workers.client(0), Arc::clone(&best.first_stage), |_| CutKind::Quick)?;
        }
    }
    Ok(end_without_optimum(run, status)?.map_or(Ok(planes), Err))
}

/// The end of a problem whose relaxation has no optimum.
fn end_without_optimum(run: &Run, status: RelaxationStatus) -> Step<Option<End>> {
    match status {
        RelaxationStatus::Improving | RelaxationStatus::Converged => Ok(None),
        RelaxationStatus::Infeasible if run.state.best().is_none() => diagnose::infeasible(run).map(Some),
        RelaxationStatus::Infeasible | RelaxationStatus::Unbounded => diagnose::by_extensive_form(run).map(Some),
    }
}

/// The relaxation on the whole pool, until it settles or the rounds have something else to begin.
pub(in crate::solve) fn relax(run: &Run, searches: &mut Searches, extensive: &mut ExtensiveSlices) -> Step<Started> {
    let (client, layout) = (run.workers.client(0), &*run.workers.layout);
    if !run.settings.bounds.relaxation {
        return Ok(Ok(None));
    }
    let mut planes = new_planes(layout);
    if run.shape().is_combinatorial {
        return Ok(Ok(Some(planes)));
    }
    if let Some(first_stage) = sample_start::first_stage(run)? {
        searches.on_first_search(Phase::Start, |search| search.evaluate_closely(&first_stage))?;
        planes.start_at(&client, first_stage, |_| CutKind::Quick)?;
    } else if run.strategy().starts_among_scenarios {
        planes.start_among_scenarios(&client)?;
    }
    let (mut rounded_at, mut shared_work, mut is_settled) = (0.0, 0.0, false);
    for _ in 0..TUNING.most_steps {
        let status = planes.step(&client, |_| CutKind::Quick, TUNING.tolerance)?;
        run.state.raise(planes.bound, Phase::Start);
        if let Some(end) = end_without_optimum(run, status)? {
            return Ok(Err(end));
        }
        extensive.earn(client.work() - std::mem::replace(&mut shared_work, client.work()));
        is_settled = status == RelaxationStatus::Converged;
        let yields = run.strategy().yields_to_extensive_form && extensive.slice() >= TUNING.extensive_work_to_yield;
        if is_settled || yields {
            break;
        }
        let due_at =
            TUNING.rounding_spacing * rounded_at + TUNING.evaluations_between_roundings * searches.evaluation_work();
        let is_affordable = planes.core.is_some() && client.work() >= due_at;
        if is_affordable && (!rounds_by_master(run) || planes.is_worth_rounding(status)) {
            round(run, &client, &mut planes, searches, Phase::Start)?;
            rounded_at = client.work();
        }
    }
    if is_settled || !rounds_by_master(run) {
        round(run, &client, &mut planes, searches, Phase::Round)?;
        planes.core.iter().for_each(|core| searches.round_from(&core.0));
    }
    Ok(Ok(Some(planes)))
}

/// Whether the relaxation is rounded by its master problem, for want of a rounding of the problem's own.
pub(in crate::solve) fn rounds_by_master(run: &Run) -> bool {
    run.strategy().rounds_by_master && run.shape().first_stage_integers && !run.shape().is_combinatorial
}

fn round(
    run: &Run,
    client: &PoolClient,
    planes: &mut CuttingPlanes,
    searches: &mut Searches,
    phase: Phase,
) -> Step<()> {
    let whole = if rounds_by_master(run) { planes.whole_first_stage(client)? } else { None };
    let Some(first_stage) = whole.or_else(|| planes.core.as_ref().map(|core| Arc::clone(&core.0))) else {
        return Ok(());
    };
    searches.round_now(&Start::at(Arc::clone(&first_stage)), phase)?;
    if phase == Phase::Round && rounds_by_master(run) && run.shape().first_stage_continuous {
        searches.add_start(Start::at(first_stage), true);
    }
    Ok(())
}
