//! Models that defeat absolute tolerances, with optima worked out by hand or from the same model in plain units.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rand::{Rng, SeedableRng};

use super::{Clock, Effort, Ending, Event, Found, Model, Reaction};
use crate::program::listed::{Listed, NONE, plain_optimum};
use crate::program::{Extensive, Mip, Random};

/// By branching, by HiGHS's MIP solver after no branching, and by HiGHS alone.
fn solved_every_way(mip: &Mip) -> [Found; 3] {
    let clock = &Clock::default();
    let solve = |effort| Model::new(mip.clone()).solve(effort, None, clock).unwrap();
    let alone = Model::in_highs(mip.clone()).solve_alone(1e-8, 1, 0, None, clock, &|_| Reaction::GoOn).unwrap();
    [solve(Effort::EXACT), solve(Effort { warm_nodes: 0, ..Effort::EXACT }), alone]
}

#[track_caller]
fn assert_optimum(mip: &Mip, optimum: f64, case: &str) {
    for (way, found) in solved_every_way(mip).into_iter().enumerate() {
        let values = found.values.as_ref().unwrap_or_else(|| panic!("{case}, way {way}: {found:?}"));
        let slack = 1e-7 * mip.cost_size(values);
        assert!(mip.violation(values) <= 1e-6, "{case}, way {way}: {values:?}");
        assert!((found.objective - optimum).abs() <= slack, "{case}, way {way}: {} for {optimum}", found.objective);
        assert!((found.bound - optimum).abs() <= slack, "{case}, way {way}: bound {} for {optimum}", found.bound);
    }
}

#[test]
fn no_flow_passes_a_closed_switch() {
    for (big, demand) in [(1e3, 5e-5), (1e6, 0.05), (1e8, 4.0), (1e9, 40.0), (1e12, 4.0)] {
        for (fixed_cost, optimum) in [(1000.0, 120.0), (10.0, 14.0)] {
            let mut mip = Mip::default();
            let [dear, cheap] = [120.0, 4.0].map(|cost| mip.add_column(cost / demand, 0.0, NONE, false));
            let switch = mip.add_column(fixed_cost, 0.0, 1.0, true);
            mip.add_row(demand, NONE, [(dear, 1.0), (cheap, 1.0)]);
            mip.add_row(-NONE, 0.0, [(cheap, 1.0), (switch, -big)]);
            assert_optimum(&mip, optimum, &format!("M = {big}"));
        }
    }
}

#[test]
fn an_integer_stays_inside_its_fractional_bounds() {
    let mut mip = Mip::default();
    let (up, down) = (mip.add_column(-1.0, 0.0, 2.5, true), mip.add_column(1.0, -3.7, 9.0, true));
    mip.add_row(-NONE, 20.0, [(up, 1.0), (down, 1.0)]);
    assert_optimum(&mip, -5.0, "2.5 and -3.7");
    (mip.lower[up], mip.upper[up]) = (2.2, 2.8);
    assert!(solved_every_way(&mip).iter().all(|found| found.ending == Ending::Infeasible));
}

#[test]
fn a_small_gain_over_a_long_way_is_not_lost_beside_a_dear_column() {
    for dear in [2e5, 2e9, 2e12] {
        let mut mip = Mip::default();
        let [penalty, gain, other] = [dear, -1e-3, -1e-3].map(|cost| mip.add_column(cost, 0.0, NONE, false));
        mip.add_row(-NONE, 1e9, [(gain, 1.0), (other, 2.0)]);
        mip.add_row(-NONE, 1e9, [(penalty, 0.01), (other, 1.0)]);
        assert_optimum(&mip, -1e6, &format!("{dear}"));
    }
}

#[test]
fn many_narrow_ranges_add_up() {
    for relief in [1.0, 0.0] {
        let mut mip = Mip::default();
        let switch = mip.add_column(1000.0, 0.0, 1.0, true);
        let narrow: Vec<_> = (0..100).map(|_| (mip.add_column(-0.01, 1.0, 1.0 + 9e-7, false), 1.0)).collect();
        mip.add_row(100.0 + 5e-5, NONE, narrow.into_iter().chain([(switch, relief)]));
        for found in solved_every_way(&mip) {
            let errors = [found.objective, found.bound].map(|figure| (figure + 1.0 + 9e-7).abs());
            assert!(errors.iter().all(|&error| error < 1e-6), "relief {relief}: {found:?}");
        }
    }
}

#[test]
fn a_faint_ray_is_seen() {
    for faint in [1e-3, 1e-8] {
        let mut mip = Mip::default();
        let (dear, ray) = (mip.add_column(4e9, 0.0, 1.0, false), mip.add_column(-faint, 0.0, NONE, false));
        mip.add_row(1.0, NONE, [(dear, 1.0), (ray, 1.0)]);
        assert!(solved_every_way(&mip).iter().all(|found| found.ending == Ending::Unbounded), "{faint}");
    }
}

#[test]
fn the_optimum_does_not_depend_on_the_units() {
    for seed in 0..32 {
        let (listed, random) = (Listed::random(seed), &mut Random::seed_from_u64(seed));
        let mut form = Extensive::new(listed.first_stage.clone());
        (0..3).for_each(|scenario| _ = form.add(&listed.tree, scenario, &listed.scenarios[scenario], 0.3));
        let Some(optimum) = plain_optimum(&form.mip) else { continue };
        let mut unit = || [1e-5, 1.0, 1e4, 1e8][random.random_range(0..4)];
        let (money, quantity) = (unit() / 100.0, unit());
        assert_optimum(&form.mip.in_other_units(money, quantity), money * optimum, &format!("seed {seed}"));
    }
}

#[test]
fn a_running_solve_takes_an_offered_solution() {
    // Equations with large random coefficients hide their one solution from HiGHS's heuristics.
    let (mut mip, random) = (Mip::default(), &mut Random::seed_from_u64(1));
    let hidden: Vec<_> = (0..60).map(|_| f64::from(random.random_bool(0.5))).collect();
    (0..hidden.len()).for_each(|_| _ = mip.add_column(1.0, 0.0, 1.0, true));
    for _ in 0..6 {
        let terms: Vec<_> = (0..hidden.len()).map(|j| (j, f64::from(random.random_range(1..1000)))).collect();
        let sum = terms.iter().map(|&(j, a)| a * hidden[j]).sum();
        mip.add_row(sum, sum, terms);
    }
    let (offer, was_offered) = (Mutex::new(Some(hidden.clone())), AtomicBool::new(false));
    let listener = |event: Event| match event {
        Event::Opening => {
            was_offered.store(true, Ordering::Relaxed);
            offer.lock().unwrap().take().map_or(Reaction::GoOn, Reaction::Offer)
        }
        Event::Look(search) if search.pivots > 0 && was_offered.load(Ordering::Relaxed) => Reaction::Stop,
        _ => Reaction::GoOn,
    };
    let found = Model::in_highs(mip).solve_alone(0.0, 1, 0, None, &Clock::default(), &listener).unwrap();
    assert_eq!(found.values, Some(hidden));
}

#[test]
fn a_thread_may_ask_highs_for_one_number_of_threads_after_another() {
    let mut mip = Mip::default();
    let columns = [3.0, 5.0].map(|cost| mip.add_column(cost, 0.0, 9.0, true));
    mip.add_row(7.0, NONE, columns.into_iter().zip([2.0, 3.0]));
    for threads in [1, 2, 1, 3] {
        let mut model = Model::in_highs(mip.clone());
        let found = model.solve_alone(1e-8, threads, 0, None, &Clock::default(), &|_| Reaction::GoOn).unwrap();
        assert_eq!((found.ending, found.objective), (Ending::Optimal, 11.0), "{threads} threads");
    }
}
