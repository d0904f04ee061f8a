use rand::SeedableRng;

use super::*;
use crate::program::Random;
use crate::program::listed::{Listed, true_optimum};

#[test]
fn every_method_brackets_the_optimum_with_a_feasible_solution() {
    let (mut infeasible, mut refused_candidates) = (0, 0);
    for seed in seeds(128) {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        let optimum = true_optimum(&*problem, None);
        infeasible += usize::from(optimum.is_none());
        for method in METHODS {
            let (outcome, case) = (solved(&problem, &[method, "search.patience=3"]), format!("seed {seed}, {method}"));
            let Some(optimum) = optimum else {
                assert_eq!(outcome.status, Status::Infeasible, "{case}: {:?}", outcome.message);
                continue;
            };
            assert_brackets(&outcome, optimum, &case);
            assert_feasible(&problem, &outcome, &case);
            assert!(method != "method=ef" || outcome.status == Status::Optimal, "{case}");
            refused_candidates += outcome.infeasible_candidates;
        }
    }
    assert!(infeasible > 0 && refused_candidates > 0, "the seeds no longer cover incomplete recourse");
}

#[test]
fn the_portfolio_proves_small_problems_optimal() {
    for seed in seeds(32) {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        let Some(optimum) = true_optimum(&*problem, None) else { continue };
        let outcome = solved(&problem, &[]);
        assert!(outcome.gap().unwrap() * optimum.abs() <= slack(optimum), "seed {seed}: {outcome:?}");
    }
}

#[test]
fn the_order_of_columns_and_rows_does_not_change_the_optimum() {
    for seed in seeds(32) {
        let Some(optimum) = true_optimum(&Listed::random(seed), None) else { continue };
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed).shuffled(&mut Random::seed_from_u64(seed)));
        for method in METHODS {
            let (outcome, case) = (solved(&problem, &[method, "search.patience=3"]), format!("seed {seed}, {method}"));
            assert_brackets(&outcome, optimum, &case);
            assert_feasible(&problem, &outcome, &case);
        }
    }
}

#[test]
fn integer_cuts_alone_prove_a_binary_first_stage() {
    for seed in seeds(128).filter(|seed| seed % 4 == 1 && seed & 4 != 0) {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        let Some(optimum) = true_optimum(&*problem, None) else { continue };
        let outcome = solved(&problem, &["method=lshaped"]);
        assert_eq!(outcome.status, Status::Optimal, "seed {seed}");
        assert_brackets(&outcome, optimum, &format!("seed {seed}"));
    }
}

#[test]
fn every_method_brackets_the_risk_averse_optimum() {
    for seed in seeds(48).filter(|seed| seed & 16 == 0) {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        let weight = [0.3, 1.0, 0.6][seed as usize % 3];
        let Some(optimum) = true_optimum(&*problem, Some((weight, 0.7))) else { continue };
        for method in METHODS {
            let changes = [method, &format!("risk.cvar_weight={weight}"), "risk.cvar_level=0.7", "search.patience=3"];
            let outcome = solved(&problem, &changes);
            assert_brackets(&outcome, optimum, &format!("seed {seed}, {method}"));
            assert!(method != "method=ef" || outcome.status == Status::Optimal, "seed {seed}");
        }
    }
}

#[test]
fn the_threads_do_not_change_the_result() {
    for seed in [2, 5, 6, 7, 22, 38] {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        for method in ["method=ph", "method=ph-textbook", "method=lshaped"] {
            let result = |threads| {
                let outcome = solved(&problem, &[method, "ph.max_iterations=6", threads]);
                (outcome.status, outcome.objective, outcome.bound, outcome.iterations, outcome.answer)
            };
            assert_eq!(result("threads=1"), result("threads=3"), "seed {seed}, {method}");
        }
    }
}
