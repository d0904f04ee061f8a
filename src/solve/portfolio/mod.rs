//! Runs many methods on one problem, and gives each its time by what it gains. Nothing here knows what they do.

mod driver;
mod member;
mod scheduler;
mod shared;
mod stopping;
mod subsolver;

pub(super) use driver::{Close, run};
pub(super) use member::Entry;
pub(super) use shared::{Finding, Shared};
pub(super) use stopping::patience;
pub(super) use subsolver::{Subsolver, Turn};
