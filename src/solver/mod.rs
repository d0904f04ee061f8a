//! HiGHS behind a safe, persistent handle.

mod branch;
mod clock;
#[allow(unsafe_code)]
mod handle;
mod model;

pub(crate) use clock::{Clock, Halt, Step};
pub(crate) use handle::highs_version;
pub(crate) use model::{Effort, Ending, Found, Model};
