//! The real binary, with real files and real signals.

mod analyze;
mod awkward;
mod commands;
mod evaluate;
mod experiments;
mod faults;
#[cfg(feature = "mpi")]
mod ranks;
mod running;
mod samples;
mod solve;
mod support;
