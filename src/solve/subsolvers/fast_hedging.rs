//! Sequences of hedging with a problem's own fast copies, each of which ends in a solution.

use std::time::Instant;

use crate::hedging::{FastCoordinator, FastStart, Iterates, ScheduleSearch};
use crate::solve::Phase;
use crate::solve::portfolio::{Shared, Subsolver, Turn};
use crate::solve::supervisor::Run;
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::Solution;

tuning! {
    /// Sequences of fast copies under a time limit.
    struct FastHedgingTuning {
        /// A sequence leaves this share of the time that was left when it began, for its rounding and for what follows.
        time_kept: f64 = 0.15,
        /// It also leaves this many times what the last rounding took.
        roundings_kept: f64 = 1.5,
        /// The last of so many sequences has the full length. Within `ph`, only their iterations are recorded.
        first_sequences: usize = 3,
        /// A short sequence's solution gets a descent only if the time left is below this multiple of the sequence's
        /// own. Otherwise a longer sequence will do better.
        next_beside_last: f64 = 2.0,
        /// Hedging's merit during those first sequences. It is high, since searches from a poor solution gain fast and
        /// would take the time, but end worse.
        first_merit: f64 = 14.0,
    }
}

pub(in crate::solve) struct FastHedging<'a> {
    start: FastStart<'a>,
    schedules: ScheduleSearch,
    /// The sequence under way, when it began, and the seconds that it must leave.
    under_way: Option<(FastCoordinator, Instant, f64)>,
    sequences: usize,
    rounding_seconds: f64,
    /// For `ph-textbook`, whose iterations are these: the seconds that it keeps for its polish.
    textbook_reserve: Option<f64>,
}

impl<'a> FastHedging<'a> {
    pub fn new(start: FastStart<'a>) -> Self {
        let schedules = ScheduleSearch::new(start.iteration_work());
        Self { start, schedules, under_way: None, sequences: 0, rounding_seconds: 0.0, textbook_reserve: None }
    }

    pub fn for_textbook(start: FastStart<'a>, reserve: f64) -> Self {
        Self { textbook_reserve: Some(reserve), ..Self::new(start) }
    }

    pub fn whole_sequence(&mut self, turn: &mut Turn) -> Step<()> {
        self.step(turn)?;
        while self.under_way.is_some() {
            self.step(turn)?;
        }
        Ok(())
    }

    pub fn has_varied_rho(&self) -> bool {
        self.schedules.has_varied_rho()
    }

    fn is_recorded(&self) -> bool {
        self.textbook_reserve.is_some() || self.sequences <= TUNING.first_sequences
    }

    /// The iterations that the user wants of `ph-textbook`, which then make one sequence.
    fn fixed_length(&self, run: &Run) -> Option<usize> {
        self.textbook_reserve.and(run.settings.ph.max_iterations)
    }

    fn note_rounded(&self, run: &Run, rounded: Option<&Solution>) {
        if let Some(rounded) = self.textbook_reserve.and(rounded) {
            run.state.note_rounded(rounded.cost);
        }
    }

    fn begin(&mut self, turn: &mut Turn) -> (FastCoordinator, Instant, f64) {
        let (run, random) = (turn.run, &mut turn.search_state.random);
        let mut schedule = self.schedules.next(random);
        if let Some(most) = self.fixed_length(run) {
            schedule.iterations = most - run.state.lock().iterations;
        }
        self.sequences += 1;
        if self.is_recorded() {
            run.state.begin_hedging();
        }
        let kept = self.textbook_reserve.unwrap_or(TUNING.time_kept * run.clock.seconds_left());
        (
            self.start.coordinator(schedule, random),
            Instant::now(),
            kept.max(TUNING.roundings_kept * self.rounding_seconds),
        )
    }

    /// `seconds` is what the sequence took.
    fn round(&mut self, turn: &mut Turn, coordinator: &FastCoordinator, seconds: f64) -> Step<()> {
        let (began, candidate) = (Instant::now(), coordinator.candidate(turn.client)?);
        if self.sequences < TUNING.first_sequences && self.fixed_length(turn.run).is_none() {
            let rounded = turn.search(|search| search.round_with_own_patterns(&candidate))?;
            self.note_rounded(turn.run, rounded.as_deref());
            self.rounding_seconds = began.elapsed().as_secs_f64();
            if turn.run.clock.seconds_left() > TUNING.next_beside_last * seconds {
                return Ok(());
            }
        }
        let Some(rounded) = turn.search(|search| search.round_candidate(&candidate))? else {
            return Ok(());
        };
        self.rounding_seconds = began.elapsed().as_secs_f64();
        self.note_rounded(turn.run, Some(&rounded));
        let cost = turn.search(|search| search.descend(rounded))?.cost;
        self.schedules.record(coordinator.schedule, cost);
        Ok(())
    }
}

impl Subsolver for FastHedging<'_> {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let rounds = self.under_way.as_ref().is_some_and(|under_way| under_way.0.is_finished());
        Some(if rounds { shared.evaluation_work() } else { 0.0 })
    }

    fn least_merit(&self) -> f64 {
        if self.sequences - usize::from(self.under_way.is_some()) < TUNING.first_sequences {
            TUNING.first_merit
        } else {
            0.0
        }
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let (run, layout) = (turn.run, turn.layout);
        let (mut coordinator, began, kept) = self.under_way.take().unwrap_or_else(|| self.begin(turn));
        if coordinator.is_finished() {
            return self.round(turn, &coordinator, began.elapsed().as_secs_f64());
        }
        if run.goes_by_the_clock() && coordinator.iterations > 1 {
            let pace = began.elapsed().as_secs_f64() / coordinator.iterations as f64;
            coordinator.end_within((run.clock.seconds_left() - kept) / pace);
        }
        let iteration = coordinator.iterate(turn.client)?;
        if self.is_recorded() {
            let iterates = run.settings.output.iterates.then(|| Iterates::of_fast(&coordinator, &*layout.problem));
            run.state.record_hedging(
                iteration,
                iterates.unwrap_or_default(),
                layout.first_stage(),
                &coordinator.consensus,
            );
            match self.textbook_reserve {
                Some(_) => run.state.end_iteration(Phase::Hedge, Some(iteration.primal_residual)),
                None => run.state.note(Phase::Hedge, Some(iteration.primal_residual)),
            }
        }
        self.under_way = Some((coordinator, began, kept));
        Ok(())
    }
}
