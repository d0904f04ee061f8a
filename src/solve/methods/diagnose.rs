//! Says why a problem has no optimum, and names the scenario.

use crate::hedging::Copies;
use crate::program::Mip;
use crate::solve::Status;
use crate::solve::supervisor::{End, Run};
use crate::solver::{Effort, Ending, Halt, Step, conflicting_rows};
use crate::workers::{Block, CopyResult, PoolClient};

const MOST_NAMED: usize = 12;
/// Enough to tell whether a model has a solution.
const ANY_SOLUTION: Effort = Effort { gap: 1.0, ..Effort::EXACT };

/// For a problem that is proven infeasible.
pub(in crate::solve) fn infeasible(run: &Run) -> Step<End> {
    explained(Status::Infeasible, why_infeasible(run, &run.workers.client(0)))
}

/// For a problem that is proven unbounded.
pub(in crate::solve) fn unbounded(run: &Run) -> Step<End> {
    let client = run.workers.client(0);
    let why = first_alone(&client, |result| result.ending == Ending::Unbounded || result.bound == f64::NEG_INFINITY);
    let unnamed = || "the objective has no limit".to_owned();
    let named = |scenario| format!("the objective has no limit in scenario {}", name_of(run, scenario));
    explained(Status::Unbounded, why.map(|scenario| scenario.map_or_else(unnamed, named)))
}

/// The status stands even where there is no time left to explain it.
fn explained(status: Status, why: Step<String>) -> Step<End> {
    match why {
        Ok(message) => Ok(End::because(status, message)),
        Err(Halt::Stopped) => Ok(status.into()),
        Err(halt) => Err(halt),
    }
}

fn why_infeasible(run: &Run, client: &PoolClient) -> Step<String> {
    let layout = client.layout;
    let first_stage = Mip { cost: vec![0.0; layout.first_stage().columns()], ..layout.first_stage().clone() };
    let serves = |subtrees: usize| {
        let block =
            Block { costless: true, ..Block::free(layout, first_stage.clone(), 0..subtrees, None, ANY_SOLUTION) };
        Ok(client.block(block)?.ending != Ending::Infeasible)
    };
    if !serves(0)? {
        let conflict = conflict(run, None)?;
        return Ok(format!("the first stage's own constraints cannot all hold, whatever the scenario{conflict}"));
    }
    if let Some(scenario) = first_alone(client, |result| result.ending == Ending::Infeasible)? {
        let (name, conflict) = (name_of(run, scenario), conflict(run, Some(scenario))?);
        return Ok(format!("scenario {name} is infeasible, whatever the first stage{conflict}"));
    }
    let (mut feasible, mut infeasible) = (0, layout.subtrees.len());
    while infeasible - feasible > 1 {
        let middle = (feasible + infeasible) / 2;
        *(if serves(middle)? { &mut feasible } else { &mut infeasible }) = middle;
    }
    let others = if feasible == 0 { "" } else { " together with the scenarios before it" };
    Ok(format!("no solution serves scenario {}{others}", layout.name(feasible)))
}

fn name_of(run: &Run, scenario: usize) -> &str {
    &run.workers.layout.problem.tree().scenarios[scenario].name
}

/// Words that name the rows which conflict in the first stage, or in that with one scenario.
fn conflict(run: &Run, scenario: Option<usize>) -> Step<String> {
    let problem = &*run.workers.layout.problem;
    if problem.methods().evaluation().has_own_audit() {
        return Ok(String::new());
    }
    let (mut mip, mut names) = (problem.first_stage().clone(), problem.first_stage_names().rows);
    if let Some(scenario) = scenario {
        let first_stage = std::mem::replace(&mut mip, problem.scenario(scenario));
        for row in 0..first_stage.rows() {
            mip.add_row(first_stage.row_lower[row], first_stage.row_upper[row], first_stage.row(row).iter().copied());
        }
        names.splice(0..0, problem.scenario_names(scenario).rows);
    }
    let rows = conflicting_rows(&mip, &run.clock)?;
    let named: Vec<_> =
        rows.iter().take(MOST_NAMED).filter_map(|&row| Some(format!("`{}`", names.get(row)?))).collect();
    let more = if rows.len() > MOST_NAMED { format!(" and {} more", rows.len() - MOST_NAMED) } else { String::new() };
    Ok(match &named[..] {
        [] => String::new(),
        [one] => format!(": the row {one} cannot hold within its variables' bounds"),
        _ => format!(": the rows {}{more} conflict within their variables' bounds", named.join(", ")),
    })
}

/// The first scenario whose result, when it is solved alone, is like this.
fn first_alone(client: &PoolClient, is_like: impl Fn(&CopyResult) -> bool) -> Step<Option<usize>> {
    let mut copies = Copies::new(client.layout, client.layout.first_stage(), 1, 2);
    let (multipliers, means) = (copies.zeros(), vec![0.0; copies.variables.len()]);
    let results = copies.solve_lagrangian(client, copies.all(), ANY_SOLUTION, &multipliers, &means)?;
    let alike = copies.bundles.iter().zip(&results).filter(|pair| is_like(pair.1)).map(|pair| pair.0.members[0].0);
    Ok(alike.min())
}
