//! One rank's worker: it builds the models of its scenarios when they are first needed, and keeps them.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::copies::HeldCopy;
use super::cuts::HeldRelaxation;
use super::evaluation::Hints;
use super::fast_copies::{Broadcast, CopySums, HeldFastCopies};
use super::whole::{HeldWhole, WholeTask};
use super::{
    Accuracy, Block, BlockResult, CopyResult, CopyTask, CutKind, FirstStage, GroupCut, Layout, LinearResult, LinearTask,
};
use crate::pool::Service;
use crate::program::{Evaluated, Recourse, Subgradient};
use crate::solver::{Clock, Model, Step};

/// What one kind of model may take for all scenarios together. Past it, models are built anew each time.
const BYTES_KEPT: f64 = 1.5e9;

#[derive(Serialize, Deserialize)]
pub(crate) enum Task {
    Cut {
        group: usize,
        #[serde(with = "crate::pool::shared")]
        first_stage: FirstStage,
        kind: CutKind,
    },
    /// Each subtree's subgradient, averaged over weighted points.
    Subgradients {
        group: usize,
        first_stages: Vec<(f64, FirstStage)>,
        kind: CutKind,
    },
    Evaluate {
        group: usize,
        #[serde(with = "crate::pool::shared")]
        first_stage: FirstStage,
        hints: Option<Hints>,
        accuracy: Accuracy,
    },
    Copy(CopyTask),
    ImproveCopies {
        group: usize,
        #[serde(with = "crate::pool::shared")]
        broadcast: Arc<Broadcast>,
    },
    CopyPatterns {
        group: usize,
        slot: usize,
    },
    Block(Block),
    Linear(LinearTask),
    Whole(WholeTask),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    GroupCut(GroupCut),
    Subgradients(Vec<Subgradient>),
    /// Or the subtree that has no finite cost, with that cost.
    Evaluated(Result<Vec<Evaluated>, (usize, f64)>),
    Copy(CopyResult),
    CopySums(CopySums),
    Patterns(Vec<Recourse>),
    Block(BlockResult),
    Linear(LinearResult),
}

/// Models between tasks. One is taken off while in use, so a task that fails leaves none half changed.
pub(super) struct ModelCache<K, V>(Mutex<FxHashMap<K, V>>);

impl<K: std::hash::Hash + Eq, V> ModelCache<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn take(&self, key: &K) -> Option<V> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(key)
    }

    pub fn put(&self, key: K, value: V) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(key, value);
    }
}

pub(crate) struct Worker {
    pub(super) layout: Arc<Layout>,
    pub(super) clock: Clock,
    /// Runs a little longer, for the last evaluation of the best solution.
    pub(super) closing_clock: Clock,
    pub(super) relaxations: ModelCache<usize, HeldRelaxation>,
    /// By hedging slot and copy.
    pub(super) copies: ModelCache<(usize, usize), HeldCopy>,
    /// By hedging slot and group.
    pub(super) fast_copies: ModelCache<(usize, usize), HeldFastCopies>,
    pub(super) linear_models: ModelCache<usize, Model>,
    pub(super) whole: ModelCache<(), HeldWhole>,
}

impl Worker {
    pub fn new(layout: Arc<Layout>, clock: Clock, closing_clock: Clock) -> Self {
        Self {
            layout,
            clock,
            closing_clock,
            relaxations: ModelCache::new(),
            copies: ModelCache::new(),
            fast_copies: ModelCache::new(),
            linear_models: ModelCache::new(),
            whole: ModelCache::new(),
        }
    }

    /// Depends on the model alone, never on what else is held, so that runs repeat on any number of ranks.
    pub(super) fn worth_keeping(model: &Model, alike: usize) -> bool {
        model.bytes() * alike as f64 <= BYTES_KEPT
    }
}

impl Service for Worker {
    type Task = Task;
    /// With the work that it took.
    type Reply = (Output, f64);

    fn serve(&self, task: &Task) -> Step<Self::Reply> {
        let mut work = 2.0;
        let output = match task {
            Task::Cut { group, first_stage, kind } => {
                Output::GroupCut(self.cut(*group, first_stage, kind, &mut work)?)
            }
            Task::Subgradients { group, first_stages, kind } => {
                Output::Subgradients(self.subgradients(*group, first_stages, kind, &mut work)?)
            }
            Task::Evaluate { group, first_stage, hints, accuracy } => {
                Output::Evaluated(self.evaluate(*group, first_stage, hints.as_ref(), *accuracy, &mut work)?)
            }
            Task::Copy(task) => Output::Copy(self.solve_copy(task, &mut work)?),
            Task::ImproveCopies { group, broadcast } => {
                Output::CopySums(self.improve_copies(*group, broadcast, &mut work)?)
            }
            Task::CopyPatterns { group, slot } => Output::Patterns(self.copy_patterns(*group, *slot)?),
            Task::Block(block) => Output::Block(self.solve_block(block, &mut work)?),
            Task::Whole(task) => Output::Block(self.advance_whole(task, &mut work)?),
            Task::Linear(task) => Output::Linear(self.solve_linear(task, &mut work)?),
        };
        Ok((output, work))
    }

    fn subject(&self, task: &Task) -> String {
        let names: Vec<_> = match task {
            Task::Cut { group, .. }
            | Task::Subgradients { group, .. }
            | Task::Evaluate { group, .. }
            | Task::ImproveCopies { group, .. }
            | Task::CopyPatterns { group, .. } => {
                self.layout.groups[*group].iter().map(|&subtree| self.layout.name(subtree)).collect()
            }
            Task::Copy(task) => {
                task.members.iter().map(|member| &*self.layout.problem.tree().scenarios[member.0].name).collect()
            }
            Task::Block(_) | Task::Whole(_) => return "the extensive form".into(),
            Task::Linear(_) => return "the master problem".into(),
        };
        format!("scenario {}", names.join(" or "))
    }
}
