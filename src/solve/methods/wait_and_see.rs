//! Solves each scenario of a two-stage problem alone, as if it were known in advance.

use std::sync::{Arc, Mutex, PoisonError};

use crate::solve::supervisor::{Run, supervise};
use crate::solve::{Request, Status};
use crate::solver::{Effort, Ending, Halt, Step};
use crate::workers::{CopyTask, Scope};
use crate::{Error, Result};

/// HiGHS's work on one scenario, pass by pass. Every scenario has a bound before any gets a long try.
const PASSES: [f64; 5] = [0.0, 2e5, 1e6, 5e6, 3e7];

/// By scenario, the least and the most that its optimum can be, in minimised costs.
type Ranges = Vec<[f64; 2]>;

/// Narrows `ranges` until their expectation is no wider than `width`, or the time or the passes run out.
/// A scenario counts as if it had all of the probability, which is used as written.
pub(crate) fn wait_and_see(request: Request, ranges: Ranges, width: f64) -> Result<Ranges> {
    let (ranges, settings) = (Arc::new(Mutex::new(ranges)), request.settings);
    let shared = Arc::clone(&ranges);
    let outcome = supervise(request, settings, move |run| {
        PASSES.into_iter().try_for_each(|work| narrow(run, &shared, width, work))?;
        Ok(Status::Converged.into())
    })?;
    match outcome.status {
        Status::Failed => Err(Error::Failure(outcome.message.unwrap_or_default())),
        _ => Ok(ranges.lock().unwrap_or_else(PoisonError::into_inner).clone()),
    }
}

fn narrow(run: &Run, ranges: &Mutex<Ranges>, width: f64, highs_work: f64) -> Step<()> {
    let (client, tree) = (run.workers.client(0), run.workers.layout.problem.tree());
    let lock = || ranges.lock().unwrap_or_else(PoisonError::into_inner);
    let total = tree.total_probability();
    let weighted_gap = |(range, leaf): (&[f64; 2], &crate::program::Leaf)| {
        if leaf.probability > 0.0 && range[1] > range[0] {
            (range[1] - range[0]) * leaf.probability / total
        } else {
            0.0
        }
    };
    let weighted_gaps: Vec<_> = lock().iter().zip(&tree.scenarios).map(weighted_gap).collect();
    if weighted_gaps.iter().sum::<f64>() <= width {
        return Ok(());
    }
    let first_stage = client.layout.first_stage();
    let scope = Arc::new(Scope { lower: first_stage.lower.clone(), upper: first_stage.upper.clone() });
    let effort = Effort { gap: 0.5 * run.settings.gap, warm_nodes: 30, highs_work, ..Effort::EXACT };
    let open: Vec<_> = (0..weighted_gaps.len())
        .filter(|&scenario| weighted_gaps[scenario] > width / weighted_gaps.len() as f64)
        .collect();
    for &scenario in &open {
        client.submit_copy(CopyTask::alone(scenario, total, &scope, Vec::new(), effort), scenario);
    }
    for _ in open {
        let (scenario, result) = client.next_copy()?;
        let range = &mut lock()[scenario];
        *range = match result.ending {
            Ending::Unbounded => [f64::NEG_INFINITY; 2],
            Ending::Infeasible => {
                return Err(Halt::failed("a scenario that has a solution was found infeasible alone"));
            }
            _ => [range[0].max(result.bound).min(range[1].min(result.cost)), range[1].min(result.cost)],
        };
    }
    Ok(())
}
