//! The `ph` method as a list of its phases. `lshaped` is the same with hedging and the searches switched off.

use super::rounds::extensive_slices::ExtensiveSlices;
use super::rounds::schedule::Rounds;
use super::rounds::searches::Searches;
use super::{fast_hedging, start};
use crate::solve::Status;
use crate::solve::supervisor::{End, Run};
use crate::solver::Step;

pub(in crate::solve) fn solve(run: &Run) -> Step<End> {
    let fast_copies = if run.settings.ph.enabled { fast_hedging::prepare(run)? } else { None };
    let mut searches = Searches::new(run, fast_copies.as_ref());

    // 1. Find a first solution.
    start::try_cheapest(run, &mut searches)?;
    if start::solve_outright(run, &mut searches)? {
        return Ok(Status::Optimal.into());
    }
    start::try_loosest(run, &mut searches)?;
    let mut extensive = ExtensiveSlices::new(run);
    extensive.take_head_start()?;

    // 2. Solve the relaxation, and round it. With fast copies, hedge at the same time.
    let relaxed = match &fast_copies {
        Some(fast) => start::hedge_beside_relaxation(run, &mut searches, fast)?,
        None => start::relax(run, &mut searches, &mut extensive)?,
    };
    let planes = match relaxed {
        Ok(planes) => planes,
        Err(no_optimum) => return Ok(no_optimum),
    };

    // 3. Hedge, search and raise the bound, round after round.
    let hedges_exact_copies = run.settings.ph.enabled && fast_copies.is_none();
    let mut rounds = Rounds::new(run, searches, extensive, planes, hedges_exact_copies)?;
    loop {
        if let Some(status) = rounds.reason_to_stop() {
            return Ok(status.into());
        }
        if let Some(no_optimum) = rounds.hedge()? {
            return Ok(no_optimum);
        }
        rounds.search_and_bound()?;
        if let Some(end) = rounds.end_round()? {
            return Ok(end);
        }
    }
}
