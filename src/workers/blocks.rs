//! The extensive form of some subtrees, each of them free or held to patterns.

use serde::{Deserialize, Serialize};

use super::layout::recourse_of;
use super::{Layout, Solution, Worker};
use crate::program::{Extensive, Mip, Recourse, Reduced, Restriction, values_of};
use crate::solver::{Clock, Effort, Ending, Model, Step};

#[derive(Serialize, Deserialize)]
pub(crate) struct Member {
    pub subtree: usize,
    /// The first is the start, if the block has one.
    pub patterns: Vec<Recourse>,
    pub free: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Block {
    /// The first stage within the bounds that apply. Further columns may stand for the subtrees left out.
    pub first_stage: Mip,
    pub start: Option<Vec<f64>>,
    pub members: Vec<Member>,
    pub effort: Effort,
    /// Whether the members only have to be feasible, and cost nothing.
    pub costless: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct BlockResult {
    pub ending: Ending,
    pub objective: f64,
    /// Of this block alone.
    pub bound: f64,
    pub first_stage: Option<Vec<f64>>,
    /// Each member's cost and recourse.
    pub members: Vec<(f64, Recourse)>,
}

impl Block {
    /// These subtrees with their integers free, from the recourse and first stage of `start`.
    pub fn free(
        layout: &Layout,
        first_stage: Mip,
        subtrees: impl IntoIterator<Item = usize>,
        start: Option<&Solution>,
        effort: Effort,
    ) -> Self {
        let member = |subtree| {
            let patterns = start.iter().map(|solution| solution.subtree(layout, subtree).recourse.clone()).collect();
            Member { subtree, patterns, free: true }
        };
        let members = subtrees.into_iter().map(member).collect();
        Self {
            first_stage,
            start: start.map(|solution| solution.first_stage.to_vec()),
            members,
            effort,
            costless: false,
        }
    }
}

/// An extensive form that remembers which of its columns are whose.
pub(crate) struct Joined {
    form: Extensive,
    /// Each subtree's model without its rows.
    parts: Vec<Mip>,
    width: usize,
}

impl Joined {
    pub fn new(layout: &Layout, first_stage: Mip) -> Self {
        Self { form: Extensive::new(first_stage), parts: Vec::new(), width: layout.first_stage().columns() }
    }

    pub fn add(&mut self, layout: &Layout, subtree: usize, part: Mip, weight: f64) {
        self.form.add(&layout.flat, subtree, &part, weight);
        self.parts.push(Mip { offset: part.offset, cost: part.cost, keys: part.keys, ..Mip::default() });
    }

    /// Every subtree in order.
    pub fn whole(layout: &Layout, clock: &Clock) -> Step<Self> {
        let mut joined = Self::new(layout, layout.first_stage().clone());
        for subtree in 0..layout.subtrees.len() {
            clock.check()?;
            joined.add(layout, subtree, layout.model(subtree), layout.probability(subtree));
        }
        Ok(joined)
    }

    pub(super) fn result(&self, ending: Ending, objective: f64, bound: f64, values: Option<Vec<f64>>) -> BlockResult {
        let members = values.iter().flat_map(|values| (0..self.parts.len()).map(|at| self.part(at, values))).collect();
        BlockResult {
            ending,
            objective,
            bound,
            members,
            first_stage: values.map(|values| values[..self.width].to_vec()),
        }
    }

    pub fn take_model(&mut self) -> Mip {
        std::mem::take(&mut self.form.mip)
    }

    /// The model's values for a first stage and each subtree's recourse.
    pub fn values<'a>(&self, first_stage: &[f64], recourses: impl Iterator<Item = &'a Recourse>) -> Vec<f64> {
        let own =
            self.parts.iter().zip(recourses).flat_map(|(part, recourse)| {
                values_of(part, &first_stage[..self.width], recourse).split_off(self.width)
            });
        first_stage.iter().copied().chain(own).collect()
    }

    /// The cost and recourse of the subtree that was added in this place.
    pub fn part(&self, at: usize, values: &[f64]) -> (f64, Recourse) {
        let own: Vec<_> = self.form.columns[at].iter().map(|&column| values[column]).collect();
        (self.parts[at].objective(&own), recourse_of(&self.parts[at].keys, own.into_iter(), self.width))
    }
}

impl Worker {
    pub(super) fn solve_block(&self, block: &Block, clock: &Clock, work: &mut f64) -> Step<BlockResult> {
        let layout = &*self.layout;
        let width = layout.first_stage().columns();
        let (lower, upper) = (&block.first_stage.lower[..width], &block.first_stage.upper[..width]);
        let mut joined = Joined::new(layout, block.first_stage.clone());
        for member in &block.members {
            clock.check()?;
            let patterns = if member.free { &[][..] } else { &member.patterns };
            let mut part = layout.restricted(member.subtree, Restriction { lower, upper, patterns });
            if block.costless {
                part.cost.fill(0.0);
            }
            joined.add(layout, member.subtree, part, layout.probability(member.subtree));
        }
        let mip = joined.take_model();
        let reduced = Reduced::of(&mip, 0);
        let recourses = block.members.iter().filter_map(|member| member.patterns.first());
        let start = block.start.as_ref().map(|start| reduced.compress(&joined.values(start, recourses)));
        // Without a problem's own formulation, plain branching alone often fails on a block.
        let is_hard = layout.methods().models.is_none();
        let mut model =
            if is_hard { Model::for_one_solve(reduced.mip.clone()) } else { Model::new(reduced.mip.clone()) };
        // A few nodes of branching may find nothing, so the start's own integers get their best continuous values
        // first.
        let holds_patterns = block.members.iter().any(|member| !member.free);
        let start = match start {
            Some(start) if is_hard && holds_patterns && model.mip().has_integers() => {
                model.best_with_integers_of(&start, clock)?.or(Some(start))
            }
            start => start,
        };
        let found = model.solve(block.effort, start, clock)?;
        *work += model.take_work() + 0.2 * mip.entries.len() as f64;
        let values = found.values.map(|values| mip.snapped(reduced.expand(&values)));
        Ok(joined.result(found.ending, found.objective, found.bound, values))
    }
}
