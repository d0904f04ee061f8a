//! Hedging with a problem's own fast copies, as the `ph` and `ph-textbook` methods run it.

use rand::SeedableRng;

use super::rounds::searches::Searches;
use crate::hedging::{FastCoordinator, FastStart, Iterates, ScheduleSearch};
use crate::program::Random;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::PoolClient;

tuning! {
    /// How `ph-textbook` divides its time with fast copies.
    struct FastTextbookTuning {
        /// The share of a time limit after which `ph-textbook` begins no further run, so that the polish has time.
        hedging_share: f64 = 0.7,
        /// The polish at the end may take this share of hedging's work.
        polish_share: f64 = 0.2,
        /// It may always take this much, since hedging a small problem takes next to no work.
        least_polish: f64 = 2e5,
    }
}

/// `None` where the settings or the problem call for exact copies.
pub(in crate::solve) fn prepare(run: &Run) -> Step<Option<FastStart<'_>>> {
    FastStart::new(&run.workers.layout, &run.settings, &run.rho)
}

pub(in crate::solve) fn random(run: &Run) -> Random {
    Random::seed_from_u64(!run.settings.seed)
}

/// Runs the schedule to its end, with a row of the trace for each iteration.
/// With `counts`, these are the iterations that `ph.max_iterations` limits.
pub(in crate::solve) fn hedge(
    run: &Run,
    client: &PoolClient,
    coordinator: &mut FastCoordinator,
    counts: bool,
) -> Step<()> {
    run.state.begin_hedging();
    while !coordinator.is_finished() {
        let iteration = coordinator.iterate(client)?;
        let iterates = run.settings.output.iterates.then(|| Iterates::of_fast(coordinator, &*client.layout.problem));
        run.state.record_hedging(
            iteration,
            iterates.unwrap_or_default(),
            client.layout.first_stage(),
            &coordinator.consensus,
        );
        if counts {
            run.state.end_iteration(Phase::Hedge, Some(iteration.primal_residual));
        } else {
            run.state.note(Phase::Hedge, Some(iteration.primal_residual));
        }
    }
    Ok(())
}

/// Runs of hedging, each rounded and polished, for as long as they pay.
pub(in crate::solve) fn textbook(run: &Run, start: &FastStart) -> Step<End> {
    let (settings, mut random) = (&run.settings, random(run));
    let mut searches = Searches::new(run, None);
    super::start::try_cheapest(run, &mut searches)?;
    let (mut schedule, mut idle_runs, mut work) = (start.schedule, 0, 0.0);
    let mut schedules = ScheduleSearch::new(schedule);
    let status = loop {
        if let Some(status) = run.reached_limit() {
            break status;
        }
        if let Some(most) = settings.ph.max_iterations {
            schedule.iterations = most - run.state.lock().iterations;
        }
        let (cost_before, began) = (run.state.cost(), run.state.seconds());
        let mut coordinator = start.coordinator(schedule, &mut random);
        searches.on_first_search(Phase::Round, |search| {
            hedge(run, &search.client, &mut coordinator, true)?;
            let solution = search.round_consensus(&coordinator)?;
            if let Some(solution) = solution {
                let cost = search.descend(solution)?.cost;
                schedules.record(schedule, cost);
            }
            work += search.client.work();
            Ok(())
        })?;
        idle_runs =
            if run.state.cost() < cost_before - settings.gap * run.state.cost().abs() { 0 } else { idle_runs + 1 };
        let left_after_another = run.clock.seconds_left() - (run.state.seconds() - began);
        if settings.ph.max_iterations.is_none() {
            if settings.time_limit.is_some_and(|limit| left_after_another < (1.0 - TUNING.hedging_share) * limit) {
                break Status::TimeLimit;
            }
            if idle_runs >= super::rounds::stopping::patience(run) {
                break Status::Converged;
            }
        }
        schedule = schedules.next(&mut random);
    };
    if settings.search.polish && status != Status::Optimal {
        searches.on_first_search(Phase::Polish, |search| {
            search.polish_best((TUNING.polish_share * work).max(TUNING.least_polish))
        })?;
    }
    Ok(status.into())
}
