//! A model that is kept between solves, so that each starts from the last one's basis.

use serde::{Deserialize, Serialize};

use super::calls::InHighs;
use super::handle::{Event, Handle, Listener, Reaction};
use super::small::Simplex;
use super::{Clock, Halt, Step, branch};
use crate::program::{Mip, Row};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ending {
    Optimal,
    Infeasible,
    Unbounded,
    /// A limit on nodes or time came first.
    Unfinished,
}

/// What a solve found. Without a solution, `values` is `None` and `objective` infinite.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Found {
    pub ending: Ending,
    pub objective: f64,
    pub bound: f64,
    pub values: Option<Vec<f64>>,
    /// Of a linear solve only.
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
}

impl Found {
    pub(super) fn nothing(ending: Ending) -> Self {
        let bound = if ending == Ending::Infeasible { f64::INFINITY } else { f64::NEG_INFINITY };
        Self { ending, objective: f64::INFINITY, bound, values: None, reduced_costs: Vec::new(), duals: Vec::new() }
    }
}

/// How hard to try on an integer model. Limits count steps, not seconds, so that runs repeat.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub gap: f64,
    /// Nodes of plain branching on the warm basis, which settles most small models before HiGHS's MIP solver has started.
    pub warm_nodes: usize,
    /// Work for HiGHS's MIP solver, if that leaves a gap. It also runs whenever there is no solution yet.
    pub highs_work: f64,
}

impl Effort {
    pub const EXACT: Self = Self { gap: 1e-8, warm_nodes: 200, highs_work: f64::INFINITY };
}

/// Models with more rows and more columns than this go straight to HiGHS.
const SMALL: usize = 2500;

enum Engine {
    Small(Box<Simplex>),
    /// Loaded when it is first needed.
    Highs(Option<Handle>),
}

pub(crate) struct Model {
    mip: Mip,
    engine: Engine,
    work: f64,
}

impl Model {
    pub fn new(mip: Mip) -> Self {
        if mip.rows().min(mip.columns()) > SMALL || mip.columns() + mip.rows() > 8 * SMALL {
            return Self::in_highs(mip);
        }
        Self { engine: Engine::Small(Box::new(Simplex::new(&mip))), mip, work: 0.0 }
    }

    pub fn in_highs(mip: Mip) -> Self {
        Self { mip, engine: Engine::Highs(None), work: 0.0 }
    }

    pub fn mip(&self) -> &Mip {
        &self.mip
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
        let now = |&j: &usize| (j, self.mip.lower[j], self.mip.upper[j]);
        match &mut self.engine {
            Engine::Small(simplex) => {
                changed.iter().map(now).for_each(|(j, lower, upper)| simplex.set_bounds(j, lower, upper))
            }
            Engine::Highs(Some(handle)) if !changed.is_empty() => {
                changed.sort_unstable();
                changed.dedup();
                handle.set_bounds(&changed.iter().map(now).collect::<Vec<_>>())?;
            }
            Engine::Highs(_) => {}
        }
        Ok(())
    }

    pub fn set_costs(&mut self, costs: &[(usize, f64)]) -> Step<()> {
        costs.iter().for_each(|&(column, cost)| self.mip.cost[column] = cost);
        match &mut self.engine {
            Engine::Small(simplex) => costs.iter().for_each(|&(column, cost)| simplex.set_cost(column, cost)),
            Engine::Highs(Some(handle)) if !costs.is_empty() => handle.set_costs(costs)?,
            Engine::Highs(_) => {}
        }
        Ok(())
    }

    /// Deletes rows, given in rising order, and then adds others.
    pub fn edit_rows(&mut self, delete: &[usize], add: &[Row]) -> Step<()> {
        self.mip.edit_rows(delete, add);
        match &mut self.engine {
            Engine::Small(simplex) => simplex.edit_rows(delete, add),
            Engine::Highs(Some(handle)) => {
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
            let found = simplex.solve();
            self.work += simplex.take_work();
            match found {
                Some(found) => {
                    return Ok(Found {
                        objective: found.objective + self.mip.offset,
                        bound: found.bound + self.mip.offset,
                        ..found
                    });
                }
                None if simplex.is_outgrown() => self.engine = Engine::Highs(None),
                None => {}
            }
        }
        self.with_highs(|highs| highs.solve_linear(clock))
    }

    /// A small model is in HiGHS only for the one call.
    fn with_highs(&mut self, solve: impl FnOnce(&mut InHighs) -> Step<Found>) -> Step<Found> {
        let mut for_now = None;
        let slot = if let Engine::Highs(slot) = &mut self.engine { slot } else { &mut for_now };
        let (mip, work) = (&self.mip, &mut self.work);
        let solved = InHighs::load(slot, mip, work).and_then(|mut highs| solve(&mut highs));
        solved.map_err(|halt| match halt {
            Halt::Failed { message, .. } => Halt::Failed { message, model: Some(Box::new(mip.clone())) },
            Halt::Stopped => halt,
        })
    }

    /// Solves with the integers whole. A `start` is used if it is feasible.
    pub fn solve(&mut self, effort: Effort, start: Option<Vec<f64>>, clock: &Clock) -> Step<Found> {
        if !self.mip.has_integers() {
            return self.solve_linear(clock);
        }
        let start = start.filter(|values| self.mip.violation(values) <= 1e-7);
        let warm = branch::search(self, effort, start, clock)?;
        let settled = match warm.ending {
            Ending::Optimal | Ending::Infeasible => true,
            Ending::Unfinished => effort.highs_work == 0.0 && warm.values.is_some(),
            Ending::Unbounded => false,
        };
        if settled {
            return Ok(warm);
        }
        let most_pivots = (effort.highs_work / self.integer_pivot_work()).max(200.0) as i64;
        let listener = |event: Event| match event {
            Event::Look { pivots, .. } if pivots >= most_pivots => Reaction::Stop,
            _ => Reaction::GoOn,
        };
        let mut found = self.with_highs(|highs| {
            highs.handle.set_option("mip_heuristic_run_feasibility_jump", warm.values.is_none())?;
            highs.solve_integer(effort.gap, warm.values.as_deref(), clock, Some(&listener))
        })?;
        if found.ending == Ending::Unfinished {
            clock.check()?;
        }
        if warm.objective < found.objective && found.ending != Ending::Unbounded {
            found = Found { bound: if found.values.is_some() { found.bound } else { warm.bound }, ..warm };
        } else if found.ending == Ending::Unfinished {
            found.bound = found.bound.max(warm.bound);
        }
        found.bound = found.bound.min(found.objective);
        Ok(found)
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
        self.with_highs(|highs| {
            highs.handle.set_option("threads", i32::try_from(threads).unwrap_or(1))?;
            highs.handle.set_option("random_seed", (seed % i32::MAX as u64) as i32)?;
            highs.handle.set_option("presolve", "choose")?;
            if highs.mip.has_integers() {
                highs.solve_integer(gap, start, clock, Some(listener))
            } else {
                highs.solve_linear(clock)
            }
        })
    }

    pub(super) fn integer_pivot_work(&self) -> f64 {
        super::calls::integer_pivot_work(&self.mip)
    }

    /// HiGHS does not look at the rows of a model without columns.
    fn constant(&self) -> Found {
        if self.mip.violation(&[]) > 1e-7 {
            return Found::nothing(Ending::Infeasible);
        }
        let (objective, duals) = (self.mip.offset, vec![0.0; self.mip.rows()]);
        Found {
            ending: Ending::Optimal,
            objective,
            bound: objective,
            values: Some(Vec::new()),
            reduced_costs: Vec::new(),
            duals,
        }
    }
}
