//! Finds plans: rounding, descent between pricing and restocking, and polish on the extensive form.

mod bandit;
mod descent;
mod elite;
mod hedging;
mod lane;
mod polish;
mod recombination;
mod rounding;

use bandit::Bandit;
pub(crate) use elite::Elite;
pub(crate) use lane::{Lane, Memory, Seed};
