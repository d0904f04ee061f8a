//! Gives hedging with exact copies its turns between rounds, and passes its iterates to the searches.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::searches::Searches;
use crate::bounds::CuttingPlanes;
use crate::hedging::{Coordinator, Copies};
use crate::program::{Random, Subgradient};
use crate::search::{Elite, Start};
use crate::solve::methods::{diagnose, textbook};
use crate::solve::supervisor::{End, Run};
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{CutKind, FirstStage, PoolClient};

tuning! {
    /// Hedging with exact copies within `ph`. The benchmark is the suite `others-ablation`.
    struct HedgingTurnTuning {
        /// Hedging's work beside that of the rounds.
        share: f64 = 0.2,
        /// The same until the first iteration ends, where the search depends on the scenarios' own solutions.
        first_leading_share: f64 = 3.0,
        /// The same there after the first iteration.
        leading_share: f64 = 0.3,
        /// Below this gap the other methods are doing well enough, and hedging has its usual share.
        leading_gap: f64 = 0.03,
        /// The fewest copies that are solved in one turn, so that the threads have enough to share.
        least_batch: usize = 16,
        /// The search recombines the copies' solutions of about this many iterations.
        remembered_iterations: usize = 10,
        /// A copy only proposes solutions here, so a few nodes are enough.
        effort: Effort = Effort { gap: 1e-4, warm_nodes: 12, highs_work: 0.0, ..Effort::EXACT },
        /// A copy with many first-stage integers gets little more than one dive, since variety counts for more than
        /// quality.
        dive_nodes: usize = 8,
        /// The iterations of one run. A new run from a better solution gains more than a long one.
        run_length: usize = 40,
        /// The same where the search recombines the copies, which soon become alike.
        recombined_run_length: usize = 8,
        /// A first guess at the work of a copy, for each of its coefficients.
        work_per_entry: f64 = 4.0,
        /// The chance that a later run is centred on the best solution, and failing that on the next best.
        greed: f64 = 0.5,
        /// The logarithm of how far its copies should leave that centre, as a share of each value. Runs differ, for
        /// variety.
        log_spread: Range<f64> = -1.3..0.0,
        /// Every so many iterations, the searches take up the consensus at once.
        urgent_every: usize = 4,
        /// The least that a step is charged, so that a turn ends even if steps cost nothing.
        least_step_work: f64 = 100.0,
    }
}

pub(in crate::solve) struct HedgingTurns<'run> {
    run: &'run Run,
    client: PoolClient<'run>,
    coordinator: Option<Coordinator<'run>>,
    /// By subtree, from the relaxation.
    subgradients: Option<Vec<Subgradient>>,
    random: Random,
    runs: usize,
    /// False where the searches hedge with fast copies instead.
    is_enabled: bool,
    credit: f64,
    /// What the next copy is expected to take.
    copy_work: f64,
    scenario_solutions: Vec<FirstStage>,
}

impl<'run> HedgingTurns<'run> {
    pub fn new(run: &'run Run, planes: Option<&CuttingPlanes>, is_enabled: bool) -> Step<Self> {
        let client = run.workers.client(1 + run.settings.search.lanes);
        let planes = planes.filter(|_| is_enabled);
        let subgradients = planes
            .map(|planes| client.subgradients(planes.master.weighted_sources(), |_| CutKind::Quick))
            .transpose()?;
        let random = Random::seed_from_u64(!run.settings.seed);
        Ok(Self {
            run,
            client,
            coordinator: None,
            subgradients,
            random,
            runs: 0,
            is_enabled,
            credit: 0.0,
            copy_work: 0.0,
            scenario_solutions: Vec::new(),
        })
    }

    /// With nothing else left to do, hedging may go on whatever it costs. Returns whether it will.
    pub fn run_unopposed(&mut self) -> bool {
        self.credit = self.credit.max(self.copy_work * self.client.layout.problem.tree().scenarios.len() as f64);
        self.is_enabled && (self.coordinator.is_some() || self.runs == 0)
    }

    pub fn work(&self) -> f64 {
        self.client.work()
    }

    fn is_leading(&self) -> bool {
        self.is_enabled && self.run.shape().is_combinatorial && self.run.state.gap() > TUNING.leading_gap
    }

    fn share(&self) -> f64 {
        match self.is_leading() {
            true if self.scenario_solutions.is_empty() => TUNING.first_leading_share,
            true => TUNING.leading_share,
            false => TUNING.share,
        }
    }

    /// The work that the others have to do before hedging's next turn, where the run is waiting for that.
    pub fn work_until_turn(&self) -> f64 {
        if self.is_leading() { (self.least_credit() - self.credit).max(0.0) / self.share() } else { 0.0 }
    }

    /// Hedging that leads may run into debt.
    fn least_credit(&self) -> f64 {
        let copies = self.coordinator.as_ref().map_or(0, |coordinator| coordinator.copies.bundles.len());
        if self.is_leading() { 0.0 } else { self.copy_work * copies.min(TUNING.least_batch) as f64 }
    }

    /// Solves copies for as long as its share of the others' `work` lasts.
    pub fn take_turn(&mut self, searches: &mut Searches, work: f64) -> Step<Option<End>> {
        self.credit += self.share() * work;
        while self.is_enabled && self.credit >= self.least_credit() && self.run.reached_limit().is_none() {
            let before = self.client.work();
            if self.coordinator.is_none() {
                self.begin(searches.elite())?;
            } else if self.solve_batch()? && !self.iterate(searches)? {
                return diagnose::by_extensive_form(self.run).map(Some);
            }
            self.credit -= (self.client.work() - before).max(TUNING.least_step_work);
        }
        Ok(None)
    }

    /// Returns whether the iteration has all its answers.
    fn solve_batch(&mut self) -> Step<bool> {
        let Some(coordinator) = &mut self.coordinator else { return Ok(false) };
        let (before, left) = (self.client.work(), coordinator.solve_ahead(&self.client, 0)?);
        let count = ((self.credit / self.copy_work.max(1.0)) as usize).max(TUNING.least_batch).min(left);
        coordinator.solve_ahead(&self.client, count)?;
        if count > 0 {
            self.copy_work = (self.client.work() - before) / count as f64;
        }
        Ok(count == left)
    }

    fn begin(&mut self, elite: &Elite) -> Step<()> {
        let (run, layout) = (self.run, self.client.layout);
        let saved = run.state.lock().hedging.clone().filter(|_| self.runs == 0);
        // The first run has no centre, so that its first iteration proves a bound.
        let is_centred = self.runs > 0 && layout.problem.tree().stages() == 2;
        let centre = elite.pick(TUNING.greed, &mut self.random).filter(|_| is_centred);
        let copies = Copies::new(layout, layout.first_stage(), run.settings.ph.bundle_size, 0);
        let saved = saved.filter(|saved| saved.scope == copies.scope);
        self.copy_work = TUNING.work_per_entry * run.shape().entries / copies.bundles.len() as f64;
        let multipliers = self
            .subgradients
            .as_ref()
            .map_or_else(|| copies.zeros(), |subgradients| copies.multipliers_of(layout, subgradients));
        let effort = match run.shape() {
            shape if shape.has_large_scenarios() => Effort::ROUGH,
            shape if shape.is_combinatorial => Effort { warm_nodes: TUNING.dive_nodes, ..TUNING.effort },
            _ => TUNING.effort,
        };
        let mut coordinator = Coordinator::new(copies, multipliers, &run.settings.ph, &run.rho, effort);
        let restored = saved.is_some_and(|saved| coordinator.restore(saved.state.clone()));
        if let Some(centre) = centre.filter(|_| !restored) {
            coordinator.centre_on(
                &self.client,
                &centre.first_stage,
                10.0_f64.powf(self.random.random_range(TUNING.log_spread)),
            )?;
        }
        run.state.begin_hedging();
        (self.coordinator, self.runs) = (Some(coordinator), self.runs + 1);
        Ok(())
    }

    /// Returns whether the problem may still have an optimum.
    fn iterate(&mut self, searches: &mut Searches) -> Step<bool> {
        let (run, layout) = (self.run, self.client.layout);
        let Some(mut coordinator) = self.coordinator.take() else { return Ok(true) };
        if !textbook::iterate(run, &self.client, &mut coordinator)? {
            coordinator.rest(&self.client)?;
            return Ok(false);
        }
        run.state.note(crate::solve::Phase::Hedge, Some(coordinator.residual));
        let (first_stage, shape) = (Arc::new(coordinator.consensus()), run.shape());
        if shape.integer_recourse && shape.first_stage_continuous && layout.problem.tree().stages() == 2 {
            let recourses = coordinator.recourses(layout.subtrees.len());
            searches
                .add_start(Start { first_stage: Arc::clone(&first_stage), patterns: Some(Arc::new(recourses)) }, true);
        }
        searches.add_start(Start::at(first_stage), coordinator.state.iterations % TUNING.urgent_every == 1);
        if shape.is_combinatorial {
            self.share_scenario_solutions(&coordinator, searches)?;
            if coordinator.state.iterations.checked_rem(run.settings.bounds.lagrangian_every) == Some(0) {
                run.state.raise(coordinator.lagrangian_bound(&self.client, Effort::ROUGH)?, crate::solve::Phase::Hedge);
            }
        }
        let length = if shape.is_combinatorial { TUNING.recombined_run_length } else { TUNING.run_length };
        if coordinator.has_converged() || coordinator.state.iterations >= length {
            coordinator.rest(&self.client)?;
        } else {
            self.coordinator = Some(coordinator);
        }
        Ok(true)
    }

    fn share_scenario_solutions(&mut self, coordinator: &Coordinator, searches: &mut Searches) -> Step<()> {
        let latest = coordinator.first_stages();
        searches.round_union(&latest)?;
        let kept = TUNING.remembered_iterations * latest.len();
        self.scenario_solutions.splice(0..0, latest);
        self.scenario_solutions.truncate(kept);
        searches.recombine_from(Arc::new(self.scenario_solutions.clone()));
        Ok(())
    }
}
