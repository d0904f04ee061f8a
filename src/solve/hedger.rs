//! Hedging within the pipeline: short runs on a shortlist or on one plan's integers, whose iterates seed the search.

use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::lanes::Lanes;
use super::supervisor::{End, Run};
use super::{diagnose, textbook};
use crate::bounds::{CuttingPlanes, Master, Standing};
use crate::hedging::{Coordinator, Copies};
use crate::program::{Mip, Random, Slope};
use crate::search::{Elite, Seed};
use crate::solver::{Effort, Step};
use crate::workers::{CutKind, Plan, Team};

/// Hedging's work beside that of the rounds.
const SHARE: f64 = 0.2;
const EFFORT: Effort = Effort { gap: 1e-4, warm_nodes: 12, highs_work: 0.0 };
/// The best plans whose integers make the shortlist.
const SHORTLISTED: usize = 3;
/// The share of hedging's work that goes to shortlists, beyond a first allowance.
const SHORTLIST_SHARE: f64 = 0.25;
const FREE_WORK: f64 = 3e5;
/// The iterations of one run, within a shortlist and over the whole problem.
const SHORT_RUN: usize = 6;
const LONG_RUN: usize = 40;
/// A first guess at the work of a copy, for each of its coefficients.
const WORK_PER_ENTRY: f64 = 4.0;

/// Each branch's slope, and a consensus.
type Start = (Option<Vec<Slope>>, Option<Vec<f64>>);

pub(super) struct Hedger<'run> {
    run: &'run Run,
    team: Team<'run>,
    coordinator: Option<Coordinator<'run>>,
    /// By branch, from the relaxation.
    slopes: Option<Vec<Slope>>,
    random: Random,
    runs: usize,
    /// The runs so far that had integers free, the present one included, and their work.
    free_runs: usize,
    is_free: bool,
    shortlist_work: f64,
    credit: f64,
    /// What the next iteration is expected to take.
    iteration_work: f64,
}

impl<'run> Hedger<'run> {
    pub fn new(run: &'run Run, planes: Option<&CuttingPlanes>) -> Step<Self> {
        let team = run.force.team(1 + run.settings.search.lanes);
        let is_general = team.layout.shortcuts().is_none();
        let planes = planes.filter(|_| is_general && run.settings.ph.enabled);
        let slopes =
            planes.map(|planes| team.slopes(planes.master.weighted_sources(), |_| CutKind::Quick)).transpose()?;
        let random = Random::seed_from_u64(!run.settings.seed);
        Ok(Self {
            run,
            team,
            coordinator: None,
            slopes,
            random,
            runs: 0,
            free_runs: 0,
            is_free: false,
            shortlist_work: 0.0,
            credit: 0.0,
            iteration_work: 0.0,
        })
    }

    /// With nothing else left to do, hedging may go on whatever it costs. Returns whether it will.
    pub fn run_unopposed(&mut self) -> bool {
        self.credit = self.credit.max(self.iteration_work);
        self.run.settings.ph.enabled && (self.coordinator.is_some() || self.runs == 0)
    }

    /// Iterates for as long as its share of the others' `work` lasts.
    pub fn take_turn(&mut self, lanes: &mut Lanes, work: f64) -> Step<Option<End>> {
        self.credit += SHARE * work;
        while self.run.settings.ph.enabled && self.credit >= self.iteration_work && self.run.reached_limit().is_none() {
            let before = self.team.work();
            if self.coordinator.is_none() {
                self.begin(lanes.elite())?;
            } else if !self.iterate(lanes)? {
                return diagnose::by_extensive_form(self.run).map(Some);
            } else {
                self.iteration_work = self.team.work() - before;
            }
            self.shortlist_work += if self.is_free { self.team.work() - before } else { 0.0 };
            self.credit -= (self.team.work() - before).max(100.0);
        }
        Ok(None)
    }

    fn begin(&mut self, elite: &Elite) -> Step<()> {
        let (run, layout) = (self.run, self.team.layout);
        let saved = run.board.state().hedging.clone().filter(|_| self.runs == 0);
        // A general problem's first run has no centre, so that its first iteration proves a bound.
        let is_centred = (self.runs > 0 || layout.shortcuts().is_some()) && layout.problem.tree().stages() == 2;
        let centre = elite.pick(0.5, &mut self.random).filter(|_| is_centred);
        let first_stage = match &saved {
            Some(saved) => saved.first_stage(layout),
            None if layout.shortcuts().is_none() => layout.first_stage().clone(),
            None => self.next_scope(elite, centre.as_deref()),
        };
        let copies = Copies::new(layout, &first_stage, run.settings.ph.bundle_size, 0);
        self.iteration_work = WORK_PER_ENTRY * layout.entries_within(&copies.scope.lower, &copies.scope.upper);
        let is_fixed = first_stage.integers().all(|column| first_stage.lower[column] == first_stage.upper[column]);
        let (slopes, centre) = match layout.shortcuts() {
            Some(_) if saved.is_none() => self.relax_within(&first_stage, centre.filter(|_| is_fixed).as_deref())?,
            _ => (self.slopes.clone(), centre.map(|plan| plan.point.to_vec())),
        };
        let multipliers = slopes.map_or_else(|| copies.zeros(), |slopes| copies.multipliers_of(layout, &slopes));
        let mut coordinator = Coordinator::new(copies, multipliers, &run.settings.ph, &run.rho, EFFORT);
        let restored = saved.is_some_and(|saved| coordinator.restore(saved.prices.clone()));
        if let Some(centre) = centre.filter(|_| !restored) {
            coordinator.centre_on(
                &self.team,
                &centre,
                10.0_f64.powf(self.random.random_range(if is_fixed { -1.8..-0.8 } else { -1.3..0.0 })),
            )?;
        }
        (self.is_free, self.free_runs) = (!is_fixed, self.free_runs + usize::from(!is_fixed));
        (self.coordinator, self.runs) = (Some(coordinator), self.runs + 1);
        Ok(())
    }

    /// A copy with its integers free costs many times one with them fixed, so a shortlist waits for its share.
    fn next_scope(&mut self, elite: &Elite, plan: Option<&Plan>) -> Mip {
        let layout = self.team.layout;
        let Some(plan) = plan else { return layout.first_stage().clone() };
        let shortlist = shortlist(layout.first_stage(), elite);
        let expected = SHORT_RUN as f64 * WORK_PER_ENTRY * layout.entries_within(&shortlist.lower, &shortlist.upper);
        let allowed = SHORTLIST_SHARE * self.team.work() + FREE_WORK;
        if elite.plans().count() > 1 && self.shortlist_work + expected <= allowed {
            shortlist
        } else {
            layout.first_stage().with_integers_fixed(&plan.point)
        }
    }

    /// Each branch's slope at the optimum of the relaxation within these bounds, or of a plan's patterns; and that optimum.
    fn relax_within(&self, first_stage: &Mip, plan: Option<&Plan>) -> Step<Start> {
        let kind = |group| plan.map_or(CutKind::Quick, |plan| plan.patterns()(group));
        let mut planes = CuttingPlanes::new(Master::new(first_stage, &[], self.team.layout.groups.len()));
        if let Some(start) =
            plan.map(|plan| Arc::clone(&plan.point)).or_else(|| Some(Arc::clone(&self.run.board.best()?.point)))
        {
            planes.start_at(&self.team, start, kind)?;
        }
        for _ in 0..100 {
            if planes.step(&self.team, kind, 1e-4)? != Standing::Moving {
                break;
            }
        }
        Ok((Some(self.team.slopes(planes.master.weighted_sources(), kind)?), planes.core.map(|core| core.0.to_vec())))
    }

    /// Returns whether the problem may still have an optimum.
    fn iterate(&mut self, lanes: &mut Lanes) -> Step<bool> {
        let (run, layout) = (self.run, self.team.layout);
        let Some(mut coordinator) = self.coordinator.take() else { return Ok(true) };
        let is_whole = layout.shortcuts().is_none();
        if !textbook::iterate(run, &self.team, &mut coordinator, is_whole, self.is_free && self.free_runs == 1)? {
            coordinator.rest(&self.team)?;
            return Ok(!is_whole);
        }
        run.board.note(super::Phase::Hedge, Some(coordinator.residual));
        let point = Arc::new(coordinator.consensus());
        let has_agreed =
            layout.first_stage().integers().all(|column| (point[column] - point[column].round()).abs() < 1e-9);
        let shape = run.shape();
        let restocks = shape.integer_recourse && shape.first_stage_continuous && layout.problem.tree().stages() == 2;
        if restocks && (has_agreed || is_whole) {
            let recourses = coordinator.recourses(layout.branches.len());
            lanes.sow(Seed { point: Arc::clone(&point), patterns: Some(Arc::new(recourses)) }, true);
        }
        if !restocks || !has_agreed || is_whole {
            lanes.sow(Seed::at(point), !is_whole || coordinator.prices.iterations % 4 == 1);
        }
        if coordinator.has_converged() || coordinator.prices.iterations >= if is_whole { LONG_RUN } else { SHORT_RUN } {
            coordinator.rest(&self.team)?;
        } else {
            self.coordinator = Some(coordinator);
        }
        Ok(true)
    }
}

/// The first stage with each integer held between the values that the best plans give it.
fn shortlist(first_stage: &Mip, elite: &Elite) -> Mip {
    let mut mip = first_stage.clone();
    for column in first_stage.integers() {
        let values = || elite.plans().take(SHORTLISTED).map(|plan| plan.point[column]);
        (mip.lower[column], mip.upper[column]) =
            (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    }
    mip
}
