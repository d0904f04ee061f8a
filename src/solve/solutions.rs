//! Spreads an answer over each scenario's own columns.

use std::sync::Arc;

use super::Answer;
use crate::program::{Mip, Problem, values_of};
use crate::workers::Layout;

/// Each scenario's values in an answer, in the order of its model's columns.
pub(crate) fn scenario_values(problem: &Arc<dyn Problem>, answer: &Answer) -> Vec<Vec<f64>> {
    let mut all = vec![Vec::new(); problem.tree().scenarios.len()];
    each_scenario(problem, answer).for_each(|(_, scenario, _, values)| all[scenario] = values);
    all
}

/// Each scenario's child of the root, its number, its model and its values. Few models are in memory at a time.
pub(super) fn each_scenario(
    problem: &Arc<dyn Problem>,
    answer: &Answer,
) -> impl Iterator<Item = (usize, usize, Mip, Vec<f64>)> {
    let layout = Layout::new(Arc::clone(problem), 1);
    answer.recourse.iter().take(layout.branches.len()).enumerate().flat_map(move |(branch, recourse)| {
        if let [scenario] = layout.branches[branch][..] {
            let mip = problem.scenario(scenario);
            let values = values_of(&mip, &answer.first_stage, recourse);
            return vec![(branch, scenario, mip, values)];
        }
        let subtree = layout.subtree(branch);
        let values = values_of(&subtree.mip, &answer.first_stage, recourse);
        let own = |(&scenario, columns): (&usize, Vec<usize>)| {
            (branch, scenario, problem.scenario(scenario), columns.into_iter().map(|column| values[column]).collect())
        };
        layout.branches[branch].iter().zip(subtree.columns).map(own).collect()
    })
}
