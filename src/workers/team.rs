//! Typed calls to the workers, with a count of the work that they took.

use std::cell::Cell;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::desk::{Output, Task};
use super::pricing::Hints;
use super::whole::WholeTask;
use super::{
    Block, BlockResult, Broadcast, Care, CopyResult, CopySums, CopyTask, CutKind, Desk, Layout, LinearResult,
    LinearTask, Plan, Verdict, Workforce,
};
use crate::pool::{Addressed, Tagged};
use crate::program::tolerance;
use crate::program::{Priced, Recourse, Slope};
use crate::solver::{Ending, Halt, Step};

/// An evaluation that may be given up goes in this many waves, each of at least as many groups.
const WAVES: usize = 8;

/// First-stage values.
pub(crate) type Point = Arc<Vec<f64>>;

pub(crate) enum Pricing {
    Plan(Plan),
    /// Given up, since the cost is proven to be at least this.
    TooDear(f64),
    Infeasible {
        branch: usize,
    },
    Unbounded {
        branch: usize,
    },
}

impl Pricing {
    pub fn plan(self) -> Option<Plan> {
        if let Self::Plan(plan) = self { Some(plan) } else { None }
    }
}

/// One line of work's view of the pool.
pub(crate) struct Team<'a> {
    force: &'a Workforce,
    pub layout: &'a Layout,
    lane: usize,
    work: Cell<f64>,
    copies: (Sender<Tagged<Desk>>, Receiver<Tagged<Desk>>),
}

/// Runs the tasks and unwraps their replies.
macro_rules! ask {
    ($team:expr, $tasks:expr, $kind:path) => {
        $team.run($tasks)?.map(|output| if let $kind(reply) = output { Ok(reply) } else { Err(mismatch()) })
    };
}

fn mismatch() -> Halt {
    Halt::failed("a worker answered another question")
}

impl<'a> Team<'a> {
    pub(super) fn new(force: &'a Workforce, lane: usize) -> Self {
        Self { force, layout: &force.layout, lane, work: Cell::new(0.0), copies: unbounded() }
    }

    /// Counts work that the caller did itself.
    pub fn charge(&self, work: f64) {
        self.work.set(self.work() + work);
    }

    /// Roughly the microseconds that this team's tasks have taken, counted in steps so that runs repeat.
    pub fn work(&self) -> f64 {
        self.work.get()
    }

    fn run(&self, tasks: impl IntoIterator<Item = Addressed<Desk>>) -> Step<impl Iterator<Item = Output>> {
        let replies = self.force.pool.run(tasks.into_iter().collect())?;
        self.charge(replies.iter().map(|reply| reply.1).sum());
        Ok(replies.into_iter().map(|reply| reply.0))
    }

    fn home(&self) -> usize {
        self.force.home_of(self.lane)
    }

    fn rank_for(&self, group: usize) -> usize {
        self.force.rank_for(self.lane, group)
    }

    /// By group.
    pub fn cuts(&self, point: &Point, kind: impl Fn(usize) -> CutKind) -> Step<Vec<Verdict>> {
        let task =
            |group: usize| (self.rank_for(group), Task::Cut { group, point: Arc::clone(point), kind: kind(group) });
        ask!(self, (0..self.layout.groups.len()).map(task), Output::Verdict).collect()
    }

    /// By branch, its slope averaged over its group's weighted points.
    pub fn slopes(&self, points: Vec<Vec<(f64, Point)>>, kind: impl Fn(usize) -> CutKind) -> Step<Vec<Slope>> {
        let task = |(group, points)| (self.rank_for(group), Task::Slopes { group, points, kind: kind(group) });
        let mut groups: Vec<_> =
            ask!(self, points.into_iter().enumerate().map(task), Output::Slopes).collect::<Step<_>>()?;
        Ok(self.layout.places.iter().map(|&(group, at)| std::mem::take(&mut groups[group][at])).collect())
    }

    pub fn price(&self, point: &Point, hints: Option<&Plan>, care: Care) -> Step<Pricing> {
        self.price_below(point, hints, care, &[], f64::INFINITY)
    }

    /// Given `floors`, the least that each group can cost, it stops once the plan cannot come below `cutoff`.
    pub fn price_below(
        &self,
        point: &Point,
        hints: Option<&Plan>,
        care: Care,
        floors: &[f64],
        cutoff: f64,
    ) -> Step<Pricing> {
        let groups: Vec<_> = (0..self.layout.groups.len()).collect();
        let wave = if floors.is_empty() { groups.len() } else { groups.len().div_ceil(WAVES).max(WAVES) };
        let mut least = self.layout.first_stage().objective(point) + floors.iter().sum::<f64>();
        let mut priced: Vec<Arc<Vec<Priced>>> = Vec::new();
        let own = hints.is_some_and(|plan| plan.point == *point && plan.cost.is_finite());
        for wave in groups.chunks(wave.max(1)) {
            if !floors.is_empty() && least >= cutoff {
                return Ok(Pricing::TooDear(least));
            }
            let task = |&group: &usize| {
                let hints = hints.map(|plan| Hints { priced: Arc::clone(&plan.groups[group]), own });
                (self.rank_for(group), Task::Price { group, point: Arc::clone(point), hints, care })
            };
            for (&group, reply) in wave.iter().zip(ask!(self, wave.iter().map(task), Output::Priced)) {
                let members = match reply? {
                    Ok(members) => members,
                    Err((branch, cost)) if cost > 0.0 => return Ok(Pricing::Infeasible { branch }),
                    Err((branch, _)) => return Ok(Pricing::Unbounded { branch }),
                };
                least += floors
                    .get(group)
                    .map_or(0.0, |floor| (self.layout.expected(group, &members, |p| p.bound) - floor).max(0.0));
                priced.push(Arc::new(members));
            }
        }
        Ok(Pricing::Plan(Plan::new(self.layout, Arc::clone(point), priced)))
    }

    pub fn copies(&self, tasks: impl Iterator<Item = CopyTask>) -> Step<Vec<CopyResult>> {
        ask!(self, tasks.map(|task| self.address(task)), Output::Copy).collect()
    }

    fn address(&self, task: CopyTask) -> Addressed<Desk> {
        (self.force.owner_of(task.members[0].0), Task::Copy(task))
    }

    /// Starts a copy; [`Team::next_copy`] gives its result under this tag.
    pub fn submit_copy(&self, task: CopyTask, tag: usize) {
        self.force.pool.submit(self.address(task), tag, &self.copies.0);
    }

    /// The tag and result of whichever copy ends next.
    pub fn next_copy(&self) -> Step<(usize, CopyResult)> {
        let (tag, reply) = self.force.pool.receive(&self.copies.1);
        let (Output::Copy(result), work) = reply? else { return Err(mismatch()) };
        self.charge(work);
        Ok((tag, result))
    }

    /// One iteration of this team's fast copies. The sums are by group.
    pub fn improve_copies(&self, broadcast: Broadcast) -> Step<Vec<CopySums>> {
        let broadcast = Arc::new(Broadcast { slot: self.lane, ..broadcast });
        let task = |group| {
            (self.force.owner_of_group(group), Task::ImproveCopies { group, broadcast: Arc::clone(&broadcast) })
        };
        ask!(self, (0..self.layout.groups.len()).map(task), Output::CopySums).collect()
    }

    /// By scenario, the integer choices of this team's fast copies.
    pub fn copy_patterns(&self) -> Step<Vec<Recourse>> {
        let task = |group| (self.force.owner_of_group(group), Task::CopyPatterns { group, slot: self.lane });
        let mut groups: Vec<_> =
            ask!(self, (0..self.layout.groups.len()).map(task), Output::Patterns).collect::<Step<_>>()?;
        Ok(self.layout.places.iter().map(|&(group, at)| std::mem::take(&mut groups[group][at])).collect())
    }

    pub fn block(&self, block: Block) -> Step<BlockResult> {
        ask!(self, [(self.home(), Task::Block(block))], Output::Block).next().unwrap_or_else(|| Err(mismatch()))
    }

    /// Solves a block that holds every branch in order. Returns its ending, its bound and its plan.
    pub fn whole_block(&self, block: Block) -> Step<(Ending, f64, Option<Plan>)> {
        self.plan_of(self.block(block)?)
    }

    /// The next slice of one run on the whole extensive form, which may start from `offer`.
    pub fn advance_whole(&self, gap: f64, work: f64, offer: Option<&Plan>) -> Step<(Ending, f64, Option<Plan>)> {
        let offer = offer.map(|plan| (plan.point.to_vec(), plan.recourses(self.layout)));
        let task = (self.home(), Task::Whole(WholeTask { gap, work, offer }));
        self.plan_of(ask!(self, [task], Output::Block).next().unwrap_or_else(|| Err(mismatch()))?)
    }

    fn plan_of(
        &self,
        BlockResult { ending, bound, point, mut members, .. }: BlockResult,
    ) -> Step<(Ending, f64, Option<Plan>)> {
        let plan =
            point.map(|point| Plan::of_branches(self.layout, Arc::new(point), |b| std::mem::take(&mut members[b])));
        Ok((ending, bound, plan.map(|plan| self.cleaned(plan)).transpose()?.flatten()))
    }

    /// HiGHS's tolerances let a trickle through closed sites and the like. A problem's own evaluator removes it.
    pub fn cleaned(&self, plan: Plan) -> Step<Option<Plan>> {
        if !self.layout.strategy().reevaluates_solutions {
            return Ok(Some(plan));
        }
        let hints = Plan { cost: f64::INFINITY, ..plan };
        let tidied =
            self.price(&Arc::new(self.layout.methods().rounding().tidy(&hints.point)), Some(&hints), Care::Glance)?;
        tidied.plan().map(|plan| self.trimmed(plan, f64::INFINITY)).transpose()
    }

    /// The plan without what it can do without at no loss. Nothing is evaluated that could not come below `cutoff`.
    pub fn trimmed(&self, plan: Plan, cutoff: f64) -> Step<Plan> {
        let first_stage = self.layout.first_stage();
        let recourse_cost = plan.cost - first_stage.objective(&plan.point);
        for point in self.layout.methods().rounding().trimmings(&plan.point) {
            let may_matter =
                first_stage.objective(&point) + recourse_cost <= cutoff + tolerance::NEGLIGIBLE * cutoff.abs();
            if may_matter
                && let Some(trimmed) = self.price(&Arc::new(point), Some(&plan), Care::Glance)?.plan()
                && trimmed.cost <= plan.cost + tolerance::ROUNDING * plan.cost.abs()
            {
                return self.trimmed(trimmed, cutoff);
            }
        }
        Ok(plan)
    }

    /// Each lane has one linear model.
    pub fn linear(&self, task: LinearTask) -> Step<LinearResult> {
        let task = LinearTask { slot: self.lane, ..task };
        ask!(self, [(self.home(), Task::Linear(task))], Output::Linear).next().unwrap_or_else(|| Err(mismatch()))
    }
}
