//! The `ph-textbook` method: plain progressive hedging from zero multipliers, then rounding and one polish.

use std::sync::Arc;

use super::rounds::searches::Searches;
use super::{diagnose, fast_hedging};
use crate::bounds::FrankWolfe;
use crate::hedging::{Coordinator, Copies, Iterates};
use crate::search::Start;
use crate::solve::state::SavedHedging;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::PoolClient;

tuning! {
    /// `ph-textbook` with exact copies.
    struct TextbookTuning {
        /// A copy is solved closely, but no single one may hold up an iteration for more than about a second.
        effort: Effort = Effort { gap: 1e-4, warm_nodes: 100, highs_work: 1e6, ..Effort::EXACT },
        /// Iterations without a lower residual that count as one round of the search's patience.
        iterations_per_patience: usize = 50,
        /// The share of a time limit that is kept for rounding and polish.
        reserve: f64 = 0.15,
        /// Hedging does the work of this many evaluations between two roundings, so that it keeps most of the time.
        evaluations_between_roundings: f64 = 3.0,
        /// A residual counts as lower if it is below this share of the least so far.
        lower_residual: f64 = 0.9,
        /// The polish at the end may take this share of hedging's work.
        polish_share: f64 = 0.1,
        /// It may always take this much, since hedging a small problem takes next to no work.
        least_polish: f64 = 2e5,
    }
}

pub(in crate::solve) fn solve(run: &Run) -> Step<End> {
    if let Some(start) = fast_hedging::prepare(run)? {
        return fast_hedging::textbook(run, &start);
    }
    let (client, layout, settings) = (run.workers.client(0), &*run.workers.layout, &run.settings);
    let new_copies = |slot| Copies::new(layout, layout.first_stage(), settings.ph.bundle_size, slot);
    let is_combinatorial = run.shape().is_combinatorial;
    let effort = if is_combinatorial { Effort::ROUGH } else { TUNING.effort };
    let copies = new_copies(0);
    let multipliers = copies.zeros();
    let mut coordinator = Coordinator::new(copies, multipliers, &settings.ph, &run.rho, effort);
    if let Some(saved) = run.state.lock().hedging.clone().filter(|saved| saved.scope == coordinator.copies.scope) {
        coordinator.restore(saved.state.clone());
    }
    let mut searches = Searches::new(run, None);
    super::start::try_loosest(run, &mut searches)?;
    run.state.begin_hedging();
    let (mut rounded_at, mut least_residual, mut stalled_for) = (f64::NEG_INFINITY, f64::INFINITY, 0);
    let status = loop {
        if let Some(status) = run.reached_limit() {
            break status;
        }
        if !iterate(run, &client, &mut coordinator)? {
            return diagnose::by_extensive_form(run);
        }
        if coordinator.state.iterations.checked_rem(settings.bounds.lagrangian_every) == Some(0) {
            run.state.raise(coordinator.lagrangian_bound(&client, effort)?, Phase::Hedge);
        }
        if client.work() - rounded_at >= TUNING.evaluations_between_roundings * searches.evaluation_work() {
            if is_combinatorial {
                searches.round_union(&coordinator.first_stages())?;
            }
            searches.round_now(&Start::at(Arc::new(coordinator.consensus())), Phase::Hedge)?;
            rounded_at = client.work();
        }
        run.state.end_iteration(Phase::Hedge, Some(coordinator.residual));
        stalled_for = if coordinator.residual < TUNING.lower_residual * least_residual { 0 } else { stalled_for + 1 };
        least_residual = if stalled_for == 0 { coordinator.residual } else { least_residual };
        let has_stalled = stalled_for >= settings.search.patience.saturating_mul(TUNING.iterations_per_patience);
        if coordinator.has_converged() || has_stalled {
            break Status::Converged;
        }
        if settings.time_limit.is_some_and(|limit| run.clock.seconds_left() < TUNING.reserve * limit) {
            break Status::TimeLimit;
        }
    };
    coordinator.rest(&client)?;
    if status == Status::Optimal || coordinator.answers.is_empty() {
        return Ok(status.into());
    }
    searches.round_now(&Start::at(Arc::new(coordinator.consensus())), Phase::Round)?;
    if searches.saw_unbounded() {
        return diagnose::by_extensive_form(run);
    }
    if settings.search.polish {
        if is_combinatorial {
            searches.recombine_from(Arc::new(coordinator.first_stages()));
        }
        searches.on_first_search(Phase::Polish, |search| {
            search.polish_best((TUNING.polish_share * client.work()).max(TUNING.least_polish))
        })?;
    }
    if settings.bounds.lagrangian_every > 0 {
        run.state.raise(coordinator.lagrangian_bound(&client, effort)?, Phase::Prove);
    }
    let mut frank_wolfe = FrankWolfe::new(new_copies(0), coordinator.state.multipliers, run.shape());
    for _ in (0..settings.bounds.frank_wolfe).take_while(|_| run.state.gap() > settings.gap) {
        frank_wolfe
            .iterate(&client, &settings.ph, &run.rho, f64::INFINITY)?
            .into_iter()
            .for_each(|bound| run.state.raise(bound, Phase::Prove));
    }
    // Scenarios that never agree on anything feasible may have nothing to agree on.
    if run.state.best().is_none() && status == Status::Converged {
        return diagnose::by_extensive_form(run);
    }
    Ok(status.into())
}

/// One iteration, recorded in the run's state. Returns whether every copy had a solution.
pub(in crate::solve) fn iterate(run: &Run, client: &PoolClient, coordinator: &mut Coordinator) -> Step<bool> {
    let has_no_proximal_term = coordinator.state.rho.is_empty();
    if !coordinator.iterate(client)? {
        return Ok(false);
    }
    if has_no_proximal_term {
        run.state.raise(coordinator.copies.bound(&coordinator.answers), Phase::Hedge);
    }
    let iterates = run.settings.output.iterates.then(|| Iterates::of_exact(coordinator, &*client.layout.problem));
    let (measured, consensus) = (coordinator.iteration(), coordinator.consensus());
    run.state.record_hedging(measured, iterates.unwrap_or_default(), client.layout.first_stage(), &consensus);
    run.state.lock().hedging =
        Some(Arc::new(SavedHedging { scope: Arc::clone(&coordinator.copies.scope), state: coordinator.state.clone() }));
    Ok(true)
}
