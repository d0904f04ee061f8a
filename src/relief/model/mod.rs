//! The relief model as a stochastic program, with the fast paths that its structure allows.

mod evaluator;
mod hedging;
mod keys;
mod linear;
mod methods;
mod moves;
mod network;
mod owned;
mod pooling;
mod problem;
mod recourse;
mod reduction;
mod relaxation;
mod scenario;
mod suppliers;
#[cfg(test)]
mod tests;
mod transport;
mod trimming;
mod whole;

pub(crate) use owned::cheapest_moves;
pub(crate) use problem::ReliefProblem;
