//! Sequences of hedging with exact copies. Their consensus is rounded as they go, and the copies' solutions are shared.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use super::Pace;
use super::pacing::{Batches, first_step};
use crate::hedging::{Coordinator, Copies, Iterates};
use crate::search::Start;
use crate::solve::Phase;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solve::state::SavedHedging;
use crate::solve::supervisor::Run;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;

tuning! {
    /// Hedging with exact copies within `ph`. The benchmark is the suite `others`.
    struct ExactHedgingTuning {
        /// A copy only proposes solutions here, and variety counts for more than quality, so it gets about one dive.
        effort: Effort = Effort { gap: 1e-4, warm_nodes: 10, highs_work: 0.0, ..Effort::EXACT },
        /// A sequence ends after so many iterations without a better rounding, since a new one gains more than a long one.
        patience: usize = 6,
        /// The copies' solutions of about this many iterations are shared.
        remembered_iterations: usize = 10,
        /// The chance that a later sequence is centred on the best solution, and failing that on the next best.
        greed: f64 = 0.5,
        /// The logarithm of how far its copies should leave that centre, as a share of each value. Sequences differ, for
        /// variety.
        log_spread: Range<f64> = -1.3..0.0,
    }
}

pub(in crate::solve) struct ExactHedging<'a> {
    run: &'a Run,
    coordinator: Option<Coordinator<'a>>,
    sequences: usize,
    /// The best cost that this sequence's roundings have had, and the iterations since.
    rounded: (f64, usize),
    batches: Batches,
    rounding: Pace,
    has_given_up: bool,
}

impl<'a> ExactHedging<'a> {
    pub fn new(run: &'a Run) -> Self {
        let (batches, rounding) = (Batches::default(), Pace::new(1.0));
        Self {
            run,
            coordinator: None,
            sequences: 0,
            rounded: (f64::INFINITY, 0),
            batches,
            rounding,
            has_given_up: false,
        }
    }

    fn begin(&mut self, turn: &mut Turn) -> Step<Coordinator<'a>> {
        let (run, layout, random) = (self.run, turn.layout, &mut turn.search_state.random);
        let copies = Copies::new(layout, layout.first_stage(), run.settings.ph.bundle_size, 0);
        let saved = run.state.lock().hedging.clone().filter(|saved| self.sequences == 0 && saved.scope == copies.scope);
        let multipliers =
            turn.shared.subgradients.as_ref().map_or_else(|| copies.zeros(), |own| copies.multipliers_of(layout, own));
        let effort = if run.shape().has_large_scenarios() { Effort::ROUGH } else { TUNING.effort };
        let mut coordinator = Coordinator::new(copies, multipliers, &run.settings.ph, &run.rho, effort);
        saved.iter().for_each(|saved| _ = coordinator.restore(saved.state.clone()));
        // The first sequence has no centre, so that its first iteration proves a bound.
        let is_centred = self.sequences > 0 && layout.problem.tree().stages() == 2;
        if let Some(centre) = turn.shared.elite.pick(TUNING.greed, random).filter(|_| is_centred) {
            let spread = 10.0_f64.powf(random.random_range(TUNING.log_spread));
            coordinator.centre_on(turn.client, &centre.first_stage, spread)?;
        }
        run.state.begin_hedging();
        (self.sequences, self.rounded) = (self.sequences + 1, (f64::INFINITY, 0));
        Ok(coordinator)
    }
}

impl Subsolver for ExactHedging<'_> {
    /// A new sequence needs a solution to be centred on, or it would repeat the last.
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let can_begin = self.sequences == 0
            || shared.elite.best().is_some() && self.run.workers.layout.problem.tree().stages() == 2;
        (!self.has_given_up && (self.coordinator.is_some() || can_begin))
            .then(|| first_step(shared, self.sequences == 0))
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let (client, mut coordinator) = (turn.client, self.coordinator.take().map_or_else(|| self.begin(turn), Ok)?);
        if !self.batches.solve(turn, |count| coordinator.solve_ahead(client, count))? {
            self.coordinator = Some(coordinator);
            return Ok(());
        }
        if !iterate_exact_copies(turn, &mut coordinator)? {
            self.has_given_up = true;
            if coordinator.answers.iter().any(|answer| matches!(answer.ending, Ending::Infeasible | Ending::Unbounded))
            {
                turn.report(Finding::NoOptimum(Ending::Unfinished));
            }
            return coordinator.rest(client);
        }
        self.run.state.note(Phase::Hedge, Some(coordinator.residual));
        let mut copies = coordinator.first_stages();
        copies.extend(turn.shared.copies.iter().take((TUNING.remembered_iterations - 1) * copies.len()).cloned());
        turn.report(Finding::Copies(Arc::new(copies)));
        let cost = self.rounding.if_due(turn, |turn| round(turn, &coordinator))?.unwrap_or(f64::INFINITY);
        self.rounded = if cost < self.rounded.0 { (cost, 0) } else { (self.rounded.0, self.rounded.1 + 1) };
        let can_restart = turn.shared.elite.best().is_some() && turn.layout.problem.tree().stages() == 2;
        if coordinator.has_converged() || can_restart && self.rounded.1 >= TUNING.patience {
            return coordinator.rest(client);
        }
        self.coordinator = Some(coordinator);
        Ok(())
    }
}

/// Tries the consensus, and the first stage that has all that any copy has. Returns the lower cost.
fn round(turn: &mut Turn, coordinator: &Coordinator) -> Step<f64> {
    let (layout, shape) = (turn.layout, turn.run.shape());
    let refits = shape.integer_recourse && shape.first_stage_continuous && layout.problem.tree().stages() == 2;
    let patterns = refits.then(|| Arc::new(coordinator.recourses(layout.subtrees.len())));
    let consensus = Start { first_stage: Arc::new(coordinator.consensus()), patterns };
    let first_stages = coordinator.first_stages();
    turn.search(|search| {
        let rounded = search.round_and_descend(&consensus)?;
        // The union takes another evaluation, and pays only where the consensus has left a scenario without a recourse.
        let is_wanted = shape.first_stage_integers && !search.state.unserved.is_empty();
        let union = is_wanted.then(|| layout.locks().union(first_stages.iter().map(|own| &own[..]))).flatten();
        let united = union.map(|union| search.round(&Start::at(Arc::new(union)))).transpose()?.flatten();
        Ok(rounded.into_iter().chain(united).map(|solution| solution.cost).fold(f64::INFINITY, f64::min))
    })
}

/// One iteration, recorded in the run's state. Returns whether every copy had a solution.
pub(in crate::solve) fn iterate_exact_copies(turn: &mut Turn, coordinator: &mut Coordinator) -> Step<bool> {
    let (run, layout, has_no_proximal_term) = (turn.run, turn.layout, coordinator.state.rho.is_empty());
    if !coordinator.iterate(turn.client)? {
        return Ok(false);
    }
    if has_no_proximal_term {
        turn.report(Finding::Bound(coordinator.copies.bound(&coordinator.answers)));
    }
    let iterates = run.settings.output.iterates.then(|| Iterates::of_exact(coordinator, &*layout.problem));
    let (measured, consensus) = (coordinator.iteration(), coordinator.consensus());
    run.state.record_hedging(measured, iterates.unwrap_or_default(), layout.first_stage(), &consensus);
    let saved = SavedHedging { scope: Arc::clone(&coordinator.copies.scope), state: coordinator.state.clone() };
    run.state.lock().hedging = Some(Arc::new(saved));
    Ok(true)
}
