//! Runs a method's phases, owns the limits and the incumbent, and reports progress.

mod outcome;

pub(crate) use outcome::*;
