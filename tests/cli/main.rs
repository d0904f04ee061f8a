//! The real binary, with real files and real signals.

mod analyze;
mod awkward;
mod commands;
mod documented;
mod duals;
mod edges;
mod evaluate;
mod experiments;
mod faults;
mod figures;
mod model_files;
mod options;
mod planner;
#[cfg(feature = "mpi")]
mod ranks;
mod running;
mod samples;
mod solve;
mod starts;
mod support;
mod workbooks;
