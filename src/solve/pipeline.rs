//! The `ph` method: start from the relaxation, then hedge, round, polish and prove in rounds.
//!
//! A round gives each lane a budget of counted work, and lanes see each other's plans only between rounds.
//! So the number of threads changes how long a round takes, and nothing else.

use super::hedger::Hedger;
use super::lanes::Lanes;
use super::prover::Prover;
use super::supervisor::{End, Run};
use super::{Phase, Status, fast_hedging, start};
use crate::solver::Step;

/// A lane's work in the first round and in a full one, unless plans take longer than that to price.
const FIRST_BUDGET: f64 = 15e3;
const FULL_BUDGET: f64 = 300e3;
/// The share of the gap that must close within the patience.
const WORTHWHILE: f64 = 0.05;
/// Whoever gives a time limit is willing to wait.
const PATIENCE_UNDER_LIMIT: usize = 16;

pub(super) fn solve(run: &Run) -> Step<End> {
    let fast = if run.settings.ph.enabled { fast_hedging::prepare(run)? } else { None };
    let mut lanes = Lanes::new(run, fast.as_ref());
    start::begin(run, &mut lanes)?;
    if start::solve_outright(run, &mut lanes)? {
        return Ok(Status::Optimal.into());
    }
    let started = match &fast {
        Some(fast) => start::hedge_beside_relaxation(run, &mut lanes, fast)?,
        None => start::relax(run, &mut lanes)?,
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
        if let Some(end) = hedger.take_turn(&mut lanes, work)? {
            return Ok(end);
        }
        // A round shorter than one of its steps would leave threads idle.
        let least = f64::max(2.0 * lanes.pricing_work(), prover.longest_step / run.settings.search.lanes as f64);
        work = lanes.run_round(&mut prover, budget.max(least))?;
        if let Some(end) = prover.verdict(lanes.saw_unbounded())? {
            return Ok(end);
        }
        if work == 0.0 && !hedger.run_unopposed() {
            return Ok(Status::Converged.into());
        }
        run.board.end_iteration(if lanes.is_idle() { Phase::Prove } else { Phase::Polish }, None);
        budget = (1.3 * budget).min(FULL_BUDGET.max(8.0 * lanes.pricing_work()));
    }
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
    gain(cost_then, cost) + gain(bound_then, bound) <= WORTHWHILE * scale / if patient { 5.0 } else { 1.0 }
}

fn is_patient(run: &Run) -> bool {
    run.settings.time_limit.is_some() || !run.board.cost().is_finite()
}

/// The rounds without a worthwhile gain after which a run ends.
pub(super) fn patience(run: &Run) -> usize {
    run.settings.search.patience.saturating_mul(if is_patient(run) { PATIENCE_UNDER_LIMIT } else { 1 })
}
