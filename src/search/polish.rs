//! Polishes a solution on the extensive form, a block at a time: a few subtrees choose their integers anew, and the
//! rest keep their patterns and only follow the first stage.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use rand::seq::SliceRandom;

use super::Search;
use crate::program::{Mip, tolerance};
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, Block, Layout, Member, Solution};

/// The subtrees that the first block sets free.
pub(super) const FIRST_BLOCK_SIZE: f64 = 2.0;

tuning! {
    /// The blocks of the polish.
    struct PolishTuning {
        /// With more subtrees than this, the ones that keep their patterns enter as cuts.
        most_held: usize = 60,
        /// A block that sets more subtrees free than this takes gigabytes, and its short search finds nothing.
        most_free: f64 = 60.0,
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

/// Whether a block is made of whole groups, with cuts for the other groups.
fn is_by_cuts(layout: &Layout) -> bool {
    layout.has_own_cuts() && layout.subtrees.len() > TUNING.most_held
}

impl Search<'_> {
    /// Groups grow with the scenarios, so even the first block may be too large.
    pub fn has_small_blocks(layout: &Layout) -> bool {
        let group_size = layout.subtrees.len() as f64 / layout.groups.len() as f64;
        !is_by_cuts(layout) || FIRST_BLOCK_SIZE * group_size <= TUNING.most_free
    }

    /// Polishes the best solution until `work` is spent or nothing is left to polish.
    pub fn polish_best(&mut self, work: f64) -> Step<()> {
        let (Some(best), end) = (self.elite.best().cloned(), self.client.work() + work) else { return Ok(()) };
        let layout = self.client.layout;
        if !self.shape.first_stage_continuous {
            return Ok(());
        }
        if !self.shape.integer_recourse {
            let first_stage = layout.first_stage().with_integers_fixed(&best.first_stage);
            let block = Block::free(layout, first_stage, 0..layout.subtrees.len(), Some(&best), Effort::EXACT);
            return self.client.whole_block(block)?.2.map(|solution| self.keep(solution)).transpose().map(drop);
        }
        let mut solution = self.descend(best)?;
        if !Self::has_small_blocks(layout) {
            return Ok(());
        }
        while self.client.work() < end && self.state.block_size < layout.subtrees.len() as f64 {
            solution =
                Some(self.polish(&solution)?).filter(|polished| polished.cost < solution.cost).unwrap_or(solution);
        }
        Ok(())
    }

    pub fn polish(&mut self, solution: &Arc<Solution>) -> Step<Arc<Solution>> {
        let layout = self.client.layout;
        let by_cuts = is_by_cuts(layout);
        let units = if by_cuts { layout.groups.len() } else { layout.subtrees.len() };
        let mut freed: Vec<_> = (0..units).collect();
        freed.shuffle(&mut self.state.random);
        freed.truncate(self.state.block_size.round().max(1.0) as usize);

        // A problem's own neighbours change its integers far faster than a block does.
        let root = if layout.methods().neighbours.is_none() {
            layout.first_stage().clone()
        } else {
            layout.first_stage().with_integers_fixed(&solution.first_stage)
        };
        let effort = TUNING.effort;
        let block = if by_cuts {
            let members = freed.iter().flat_map(|&group| &layout.groups[group]).copied();
            let (root, start) = self.with_cuts(root, solution, &freed)?;
            Block { start: Some(start), ..Block::free(layout, root, members, Some(solution), effort) }
        } else {
            let mut block = Block::free(layout, root, 0..units, Some(solution), effort);
            block.members.iter_mut().for_each(|Member { subtree, free, .. }| *free = freed.contains(subtree));
            block
        };
        let subtrees: Vec<_> = block.members.iter().map(|member| member.subtree).collect();
        let result = self.client.block(block)?;
        let growth = if result.ending == Ending::Optimal { TUNING.growth } else { TUNING.shrinkage };
        self.state.block_size = (self.state.block_size * growth).clamp(1.0, units as f64);

        let Some(first_stage) =
            result.first_stage.filter(|_| result.objective < solution.cost - TUNING.least_gain * solution.cost.abs())
        else {
            return Ok(Arc::clone(solution));
        };
        let mut recourses = solution.recourses(layout);
        subtrees.into_iter().zip(result.members).for_each(|(subtree, member)| recourses[subtree] = member.1);
        let hints = Solution::of_patterns(layout, Arc::new(layout.tidy(&first_stage)), recourses);
        let Some(polished) = self.client.evaluate(&hints.first_stage, Some(&hints), Accuracy::Rough)?.solution() else {
            return Ok(Arc::clone(solution));
        };
        let polished = self.keep(polished)?;
        self.descend(polished)
    }

    /// Adds a column for the cost of each group that is not `freed`, and keeps the first stage where the cuts are good.
    /// Returns the solution's values too.
    fn with_cuts(&mut self, mut mip: Mip, solution: &Solution, freed: &[usize]) -> Step<(Mip, Vec<f64>)> {
        let planes = self.refit(&solution.first_stage, solution.patterns(), TUNING.cut_tolerance, f64::INFINITY)?;
        let (mut start, radius) = (solution.first_stage.to_vec(), self.state.random.random_range(TUNING.trust_radius));
        for (column, value) in start.iter().enumerate() {
            mip.lower[column] = mip.lower[column].max(value - radius * value.abs());
            mip.upper[column] = mip.upper[column].min(value + radius * value.abs());
        }
        let unit = (solution.cost.abs() / TUNING.cost_in_units).max(tolerance::NEGLIGIBLE);
        for group in (0..self.client.layout.groups.len()).filter(|group| !freed.contains(group)) {
            planes.master.add_group_cost(&mut mip, group, unit, usize::MAX);
            start.push(
                planes
                    .master
                    .cuts_of(group)
                    .map(|cut| cut.at(&solution.first_stage) / unit)
                    .fold(f64::NEG_INFINITY, f64::max),
            );
        }
        Ok((mip, start))
    }
}
