//! The rosters, and each subsolver's bound and solutions on their own, against plain HiGHS.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::*;
use crate::program::listed::{Listed, NONE, true_optimum};
use crate::program::{Leaf, Mip, Random};
use crate::settings::SUBSOLVERS;

fn only(names: &[&str]) -> String {
    let others: Vec<_> = SUBSOLVERS.iter().filter(|name| !names.contains(name)).collect();
    format!("search.without={others:?}")
}

/// Facilities are opened and given extra room, and then serve random demands, with no bounds on the flows.
/// The seed's bits turn on: 1 random costs, 2 random recourse coefficients, 4 random bounds and capacities,
/// 8 integer recourse, 16 no way to fall short.
fn facilities(seed: u64, sites: usize, scenarios: usize) -> Arc<dyn Problem> {
    let random = std::cell::RefCell::new(Random::seed_from_u64(seed));
    let draw = |low: i32, high: i32| f64::from(random.borrow_mut().random_range(low..=high));
    let varies = |bit: u64, low, high| if seed & bit != 0 { draw(low, high) } else { f64::from(high) };
    let mut first_stage = Mip::default();
    (0..sites).for_each(|_| _ = first_stage.add_column(draw(20, 90), 0.0, 1.0, true));
    let room = first_stage.add_column(3.0, 0.0, 9.0, false);
    let costs: Vec<_> = (0..3 * sites).map(|_| draw(1, 9)).collect();
    Arc::new(Listed::new(first_stage, &vec![1.0 / scenarios as f64; scenarios], |_, mip| {
        let flow = |cost: &f64| mip.add_column(cost * varies(1, 1, 2), 0.0, NONE, seed & 8 != 0);
        let flows: Vec<_> = costs.iter().map(flow).collect();
        for (site, own) in flows.chunks(3).enumerate() {
            let capacity = [(site, -varies(4, 20, 30)), (room, -f64::from(site == 0))];
            mip.add_row(-NONE, 0.0, own.iter().map(|&flow| (flow, 0.5 * varies(2, 1, 3))).chain(capacity));
        }
        for town in 0..3 {
            let short = mip.add_column(40.0, 0.0, if seed & 16 == 0 { varies(4, 2, 20) } else { 0.0 }, false);
            let served = flows.iter().skip(town).step_by(3).map(|&flow| (flow, 1.0));
            mip.add_row(draw(0, 24) / 2.0, NONE, served.chain([(short, 1.0)]));
        }
    }))
}

#[test]
fn clusters_and_the_master_alone_give_brackets_of_the_optimum() {
    for seed in seeds(32) {
        let problem = facilities(seed, 4, 8);
        let risk = (seed % 3 == 2).then_some((0.5, 0.7));
        let (optimum, weight) =
            (true_optimum(&*problem, risk).unwrap(), format!("risk.cvar_weight={}", risk.unwrap_or_default().0));
        let with = |names: &[&str]| solved(&problem, &[&only(names), &weight, "risk.cvar_level=0.7"]);
        let master = with(&["first-solutions", "relaxation", "master"]);
        assert_brackets(&master, optimum, &format!("seed {seed}, master"));
        assert!(seed & 8 != 0 || master.objective.unwrap() < optimum + 0.01 * optimum, "seed {seed}");
        let clusters = with(&["first-solutions", "clusters", "samples", "rounding"]);
        assert!(clusters.objective.unwrap() >= optimum - slack(optimum), "seed {seed}");
        assert!(clusters.bound.is_none_or(|bound| bound <= optimum + slack(optimum)), "seed {seed}");
        // Jensen's inequality needs the same costs and recourse coefficients.
        assert_eq!(clusters.bound.is_some(), seed & 3 == 0, "seed {seed}");
    }
}

#[test]
fn local_branching_finds_better_solutions_and_never_a_bound() {
    let mut improvements = 0;
    for seed in seeds(8) {
        let problem = facilities(seed, 12, 8);
        let outcome = solved(&problem, &[&only(&["first-solutions", "relaxation", "local-branching"])]);
        assert_brackets(&outcome, true_optimum(&*problem, None).unwrap(), &format!("seed {seed}"));
        let own = outcome.subsolvers.iter().find(|own| own.name == "local-branching").unwrap();
        assert_eq!(own.bound_raises, 0, "seed {seed}");
        improvements += own.improvements;
    }
    assert!(improvements > 0);
}

/// Stock is bought now, topped up in lots after a forecast, and made up for at the end. The seed's bits turn on:
/// 1 forecasts that differ in their odds, 2 whole lots.
fn forecasts(seed: u64) -> Arc<dyn Problem> {
    let random = &mut Random::seed_from_u64(seed);
    let mut first_stage = Mip::default();
    let stock = first_stage.add_column(2.0, 0.0, 40.0, true);
    let mut listed = Listed::new(first_stage, &[], |_, _| {});
    for forecast in 1..=8 {
        listed.tree.widths.push(1);
        let odds = if seed & 1 == 0 { 0.3 } else { random.random_range(0.1..0.9) };
        for probability in [odds / 8.0, (1.0 - odds) / 8.0] {
            let mut mip = Mip::after(&listed.first_stage);
            let (lots, late) = (mip.add_column(21.0, 0.0, 4.0, seed & 2 != 0), mip.add_column(9.0, 0.0, NONE, false));
            mip.add_row(random.random_range(0.0..50.0), NONE, [(stock, 1.0), (lots, 7.0), (late, 1.0)]);
            let name = format!("s{}", listed.scenarios.len());
            listed.tree.scenarios.push(Leaf { name, probability, path: vec![0, forecast] });
            listed.scenarios.push(mip);
        }
    }
    Arc::new(listed)
}

#[test]
fn with_three_stages_clusters_bound_only_subtrees_that_have_the_same_odds() {
    for seed in seeds(16) {
        let (problem, case) = (forecasts(seed), format!("seed {seed}"));
        let optimum = true_optimum(&*problem, None).unwrap();
        assert_brackets(&solved(&problem, &[&only(&["first-solutions", "relaxation", "master"])]), optimum, &case);
        let clusters = solved(&problem, &[&only(&["first-solutions", "clusters", "samples", "rounding"])]);
        match seed & 1 {
            0 => assert_brackets(&clusters, optimum, &case),
            _ => assert!(clusters.bound.is_none() && clusters.objective >= Some(optimum - slack(optimum)), "{case}"),
        }
    }
}

#[test]
fn every_subsolver_on_a_roster_does_work_and_the_trace_names_each_finder() {
    let problem = facilities(8, 22, 16);
    let on_roster = solved(&problem, &["gap=1"]).subsolvers;
    assert_eq!(on_roster.len(), SUBSOLVERS.len());
    // All together would end the run before some have had a turn.
    for name in SUBSOLVERS {
        let outcome =
            solved(&problem, &[&only(&["first-solutions", "relaxation", "rounding", name]), "ph.max_iterations=5"]);
        let own = outcome.subsolvers.iter().find(|own| own.name == name).unwrap();
        assert!(own.calls > 0 && own.seconds > 0.0 && own.solutions >= own.improvements, "{own:?}");
        let is_better = |pair: &&[crate::Progress]| pair[0].objective != pair[1].objective;
        let finders = outcome.trace.windows(2).filter(is_better).filter_map(|pair| pair[1].found_by.as_deref());
        assert!(finders.filter(|&finder| finder == name).count() >= own.improvements, "{own:?}");
        assert!(outcome.subsolvers.iter().any(|own| own.improvements > 0));
        assert!(outcome.subsolvers.iter().any(|own| own.bound_raises > 0));
    }
}

#[test]
fn without_takes_off_one_subsolver_and_no_other() {
    let names = |change: &str| {
        let outcome = solved(&facilities(8, 4, 8), &[change, "ph.max_iterations=1"]);
        outcome.subsolvers.into_iter().map(|own| own.name).collect::<Vec<_>>()
    };
    let (mut all, without) = (names("gap=1"), names("search.without=['hedging']"));
    assert_eq!(without, names("ph.enabled=false"));
    all.retain(|name| name != "hedging");
    assert!(all == without && all.contains(&"frank-wolfe".to_owned()));
    let fault = Settings::default().set("search.without=['hedgin']").unwrap_err().to_string();
    assert!(fault.contains("did you mean `hedging`?"), "{fault}");
}

#[test]
fn the_clock_gives_brackets_too() {
    for seed in seeds(16) {
        let problem = facilities(2 * seed, 4, 8);
        let outcome = solved(&problem, &["time_limit=600", "threads=2"]);
        assert_brackets(&outcome, true_optimum(&*problem, None).unwrap(), &format!("seed {seed}"));
        assert_eq!(outcome.status, Status::Optimal, "seed {seed}");
    }
}

/// Power is promised for each hour, without limit. A battery helps to keep the promise, and breaking it is dear.
#[test]
fn a_first_stage_that_earns_without_limit_is_solved_in_any_order() {
    const HOURS: usize = 24;
    for seed in seeds(9) {
        let random = &mut Random::seed_from_u64(seed);
        let mut order: Vec<_> = (0..HOURS).collect();
        order.shuffle(random);
        let mut first_stage = Mip::default();
        (0..HOURS).for_each(|_| _ = first_stage.add_column(-random.random_range(0.014..0.07), 0.0, NONE, false));
        let daylight = |hour: usize| (1400.0 - 40.0 * (hour as f64 - 13.0).powi(2)).max(0.0);
        let suns =
            [0; 12].map(|_| (0..HOURS).map(|hour| daylight(hour) * random.random_range(0.6..1.0)).collect::<Vec<_>>());
        let is_integer = seed % 3 == 2;
        let plant = Listed::new(first_stage, &[1.0 / 12.0; 12], |scenario, mip| {
            let broken = mip.add_column(467.0, 0.0, 1.0, is_integer);
            let mut column = |lower, upper| [0; HOURS].map(|_| mip.add_column(0.0, lower, upper, false));
            let (charge, draw, level) = (column(0.0, 480.0), column(0.0, 480.0), column(192.0, 960.0));
            for (promise, &hour) in order.iter().enumerate() {
                let (sun, room) = (suns[scenario][hour], 480.0 + daylight(hour) - suns[scenario][hour]);
                mip.add_row(-NONE, sun, [(promise, 1.0), (draw[hour], -1.0), (charge[hour], 1.0), (broken, -room)]);
                if let Some(&next) = level.get(hour + 1) {
                    mip.add_row(
                        0.0,
                        0.0,
                        [(next, 1.0), (level[hour], -1.0), (charge[hour], -0.9), (draw[hour], 1.0 / 0.9)],
                    );
                }
            }
        });
        let optimum = true_optimum(&plant, None).unwrap();
        let problem: Arc<dyn Problem> = Arc::new(if seed % 2 == 0 { plant } else { plant.shuffled(random) });
        let outcome = solved(&problem, &[if is_integer { "method=ph" } else { "method=lshaped" }]);
        assert_brackets(&outcome, optimum, &format!("seed {seed}"));
        assert_eq!(outcome.status, Status::Optimal, "seed {seed}");
    }
}

#[test]
fn an_earlier_bound_that_a_solution_refutes_is_withdrawn() {
    let (problem, settings) = (Arc::new(Listed::vendor(1.0, &[(0.2, 10.0), (0.5, 20.0), (0.3, 60.0)])), settings(&[]));
    let start = solved(&(problem.clone() as Arc<dyn Problem>), &[]).answer;
    let outcome = run(Request { known_bound: Some(57.0), start, ..Request::new(problem, &settings) }).unwrap();
    assert_brackets(&outcome, 56.0, "resumed");
    assert!(outcome.message.unwrap().contains("withdrawn"));
}

#[test]
fn the_rows_that_conflict_are_named() {
    let mut vendor = Listed::vendor(1.0, &[(0.5, 10.0), (0.5, 20.0)]);
    let other = vendor.first_stage.add_column(1.0, 0.0, NONE, false);
    vendor.first_stage.add_row(-NONE, 5.0, [(0, 1.0), (other, 1.0)]);
    vendor.first_stage.add_row(-NONE, 99.0, [(0, 1.0), (other, -1.0)]);
    vendor.first_stage.add_row(12.0, NONE, [(0, 1.0), (other, 2.0)]);
    let problem: Arc<dyn Problem> = Arc::new(Listed::new(vendor.first_stage, &[1.0], |_, _| {}));
    let message = solved(&problem, &[]).message.unwrap();
    assert!(message.contains("the rows `r0`, `r2` conflict"), "{message}");
}

/// So many scenarios that a round of cuts is slow, and the relaxation begins with samples of its groups.
#[test]
fn cuts_from_samples_never_reach_the_bound() {
    let random = &mut Random::seed_from_u64(0);
    let needs: Vec<f64> = (0..4000).map(|_| random.random_range(0.0..100.0)).collect();
    let mut first_stage = Mip::default();
    first_stage.add_column(1.0, 0.0, NONE, false);
    const COPIES: usize = 64;
    let problem: Arc<dyn Problem> = Arc::new(Listed::new(first_stage, &[1.0 / 4000.0; 4000], |scenario, mip| {
        for _ in 0..COPIES {
            let late = mip.add_column(4.0 / COPIES as f64, 0.0, NONE, false);
            mip.add_row(needs[scenario], NONE, [(0, 1.0), (late, 1.0)]);
        }
    }));
    let mut sorted = needs.clone();
    sorted.sort_by(f64::total_cmp);
    let optimum = sorted[3000] + needs.iter().map(|need| 4.0 * (need - sorted[3000]).max(0.0) / 4000.0).sum::<f64>();
    let outcome = solved(&problem, &["method=lshaped", &only(&["relaxation"])]);
    assert_brackets(&outcome, optimum, "sampled");
    let first_solution = outcome.trace.iter().find(|row| row.objective.is_some()).unwrap();
    assert!(outcome.status == Status::Optimal && first_solution.bound.is_none());
}
