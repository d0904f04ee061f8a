//! Runs a method's phases, owns the limits and the incumbent, and reports progress.

mod board;
mod extensive;
mod outcome;
mod request;
mod supervisor;

pub use crate::hedging::RhoContext;
pub(crate) use board::Snapshot;
pub(crate) use outcome::{Agreement, Answer, Outcome, relative_gap};
pub use outcome::{Phase, Progress, Status};
pub(crate) use request::{Request, evaluate, run, scenario_values};
