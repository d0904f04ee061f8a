//! The methods that a run can follow, and the phases that they share.

pub(super) mod closing;
mod diagnose;
pub(super) mod evaluation;
pub(super) mod extensive;
mod fast_hedging;
pub(super) mod pipeline;
pub(super) mod risk;
mod rounds;
mod sample_start;
mod start;
pub(super) mod textbook;
pub(super) mod wait_and_see;
