//! Turns any point into a feasible first stage near it.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use super::Lane;
use crate::program::Random;
use crate::program::tolerance;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Block, Care, Plan, Point, Pricing};

tuning! {
    /// Rounding and repair.
    struct RoundingTuning {
        /// The most scenarios that a repair takes into account at once.
        most_repaired: usize = 12,
        /// A repair need only be near, not nearest.
        effort: Effort = Effort { gap: 1e-2, warm_nodes: 100, highs_work: 0.0, ..Effort::EXACT },
        /// The gap of a repair where the scenarios are large, and any solution is hard to find.
        rough_repair_gap: f64 = 0.1,
        /// After the first rounding, integers lean by this much towards what loosens the scenarios' rows, mostly the
        /// safe way.
        lean: Range<f64> = -0.2..0.45,
        /// A repair pays this many times more to move a value that should not yield.
        firmness: f64 = 100.0,
    }
}

/// Which values give way first when a point breaks a row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yielding {
    Continuous,
    Integers,
}

impl Lane<'_> {
    /// The point with whole integers, whether or not it keeps the rows.
    pub(super) fn rounded(&mut self, point: &[f64]) -> Vec<f64> {
        let (layout, random) = (self.team.layout, &mut self.memory.random);
        let first_stage = layout.first_stage();
        let is_whole = first_stage.integers().all(|j| (point[j] - point[j].round()).abs() < tolerance::WHOLE);
        if is_whole && first_stage.violation(point) < tolerance::FEASIBLE {
            return layout.tidy(point);
        }
        let is_first = self.memory.roundings == 0;
        let lean = |random: &mut Random| {
            let lean = if is_first { 0.0 } else { random.random_range(TUNING.lean) };
            (0..point.len()).map(|j| lean * layout.locks().direction(j) * f64::from(first_stage.integer[j])).collect()
        };
        layout.methods().rounding().round(first_stage, point, &lean, random)
    }

    /// The feasible first stage nearest to `target` that these branches have a recourse to.
    pub(super) fn mend(&self, target: &[f64], yielding: Yielding, branches: &[usize]) -> Step<Option<Point>> {
        let layout = self.team.layout;
        if branches.is_empty() && layout.first_stage().violation(target) <= tolerance::UNMENDED {
            return Ok(Some(Arc::new(target.to_vec())));
        }
        let mut mip = layout.first_stage().clone();
        mip.cost.fill(0.0);
        for (column, &value) in target.iter().enumerate() {
            let firmness =
                if mip.integer[column] == (yielding == Yielding::Continuous) { TUNING.firmness } else { 1.0 };
            let cost = firmness / value.abs().max(1.0).sqrt();
            let sides = [1.0, -1.0].map(|sign| (mip.add_column(cost, 0.0, f64::INFINITY, false), sign));
            mip.add_row(value, value, sides.into_iter().chain([(column, 1.0)]));
        }
        mip.offset = 0.0;
        let block = Block {
            costless: true,
            ..Block::free(layout, mip, branches.iter().copied(), None, self.repair_effort(branches))
        };
        let point = self.team.block(block)?.point.map(|point| layout.tidy(&point));
        Ok(point.filter(|point| layout.keeps_first_stage_rows(point)).map(Arc::new))
    }

    /// Evaluates the first stage nearest to `target`, and gives up if some scenario cannot serve it.
    pub fn try_without_repair(&mut self, target: &[f64]) -> Step<()> {
        let Some(point) = self.mend(target, Yielding::Continuous, &[])? else { return Ok(()) };
        let pricing = self.team.price(&point, None, Care::Glance)?;
        self.memory.candidates += 1;
        self.memory.infeasible_candidates += usize::from(matches!(pricing, Pricing::Infeasible { .. }));
        pricing.plan().map(|plan| self.keep(plan)).transpose().map(drop)
    }

    /// A dive on large scenarios takes long and seldom ends in a solution, where HiGHS's heuristics often find one.
    fn repair_effort(&self, branches: &[usize]) -> Effort {
        if self.shape.has_large_scenarios() && !branches.is_empty() {
            Effort { gap: TUNING.rough_repair_gap, ..Effort::ROUGH }
        } else {
            TUNING.effort
        }
    }

    /// The cheapest first stage that this scenario can serve and that takes nothing of `point` away, so that the scenarios
    /// which it served already are likely to stay served. Integers that were just changed from `parent`'s are kept.
    fn complete(&self, point: &[f64], branch: usize, parent: Option<&Plan>) -> Step<Option<Point>> {
        let layout = self.team.layout;
        let mut first_stage = layout.locks().at_least_as_loose(layout.first_stage(), point);
        let is_changed = |&j: &usize| parent.is_some_and(|parent| parent.point[j] != point[j]);
        for j in layout.first_stage().integers().filter(is_changed) {
            (first_stage.lower[j], first_stage.upper[j]) = (point[j], point[j]);
        }
        let effort = self.repair_effort(&[branch]);
        let point = self.team.block(Block::free(layout, first_stage, [branch], None, effort))?.point;
        Ok(point.map(|point| layout.tidy(&point)).filter(|point| layout.keeps_first_stage_rows(point)).map(Arc::new))
    }

    /// Prices the feasible first stage nearest to `target`. While some scenario has no recourse, the point is completed
    /// for it, or else moves on to the nearest that all such scenarios can serve.
    pub(super) fn price_near(
        &mut self,
        target: &[f64],
        yielding: Yielding,
        hints: Option<&Plan>,
    ) -> Step<Option<Arc<Plan>>> {
        let (mut completed, mut mended) = (Vec::new(), Vec::new());
        let mut next = self.mend(target, yielding, &[])?;
        while let Some(point) = next.take() {
            let before = self.team.work();
            let pricing = self.team.price(&point, hints, Care::Glance)?;
            self.memory.candidates += 1;
            match pricing {
                Pricing::Plan(plan) => {
                    self.memory.pricing_work = self.team.work() - before;
                    return self.keep(plan).map(Some);
                }
                Pricing::Infeasible { branch } => {
                    self.memory.infeasible_candidates += 1;
                    if self.shape.is_combinatorial && mended.is_empty() && !completed.contains(&branch) {
                        completed.push(branch);
                        next = self.complete(&point, branch, hints)?;
                    }
                    if next.is_none() && !mended.contains(&branch) && mended.len() < TUNING.most_repaired {
                        mended.push(branch);
                        next = self.mend(target, yielding, &mended)?;
                    }
                }
                Pricing::Unbounded { .. } | Pricing::TooDear(_) => self.memory.saw_unbounded = true,
            }
        }
        Ok(None)
    }
}
