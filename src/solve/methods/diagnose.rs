//! Says why a problem has no optimum, and names the scenario.

use std::sync::Arc;

use crate::hedging::Copies;
use crate::program::Mip;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Effort, Ending, Halt, Step};
use crate::workers::{Block, CopyResult, PoolClient};

/// Enough to tell whether a model has a solution.
const ANY_SOLUTION: Effort = Effort { gap: 1.0, ..Effort::EXACT };

/// A decomposition can look unbounded where the problem is not, so the extensive form has the last word.
pub(in crate::solve) fn by_extensive_form(run: &Run) -> Step<End> {
    let (client, layout) = (run.workers.client(0), &*run.workers.layout);
    let effort = Effort { gap: run.solver_gap(), warm_nodes: 0, highs_work: f64::INFINITY, ..Effort::EXACT };
    let (ending, bound, solution) = client.whole_block(Block::free(
        layout,
        layout.first_stage().clone(),
        0..layout.subtrees.len(),
        None,
        effort,
    ))?;
    match ending {
        Ending::Infeasible if run.state.best().is_some() => Ok(Status::Converged.into()),
        Ending::Infeasible => infeasible(run),
        Ending::Unbounded => unbounded(run),
        Ending::Optimal | Ending::Unfinished => {
            solution.into_iter().for_each(|solution| run.state.offer(&Arc::new(solution), Phase::Extensive));
            run.state.raise(bound, Phase::Extensive);
            Ok(Status::Converged.into())
        }
    }
}

/// For a problem that is proven infeasible.
pub(in crate::solve) fn infeasible(run: &Run) -> Step<End> {
    explained(Status::Infeasible, why_infeasible(&run.workers.client(0)))
}

/// For a problem that is proven unbounded.
pub(in crate::solve) fn unbounded(run: &Run) -> Step<End> {
    let client = run.workers.client(0);
    let why = first_alone(&client, |result| result.ending == Ending::Unbounded || result.bound == f64::NEG_INFINITY);
    let unnamed = || "the objective has no limit".to_owned();
    explained(
        Status::Unbounded,
        why.map(|name| name.map_or_else(unnamed, |name| format!("the objective has no limit in scenario {name}"))),
    )
}

/// The status stands even where there is no time left to explain it.
fn explained(status: Status, why: Step<String>) -> Step<End> {
    match why {
        Ok(message) => Ok(End::because(status, message)),
        Err(Halt::Stopped) => Ok(status.into()),
        Err(halt) => Err(halt),
    }
}

fn why_infeasible(client: &PoolClient) -> Step<String> {
    let layout = client.layout;
    let first_stage = Mip { cost: vec![0.0; layout.first_stage().columns()], ..layout.first_stage().clone() };
    let serves = |subtrees: usize| {
        let block =
            Block { costless: true, ..Block::free(layout, first_stage.clone(), 0..subtrees, None, ANY_SOLUTION) };
        Ok(client.block(block)?.ending != Ending::Infeasible)
    };
    if !serves(0)? {
        return Ok("the first stage's own constraints cannot all hold, whatever the scenario".into());
    }
    if let Some(name) = first_alone(client, |result| result.ending == Ending::Infeasible)? {
        return Ok(format!("scenario {name} is infeasible, whatever the first stage"));
    }
    let (mut feasible, mut infeasible) = (0, layout.subtrees.len());
    while infeasible - feasible > 1 {
        let middle = (feasible + infeasible) / 2;
        *(if serves(middle)? { &mut feasible } else { &mut infeasible }) = middle;
    }
    let others = if feasible == 0 { "" } else { " together with the scenarios before it" };
    Ok(format!("no solution serves scenario {}{others}", layout.name(feasible)))
}

/// The name of the first scenario whose result, when it is solved alone, is like this.
fn first_alone(client: &PoolClient, is_like: impl Fn(&CopyResult) -> bool) -> Step<Option<String>> {
    let mut copies = Copies::new(client.layout, client.layout.first_stage(), 1, 2);
    let (multipliers, means) = (copies.zeros(), vec![0.0; copies.variables.len()]);
    let results = copies.solve_lagrangian(client, ANY_SOLUTION, &multipliers, &means)?;
    let alike = copies.bundles.iter().zip(&results).filter(|pair| is_like(pair.1)).map(|pair| pair.0.members[0].0);
    Ok(alike.min().map(|scenario| client.layout.problem.tree().scenarios[scenario].name.clone()))
}
