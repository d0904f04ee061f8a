//! The coordinator: drives the scenario copies to agree.

mod rho;

pub use rho::RhoContext;
