//! The relief model as a stochastic program, with the fast paths that its structure allows.

mod evaluator;
mod hedging;
mod keys;
mod moves;
mod network;
mod pricing;
mod problem;
mod relaxation;
mod scenario;
mod suppliers;
#[cfg(test)]
mod tests;
mod transport;
mod trimming;

pub(crate) use problem::ReliefProblem;
