//! Raises the bound, by whichever method promises most.

use std::sync::Arc;

use super::forecast::{self, Forecast};
use crate::bounds::{CuttingPlanes, Finding, FrankWolfe, RelaxationStatus, Tree};
use crate::hedging::Copies;
use crate::program::tolerance;
use crate::search::Start;
use crate::settings::Method;
use crate::solve::methods::{diagnose, start};
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, relative_gap};
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, CutKind, FirstStage, PoolClient, Solution};

#[derive(Debug, Clone, Copy, PartialEq)]
enum BoundingMethod {
    Cuts,
    FrankWolfe,
}

const METHODS: [BoundingMethod; 2] = [BoundingMethod::Cuts, BoundingMethod::FrankWolfe];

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

pub(in crate::solve) struct Bounding<'run> {
    run: &'run Run,
    cuts: Cuts,
    frank_wolfe: Option<FrankWolfe>,
    frank_wolfe_iterations: usize,
    forecasts: [Forecast; METHODS.len()],
    credit: f64,
    /// The most work that one step has taken, which fades round by round.
    pub longest_step: f64,
    best: Option<Arc<Solution>>,
    bound: f64,
    /// Set once some model has shown that the problem has no optimum, or may have none.
    suspicion: Option<Ending>,
    solutions: Vec<Arc<Solution>>,
    starts: Vec<Start>,
    /// The optimum of the relaxation, until the searches have taken it.
    pub fractional: Option<FirstStage>,
}

impl<'run> Bounding<'run> {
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
            bound: run.state.bound(),
            suspicion: None,
            solutions: Vec::new(),
            starts: Vec::new(),
            fractional: None,
        }
    }

    /// The bound's share of a round, and that of all the searches together.
    pub fn shares(&self, extensive_leads: bool) -> (f64, f64) {
        let shape = self.run.shape();
        let is_outdone =
            shape.is_combinatorial && self.run.settings.method == Method::Ph && self.bound < self.run.state.bound();
        let bounding_share = if extensive_leads || is_outdone { TUNING.trailing_share } else { 1.0 };
        // A tree over a few integers and nothing else meets the best solutions by itself.
        let needs_search = matches!(self.cuts, Cuts::Done) || shape.first_stage_continuous || shape.is_combinatorial;
        (bounding_share, if needs_search { 1.0 } else { TUNING.needless_search_share })
    }

    pub fn is_relaxing(&self) -> bool {
        matches!(self.cuts, Cuts::Relaxing(..))
    }

    pub fn work_so_far(&self) -> f64 {
        self.forecasts.iter().map(Forecast::work).sum()
    }

    /// The bound that it expects after this much more work.
    pub fn promise(&self, work: f64) -> f64 {
        let ways = METHODS.iter().zip(&self.forecasts).filter(|way| self.allows(*way.0));
        ways.map(|way| way.1.after(work)).fold(self.bound, f64::max)
    }

    /// Returns the work done.
    pub fn work(&mut self, budget: f64, best: Option<Arc<Solution>>) -> Step<f64> {
        let client = self.run.workers.client(0);
        (self.credit, self.best) = (self.credit.min(0.0) + budget, best);
        self.longest_step *= TUNING.longest_step_fading;
        while client.work() < self.credit && self.bound < self.cutoff() && self.suspicion.is_none() {
            self.run.clock.check()?;
            let allowed = METHODS.map(|method| self.allows(method));
            let asked = self.frank_wolfe_iterations < self.run.settings.bounds.frank_wolfe;
            let Some(arm) = forecast::choose(&self.forecasts, |arm| {
                allowed[arm] && (!asked || METHODS[arm] == BoundingMethod::FrankWolfe)
            }) else {
                return Ok(client.work());
            };
            let work = client.work();
            let proven = match METHODS[arm] {
                BoundingMethod::Cuts => self.cut(&client)?,
                BoundingMethod::FrankWolfe => self.hedge_hulls(&client)?,
            };
            // A bound beyond the best solution goes into the run's state as it is, where the run's closing will refute
            // it.
            self.bound = self.bound.max(proven);
            self.run.state.raise(self.bound, Phase::Prove);
            self.longest_step = self.longest_step.max(client.work() - work);
            self.forecasts[arm].record(client.work() - work, proven);
        }
        self.credit -= client.work();
        let has_more_to_do = self.bound < self.cutoff() && METHODS.into_iter().any(|method| self.allows(method));
        Ok(client.work().max(f64::from(has_more_to_do)))
    }

    pub fn take_findings(&mut self) -> (Vec<Arc<Solution>>, Vec<Start>) {
        (std::mem::take(&mut self.solutions), std::mem::take(&mut self.starts))
    }

    /// The end of a problem that has no optimum.
    pub fn end_without_optimum(&mut self, others_suspect: Option<Ending>) -> Step<Option<End>> {
        match self.suspicion.take().or(others_suspect) {
            Some(Ending::Infeasible) if self.run.state.best().is_none() => diagnose::infeasible(self.run).map(Some),
            Some(_) => diagnose::by_extensive_form(self.run).map(Some),
            None => Ok(None),
        }
    }

    fn allows(&self, method: BoundingMethod) -> bool {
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
        match method {
            BoundingMethod::Cuts => !matches!(self.cuts, Cuts::Done),
            BoundingMethod::FrankWolfe => {
                let may_help = has_frank_wolfe && settings.ph.enabled && shape.integer_recourse;
                self.frank_wolfe_iterations < settings.bounds.frank_wolfe || cuts_had_a_try && may_help
            }
        }
    }

    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |solution| solution.cost)
    }

    /// What costs this much cannot matter at the gap asked for.
    fn cutoff(&self) -> f64 {
        let margin = self.run.solver_gap().max(tolerance::NEGLIGIBLE);
        self.best.as_ref().map_or(f64::INFINITY, |solution| solution.cost - margin * solution.cost.abs())
    }

    fn keep(&mut self, solution: Option<Solution>) {
        let is_feasible = |solution: &Solution| self.run.workers.layout.keeps_first_stage_rows(&solution.first_stage);
        let Some(solution) = solution.filter(is_feasible).map(Arc::new) else { return };
        if solution.cost <= self.cost() {
            self.run.state.offer(&solution, Phase::Prove);
            self.best = Some(Arc::clone(&solution));
        }
        self.solutions.push(solution);
    }

    fn cut(&mut self, client: &PoolClient) -> Step<f64> {
        let (shape, cutoff) = (self.run.shape(), self.cutoff());
        let (bound, next) = match std::mem::replace(&mut self.cuts, Cuts::Done) {
            Cuts::Relaxing(mut planes, kind) if shape.is_combinatorial && self.forecasts[0].work() == 0.0 => {
                planes.start_among_scenarios(client)?;
                (planes.bound, Cuts::Relaxing(planes, kind))
            }
            Cuts::Relaxing(mut planes, kind) => {
                let tolerance = self.relaxation_tolerance(planes.bound);
                let (mut status, bound) = (planes.step(client, |_| kind.clone(), tolerance)?, planes.bound);
                let has_stalled = self
                    .run
                    .strategy()
                    .least_relaxation_gain
                    .is_some_and(|share| planes.has_stalled(share * (self.cost() - bound)));
                if status == RelaxationStatus::Improving && has_stalled {
                    status = RelaxationStatus::Converged;
                }
                if start::rounds_by_master(self.run) && planes.is_worth_rounding(status) {
                    self.starts.extend(planes.whole_first_stage(client)?.map(Start::at));
                }
                let next = match status {
                    RelaxationStatus::Improving => Cuts::Relaxing(planes, kind),
                    RelaxationStatus::Converged if !planes.full && matches!(kind, CutKind::Quick) => {
                        if let Some((core, _)) = planes.core.take() {
                            planes.start_at(client, core, |_| CutKind::Full)?;
                        }
                        Cuts::Relaxing(planes, CutKind::Full)
                    }
                    RelaxationStatus::Converged => self.after_relaxation(client, *planes)?,
                    RelaxationStatus::Infeasible | RelaxationStatus::Unbounded => {
                        self.suspicion = Some(if status == RelaxationStatus::Infeasible {
                            Ending::Infeasible
                        } else {
                            Ending::Unbounded
                        });
                        Cuts::Done
                    }
                };
                (bound, next)
            }
            Cuts::Branching(mut tree) => {
                match tree.advance(client, cutoff)? {
                    Some(Finding::Solution(solution)) => self.keep(Some(solution)),
                    Some(Finding::Whole(first_stage)) => self.starts.push(Start::at(first_stage)),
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

    fn after_relaxation(&mut self, client: &PoolClient, planes: CuttingPlanes) -> Step<Cuts> {
        let (settings, shape) = (&self.run.settings, self.run.shape());
        if let Some((core, _)) = planes.core.as_ref().filter(|_| !shape.first_stage_integers) {
            let first_stage = Arc::new(client.layout.tidy(core));
            self.keep(client.evaluate(&first_stage, None, Accuracy::Close)?.solution());
        }
        let core = planes.core.as_ref().map(|core| Arc::clone(&core.0));
        if start::rounds_by_master(self.run) {
            self.fractional = core;
        } else {
            self.starts.extend(core.map(Start::at));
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

    fn hedge_hulls(&mut self, client: &PoolClient) -> Step<f64> {
        let settings = &self.run.settings.ph;
        let is_asked = self.frank_wolfe_iterations < self.run.settings.bounds.frank_wolfe;
        let affordable = if is_asked { f64::INFINITY } else { TUNING.frank_wolfe_step * self.work_so_far() };
        let method = self.frank_wolfe.get_or_insert_with(|| {
            let copies = Copies::new(client.layout, client.layout.first_stage(), settings.bundle_size, 1);
            let multipliers = copies.zeros();
            FrankWolfe::new(copies, multipliers, self.run.shape())
        });
        if let Some(best) = &self.best {
            method.add_solution(client.layout, best);
        }
        let bound = method.iterate(client, settings, &self.run.rho, affordable)?;
        self.frank_wolfe_iterations += 1;
        self.starts.push(Start::at(Arc::new(method.consensus())));
        self.suspicion = bound.is_none().then_some(Ending::Unbounded);
        Ok(bound.unwrap_or(f64::NEG_INFINITY))
    }
}
