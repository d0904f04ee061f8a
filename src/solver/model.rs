//! A model that stays in HiGHS between solves, so that each starts from the last one's basis.

use highs_sys as sys;
use serde::{Deserialize, Serialize};

use super::handle::{Handle, Listener};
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

pub(crate) struct Model {
    handle: Handle,
    /// The columns as they stand, and the rows as first given.
    mip: Mip,
    entries: usize,
    work: f64,
}

impl Model {
    pub fn new(mip: Mip) -> Step<Self> {
        let mut handle = Handle::new(&mip).map_err(|halt| with_model(halt, &mip))?;
        // Presolve costs more than it saves on a small model, and is skipped anyway once there is a basis.
        handle.set_option("presolve", if mip.rows() > 1500 { "on" } else { "off" })?;
        let entries = mip.entries.len();
        Ok(Self { handle, mip, entries, work: 100.0 + 0.1 * entries as f64 })
    }

    pub fn mip(&self) -> &Mip {
        &self.mip
    }

    /// Roughly the microseconds spent since the last call, counted in steps so that runs repeat.
    pub fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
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
        changed.sort_unstable();
        changed.dedup();
        let bounds: Vec<_> = changed.into_iter().map(|j| (j, self.mip.lower[j], self.mip.upper[j])).collect();
        if bounds.is_empty() { Ok(()) } else { self.handle.set_bounds(&bounds) }
    }

    pub fn set_costs(&mut self, costs: &[(usize, f64)]) -> Step<()> {
        for &(column, cost) in costs {
            self.mip.cost[column] = cost;
        }
        if costs.is_empty() { Ok(()) } else { self.handle.set_costs(costs) }
    }

    /// For linear solves only: plain branching does not see the rows.
    pub fn edit_rows(&mut self, delete: &[usize], add: &[Row]) -> Step<()> {
        if !delete.is_empty() {
            self.entries -= self.entries * delete.len() / self.handle.rows().max(delete.len());
            self.handle.delete_rows(delete)?;
        }
        self.entries += add.iter().map(|row| row.terms.len()).sum::<usize>();
        if add.is_empty() { Ok(()) } else { self.handle.add_rows(add) }
    }

    /// Solves with every column continuous.
    pub fn solve_linear(&mut self, clock: &Clock) -> Step<Found> {
        if self.mip.columns() == 0 {
            return Ok(self.constant());
        }
        // Numerical trouble is retried from scratch, in turn with other algorithms.
        for (attempt, (solver, presolve)) in
            [("", ""), ("simplex", "off"), ("simplex", "on"), ("ipm", "off")].into_iter().enumerate()
        {
            clock.check()?;
            if attempt > 0 {
                self.handle.forget_basis();
                self.handle.set_option("solver", solver)?;
                self.handle.set_option("presolve", presolve)?;
            }
            let status = self.handle.run(clock, None)?;
            if attempt > 0 {
                self.handle.set_option("solver", "choose")?;
            }
            let pivots = f64::from(self.handle.whole_info(c"simplex_iteration_count").max(0));
            let (rows, entries) = (self.handle.rows() as f64, self.entries as f64);
            let density = entries / rows.max(1.0);
            self.work += 35.0
                + 0.25 * rows
                + 0.04 * entries
                + pivots * (2.0 + 0.004 * rows + 0.00003 * entries * density.min(60.0));
            match status {
                sys::MODEL_STATUS_OPTIMAL => {
                    let objective = self.handle.real_info(c"objective_function_value");
                    let (values, reduced_costs, duals) = self.handle.solution();
                    return Ok(Found {
                        ending: Ending::Optimal,
                        objective,
                        bound: objective,
                        values: Some(values),
                        reduced_costs,
                        duals,
                    });
                }
                sys::MODEL_STATUS_INFEASIBLE => return Ok(Found::nothing(Ending::Infeasible)),
                sys::MODEL_STATUS_UNBOUNDED => return Ok(Found::nothing(Ending::Unbounded)),
                sys::MODEL_STATUS_REACHED_TIME_LIMIT | sys::MODEL_STATUS_REACHED_INTERRUPT => {
                    return Err(Halt::Stopped);
                }
                _ => {}
            }
        }
        Err(with_model(Halt::failed("HiGHS could not solve a linear model in four attempts"), &self.mip))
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
        self.handle.set_option("mip_heuristic_run_feasibility_jump", warm.values.is_none())?;
        self.handle.most_pivots = (effort.highs_work / self.integer_pivot_work()).max(200.0) as i64;
        let mut found = self.run_highs(effort.gap, warm.values.as_deref(), clock, None)?;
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
        self.handle.set_option("threads", i32::try_from(threads).unwrap_or(1))?;
        self.handle.set_option("random_seed", (seed % i32::MAX as u64) as i32)?;
        self.handle.set_option("presolve", "choose")?;
        if self.mip.has_integers() {
            self.run_highs(gap, start, clock, Some(listener))
        } else {
            self.solve_linear(clock)
        }
    }

    fn run_highs(&mut self, gap: f64, start: Option<&[f64]>, clock: &Clock, listener: Option<Listener>) -> Step<Found> {
        self.handle.set_option("mip_rel_gap", gap)?;
        self.handle.set_option("mip_abs_gap", 1e-9)?;
        self.handle.set_integers(|column| self.mip.integer[column])?;
        let mut found = None;
        for presolve in ["on", "off"] {
            self.handle.forget_basis();
            self.handle.set_option("presolve", presolve)?;
            if let Some(values) = start {
                self.handle.set_start(values)?;
            }
            let status = self.handle.run(clock, listener)?;
            let pivots = f64::from(self.handle.whole_info(c"simplex_iteration_count").max(0));
            self.work += 3000.0 + 10.0 * self.entries as f64 + pivots * self.integer_pivot_work();
            found = self.read_integer_result(status, presolve == "off");
            if found.is_some() {
                break;
            }
        }
        self.handle.set_integers(|_| false)?;
        self.handle.forget_basis();
        match found {
            Some(found) if found.ending == Ending::Unbounded => self.unbounded_if_feasible(clock),
            Some(found) => Ok(found),
            None => Err(with_model(
                Halt::failed("HiGHS could not solve an integer model, with or without presolve"),
                &self.mip,
            )),
        }
    }

    /// What HiGHS's MIP solver spends for each pivot, its cuts and heuristics included.
    fn integer_pivot_work(&self) -> f64 {
        60.0 + 0.03 * self.mip.rows() as f64
    }

    fn read_integer_result(&mut self, status: i32, last_attempt: bool) -> Option<Found> {
        let ending = match status {
            sys::MODEL_STATUS_OPTIMAL => Ending::Optimal,
            sys::MODEL_STATUS_INFEASIBLE => return Some(Found::nothing(Ending::Infeasible)),
            sys::MODEL_STATUS_UNBOUNDED => return Some(Found::nothing(Ending::Unbounded)),
            sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE if last_attempt => {
                return Some(Found::nothing(Ending::Unbounded));
            }
            sys::MODEL_STATUS_REACHED_TIME_LIMIT
            | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT
            | sys::MODEL_STATUS_REACHED_ITERATION_LIMIT
            | sys::MODEL_STATUS_REACHED_INTERRUPT => Ending::Unfinished,
            _ => return None,
        };
        let mut found = Found::nothing(ending);
        found.bound = self.handle.real_info(c"mip_dual_bound").max(f64::NEG_INFINITY);
        if self.handle.whole_info(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE {
            let values = self.mip.snapped(self.handle.solution().0);
            found.objective = self.mip.objective(&values);
            found.values = Some(values);
        }
        Some(found)
    }

    /// HiGHS calls an integer model unbounded as soon as its relaxation is, whether or not it has a solution.
    fn unbounded_if_feasible(&self, clock: &Clock) -> Step<Found> {
        if self.mip.cost.iter().all(|&cost| cost == 0.0) {
            return Ok(Found::nothing(Ending::Infeasible));
        }
        let mut free_of_cost = Self::new(Mip { cost: vec![0.0; self.mip.columns()], ..self.mip.clone() })?;
        free_of_cost.handle.set_option("threads", 0)?;
        match free_of_cost.run_highs(1.0, None, clock, None)?.ending {
            Ending::Optimal => Ok(Found::nothing(Ending::Unbounded)),
            ending => Ok(Found::nothing(ending)),
        }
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

fn with_model(halt: Halt, mip: &Mip) -> Halt {
    match halt {
        Halt::Failed { message, .. } => Halt::Failed { message, model: Some(Box::new(mip.clone())) },
        Halt::Stopped => halt,
    }
}
