//! Polishes a plan on the extensive form, a block at a time: a few branches choose their integers anew, and the
//! rest keep their patterns and only follow the first stage.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use rand::seq::SliceRandom;

use super::Lane;
use crate::program::Mip;
use crate::program::tolerance;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Block, Care, Member, Plan};

tuning! {
    /// The blocks of the polish.
    struct PolishTuning {
        /// With more branches than this, the ones that keep their patterns enter as cuts.
        most_held: usize = 60,
        /// Many short searches gain more than a few long ones.
        effort: Effort = Effort { gap: 1e-5, warm_nodes: 60, highs_work: 0.0, ..Effort::EXACT },
        /// A block grows by this factor after it was solved to the end.
        growth: f64 = 1.1,
        /// It shrinks by this factor otherwise, so that about two in five are solved.
        shrinkage: f64 = 0.93,
        /// A smaller share of the cost than this is a solver's tolerance, and no gain.
        least_gain: f64 = 1e-6,
        /// The cuts that stand for the other groups are this close at the solution.
        cut_tolerance: f64 = 1e-6,
        /// They are good only near it, so each value may move by a share in this range.
        trust_radius: Range<f64> = 0.02..0.2,
        /// What the whole cost comes to in the unit of those groups' columns.
        cost_in_units: f64 = 1e4,
    }
}

impl Lane<'_> {
    pub(super) fn polish(&mut self, plan: &Arc<Plan>) -> Step<Arc<Plan>> {
        let layout = self.team.layout;
        let by_cuts = layout.strategy().refits_by_cuts && layout.branches.len() > TUNING.most_held;
        let units = if by_cuts { layout.groups.len() } else { layout.branches.len() };
        let mut freed: Vec<_> = (0..units).collect();
        freed.shuffle(&mut self.memory.random);
        freed.truncate(self.memory.block_size.round().max(1.0) as usize);

        let first_stage = if layout.strategy().polishes_integers {
            layout.first_stage().clone()
        } else {
            layout.first_stage().with_integers_fixed(&plan.point)
        };
        let effort = TUNING.effort;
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
        let growth = if result.ending == Ending::Optimal { TUNING.growth } else { TUNING.shrinkage };
        self.memory.block_size = (self.memory.block_size * growth).clamp(1.0, units as f64);

        let Some(point) = result.point.filter(|_| result.objective < plan.cost - TUNING.least_gain * plan.cost.abs())
        else {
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
        let planes = self.restock(&plan.point, plan.patterns(), TUNING.cut_tolerance, f64::INFINITY)?;
        let (mut start, radius) = (plan.point.to_vec(), self.memory.random.random_range(TUNING.trust_radius));
        for (column, value) in start.iter().enumerate() {
            mip.lower[column] = mip.lower[column].max(value - radius * value.abs());
            mip.upper[column] = mip.upper[column].min(value + radius * value.abs());
        }
        let unit = (plan.cost.abs() / TUNING.cost_in_units).max(tolerance::NEGLIGIBLE);
        for group in (0..self.team.layout.groups.len()).filter(|group| !freed.contains(group)) {
            planes.master.add_group_cost(&mut mip, group, unit, usize::MAX);
            start.push(
                planes.master.cuts_of(group).map(|cut| cut.at(&plan.point) / unit).fold(f64::NEG_INFINITY, f64::max),
            );
        }
        Ok((mip, start))
    }
}
