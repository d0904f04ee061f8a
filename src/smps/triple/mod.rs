//! SMPS: the core, time and stoch files, and the scenario tree that they describe.

pub(super) mod draws;
mod period_names;
mod probabilities;
pub(super) mod random;
pub(super) mod staged;
mod statement;
pub(super) mod stoch;
pub(super) mod time;
pub(super) mod write_smps;
