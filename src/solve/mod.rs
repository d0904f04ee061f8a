//! Runs a method's phases, owns the limits and the incumbent, and reports progress.

mod audit;
mod board;
mod briefing;
mod certify;
mod closing;
mod diagnose;
mod evaluation;
mod extensive;
mod fast_hedging;
mod forecast;
mod hedger;
mod lanes;
mod monolith;
mod outcome;
mod pipeline;
mod prover;
mod request;
mod risk;
mod rounds;
mod sample_start;
mod solutions;
mod start;
mod stopping;
mod supervisor;
#[cfg(test)]
pub(crate) mod tests;
mod textbook;
mod wait_and_see;

pub use crate::hedging::RhoContext;
pub(crate) use board::Snapshot;
pub(crate) use briefing::{Briefing, Recipe};
pub(crate) use certify::{Resolution, own_fault};
pub(crate) use evaluation::{EXACT_GAP, evaluate, evaluate_within};
pub(crate) use outcome::{Agreement, Answer, HedgingRow, Outcome, relative_gap};
pub use outcome::{Phase, Progress, Status};
pub(crate) use request::{Request, run};
pub(crate) use solutions::scenario_values;
pub(crate) use wait_and_see::wait_and_see;
