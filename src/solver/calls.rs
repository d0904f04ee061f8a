//! One solve in HiGHS: the units that it sees, the retries, and what its statuses mean.

use highs_sys as sys;

use super::duality::Forgone;
use super::handle::{Event, Handle, Listener, Reaction, Search};
use super::units::{CostSizes, Units, power_of_two};
use super::{Clock, Depth, Ending, FEASIBLE, Found, Halt, Step};
use crate::program::Mip;

/// Values of HiGHS's `simplex_strategy`.
const DUAL: i32 = 1;
const PRIMAL: i32 = 4;
/// HiGHS's own default for how often it probes a column before it trusts its pseudo-costs.
const RELIABLE_BRANCHINGS: i32 = 8;
/// HiGHS's tolerances for linear and for integer models: its own, and the tightest that work.
const LINEAR_TOLERANCES: [f64; 2] = [1e-7, 1e-10];
const INTEGER_TOLERANCES: [f64; 2] = [1e-6, 1e-9];
/// HiGHS does not refine its duals, so they carry more noise than the small simplex's. The second is the last resort.
const LENIENCIES: [f64; 2] = [10.0, 1e4];

/// What HiGHS's MIP solver spends for each pivot, its cuts and heuristics included.
pub(super) fn integer_pivot_work(mip: &Mip) -> f64 {
    60.0 + 0.02 * mip.rows() as f64
}

pub(crate) fn linear_pivot_work(rows: usize, entries: usize) -> f64 {
    let (rows, entries) = (rows as f64, entries as f64);
    let density = (entries / rows.max(1.0)).min(60.0);
    4.0 + 0.004 * rows + 0.00003 * entries * density
}

/// What one call of HiGHS's simplex method spends beside its pivots.
pub(super) fn linear_call_work(rows: usize, entries: usize) -> f64 {
    120.0 + 0.5 * rows as f64 + 0.06 * entries as f64
}

/// What HiGHS's MIP solver spends before its first pivot.
pub(super) fn start_up_work(mip: &Mip) -> f64 {
    3000.0 + 10.0 * mip.entries.len() as f64
}

/// A model that HiGHS holds.
pub(super) struct Loaded {
    pub handle: Handle,
    /// What a cost of 1 in HiGHS stands for. `None` while it has yet to see the model's present costs.
    pub cost_unit: Option<f64>,
}

/// Everything that goes in or comes out is in the model's own units.
pub(super) struct InHighs<'a> {
    pub handle: &'a mut Handle,
    pub mip: &'a Mip,
    pub units: &'a Units,
    pub work: &'a mut f64,
    cost_unit: &'a mut Option<f64>,
}

/// How a linear model is tried again.
#[derive(Clone, Copy, PartialEq)]
enum Retry {
    /// From the basis, at the tightest tolerances.
    Tighter,
    /// From the basis, with the costs so enlarged that HiGHS sees the reduced cost which it let pass.
    Magnified,
    /// From scratch: a solver, a simplex strategy and presolve.
    Afresh(&'static str, i32, &'static str),
}

const RETRIES: [Retry; 6] = [
    Retry::Tighter,
    Retry::Magnified,
    Retry::Afresh("simplex", DUAL, "off"),
    Retry::Afresh("simplex", DUAL, "on"),
    Retry::Afresh("simplex", PRIMAL, "off"),
    Retry::Afresh("ipm", DUAL, "off"),
];

/// What HiGHS calls an optimum, with what a check of it found.
struct Checked {
    found: Found,
    violation: f64,
    forgone: Forgone,
}

impl<'a> InHighs<'a> {
    /// `slot` is empty or holds this model.
    pub fn load(slot: &'a mut Option<Loaded>, mip: &'a Mip, units: &'a Units, work: &'a mut f64) -> Step<Self> {
        let Loaded { handle, cost_unit } = match slot {
            Some(loaded) => loaded,
            None => {
                let mut handle = Handle::new(&units.scaled(mip))?;
                // Presolve costs more than it saves on a small model, and is skipped anyway once there is a basis.
                handle.set_option("presolve", if mip.rows() > 1500 { "on" } else { "off" })?;
                *work += 200.0 + 0.3 * mip.entries.len() as f64;
                slot.insert(Loaded { handle, cost_unit: None })
            }
        };
        let mut highs = Self { handle, mip, units, work, cost_unit };
        if highs.cost_unit.is_none() {
            highs.set_cost_unit(CostSizes::of(mip, units).unit())?;
        }
        Ok(highs)
    }

    fn cost_unit(&self) -> f64 {
        self.cost_unit.unwrap_or(1.0)
    }

    fn set_cost_unit(&mut self, unit: f64) -> Step<()> {
        let costs = self.mip.cost.iter().enumerate().map(|(j, cost)| cost * self.units.column(j) / unit);
        *self.cost_unit = Some(unit);
        self.handle.set_objective(&costs.collect::<Vec<_>>(), self.mip.offset / unit)
    }

    /// An optimum is checked against the model's rows and by its duals. One that no retry can prove comes with the
    /// weaker bound that its duals do prove.
    pub fn solve_linear(&mut self, clock: &Clock, listener: Option<Listener>) -> Step<Found> {
        let mut doubtful: Option<Checked> = None;
        for retry in [None].into_iter().chain(RETRIES.map(Some)) {
            let overlooked = doubtful.as_ref().map(|checked| checked.forgone.worst.0);
            match (retry, overlooked) {
                (Some(Retry::Tighter), None) | (Some(Retry::Magnified), None | Some(0.0)) => continue,
                (Some(Retry::Afresh(..)), _) if doubtful.as_ref().is_some_and(|one| one.violation <= FEASIBLE) => break,
                _ => {}
            }
            clock.check()?;
            let usual_unit = self.cost_unit();
            retry.map(|retry| self.prepare(retry, overlooked)).transpose()?;
            let status = self.handle.run(clock, listener)?;
            self.charge_linear_solve();
            // Only presolve's verdict leaves no basis, and it is sometimes wrong.
            let is_confirmed = self.handle.has_basis() || matches!(retry, Some(Retry::Afresh(_, _, "off")));
            let checked = (status == sys::MODEL_STATUS_OPTIMAL).then(|| self.check_optimum());
            retry.map(|_| self.restore(usual_unit)).transpose()?;
            let has_solution = doubtful.as_ref().is_some_and(|checked| checked.violation <= FEASIBLE);
            match (status, checked) {
                (_, Some(checked)) if checked.is_proven(self.mip) => return Ok(checked.found),
                (_, Some(checked)) if checked.violation <= FEASIBLE || !has_solution => doubtful = Some(checked),
                (sys::MODEL_STATUS_INFEASIBLE, _) if is_confirmed && !has_solution => {
                    return Ok(Found::nothing(Ending::Infeasible));
                }
                (sys::MODEL_STATUS_UNBOUNDED, _) => return Ok(Found::nothing(Ending::Unbounded)),
                (sys::MODEL_STATUS_REACHED_TIME_LIMIT | sys::MODEL_STATUS_REACHED_INTERRUPT, _) => {
                    return Err(Halt::Stopped);
                }
                _ => {}
            }
        }
        let mut found =
            doubtful.ok_or_else(|| Halt::failed("HiGHS could not solve a linear model in five attempts"))?.found;
        if let Some(values) = found.values.as_ref().filter(|_| found.bound == f64::NEG_INFINITY) {
            found.bound =
                found.objective - Forgone::of(self.mip, self.units, values, &found.duals, LENIENCIES[1]).total;
        }
        Ok(found)
    }

    fn prepare(&mut self, retry: Retry, overlooked: Option<f64>) -> Step<()> {
        self.set_linear_tolerance(LINEAR_TOLERANCES[usize::from(overlooked.is_some())])?;
        let most = CostSizes::of(self.mip, self.units).most;
        match retry {
            Retry::Tighter => Ok(()),
            Retry::Magnified => {
                self.handle.set_option("simplex_strategy", PRIMAL)?;
                let unit = (1e4 * overlooked.unwrap_or(1.0)).min(self.cost_unit()).max(most / 1e18);
                self.set_cost_unit(power_of_two(unit))
            }
            Retry::Afresh(solver, strategy, presolve) => {
                self.handle.forget_basis();
                self.handle.set_option("solver", solver)?;
                self.handle.set_option("simplex_strategy", strategy)?;
                self.handle.set_option("presolve", presolve)?;
                // Large costs are the commonest reason why HiGHS gives up.
                self.set_cost_unit(self.cost_unit().max(power_of_two(most / 1e5)))
            }
        }
    }

    fn restore(&mut self, cost_unit: f64) -> Step<()> {
        self.handle.set_option("solver", "choose")?;
        self.handle.set_option("simplex_strategy", DUAL)?;
        self.set_linear_tolerance(LINEAR_TOLERANCES[0])?;
        if cost_unit == self.cost_unit() { Ok(()) } else { self.set_cost_unit(cost_unit) }
    }

    fn set_linear_tolerance(&mut self, tolerance: f64) -> Step<()> {
        self.handle.set_option("primal_feasibility_tolerance", tolerance)?;
        self.handle.set_option("dual_feasibility_tolerance", tolerance)
    }

    fn charge_linear_solve(&mut self) {
        let (rows, entries) = (self.mip.rows(), self.mip.entries.len());
        *self.work += linear_call_work(rows, entries) + self.pivots() * linear_pivot_work(rows, entries);
    }

    fn check_optimum(&mut self) -> Checked {
        let (mip, cost_unit) = (self.mip, self.cost_unit());
        let (values, mut reduced_costs, mut duals) = self.handle.solution();
        reduced_costs.iter_mut().chain(&mut duals).for_each(|dual| *dual *= cost_unit);
        let found = self.units.unscaled(Found { reduced_costs, duals, ..Found::nothing(Ending::Optimal) });
        let mut values = self.units.unscaled_values(&values);
        let forgone = Forgone::of(mip, self.units, &values, &found.duals, LENIENCIES[0]);
        let objective = mip.objective(&values);
        values.iter_mut().enumerate().for_each(|(j, value)| *value = value.max(mip.lower[j]).min(mip.upper[j]));
        let violation = self.units.row_violation(mip, &values);
        let found = Found { objective, bound: objective - forgone.total, values: Some(values), ..found };
        Checked { found, violation, forgone }
    }

    /// Whether HiGHS's usual tolerances would hide some of the costs.
    pub fn has_faint_costs(&self) -> bool {
        CostSizes::of(self.mip, self.units).least / self.cost_unit() < 1e-5
    }

    /// Presolve fixes a column whose range is within its tolerance, however many such columns a row adds up.
    fn has_narrow_ranges(&self) -> bool {
        let range = |j: usize| (self.mip.upper[j] - self.mip.lower[j]) / self.units.column(j);
        (0..self.mip.columns()).any(|j| (INTEGER_TOLERANCES[1]..=INTEGER_TOLERANCES[0]).contains(&range(j)))
    }

    pub fn suit_search_to(&mut self, depth: Depth) -> Step<()> {
        let is_thorough = depth != Depth::Neighbourhood;
        self.handle.set_option("mip_allow_restart", depth == Depth::Tree)?;
        self.handle.set_option("mip_heuristic_run_root_reduced_cost", is_thorough)?;
        self.handle.set_option("mip_heuristic_run_rens", is_thorough)?;
        self.handle.set_option("mip_allow_cut_separation_at_nodes", is_thorough)?;
        self.handle.set_option("mip_pscost_minreliable", if is_thorough { RELIABLE_BRANCHINGS } else { 0 })
    }

    /// One run of the MIP solver. Its values are as HiGHS gives them: nearly whole, and not yet checked.
    pub fn run_integer(
        &mut self,
        gap: f64,
        is_tight: bool,
        start: Option<&[f64]>,
        clock: &Clock,
        listener: Listener,
    ) -> Step<Found> {
        self.handle.set_option("mip_rel_gap", gap)?;
        self.handle.set_option("mip_abs_gap", 1e-9)?;
        self.handle.set_integers(|column| self.mip.integer[column])?;
        let (units, cost_unit) = (self.units, self.cost_unit());
        let translate = |event: Event| match event {
            Event::Solution(values) => listener(Event::Solution(&units.unscaled_values(values))),
            Event::Look(search) => listener(Event::Look(Search { bound: search.bound * cost_unit, ..search })),
            Event::Opening => match listener(event) {
                Reaction::Offer(values) => Reaction::Offer(units.scaled_values(&values)),
                reaction => reaction,
            },
        };
        let (mut found, mut seems_infeasible) = (None, false);
        let attempts = [("on", is_tight), ("off", is_tight), ("off", !is_tight)];
        for (presolve, is_tight) in attempts.into_iter().skip(usize::from(self.has_narrow_ranges())) {
            self.handle.forget_basis();
            self.handle.set_option("presolve", presolve)?;
            self.handle.set_option("mip_feasibility_tolerance", INTEGER_TOLERANCES[usize::from(is_tight)])?;
            start.map(|values| self.handle.set_start(&units.scaled_values(values))).transpose()?;
            let status = self.handle.run(clock, Some(&translate))?;
            *self.work += start_up_work(self.mip) + self.pivots() * integer_pivot_work(self.mip);
            seems_infeasible |= status == sys::MODEL_STATUS_INFEASIBLE;
            found =
                self.read_integer_result(status, presolve == "off").map(|found| Found { seems_infeasible, ..found });
            if found.is_some() {
                break;
            }
        }
        self.handle.set_integers(|_| false)?;
        self.handle.forget_basis();
        found.ok_or_else(|| Halt::failed("HiGHS could not solve an integer model, with or without presolve"))
    }

    pub fn pivots(&mut self) -> f64 {
        f64::from(self.handle.whole_info(c"simplex_iteration_count").max(0))
    }

    /// `None` calls for another attempt. Presolve's verdict that there is no optimum is sometimes wrong.
    fn read_integer_result(&mut self, status: i32, is_unpresolved: bool) -> Option<Found> {
        let ending = match status {
            sys::MODEL_STATUS_OPTIMAL => Ending::Optimal,
            sys::MODEL_STATUS_INFEASIBLE if is_unpresolved => return Some(Found::nothing(Ending::Infeasible)),
            sys::MODEL_STATUS_UNBOUNDED => return Some(Found::nothing(Ending::Unbounded)),
            sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE if is_unpresolved => {
                return Some(Found::nothing(Ending::Unbounded));
            }
            sys::MODEL_STATUS_REACHED_TIME_LIMIT
            | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT
            | sys::MODEL_STATUS_REACHED_ITERATION_LIMIT
            | sys::MODEL_STATUS_REACHED_INTERRUPT => Ending::Unfinished,
            _ => return None,
        };
        let mut found = Found::nothing(ending);
        found.bound = self.handle.real_info(c"mip_dual_bound").max(f64::NEG_INFINITY) * self.cost_unit();
        if self.handle.whole_info(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE {
            let values = self.units.unscaled_values(&self.handle.solution().0);
            found.objective = self.mip.objective(&values);
            found.values = Some(values);
        }
        Some(found)
    }
}

impl Checked {
    fn is_proven(&self, mip: &Mip) -> bool {
        let size = self.found.values.as_ref().map_or(0.0, |values| mip.cost_size(values));
        self.violation <= FEASIBLE && self.forgone.is_negligible(size)
    }
}
