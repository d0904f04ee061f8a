//! What a worker can do for a scenario, and the calls by which the algorithms ask for it.

mod blocks;
mod box_cuts;
mod client;
mod copies;
mod cuts;
mod evaluation;
mod fast_copies;
mod hull;
mod layout;
mod linear;
mod shape;
#[cfg(test)]
mod tests;
mod whole;
mod worker;
mod worker_pool;

pub(crate) use blocks::{Block, BlockResult, Joined, Member};
pub(crate) use client::{EvaluationResult, FirstStage, PoolClient};
pub(crate) use copies::{BREAKPOINTS, CopyResult, CopyTask, Scope, Term};
pub(crate) use cuts::{Cut, CutKind, GroupCut};
pub(crate) use evaluation::{Accuracy, Solution};
pub(crate) use fast_copies::{Broadcast, CopySums};
pub(crate) use layout::Layout;
pub(crate) use linear::{LinearResult, LinearTask};
pub(crate) use shape::Shape;
pub(crate) use worker::Worker;
pub(crate) use worker_pool::WorkerPool;
