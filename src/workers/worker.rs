//! One rank's worker: it builds the models of its scenarios when they are first needed, and keeps them.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::copies::HeldCopy;
use super::evaluation::Hints;
use super::fast_copies::{Broadcast, CopySums, HeldFastCopies};
use super::relaxations::{FirstModel, GroupModels, Recourses};
use super::sliced::{HeldSlices, Slice};
use super::{
    Accuracy, Block, BlockResult, CopyResult, CopyTask, CutKind, FirstStage, GroupCut, Layout, LinearResult,
    LinearTask, NoRecourse, SubtreeCut,
};
use crate::pool::Service;
use crate::program::{Evaluated, Recourse};
use crate::solver::{Clock, Halt, Model, Step};

/// What one kind of model may take for all scenarios together. Past it, models are built anew each time.
const BYTES_KEPT: f64 = 8e8;

#[derive(Serialize, Deserialize)]
pub(crate) enum Task {
    /// The `slot` of this task and the next two says whose scenario models they use.
    Cut {
        slot: usize,
        group: usize,
        #[serde(with = "crate::pool::shared")]
        first_stage: FirstStage,
        kind: CutKind,
    },
    MemberCuts {
        slot: usize,
        group: usize,
        first_stages: Vec<(f64, FirstStage)>,
    },
    Evaluate {
        slot: usize,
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
    Slice(usize, Slice),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    GroupCut(GroupCut),
    MemberCuts(Vec<SubtreeCut>),
    /// Or the subtree that has no best recourse.
    Evaluated(Result<Vec<Evaluated>, (usize, NoRecourse)>),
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

impl<K: std::hash::Hash + Eq, V: Default> ModelCache<K, Arc<V>> {
    pub fn share(&self, key: K) -> Arc<V> {
        Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default())
    }
}

pub(super) fn lost() -> Halt {
    Halt::failed("its model was lost in an earlier failure")
}

pub(crate) struct Worker {
    pub(super) layout: Arc<Layout>,
    pub(super) clock: Clock,
    /// Runs a little longer, for the last evaluation of the best solution.
    pub(super) closing_clock: Clock,
    pub(super) recourses: Recourses,
    /// By slot.
    pub(super) first_models: ModelCache<usize, Arc<FirstModel>>,
    /// By slot and group.
    pub(super) relaxations: ModelCache<(usize, usize), Arc<Mutex<GroupModels>>>,
    /// By hedging slot and copy.
    pub(super) copies: ModelCache<(usize, usize), HeldCopy>,
    /// By hedging slot and group.
    pub(super) fast_copies: ModelCache<(usize, usize), HeldFastCopies>,
    pub(super) linear_models: ModelCache<usize, Model>,
    pub(super) sliced: ModelCache<usize, HeldSlices>,
}

impl Worker {
    pub fn new(layout: Arc<Layout>, clock: Clock, closing_clock: Clock) -> Self {
        Self {
            recourses: Recourses::new(layout.subtrees.len()),
            layout,
            clock,
            closing_clock,
            first_models: ModelCache::new(),
            relaxations: ModelCache::new(),
            copies: ModelCache::new(),
            fast_copies: ModelCache::new(),
            linear_models: ModelCache::new(),
            sliced: ModelCache::new(),
        }
    }

    /// Depends on the model alone, never on what else is held, so that runs repeat on any number of ranks.
    pub(super) fn is_worth_keeping(bytes: f64, alike: usize) -> bool {
        bytes * alike as f64 <= BYTES_KEPT
    }
}

impl Service for Worker {
    /// With the seconds before the run's deadline at which a long one is given up.
    type Task = (Task, f64);
    /// With the work and the seconds that it took.
    type Reply = (Output, f64, f64);

    fn serve(&self, (task, seconds_early): &Self::Task) -> Step<Self::Reply> {
        let (mut work, began) = (2.0, Instant::now());
        let clock = || self.clock.earlier_by(*seconds_early);
        let output = match task {
            Task::Cut { slot, group, first_stage, kind } => {
                Output::GroupCut(
                    self.with_relaxations((*slot, *group), &mut work, |models| self.cut(models, first_stage, kind))?,
                )
            }
            Task::MemberCuts { slot, group, first_stages } => {
                Output::MemberCuts(
                    self.with_relaxations((*slot, *group), &mut work, |models| self.member_cuts(models, first_stages))?,
                )
            }
            Task::Evaluate { slot, group, first_stage, hints, accuracy } => {
                Output::Evaluated(self.with_relaxations((*slot, *group), &mut work, |models| {
                    self.evaluate(models, first_stage, hints.as_ref(), *accuracy, &clock())
                })?)
            }
            Task::Copy(task) => Output::Copy(self.solve_copy(task, &clock(), &mut work)?),
            Task::ImproveCopies { group, broadcast } => {
                Output::CopySums(self.improve_copies(*group, broadcast, &mut work)?)
            }
            Task::CopyPatterns { group, slot } => Output::Patterns(self.copy_patterns(*group, *slot)?),
            Task::Block(block) => Output::Block(self.solve_block(block, &clock(), &mut work)?),
            Task::Slice(slot, slice) => Output::Block(self.advance(*slot, slice, &mut work)?),
            Task::Linear(task) => Output::Linear(self.solve_linear(task, &mut work)?),
        };
        Ok((output, work, began.elapsed().as_secs_f64()))
    }

    fn subject(&self, (task, _): &Self::Task) -> String {
        let names: Vec<_> = match task {
            Task::Cut { group, .. }
            | Task::MemberCuts { group, .. }
            | Task::Evaluate { group, .. }
            | Task::ImproveCopies { group, .. }
            | Task::CopyPatterns { group, .. } => {
                self.layout.groups[*group].iter().map(|&subtree| self.layout.name(subtree)).collect()
            }
            Task::Copy(task) => {
                task.members.iter().map(|member| &*self.layout.problem.tree().scenarios[member.0].name).collect()
            }
            Task::Block(_) | Task::Slice(..) => return "the extensive form".into(),
            Task::Linear(_) => return "the master problem".into(),
        };
        format!("scenario {}", names.join(" or "))
    }
}
