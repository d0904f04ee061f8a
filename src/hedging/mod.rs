//! The coordinator: drives the scenario copies to agree.

mod coordinator;
mod copies;
mod dispatch;
mod forcing;
mod rho;
#[cfg(test)]
mod tests;

pub(crate) use coordinator::{Coordinator, Prices};
pub(crate) use copies::Copies;
pub use rho::RhoContext;
pub(crate) use rho::{RhoQuestion, RhoSource};
