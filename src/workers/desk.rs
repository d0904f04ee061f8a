//! One rank's worker: it builds the models of its scenarios when they are first needed, and keeps them.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::copies::HeldCopy;
use super::cuts::HeldRelaxation;
use super::fast_copies::{Broadcast, CopySums, HeldFastCopies};
use super::pricing::Hints;
use super::whole::{HeldWhole, WholeTask};
use super::{
    Block, BlockResult, Care, CopyResult, CopyTask, CutKind, Layout, LinearResult, LinearTask, Point, Verdict,
};
use crate::pool::Service;
use crate::program::{Priced, Recourse, Slope};
use crate::solver::{Clock, Model, Step};

/// What one kind of model may take for all scenarios together. Past it, models are built anew each time.
const BYTES_KEPT: f64 = 1.5e9;

#[derive(Serialize, Deserialize)]
pub(crate) enum Task {
    Cut {
        group: usize,
        #[serde(with = "crate::pool::shared")]
        point: Point,
        kind: CutKind,
    },
    /// Each branch's slope, averaged over weighted points.
    Slopes {
        group: usize,
        points: Vec<(f64, Point)>,
        kind: CutKind,
    },
    Price {
        group: usize,
        #[serde(with = "crate::pool::shared")]
        point: Point,
        hints: Option<Hints>,
        care: Care,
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
    Verdict(Verdict),
    Slopes(Vec<Slope>),
    /// Or the branch that has no finite cost, with that cost.
    Priced(Result<Vec<Priced>, (usize, f64)>),
    Copy(CopyResult),
    CopySums(CopySums),
    Patterns(Vec<Recourse>),
    Block(BlockResult),
    Linear(LinearResult),
}

/// Models between tasks. One is taken off while in use, so a task that fails leaves none half changed.
pub(super) struct Shelf<K, V>(Mutex<FxHashMap<K, V>>);

impl<K: std::hash::Hash + Eq, V> Shelf<K, V> {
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

pub(crate) struct Desk {
    pub(super) layout: Arc<Layout>,
    pub(super) clock: Clock,
    /// Runs a little longer, for the last pricing of the best plan.
    pub(super) closing_clock: Clock,
    pub(super) relaxations: Shelf<usize, HeldRelaxation>,
    /// By hedging slot and copy.
    pub(super) copies: Shelf<(usize, usize), HeldCopy>,
    /// By hedging slot and group.
    pub(super) fast_copies: Shelf<(usize, usize), HeldFastCopies>,
    pub(super) linear_models: Shelf<usize, Model>,
    pub(super) whole: Shelf<(), HeldWhole>,
}

impl Desk {
    pub fn new(layout: Arc<Layout>, clock: Clock, closing_clock: Clock) -> Self {
        Self {
            layout,
            clock,
            closing_clock,
            relaxations: Shelf::new(),
            copies: Shelf::new(),
            fast_copies: Shelf::new(),
            linear_models: Shelf::new(),
            whole: Shelf::new(),
        }
    }

    /// Depends on the model alone, never on what else is held, so that runs repeat on any number of ranks.
    pub(super) fn worth_keeping(model: &Model, alike: usize) -> bool {
        model.bytes() * alike as f64 <= BYTES_KEPT
    }
}

impl Service for Desk {
    type Task = Task;
    /// With the work that it took.
    type Reply = (Output, f64);

    fn serve(&self, task: &Task) -> Step<Self::Reply> {
        let mut work = 2.0;
        let output = match task {
            Task::Cut { group, point, kind } => Output::Verdict(self.cut(*group, point, kind, &mut work)?),
            Task::Slopes { group, points, kind } => Output::Slopes(self.slopes(*group, points, kind, &mut work)?),
            Task::Price { group, point, hints, care } => {
                Output::Priced(self.price(*group, point, hints.as_ref(), *care, &mut work)?)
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
            | Task::Slopes { group, .. }
            | Task::Price { group, .. }
            | Task::ImproveCopies { group, .. }
            | Task::CopyPatterns { group, .. } => {
                self.layout.groups[*group].iter().map(|&branch| self.layout.name(branch)).collect()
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
