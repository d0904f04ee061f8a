//! HiGHS behind a safe, persistent handle, with a light simplex method in front of it for small linear models.

mod branch;
mod calls;
mod clock;
mod duality;
#[allow(unsafe_code)]
mod handle;
mod integers;
mod model;
mod questions;
mod slices;
mod small;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use calls::linear_pivot_work;
pub(crate) use clock::{Budget, Clock, Halt, Step};
pub(crate) use handle::{Basis, Event, Reaction, highs_version};
pub(crate) use model::{Depth, Effort, Ending, Found, Model};
pub(crate) use questions::{conflicting_rows, presolved_entries, ray};
pub(crate) use slices::SlicedSolve;

/// How far a solution may break a row, relative to the row's largest term.
const FEASIBLE: f64 = 1e-7;
