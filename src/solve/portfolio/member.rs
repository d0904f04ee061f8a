//! One subsolver in a portfolio: the steps of its turn, and how long the next is expected to be.

use super::{Finding, Shared, Subsolver, Turn};
use crate::pool::guarded;
use crate::search::SearchState;
use crate::solve::Phase;
use crate::solve::state::Finder;
use crate::solve::supervisor::Run;
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::PoolClient;

tuning! {
    /// The length of a step.
    struct StepTuning {
        /// The least that a step is charged, so that a turn ends even if steps cost nothing.
        least_step: f64 = 20.0,
        /// A step that can be given up may take this many times what is expected of it.
        overrun: f64 = 3.0,
        /// It may always take this share of all the work so far.
        allowed_share: f64 = 0.2,
        /// A step is expected to take at least this share of the one before. It is below 1, since a step that fills its
        /// turn can also fit a shorter one.
        least_share_of_last: f64 = 0.5,
        /// The same after the first step, which has to build its models and solve them from scratch.
        share_of_first: f64 = 0.2,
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

pub(super) struct Member<'a> {
    pub entry: Entry<'a>,
    pub place: usize,
    pub own_bound: f64,
    pub has_found_solution: bool,
    pub has_failed: bool,
    client: PoolClient<'a>,
    search_state: SearchState,
    /// The work of the longer of its recent steps, as a maximum that decays at every step.
    long_step: f64,
}

pub(super) struct Played {
    pub findings: Vec<Finding>,
    pub work: f64,
    /// The expected work of the next step, judged by the last.
    pub next_step: f64,
    pub result: Step<()>,
}

impl<'a> Member<'a> {
    pub fn new(run: &'a Run, entry: Entry<'a>, place: usize) -> Self {
        let (client, search_state) =
            (run.workers.client(entry.slot), SearchState::new(run.settings.seed, entry.slot as u64));
        Self {
            entry,
            place,
            own_bound: f64::NEG_INFINITY,
            has_found_solution: false,
            has_failed: false,
            client,
            search_state,
            long_step: 0.0,
        }
    }

    /// Whether all that it has given is a bound below the run's.
    pub fn is_trailing(&self, bound: f64) -> bool {
        !self.has_found_solution && self.own_bound.is_finite() && self.own_bound < bound
    }

    pub fn play(&mut self, run: &Run, shared: Shared, budget: f64) -> Played {
        let Entry { phase, slot, ref mut subsolver, .. } = self.entry;
        let finder = Finder { phase, subsolver: Some(self.place) };
        let mut turn = Turn::new(run, &self.client, &mut self.search_state, finder, shared).within(budget);
        let (mut calls, mut next_step) = (0, 0.0);
        let steps = || loop {
            run.clock.check()?;
            let before = turn.spent();
            calls += 1;
            turn.client.charge(TUNING.least_step);
            let expected = subsolver.next_step(&turn.shared).unwrap_or(0.0).max(self.long_step).max(budget);
            turn.allowance = f64::max(TUNING.overrun * expected, TUNING.allowed_share * turn.shared.work);
            subsolver.step(&mut turn)?;
            let last_step = turn.spent() - before;
            let factor = match std::mem::take(&mut turn.has_given_up) {
                true => TUNING.overrun,
                false if self.long_step == 0.0 => TUNING.share_of_first,
                false if last_step < budget / TUNING.least_share_of_last => TUNING.least_share_of_last,
                false => 1.0,
            };
            (next_step, self.long_step) =
                (factor * last_step, last_step.max(TUNING.least_share_of_last * self.long_step));
            let fits = |guess: f64| guess.max(next_step) < turn.left();
            if turn.shared.is_settled() || !subsolver.next_step(&turn.shared).is_some_and(fits) {
                return Ok(());
            }
        };
        let result = run.workers.at_work(slot, || guarded(steps));
        run.state
            .lock()
            .count(finder, |own| (own.calls, own.seconds) = (own.calls + calls, own.seconds + turn.seconds()));
        Played { work: turn.spent(), next_step, findings: turn.findings, result }
    }
}
