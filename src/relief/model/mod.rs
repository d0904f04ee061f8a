//! The relief model as a stochastic program, with the fast paths that its structure allows.

mod conflict;
mod departures;
mod evaluator;
mod floor;
mod hedging;
mod keys;
mod labels;
mod linear;
mod methods;
mod moves;
mod network;
mod owned;
mod patch;
mod pooling;
mod problem;
mod recourse;
mod reduction;
mod relaxation;
mod roads;
mod scenario;
mod suppliers;
#[cfg(test)]
mod tests;
mod transport;
mod trimming;
mod whole;

pub(crate) use conflict::explain_conflict;
pub(crate) use departures::cheapest_moves;
pub(crate) use labels::{Label, Labels};
pub(crate) use problem::ReliefProblem;
