//! Checks an answer before it is reported, with no help from the methods that found it.

pub(super) mod audit;
pub(super) mod certify;
pub(super) mod scenario_values;
