//! Plain data: a sparse mixed-integer model, a scenario tree, and the trait that a problem implements.

mod extensive;
mod mip;
mod problem;
mod tree;

pub(crate) use extensive::Extensive;
pub(crate) use mip::{Mip, Row};
pub(crate) use problem::{Cut, Names, Pattern, Priced, Problem, Recourse, Restriction, Shortcuts};
pub(crate) use tree::{Leaf, Tree};
