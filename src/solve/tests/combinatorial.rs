//! Problems with many first-stage integers, or very many scenarios, against plain HiGHS.

use rand::{Rng, SeedableRng};

use super::*;
use crate::program::listed::{Listed, NONE, true_optimum};
use crate::program::{Mip, Random};

const NODES: usize = 11;

/// Arcs are built first. Each scenario then sends its own flow between two nodes, and needs a path for it.
fn network_design(seed: u64) -> Arc<dyn Problem> {
    let random = &mut Random::seed_from_u64(seed);
    let arcs: Vec<_> =
        (0..NODES).flat_map(|from| (0..NODES).map(move |to| (from, to))).filter(|arc| arc.0 != arc.1).collect();
    let mut first_stage = Mip::default();
    arcs.iter().for_each(|_| _ = first_stage.add_column(f64::from(random.random_range(20..200)), 0.0, 1.0, true));
    let lengths: Vec<f64> = arcs.iter().map(|_| f64::from(random.random_range(1..9))).collect();
    let ends = [0; 3].map(|_| arcs[random.random_range(0..arcs.len())]);
    Arc::new(Listed::new(first_stage, &[0.5, 0.3, 0.2], |scenario, mip| {
        let flows: Vec<_> = lengths.iter().map(|&length| mip.add_column(length, 0.0, NONE, false)).collect();
        flows.iter().enumerate().for_each(|(arc, &flow)| mip.add_row(-NONE, 0.0, [(flow, 1.0), (arc, -10.0)]));
        for node in 0..NODES {
            let net = |(from, to)| f64::from(from == node) - f64::from(to == node);
            let supply = 9.0 * net(ends[scenario]);
            mip.add_row(supply, supply, flows.iter().zip(&arcs).map(|(&flow, &arc)| (flow, net(arc))));
        }
    }))
}

#[test]
fn a_network_design_ends_at_its_optimum() {
    for seed in seeds(3) {
        let problem = network_design(seed);
        let (optimum, case) = (true_optimum(&*problem, None).unwrap(), format!("seed {seed}"));
        for method in ["method=ph", "method=ph-textbook"] {
            let outcome = solved(&problem, &[method, "ph.max_iterations=12"]);
            assert_brackets(&outcome, optimum, &case);
            assert_feasible(&problem, &outcome, &case);
            assert!(method != "method=ph" || outcome.status == Status::Optimal, "{case}");
        }
    }
}

#[test]
fn a_network_design_does_not_depend_on_the_threads() {
    let result = |threads| {
        let outcome = solved(&network_design(7), &["ph.max_iterations=2", threads]);
        (outcome.objective, outcome.bound, outcome.answer)
    };
    assert!(result("threads=1") == result("threads=3"));
}

/// Without a relaxation or a polish, only hedging and the repair of its candidates can beat building every arc.
#[test]
fn candidates_that_a_scenario_cannot_serve_are_completed() {
    let problem = network_design(1);
    let outcome = solved(&problem, &["search.polish=false", "bounds.relaxation=false", "ph.max_iterations=6"]);
    assert_feasible(&problem, &outcome, "completed");
    assert!(outcome.infeasible_candidates > 0);
    assert!(outcome.objective.unwrap() < 1.5 * true_optimum(&*problem, None).unwrap());
}

#[test]
fn a_start_from_a_sample_leaves_the_figures_those_of_all_scenarios() {
    let demands: Vec<_> = (0..1000).map(|at| (1e-3, f64::from(at % 50))).collect();
    let mut vendor = Listed::vendor(1.0, &demands);
    vendor.first_stage.integer[0] = true;
    vendor.scenarios.iter_mut().for_each(|scenario| scenario.integer[0] = true);
    let cost = |bought: f64| {
        bought + demands.iter().map(|(chance, need)| chance * 3.0 * (need - bought).max(0.0)).sum::<f64>()
    };
    let optimum = (0..50).map(|bought| cost(f64::from(bought))).fold(f64::INFINITY, f64::min);
    let outcome = solved(&(Arc::new(vendor) as Arc<dyn Problem>), &[]);
    assert_brackets(&outcome, optimum, "sample");
    assert_eq!(outcome.status, Status::Optimal);
}
