//! The `ph` method: start from the relaxation, then hedge, round, polish and prove in rounds.
//!
//! A round gives each lane a budget of counted work, and lanes see each other's plans only between rounds.
//! So the number of threads changes how long a round takes, and nothing else.

use super::hedger::Hedger;
use super::lanes::Lanes;
use super::monolith::Monolith;
use super::prover::Prover;
use super::supervisor::{End, Run};
use super::{Phase, Status, fast_hedging, start};
use crate::solver::{Ending, Step};

/// A lane's work in the first round and in a full one, unless plans take longer than that to price.
const FIRST_BUDGET: f64 = 15e3;
const FULL_BUDGET: f64 = 300e3;
const BUDGET_GROWTH: f64 = 1.3;
/// The share of the gap that must close within the patience.
const WORTHWHILE: f64 = 0.05;
const WORTHWHILE_UNDER_LIMIT: f64 = 0.01;
/// A gap that is narrow already is less worth waiting for.
const WORTHWHILE_OF_NARROW_GAP: f64 = 0.125;
const NARROW_GAP: f64 = 0.01;
/// A problem's own splits go on gaining a little for hours. Once rounds have their full size, a tiny gap must close fast.
const WORTHWHILE_OF_TINY_GAP: f64 = 0.6;
/// The searches' share beside the prover's once the solution has settled.
const SETTLED_SEARCH_SHARE: f64 = 0.35;
const WIDE_GAP: f64 = 0.04;
/// Without any solution, hedging waits for at most so many rounds of the extensive form.
const MONOLITH_FIRST_ROUNDS: usize = 3;
/// Whoever gives a time limit is willing to wait.
const PATIENCE_UNDER_LIMIT: usize = 16;

pub(super) fn solve(run: &Run) -> Step<End> {
    let fast = if run.settings.ph.enabled { fast_hedging::prepare(run)? } else { None };
    let mut lanes = Lanes::new(run, fast.as_ref());
    start::begin(run, &mut lanes)?;
    if start::solve_outright(run, &mut lanes)? {
        return Ok(Status::Optimal.into());
    }
    start::first_plan(run, &mut lanes)?;
    let mut monolith = Monolith::new(run);
    // Where not even the loosest first stage is feasible, the extensive form is the likeliest to find one that is.
    let lacks_solution = || run.shape().first_stage_integers && run.board.best().is_none();
    if lacks_solution() {
        monolith.run_ahead()?;
    }
    if lacks_solution() {
        monolith.run_unopposed();
    }
    let started = match &fast {
        Some(fast) => start::hedge_beside_relaxation(run, &mut lanes, fast)?,
        None => start::relax(run, &mut lanes, &mut monolith)?,
    };
    let planes = match started {
        Ok(planes) => planes,
        Err(end) => return Ok(end),
    };
    let mut hedger = Hedger::new(run, planes.as_ref(), run.settings.ph.enabled && fast.is_none())?;
    let mut prover = Prover::new(run, planes);
    let (mut budget, mut work, mut history) = (FIRST_BUDGET, FIRST_BUDGET, Vec::new());
    loop {
        if let Some(status) =
            run.reached_limit().or_else(|| has_stalled(run, &mut history).then_some(Status::Converged))
        {
            return Ok(status.into());
        }
        let hedged = hedger.work();
        let monolith_goes_first =
            history.len() <= MONOLITH_FIRST_ROUNDS && lacks_solution() && monolith.run_unopposed();
        if !monolith_goes_first && let Some(end) = hedger.take_turn(&mut lanes, work)? {
            return Ok(end);
        }
        monolith.compare_with(&prover);
        monolith.earn(hedger.work() - hedged);
        work = run_round(run, &mut lanes, &mut prover, &mut monolith, &hedger, budget, &history)?;
        let suspicion = monolith.suspicion.take().or(lanes.saw_unbounded().then_some(Ending::Unbounded));
        if let Some(end) = prover.verdict(suspicion)? {
            return Ok(end);
        }
        if work == 0.0 && ![monolith.run_unopposed(), hedger.run_unopposed()].contains(&true) {
            return Ok(Status::Converged.into());
        }
        run.board.end_iteration(if lanes.is_idle() { Phase::Prove } else { Phase::Polish }, None);
        budget = (BUDGET_GROWTH * budget).min(FULL_BUDGET.max(8.0 * lanes.pricing_work()));
    }
}

/// Shares out a round of at least `budget` for each search, and runs it. Returns the work done beside the monolith's.
fn run_round<'run>(
    run: &Run,
    lanes: &mut Lanes<'run>,
    prover: &mut Prover<'run>,
    monolith: &mut Monolith<'run>,
    hedger: &Hedger,
    budget: f64,
    history: &[(f64, f64)],
) -> Step<f64> {
    let (proving, searching) = prover.shares(monolith.is_leading);
    let searching = searching.min(most_search_share(run, prover, history));
    let searches = run.settings.search.lanes as f64;
    let all_shares = searches * (proving + searching);
    // A round shorter than one of its steps would leave threads idle.
    let steps = [
        2.0 * lanes.pricing_work(),
        lanes.recombination_work(),
        prover.longest_step / searches,
        f64::max(monolith.slice(), hedger.work_until_turn()) / all_shares,
    ];
    let unit = steps.into_iter().fold(budget, f64::max);
    monolith.plan_round(all_shares * unit);
    let work = lanes.run_round(prover, monolith, proving * searches * unit, searching * unit)?;
    monolith.earn(work - all_shares * unit);
    Ok(work)
}

/// The searches give way to the prover once they gain next to nothing, beside the gap that is left.
fn most_search_share(run: &Run, prover: &Prover, history: &[(f64, f64)]) -> f64 {
    let (rounds, share) = if prover.is_relaxing() && run.board.gap() > WIDE_GAP {
        (1, run.strategy().search_share_beside_relaxation)
    } else {
        let of_run = (run.strategy().settled_share_of_run * history.len() as f64) as usize;
        (run.strategy().settled_rounds.max(of_run), SETTLED_SEARCH_SHARE)
    };
    let (Some(&(cost, bound)), Some(&(cost_before, _))) = (history.last(), history.iter().rev().nth(rounds)) else {
        return 1.0;
    };
    let has_settled = (cost - bound).is_finite() && cost_before - cost < WORTHWHILE * (cost - bound);
    if has_settled && !run.shape().is_combinatorial { share } else { 1.0 }
}

/// Whether neither plan nor bound has gained enough lately. `history` has both, round by round.
fn has_stalled(run: &Run, history: &mut Vec<(f64, f64)>) -> bool {
    let (cost, bound) = (run.board.cost(), run.board.bound());
    history.push((cost, bound));
    let (patience, patient) = (patience(run), is_patient(run));
    let Some(&(cost_then, bound_then)) = history.iter().rev().nth(patience) else { return false };
    let gain = |from: f64, to: f64| if from == to { 0.0 } else { (from - to).abs() };
    let scale =
        if (cost - bound).is_finite() { cost - bound } else { 0.01 * cost.abs().min(bound.abs()).min(f64::MAX) };
    let are_rounds_full = FIRST_BUDGET * BUDGET_GROWTH.powf(history.len() as f64) >= FULL_BUDGET;
    let is_tiny = run.board.gap() < run.strategy().tiny_gap && are_rounds_full;
    let worthwhile = match patient {
        true => WORTHWHILE_UNDER_LIMIT,
        false if is_tiny => WORTHWHILE_OF_TINY_GAP,
        false if run.board.gap() < NARROW_GAP => WORTHWHILE_OF_NARROW_GAP,
        false => WORTHWHILE,
    };
    gain(cost_then, cost) + gain(bound_then, bound) <= worthwhile * scale
}

fn is_patient(run: &Run) -> bool {
    run.settings.time_limit.is_some() || !run.board.cost().is_finite()
}

/// The rounds without a worthwhile gain after which a run ends.
pub(super) fn patience(run: &Run) -> usize {
    run.settings.search.patience.saturating_mul(if is_patient(run) { PATIENCE_UNDER_LIMIT } else { 1 })
}
