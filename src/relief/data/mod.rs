//! Relief instances and plans: their types, files and audit.

mod accounts;
mod instance;
mod plan;

pub(crate) use accounts::*;
pub(crate) use instance::*;
pub(crate) use plan::*;
