//! The relief model as a stochastic program, with the fast paths that its structure allows.

mod evaluator;
mod keys;
mod moves;
mod network;
mod pricing;
mod problem;
mod relaxation;
mod scenario;
#[cfg(test)]
mod tests;
mod transport;

pub(crate) use problem::ReliefProblem;
