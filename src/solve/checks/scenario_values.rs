//! Spreads an answer over each scenario's own columns.

use std::sync::Arc;

use crate::program::{Mip, Problem, values_of};
use crate::solve::Answer;
use crate::workers::Layout;

/// Each scenario's values in an answer, in the order of its model's columns.
pub(crate) fn scenario_values(problem: &Arc<dyn Problem>, answer: &Answer) -> Vec<Vec<f64>> {
    let mut all = vec![Vec::new(); problem.tree().scenarios.len()];
    each_scenario(problem, answer).for_each(|(_, scenario, _, values)| all[scenario] = values);
    all
}

/// Each scenario's child of the root, its number, its model and its values. Few models are in memory at a time.
pub(in crate::solve) fn each_scenario(
    problem: &Arc<dyn Problem>,
    answer: &Answer,
) -> impl Iterator<Item = (usize, usize, Mip, Vec<f64>)> {
    let layout = Layout::new(Arc::clone(problem), 1);
    answer.recourse.iter().take(layout.subtrees.len()).enumerate().flat_map(move |(subtree, recourse)| {
        if let [scenario] = layout.subtrees[subtree][..] {
            let mip = problem.scenario(scenario);
            let values = values_of(&mip, &answer.first_stage, recourse);
            return vec![(subtree, scenario, mip, values)];
        }
        let form = layout.subtree_form(subtree);
        let values = values_of(&form.mip, &answer.first_stage, recourse);
        let own = |(&scenario, columns): (&usize, Vec<usize>)| {
            (subtree, scenario, problem.scenario(scenario), columns.into_iter().map(|column| values[column]).collect())
        };
        layout.subtrees[subtree].iter().zip(form.columns).map(own).collect()
    })
}
