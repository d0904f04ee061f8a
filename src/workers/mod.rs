//! What a worker can do for a scenario, and the calls by which the algorithms ask for it.

mod blocks;
mod client;
mod copies;
mod cuts;
mod evaluation;
mod fast_copies;
mod hull;
mod layout;
mod linear;
mod relaxations;
mod shape;
mod sliced;
mod worker;
mod worker_pool;

pub(crate) use blocks::{Block, BlockResult, Joined, Member};
pub(crate) use client::{EvaluationResult, FirstStage, Limit, PoolClient};
pub(crate) use copies::{BREAKPOINTS, CopyResult, CopyTask, Scope, Term};
pub(crate) use cuts::{Cut, CutKind, GroupCut, SubtreeCut};
pub(crate) use evaluation::{Accuracy, NoRecourse, Solution};
pub(crate) use fast_copies::{Broadcast, CopySums};
pub(crate) use hull::{Hull, Quadratic};
pub(crate) use layout::Layout;
pub(crate) use linear::{LinearResult, LinearTask};
pub(crate) use shape::Shape;
pub(crate) use sliced::{Aggregate, Part, Slice};
pub(crate) use worker::Worker;
pub(crate) use worker_pool::WorkerPool;
