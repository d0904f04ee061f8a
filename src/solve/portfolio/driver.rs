//! Hands out turns until the run ends.
//!
//! Without a time limit they go in batches of counted work, whose findings are merged in a fixed order. So the number of
//! threads changes how long a batch takes, and nothing else. Under a limit, a thread takes a turn whenever it is free.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::scheduler::Scheduler;
use super::stopping::Rounds;
use super::{Finding, Shared, Subsolver, Turn};
use crate::pool::guarded;
use crate::search::SearchState;
use crate::solve::state::Finder;
use crate::solve::supervisor::Run;
use crate::solve::{Phase, Statistics, Status};
use crate::solver::{Ending, Halt, Step};
use crate::tuning::tuning;
use crate::workers::PoolClient;

tuning! {
    /// The length of a turn.
    struct DriverTuning {
        /// A batch has this share of all the work so far, so that the first findings are shared at once.
        batch_share: f64 = 0.25,
        /// Its work stays in this range. A longer batch loses less to waiting for its last turn.
        batch_range: RangeInclusive<f64> = 2e4..=8e5,
        /// A turn by the clock is this share of a batch.
        turn_share: f64 = 0.06,
        /// A thread helps the subsolver that is most due for as long as it is busy for this share of the time.
        least_busy_share: f64 = 0.35,
        /// It may wait this long for the first task.
        first_wait: Duration = Duration::from_micros(700),
        /// The least that a step is charged, so that a turn ends even if steps cost nothing.
        least_step: f64 = 20.0,
        /// A step that can be given up may take this many times what is expected of it.
        overrun: f64 = 3.0,
        /// It may always take this share of all the work so far.
        allowed_share: f64 = 0.2,
        /// The turns that run side by side on several ranks, which is enough to keep each of them busy.
        turns_on_ranks: usize = 3,
    }
}

/// A subsolver on a roster.
pub(in crate::solve) struct Entry<'a> {
    pub name: &'static str,
    pub phase: Phase,
    pub prior: f64,
    /// The work that it may take before it shows any gain.
    pub trial: f64,
    /// Subsolvers that may be at work together need different slots on the workers.
    pub slot: usize,
    pub subsolver: Box<dyn Subsolver + 'a>,
}

/// How the turns ended.
pub(in crate::solve) enum Close {
    Ended(Status),
    NoOptimum(Ending),
}

struct Member<'a> {
    entry: Entry<'a>,
    place: usize,
    client: PoolClient<'a>,
    search_state: SearchState,
    own_bound: f64,
    /// Halved at every step, so that it follows the longer of the recent ones.
    long_step: f64,
    has_failed: bool,
}

struct Played {
    findings: Vec<Finding>,
    work: f64,
    last_step: f64,
    result: Step<()>,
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
        let (client, search_state) =
            (run.workers.client(entry.slot), SearchState::new(run.settings.seed, entry.slot as u64));
        members.push(Some(Member {
            entry,
            place,
            client,
            search_state,
            own_bound: f64::NEG_INFINITY,
            long_step: 0.0,
            has_failed: false,
        }));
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
        at_work.into_iter().for_each(|&place| self.scheduler.forfeit(place));
        self.members[ranking[rank]].take()
    }

    fn merge(&mut self, mut member: Member<'a>, Played { findings, work, last_step, result }: Played) {
        let gain = self.shared.merge(&self.run.workers.layout, &findings, &mut member.own_bound);
        self.shared.work += work;
        self.scheduler.end_turn(member.place, work, last_step, gain);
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
            is_anything_left |= next_step.is_some();
        }
        if self.close.is_none() {
            let status = self.rounds.reason_to_stop(self.run, &self.shared);
            let status = status.or((!is_anything_left || self.shared.is_settled()).then_some(Status::Converged));
            self.close = self.shared.no_optimum.map(Close::NoOptimum).or(status.map(Close::Ended)).map(Ok);
        }
    }
}

impl Member<'_> {
    fn play(&mut self, run: &Run, shared: Shared, budget: f64) -> Played {
        let Entry { phase, slot, ref mut subsolver, .. } = self.entry;
        let finder = Finder { phase, subsolver: Some(self.place) };
        let mut turn = Turn::new(run, &self.client, &mut self.search_state, (shared, finder, budget));
        let (mut calls, mut last_step) = (0, 0.0);
        let steps = || loop {
            run.clock.check()?;
            let before = turn.spent();
            calls += 1;
            turn.client.charge(TUNING.least_step);
            let expected = subsolver.next_step(&turn.shared).unwrap_or(0.0).max(self.long_step).max(budget);
            turn.allowance = f64::max(TUNING.overrun * expected, TUNING.allowed_share * turn.shared.work);
            subsolver.step(&mut turn)?;
            last_step = turn.spent() - before;
            self.long_step = last_step.max(0.5 * self.long_step);
            let fits = |next: f64| next.max(0.5 * last_step) < turn.left();
            if turn.shared.is_settled() || !subsolver.next_step(&turn.shared).is_some_and(fits) {
                return Ok(());
            }
        };
        let result = run.workers.at_work(slot, || guarded(steps));
        run.state
            .lock()
            .count(finder, |own| (own.calls, own.seconds) = (own.calls + calls, own.seconds + turn.seconds()));
        // A step that has only filled the turn could as well be shorter.
        let last_step = if (0.5..1.2).contains(&(last_step / budget)) { 0.5 * last_step } else { last_step };
        let last_step = if last_step > turn.allowance { TUNING.overrun * last_step } else { last_step };
        Played { work: turn.spent(), last_step, findings: turn.findings, result }
    }
}
