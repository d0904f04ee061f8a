//! The coordinator: drives the scenario copies to agree.

mod coordinator;
mod copies;
mod dispatch;
mod fast;
mod fast_start;
mod forcing;
mod iterates;
mod iteration;
mod rho;
mod schedule;
#[cfg(test)]
mod tests;

pub(crate) use coordinator::{Coordinator, HedgingState};
pub(crate) use copies::{ByCopy, Copies};
pub(crate) use fast::FastCoordinator;
pub(crate) use fast_start::FastStart;
pub(crate) use iterates::Iterates;
pub(crate) use iteration::Iteration;
use iteration::geometric_mean;
pub use rho::RhoContext;
pub(crate) use rho::{RhoQuestion, RhoSource};
pub(crate) use schedule::{Schedule, ScheduleSearch};
