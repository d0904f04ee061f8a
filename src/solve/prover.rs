//! The lane that raises the bound, by whichever means promises most.

use std::sync::Arc;

use super::forecast::{self, Forecast};
use super::supervisor::{End, Run};
use super::{Phase, diagnose, relative_gap};
use crate::bounds::{CuttingPlanes, Finding, FrankWolfe, Standing, Tree};
use crate::hedging::Copies;
use crate::search::Seed;
use crate::settings::Method;
use crate::solver::{Ending, Step};
use crate::workers::{Care, CutKind, Plan, Team};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Means {
    Cuts,
    FrankWolfe,
    /// The whole extensive form, where it is small.
    Whole,
}

const MEANS: [Means; 3] = [Means::Cuts, Means::FrankWolfe, Means::Whole];

/// Work for each coefficient of the extensive form.
const FAIR_TRY: f64 = 100.0;
const WHOLE_SLICE: f64 = 5e4;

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
    /// The cost of the best plan that the extensive form has been offered.
    whole_knows: f64,
    whole_is_over: bool,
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
}

impl<'run> Prover<'run> {
    pub fn new(run: &'run Run, planes: Option<CuttingPlanes>) -> Self {
        Self {
            run,
            cuts: planes.map_or(Cuts::Done, |planes| Cuts::Relaxing(Box::new(planes), CutKind::Quick)),
            frank_wolfe: None,
            frank_wolfe_iterations: 0,
            whole_knows: f64::INFINITY,
            whole_is_over: false,
            forecasts: Default::default(),
            credit: 0.0,
            longest_step: 0.0,
            best: None,
            bound: run.board.bound(),
            suspicion: None,
            plans: Vec::new(),
            seeds: Vec::new(),
        }
    }

    /// The budget of the prover beside all the search's lanes together, and that of each of those.
    pub fn shares(&self) -> (f64, f64) {
        // A tree over a purely integer first stage meets the best plans by itself.
        if matches!(self.cuts, Cuts::Done) || self.run.shape().first_stage_continuous { (1.0, 1.0) } else { (1.0, 0.2) }
    }

    /// Returns the work done.
    pub fn work(&mut self, budget: f64, best: Option<Arc<Plan>>) -> Step<f64> {
        let team = self.run.force.team(0);
        (self.credit, self.best) = (self.credit.min(0.0) + budget, best);
        self.longest_step *= 0.8;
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
                Means::Whole => self.solve_whole(&team)?,
            };
            // A bound beyond the best solution goes on the board as it is, where the run's closing will refute it.
            self.bound = self.bound.max(proven);
            self.run.board.raise(self.bound, Phase::Prove);
            self.longest_step = self.longest_step.max(team.work() - work);
            self.forecasts[arm].record(team.work() - work, proven);
        }
        self.credit -= team.work();
        Ok(team.work().max(f64::from(self.bound < self.cutoff() && MEANS.into_iter().any(|means| self.allows(means)))))
    }

    pub fn take_findings(&mut self) -> (Vec<Arc<Plan>>, Vec<Seed>) {
        (std::mem::take(&mut self.plans), std::mem::take(&mut self.seeds))
    }

    /// The end of a problem that has no optimum.
    pub fn verdict(&mut self, saw_unbounded: bool) -> Step<Option<End>> {
        match self.suspicion.take().or(saw_unbounded.then_some(Ending::Unbounded)) {
            Some(Ending::Infeasible) if self.run.board.best().is_none() => diagnose::infeasible(self.run).map(Some),
            Some(_) => diagnose::by_extensive_form(self.run).map(Some),
            None => Ok(None),
        }
    }

    fn allows(&self, means: Means) -> bool {
        let (settings, shape) = (&self.run.settings, self.run.shape());
        let is_general = self.run.force.layout.shortcuts().is_none() && settings.method == Method::Ph;
        // The other means are slow to start, so cuts first have a try in proportion to the problem's size.
        let tried = self.forecasts[0].work() / shape.entries;
        let cuts_had_a_try = match self.cuts {
            Cuts::Relaxing(..) => tried > 10.0 * FAIR_TRY,
            Cuts::Branching(_) if shape.first_stage_continuous && shape.integer_recourse => {
                is_general || tried > FAIR_TRY
            }
            Cuts::Branching(_) => tried > 10.0 * FAIR_TRY,
            Cuts::Done => true,
        };
        match means {
            Means::Cuts => !matches!(self.cuts, Cuts::Done),
            Means::FrankWolfe => {
                self.frank_wolfe_iterations < settings.bounds.frank_wolfe
                    || cuts_had_a_try && is_general && settings.ph.enabled && shape.integer_recourse
            }
            Means::Whole => {
                cuts_had_a_try
                    && settings.method == Method::Ph
                    && settings.search.polish
                    && shape.is_small()
                    && !self.whole_is_over
            }
        }
    }

    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |plan| plan.cost)
    }

    /// What costs this much cannot matter at the gap asked for.
    fn cutoff(&self) -> f64 {
        let margin = (0.9 * self.run.settings.gap).max(1e-9);
        self.best.as_ref().map_or(f64::INFINITY, |plan| plan.cost - margin * plan.cost.abs())
    }

    fn keep(&mut self, plan: Option<Plan>) {
        let is_feasible = |plan: &Plan| self.run.force.layout.first_stage().violation(&plan.point) <= 1e-6;
        let Some(plan) = plan.filter(is_feasible).map(Arc::new) else { return };
        if plan.cost <= self.cost() {
            self.run.board.offer(&plan, Phase::Prove);
            self.best = Some(Arc::clone(&plan));
        }
        self.plans.push(plan);
    }

    fn cut(&mut self, team: &Team) -> Step<f64> {
        let (settings, shape, cutoff) = (&self.run.settings, self.run.shape(), self.cutoff());
        let (bound, next) = match std::mem::replace(&mut self.cuts, Cuts::Done) {
            Cuts::Relaxing(mut planes, kind) => {
                let is_exact = !shape.first_stage_integers && !shape.integer_recourse;
                // Where a gap will remain, the last small part of the relaxation is not worth waiting for.
                let gap = relative_gap(self.cost(), planes.bound).min(0.04);
                let tolerance = if is_exact { (0.1 * settings.gap).clamp(1e-9, 1e-6) } else { (0.01 * gap).max(1e-5) };
                let (standing, bound) = (planes.step(team, |_| kind.clone(), tolerance)?, planes.bound);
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

    fn after_relaxation(&mut self, team: &Team, planes: CuttingPlanes) -> Step<Cuts> {
        let (settings, shape) = (&self.run.settings, self.run.shape());
        if let Some((core, _)) = planes.core.as_ref().filter(|_| !shape.first_stage_integers) {
            let point = Arc::new(team.layout.tidy(core));
            self.keep(team.price(&point, None, Care::Search)?.plan());
        }
        self.seeds.extend(planes.core.iter().map(|core| Seed::at(Arc::clone(&core.0))));
        // Without first-stage integers the tree is one leaf, and the L-shaped method has no other way to lift it.
        let has_leaves = shape.first_stage_integers || shape.integer_recourse && settings.method == Method::Lshaped;
        Ok(if settings.bounds.branching && has_leaves {
            Cuts::Branching(Box::new(Tree::new(planes.master, planes.bound, shape, settings.gap)))
        } else {
            Cuts::Done
        })
    }

    fn hedge_hulls(&mut self, team: &Team) -> Step<f64> {
        let settings = &self.run.settings.ph;
        let method = self.frank_wolfe.get_or_insert_with(|| {
            let copies = Copies::new(team.layout, team.layout.first_stage(), settings.bundle_size, 1);
            let multipliers = copies.zeros();
            FrankWolfe::new(copies, multipliers)
        });
        let bound = method.iterate(team, settings, &self.run.rho)?;
        self.frank_wolfe_iterations += 1;
        self.seeds.push(Seed::at(Arc::new(method.consensus())));
        self.suspicion = bound.is_none().then_some(Ending::Unbounded);
        Ok(bound.unwrap_or(f64::NEG_INFINITY))
    }

    fn solve_whole(&mut self, team: &Team) -> Step<f64> {
        let offer = self.best.as_deref().filter(|plan| plan.cost < self.whole_knows);
        self.whole_knows = self.cost();
        let (ending, bound, plan) = team.advance_whole(0.9 * self.run.settings.gap, WHOLE_SLICE, offer)?;
        self.whole_is_over = ending != Ending::Unfinished;
        self.suspicion = Some(ending).filter(|ending| matches!(ending, Ending::Infeasible | Ending::Unbounded));
        self.keep(plan);
        Ok(if self.suspicion.is_some() { f64::NEG_INFINITY } else { bound })
    }
}
