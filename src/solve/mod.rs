//! Runs a method: keeps its limits and its incumbent, reports its progress, and checks its answer.

mod checks;
mod duals;
mod memory;
mod methods;
mod outcome;
mod portfolio;
mod rank_setup;
mod request;
mod state;
mod subsolvers;
mod supervisor;
#[cfg(test)]
pub(crate) mod tests;

pub use crate::hedging::RhoContext;
pub(crate) use checks::certify::{Resolution, Verdict, own_fault};
pub(crate) use checks::scenario_values::scenario_values;
pub(crate) use duals::each_scenarios_duals;
pub(crate) use methods::evaluation::{EXACT_GAP, evaluate, evaluate_within};
pub(crate) use methods::wait_and_see::wait_and_see;
pub(crate) use outcome::{Agreement, Answer, HedgingRow, Outcome, Statistics, relative_gap};
pub use outcome::{Phase, Progress, Status};
pub(crate) use rank_setup::{RankSetup, Recipe};
pub(crate) use request::{Request, run};
pub(crate) use state::Snapshot;
