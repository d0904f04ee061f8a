//! A model that is kept between solves, so that each starts from the last one's basis.

use serde::{Deserialize, Serialize};

use super::calls::{InHighs, Loaded, integer_pivot_work};
use super::handle::{Basis, Event, Handle, Listener, Reaction};
use super::small::Simplex;
use super::units::Units;
use super::{Clock, FEASIBLE, Halt, Step, branch, ray};
use crate::program::{Mip, Reduced, Row};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ending {
    /// The search is over. Only the bound says how close it came.
    Optimal,
    Infeasible,
    Unbounded,
    /// A limit on nodes or time came first.
    Unfinished,
}

/// What a solve found. Without a solution, `values` is `None` and `objective` infinite.
/// The bound is proven, and may be below the objective even of a linear model.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Found {
    pub ending: Ending,
    pub objective: f64,
    pub bound: f64,
    pub values: Option<Vec<f64>>,
    /// Of a linear solve only.
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
    /// Whether HiGHS called the model infeasible with presolve. If the solve is unfinished, that is unconfirmed.
    pub seems_infeasible: bool,
}

impl Found {
    pub(super) fn nothing(ending: Ending) -> Self {
        let bound = if ending == Ending::Infeasible { f64::INFINITY } else { f64::NEG_INFINITY };
        let (reduced_costs, duals) = Default::default();
        Self { ending, objective: f64::INFINITY, bound, values: None, reduced_costs, duals, seems_infeasible: false }
    }
}

/// How hard to try on an integer model. Limits count steps, not seconds, so that runs repeat.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub gap: f64,
    /// Nodes of plain branching on the warm basis, which settles most small models before HiGHS's MIP solver has
    /// started.
    pub warm_nodes: usize,
    /// Work for HiGHS's MIP solver, if that leaves a gap. It also runs whenever there is no solution yet.
    pub highs_work: f64,
    pub depth: Depth,
}

/// How far a solve goes at most.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Depth {
    /// The linear relaxation, so the values may be fractional.
    Relaxation,
    /// HiGHS's root node, with its cuts and heuristics. No limit ends the solve before it has a solution.
    Root,
    /// A tree for a small neighbourhood of a known solution, where many quick nodes do more than a few thorough ones.
    Neighbourhood,
    Tree,
}

impl Effort {
    pub const EXACT: Self = Self { gap: 1e-8, warm_nodes: 200, highs_work: f64::INFINITY, depth: Depth::Tree };
    pub const RELAXED: Self = Self { depth: Depth::Relaxation, ..Self::EXACT };
    /// For a scenario that is hard to solve, and whose solution only has to be good.
    pub const ROUGH: Self = Self { gap: 5e-3, warm_nodes: 0, highs_work: 1e7, depth: Depth::Root };
}

/// Models with more rows and more columns than this go straight to HiGHS.
const SMALL: usize = 2500;
const SMALL_FROM_SCRATCH: usize = 600;

enum Engine {
    Small(Box<Simplex>),
    /// Loaded when it is first needed.
    Highs(Option<Loaded>),
}

pub(crate) struct Model {
    mip: Mip,
    units: Units,
    engine: Engine,
    /// For HiGHS's next solve to start from.
    first_basis: Option<Basis>,
    work: f64,
}

impl Model {
    pub fn new(mip: Mip) -> Self {
        if mip.rows().min(mip.columns()) > SMALL || mip.columns() + mip.rows() > 8 * SMALL {
            return Self::in_highs(mip);
        }
        let units = Units::of(&mip);
        Self::of(Engine::Small(Box::new(Simplex::new(&units.scaled(&mip)))), mip, units)
    }

    fn of(engine: Engine, mip: Mip, units: Units) -> Self {
        Self { mip, units, engine, first_basis: None, work: 0.0 }
    }

    /// A second model that starts from this one's last basis.
    pub fn fork(&mut self) -> Self {
        match &self.engine {
            Engine::Small(simplex) => Self::of(Engine::Small(simplex.clone()), self.mip.clone(), self.units.clone()),
            Engine::Highs(_) => Self {
                first_basis: self.basis(),
                ..Self::of(Engine::Highs(None), self.mip.clone(), self.units.clone())
            },
        }
    }

    /// A similar model, for the simplex method that this one has turned out to need.
    pub fn sibling(&mut self, mip: Mip) -> Self {
        if self.is_in_highs() { Self { first_basis: self.basis(), ..Self::in_highs(mip) } } else { Self::new(mip) }
    }

    pub fn is_in_highs(&self) -> bool {
        matches!(self.engine, Engine::Highs(_))
    }

    /// Of a model in HiGHS, where it is far smaller than the model.
    pub fn basis(&mut self) -> Option<Basis> {
        let Engine::Highs(loaded) = &mut self.engine else { return None };
        self.first_basis.clone().or_else(|| loaded.as_mut()?.handle.basis())
    }

    pub fn start_from(&mut self, basis: Basis) {
        self.first_basis = Some(basis);
    }

    /// For a model that is solved from scratch, where the small simplex's dense inverse pays only at a smaller size.
    pub fn for_one_solve(mip: Mip) -> Self {
        if mip.rows().min(mip.columns()) > SMALL_FROM_SCRATCH { Self::in_highs(mip) } else { Self::new(mip) }
    }

    pub fn in_highs(mip: Mip) -> Self {
        let units = Units::of(&mip);
        Self::of(Engine::Highs(None), mip, units)
    }

    pub fn mip(&self) -> &Mip {
        &self.mip
    }

    pub(super) fn units(&self) -> &Units {
        &self.units
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> f64 {
        let (lines, entries) = ((self.mip.rows() + self.mip.columns()) as f64, self.mip.entries.len() as f64);
        match &self.engine {
            Engine::Small(simplex) => simplex.bytes() + 50.0 * lines + 20.0 * entries,
            Engine::Highs(_) => 60e3 + 400.0 * lines + 100.0 * entries,
        }
    }

    /// Roughly the microseconds spent since the last call, counted in steps so that runs repeat.
    pub fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }

    pub(super) fn work(&self) -> f64 {
        self.work
    }

    pub(super) fn charge(&mut self, work: f64) {
        self.work += work;
    }

    /// Later entries for a column replace earlier ones.
    pub fn set_bounds(&mut self, bounds: impl IntoIterator<Item = (usize, f64, f64)>) -> Step<()> {
        let mut changed = Vec::new();
        for (column, lower, upper) in bounds {
            if (self.mip.lower[column], self.mip.upper[column]) != (lower, upper) {
                (self.mip.lower[column], self.mip.upper[column]) = (lower, upper);
                changed.push(column);
            }
        }
        let now = |&j: &usize| (j, self.mip.lower[j] / self.units.column(j), self.mip.upper[j] / self.units.column(j));
        match &mut self.engine {
            Engine::Small(simplex) => {
                changed.iter().map(now).for_each(|(j, lower, upper)| simplex.set_bounds(j, lower, upper))
            }
            Engine::Highs(Some(Loaded { handle, .. })) if !changed.is_empty() => {
                changed.sort_unstable();
                changed.dedup();
                handle.set_bounds(&changed.iter().map(now).collect::<Vec<_>>())?;
            }
            Engine::Highs(_) => {}
        }
        Ok(())
    }

    /// The lower and upper side of every row.
    pub fn set_sides(&mut self, sides: impl IntoIterator<Item = (f64, f64)>) -> Step<()> {
        let mut changed = Vec::new();
        for (row, (lower, upper)) in sides.into_iter().enumerate() {
            if (self.mip.row_lower[row], self.mip.row_upper[row]) != (lower, upper) {
                (self.mip.row_lower[row], self.mip.row_upper[row]) = (lower, upper);
                changed.push((row, lower / self.units.row(row), upper / self.units.row(row)));
            }
        }
        match &mut self.engine {
            Engine::Small(simplex) => {
                changed.into_iter().for_each(|(row, lower, upper)| simplex.set_sides(row, lower, upper))
            }
            Engine::Highs(Some(Loaded { handle, .. })) if !changed.is_empty() => handle.set_sides(&changed)?,
            Engine::Highs(_) => {}
        }
        Ok(())
    }

    pub fn set_costs(&mut self, costs: &[(usize, f64)]) -> Step<()> {
        costs.iter().for_each(|&(column, cost)| self.mip.cost[column] = cost);
        match &mut self.engine {
            Engine::Small(simplex) => {
                costs.iter().for_each(|&(column, cost)| simplex.set_cost(column, cost * self.units.column(column)))
            }
            Engine::Highs(Some(loaded)) if !costs.is_empty() => loaded.cost_unit = None,
            Engine::Highs(_) => {}
        }
        Ok(())
    }

    /// Deletes rows, given in rising order, and then adds others.
    pub fn edit_rows(&mut self, delete: &[usize], add: &[Row]) -> Step<()> {
        self.mip.edit_rows(delete, add);
        let add = &*self.units.edit_rows(delete, add);
        match &mut self.engine {
            Engine::Small(simplex) => simplex.edit_rows(delete, add),
            Engine::Highs(Some(Loaded { handle, .. })) => {
                (!delete.is_empty()).then(|| handle.delete_rows(delete)).transpose()?;
                (!add.is_empty()).then(|| handle.add_rows(add)).transpose()?;
            }
            Engine::Highs(None) => {}
        }
        Ok(())
    }

    /// Solves with every column continuous.
    pub fn solve_linear(&mut self, clock: &Clock) -> Step<Found> {
        clock.check()?;
        if self.mip.columns() == 0 {
            return Ok(self.constant());
        }
        if let Engine::Small(simplex) = &mut self.engine {
            let (found, is_outgrown) = (simplex.solve(), simplex.is_outgrown());
            self.work += simplex.take_work();
            match found {
                Some(found) => {
                    return Ok(Found {
                        objective: found.objective + self.mip.offset,
                        bound: found.bound + self.mip.offset,
                        ..self.units.unscaled(found)
                    });
                }
                None if is_outgrown => self.engine = Engine::Highs(None),
                None => {}
            }
        }
        self.solve_linear_in_highs(clock, &|_| Ok(()), None)
    }

    /// Units are only an estimate, so a model that HiGHS cannot settle in them is tried as it was given.
    fn solve_linear_in_highs(
        &mut self,
        clock: &Clock,
        set_up: &dyn Fn(&mut InHighs) -> Step<()>,
        listener: Option<Listener>,
    ) -> Step<Found> {
        let solve = |highs: &mut InHighs| set_up(highs).and_then(|()| highs.solve_linear(clock, listener));
        let scaled = self.with_highs(solve);
        let is_settled = |solved: &Step<Found>| match solved {
            Ok(Found { values: Some(values), bound, .. }) => bound.is_finite() && self.keeps_rows(values),
            Ok(_) | Err(Halt::Stopped) => true,
            Err(Halt::Failed { .. }) => false,
        };
        if self.units.is_plain() || is_settled(&scaled) {
            return scaled;
        }
        let mut as_given = Self::of(Engine::Highs(None), self.mip.clone(), Units::plain(&self.mip));
        let plain = as_given.with_highs(solve);
        if is_settled(&plain) || scaled.is_err() { plain } else { scaled }
    }

    pub(super) fn keeps_rows(&self, values: &[f64]) -> bool {
        self.units.row_violation(&self.mip, values) <= FEASIBLE
    }

    /// A small model is in HiGHS only for the one call.
    fn with_highs(&mut self, solve: impl FnOnce(&mut InHighs) -> Step<Found>) -> Step<Found> {
        let mut for_now = None;
        let slot = if let Engine::Highs(slot) = &mut self.engine { slot } else { &mut for_now };
        let (mip, work, basis) = (&self.mip, &mut self.work, self.first_basis.take());
        let solved = InHighs::load(slot, mip, &self.units, work).and_then(|mut highs| {
            basis.map(|basis| highs.handle.set_basis(&basis)).transpose()?;
            solve(&mut highs)
        });
        solved.map_err(|halt| match halt {
            Halt::Failed { message, .. } => Halt::Failed { message, model: Some(Box::new(mip.clone())) },
            Halt::Stopped => halt,
        })
    }

    /// The cheapest solution that has the integers of `values`, if there is one.
    pub fn best_with_integers_of(&mut self, values: &[f64], clock: &Clock) -> Step<Option<Vec<f64>>> {
        let fixed = self.mip.with_integers_fixed(&self.mip.snapped(values.to_vec()));
        let reduced = Reduced::of(&fixed, 0);
        let mut model = Self::for_one_solve(reduced.mip.clone());
        let found = model.solve_linear(clock)?;
        self.work += model.take_work() + 0.05 * self.mip.entries.len() as f64;
        Ok(found
            .values
            .map(|values| self.mip.snapped(reduced.expand(&values)))
            .filter(|values| self.keeps_rows(values)))
    }

    /// Solves with the integers whole. A `start` is used if it is feasible.
    pub fn solve(&mut self, effort: Effort, start: Option<Vec<f64>>, clock: &Clock) -> Step<Found> {
        if !self.mip.has_integers() || effort.depth == Depth::Relaxation {
            return self.solve_linear(clock);
        }
        let start =
            start.filter(|values| self.mip.violation(values) <= FEASIBLE).map(|values| self.mip.snapped(values));
        let start = start.filter(|values| self.keeps_rows(values));
        let warm = branch::search(self, effort, start, clock)?;
        let settled = match warm.ending {
            Ending::Optimal | Ending::Infeasible => true,
            Ending::Unfinished => effort.highs_work == 0.0 && warm.values.is_some(),
            Ending::Unbounded => false,
        };
        if settled {
            return Ok(warm);
        }
        // HiGHS may branch below an unbounded relaxation, and its heuristics then read a solution that is not there.
        if warm.ending == Ending::Unbounded || effort.warm_nodes == 0 && ray(&self.mip, 0, clock).is_some() {
            return self.with_highs(|highs| highs.unbounded_if_feasible(clock));
        }
        let most_pivots = (effort.highs_work / integer_pivot_work(&self.mip)).max(200.0) as i64;
        let is_rough = effort.depth == Depth::Root;
        let listener = |event: Event| match event {
            Event::Look(search) if is_rough && !search.has_solution => Reaction::GoOn,
            Event::Look(search) if search.pivots >= most_pivots || is_rough && search.nodes > 0 => Reaction::Stop,
            _ => Reaction::GoOn,
        };
        let mut found = self.with_highs(|highs| {
            highs.handle.set_option("mip_heuristic_run_feasibility_jump", warm.values.is_none())?;
            highs.suit_search_to(effort.depth)?;
            highs.solve_integer(effort.gap, warm.values.as_deref(), clock, &listener)
        })?;
        if found.ending == Ending::Unfinished {
            clock.check()?;
        }
        if found.ending == Ending::Unbounded {
            return Ok(found);
        }
        // A solution below HiGHS's bound refutes it, and only the bound from branching is left.
        let size = warm.values.as_ref().map_or(0.0, |values| self.mip.cost_size(values));
        let is_refuted = found.bound > warm.objective + FEASIBLE * size;
        let bound = if is_refuted { warm.bound } else { found.bound.max(warm.bound) };
        if warm.objective < found.objective {
            found = Found { ending: if is_refuted { Ending::Unfinished } else { found.ending }, ..warm };
        }
        Ok(Found { bound: bound.min(found.objective), ..found })
    }

    /// Leaves the whole model to HiGHS as it comes. Out of time, it returns what it has.
    /// HiGHS keeps one thread count for each calling thread, so call this on a thread of its own.
    pub fn solve_alone(
        &mut self,
        gap: f64,
        threads: usize,
        seed: u64,
        start: Option<&[f64]>,
        clock: &Clock,
        listener: Listener,
    ) -> Step<Found> {
        if self.mip.columns() == 0 {
            return Ok(self.constant());
        }
        Handle::set_threads(threads);
        let set_up = |highs: &mut InHighs| {
            highs.handle.set_option("random_seed", (seed % i32::MAX as u64) as i32)?;
            highs.handle.set_option("presolve", "choose")
        };
        if !self.mip.has_integers() {
            return self.solve_linear_in_highs(clock, &set_up, Some(listener));
        }
        if ray(&self.mip, 0, clock).is_some() {
            return self.with_highs(|highs| highs.unbounded_if_feasible(clock));
        }
        self.with_highs(|highs| set_up(highs).and_then(|()| highs.solve_integer(gap, start, clock, listener)))
    }

    /// HiGHS does not look at the rows of a model without columns.
    fn constant(&self) -> Found {
        if self.mip.violation(&[]) > FEASIBLE {
            return Found::nothing(Ending::Infeasible);
        }
        let (objective, duals) = (self.mip.offset, vec![0.0; self.mip.rows()]);
        Found { objective, bound: objective, values: Some(Vec::new()), duals, ..Found::nothing(Ending::Optimal) }
    }
}
