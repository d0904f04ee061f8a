//! Lower bounds: cutting planes, a tree over the first stage's integers, and Frank-Wolfe progressive hedging.

mod branching;
mod frank_wolfe;
mod leaves;
mod master;
mod planes;
mod rounding;
mod tree;

pub(crate) use frank_wolfe::FrankWolfe;
pub(crate) use master::Master;
pub(crate) use planes::{CuttingPlanes, Standing};
pub(crate) use tree::{Finding, Tree};
