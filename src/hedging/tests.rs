use std::sync::Arc;

use super::{Coordinator, Copies, RhoSource};
use crate::pool::Pool;
use crate::program::Problem;
use crate::program::listed::Listed;
use crate::solve::tests::settings;
use crate::solver::{Clock, Effort};
use crate::workers::{Layout, Worker, WorkerPool};

/// Calls `check` after each iteration.
fn hedge(problem: &Listed, changes: &[&str], iterations: usize, mut check: impl FnMut(&Coordinator)) {
    let (layout, settings) = (Arc::new(Layout::new(Arc::new(problem.clone()), 64)), settings(changes));
    let worker = Worker::new(Arc::clone(&layout), Clock::default(), Clock::default());
    let (force, source) = (WorkerPool::new(Pool::new(worker, 3).unwrap(), Arc::clone(&layout)), RhoSource::default());
    let (client, copies) = (force.client(0), Copies::new(&layout, layout.first_stage(), settings.ph.bundle_size, 0));
    let multipliers = copies.zeros();
    let mut coordinator = Coordinator::new(copies, multipliers, &settings.ph, &source, Effort::EXACT);
    for _ in 0..iterations {
        assert!(coordinator.iterate(&client).unwrap());
        check(&coordinator);
    }
    coordinator.rest(&client).unwrap();
}

#[test]
fn the_multipliers_have_an_expectation_of_zero_at_every_node() {
    for seed in [0, 6, 17, 22, 34, 48, 55] {
        let problem = Listed::random(seed);
        for change in ["ph.rho_rule=adaptive", "ph.bundle_size=4", "ph.wait_for=0.5", "ph.fix_after=1"] {
            let mut largest = 0.0_f64;
            hedge(&problem, &[change], 8, |Coordinator { copies, state, .. }| {
                let mut sums = vec![0.0; copies.variables.len()];
                for (bundle, multipliers) in copies.bundles.iter().zip(&state.multipliers) {
                    let probability: f64 =
                        bundle.members.iter().map(|m| problem.tree().scenarios[m.0].probability).sum();
                    bundle.variables.iter().zip(multipliers).for_each(|(&j, w)| sums[j] += probability * w);
                    largest = multipliers.iter().fold(largest, |largest, w| largest.max(w.abs()));
                }
                assert!(
                    sums.iter().all(|sum| sum.abs() <= 1e-12 * largest.max(1.0)),
                    "seed {seed}, {change}: {sums:?}"
                );
            });
            assert!(largest > 0.1 || change == "ph.bundle_size=4", "seed {seed}, {change}");
        }
    }
}

#[test]
fn an_asynchronous_answer_is_credited_to_its_own_scenario() {
    let mut problem = Listed::vendor(1.0, &[(0.1, 10.0), (0.2, 20.0), (0.3, 30.0), (0.4, 40.0)]);
    for (at, mip) in problem.scenarios.iter_mut().enumerate() {
        mip.add_column(0.0, 1.0 + at as f64, 1.0 + at as f64, false);
    }
    hedge(&problem, &["ph.wait_for=0.25"], 40, |coordinator| {
        let marks = coordinator.recourses(4).into_iter().map(|recourse| recourse.last().unwrap().1);
        assert_eq!(marks.collect::<Vec<_>>(), [1.0, 2.0, 3.0, 4.0]);
    });
}

#[test]
fn an_integer_that_has_agreed_is_fixed_only_if_asked() {
    let problem = Listed::random(1);
    let copies = Copies::new(&Layout::new(Arc::new(problem.clone()), 64), problem.first_stage(), 1, 0);
    for (change, fixed) in [("ph.fix_after=2", Some(1.0)), ("ph.fix_after=3", None), ("ph.fix_after=0", None)] {
        let (mut forcing, settings) = (super::forcing::Forcing::new(4), settings(&[change, "ph.break_cycles=false"]));
        for _ in 0..2 {
            forcing.update(&settings.ph, &copies, &copies.zeros(), &[1.0, 0.5, 0.5, 0.5], &[0.0, 0.5, 0.5, 0.5]);
        }
        assert_eq!(forcing.fixed, [fixed, None, None, None]);
    }
}
