//! Lower bounds: cutting planes, a branching tree, and Frank-Wolfe progressive hedging.

mod branching;
mod frank_wolfe;
mod leaves;
mod master;
mod node;
mod planes;
mod rounding;
mod splitting;
mod tree;

pub(crate) use frank_wolfe::FrankWolfe;
pub(crate) use master::Master;
pub(crate) use planes::{CuttingPlanes, Standing};
pub(crate) use tree::{Finding, Tree};
