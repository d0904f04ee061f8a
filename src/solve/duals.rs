//! The duals of the recourse at a solution: of the linear model that is left with its first stage and integers fixed.

use std::sync::Arc;

use super::Answer;
use super::checks::certify::sign;
use crate::program::{Extensive, Mip, Problem, values_of};
use crate::solver::{Clock, Halt, Model, Step};
use crate::workers::Layout;

/// Gives `take` each scenario with its rows that hold a later variable, and their duals. A dual is what one more unit
/// on the row's right-hand side adds to the objective, given that the scenario, or the node that shares the row, happens.
pub(crate) fn each_scenarios_duals(
    problem: &Arc<dyn Problem>,
    answer: &Answer,
    clock: &Clock,
    mut take: impl FnMut(usize, Vec<(usize, f64)>),
) -> Step<()> {
    let (layout, width) = (Layout::new(Arc::clone(problem), 1), answer.first_stage.len());
    for (subtree, recourse) in answer.recourse.iter().enumerate() {
        let (mut form, mut members) = (Extensive::new(Mip::after(problem.first_stage())), Vec::new());
        for (scenario, weight) in layout.weights(subtree) {
            let mip = problem.scenario(scenario);
            let rows = form.add(problem.tree(), scenario, &mip, weight).into_iter().enumerate();
            let is_later = |row: &(usize, usize)| mip.row(row.0).iter().any(|term| term.0 >= width);
            members.push((scenario, weight, rows.filter(is_later).collect::<Vec<_>>()));
            // The recourse of a single scenario goes by that model's own keys.
            if layout.subtrees[subtree].len() == 1 {
                form.mip.keys = mip.keys;
            }
        }
        let mut fixed = form.mip.with_integers_fixed(&values_of(&form.mip, &answer.first_stage, recourse));
        fixed.lower[..width].copy_from_slice(&answer.first_stage);
        fixed.upper[..width].copy_from_slice(&answer.first_stage);
        let found = Model::for_one_solve(fixed).solve_linear(clock)?;
        if found.values.is_none() {
            let name = layout.name(subtree);
            return Err(Halt::failed(format!("with its integers fixed, scenario {name} has no optimum")));
        }
        let mut weights = vec![0.0; form.mip.rows()];
        members.iter().for_each(|(_, weight, rows)| rows.iter().for_each(|row| weights[row.1] += weight));
        for (scenario, _, rows) in members {
            let dual = |row: usize| sign(&**problem) * found.duals[row] / weights[row] + 0.0;
            let counted = rows.into_iter().filter(|row| weights[row.1] > 0.0);
            take(scenario, counted.map(|(own, row)| (own, dual(row))).collect());
        }
    }
    Ok(())
}
