//! Problems without an optimum, and workers that fail.

use super::*;
use crate::program::listed::{Listed, NONE};
use crate::program::{Mip, Names, Tree};

fn free_column(cost: f64) -> Mip {
    let mut first_stage = Mip::default();
    first_stage.add_column(cost, 0.0, NONE, false);
    first_stage
}

#[track_caller]
fn assert_every_method_ends(problem: Listed, status: Status, words: &str) {
    let problem: Arc<dyn Problem> = Arc::new(problem);
    for method in METHODS {
        let outcome = solved(&problem, &[method]);
        assert_eq!((outcome.status, outcome.objective, outcome.bound), (status, None, None), "{method}");
        assert!(outcome.message.as_ref().unwrap().contains(words), "{method}: {:?}", outcome.message);
    }
}

#[test]
fn a_scenario_that_is_infeasible_alone_is_named() {
    let problem = Listed::new(free_column(1.0), &[0.3, 0.3, 0.4], |at, mip| {
        let own = mip.add_column(1.0, 0.0, 5.0, false);
        mip.add_row(if at == 1 { 6.0 } else { 1.0 }, NONE, [(own, 1.0), (0, -1.0)]);
    });
    assert_every_method_ends(problem, Status::Infeasible, "scenario s1 is infeasible");
}

#[test]
fn scenarios_that_are_infeasible_only_together_are_named() {
    let problem = Listed::new(free_column(1.0), &[0.3, 0.3, 0.4], |at, mip| {
        let (least, most) = [(0.0, 4.0), (1.0, 9.0), (5.0, 7.0)][at];
        let own = mip.add_column(1.0, least, most, false);
        mip.add_row(0.0, 0.0, [(own, 1.0), (0, -1.0)]);
    });
    assert_every_method_ends(problem, Status::Infeasible, "scenario s2 together with");
}

#[test]
fn an_unbounded_scenario_is_named() {
    let problem = Listed::new(free_column(1.0), &[0.5, 0.5], |at, mip| {
        let own = mip.add_column([1.0, -1.0][at], 0.0, NONE, false);
        mip.add_row(1.0, NONE, [(own, 1.0), (0, 1.0)]);
    });
    assert_every_method_ends(problem, Status::Unbounded, "scenario s1");
}

#[test]
fn a_scenario_that_is_unbounded_alone_does_not_end_a_bounded_problem() {
    // Each unit costs 2. One scenario sells any number at 3, the other only 10.
    let problem: Arc<dyn Problem> = Arc::new(Listed::new(free_column(2.0), &[0.5, 0.5], |at, mip| {
        let sold = mip.add_column(-3.0, 0.0, [NONE, 10.0][at], false);
        mip.add_row(-NONE, 0.0, [(sold, 1.0), (0, -1.0)]);
    }));
    for method in METHODS {
        let outcome = solved(&problem, &[method]);
        assert_brackets(&outcome, -10.0, method);
        assert!(outcome.objective.unwrap() < -9.99, "{method}: {:?}", outcome.objective);
    }
}

/// Building its second scenario fails once, after so many times.
struct Brittle(Listed, std::sync::atomic::AtomicIsize);

impl Problem for Brittle {
    fn tree(&self) -> &Tree {
        self.0.tree()
    }

    fn first_stage(&self) -> &Mip {
        self.0.first_stage()
    }

    fn scenario(&self, scenario: usize) -> Mip {
        assert!(scenario != 1 || self.1.fetch_sub(1, std::sync::atomic::Ordering::SeqCst) != 0, "worn out");
        self.0.scenario(scenario)
    }

    fn first_stage_names(&self) -> Names {
        self.0.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.0.scenario_names(scenario)
    }
}

#[test]
fn a_panic_in_a_worker_names_the_scenario_and_keeps_the_incumbent() {
    let vendor = Listed::vendor(1.0, &[(0.2, 10.0), (0.5, 20.0), (0.3, 60.0)]);
    let problem: Arc<dyn Problem> = Arc::new(Brittle(vendor.clone(), 2.into()));
    let start = solved(&(Arc::new(vendor) as Arc<dyn Problem>), &[]).answer;
    let settings = settings(&["method=ph-textbook", "gap=0", "threads=2"]);
    let outcome = run(Request { start, ..Request::new(problem, &settings) }).unwrap();
    assert_eq!(outcome.status, Status::Failed);
    assert!(outcome.message.as_ref().unwrap().starts_with("scenario s1: internal error"), "{:?}", outcome.message);
    assert!(outcome.objective.unwrap() >= 56.0 && outcome.answer.is_some());
}

#[test]
fn a_subproblem_that_highs_refuses_is_kept_for_the_user() {
    let mut vendor = Listed::vendor(1.0, &[(0.5, 10.0), (0.5, 20.0)]);
    // Too wide for the small solver, with a coefficient beyond HiGHS's range.
    (0..30_000).for_each(|_| _ = vendor.scenarios[1].add_column(1.0, 0.0, 1.0, false));
    vendor.scenarios[1].entries[1].1 = 1e18;
    // With one later column the row would be no more than a bound.
    vendor.scenarios[1].entries.push((2, 1.0));
    vendor.scenarios[1].row_ends[0] += 1;
    assert_brackets(&solved(&(Arc::new(vendor.clone()) as Arc<dyn Problem>), &[]), 10.0, "scaled into range");
    // No unit brings this one into range.
    vendor.scenarios[1].entries[1].1 = 1e300;
    let outcome = solved(&(Arc::new(vendor) as Arc<dyn Problem>), &[]);
    assert_eq!(outcome.status, Status::Failed);
    assert!(outcome.message.unwrap().starts_with("scenario s1") && outcome.failed_model.is_some());
}

#[test]
fn a_ray_is_named_and_means_unbounded_only_where_there_is_a_solution() {
    let with_need = |need: f64| {
        Listed::new(free_column(1.0), &[0.5, 0.5], |at, mip| {
            let [paid, peak] = [-1.0, 0.0].map(|cost| mip.add_column(cost, 0.0, NONE, false));
            mip.add_row(0.0, 0.0, [(paid, 1.0), (peak, -114.0)]);
            let own = mip.add_column(1.0, 0.0, 5.0, false);
            mip.add_row([1.0, need][at], NONE, [(own, 1.0), (0, -1.0)]);
        })
    };
    assert_every_method_ends(with_need(2.0), Status::Unbounded, "meant to be maximised?");
    assert_every_method_ends(with_need(6.0), Status::Infeasible, "scenario s1 is infeasible");
}
