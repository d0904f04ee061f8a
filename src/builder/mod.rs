//! The library's way in: a model written in Rust or opened from files, and one call that solves it.

mod compile;
mod expression;
mod model;
mod run;
mod solution;
#[cfg(test)]
mod tests;

pub use expression::{Constraint, Expression, Variable};
pub use model::{Model, Node};
pub use run::{Run, SmpsModel};
pub use solution::Solution;

#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorials/rust.md")]
struct Tutorial;
