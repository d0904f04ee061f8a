//! What is said of an instance without a plan, against the model as it is written out.

use super::damage_and_fairness::with_any_options;
use super::written_out;
use crate::relief::{Instance, explain_conflict};
use crate::solve::tests::seeds;
use crate::solver::Clock;

fn has_plan(instance: &Instance) -> bool {
    written_out::optimum(&Instance { scenarios: Vec::new(), ..instance.clone() }).is_some()
}

fn number_after(words: &str, text: &str) -> Option<f64> {
    text.split_once(words)?.1.split([' ', ';']).next()?.trim_end_matches('.').parse().ok()
}

#[test]
fn the_budget_and_the_count_that_are_named_are_the_least_that_give_a_plan() {
    let mut named = [0; 2];
    for seed in seeds(60) {
        let (mut instance, case) = with_any_options(seed);
        instance.rules.budget = (seed % 3 > 0).then_some(45.0);
        instance.rules.max_warehouses = (seed % 3 < 2).then_some(1);
        let said = explain_conflict(&instance, &Clock::default());
        assert_eq!(said.is_none(), has_plan(&instance), "{case}: {said:?}");
        let Some(said) = said else { continue };
        let first_mend = said.split_once("To mend that, ").unwrap().1.split("; or ").next().unwrap();
        if !first_mend.starts_with("raise model.") {
            continue;
        }
        let [budget, count] = ["model.budget to ", "model.max_warehouses to "].map(|key| number_after(key, first_mend));
        let has_plan_with = |less_money: f64, fewer: usize| {
            let mut mended = instance.clone();
            mended.rules.budget = budget.map(|budget| budget - less_money).or(instance.rules.budget);
            mended.rules.max_warehouses = count.map(|count| count as usize - fewer).or(instance.rules.max_warehouses);
            has_plan(&mended)
        };
        assert!(has_plan_with(0.0, 0), "{case}: {said}");
        assert!(budget.is_none() || !has_plan_with(0.02, 0), "{case}: {said}");
        assert!(count.is_none() || !has_plan_with(0.0, 1), "{case}: {said}");
        named = [named[0] + usize::from(budget.is_some()), named[1] + usize::from(count.is_some())];
    }
    assert!(named.iter().all(|&named| named >= 3), "{named:?}");
}
