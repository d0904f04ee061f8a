//! What the Python package calls. It is no part of the stable API: orders and results cross as JSON and CSV.

mod order;
mod result;

pub use order::{Listener, run};
pub use result::{RunResult, plot};
