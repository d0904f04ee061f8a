//! The master problem: the first stage, with one column for each group's cost and the cuts that bound it.

mod models;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::program::{Choice, Mip, Reduced, Region, Subgradient, tolerance};
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Cut, FirstStage, GroupCut, LinearTask, PoolClient};

tuning! {
    /// The master problem's scale, and its pool of cuts.
    struct MasterTuning {
        /// The cost of a group's column in the model. With the unit of cost, it keeps rows and objective near HiGHS's
        /// tolerances.
        weight: f64 = 1e3,
        /// What the whole cost comes to in the model's unit.
        total_in_units: f64 = 1e4,
        /// The cost may get this many times smaller before the unit follows, since a new unit reloads the model.
        unit_lag: f64 = 500.0,
        /// Rounding a column matters if it changes a row by more than this, or a cut by more than this share of the
        /// cost.
        felt: f64 = 1e-7,
        /// A group's constant lower bound is left out if it lies this many times the whole cost below its first cut.
        floor_depth: f64 = 100.0,
        /// A cut that is slack in so many solves leaves the model.
        idle_solves: usize = 6,
        /// For each group, the cuts that are kept outside the model in case they are violated again.
        inactive: usize = 40,
        /// A column this near to a whole number is whole, whatever its coefficients.
        least_rounding: f64 = 1e-14,
        /// A cut is slack if it is this many units below its group's cost.
        least_slack: f64 = 1e-5,
        /// A cut with a smaller dual is not binding.
        least_dual: f64 = 1e-6,
        /// Deleting rows has a fixed cost, so idle cuts leave only when one in this many is idle.
        idle_one_in: usize = 8,
    }
}

pub(super) type Bounds = (usize, f64, f64);

/// What a cut bounds from below.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Under {
    Group(usize),
    /// All groups together. Such a cut has taken a whole evaluation, so it never leaves the model.
    Total,
    /// The cut must be at most zero.
    Nothing,
}

pub(super) struct StoredCut {
    under: Under,
    cut: Cut,
    /// The cut is valid only where these choices are forbidden. Without any, it is valid everywhere.
    conditions: Vec<Choice>,
    /// Where it was taken.
    source: FirstStage,
}

impl StoredCut {
    /// The coefficients and conditions that it holds.
    pub fn size(&self) -> usize {
        self.cut.subgradient.len() + self.conditions.len()
    }
}

/// A cut in the model.
#[derive(Clone)]
struct Active {
    stored: Arc<StoredCut>,
    /// Its place among the cuts of the worker's model, once that has it.
    place: Option<usize>,
    idle: usize,
    dual: f64,
}

/// An optimum of the master problem.
#[derive(Clone)]
pub(super) struct Vertex {
    pub objective: f64,
    /// The objective, or minus infinity while a group has no cut or a box holds the model in.
    pub bound: f64,
    pub first_stage: FirstStage,
    /// By group.
    pub costs: Vec<f64>,
    /// By the model's columns.
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
}

pub(super) enum Solved {
    Vertex(Vertex),
    Infeasible,
    Unbounded,
}

#[derive(Clone)]
pub(crate) struct Master {
    first: Reduced,
    /// The first stage's free columns, then an integer column for each sum to branch on.
    columns: Mip,
    unit: f64,
    /// By group, once it has a cut: a subgradient that most of its cuts share. It goes into the objective, to keep rows
    /// sparse.
    common: Vec<Option<Subgradient>>,
    active: Vec<Active>,
    inactive: VecDeque<Arc<StoredCut>>,
    /// Every active cut is true in this region.
    region: Arc<Region>,
    /// The bounds that the worker's model has yet to see; `None` if it must be loaded anew.
    pending: Option<Vec<Bounds>>,
    /// The cuts that the worker's model has.
    loaded: usize,
}

impl Master {
    pub fn new(first_stage: &Mip, sums: &[Vec<usize>], groups: usize) -> Self {
        let first = Reduced::of(first_stage, 0);
        let mut columns = first.mip.clone();
        for sum in sums {
            let terms: Vec<_> = sum.iter().filter_map(|&column| Some((first.kept[column]?, 1.0))).collect();
            let total = |of: &[f64]| terms.iter().map(|term| of[term.0]).sum();
            let column = columns.add_column(0.0, total(&first.mip.lower), total(&first.mip.upper), true);
            columns.add_row(0.0, 0.0, terms.into_iter().chain([(column, -1.0)]));
        }
        let common = vec![None; groups];
        let (active, inactive, region) = Default::default();
        Self { first, columns, unit: 1.0, common, active, inactive, region, pending: None, loaded: 0 }
    }

    /// A copy for another client, whose worker has yet to see the model.
    pub fn fork(&self) -> Self {
        Self { pending: None, ..self.clone() }
    }

    pub(super) fn region(&self) -> &Arc<Region> {
        &self.region
    }

    /// Makes the region that in which these choices are forbidden. Cuts that are not true there leave the
    /// model, and `cuts`, which must be true there, enter it.
    pub(super) fn enter(&mut self, mut forbidden: Vec<Choice>, cuts: &[Arc<StoredCut>]) {
        forbidden.sort_unstable();
        self.region = Arc::new(Region { forbidden });
        let untrue = self.active.extract_if(.., |active| !self.region.meets(&active.stored.conditions));
        self.inactive.extend(untrue.map(|active| active.stored));
        let present: FxHashSet<_> = self.active.iter().map(|active| Arc::as_ptr(&active.stored)).collect();
        for stored in cuts.iter().filter(|stored| !present.contains(&Arc::as_ptr(stored))) {
            self.activate(Arc::clone(stored));
        }
    }

    /// The cuts that were binding in the last solve, and those added since.
    pub(super) fn binding_cuts(&self) -> Arc<[Arc<StoredCut>]> {
        let is_binding = |active: &&Active| active.dual > 0.0 || active.place.is_none();
        self.active.iter().filter(is_binding).map(|active| Arc::clone(&active.stored)).collect()
    }

    pub(super) fn columns(&self) -> &Mip {
        &self.columns
    }

    /// The columns before those of the sums.
    pub(super) fn width(&self) -> usize {
        self.first.mip.columns()
    }

    pub(super) fn set_bounds(&mut self, bounds: impl IntoIterator<Item = Bounds>) {
        for (column, lower, upper) in bounds {
            if (self.columns.lower[column], self.columns.upper[column]) != (lower, upper) {
                (self.columns.lower[column], self.columns.upper[column]) = (lower, upper);
                self.pending.iter_mut().for_each(|pending| pending.push((column, lower, upper)));
            }
        }
    }

    /// Fixes the first stage's integers at their values in `first_stage`. Returns the bounds that undo that.
    pub(super) fn fix_integers(&mut self, first_stage: &[f64]) -> Vec<Bounds> {
        let (values, integers) = (self.first.compress(first_stage), self.first.mip.integers());
        let before: Vec<_> = integers.map(|j| (j, self.columns.lower[j], self.columns.upper[j])).collect();
        self.set_bounds(before.iter().map(|&(j, ..)| (j, values[j], values[j])));
        before
    }

    /// Bounds at `radius` from `centre` for the first-stage columns that lack one, and those that undo them.
    pub(super) fn box_around(&self, centre: &[f64], radius: f64) -> [Vec<Bounds>; 2] {
        let centre = self.first.compress(centre);
        let own = |column: usize| (column, self.columns.lower[column], self.columns.upper[column]);
        let open: Vec<_> =
            (0..self.width()).map(own).filter(|(_, lower, upper)| (upper - lower).is_infinite()).collect();
        let boxed = |&(column, lower, upper): &Bounds| {
            let centre = centre[column].max(lower).min(upper);
            (column, lower.max(centre - radius), upper.min(centre + radius))
        };
        [open.iter().map(boxed).collect(), open]
    }

    /// Adds those of the cuts taken at `source` that cut off `vertex`. Returns how many.
    pub(super) fn add(
        &mut self,
        source: &FirstStage,
        group_cuts: Vec<GroupCut>,
        vertex: Option<&Vertex>,
        slack: f64,
    ) -> usize {
        self.choose_unit(source, &group_cuts);
        let before = self.active.len();
        for (group, group_cut) in group_cuts.into_iter().enumerate() {
            match group_cut {
                GroupCut::Optimality { cut, floor, conditions, .. } => {
                    let is_first = self.common[group].is_none();
                    if is_first {
                        let continuous = |j: usize| self.first.kept[j].is_some_and(|j| !self.columns.integer[j]);
                        let rising = cut.subgradient.iter().filter(|term| term.1 > 0.0 && continuous(term.0));
                        (self.common[group], self.pending) = (Some(rising.copied().collect()), None);
                        // A floor far below the cut would only spoil the master's scale.
                        if floor >= cut.at(source) - TUNING.floor_depth * TUNING.total_in_units * self.unit {
                            self.push(Under::Group(group), Cut { constant: floor, subgradient: Vec::new() }, source);
                        }
                    }
                    if is_first || vertex.is_none_or(|at| cut.at(&at.first_stage) > at.costs[group] + self.least(slack))
                    {
                        self.push_local(Under::Group(group), cut, conditions, source);
                    }
                }
                GroupCut::Feasibility { cut, .. }
                    if vertex.is_none_or(|at| cut.at(&at.first_stage) > tolerance::NEGLIGIBLE) =>
                {
                    self.push(Under::Nothing, cut, source);
                }
                _ => {}
            }
        }
        self.active.len() - before
    }

    /// For each group, takes back the inactive cut that `vertex` violates most. Returns how many.
    pub(super) fn reactivate(&mut self, client: &PoolClient, vertex: &Vertex, slack: f64) -> usize {
        let mut worst = vec![(self.least(slack), None); self.common.len()];
        for (at, stored) in self.inactive.iter().enumerate() {
            let Under::Group(group) = stored.under else { continue };
            let excess = stored.cut.at(&vertex.first_stage) - vertex.costs[group];
            if excess > worst[group].0 && self.region.meets(&stored.conditions) {
                worst[group] = (excess, Some(at));
            }
        }
        client.charge(1e-3 * self.inactive.iter().map(|stored| stored.cut.subgradient.len()).sum::<usize>() as f64);
        let mut woken: Vec<_> = worst.into_iter().filter_map(|worst| worst.1).collect();
        woken.sort_unstable();
        for &at in woken.iter().rev() {
            if let Some(stored) = self.inactive.remove(at) {
                self.activate(stored);
            }
        }
        woken.len()
    }

    /// The least violation of one group's cut: its share of `slack`, and no less than the solver's tolerance.
    fn least(&self, slack: f64) -> f64 {
        (slack / self.common.len() as f64).max(1e-6 * self.unit)
    }

    pub(super) fn push(&mut self, under: Under, cut: Cut, source: &FirstStage) {
        self.push_local(under, cut, Vec::new(), source);
    }

    fn push_local(&mut self, under: Under, mut cut: Cut, conditions: Vec<Choice>, source: &FirstStage) {
        cut.subgradient.retain(|&(column, a)| {
            let is_free = self.first.kept[column].is_some();
            cut.constant += if is_free { 0.0 } else { a * self.first.fixed[column] };
            is_free
        });
        self.activate(Arc::new(StoredCut { under, cut, conditions, source: Arc::clone(source) }));
    }

    fn activate(&mut self, stored: Arc<StoredCut>) {
        self.active.push(Active { stored, place: None, idle: 0, dual: 0.0 });
    }

    /// The unit follows the costs down, since the first point may pay a penalty that dwarfs the optimum.
    fn choose_unit(&mut self, first_stage: &[f64], group_cuts: &[GroupCut]) {
        let is_first = self.common.iter().all(Option::is_none);
        let size = |group_cut: &GroupCut| match group_cut {
            GroupCut::Optimality { cut, .. } => cut.at(first_stage).abs(),
            _ if is_first => TUNING.total_in_units,
            _ => f64::INFINITY,
        };
        let total =
            self.first.mip.cost_size(&self.first.compress(first_stage)) + group_cuts.iter().map(size).sum::<f64>();
        let unit = (total / TUNING.total_in_units).log2().round().exp2();
        if is_first {
            (self.unit, self.pending) = (if total > tolerance::ROUNDING { unit } else { 1.0 }, None);
        } else if (self.unit * tolerance::ROUNDING..self.unit / TUNING.unit_lag).contains(&unit) {
            (self.unit, self.pending) = (unit, None);
        }
    }

    /// Whether a row or a cut would notice if this nearly whole column were rounded, as beside a big M.
    pub(super) fn is_rounding_felt(&self, vertex: &Vertex, column: usize) -> bool {
        let distance = (vertex.values[column] - vertex.values[column].round()).abs();
        let is_felt = |a: f64| a.abs() * distance > TUNING.felt;
        distance > TUNING.least_rounding
            && (self.columns.entries.iter().any(|&(j, a)| j == column && is_felt(a))
                || self.active.iter().any(|Active { stored, .. }| {
                    let unit = if stored.under == Under::Nothing { 1.0 } else { TUNING.total_in_units * self.unit };
                    stored.cut.subgradient.iter().any(|&(j, a)| self.first.kept[j] == Some(column) && is_felt(a / unit))
                }))
    }

    pub(super) fn solve(&mut self, client: &PoolClient) -> Step<Solved> {
        let found = client.linear(self.changes())?.found;
        let Some(mut values) = found.values else {
            return Ok(if found.ending == Ending::Unbounded { Solved::Unbounded } else { Solved::Infeasible });
        };
        let own_costs = values.split_off(self.columns.columns());
        let limits = self.columns.lower.iter().zip(&self.columns.upper);
        values.iter_mut().zip(limits).for_each(|(value, (&lower, &upper))| *value = value.max(lower).min(upper));
        let first_stage = Arc::new(self.first.expand(&values));
        let cost = |(own, common): (f64, &Option<Subgradient>)| {
            own * self.unit + common.iter().flatten().map(|&(column, a)| a * first_stage[column]).sum::<f64>()
        };
        let objective = found.objective * self.unit / TUNING.weight;
        let vertex = Vertex {
            objective,
            bound: if self.common.iter().all(Option::is_some) {
                found.bound * self.unit / TUNING.weight
            } else {
                f64::NEG_INFINITY
            },
            costs: own_costs.into_iter().zip(&self.common).map(cost).collect(),
            reduced_costs: found.reduced_costs.iter().map(|cost| cost * self.unit / TUNING.weight).collect(),
            first_stage,
            values,
        };
        self.age(&vertex, &found.duals[self.columns.rows()..]);
        Ok(Solved::Vertex(vertex))
    }

    /// The optimum under each of these bounds in turn. Call it straight after a solve.
    pub(super) fn probe(&mut self, client: &PoolClient, probes: Vec<Bounds>) -> Step<Vec<f64>> {
        if self.pending.is_none() {
            return Ok(vec![f64::NEG_INFINITY; probes.len()]);
        }
        let objectives = client.linear(LinearTask { probes, ..self.changes() })?.probes;
        Ok(objectives.into_iter().map(|objective| objective * self.unit / TUNING.weight).collect())
    }

    fn age(&mut self, vertex: &Vertex, duals: &[f64]) {
        for (active, dual) in self.active.iter_mut().zip(duals) {
            let stored = &active.stored;
            let slack = match stored.under {
                Under::Group(group) => (vertex.costs[group] - stored.cut.at(&vertex.first_stage)) / self.unit,
                Under::Total | Under::Nothing => 0.0,
            };
            (active.dual, active.idle) =
                (dual / TUNING.weight, if slack > TUNING.least_slack { active.idle + 1 } else { 0 });
        }
        let is_idle = |active: &Active| active.idle >= TUNING.idle_solves;
        if self.active.iter().filter(|active| is_idle(active)).count() * TUNING.idle_one_in >= self.active.len() {
            self.inactive.extend(self.active.extract_if(.., |active| is_idle(active)).map(|active| active.stored));
        }
        self.inactive.drain(..self.inactive.len().saturating_sub(TUNING.inactive * self.common.len()));
    }

    /// By group, the points at which the binding cuts were taken, with their duals as weights that add up to 1. Their
    /// subgradients, averaged so, are optimal multipliers of the relaxation.
    pub fn weighted_sources(&self) -> Vec<Vec<(f64, FirstStage)>> {
        let mut sources = vec![Vec::new(); self.common.len()];
        for Active { stored, dual, .. } in self.active.iter().filter(|active| active.dual > TUNING.least_dual) {
            if let Under::Group(group) = stored.under {
                sources[group].push((*dual, Arc::clone(&stored.source)));
            }
        }
        sources
    }

    /// The cuts in the model come first, and then the inactive ones, the latest first.
    pub fn cuts_of(&self, group: usize) -> impl Iterator<Item = &Cut> {
        let own = move |stored: &&Arc<StoredCut>| stored.under == Under::Group(group) && stored.conditions.is_empty();
        let active = self.active.iter().map(|active| &active.stored);
        active.chain(self.inactive.iter().rev()).filter(own).map(|stored| &stored.cut)
    }
}
