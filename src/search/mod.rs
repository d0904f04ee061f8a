//! Finds solutions: rounding, descent between evaluation and refitting, neighbours, and polish on the extensive form.

mod descent;
mod elite;
mod neighbours;
mod polish;
mod recombination;
mod rounding;
mod state;

pub(crate) use elite::Elite;
pub(crate) use state::{Search, SearchState, Start};
