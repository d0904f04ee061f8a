//! What a worker can do for a scenario, and the calls by which the algorithms ask for it.

mod blocks;
mod box_cuts;
mod copies;
mod cuts;
mod desk;
mod fast_copies;
mod hull;
mod layout;
mod linear;
mod pricing;
mod shape;
mod team;
#[cfg(test)]
mod tests;
mod whole;
mod workforce;

pub(crate) use blocks::{Block, BlockResult, Joined, Member};
pub(crate) use copies::{BREAKPOINTS, CopyResult, CopyTask, Scope, Term};
pub(crate) use cuts::{Cut, CutKind, Verdict};
pub(crate) use desk::Desk;
pub(crate) use fast_copies::{Broadcast, CopySums};
pub(crate) use layout::Layout;
pub(crate) use linear::{LinearResult, LinearTask};
pub(crate) use pricing::{Care, Plan};
pub(crate) use shape::Shape;
pub(crate) use team::{Point, Pricing, Team};
pub(crate) use workforce::Workforce;
