//! Relief pre-positioning with lateral transshipment: its data, model, fast paths and audit.

mod data;
mod model;

pub(crate) use data::*;
pub(crate) use model::*;
