//! Each setting of plain hedging does what it says, and leaves objective and bound true.

use super::*;
use crate::program::Mip;
use crate::program::listed::{Listed, NONE, true_optimum};

fn hedged(problem: &Arc<dyn Problem>, changes: &[&str]) -> Outcome {
    solved(problem, &[&["method=ph-textbook", "search.polish=false", "gap=0"], changes].concat())
}

fn residuals(outcome: &Outcome) -> Vec<f64> {
    outcome.trace.iter().filter_map(|row| row.residual).collect()
}

fn vendor(price: f64) -> Arc<dyn Problem> {
    Arc::new(Listed::vendor(price, &[(0.2, 10.0), (0.5, 20.0), (0.3, 60.0)]))
}

#[test]
fn no_setting_makes_a_figure_untrue() {
    let toolbox: [&[&str]; 9] = [
        &["ph.rho_rule=fixed", "ph.rho=3"],
        &["ph.rho_rule=cost"],
        &["ph.rho_rule=watson-woodruff", "bounds.lagrangian_every=1"],
        &["ph.fix_after=1", "ph.slam_after=1", "bounds.lagrangian_every=1"],
        &["ph.fix_after=0", "ph.slam_after=0", "ph.break_cycles=false"],
        &["ph.bundle_size=4", "bounds.lagrangian_every=2"],
        &["ph.wait_for=0.4", "threads=3", "bounds.lagrangian_every=1"],
        &["bounds.frank_wolfe=8"],
        &["method=ph", "bounds.relaxation=false", "bounds.groups=2", "bounds.frank_wolfe=3", "ph.max_iterations=3"],
    ];
    for seed in seeds(40).filter(|seed| seed & 8 == 0) {
        let problem: Arc<dyn Problem> = Arc::new(Listed::random(seed));
        let optimum = true_optimum(&*problem, None).unwrap();
        for changes in toolbox {
            let (outcome, case) =
                (hedged(&problem, &[&["ph.max_iterations=12"], changes].concat()), format!("seed {seed}, {changes:?}"));
            assert_brackets(&outcome, optimum, &case);
            assert_feasible(&problem, &outcome, &case);
        }
    }
}

#[test]
fn every_rule_bundles_and_asynchrony_converge_on_a_linear_problem() {
    let ways =
        ["ph.rho_rule=fixed", "ph.rho_rule=cost", "ph.rho_rule=watson-woodruff", "ph.bundle_size=2", "ph.wait_for=0.5"];
    for way in ways {
        // Buy 20, and 40 more with the chance 0.3.
        let outcome = hedged(&vendor(1.0), &[way, "ph.max_iterations=600", "bounds.lagrangian_every=0"]);
        assert!((outcome.objective.unwrap() - 56.0).abs() < 0.056, "{way}: {:?}", outcome.objective);
        assert!(residuals(&outcome).last().unwrap() < &1e-3, "{way}");
    }
}

#[test]
fn a_variable_that_costs_nothing_still_comes_to_agree() {
    let mut first_stage = Mip::default();
    first_stage.add_column(0.0, 0.0, 10.0, false);
    let problem: Arc<dyn Problem> = Arc::new(Listed::new(first_stage, &[0.4, 0.6], |at, mip| {
        let sides = [1.0, -1.0].map(|sign| (mip.add_column(1.0, 0.0, NONE, false), sign));
        mip.add_row([2.0, 8.0][at], [2.0, 8.0][at], sides.into_iter().chain([(0, 1.0)]));
    }));
    let outcome = hedged(&problem, &["ph.rho_rule=cost", "ph.max_iterations=300", "bounds.lagrangian_every=0"]);
    assert!(residuals(&outcome).last().unwrap() < &1e-4 && (outcome.objective.unwrap() - 2.4).abs() < 1e-2);
}

#[test]
fn a_rho_file_replaces_the_rule() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rho.csv"), "variable,rho\nx0,0.25\n").unwrap();
    let file = format!("ph.rho_file={}", toml::Value::from(folder.path().join("rho.csv").to_str().unwrap()));
    let path = |changes: &[&str]| residuals(&hedged(&vendor(1.0), &[changes, &["ph.max_iterations=6"]].concat()));
    assert_eq!(path(&[&file, "ph.rho=50"]), path(&["ph.rho_rule=fixed", "ph.rho=0.25"]));
    assert_ne!(path(&[&file]), path(&["ph.rho_rule=fixed", "ph.rho=50"]));
}

/// One scenario needs two binaries equal and the other unequal, so there is a gap that no multiplier closes.
fn quarrel() -> Arc<dyn Problem> {
    let mut first_stage = Mip::default();
    [1.0, 1.1].into_iter().for_each(|cost| _ = first_stage.add_column(cost, 0.0, 1.0, true));
    Arc::new(Listed::new(first_stage, &[0.5, 0.5], |at, mip| {
        let (half, miss) = (mip.add_column(0.0, 0.0, 1.0, true), mip.add_column(100.0, 0.0, 1.0, true));
        let sign = if at == 0 { 1.0 } else { -1.0 };
        mip.add_row(at as f64, at as f64, [(0, 1.0), (1, 1.0), (half, -2.0), (miss, -sign)]);
    }))
}

#[test]
fn slamming_and_cycle_detection_each_end_a_quarrel_that_hedging_does_not() {
    let plain =
        ["ph.rho_rule=fixed", "ph.max_iterations=60", "ph.fix_after=0", "ph.slam_after=0", "ph.break_cycles=false"];
    let last_residual = |change: &[&str]| *residuals(&hedged(&quarrel(), &[&plain, change].concat())).last().unwrap();
    assert!(last_residual(&[]) > 0.1);
    assert_eq!(last_residual(&["ph.slam_after=3"]), 0.0);
    assert_eq!(last_residual(&["ph.break_cycles=true"]), 0.0);
}

#[test]
fn later_multipliers_and_frank_wolfe_raise_the_bound() {
    let bound = |changes: &[&str]| hedged(&vendor(1.0), changes).bound.unwrap();
    // Each scenario alone buys its own demand.
    assert!((bound(&["bounds.lagrangian_every=0", "ph.max_iterations=40"]) - 30.0).abs() < 1e-9);
    assert!(bound(&["bounds.lagrangian_every=5", "ph.max_iterations=200"]) > 55.5);
    assert!(bound(&["bounds.lagrangian_every=0", "ph.max_iterations=1", "bounds.frank_wolfe=200"]) > 55.5);
}

#[test]
fn one_bundle_of_all_scenarios_is_the_extensive_form() {
    let outcome = hedged(&vendor(1.0), &["ph.bundle_size=3", "ph.max_iterations=1"]);
    assert!((outcome.bound.unwrap() - 56.0).abs() < 1e-9 && residuals(&outcome) == [0.0]);
}
