//! The lane that raises the bound, by whichever means promises most.

use std::sync::Arc;

use super::forecast::{self, Forecast};
use super::supervisor::{End, Run};
use super::{Phase, diagnose, relative_gap, start};
use crate::bounds::{CuttingPlanes, Finding, FrankWolfe, Standing, Tree};
use crate::hedging::Copies;
use crate::program::tolerance;
use crate::search::Seed;
use crate::settings::Method;
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Care, CutKind, Plan, Point, Team};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Means {
    Cuts,
    FrankWolfe,
}

const MEANS: [Means; 2] = [Means::Cuts, Means::FrankWolfe];

tuning! {
    /// How the work on the bound is divided. The benchmarks are the suites `programs` and `gaps`.
    struct BoundingTuning {
        /// The cuts get this much work for each coefficient of the extensive form before Frank-Wolfe hedging may start.
        fair_try: f64 = 100.0,
        /// The same where the cuts may well close the gap by themselves.
        long_try: f64 = 1000.0,
        /// The share of work while this bound is behind the extensive form's or hedging's.
        trailing_share: f64 = 0.2,
        /// The most that HiGHS may spend on an iteration of Frank-Wolfe hedging, as a share of all the work on the
        /// bound so far.
        frank_wolfe_step: f64 = 0.3,
        /// The searches' share where the tree meets the best solutions by itself.
        needless_search_share: f64 = 0.2,
        /// The longest step is forgotten at this rate, so that one slow step does not lengthen every later round.
        longest_step_fading: f64 = 0.8,
        /// A linear problem's relaxation is solved to this share of the gap asked for, within these limits.
        exact_tolerance: (f64, [f64; 2]) = (0.1, [1e-9, 1e-6]),
        /// Any other is solved to this share of the present gap, within these limits.
        inexact_tolerance: (f64, [f64; 2]) = (0.01, [1e-5, 4e-4]),
    }
}

enum Cuts {
    Relaxing(Box<CuttingPlanes>, CutKind),
    Branching(Box<Tree>),
    Done,
}

pub(super) struct Prover<'run> {
    run: &'run Run,
    cuts: Cuts,
    frank_wolfe: Option<FrankWolfe>,
    frank_wolfe_iterations: usize,
    forecasts: [Forecast; MEANS.len()],
    credit: f64,
    /// The most work that one step has taken, which fades round by round.
    pub longest_step: f64,
    best: Option<Arc<Plan>>,
    bound: f64,
    /// Set once some model has shown that the problem has no optimum, or may have none.
    suspicion: Option<Ending>,
    plans: Vec<Arc<Plan>>,
    seeds: Vec<Seed>,
    /// The optimum of the relaxation, until the searches have taken it.
    pub fractional: Option<Point>,
}

impl<'run> Prover<'run> {
    pub fn new(run: &'run Run, planes: Option<CuttingPlanes>) -> Self {
        Self {
            run,
            cuts: planes.map_or(Cuts::Done, |planes| Cuts::Relaxing(Box::new(planes), CutKind::Quick)),
            frank_wolfe: None,
            frank_wolfe_iterations: 0,
            forecasts: Default::default(),
            credit: 0.0,
            longest_step: 0.0,
            best: None,
            bound: run.board.bound(),
            suspicion: None,
            plans: Vec::new(),
            seeds: Vec::new(),
            fractional: None,
        }
    }

    /// The budget of the prover beside all the search's lanes together, and that of each of those.
    pub fn shares(&self, monolith_leads: bool) -> (f64, f64) {
        let shape = self.run.shape();
        let is_outdone =
            shape.is_combinatorial && self.run.settings.method == Method::Ph && self.bound < self.run.board.bound();
        let proving = if monolith_leads || is_outdone { TUNING.trailing_share } else { 1.0 };
        // A tree over a few integers and nothing else meets the best plans by itself.
        let needs_search = matches!(self.cuts, Cuts::Done) || shape.first_stage_continuous || shape.is_combinatorial;
        (proving, if needs_search { 1.0 } else { TUNING.needless_search_share })
    }

    pub fn is_relaxing(&self) -> bool {
        matches!(self.cuts, Cuts::Relaxing(..))
    }

    pub fn work_so_far(&self) -> f64 {
        self.forecasts.iter().map(Forecast::work).sum()
    }

    /// The bound that it expects after this much more work.
    pub fn promise(&self, work: f64) -> f64 {
        let ways = MEANS.iter().zip(&self.forecasts).filter(|way| self.allows(*way.0));
        ways.map(|way| way.1.after(work)).fold(self.bound, f64::max)
    }

    /// Returns the work done.
    pub fn work(&mut self, budget: f64, best: Option<Arc<Plan>>) -> Step<f64> {
        let team = self.run.force.team(0);
        (self.credit, self.best) = (self.credit.min(0.0) + budget, best);
        self.longest_step *= TUNING.longest_step_fading;
        while team.work() < self.credit && self.bound < self.cutoff() && self.suspicion.is_none() {
            self.run.clock.check()?;
            let allowed = MEANS.map(|means| self.allows(means));
            let asked = self.frank_wolfe_iterations < self.run.settings.bounds.frank_wolfe;
            let Some(arm) =
                forecast::choose(&self.forecasts, |arm| allowed[arm] && (!asked || MEANS[arm] == Means::FrankWolfe))
            else {
                return Ok(team.work());
            };
            let work = team.work();
            let proven = match MEANS[arm] {
                Means::Cuts => self.cut(&team)?,
                Means::FrankWolfe => self.hedge_hulls(&team)?,
            };
            // A bound beyond the best solution goes on the board as it is, where the run's closing will refute it.
            self.bound = self.bound.max(proven);
            self.run.board.raise(self.bound, Phase::Prove);
            self.longest_step = self.longest_step.max(team.work() - work);
            self.forecasts[arm].record(team.work() - work, proven);
        }
        self.credit -= team.work();
        let has_more_to_do = self.bound < self.cutoff() && MEANS.into_iter().any(|means| self.allows(means));
        Ok(team.work().max(f64::from(has_more_to_do)))
    }

    pub fn take_findings(&mut self) -> (Vec<Arc<Plan>>, Vec<Seed>) {
        (std::mem::take(&mut self.plans), std::mem::take(&mut self.seeds))
    }

    /// The end of a problem that has no optimum.
    pub fn end_without_optimum(&mut self, others_suspect: Option<Ending>) -> Step<Option<End>> {
        match self.suspicion.take().or(others_suspect) {
            Some(Ending::Infeasible) if self.run.board.best().is_none() => diagnose::infeasible(self.run).map(Some),
            Some(_) => diagnose::by_extensive_form(self.run).map(Some),
            None => Ok(None),
        }
    }

    fn allows(&self, means: Means) -> bool {
        let (settings, shape) = (&self.run.settings, self.run.shape());
        let has_frank_wolfe = self.run.strategy().uses_frank_wolfe && settings.method == Method::Ph;
        // The other means are slow to start, so cuts first have a try in proportion to the problem's size.
        let tried = self.forecasts[0].work() / shape.entries;
        let cuts_had_a_try = match self.cuts {
            Cuts::Relaxing(..) => tried > TUNING.long_try,
            Cuts::Branching(_) if shape.first_stage_continuous && shape.integer_recourse => {
                has_frank_wolfe || tried > TUNING.fair_try
            }
            Cuts::Branching(_) => tried > TUNING.long_try,
            Cuts::Done => true,
        };
        match means {
            Means::Cuts => !matches!(self.cuts, Cuts::Done),
            Means::FrankWolfe => {
                let may_help = has_frank_wolfe && settings.ph.enabled && shape.integer_recourse;
                self.frank_wolfe_iterations < settings.bounds.frank_wolfe || cuts_had_a_try && may_help
            }
        }
    }

    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |plan| plan.cost)
    }

    /// What costs this much cannot matter at the gap asked for.
    fn cutoff(&self) -> f64 {
        let margin = self.run.solver_gap().max(tolerance::NEGLIGIBLE);
        self.best.as_ref().map_or(f64::INFINITY, |plan| plan.cost - margin * plan.cost.abs())
    }

    fn keep(&mut self, plan: Option<Plan>) {
        let is_feasible = |plan: &Plan| self.run.force.layout.keeps_first_stage_rows(&plan.point);
        let Some(plan) = plan.filter(is_feasible).map(Arc::new) else { return };
        if plan.cost <= self.cost() {
            self.run.board.offer(&plan, Phase::Prove);
            self.best = Some(Arc::clone(&plan));
        }
        self.plans.push(plan);
    }

    fn cut(&mut self, team: &Team) -> Step<f64> {
        let (shape, cutoff) = (self.run.shape(), self.cutoff());
        let (bound, next) = match std::mem::replace(&mut self.cuts, Cuts::Done) {
            Cuts::Relaxing(mut planes, kind) if shape.is_combinatorial && self.forecasts[0].work() == 0.0 => {
                planes.start_among_scenarios(team)?;
                (planes.bound, Cuts::Relaxing(planes, kind))
            }
            Cuts::Relaxing(mut planes, kind) => {
                let tolerance = self.relaxation_tolerance(planes.bound);
                let (mut standing, bound) = (planes.step(team, |_| kind.clone(), tolerance)?, planes.bound);
                let has_stalled = self
                    .run
                    .strategy()
                    .least_relaxation_gain
                    .is_some_and(|share| planes.has_stalled(share * (self.cost() - bound)));
                if standing == Standing::Moving && has_stalled {
                    standing = Standing::Settled;
                }
                if start::rounds_by_master(self.run) && planes.is_worth_rounding(standing) {
                    self.seeds.extend(planes.whole_point(team)?.map(Seed::at));
                }
                let next = match standing {
                    Standing::Moving => Cuts::Relaxing(planes, kind),
                    Standing::Settled if !planes.full && matches!(kind, CutKind::Quick) => {
                        if let Some((core, _)) = planes.core.take() {
                            planes.start_at(team, core, |_| CutKind::Full)?;
                        }
                        Cuts::Relaxing(planes, CutKind::Full)
                    }
                    Standing::Settled => self.after_relaxation(team, *planes)?,
                    Standing::Infeasible | Standing::Unbounded => {
                        self.suspicion =
                            Some(if standing == Standing::Infeasible { Ending::Infeasible } else { Ending::Unbounded });
                        Cuts::Done
                    }
                };
                (bound, next)
            }
            Cuts::Branching(mut tree) => {
                match tree.advance(team, cutoff)? {
                    Some(Finding::Plan(plan)) => self.keep(Some(plan)),
                    Some(Finding::Whole(point)) => self.seeds.push(Seed::at(point)),
                    None => {}
                }
                if tree.bound() == f64::INFINITY {
                    self.suspicion = Some(Ending::Infeasible);
                }
                (tree.bound(), if tree.is_finished(self.cutoff()) { Cuts::Done } else { Cuts::Branching(tree) })
            }
            Cuts::Done => (f64::NEG_INFINITY, Cuts::Done),
        };
        self.cuts = next;
        Ok(bound)
    }

    /// Where a gap will remain, the last small part of the relaxation is not worth waiting for.
    fn relaxation_tolerance(&self, bound: f64) -> f64 {
        let shape = self.run.shape();
        let (gap, (share, range)) = if shape.first_stage_integers || shape.integer_recourse {
            (relative_gap(self.cost(), bound), TUNING.inexact_tolerance)
        } else {
            (self.run.settings.gap, TUNING.exact_tolerance)
        };
        (share * gap).min(range[1]).max(range[0])
    }

    fn after_relaxation(&mut self, team: &Team, planes: CuttingPlanes) -> Step<Cuts> {
        let (settings, shape) = (&self.run.settings, self.run.shape());
        if let Some((core, _)) = planes.core.as_ref().filter(|_| !shape.first_stage_integers) {
            let point = Arc::new(team.layout.tidy(core));
            self.keep(team.price(&point, None, Care::Search)?.plan());
        }
        let core = planes.core.as_ref().map(|core| Arc::clone(&core.0));
        if start::rounds_by_master(self.run) {
            self.fractional = core;
        } else {
            self.seeds.extend(core.map(Seed::at));
        }
        // Without first-stage integers the tree is one leaf, and the L-shaped method has no other way to lift it.
        let wants_one_leaf = settings.method == Method::Lshaped || settings.bounds.boxes;
        let has_leaves = shape.first_stage_integers || shape.integer_recourse && wants_one_leaf;
        Ok(if settings.bounds.branching && has_leaves {
            let splits_boxes = settings.bounds.boxes && self.run.strategy().has_box_cuts;
            Cuts::Branching(Box::new(Tree::new(planes.master, planes.bound, shape, settings.gap, splits_boxes)))
        } else {
            Cuts::Done
        })
    }

    fn hedge_hulls(&mut self, team: &Team) -> Step<f64> {
        let settings = &self.run.settings.ph;
        let is_asked = self.frank_wolfe_iterations < self.run.settings.bounds.frank_wolfe;
        let affordable = if is_asked { f64::INFINITY } else { TUNING.frank_wolfe_step * self.work_so_far() };
        let method = self.frank_wolfe.get_or_insert_with(|| {
            let copies = Copies::new(team.layout, team.layout.first_stage(), settings.bundle_size, 1);
            let multipliers = copies.zeros();
            FrankWolfe::new(copies, multipliers, self.run.shape())
        });
        if let Some(best) = &self.best {
            method.add_solution(team.layout, best);
        }
        let bound = method.iterate(team, settings, &self.run.rho, affordable)?;
        self.frank_wolfe_iterations += 1;
        self.seeds.push(Seed::at(Arc::new(method.consensus())));
        self.suspicion = bound.is_none().then_some(Ending::Unbounded);
        Ok(bound.unwrap_or(f64::NEG_INFINITY))
    }
}
