//! HiGHS behind a safe, persistent handle, with a light simplex method in front of it for small linear models.

mod branch;
mod calls;
mod clock;
#[allow(unsafe_code)]
mod handle;
mod model;
mod slices;
mod small;

pub(crate) use clock::{Clock, Halt, Step};
pub(crate) use handle::{Event, Reaction, highs_version};
pub(crate) use model::{Effort, Ending, Found, Model};
pub(crate) use slices::SlicedSolve;
