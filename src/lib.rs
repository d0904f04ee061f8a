//! Progressive hedging for stochastic mixed-integer programs, on HiGHS.

#![deny(missing_docs, unsafe_code)]

mod analysis;
mod bounds;
mod builder;
mod cli;
#[doc(hidden)]
pub mod embedding;
mod error;
mod experiment;
mod hedging;
mod job;
mod pool;
mod program;
mod relief;
mod report;
mod search;
mod settings;
mod smps;
mod solve;
mod solver;
mod store;
mod text;
mod tuning;
mod workers;

pub use builder::{Constraint, Expression, Model, Node, Run, SmpsModel, Solution, Variable};
pub use cli::run_command_line;
pub use error::{Diagnostic, Error, Result};
pub use settings::*;
pub use solve::{Phase, Progress, RhoContext, Status};
