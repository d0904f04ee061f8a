//! Finds solutions: rounding, descent between evaluation and refitting, and polish on the extensive form.

mod bandit;
mod descent;
mod elite;
mod hedging;
mod moves;
mod polish;
mod recombination;
mod rounding;

use bandit::Bandit;
pub(crate) use elite::Elite;
pub(crate) use moves::{Search, SearchState, Start};
