//! Solves the subtrees' linear relaxations at a given first stage. This is the inner loop of every general method.
//!
//! Only the first subtree is solved from scratch, which also settles the simplex method. A group's model starts from
//! that one, and each member from its sibling. From then on a subtree starts from its own last basis, where memory
//! allows: in HiGHS that is a list, and in the small simplex a whole model.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Cut, Worker};
use crate::program::{Evaluated, LinearRecourse, Mip, Placed, Subgradient, add_switch_rows};
use crate::solver::{Basis, Clock, Ending, Found, Halt, Model, Step};

/// A feasibility cut's smaller coefficients are rounding noise.
const LEAST_COEFFICIENT: f64 = 1e-11;
/// The work of setting one row or column of a model to a first stage.
const PLACING_WORK: f64 = 0.02;

pub(super) enum Relaxed {
    /// The cut's height and subgradient, and the least that the subtree can cost anywhere.
    Value(f64, Subgradient, f64),
    Infeasible(Cut),
    Unbounded,
}

/// Every subtree's data, built once. It does not depend on who asks.
pub(super) struct Recourses {
    first: OnceLock<Arc<LinearRecourse>>,
    kept: Vec<OnceLock<Arc<LinearRecourse>>>,
}

pub(super) struct HeldModel {
    /// The subtree whose costs it has.
    recourse: Arc<LinearRecourse>,
    model: Model,
    /// The same rows with slack, whose least sum measures infeasibility.
    elastic: Option<Model>,
}

#[derive(Default)]
pub(super) struct GroupModels {
    /// One for each member so far, or one for all.
    models: Vec<HeldModel>,
    /// By member, where they share a model in HiGHS.
    bases: Vec<Option<Basis>>,
}

/// The first subtree's model as solved at this first stage.
pub(super) type FirstModel = Mutex<Option<(Vec<f64>, HeldModel)>>;

impl Recourses {
    pub fn new(subtrees: usize) -> Self {
        Self { first: OnceLock::new(), kept: (0..subtrees).map(|_| OnceLock::new()).collect() }
    }
}

/// One task's use of a group's models.
pub(super) struct Relaxations<'a> {
    worker: &'a Worker,
    slot: usize,
    pub group: usize,
    models: &'a mut GroupModels,
    pub work: f64,
}

impl Worker {
    /// A task that fails leaves no model half changed.
    pub(super) fn with_relaxations<T>(
        &self,
        (slot, group): (usize, usize),
        work: &mut f64,
        task: impl FnOnce(&mut Relaxations) -> Step<T>,
    ) -> Step<T> {
        let shared: Arc<Mutex<GroupModels>> = self.relaxations.share((slot, group));
        let mut held = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut models = std::mem::take(&mut *held);
        let mut relaxations = Relaxations { worker: self, group, models: &mut models, slot, work: 0.0 };
        let result = task(&mut relaxations);
        *work += relaxations.work;
        if !matches!(result, Err(Halt::Failed { .. })) {
            *held = models;
        }
        result
    }

    fn linear_recourse(&self, subtree: usize) -> Arc<LinearRecourse> {
        let Recourses { first, kept } = &self.recourses;
        if let Some(recourse) = kept[subtree].get() {
            return Arc::clone(recourse);
        }
        let (mut mip, width) = (self.layout.model(subtree), self.layout.first_stage().columns());
        add_switch_rows(&mut mip, width);
        let recourse = Arc::new(LinearRecourse::new(mip, width, first.get().map(Arc::as_ref)));
        first.get_or_init(|| Arc::clone(&recourse));
        if Self::is_worth_keeping(recourse.bytes(), kept.len()) {
            kept[subtree].get_or_init(|| Arc::clone(&recourse));
        }
        recourse
    }
}

impl Relaxations<'_> {
    /// For the subtree in place `at` of the group.
    pub fn cut(&mut self, at: usize, first_stage: &[f64]) -> Step<Relaxed> {
        let (worker, recourse) = (self.worker, self.recourse(at));
        let infeasible = |violation: f64, mut subgradient: Subgradient| {
            subgradient.retain(|term| term.1.abs() > LEAST_COEFFICIENT);
            Ok(Relaxed::Infeasible(Cut::through(violation, first_stage, subgradient)))
        };
        let placed = match recourse.at(first_stage) {
            Ok(placed) => placed,
            Err((violation, subgradient)) => return infeasible(violation, subgradient),
        };
        let (found, held) = self.solve(at, true, (&recourse, &placed), first_stage, &worker.clock)?;
        let subgradient = |found: &Found| recourse.dual_subgradient(&placed, &found.duals, &found.reduced_costs);
        match found.ending {
            // The duals make a true cut only with the bound that the same duals prove.
            Ending::Optimal if found.bound.is_finite() => {
                let subgradient = [&subgradient(&found)[..], recourse.first_stage_costs()].concat();
                Ok(Relaxed::Value(found.bound + recourse.constant(first_stage), subgradient, recourse.floor))
            }
            Ending::Infeasible => {
                let model = held.elastic.get_or_insert_with(|| Model::new(elastic(held.model.mip())));
                let found = solve_at(model, &placed, &worker.clock)?;
                self.work += model.take_work();
                // Only a row whose sides cross leaves the elastic model infeasible, and no first stage repairs that.
                if found.values.is_none() {
                    return infeasible(1.0, Vec::new());
                }
                infeasible(found.bound.clamp(0.0, 1e30), subgradient(&found))
            }
            _ => Ok(Relaxed::Unbounded),
        }
    }

    /// The best recourse, where that is the relaxation's optimum beyond doubt.
    pub fn evaluate(&mut self, at: usize, first_stage: &[f64], clock: &Clock) -> Step<Option<Evaluated>> {
        let recourse = self.recourse(at);
        let placed = recourse.at(first_stage).ok().filter(|placed| !placed.is_widened && !recourse.has_integers);
        let Some(placed) = placed else { return Ok(None) };
        let (found, held) = self.solve(at, false, (&recourse, &placed), first_stage, clock)?;
        Ok(found.values.map(|values| {
            let (values, constant) = (held.model.mip().snapped(values), recourse.constant(first_stage));
            let cost = held.model.mip().objective(&values) + constant;
            Evaluated { cost, bound: cost.min(found.bound + constant), recourse: recourse.recourse(&values) }
        }))
    }

    fn recourse(&self, at: usize) -> Arc<LinearRecourse> {
        self.worker.linear_recourse(self.worker.layout.groups[self.group][at])
    }

    /// It depends on the first stage alone, so its work is not counted: whoever comes first does it.
    fn first_model(&self, first_stage: &[f64], clock: &Clock) -> Step<Option<HeldModel>> {
        let shared = self.worker.first_models.share(self.slot);
        let mut first = shared.lock().unwrap_or_else(PoisonError::into_inner);
        if first.as_ref().is_none_or(|first| first.0 != first_stage) {
            let recourse = self.worker.linear_recourse(0);
            let Ok(placed) = recourse.at(first_stage) else { return Ok(None) };
            let mut model = Model::new(recourse.model(&placed));
            model.solve_linear(clock)?;
            *first = Some((first_stage.to_vec(), HeldModel { recourse, model, elastic: None }));
        }
        Ok(first.as_mut().map(|first| first.1.fork()))
    }

    /// Only the cuts of the first slot, which come most often, are worth a model for each subtree.
    fn solve(
        &mut self,
        at: usize,
        is_cut: bool,
        (recourse, placed): (&Arc<LinearRecourse>, &Placed),
        first_stage: &[f64],
        clock: &Clock,
    ) -> Step<(Found, &mut HeldModel)> {
        let (layout, held) =
            (&self.worker.layout, |model| HeldModel { recourse: Arc::clone(recourse), model, elastic: None });
        if self.models.models.is_empty() {
            let first = self.first_model(first_stage, clock)?;
            self.models.models.push(first.unwrap_or_else(|| held(Model::new(recourse.model(placed)))));
            self.models.bases.resize(layout.groups[self.group].len(), None);
        }
        let GroupModels { models, bases } = &mut *self.models;
        let place = at.min(models.len() - 1);
        let nearest = &mut models[place];
        let fits =
            !nearest.model.is_in_highs() && Worker::is_worth_keeping(nearest.model.bytes(), layout.subtrees.len());
        let gets_own = is_cut && self.slot == 0 && at == place + 1 && fits;
        if !nearest.recourse.shares_matrix_with(recourse) {
            let own = held(nearest.model.sibling(recourse.model(placed)));
            if gets_own { models.push(own) } else { *nearest = own }
        } else if gets_own {
            let fork = nearest.fork();
            models.push(fork);
        }
        let held = &mut models[place + usize::from(gets_own)];
        if held.recourse.costs() != recourse.costs() {
            held.model.set_costs(&recourse.costs().iter().copied().enumerate().collect::<Vec<_>>())?;
        }
        held.recourse = Arc::clone(recourse);
        bases[at].take().into_iter().for_each(|basis| held.model.start_from(basis));
        let found = solve_at(&mut held.model, placed, clock)?;
        bases[at] = if bases.len() > 1 { held.model.basis() } else { None };
        self.work += held.model.take_work() + PLACING_WORK * (placed.sides.len() + placed.bounds.len()) as f64;
        Ok((found, held))
    }
}

impl HeldModel {
    fn fork(&mut self) -> Self {
        Self { recourse: Arc::clone(&self.recourse), model: self.model.fork(), elastic: None }
    }
}

fn solve_at(model: &mut Model, placed: &Placed, clock: &Clock) -> Step<Found> {
    model.set_bounds(placed.bounds.iter().enumerate().map(|(j, &(lower, upper))| (j, lower, upper)))?;
    model.set_sides(placed.sides.iter().copied())?;
    model.solve_linear(clock)
}

fn elastic(mip: &Mip) -> Mip {
    let mut elastic = Mip::after(mip);
    for row in 0..mip.rows() {
        let slacks = [1.0, -1.0].map(|sign| (elastic.add_column(1.0, 0.0, f64::INFINITY, false), sign));
        elastic.add_row(mip.row_lower[row], mip.row_upper[row], mip.row(row).iter().copied().chain(slacks));
    }
    elastic
}
