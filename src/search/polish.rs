//! Polishes a plan on the extensive form, a block at a time: a few branches choose their integers anew, and the
//! rest keep their patterns and only follow the first stage.

use std::sync::Arc;

use rand::Rng;
use rand::seq::SliceRandom;

use super::Lane;
use crate::program::Mip;
use crate::solver::{Effort, Ending, Step};
use crate::workers::{Block, Care, Member, Plan};

/// With more branches than this, the ones that keep their patterns enter as cuts.
const MOST_HELD: usize = 60;

impl Lane<'_> {
    pub(super) fn polish(&mut self, plan: &Arc<Plan>) -> Step<Arc<Plan>> {
        let layout = self.team.layout;
        let by_cuts = layout.strategy().refits_by_cuts && layout.branches.len() > MOST_HELD;
        let units = if by_cuts { layout.groups.len() } else { layout.branches.len() };
        let mut freed: Vec<_> = (0..units).collect();
        freed.shuffle(&mut self.memory.random);
        freed.truncate(self.memory.block_size.round().max(1.0) as usize);

        let first_stage = if layout.strategy().polishes_integers {
            layout.first_stage().clone()
        } else {
            layout.first_stage().with_integers_fixed(&plan.point)
        };
        let effort = Effort { gap: 1e-5, warm_nodes: 60, highs_work: 0.0, ..Effort::EXACT };
        let block = if by_cuts {
            let members = freed.iter().flat_map(|&group| &layout.groups[group]).copied();
            let (first_stage, start) = self.with_cuts(first_stage, plan, &freed)?;
            Block { start: Some(start), ..Block::free(layout, first_stage, members, Some(plan), effort) }
        } else {
            let mut block = Block::free(layout, first_stage, 0..units, Some(plan), effort);
            block.members.iter_mut().for_each(|Member { branch, free, .. }| *free = freed.contains(branch));
            block
        };
        let branches: Vec<_> = block.members.iter().map(|member| member.branch).collect();
        let result = self.team.block(block)?;
        let growth = if result.ending == Ending::Optimal { 1.1 } else { 0.93 };
        self.memory.block_size = (self.memory.block_size * growth).clamp(1.0, units as f64);

        let Some(point) = result.point.filter(|_| result.objective < plan.cost - 1e-6 * plan.cost.abs()) else {
            return Ok(Arc::clone(plan));
        };
        let mut recourses = plan.recourses(layout);
        branches.into_iter().zip(result.members).for_each(|(branch, member)| recourses[branch] = member.1);
        let hints = Plan::of_patterns(layout, Arc::new(layout.tidy(&point)), recourses);
        let Some(polished) = self.team.price(&hints.point, Some(&hints), Care::Glance)?.plan() else {
            return Ok(Arc::clone(plan));
        };
        let polished = self.keep(polished)?;
        self.descend(polished)
    }

    /// Adds a column for the cost of each group that is not `freed`, and keeps the first stage where the cuts are good.
    /// Returns the plan's values too.
    fn with_cuts(&mut self, mut mip: Mip, plan: &Plan, freed: &[usize]) -> Step<(Mip, Vec<f64>)> {
        let planes = self.restock(&plan.point, plan.patterns(), 1e-6, f64::INFINITY)?;
        let (mut start, radius) = (plan.point.to_vec(), self.memory.random.random_range(0.02..0.2));
        for (column, value) in start.iter().enumerate() {
            mip.lower[column] = mip.lower[column].max(value - radius * value.abs());
            mip.upper[column] = mip.upper[column].min(value + radius * value.abs());
        }
        let unit = (plan.cost.abs() / 1e4).max(1e-9);
        for group in (0..self.team.layout.groups.len()).filter(|group| !freed.contains(group)) {
            planes.master.add_group_cost(&mut mip, group, unit, usize::MAX);
            start.push(
                planes.master.cuts_of(group).map(|cut| cut.at(&plan.point) / unit).fold(f64::NEG_INFINITY, f64::max),
            );
        }
        Ok((mip, start))
    }
}
