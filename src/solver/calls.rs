//! One solve in HiGHS: the retries, and what its statuses mean.

use highs_sys as sys;

use super::handle::{Handle, Listener};
use super::{Clock, Ending, Found, Halt, Step};
use crate::program::Mip;

/// Values of HiGHS's `simplex_strategy`.
const DUAL: i32 = 1;
const PRIMAL: i32 = 4;

/// What HiGHS's MIP solver spends for each pivot, its cuts and heuristics included.
pub(super) fn integer_pivot_work(mip: &Mip) -> f64 {
    60.0 + 0.02 * mip.rows() as f64
}

/// What HiGHS's MIP solver spends before its first pivot.
pub(super) fn start_up_work(mip: &Mip) -> f64 {
    3000.0 + 10.0 * mip.entries.len() as f64
}

pub(super) struct InHighs<'a> {
    pub handle: &'a mut Handle,
    pub mip: &'a Mip,
    work: &'a mut f64,
}

impl<'a> InHighs<'a> {
    /// `slot` is empty or holds this model.
    pub fn load(slot: &'a mut Option<Handle>, mip: &'a Mip, work: &'a mut f64) -> Step<Self> {
        let handle = match slot {
            Some(handle) => handle,
            None => {
                let handle = slot.insert(Handle::new(mip)?);
                // Presolve costs more than it saves on a small model, and is skipped anyway once there is a basis.
                handle.set_option("presolve", if mip.rows() > 1500 { "on" } else { "off" })?;
                *work += 200.0 + 0.3 * mip.entries.len() as f64;
                handle
            }
        };
        Ok(Self { handle, mip, work })
    }

    pub fn solve_linear(&mut self, clock: &Clock) -> Step<Found> {
        // Numerical trouble is retried from scratch, in turn with other algorithms.
        let retries =
            [("simplex", DUAL, "off"), ("simplex", DUAL, "on"), ("simplex", PRIMAL, "off"), ("ipm", DUAL, "off")];
        for retry in [None].into_iter().chain(retries.map(Some)) {
            clock.check()?;
            if let Some((solver, strategy, presolve)) = retry {
                self.handle.forget_basis();
                self.handle.set_option("solver", solver)?;
                self.handle.set_option("simplex_strategy", strategy)?;
                self.handle.set_option("presolve", presolve)?;
            }
            let status = self.handle.run(clock, None)?;
            if retry.is_some() {
                self.handle.set_option("solver", "choose")?;
                self.handle.set_option("simplex_strategy", DUAL)?;
            }
            let (rows, entries) = (self.mip.rows() as f64, self.mip.entries.len() as f64);
            let density = (entries / rows.max(1.0)).min(60.0);
            *self.work += 120.0
                + 0.5 * rows
                + 0.06 * entries
                + self.pivots() * (4.0 + 0.004 * rows + 0.00003 * entries * density);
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
        Err(Halt::failed("HiGHS could not solve a linear model in five attempts"))
    }

    pub fn solve_integer(
        &mut self,
        gap: f64,
        start: Option<&[f64]>,
        clock: &Clock,
        listener: Option<Listener>,
    ) -> Step<Found> {
        self.handle.set_option("mip_rel_gap", gap)?;
        self.handle.set_option("mip_abs_gap", 1e-9)?;
        self.handle.set_integers(|column| self.mip.integer[column])?;
        let mut found = None;
        for presolve in ["on", "off"] {
            self.handle.forget_basis();
            self.handle.set_option("presolve", presolve)?;
            start.map(|values| self.handle.set_start(values)).transpose()?;
            let status = self.handle.run(clock, listener)?;
            *self.work += start_up_work(self.mip) + self.pivots() * integer_pivot_work(self.mip);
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
            None => Err(Halt::failed("HiGHS could not solve an integer model, with or without presolve")),
        }
    }

    fn pivots(&mut self) -> f64 {
        f64::from(self.handle.whole_info(c"simplex_iteration_count").max(0))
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
    fn unbounded_if_feasible(&mut self, clock: &Clock) -> Step<Found> {
        if self.mip.cost.iter().all(|&cost| cost == 0.0) {
            return Ok(Found::nothing(Ending::Infeasible));
        }
        let (mip, mut slot) = (Mip { cost: vec![0.0; self.mip.columns()], ..self.mip.clone() }, None);
        let mut free_of_cost = InHighs::load(&mut slot, &mip, self.work)?;
        free_of_cost.handle.set_option("threads", 0)?;
        match free_of_cost.solve_integer(1.0, None, clock, None)?.ending {
            Ending::Optimal => Ok(Found::nothing(Ending::Unbounded)),
            ending => Ok(Found::nothing(ending)),
        }
    }
}
