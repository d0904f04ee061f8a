//! Says why a problem has no optimum, and names the scenario.

use std::sync::Arc;

use super::supervisor::{End, Run};
use super::{Phase, Status};
use crate::hedging::Copies;
use crate::program::Mip;
use crate::solver::{Effort, Ending, Halt, Step};
use crate::workers::{Block, CopyResult, Team};

/// Enough to tell whether a model has a solution.
const ANY_SOLUTION: Effort = Effort { gap: 1.0, ..Effort::EXACT };

/// A decomposition can look unbounded where the problem is not, so the extensive form has the last word.
pub(super) fn by_extensive_form(run: &Run) -> Step<End> {
    let (team, layout) = (run.force.team(0), &*run.force.layout);
    let effort = Effort { gap: run.solver_gap(), warm_nodes: 0, highs_work: f64::INFINITY, ..Effort::EXACT };
    let (ending, bound, plan) =
        team.whole_block(Block::free(layout, layout.first_stage().clone(), 0..layout.branches.len(), None, effort))?;
    match ending {
        Ending::Infeasible if run.board.best().is_some() => Ok(Status::Converged.into()),
        Ending::Infeasible => infeasible(run),
        Ending::Unbounded => unbounded(run),
        Ending::Optimal | Ending::Unfinished => {
            plan.into_iter().for_each(|plan| run.board.offer(&Arc::new(plan), Phase::Extensive));
            run.board.raise(bound, Phase::Extensive);
            Ok(Status::Converged.into())
        }
    }
}

/// For a problem that is proven infeasible.
pub(super) fn infeasible(run: &Run) -> Step<End> {
    explained(Status::Infeasible, why_infeasible(&run.force.team(0)))
}

/// For a problem that is proven unbounded.
pub(super) fn unbounded(run: &Run) -> Step<End> {
    let team = run.force.team(0);
    let why = first_alone(&team, |result| result.ending == Ending::Unbounded || result.bound == f64::NEG_INFINITY);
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

fn why_infeasible(team: &Team) -> Step<String> {
    let layout = team.layout;
    let first_stage = Mip { cost: vec![0.0; layout.first_stage().columns()], ..layout.first_stage().clone() };
    let serves = |branches: usize| {
        let block =
            Block { costless: true, ..Block::free(layout, first_stage.clone(), 0..branches, None, ANY_SOLUTION) };
        Ok(team.block(block)?.ending != Ending::Infeasible)
    };
    if !serves(0)? {
        return Ok("the first stage's own constraints cannot all hold, whatever the scenario".into());
    }
    if let Some(name) = first_alone(team, |result| result.ending == Ending::Infeasible)? {
        return Ok(format!("scenario {name} is infeasible, whatever the first stage"));
    }
    let (mut feasible, mut infeasible) = (0, layout.branches.len());
    while infeasible - feasible > 1 {
        let middle = (feasible + infeasible) / 2;
        *(if serves(middle)? { &mut feasible } else { &mut infeasible }) = middle;
    }
    let others = if feasible == 0 { "" } else { " together with the scenarios before it" };
    Ok(format!("no solution serves scenario {}{others}", layout.name(feasible)))
}

/// The name of the first scenario whose result, when it is solved alone, is like this.
fn first_alone(team: &Team, is_like: impl Fn(&CopyResult) -> bool) -> Step<Option<String>> {
    let mut copies = Copies::new(team.layout, team.layout.first_stage(), 1, 2);
    let (multipliers, means) = (copies.zeros(), vec![0.0; copies.variables.len()]);
    let results = copies.solve_priced(team, ANY_SOLUTION, &multipliers, &means)?;
    let alike = copies.bundles.iter().zip(&results).filter(|pair| is_like(pair.1)).map(|pair| pair.0.members[0].0);
    Ok(alike.min().map(|scenario| team.layout.problem.tree().scenarios[scenario].name.clone()))
}
