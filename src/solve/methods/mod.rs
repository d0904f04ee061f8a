//! The methods that a run can follow, and what comes after any of them.

pub(super) mod closing;
mod diagnose;
pub(super) mod evaluation;
pub(super) mod extensive;
pub(super) mod portfolio;
pub(super) mod risk;
mod roster;
pub(super) mod start;
pub(super) mod textbook;
pub(super) mod unbounded;
pub(super) mod wait_and_see;
