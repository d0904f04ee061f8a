//! The model and its fast paths against the article's literal model, on seeded small instances.

mod conflicts;
mod damage_and_fairness;
mod literal;
mod options;
mod splits;
mod written_out;

use std::sync::Arc;

use super::ReliefProblem;
use crate::program::Problem;
use crate::program::listed::true_optimum;
use crate::relief::{Instance, audit, generate, random_small_instance};
use crate::solve::Status;
use crate::solve::tests::{METHODS, assert_brackets, seeds, slack, solved};

fn with_lenders(seed: u64, lenders: usize) -> Instance {
    let mut instance = random_small_instance(seed);
    instance.rules.lenders = lenders;
    instance
}

fn problem(instance: &Instance) -> Arc<dyn Problem> {
    Arc::new(ReliefProblem::new(Arc::new(instance.clone())))
}

/// Each method brackets the literal model's optimum with a plan that the audit accepts at the same cost.
#[track_caller]
fn check(instance: &Instance, methods: &[&str], case: &str) {
    let (relief, optimum) = (ReliefProblem::new(Arc::new(instance.clone())), literal::optimum(instance));
    for method in methods {
        let (outcome, case) = (solved(&problem(instance), &[method, "search.patience=2"]), format!("{case}, {method}"));
        let Some(optimum) = optimum else {
            assert_eq!(outcome.status, Status::Infeasible, "{case}");
            continue;
        };
        assert_brackets(&outcome, optimum, &case);
        assert!(*method != "method=ef" || outcome.status == Status::Optimal, "{case}");
        let answer = outcome.answer.unwrap();
        let accounts = audit(instance, &relief.plan(&answer.first_stage), &relief.shipments(&answer));
        let audited = accounts.unwrap_or_else(|breaches| panic!("{case}: {breaches:?}")).expected.total();
        assert!((audited - outcome.objective.unwrap()).abs() <= slack(audited), "{case}");
    }
}

fn tight_optimum(instance: &Instance) -> f64 {
    solved(&problem(instance), &["method=ef"]).objective.unwrap_or(f64::INFINITY)
}

#[test]
fn every_method_brackets_the_literal_optimum_of_p0_and_p1() {
    for (seed, lenders) in seeds(16).flat_map(|seed| [(seed, 0), (seed, 1)]) {
        check(&with_lenders(seed, lenders), &METHODS, &format!("seed {seed}, {lenders} lenders"));
    }
}

#[test]
fn more_lenders_never_cost_more() {
    let mut gains = [0; 2];
    for seed in seeds(32) {
        let optima = [0, 1, 2].map(|lenders| tight_optimum(&with_lenders(seed, lenders)));
        for (gains, pair) in gains.iter_mut().zip(optima.windows(2)) {
            assert!(pair[1] <= pair[0] + slack(pair[0]), "seed {seed}: {pair:?}");
            *gains += usize::from(pair[1] < pair[0] - 1e-3);
        }
    }
    assert!(gains.iter().all(|&gains| gains > 0), "lending no longer pays on these seeds: {gains:?}");
}

#[test]
fn each_option_keeps_the_bound_true_and_changes_some_optimum() {
    type Change = fn(&mut Instance);
    let options: [(&str, Change); 7] = [
        ("two lenders", |instance| instance.rules.lenders = 2),
        ("priority", |instance| instance.scenarios[0].demands[0].priority = 6.0),
        ("lender rule", |instance| instance.rules.lenders_per_warehouse = true),
        ("existing", |instance| instance.rules.existing = vec![(2, 0)]),
        ("closed", |instance| instance.rules.closed = vec![2]),
        ("budget", |instance| instance.rules.budget = Some(400.0)),
        ("most warehouses", |instance| instance.rules.max_warehouses = Some(1)),
    ];
    // The literal model is slow, so it gets the instances on which the option matters.
    let plain: Vec<_> = seeds(32).map(|seed| (seed, tight_optimum(&random_small_instance(seed)))).collect();
    for (name, change) in options {
        let changed = plain.iter().filter_map(|&(seed, plain)| {
            let mut instance = random_small_instance(seed);
            change(&mut instance);
            ((tight_optimum(&instance) - plain).abs() > 1e-3).then_some(instance)
        });
        let changed: Vec<_> = changed.take(plain.len() / 10).collect();
        assert!(!changed.is_empty(), "{name} no longer matters on these seeds");
        changed.iter().for_each(|own| check(own, &["method=ph", "method=ef"], &format!("{}, {name}", own.name)));
    }
}

#[test]
fn neutral_options_give_plain_p1() {
    for seed in seeds(6) {
        let mut instance = random_small_instance(seed);
        let plain = tight_optimum(&instance);
        (instance.rules.budget, instance.rules.max_warehouses) = (Some(1e9), Some(instance.nodes.len()));
        let outcome = solved(&problem(&instance), &["method=ef", "risk.cvar_weight=0"]);
        assert!((outcome.objective.unwrap() - plain).abs() <= slack(plain), "seed {seed}");
    }
}

#[test]
fn the_fast_paths_bracket_the_risk_averse_optimum() {
    for seed in seeds(16) {
        let problem = problem(&random_small_instance(seed));
        let optimum = true_optimum(&*problem, Some((0.6, 0.8))).unwrap();
        let outcome = solved(&problem, &["risk.cvar_weight=0.6", "risk.cvar_level=0.8", "search.patience=3"]);
        assert_brackets(&outcome, optimum, &format!("seed {seed}"));
    }
}

#[test]
fn the_threads_do_not_change_the_plan() {
    let problem = problem(&generate(16, 70, 3).unwrap());
    let result = |threads| {
        let outcome = solved(&problem, &["ph.max_iterations=7", threads]);
        (outcome.status, outcome.objective, outcome.bound, outcome.answer)
    };
    let alone = result("threads=1");
    assert_eq!(alone.0, Status::IterationLimit);
    assert!(alone == result("threads=2") && alone == result("threads=5"));
}

#[test]
fn pooled_stock_is_a_bound_above_zero_under_every_option() {
    let mut positive = 0;
    for seed in seeds(48) {
        let mut instance = random_small_instance(seed);
        if seed % 2 == 1 {
            instance.own_random_stock(seed);
            instance.rules.may_buy = seed % 4 == 1;
        }
        if seed % 3 == 1 {
            instance.split_into_random_phases(seed);
        }
        if seed % 5 == 1 {
            (instance.rules.existing, instance.scenarios[0].demands[0].priority) = (vec![(2, 0)], 0.1);
        }
        let problem = problem(&instance);
        let (floor, optimum) = (problem.methods().cuts().objective_floor(), true_optimum(&*problem, None));
        assert!(optimum.is_none_or(|optimum| floor <= optimum + slack(optimum)), "seed {seed}: {floor} > {optimum:?}");
        positive += usize::from(optimum.is_some_and(|optimum| floor > 0.2 * optimum));
    }
    assert!(positive > 24, "{positive}");
}
