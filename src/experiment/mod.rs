//! Experiments: one TOML file becomes many runs, a table of their results, and a report.

mod design;
mod expand;
mod results;
mod runner;

pub(crate) use expand::{Experiment, PlannedRun};
pub(crate) use results::listed_runs;
pub(crate) use runner::{Runner, Watcher};
