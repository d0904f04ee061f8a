//! Road damage, space at each site, fairness and barred moves, against the model as it is written out.

use rand::{Rng, SeedableRng};

use super::options::{check, with_some_options};
use super::{problem, tight_optimum};
use crate::program::Random;
use crate::program::listed::true_optimum;
use crate::relief::{Fairness, Instance, explain_conflict, random_small_instance};
use crate::solve::tests::{assert_brackets, seeds, slack, solved};
use crate::solver::Clock;

type Change = fn(&mut Instance, u64);

const OPTIONS: [(&str, Change); 4] = [
    ("road damage", Instance::damage_random_roads),
    ("space", Instance::limit_random_sites),
    ("fairness", |instance, seed| {
        let (share, weight) = [(0.5, 4.0), (0.2, 30.0), (0.8, 1.5), (1.0, 2.0), (0.35, 8.0)][seed as usize % 5];
        instance.rules.fairness = Some(Fairness { share, weight });
    }),
    ("barred moves", Instance::strand_random_stock),
];

/// Some of these options, on top of some of the others.
pub(super) fn with_any_options(seed: u64) -> (Instance, String) {
    let ((mut instance, mut case), random) = (with_some_options(seed), &mut Random::seed_from_u64(!seed));
    for (name, change) in OPTIONS.iter().filter(|_| random.random_bool(0.5)) {
        change(&mut instance, seed);
        case += &format!(", {name}");
    }
    (instance, case)
}

#[test]
fn each_option_brackets_the_written_out_optimum_and_changes_some() {
    for (name, change) in OPTIONS {
        let mut matters = 0;
        for seed in seeds(4).map(|seed| 3 * seed) {
            let mut instance = random_small_instance(seed);
            change(&mut instance, seed);
            let optimum = check(&instance, &["method=ph", "method=ef"], &format!("seed {seed}, {name}"));
            let mut plain = random_small_instance(seed);
            if !instance.barred_moves.is_empty() {
                plain = Instance { barred_moves: Vec::new(), ..instance };
            }
            matters += usize::from(optimum.is_some_and(|optimum| (optimum - tight_optimum(&plain)).abs() > 1e-3));
        }
        assert!(matters > 0, "{name} no longer matters on these seeds");
    }
}

#[test]
fn they_combine_with_the_other_options_under_every_method() {
    for seed in seeds(15) {
        let (instance, case) = with_any_options(seed);
        let other = ["method=ef", "method=lshaped", "method=ph-textbook"][seed as usize % 3];
        // Hedging alone proves nothing infeasible. The job that runs it asks for the conflict instead.
        let is_silent = other == "method=ph-textbook" && explain_conflict(&instance, &Clock::default()).is_some();
        check(&instance, &["method=ph", if is_silent { "method=ef" } else { other }], &case);
    }
}

#[test]
fn they_combine_with_risk_aversion() {
    for (instance, case) in seeds(4).map(with_any_options) {
        let problem = problem(&instance);
        let Some(optimum) = true_optimum(&*problem, Some((0.6, 0.8))) else { continue };
        let outcome = solved(&problem, &["risk.cvar_weight=0.6", "risk.cvar_level=0.8", "search.patience=2"]);
        assert_brackets(&outcome, optimum, &case);
    }
}

/// The reader drops neutral values, so this sets them where the model must work through them.
#[test]
fn neutral_values_give_plain_p1() {
    for seed in seeds(6) {
        let plain = random_small_instance(seed);
        let mut neutral = plain.clone();
        neutral.rules.fairness = Some(Fairness { share: 0.4, weight: 1.0 });
        neutral.nodes.iter_mut().for_each(|node| node.capacity = plain.sizes[1].capacity);
        for scenario in &mut neutral.scenarios {
            (scenario.roads.delays, scenario.roads.pairs) = (vec![(1, 1.0)], vec![((0, 2), plain.distance(0, 2))]);
        }
        let [plain, found] = [&plain, &neutral].map(tight_optimum);
        assert!((plain - found).abs() <= slack(plain), "seed {seed}: {plain} is not {found}");
        assert_brackets(&solved(&problem(&neutral), &["search.patience=2"]), plain, &format!("seed {seed}"));
    }
}
