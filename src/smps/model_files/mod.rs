//! One deterministic model, read from an MPS or LP file and written as MPS.

pub(super) mod lp;
mod lp_headings;
mod lp_tokens;
pub(super) mod model;
pub(super) mod mps;
pub(super) mod read;
pub(super) mod write_mps;
