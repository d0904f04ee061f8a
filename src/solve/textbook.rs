//! The `ph-textbook` method: plain progressive hedging from zero multipliers, then rounding and one polish.

use std::sync::Arc;

use super::board::SavedHedging;
use super::lanes::Lanes;
use super::supervisor::{End, Run};
use super::{Phase, Status, diagnose, fast_hedging};
use crate::bounds::FrankWolfe;
use crate::hedging::{Coordinator, Copies, Iterates};
use crate::search::Seed;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::Team;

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

pub(super) fn solve(run: &Run) -> Step<End> {
    if let Some(start) = fast_hedging::prepare(run)? {
        return fast_hedging::textbook(run, &start);
    }
    let (team, layout, settings) = (run.force.team(0), &*run.force.layout, &run.settings);
    let new_copies = |slot| Copies::new(layout, layout.first_stage(), settings.ph.bundle_size, slot);
    let is_combinatorial = run.shape().is_combinatorial;
    let effort = if is_combinatorial { Effort::ROUGH } else { TUNING.effort };
    let copies = new_copies(0);
    let multipliers = copies.zeros();
    let mut coordinator = Coordinator::new(copies, multipliers, &settings.ph, &run.rho, effort);
    if let Some(saved) = run.board.state().hedging.clone().filter(|saved| saved.scope == coordinator.copies.scope) {
        coordinator.restore(saved.prices.clone());
    }
    let mut lanes = Lanes::new(run, None);
    super::start::try_loosest(run, &mut lanes)?;
    run.board.begin_hedging();
    let (mut rounded_at, mut least_residual, mut stalled_for) = (f64::NEG_INFINITY, f64::INFINITY, 0);
    let status = loop {
        if let Some(status) = run.reached_limit() {
            break status;
        }
        if !iterate(run, &team, &mut coordinator)? {
            return diagnose::by_extensive_form(run);
        }
        if coordinator.prices.iterations.checked_rem(settings.bounds.lagrangian_every) == Some(0) {
            run.board.raise(coordinator.lagrangian_bound(&team, effort)?, Phase::Hedge);
        }
        if team.work() - rounded_at >= TUNING.evaluations_between_roundings * lanes.pricing_work() {
            if is_combinatorial {
                lanes.round_union(&coordinator.first_stages())?;
            }
            lanes.round_now(&Seed::at(Arc::new(coordinator.consensus())), Phase::Hedge)?;
            rounded_at = team.work();
        }
        run.board.end_iteration(Phase::Hedge, Some(coordinator.residual));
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
    coordinator.rest(&team)?;
    if status == Status::Optimal || coordinator.answers.is_empty() {
        return Ok(status.into());
    }
    lanes.round_now(&Seed::at(Arc::new(coordinator.consensus())), Phase::Round)?;
    if lanes.saw_unbounded() {
        return diagnose::by_extensive_form(run);
    }
    if settings.search.polish {
        if is_combinatorial {
            lanes.recombine_from(Arc::new(coordinator.first_stages()));
        }
        lanes.on_first_lane(Phase::Polish, |lane| {
            lane.polish_best((TUNING.polish_share * team.work()).max(TUNING.least_polish))
        })?;
    }
    if settings.bounds.lagrangian_every > 0 {
        run.board.raise(coordinator.lagrangian_bound(&team, effort)?, Phase::Prove);
    }
    let mut frank_wolfe = FrankWolfe::new(new_copies(0), coordinator.prices.multipliers, run.shape());
    for _ in (0..settings.bounds.frank_wolfe).take_while(|_| run.board.gap() > settings.gap) {
        frank_wolfe
            .iterate(&team, &settings.ph, &run.rho, f64::INFINITY)?
            .into_iter()
            .for_each(|bound| run.board.raise(bound, Phase::Prove));
    }
    // Scenarios that never agree on anything feasible may have nothing to agree on.
    if run.board.best().is_none() && status == Status::Converged {
        return diagnose::by_extensive_form(run);
    }
    Ok(status.into())
}

/// One iteration, put on the board. Returns whether every copy had a solution.
pub(super) fn iterate(run: &Run, team: &Team, coordinator: &mut Coordinator) -> Step<bool> {
    let has_no_proximal_term = coordinator.prices.rho.is_empty();
    if !coordinator.iterate(team)? {
        return Ok(false);
    }
    if has_no_proximal_term {
        run.board.raise(coordinator.copies.bound(&coordinator.answers), Phase::Hedge);
    }
    let iterates = run.settings.output.iterates.then(|| Iterates::of_exact(coordinator, &*team.layout.problem));
    let (measured, consensus) = (coordinator.iteration(), coordinator.consensus());
    run.board.record_hedging(measured, iterates.unwrap_or_default(), team.layout.first_stage(), &consensus);
    run.board.state().hedging = Some(Arc::new(SavedHedging {
        scope: Arc::clone(&coordinator.copies.scope),
        prices: coordinator.prices.clone(),
    }));
    Ok(true)
}
