//! The calls into HiGHS, and the crate's only `unsafe`.
//!
//! Every call passes a live instance and arrays of the lengths it announces. HiGHS checks indices itself.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};

use highs::{ColProblem, HighsOptionValue};
use highs_sys::{self as sys, HighsInt};

use super::{Clock, Halt, Step};
use crate::program::{Mip, Row};

const SIMPLEX_INTERRUPT: c_int = 1;
const IPM_INTERRUPT: c_int = 2;
const MIP_IMPROVING_SOLUTION: c_int = 4;
const MIP_INTERRUPT: c_int = 6;
const MIP_USER_SOLUTION: c_int = 9;
const DEVEX: i32 = 1;
const VALID_BASIS: HighsInt = 1;

thread_local! {
    /// HiGHS starts its helpers once for each thread that calls it, and then refuses a model that asks for another number.
    static THREADS: Cell<i32> = const { Cell::new(1) };
}

/// How far a solve has come.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub bound: f64,
    pub pivots: i64,
    pub nodes: i64,
    pub has_solution: bool,
}

/// What a solve tells its listener.
pub(crate) enum Event<'a> {
    /// A better solution.
    Solution(&'a [f64]),
    /// A moment at which it can stop.
    Look(Search),
    /// A moment at which it can take a solution.
    Opening,
}

pub(crate) enum Reaction {
    GoOn,
    Stop,
    Offer(Vec<f64>),
}

pub(super) type Listener<'a> = &'a (dyn Fn(Event) -> Reaction + Sync);

type ChangeBounds = unsafe extern "C" fn(*mut c_void, HighsInt, *const HighsInt, *const f64, *const f64) -> HighsInt;

/// The status of each column, and of each row.
pub(crate) type Basis = [Vec<HighsInt>; 2];

pub(crate) fn highs_version() -> String {
    // SAFETY: these take no arguments and return constants.
    unsafe { format!("{}.{}.{}", sys::Highs_versionMajor(), sys::Highs_versionMinor(), sys::Highs_versionPatch()) }
}

pub(super) struct Handle(highs::Model);

// SAFETY: an instance keeps nothing of its thread between calls; HiGHS's scheduler is looked up anew in each run.
unsafe impl Send for Handle {}

struct Watch<'a> {
    clock: &'a Clock,
    listener: Option<Listener<'a>>,
}

unsafe extern "C" fn on_event(
    kind: c_int,
    _message: *const c_char,
    out: *const sys::HighsCallbackDataOut,
    answer: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `watch` is the one that `run` keeps alive, and HiGHS passes its own valid structures or null.
    let (watch, out, answer) = unsafe { (watch.cast::<Watch>().as_ref(), out.as_ref(), answer.as_mut()) };
    let (Some(watch), Some(out)) = (watch, out) else { return };
    let event = match kind {
        MIP_IMPROVING_SOLUTION if !out.mip_solution.is_null() => {
            // SAFETY: HiGHS gives the length of the solution beside it.
            Some(Event::Solution(unsafe {
                std::slice::from_raw_parts(out.mip_solution, out.mip_solution_size as usize)
            }))
        }
        MIP_INTERRUPT => Some(Event::Look(Search {
            bound: out.mip_dual_bound,
            pivots: out.mip_total_lp_iterations,
            nodes: out.mip_node_count,
            has_solution: out.mip_primal_bound.is_finite(),
        })),
        SIMPLEX_INTERRUPT => Some(Event::Look(Search {
            bound: f64::NEG_INFINITY,
            pivots: out.simplex_iteration_count.into(),
            nodes: 0,
            has_solution: false,
        })),
        MIP_USER_SOLUTION => Some(Event::Opening),
        _ => None,
    };
    // A panic must not unwind through C++.
    let react = |(listener, event): (Listener, Event)| catch_unwind(AssertUnwindSafe(|| listener(event))).ok();
    let (reaction, Some(answer)) = (watch.listener.zip(event).and_then(react), answer) else { return };
    match (kind, reaction) {
        // SAFETY: HiGHS copies as many values as it is told of, and refuses a wrong number.
        (MIP_USER_SOLUTION, Some(Reaction::Offer(values))) => unsafe {
            let status = sys::Highs_setCallbackSolution(answer, int(values.len()), values.as_ptr());
            // That call sets HiGHS's own flag, which it then overwrites with this one.
            answer.user_has_solution = c_int::from(status == sys::STATUS_OK);
        },
        (MIP_IMPROVING_SOLUTION | MIP_USER_SOLUTION, _) => {}
        (_, reaction) => {
            answer.user_interrupt = c_int::from(matches!(reaction, Some(Reaction::Stop)) || watch.clock.expired())
        }
    }
}

fn int(count: usize) -> HighsInt {
    HighsInt::try_from(count).unwrap_or(-1)
}

fn checked(status: HighsInt, action: &str) -> Step<()> {
    if status == sys::STATUS_ERROR { Err(Halt::failed(format!("HiGHS refused to {action}"))) } else { Ok(()) }
}

impl Handle {
    /// Loads the model with every column continuous.
    pub fn new(mip: &Mip) -> Step<Self> {
        let model = highs::Model::try_new(ColProblem::default()).map_err(|_| Halt::failed("HiGHS did not start"))?;
        let mut handle = Self(model);
        handle.set_option("threads", THREADS.get())?;
        handle.set_option("small_matrix_value", 1e-12)?;
        // Costs arrive in the model's own unit, and are scaled only afterwards.
        handle.set_option("infinite_cost", f64::INFINITY)?;
        let lengths = [mip.lower.len(), mip.upper.len()] == [mip.columns(); 2]
            && [mip.row_lower.len(), mip.row_upper.len()] == [mip.rows(); 2];
        if !lengths || int(mip.entries.len()) < 0 {
            return Err(Halt::failed("the model is malformed or too large for HiGHS"));
        }
        let starts: Vec<_> = [0].iter().chain(&mip.row_ends).map(|&end| int(end)).collect();
        let (indices, values): (Vec<_>, Vec<_>) = mip.entries.iter().map(|&(j, a)| (int(j), a)).unzip();
        // SAFETY: the lengths were just checked.
        let status = unsafe {
            sys::Highs_passLp(
                handle.raw(),
                int(mip.columns()),
                int(mip.rows()),
                int(values.len()),
                sys::MATRIX_FORMAT_ROW_WISE,
                sys::OBJECTIVE_SENSE_MINIMIZE,
                mip.offset,
                mip.cost.as_ptr(),
                mip.lower.as_ptr(),
                mip.upper.as_ptr(),
                mip.row_lower.as_ptr(),
                mip.row_upper.as_ptr(),
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
            )
        };
        checked(status, "load a model; a coefficient may be beyond 1e15")?;
        Ok(handle)
    }

    fn raw(&mut self) -> *mut c_void {
        self.0.as_mut_ptr()
    }

    pub fn columns(&self) -> usize {
        self.0.num_cols()
    }

    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    pub fn set_option(&mut self, name: &str, value: impl HighsOptionValue) -> Step<()> {
        self.0.try_set_option(name, value).map_err(|_| Halt::failed(format!("HiGHS refused the option {name}")))
    }

    pub fn set_integers(&mut self, integer: impl Fn(usize) -> bool) -> Step<()> {
        let kinds: Vec<_> = (0..self.columns()).map(|column| HighsInt::from(integer(column))).collect();
        // SAFETY: one kind for each column.
        let status =
            unsafe { sys::Highs_changeColsIntegralityByRange(self.raw(), 0, int(kinds.len()) - 1, kinds.as_ptr()) };
        checked(status, "set integrality")
    }

    /// Each column may appear once.
    pub fn set_bounds(&mut self, bounds: &[(usize, f64, f64)]) -> Step<()> {
        self.change_bounds(sys::Highs_changeColsBoundsBySet, bounds)
    }

    /// Each row may appear once.
    pub fn set_sides(&mut self, sides: &[(usize, f64, f64)]) -> Step<()> {
        self.change_bounds(sys::Highs_changeRowsBoundsBySet, sides)
    }

    fn change_bounds(&mut self, change: ChangeBounds, bounds: &[(usize, f64, f64)]) -> Step<()> {
        let indices: Vec<_> = bounds.iter().map(|bound| int(bound.0)).collect();
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().map(|bound| (bound.1, bound.2)).unzip();
        // SAFETY: three arrays of the announced length.
        let status = unsafe { change(self.raw(), int(bounds.len()), indices.as_ptr(), lower.as_ptr(), upper.as_ptr()) };
        checked(status, "change bounds")
    }

    /// For every model that the calling thread solves from now on.
    pub fn set_threads(threads: usize) {
        if THREADS.replace(int(threads)) != int(threads) {
            // SAFETY: it ends only this thread's helpers, which have no work between runs.
            unsafe { sys::Highs_resetThreadScheduler(1) };
        }
    }

    pub fn set_objective(&mut self, costs: &[f64], offset: f64) -> Step<()> {
        // SAFETY: one array of the announced length.
        let status = unsafe { sys::Highs_changeColsCostByRange(self.raw(), 0, int(costs.len()) - 1, costs.as_ptr()) };
        checked(status, "change costs")?;
        // SAFETY: takes only the instance and a number.
        checked(unsafe { sys::Highs_changeObjectiveOffset(self.raw(), offset) }, "change the constant cost")
    }

    pub fn add_rows(&mut self, rows: &[Row]) -> Step<()> {
        let (lower, upper): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.lower, row.upper)).unzip();
        let (mut starts, mut indices, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            starts.push(int(values.len()));
            indices.extend(row.terms.iter().map(|term| int(term.0)));
            values.extend(row.terms.iter().map(|term| term.1));
        }
        // SAFETY: a bound and a start for each row, and an index for each value.
        let status = unsafe {
            sys::Highs_addRows(
                self.raw(),
                int(rows.len()),
                lower.as_ptr(),
                upper.as_ptr(),
                int(values.len()),
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
            )
        };
        checked(status, "add rows")
    }

    /// The rows must be in rising order.
    pub fn delete_rows(&mut self, rows: &[usize]) -> Step<()> {
        let rows: Vec<_> = rows.iter().map(|&row| int(row)).collect();
        // SAFETY: one array of the announced length.
        checked(unsafe { sys::Highs_deleteRowsBySet(self.raw(), int(rows.len()), rows.as_ptr()) }, "delete rows")
    }

    pub fn set_start(&mut self, values: &[f64]) -> Step<()> {
        if values.len() != self.columns() {
            return Err(Halt::failed("a start has the wrong length"));
        }
        // SAFETY: one value for each column; the other arrays are optional.
        checked(unsafe { sys::Highs_setSolution(self.raw(), values.as_ptr(), null(), null(), null()) }, "take a start")
    }

    pub fn has_basis(&mut self) -> bool {
        self.whole_info(c"basis_validity") == VALID_BASIS
    }

    /// Call it straight after a run.
    pub fn basis(&mut self) -> Option<Basis> {
        let [mut columns, mut rows] = [self.columns(), self.rows()].map(|count| vec![0; count]);
        // SAFETY: a valid basis has one status for each column and row.
        let is_read = self.has_basis()
            && unsafe { sys::Highs_getBasis(self.raw(), columns.as_mut_ptr(), rows.as_mut_ptr()) } == sys::STATUS_OK;
        is_read.then_some([columns, rows])
    }

    /// A basis that does not fit is passed over.
    pub fn set_basis(&mut self, [columns, rows]: &Basis) -> Step<()> {
        if [columns.len(), rows.len()] == [self.columns(), self.rows()] {
            // SAFETY: the lengths were just checked.
            unsafe { sys::Highs_setBasis(self.raw(), columns.as_ptr(), rows.as_ptr()) };
        }
        // Steepest-edge weights for a new basis take longer than the few pivots that follow.
        self.set_option("simplex_dual_edge_weight_strategy", DEVEX)
    }

    /// The coefficients that presolve leaves.
    pub fn presolved_entries(&mut self) -> Option<usize> {
        // SAFETY: both take only the instance.
        let (status, entries) = unsafe { (sys::Highs_presolve(self.raw()), sys::Highs_getPresolvedNumNz(self.raw())) };
        usize::try_from(entries).ok().filter(|_| status != sys::STATUS_ERROR)
    }

    /// The rows of an irreducible infeasible subsystem of the linear relaxation, if HiGHS finds one.
    pub fn conflicting_rows(&mut self) -> Vec<usize> {
        let (mut column_count, mut row_count, mut rows) = (0, 0, vec![0; self.rows()]);
        // SAFETY: a subsystem has at most all the rows, and the other arrays are optional.
        let status = unsafe {
            let (highs, none) = (self.raw(), null_mut());
            sys::Highs_getIis(highs, &mut column_count, &mut row_count, none, rows.as_mut_ptr(), none, none, none, none)
        };
        let count = if status == sys::STATUS_ERROR { 0 } else { usize::try_from(row_count).unwrap_or(0) };
        rows.into_iter().take(count).filter_map(|row| usize::try_from(row).ok()).collect()
    }

    pub fn forget_basis(&mut self) {
        // SAFETY: takes only the instance.
        unsafe { sys::Highs_clearSolver(self.raw()) };
    }

    /// Solves, and returns HiGHS's model status.
    pub fn run(&mut self, clock: &Clock, listener: Option<Listener>) -> Step<HighsInt> {
        self.set_option("threads", THREADS.get())?;
        self.set_option("time_limit", clock.seconds_left())?;
        let watch = Watch { clock, listener };
        let highs = self.raw();
        // SAFETY: `watch` outlives the run, and the pointer to it is withdrawn before it goes.
        unsafe {
            sys::Highs_zeroAllClocks(highs);
            sys::Highs_setCallback(highs, Some(on_event), (&raw const watch).cast_mut().cast());
            for kind in [SIMPLEX_INTERRUPT, IPM_INTERRUPT, MIP_IMPROVING_SOLUTION, MIP_INTERRUPT, MIP_USER_SOLUTION] {
                sys::Highs_startCallback(highs, kind);
            }
            let outcome = sys::Highs_run(highs);
            sys::Highs_setCallback(highs, Some(on_event), null_mut());
            Ok(if outcome == sys::STATUS_ERROR {
                sys::MODEL_STATUS_SOLVE_ERROR
            } else {
                sys::Highs_getModelStatus(highs)
            })
        }
    }

    pub fn real_info(&mut self, name: &CStr) -> f64 {
        let mut value = f64::NAN;
        // SAFETY: writes one number.
        unsafe { sys::Highs_getDoubleInfoValue(self.raw(), name.as_ptr(), &mut value) };
        value
    }

    pub fn whole_info(&mut self, name: &CStr) -> HighsInt {
        let mut value = 0;
        // SAFETY: writes one number.
        unsafe { sys::Highs_getIntInfoValue(self.raw(), name.as_ptr(), &mut value) };
        value
    }

    /// Column values, reduced costs and row duals. Call it straight after a run.
    pub fn solution(&mut self) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
        let (mut values, mut reduced) = (vec![0.0; self.columns()], vec![0.0; self.columns()]);
        let mut duals = vec![0.0; self.rows()];
        // SAFETY: after a run, HiGHS's solution has at most one entry for each column and row.
        unsafe {
            sys::Highs_getSolution(
                self.raw(),
                values.as_mut_ptr(),
                reduced.as_mut_ptr(),
                null_mut(),
                duals.as_mut_ptr(),
            )
        };
        (values, reduced, duals)
    }
}
