//! Typed calls to the workers, with a count of the work that they took.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::evaluation::Hints;
use super::worker::{Output, Task};
use super::{
    Accuracy, Block, BlockResult, Broadcast, CopyResult, CopySums, CopyTask, CutKind, GroupCut, Layout, LinearResult,
    LinearTask, NoRecourse, Slice, Solution, SubtreeCut, Worker, WorkerPool,
};
use crate::pool::Tagged;
use crate::program::{Evaluated, Recourse, tolerance};
use crate::solver::{Ending, Halt, Step};

/// An evaluation with a cutoff goes in this many waves, each of at least as many groups, and may end after any.
const WAVES: usize = 8;
/// Any other pass goes on for about this much work before it looks whether some scenario has had no recourse.
const FIRST_WAVE_WORK: f64 = 3e5;
/// The fewest groups in that first wave.
const LEAST_WAVE: usize = 4;

/// First-stage values.
pub(crate) type FirstStage = Arc<Vec<f64>>;

pub(crate) enum EvaluationResult {
    Feasible(Solution),
    /// Given up, since the cost is proven to be at least this.
    TooDear(f64),
    Unserved {
        subtree: usize,
        why: NoRecourse,
    },
}

impl EvaluationResult {
    pub fn solution(self) -> Option<Solution> {
        if let Self::Feasible(solution) = self { Some(solution) } else { None }
    }
}

/// Where a client's calls are given up: at this much of its work, or so many seconds before the run's deadline.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub work: f64,
    pub seconds_early: f64,
}

impl Limit {
    pub const NONE: Self = Self { work: f64::INFINITY, seconds_early: 0.0 };
}

/// One subsolver's access to the workers.
pub(crate) struct PoolClient<'a> {
    workers: &'a WorkerPool,
    pub layout: &'a Layout,
    slot: usize,
    work: Cell<f64>,
    helped: Cell<f64>,
    limit: Cell<Limit>,
    /// The groups, beginning with those that have lately had no recourse.
    order: RefCell<Vec<usize>>,
    copies: (Sender<Tagged<Worker>>, Receiver<Tagged<Worker>>),
}

/// Runs the tasks and unwraps their replies.
macro_rules! ask {
    ($client:expr, $tasks:expr, $kind:path) => {
        $client.run($tasks)?.map(|output| if let $kind(reply) = output { Ok(reply) } else { Err(mismatch()) })
    };
}

fn mismatch() -> Halt {
    Halt::failed("a worker answered another question")
}

impl<'a> PoolClient<'a> {
    pub(super) fn new(workers: &'a WorkerPool, slot: usize) -> Self {
        Self {
            workers,
            layout: &workers.layout,
            slot,
            work: Cell::new(0.0),
            helped: Cell::new(0.0),
            limit: Cell::new(Limit::NONE),
            order: RefCell::new((0..workers.layout.groups.len()).collect()),
            copies: unbounded(),
        }
    }

    /// Counts work that the caller did itself.
    pub fn charge(&self, work: f64) {
        self.work.set(self.work() + work);
    }

    /// Roughly the microseconds that this client's tasks have taken, counted in steps so that runs repeat.
    pub fn work(&self) -> f64 {
        self.work.get()
    }

    /// The seconds that its tasks have taken beyond the time that it has waited for them, since others have helped.
    pub fn helped_seconds(&self) -> f64 {
        self.helped.get()
    }

    pub fn set_limit(&self, limit: Limit) {
        self.limit.set(limit);
    }

    fn run(&self, tasks: impl IntoIterator<Item = (usize, Task)>) -> Step<impl Iterator<Item = Output>> {
        let (began, Limit { work, seconds_early }) = (Instant::now(), self.limit.get());
        if self.work() > work || seconds_early > self.workers.pool.service().clock.seconds_left() {
            return Err(Halt::Stopped);
        }
        let replies =
            self.workers.pool.run(tasks.into_iter().map(|(rank, task)| (rank, (task, seconds_early))).collect())?;
        self.charge(replies.iter().map(|reply| reply.1).sum());
        let seconds: f64 = replies.iter().map(|reply| reply.2).sum();
        self.helped.set(self.helped.get() + (seconds - began.elapsed().as_secs_f64()).max(0.0));
        Ok(replies.into_iter().map(|reply| reply.0))
    }

    fn home(&self) -> usize {
        self.workers.home_of(self.slot)
    }

    fn rank_for(&self, group: usize) -> usize {
        self.workers.rank_for(self.slot, group)
    }

    /// The groups in waves of doubling size, so that a long pass can end early where a first stage is infeasible.
    fn growing_waves(&self) -> Vec<Vec<usize>> {
        let (mut rest, mut waves) = (self.order.borrow().clone(), Vec::new());
        let share = if self.layout.has_own_cuts() { 1.0 } else { FIRST_WAVE_WORK / self.layout.shape().pass_work };
        let mut size = ((share.min(1.0) * rest.len() as f64) as usize).max(LEAST_WAVE);
        while !rest.is_empty() {
            waves.push(rest.drain(..if 2 * size > rest.len() { rest.len() } else { size }).collect());
            size *= 2;
        }
        waves
    }

    fn ask_first_next_time(&self, group: usize) {
        self.order.borrow_mut().sort_by_key(|&other| other != group);
    }

    /// By group. A long round ends with the first wave that cuts the point off as infeasible.
    pub fn cuts(&self, first_stage: &FirstStage, kind: impl Fn(usize) -> CutKind) -> Step<Vec<GroupCut>> {
        let task = |&group: &usize| {
            (
                self.rank_for(group),
                Task::Cut {
                    slot: self.workers.models_of(self.slot),
                    group,
                    first_stage: Arc::clone(first_stage),
                    kind: kind(group),
                },
            )
        };
        let (mut cuts, before) = (vec![GroupCut::Skipped; self.layout.groups.len()], self.work());
        let mut is_infeasible = false;
        for wave in self.growing_waves() {
            for (&group, cut) in wave.iter().zip(ask!(self, wave.iter().map(task), Output::GroupCut)) {
                cuts[group] = cut?;
                if matches!(&cuts[group], GroupCut::Feasibility { cut, .. } if cut.at(first_stage) > tolerance::FEASIBLE)
                {
                    self.ask_first_next_time(group);
                    is_infeasible = true;
                }
            }
            if is_infeasible && self.work() - before > FIRST_WAVE_WORK {
                break;
            }
        }
        Ok(cuts)
    }

    /// By subtree, its own cut averaged over its group's weighted points.
    pub fn subtree_cuts(&self, first_stages: Vec<Vec<(f64, FirstStage)>>) -> Step<Vec<SubtreeCut>> {
        let slot = self.workers.models_of(self.slot);
        let task = |(group, first_stages)| (self.rank_for(group), Task::MemberCuts { slot, group, first_stages });
        let mut groups: Vec<_> =
            ask!(self, first_stages.into_iter().enumerate().map(task), Output::MemberCuts).collect::<Step<_>>()?;
        Ok(self.layout.places.iter().map(|&(group, at)| std::mem::replace(&mut groups[group][at], Err(0.0))).collect())
    }

    pub fn evaluate(
        &self,
        first_stage: &FirstStage,
        hints: Option<&Solution>,
        accuracy: Accuracy,
    ) -> Step<EvaluationResult> {
        self.evaluate_below(first_stage, hints, accuracy, &[], f64::INFINITY)
    }

    /// Given `floors`, the least that each group can cost, it stops once the solution cannot come below `cutoff`.
    pub fn evaluate_below(
        &self,
        first_stage: &FirstStage,
        hints: Option<&Solution>,
        accuracy: Accuracy,
        floors: &[f64],
        cutoff: f64,
    ) -> Step<EvaluationResult> {
        let groups = self.layout.groups.len();
        let even_waves = || self.order.borrow().chunks(groups.div_ceil(WAVES).max(WAVES)).map(Vec::from).collect();
        let waves = if floors.is_empty() { self.growing_waves() } else { even_waves() };
        let mut least = self.layout.first_stage().objective(first_stage) + floors.iter().sum::<f64>();
        let mut evaluated: Vec<Arc<Vec<Evaluated>>> = vec![Arc::default(); groups];
        let own = hints.is_some_and(|solution| solution.first_stage == *first_stage && solution.cost.is_finite());
        // An integer recourse is evaluated without the shared linear models, so it should not lock them.
        let is_linear = !self.layout.has_own_evaluation() && !self.layout.shape().integer_recourse;
        let slot = if is_linear { self.workers.models_of(self.slot) } else { self.slot };
        for wave in waves {
            if !floors.is_empty() && least >= cutoff {
                return Ok(EvaluationResult::TooDear(least));
            }
            let task = |&group: &usize| {
                let hints = hints.map(|solution| Hints { evaluated: Arc::clone(&solution.groups[group]), own });
                (
                    self.rank_for(group),
                    Task::Evaluate { slot, group, first_stage: Arc::clone(first_stage), hints, accuracy },
                )
            };
            for (&group, reply) in wave.iter().zip(ask!(self, wave.iter().map(task), Output::Evaluated)) {
                let members = match reply? {
                    Ok(members) => members,
                    Err((subtree, why)) => {
                        self.ask_first_next_time(group);
                        return Ok(EvaluationResult::Unserved { subtree, why });
                    }
                };
                least += floors
                    .get(group)
                    .map_or(0.0, |floor| (self.layout.expected(group, &members, |p| p.bound) - floor).max(0.0));
                evaluated[group] = Arc::new(members);
            }
        }
        Ok(EvaluationResult::Feasible(Solution::new(self.layout, Arc::clone(first_stage), evaluated)))
    }

    pub fn copies(&self, tasks: impl Iterator<Item = CopyTask>) -> Step<Vec<CopyResult>> {
        ask!(self, tasks.map(|task| self.address(task)), Output::Copy).collect()
    }

    fn address(&self, task: CopyTask) -> (usize, Task) {
        (self.workers.owner_of(task.members[0].0), Task::Copy(task))
    }

    /// Starts a copy; [`PoolClient::next_copy`] gives its result under this tag.
    pub fn submit_copy(&self, task: CopyTask, tag: usize) {
        let (rank, task) = self.address(task);
        self.workers.pool.submit((rank, (task, 0.0)), tag, &self.copies.0);
    }

    /// The tag and result of whichever copy ends next.
    pub fn next_copy(&self) -> Step<(usize, CopyResult)> {
        let (tag, reply) = self.workers.pool.receive(&self.copies.1);
        let (Output::Copy(result), work, _) = reply? else { return Err(mismatch()) };
        self.charge(work);
        Ok((tag, result))
    }

    /// One iteration of this client's fast copies. The sums are by group.
    pub fn improve_copies(&self, broadcast: Broadcast) -> Step<Vec<CopySums>> {
        let broadcast = Arc::new(Broadcast { slot: self.slot, ..broadcast });
        let task = |group| {
            (self.workers.owner_of_group(group), Task::ImproveCopies { group, broadcast: Arc::clone(&broadcast) })
        };
        ask!(self, (0..self.layout.groups.len()).map(task), Output::CopySums).collect()
    }

    /// By scenario, the integer choices of this client's fast copies.
    pub fn copy_patterns(&self) -> Step<Vec<Recourse>> {
        let task = |group| (self.workers.owner_of_group(group), Task::CopyPatterns { group, slot: self.slot });
        let mut groups: Vec<_> =
            ask!(self, (0..self.layout.groups.len()).map(task), Output::Patterns).collect::<Step<_>>()?;
        Ok(self.layout.places.iter().map(|&(group, at)| std::mem::take(&mut groups[group][at])).collect())
    }

    pub fn block(&self, block: Block) -> Step<BlockResult> {
        ask!(self, [(self.home(), Task::Block(block))], Output::Block).next().unwrap_or_else(|| Err(mismatch()))
    }

    /// Solves a block that holds every subtree in order. Returns its ending, its bound and its solution.
    pub fn whole_block(&self, block: Block) -> Step<(Ending, f64, Option<Solution>)> {
        self.solution_of(self.block(block)?)
    }

    /// Each slot has one model that it solves in slices.
    pub fn advance(&self, slice: Slice) -> Step<BlockResult> {
        let task = (self.home(), Task::Slice(self.slot, slice));
        ask!(self, [task], Output::Block).next().unwrap_or_else(|| Err(mismatch()))
    }

    /// Of a block that holds every subtree in order.
    pub fn solution_of(
        &self,
        BlockResult { ending, bound, first_stage, mut members, .. }: BlockResult,
    ) -> Step<(Ending, f64, Option<Solution>)> {
        let solution = first_stage.map(|first_stage| {
            Solution::of_subtrees(self.layout, Arc::new(first_stage), |b| std::mem::take(&mut members[b]))
        });
        Ok((ending, bound, solution.map(|solution| self.cleaned(solution)).transpose()?.flatten()))
    }

    /// HiGHS's tolerances let a trickle through closed sites and the like. A problem's own evaluator removes it.
    pub fn cleaned(&self, solution: Solution) -> Step<Option<Solution>> {
        if !self.layout.has_own_evaluation() {
            return Ok(Some(solution));
        }
        let hints = Solution { cost: f64::INFINITY, ..solution };
        let tidied = self.evaluate(
            &Arc::new(self.layout.methods().rounding().tidy(&hints.first_stage)),
            Some(&hints),
            Accuracy::Rough,
        )?;
        tidied.solution().map(|solution| self.trimmed(solution, f64::INFINITY, Accuracy::Rough)).transpose()
    }

    /// Drops whatever the solution does not need, where that costs nothing. Nothing is evaluated that could not come
    /// below `cutoff`.
    pub fn trimmed(&self, solution: Solution, cutoff: f64, accuracy: Accuracy) -> Step<Solution> {
        let root = self.layout.first_stage();
        let recourse_cost = solution.cost - root.objective(&solution.first_stage);
        for first_stage in self.layout.methods().rounding().trimmings(&solution.first_stage) {
            let may_matter =
                root.objective(&first_stage) + recourse_cost <= cutoff + tolerance::NEGLIGIBLE * cutoff.abs();
            if may_matter
                && let Some(trimmed) = self.evaluate(&Arc::new(first_stage), Some(&solution), accuracy)?.solution()
                && trimmed.cost <= solution.cost + tolerance::ROUNDING * solution.cost.abs()
            {
                return self.trimmed(trimmed, cutoff, accuracy);
            }
        }
        Ok(solution)
    }

    /// Each slot has one linear model.
    pub fn linear(&self, task: LinearTask) -> Step<LinearResult> {
        let task = LinearTask { slot: self.slot, ..task };
        ask!(self, [(self.home(), Task::Linear(task))], Output::Linear).next().unwrap_or_else(|| Err(mismatch()))
    }
}
