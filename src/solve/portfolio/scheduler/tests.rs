//! Made-up subsolvers, under both ways of handing out turns.

use super::super::shared::bound_worth;
use super::Scheduler;

const STEP: f64 = 1e3;
const TOTAL: f64 = 1e7;

struct MadeUp {
    step: f64,
    /// Its gain from one amount of its own work to another.
    gain: Box<dyn Fn(f64, f64) -> f64>,
}

fn steady(step: f64, rate: f64) -> MadeUp {
    MadeUp { step, gain: Box::new(move |from, to| rate * (to - from)) }
}

fn two_without_trials() -> Scheduler {
    let mut scheduler = Scheduler::default();
    (0..2).for_each(|_| scheduler.add(1.0, 0.0));
    scheduler
}

/// Each one's share of the work, and the work of all before its first step, in batches and one turn at a time.
fn played(subsolvers: &[MadeUp]) -> [Vec<(f64, f64)>; 2] {
    [true, false].map(|in_batches| {
        let (mut scheduler, mut total) = (Scheduler::default(), 0.0);
        let mut had = vec![(0.0, f64::INFINITY); subsolvers.len()];
        subsolvers.iter().for_each(|_| scheduler.add(1.0, 10.0 * STEP));
        while total < TOTAL {
            subsolvers.iter().enumerate().for_each(|(at, own)| scheduler.set_next_step(at, Some(own.step)));
            let turns = if in_batches { scheduler.batch(30.0 * STEP) } else { vec![(scheduler.ranking()[0], STEP)] };
            for (at, budget) in turns {
                let (own, (before, first)) = (&subsolvers[at], had[at]);
                let work = own.step * (budget / own.step).ceil();
                scheduler.begin_turn(at);
                scheduler.end_turn(at, work, own.step, (own.gain)(before, before + work));
                (had[at], total) = ((before + work, first.min(total)), total + work);
            }
        }
        had.into_iter().map(|(work, first)| (work / total, first)).collect()
    })
}

#[test]
fn one_that_gains_gets_most_and_one_that_never_does_keeps_a_floor() {
    for had in played(&[steady(STEP, 0.0), steady(STEP, 1e-7)]) {
        assert!((0.02..0.06).contains(&had[0].0), "{had:?}");
    }
}

#[test]
fn one_whose_gains_have_ended_gives_way() {
    let early = MadeUp { step: STEP, gain: Box::new(|from, _| f64::from(from < 20.0 * STEP)) };
    for had in played(&[early, steady(STEP, 1e-7)]) {
        assert!(had[1].0 > 0.85, "{had:?}");
    }
}

#[test]
fn a_bound_that_starts_behind_is_credited_with_its_own_progress() {
    // The best solution costs 100. One bound creeps up from 90, and the other passes it after 2.3 million.
    let creeping = |work: f64| 90.0 + 1e-9 * work;
    let rising = |work: f64| 100.0 - 100.0 * (-1e-6 * work).exp();
    let bounding = |own: fn(f64) -> f64| MadeUp {
        step: STEP,
        gain: Box::new(move |from, to| bound_worth(100.0, own(to).max(90.0), [own(from), own(to)])),
    };
    for had in played(&[bounding(creeping), bounding(rising)]) {
        assert!(had[1].0 > 0.85, "{had:?}");
    }
}

#[test]
fn a_long_step_waits_for_the_others_and_then_gets_its_share() {
    for had in played(&[steady(500.0 * STEP, 1e-7), steady(STEP, 1e-7)]) {
        assert!((450.0 * STEP..600.0 * STEP).contains(&had[0].1), "{had:?}");
        assert!((0.4..0.6).contains(&had[0].0), "{had:?}");
    }
}

#[test]
fn time_in_which_one_was_not_ready_is_not_made_up_for() {
    let mut scheduler = two_without_trials();
    let mut turn = |is_second_ready: bool| {
        scheduler.set_next_step(0, Some(STEP));
        scheduler.set_next_step(1, is_second_ready.then_some(STEP));
        let next = scheduler.ranking()[0];
        scheduler.begin_turn(next);
        scheduler.end_turn(next, STEP, STEP, 0.0);
        next
    };
    assert!((0..100).all(|_| turn(false) == 0));
    assert!((9..=11).contains(&(0..20).map(|_| turn(true)).sum::<usize>()));
}

/// The share of one that never gains, beside one whose gain creeps.
fn share_of_idle(gap: f64, is_trailing: bool) -> f64 {
    let mut scheduler = two_without_trials();
    scheduler.set_trailing(0, is_trailing);
    let turn = |_| {
        (0..2).for_each(|at| scheduler.set_next_step(at, Some(STEP)));
        scheduler.set_gap(gap);
        let next = scheduler.ranking()[0];
        scheduler.begin_turn(next);
        scheduler.end_turn(next, STEP, STEP, [0.0, 1e-4][next]);
        1.0 - next as f64
    };
    (0..2000).map(turn).sum::<f64>() / 2000.0
}

#[test]
fn a_creeping_gain_starves_the_others_only_where_the_gap_is_narrow() {
    assert!(share_of_idle(0.7, false) > 0.35 && share_of_idle(0.001, false) < 0.15);
}

#[test]
fn a_wide_gap_earns_nothing_for_a_bound_that_trails() {
    assert!(share_of_idle(0.7, true) < 0.06);
}

#[test]
fn a_gain_counts_for_less_once_another_has_narrowed_the_gap() {
    let share = |rivals_gain: f64| {
        let mut scheduler = two_without_trials();
        scheduler.end_turn(0, 1000.0 * STEP, STEP, 1.0);
        scheduler.end_turn(1, 1000.0 * STEP, STEP, rivals_gain);
        scheduler.accounts.iter_mut().for_each(|account| account.next_step = Some(STEP));
        scheduler.share(0) / scheduler.share(1)
    };
    assert!(share(0.01) > 5.0 && (0.55..0.65).contains(&share(1.0)), "{} {}", share(0.01), share(1.0));
}
