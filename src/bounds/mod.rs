//! Lower bounds: cutting planes, a branching tree, and Frank-Wolfe progressive hedging.

mod branching;
mod cutting_planes;
mod frank_wolfe;
mod leaves;
mod master;
mod node;
mod splitting;
mod tree;

pub(crate) use cutting_planes::{CuttingPlanes, RelaxationStatus};
pub(crate) use frank_wolfe::FrankWolfe;
pub(crate) use master::Master;
pub(crate) use tree::{Finding, Tree};
