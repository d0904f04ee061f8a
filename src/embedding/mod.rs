//! What the Python package calls. It is no part of the stable API: orders and results cross as JSON and CSV.

mod description;
mod order;
mod result;

pub use description::{describe, first_stage};
pub use order::{Listener, run};
pub use result::{RunResult, plot};
