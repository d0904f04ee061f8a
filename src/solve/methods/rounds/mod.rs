//! Scheduling: who gets how much work in each round of the pipeline, and when the rounds end.

mod bounding;
pub(super) mod extensive_slices;
mod forecast;
mod hedging_turns;
pub(super) mod schedule;
pub(super) mod searches;
pub(super) mod stopping;
