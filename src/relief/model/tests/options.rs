//! Suppliers, owned stock, places out of reach, phases and endless limits, against the model as it is written out.

use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::{ReliefProblem, problem, tight_optimum, written_out};
use crate::program::listed::true_optimum;
use crate::program::{Problem, Random};
use crate::relief::{ANY_NUMBER, Instance, RescuePhase, audit, audit_plan, random_small_instance};
use crate::solve::Status;
use crate::solve::tests::{assert_brackets, seeds, slack, solved};

type Change = fn(&mut Instance, u64);

const OPTIONS: [(&str, Change); 12] = [
    ("two suppliers", |instance, _| instance.rules.suppliers = 2),
    ("any suppliers", |instance, _| instance.rules.suppliers = ANY_NUMBER),
    ("any suppliers, free sites", |instance, _| {
        (instance.rules.suppliers, instance.rules.lenders) = (ANY_NUMBER, 0);
        instance.sizes.truncate(1);
        instance.nodes.iter_mut().for_each(|node| node.fixed_costs = vec![0.0]);
    }),
    ("owned", |instance, seed| instance.own_random_stock(seed)),
    ("owned in place", |instance, seed| {
        instance.own_random_stock(seed);
        instance.rules.may_move = false;
    }),
    ("owned alone", |instance, seed| {
        instance.own_random_stock(seed);
        instance.rules.may_buy = false;
    }),
    ("out of reach", |instance, _| (instance.rules.must_cover, instance.max_distance) = (false, 35.0)),
    ("phases", |instance, seed| instance.split_into_random_phases(seed)),
    ("no capacity", |instance, _| instance.sizes[0].capacity = f64::INFINITY),
    ("no reach", |instance, _| instance.max_distance = f64::INFINITY),
    ("budget and lender rule", |instance, _| {
        (instance.rules.budget, instance.rules.lenders_per_warehouse) = (Some(450.0), true)
    }),
    ("no volume", |instance, _| instance.commodities[1].volume = 0.0),
];

/// Returns the optimum.
#[track_caller]
pub(super) fn check(instance: &Instance, methods: &[&str], case: &str) -> Option<f64> {
    let (relief, optimum) = (ReliefProblem::new(Arc::new(instance.clone())), written_out::optimum(instance));
    for method in methods {
        let (outcome, case) = (solved(&problem(instance), &[method, "search.patience=2"]), format!("{case}, {method}"));
        let Some(optimum) = optimum else {
            assert_eq!(outcome.status, Status::Infeasible, "{case}");
            continue;
        };
        assert_brackets(&outcome, optimum, &case);
        assert!(*method != "method=ef" || outcome.status == Status::Optimal, "{case}");
        let (answer, objective) = (outcome.answer.unwrap(), outcome.objective.unwrap());
        let accounts = audit(instance, &relief.plan(&answer.first_stage), &relief.shipments(&answer));
        let audited = accounts.unwrap_or_else(|breaches| panic!("{case}: {breaches:?}")).expected.total();
        assert!((audited - objective).abs() <= slack(audited), "{case}: {audited} is not {objective}");
        // The search for routes is exact on so small a case.
        let (routed, unproven) = relief.route(answer.first_stage, None).unwrap();
        let cost =
            audit(instance, &relief.plan(&routed.first_stage), &relief.shipments(&routed)).unwrap().expected.total();
        assert!(
            unproven <= slack(cost) && (optimum - slack(cost)..=audited + slack(cost)).contains(&cost),
            "{case}: {cost}"
        );
    }
    optimum
}

#[test]
fn each_option_brackets_the_written_out_optimum_and_changes_some() {
    for (name, change) in &OPTIONS[..10] {
        let mut matters = false;
        for seed in seeds(4).map(|seed| 5 * seed) {
            let mut instance = random_small_instance(seed);
            let plain = tight_optimum(&instance);
            change(&mut instance, seed);
            let optimum = check(&instance, &["method=ph", "method=ef"], &format!("seed {seed}, {name}"));
            matters |= optimum.is_none_or(|optimum| (optimum - plain).abs() > 1e-3);
        }
        assert!(matters, "{name} no longer matters on these seeds");
    }
}

pub(super) fn with_some_options(seed: u64) -> (Instance, String) {
    let (mut instance, random) = (random_small_instance(seed), &mut Random::seed_from_u64(seed));
    let chosen: Vec<_> = OPTIONS.iter().filter(|_| random.random_bool(0.3)).collect();
    chosen.iter().for_each(|option| option.1(&mut instance, seed));
    (instance, format!("seed {seed}, {:?}", chosen.iter().map(|option| option.0).collect::<Vec<_>>()))
}

#[test]
fn options_combine_under_every_method() {
    for seed in seeds(20) {
        let (instance, case) = with_some_options(seed);
        check(
            &instance,
            &["method=ph", ["method=ef", "method=lshaped", "method=ph-textbook"][seed as usize % 3]],
            &case,
        );
    }
}

#[test]
fn options_combine_with_risk_aversion() {
    for (instance, case) in seeds(6).map(with_some_options) {
        let problem = problem(&instance);
        let Some(optimum) = true_optimum(&*problem, Some((0.6, 0.8))) else { continue };
        assert_brackets(
            &solved(&problem, &["risk.cvar_weight=0.6", "risk.cvar_level=0.8", "search.patience=2"]),
            optimum,
            &case,
        );
    }
}

#[test]
fn neutral_values_give_plain_p1() {
    for seed in seeds(6) {
        let plain = random_small_instance(seed);
        let mut neutral = plain.clone();
        neutral.phases = vec![RescuePhase { name: "all".into(), max_distance: f64::INFINITY, priority: 1.0 }];
        (neutral.rules.may_move, neutral.commodities[0].move_cost) = (false, 5.0);
        neutral.owned = vec![(2, vec![0.0, 0.0])];
        let [plain, neutral] = [plain, neutral].map(|instance| tight_optimum(&instance));
        assert!((plain - neutral).abs() <= slack(plain), "seed {seed}: {plain} is not {neutral}");
    }
}

#[test]
fn a_plan_in_whole_units_keeps_the_rules() {
    let mut rounded = 0;
    for (mut instance, case) in seeds(24).map(with_some_options) {
        instance.commodities.iter_mut().for_each(|commodity| commodity.whole = true);
        let relief = ReliefProblem::new(Arc::new(instance.clone()));
        let Some(answer) = solved(&problem(&instance), &["ph.max_iterations=1"]).answer else { continue };
        let whole = relief.in_whole_units(&answer.first_stage).unwrap();
        audit_plan(&instance, &relief.plan(&whole)).unwrap_or_else(|breaches| panic!("{case}: {breaches:?}"));
        assert!(relief.first_stage().violation(&whole) <= 1e-9, "{case}");
        rounded += usize::from(audit_plan(&instance, &relief.plan(&answer.first_stage)).is_err());
    }
    assert!(rounded > 0);
}
