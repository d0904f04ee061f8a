use std::sync::Arc;
use std::time::Instant;

use rand::{Rng, SeedableRng};

use super::{Analysis, Study, Subject, sampling};
use crate::program::listed::{Listed, NONE, true_optimum};
use crate::program::{Mip, Problem, Random};
use crate::solve::tests::{seeds, settings, slack, solved};

/// Demand is 10, 20, … or 100, each as likely. At a price of 1 it is best to buy 70, for 70 + 3 × 6.
const VENDOR_OPTIMUM: f64 = 88.0;

fn vendor_sample(count: usize, seed: u64) -> Listed {
    let mut random = Random::seed_from_u64(seed);
    let demands: Vec<_> =
        (0..count).map(|_| (1.0 / count as f64, 10.0 * f64::from(random.random_range(1..=10)))).collect();
    Listed::vendor(1.0, &demands)
}

/// With the first stage that was analysed.
fn analysed(problem: Listed, changes: &[&str]) -> (Analysis, Vec<f64>) {
    let subject = |problem: Listed| Subject::local(Arc::new(problem));
    let study = Study {
        subject: subject(problem),
        settings: &settings(changes),
        sample: &|count, seed| Ok(subject(vendor_sample(count, seed))),
        announce: &|_| {},
        started: Instant::now(),
        stop: Arc::default(),
    };
    let outcome = solved(&study.subject.problem, changes);
    (study.analyse(&outcome).unwrap(), outcome.answer.unwrap().first_stage)
}

#[test]
fn the_intervals_hold_the_true_wait_and_see_value_also_after_a_short_solve() {
    for seed in seeds(128).filter(|seed| seed & 24 == 0) {
        let problem = Listed::random(seed);
        let total = problem.tree.total_probability();
        let alone =
            |at: usize| Listed::new(problem.first_stage.clone(), &[total], |_, mip| *mip = problem.scenario(at));
        let share = |at: usize| problem.tree.scenarios[at].probability / total;
        let ws: f64 = (0..6).map(|at| share(at) * true_optimum(&alone(at), None).unwrap()).sum();
        let optimum = true_optimum(&problem, None).unwrap();
        for changes in [&[][..], &["method=ph-textbook", "ph.max_iterations=1", "search.polish=false"]] {
            let (found, _) = analysed(problem.clone(), changes);
            let eev = found.eev.unwrap();
            for (truth, [least, most]) in
                [(ws, found.intervals.ws), (optimum - ws, found.intervals.evpi), (eev - optimum, found.intervals.vss)]
            {
                let (least, most) = (least.unwrap() - slack(optimum), most.unwrap() + slack(optimum));
                assert!((least..=most).contains(&truth), "seed {seed}: {truth} is outside, {found:?}");
            }
            let two_step = found.two_step.unwrap_or(eev);
            assert!(optimum - slack(optimum) <= two_step && two_step <= eev + slack(eev), "seed {seed}: {found:?}");
            assert_eq!(found.two_step.is_some(), seed % 4 != 0);
        }
    }
}

#[test]
fn an_infeasible_mean_value_solution_is_said_to_be_so() {
    let mut first_stage = Mip::default();
    first_stage.add_column(1.0, 0.0, NONE, false);
    let problem = Listed::new(first_stage, &[0.5, 0.5], |at, mip| {
        let late = mip.add_column(3.0, 0.0, 2.0, false);
        mip.add_row([10.0, 20.0][at], NONE, [(0, 1.0), (late, 1.0)]);
    });
    let (found, _) = analysed(problem, &[]);
    assert_eq!((found.ev, found.eev, found.vss, found.mean_value_infeasible), (Some(15.0), None, None, true));
    assert!(
        found.notes[0].contains("infeasible: scenario s1") && (found.evpi.unwrap() - 5.0).abs() < 1e-6,
        "{found:?}"
    );
}

#[test]
fn intervals_use_students_t() {
    // With four degrees of freedom the quantiles are 2.7764 and 2.1318, and the standard error here is 0.70711.
    let values = [1.0, 2.0, 3.0, 4.0, 5.0];
    assert!((sampling::two_sided(&values, 0.95).unwrap().low - (3.0 - 1.9632)).abs() < 1e-3);
    assert!((sampling::from_zero(&values, 0.95).unwrap().high - (3.0 + 1.5074)).abs() < 1e-3);
    assert_eq!(sampling::two_sided(&values[..1], 0.95), None);
}

#[test]
fn intervals_cover_about_as_often_as_they_claim() {
    let (mut objective, mut gap, mut bound) = (0, 0, 0);
    for seed in 0..200 {
        let seeded = format!("seed={seed}");
        let changes = [
            &seeded,
            "sample.scenarios=25",
            "analysis.test_scenarios=100",
            "analysis.values=false",
            "analysis.two_step=false",
        ];
        let (found, bought) = analysed(vendor_sample(25, seed), &changes);
        let truth = bought[0] + (1..=10).map(|tens| 0.3 * (10.0 * f64::from(tens) - bought[0]).max(0.0)).sum::<f64>();
        let found = found.sampling.unwrap();
        objective +=
            usize::from(found.objective.is_some_and(|estimate| (estimate.low..=estimate.high).contains(&truth)));
        gap += usize::from(truth - VENDOR_OPTIMUM <= found.gap.unwrap().high + 1e-9);
        bound += usize::from(found.bound.unwrap().low <= VENDOR_OPTIMUM);
    }
    println!("of 200: objective {objective}, gap {gap}, bound {bound}");
    // Three standard deviations around 190. The other two rest on a bound, so they may cover more often.
    assert!((181..=199).contains(&objective) && gap >= 181 && bound >= 181, "{objective} {gap} {bound}");
}
