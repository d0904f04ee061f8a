//! The engine against optima that it had no part in.

mod audit;
mod combinatorial;
mod faults;
mod methods;
mod own_methods;
mod portfolio;
mod toolbox;

use std::sync::Arc;

use super::{Outcome, Request, Status, run, scenario_values};
use crate::program::Problem;
use crate::settings::Settings;

pub(crate) const METHODS: [&str; 4] = ["method=ph", "method=ph-textbook", "method=ef", "method=lshaped"];

pub(crate) fn settings(changes: &[&str]) -> Settings {
    let mut settings = Settings { threads: 1, gap: 1e-6, ..Settings::default() };
    changes.iter().for_each(|change| settings.set(change).unwrap());
    settings
}

pub(crate) fn solved(problem: &Arc<dyn Problem>, changes: &[&str]) -> Outcome {
    run(Request::new(Arc::clone(problem), &settings(changes))).unwrap()
}

/// Seeds from 0: so many, or `HEDGEROW_SEEDS` for a longer search.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("HEDGEROW_SEEDS").map_or(count, |count| count.parse().unwrap())
}

pub(crate) fn slack(value: f64) -> f64 {
    3e-6 * value.abs().max(10.0)
}

/// Every bound along the way is below the optimum, every objective above, and `optimal` is true.
#[track_caller]
pub(crate) fn assert_brackets(outcome: &Outcome, optimum: f64, case: &str) {
    let objective = outcome.objective.unwrap_or_else(|| panic!("{case}: {:?} {:?}", outcome.status, outcome.message));
    assert_ne!(outcome.status, Status::Failed, "{case}: {:?}", outcome.message);
    assert!(outcome.bound.is_some(), "{case}: no bound; {:?}", outcome.message);
    for (objective, bound) in
        outcome.trace.iter().map(|row| (row.objective, row.bound)).chain([(Some(objective), outcome.bound)])
    {
        assert!(objective.is_none_or(|cost| cost >= optimum - slack(optimum)), "{case}: {objective:?} < {optimum}");
        assert!(bound.is_none_or(|bound| bound <= optimum + slack(optimum)), "{case}: {bound:?} > {optimum}");
    }
    assert!(
        outcome.status != Status::Optimal || objective <= optimum + slack(optimum),
        "{case}: {objective} > {optimum}"
    );
}

/// The answer keeps every row, shares what the tree shares, and costs what the outcome says.
#[track_caller]
fn assert_feasible(problem: &Arc<dyn Problem>, outcome: &Outcome, case: &str) {
    let (answer, tree) = (outcome.answer.as_ref().unwrap(), problem.tree());
    assert!(problem.first_stage().violation(&answer.first_stage) <= 1e-6, "{case}");
    let mut cost = problem.first_stage().objective(&answer.first_stage);
    let values = scenario_values(problem, answer);
    for (scenario, leaf) in tree.scenarios.iter().enumerate() {
        let mip = problem.scenario(scenario);
        assert!(mip.violation(&values[scenario]) <= 2e-6, "{case}: scenario {scenario}");
        cost += leaf.probability * mip.objective(&values[scenario]);
        let sibling = tree.scenarios.iter().position(|other| other.path == leaf.path).unwrap();
        let shared: usize = leaf.path.iter().map(|&node| tree.widths[node]).sum();
        assert_eq!(values[scenario][..shared], values[sibling][..shared], "{case}");
    }
    assert!((cost - outcome.objective.unwrap()).abs() <= slack(cost), "{case}: {cost} is not {:?}", outcome.objective);
}
