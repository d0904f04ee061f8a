//! The `ph-textbook` method: plain progressive hedging from zero multipliers, then rounding and one polish.

use std::sync::Arc;

use super::{diagnose, extensive};
use crate::bounds::FrankWolfe;
use crate::hedging::{Coordinator, Copies, FastStart};
use crate::search::{SearchState, Start};
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn, patience};
use crate::solve::subsolvers::{FastHedging, FirstSolutions, Pace, iterate_exact_copies};
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;

tuning! {
    /// `ph-textbook`.
    struct TextbookTuning {
        /// A copy is solved closely, but no single one may hold up an iteration for more than about a second.
        effort: Effort = Effort { gap: 1e-4, warm_nodes: 100, highs_work: 1e6, ..Effort::EXACT },
        /// Iterations without a lower residual that count as one round of the search's patience.
        iterations_per_patience: usize = 50,
        /// The share of a time limit that is kept for rounding and polish.
        reserve: f64 = 0.2,
        /// Hedging does this many times the work of rounding, so that it keeps most of the time.
        work_beside_rounding: f64 = 3.0,
        /// A residual counts as lower if it is below this share of the least so far.
        lower_residual: f64 = 0.9,
        /// The polish at the end may take this share of hedging's work.
        polish_share: f64 = 0.2,
        /// It may always take this much, since hedging a small problem takes next to no work.
        least_polish: f64 = 2e5,
    }
}

pub(in crate::solve) fn solve(run: &Run) -> Step<End> {
    let (client, mut search_state) = (run.workers.client(0), SearchState::new(run.settings.seed, 0));
    let turn = &mut Turn::new(run, &client, &mut search_state, Phase::Start.into(), Shared::new(run));
    let fast_copies = FastStart::new(turn.layout, &run.settings, &run.rho)?;
    if fast_copies.is_some() || run.shape().first_stage_integers && run.state.best().is_none() {
        FirstSolutions::new(turn.layout, false).step(turn)?;
    }
    if turn.shared.no_optimum == Some(Ending::Infeasible) {
        return diagnose::infeasible(run);
    }
    turn.finder.phase = Phase::Hedge;
    match fast_copies {
        Some(start) => with_fast_copies(turn, FastHedging::for_textbook(start, reserve(run))),
        None => with_exact_copies(turn),
    }
}

fn with_exact_copies(turn: &mut Turn) -> Step<End> {
    let (run, client, settings) = (turn.run, turn.client, &turn.run.settings);
    let effort = if run.shape().has_large_scenarios() { Effort::ROUGH } else { TUNING.effort };
    let copies = Copies::new(turn.layout, turn.layout.first_stage(), settings.ph.bundle_size, 0);
    let multipliers = copies.zeros();
    let mut coordinator = Coordinator::new(copies, multipliers, &settings.ph, &run.rho, effort);
    if let Some(saved) = run.state.lock().hedging.clone().filter(|saved| saved.scope == coordinator.copies.scope) {
        coordinator.restore(saved.state.clone());
    }
    run.state.begin_hedging();
    let (mut rounding, mut least_residual, mut stalled_for) =
        (Pace::new(TUNING.work_beside_rounding), f64::INFINITY, 0);
    let status = loop {
        if let Some(status) = run.reached_limit() {
            break status;
        }
        if !iterate_exact_copies(turn, &mut coordinator)? {
            return extensive::as_last_resort(run);
        }
        if coordinator.state.iterations.checked_rem(settings.bounds.lagrangian_every) == Some(0) {
            turn.report(Finding::Bound(coordinator.lagrangian_bound(client, effort)?));
        }
        rounding.if_due(turn, |turn| round(turn, &coordinator))?;
        run.state.end_iteration(Phase::Hedge, Some(coordinator.residual));
        stalled_for = if coordinator.residual < TUNING.lower_residual * least_residual { 0 } else { stalled_for + 1 };
        least_residual = if stalled_for == 0 { coordinator.residual } else { least_residual };
        if coordinator.has_converged() || stalled_for / TUNING.iterations_per_patience >= settings.search.patience {
            break Status::Converged;
        }
        if run.clock.seconds_left() < reserve(run) {
            break Status::TimeLimit;
        }
    };
    coordinator.rest(client)?;
    if status == Status::Optimal || coordinator.answers.is_empty() {
        return Ok(status.into());
    }
    after_exact_copies(turn, coordinator, effort, status)
}

fn after_exact_copies(turn: &mut Turn, mut coordinator: Coordinator, effort: Effort, status: Status) -> Step<End> {
    let (run, client, settings) = (turn.run, turn.client, &turn.run.settings);
    turn.finder.phase = Phase::Round;
    round(turn, &coordinator)?;
    if turn.shared.no_optimum.is_some() {
        return extensive::as_last_resort(run);
    }
    polish(turn, Some(&coordinator))?;
    turn.finder.phase = Phase::Prove;
    if settings.bounds.lagrangian_every > 0 {
        turn.report(Finding::Bound(coordinator.lagrangian_bound(client, effort)?));
    }
    let mut frank_wolfe = FrankWolfe::new(turn.layout, coordinator.copies, coordinator.state.multipliers, true);
    for _ in (0..settings.bounds.frank_wolfe).take_while(|_| run.state.gap() > settings.gap) {
        let bound = frank_wolfe.iterate(client, &settings.ph, &run.rho, f64::INFINITY)?;
        bound.into_iter().for_each(|bound| turn.report(Finding::Bound(bound)));
    }
    // Copies that never agree on a feasible first stage may mean that the problem is infeasible.
    if run.state.best().is_none() && status == Status::Converged {
        return extensive::as_last_resort(run);
    }
    Ok(status.into())
}

/// Sequences of hedging, each rounded, for as long as they pay.
fn with_fast_copies(turn: &mut Turn, mut hedging: FastHedging) -> Step<End> {
    let (run, mut idle_sequences) = (turn.run, 0);
    let status = loop {
        if let Some(status) = run.reached_limit() {
            break status;
        }
        let cost_before = run.state.cost();
        hedging.whole_sequence(turn)?;
        let has_gained = run.state.cost() < cost_before - run.settings.gap * run.state.cost().abs();
        // The opening sequences all have one rho, and say nothing of what another would find.
        idle_sequences = if has_gained || !hedging.has_varied_rho() { 0 } else { idle_sequences + 1 };
        match run.settings.ph.max_iterations {
            _ if run.clock.seconds_left() < 1.5 * reserve(run) => break Status::TimeLimit,
            None if idle_sequences >= patience(run) => break Status::Converged,
            _ => {}
        }
    };
    if status != Status::Optimal {
        polish(turn, None)?;
    }
    Ok(status.into())
}

/// The seconds that hedging leaves for rounding and polish.
fn reserve(run: &Run) -> f64 {
    run.settings.time_limit.map_or(0.0, |limit| TUNING.reserve * limit)
}

fn round(turn: &mut Turn, coordinator: &Coordinator) -> Step<()> {
    let rounded = turn.search(|search| search.round(&Start::at(Arc::new(coordinator.consensus()))))?;
    rounded.iter().for_each(|solution| turn.run.state.note_rounded(solution.cost));
    Ok(())
}

fn polish(turn: &mut Turn, coordinator: Option<&Coordinator>) -> Step<()> {
    if !turn.run.settings.search.polish {
        return Ok(());
    }
    turn.finder.phase = Phase::Polish;
    let work = (TUNING.polish_share * turn.client.work()).max(TUNING.least_polish);
    turn.search(|search| {
        if let Some((best, coordinator)) = search.elite.best().cloned().zip(coordinator) {
            search.recombine(&best, &coordinator.first_stages())?;
        }
        search.polish_best(work)
    })
}
