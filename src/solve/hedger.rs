//! Hedging within the pipeline: runs with exact copies, whose iterates seed the search.

use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::lanes::Lanes;
use super::supervisor::{End, Run};
use super::{diagnose, textbook};
use crate::bounds::CuttingPlanes;
use crate::hedging::{Coordinator, Copies};
use crate::program::{Random, Slope};
use crate::search::{Elite, Seed};
use crate::solver::{Effort, Step};
use crate::workers::{CutKind, Team};

/// Hedging's work beside that of the rounds.
const SHARE: f64 = 0.2;
const EFFORT: Effort = Effort { gap: 1e-4, warm_nodes: 12, highs_work: 0.0 };
/// The iterations of one run.
const RUN_LENGTH: usize = 40;
/// A first guess at the work of a copy, for each of its coefficients.
const WORK_PER_ENTRY: f64 = 4.0;

pub(super) struct Hedger<'run> {
    run: &'run Run,
    team: Team<'run>,
    coordinator: Option<Coordinator<'run>>,
    /// By branch, from the relaxation.
    slopes: Option<Vec<Slope>>,
    random: Random,
    runs: usize,
    /// False where the searches hedge with fast copies instead.
    is_enabled: bool,
    credit: f64,
    /// What the next iteration is expected to take.
    iteration_work: f64,
}

impl<'run> Hedger<'run> {
    pub fn new(run: &'run Run, planes: Option<&CuttingPlanes>, is_enabled: bool) -> Step<Self> {
        let team = run.force.team(1 + run.settings.search.lanes);
        let planes = planes.filter(|_| is_enabled);
        let slopes =
            planes.map(|planes| team.slopes(planes.master.weighted_sources(), |_| CutKind::Quick)).transpose()?;
        let random = Random::seed_from_u64(!run.settings.seed);
        Ok(Self { run, team, coordinator: None, slopes, random, runs: 0, is_enabled, credit: 0.0, iteration_work: 0.0 })
    }

    /// With nothing else left to do, hedging may go on whatever it costs. Returns whether it will.
    pub fn run_unopposed(&mut self) -> bool {
        self.credit = self.credit.max(self.iteration_work);
        self.is_enabled && (self.coordinator.is_some() || self.runs == 0)
    }

    /// Iterates for as long as its share of the others' `work` lasts.
    pub fn take_turn(&mut self, lanes: &mut Lanes, work: f64) -> Step<Option<End>> {
        self.credit += SHARE * work;
        while self.is_enabled && self.credit >= self.iteration_work && self.run.reached_limit().is_none() {
            let before = self.team.work();
            if self.coordinator.is_none() {
                self.begin(lanes.elite())?;
            } else if !self.iterate(lanes)? {
                return diagnose::by_extensive_form(self.run).map(Some);
            } else {
                self.iteration_work = self.team.work() - before;
            }
            self.credit -= (self.team.work() - before).max(100.0);
        }
        Ok(None)
    }

    fn begin(&mut self, elite: &Elite) -> Step<()> {
        let (run, layout) = (self.run, self.team.layout);
        let saved = run.board.state().hedging.clone().filter(|_| self.runs == 0);
        // The first run has no centre, so that its first iteration proves a bound.
        let is_centred = self.runs > 0 && layout.problem.tree().stages() == 2;
        let centre = elite.pick(0.5, &mut self.random).filter(|_| is_centred);
        let copies = Copies::new(layout, layout.first_stage(), run.settings.ph.bundle_size, 0);
        let saved = saved.filter(|saved| saved.scope == copies.scope);
        self.iteration_work = WORK_PER_ENTRY * run.shape().entries;
        let multipliers =
            self.slopes.as_ref().map_or_else(|| copies.zeros(), |slopes| copies.multipliers_of(layout, slopes));
        let mut coordinator = Coordinator::new(copies, multipliers, &run.settings.ph, &run.rho, EFFORT);
        let restored = saved.is_some_and(|saved| coordinator.restore(saved.prices.clone()));
        if let Some(centre) = centre.filter(|_| !restored) {
            coordinator.centre_on(&self.team, &centre.point, 10.0_f64.powf(self.random.random_range(-1.3..0.0)))?;
        }
        run.board.begin_hedging();
        (self.coordinator, self.runs) = (Some(coordinator), self.runs + 1);
        Ok(())
    }

    /// Returns whether the problem may still have an optimum.
    fn iterate(&mut self, lanes: &mut Lanes) -> Step<bool> {
        let (run, layout) = (self.run, self.team.layout);
        let Some(mut coordinator) = self.coordinator.take() else { return Ok(true) };
        if !textbook::iterate(run, &self.team, &mut coordinator)? {
            coordinator.rest(&self.team)?;
            return Ok(false);
        }
        run.board.note(super::Phase::Hedge, Some(coordinator.residual));
        let (point, shape) = (Arc::new(coordinator.consensus()), run.shape());
        if shape.integer_recourse && shape.first_stage_continuous && layout.problem.tree().stages() == 2 {
            let recourses = coordinator.recourses(layout.branches.len());
            lanes.sow(Seed { point: Arc::clone(&point), patterns: Some(Arc::new(recourses)) }, true);
        }
        lanes.sow(Seed::at(point), coordinator.prices.iterations % 4 == 1);
        if coordinator.has_converged() || coordinator.prices.iterations >= RUN_LENGTH {
            coordinator.rest(&self.team)?;
        } else {
            self.coordinator = Some(coordinator);
        }
        Ok(true)
    }
}
