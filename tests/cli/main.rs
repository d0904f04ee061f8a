//! The real binary, with real files and real signals.

mod awkward;
mod commands;
mod evaluate;
mod experiments;
mod faults;
mod samples;
mod solve;
mod support;
