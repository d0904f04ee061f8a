//! Hands out turns until the run ends.
//!
//! Without a time limit they go in batches of counted work, whose findings are merged in a fixed order. So the number of
//! threads changes how long a batch takes, and nothing else. Under a limit, a thread takes a turn whenever it is free.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::member::{Member, Played};
use super::scheduler::Scheduler;
use super::stopping::Rounds;
use super::{Entry, Finding, Shared};
use crate::solve::supervisor::Run;
use crate::solve::{Statistics, Status, relative_gap};
use crate::solver::{Ending, Halt, Step};
use crate::tuning::tuning;

tuning! {
    /// The length of a turn.
    struct DriverTuning {
        /// A batch has this share of all the work so far, so that the first findings are shared at once.
        batch_share: f64 = 0.25,
        /// Its work stays in this range. A longer batch loses less to waiting for its last turn.
        batch_range: RangeInclusive<f64> = 2e4..=8e5,
        /// A turn by the clock is this share of a batch.
        turn_share: f64 = 0.06,
        /// A free thread takes over tasks from the subsolver at work, as long as they keep it busy for this share of
        /// the time.
        least_busy_share: f64 = 0.35,
        /// It may wait this long for the first task.
        first_wait: Duration = Duration::from_micros(700),
        /// The turns that run side by side on several ranks, which is enough to keep each of them busy.
        turns_on_ranks: usize = 3,
    }
}

/// How the turns ended.
pub(in crate::solve) enum Close {
    Ended(Status),
    NoOptimum(Ending),
}

struct Portfolio<'a> {
    run: &'a Run,
    /// `None` while it is at work.
    members: Vec<Option<Member<'a>>>,
    /// When each one's last turn began.
    began: Vec<Instant>,
    shared: Shared,
    scheduler: Scheduler,
    rounds: Rounds,
    /// The first model that a subsolver could not solve. The others go on without that subsolver.
    failure: Option<Halt>,
    close: Option<Step<Close>>,
}

pub(in crate::solve) fn run(run: &Run, roster: Vec<Entry>) -> Step<Close> {
    let (mut scheduler, mut members, mut statistics) = (Scheduler::default(), Vec::new(), Vec::new());
    for (place, entry) in roster.into_iter().enumerate() {
        scheduler.add(entry.prior, entry.trial);
        statistics.push(Statistics { name: entry.name.to_owned(), ..Statistics::default() });
        members.push(Some(Member::new(run, entry, place)));
    }
    run.state.lock().subsolvers = statistics;
    let (shared, rounds) = (Shared::new(run), Rounds::default());
    let mut portfolio = Portfolio {
        run,
        began: vec![Instant::now(); members.len()],
        members,
        shared,
        scheduler,
        rounds,
        failure: None,
        close: None,
    };
    portfolio.review();
    if run.goes_by_the_clock() {
        let portfolio = Mutex::new(&mut portfolio);
        let driven = run.workers.pool.on_every_thread(TUNING.turns_on_ranks, || take_turns(run, &portfolio));
        run.clock.recall.store(false, Ordering::Relaxed);
        driven?;
    }
    loop {
        match (portfolio.close.take(), portfolio.failure.take()) {
            (Some(Ok(Close::Ended(Status::Converged))), Some(failure)) => return Err(failure),
            (Some(close), _) => return close,
            (None, failure) => portfolio.failure = failure,
        }
        portfolio.run_batch();
    }
}

/// What one thread does under a time limit.
fn take_turns(run: &Run, portfolio: &Mutex<&mut Portfolio>) -> Step<()> {
    let (lock, mut may_help) = (|| portfolio.lock().unwrap_or_else(PoisonError::into_inner), true);
    loop {
        let mut held = lock();
        if held.close.is_some() {
            run.clock.recall.store(true, Ordering::Relaxed);
            return Ok(());
        }
        let (budget, shared) = (TUNING.turn_share * held.batch_work(), held.shared.clone());
        let next = held.take_most_due(may_help);
        drop(held);
        if let Some(mut member) = next {
            let played = member.play(run, shared, budget);
            let mut held = lock();
            held.merge(member, played);
            held.review();
            may_help = true;
        } else if may_help {
            may_help = help(run, Duration::from_secs_f64(1e-6 * budget));
        } else {
            std::thread::sleep(TUNING.first_wait / 4);
            may_help = true;
        }
    }
}

/// Does other subsolvers' tasks for so long. Returns early, and false, if there are too few.
fn help(run: &Run, time: Duration) -> bool {
    let (began, mut busy) = (Instant::now(), Duration::ZERO);
    while began.elapsed() < time {
        let before = Instant::now();
        if run.workers.pool.help() {
            busy += before.elapsed();
        } else if began.elapsed() > TUNING.first_wait + busy.div_f64(TUNING.least_busy_share) {
            return false;
        } else {
            std::thread::yield_now();
        }
    }
    true
}

impl<'a> Portfolio<'a> {
    fn batch_work(&self) -> f64 {
        (TUNING.batch_share * self.shared.work).clamp(*TUNING.batch_range.start(), *TUNING.batch_range.end())
    }

    fn run_batch(&mut self) {
        let turns = self.scheduler.batch(self.batch_work()).into_iter();
        let turns = turns.filter_map(|(place, budget)| Some((self.members[place].take()?, budget))).collect();
        let (run, shared) = (self.run, &self.shared);
        let play = |(mut member, budget): (Member<'a>, f64)| Ok((member.play(run, shared.clone(), budget), member));
        for turn in run.workers.pool.side_by_side(turns, play) {
            match turn {
                Ok((played, member)) => self.merge(member, played),
                Err(halt) => self.close = Some(Err(halt)),
            }
        }
        self.review();
    }

    /// `None` if the thread should help instead: no subsolver waits, or one at work is more due and `may_help`.
    fn take_most_due(&mut self, may_help: bool) -> Option<Member<'a>> {
        for place in (0..self.members.len()).filter(|&place| self.members[place].is_none()) {
            let so_far = 1e6 * self.began[place].elapsed().as_secs_f64() * self.run.threads as f64;
            self.scheduler.set_next_step(place, Some(so_far));
        }
        let (ranking, left) = (self.scheduler.ranking(), 1e6 * self.run.clock.seconds_left());
        let has_time = |member: &Member| member.entry.subsolver.next_step(&self.shared).is_some_and(|work| work < left);
        let waiting = |can_end: bool| {
            ranking.iter().position(|&at| self.members[at].as_ref().is_some_and(|one| !can_end || has_time(one)))
        };
        let rank = waiting(true).or_else(|| waiting(false))?;
        let at_work: Vec<_> = ranking[..rank].iter().filter(|&&at| self.members[at].is_none()).collect();
        if may_help && !at_work.is_empty() {
            return None;
        }
        self.scheduler.begin_turn(ranking[rank]);
        self.began[ranking[rank]] = Instant::now();
        at_work.into_iter().for_each(|&place| self.scheduler.drop_missed_turns(place));
        self.members[ranking[rank]].take()
    }

    fn merge(&mut self, mut member: Member<'a>, Played { findings, work, next_step, result }: Played) {
        let gain = self.shared.merge(&self.run.workers.layout, &findings, &mut member.own_bound);
        member.has_found_solution |= findings.iter().any(|finding| matches!(finding, Finding::Solution(_)));
        self.shared.work += work;
        self.scheduler.end_turn(member.place, work, next_step, gain);
        match result {
            Ok(()) => {}
            Err(failure @ Halt::Failed { model: Some(_), .. }) => {
                let note =
                    format!("The subsolver `{}` met a model that is numerically out of reach.", member.entry.name);
                self.run.state.lock().notes.push(note);
                (member.has_failed, self.failure) = (true, self.failure.take().or(Some(failure)));
            }
            Err(halt) => self.close = self.close.take().or(Some(Err(halt))),
        }
        let place = member.place;
        self.members[place] = Some(member);
    }

    /// Finds out who is ready, and whether the run has ended.
    fn review(&mut self) {
        let mut is_anything_left = self.members.iter().any(Option::is_none);
        for member in self.members.iter().flatten() {
            let next_step = member.entry.subsolver.next_step(&self.shared).filter(|_| !member.has_failed);
            self.scheduler.set_next_step(member.place, next_step);
            self.scheduler.set_least_merit(member.place, member.entry.subsolver.least_merit());
            self.scheduler.set_trailing(member.place, member.is_trailing(self.shared.bound));
            is_anything_left |= next_step.is_some();
        }
        self.scheduler.set_gap(relative_gap(self.shared.cost(), self.shared.bound));
        if self.close.is_none() {
            let status = self.rounds.reason_to_stop(self.run, &self.shared);
            let status = status.or((!is_anything_left || self.shared.is_settled()).then_some(Status::Converged));
            self.close = self.shared.no_optimum.map(Close::NoOptimum).or(status.map(Close::Ended)).map(Ok);
        }
    }
}
