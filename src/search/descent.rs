//! Improves a solution by alternating: the best continuous first stage for its patterns, then the best patterns for
//! that.

use std::sync::Arc;

use super::Search;
use crate::bounds::{CuttingPlanes, Master, RelaxationStatus};
use crate::program::tolerance;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, Block, CutKind, FirstStage, Member, Solution};

tuning! {
    /// When a descent goes on.
    struct DescentTuning {
        /// A descent ends when so many more gains like its last would not reach the solution to beat.
        hoped_gains: f64 = 3.0,
        /// The most rounds of cuts in one refit. The next step of the descent makes up for an unfinished one.
        most_rounds: usize = 60,
        /// A solution within this share of the best is evaluated more closely.
        near_the_best: f64 = 1e-3,
        /// A descent also ends at a gain below this share of the cost.
        least_gain: f64 = 1e-5,
        /// A refit is solved to this share of the distance to the best solution, so that a poor one costs little.
        tolerance_share: f64 = 0.05,
        /// That tolerance stays within these shares of the cost.
        tolerance_range: [f64; 2] = [5e-6, 1e-3],
        /// A refit on the extensive form has all patterns fixed, so it needs few nodes.
        refit_nodes: usize = 20,
        /// A closer evaluation is expected to gain this share of the gap that a rough one leaves.
        expected_share: f64 = 0.5,
    }
}

impl Search<'_> {
    /// Cutting planes over the continuous first stage from `start`, until they prove `cutoff` out of reach.
    pub(super) fn refit(
        &self,
        start: &FirstStage,
        kind: impl Fn(usize) -> CutKind,
        tolerance: f64,
        cutoff: f64,
    ) -> Step<CuttingPlanes> {
        let layout = self.client.layout;
        let master = Master::new(&layout.first_stage().with_integers_fixed(start), &[], layout.groups.len());
        let mut planes = CuttingPlanes::new(master);
        planes.start_at(self.client, Arc::clone(start), &kind)?;
        for _ in 0..TUNING.most_rounds {
            if planes.step(self.client, &kind, tolerance)? != RelaxationStatus::Improving || planes.bound >= cutoff {
                break;
            }
        }
        Ok(planes)
    }

    /// The best first stage when every subtree keeps its pattern in `solution`.
    pub(super) fn best_for_patterns(&self, solution: &Solution, tolerance: f64) -> Step<Option<FirstStage>> {
        let layout = self.client.layout;
        if layout.has_own_cuts() {
            let planes = self.refit(&solution.first_stage, solution.patterns(), tolerance, f64::INFINITY)?;
            return Ok(planes.core.map(|core| Arc::new(layout.tidy(&core.0))));
        }
        let held = |subtree| Member {
            subtree,
            patterns: vec![solution.subtree(layout, subtree).recourse.clone()],
            free: false,
        };
        let block = Block {
            first_stage: layout.first_stage().clone(),
            start: Some(solution.first_stage.to_vec()),
            members: (0..layout.subtrees.len()).map(held).collect(),
            effort: Effort { gap: tolerance, warm_nodes: TUNING.refit_nodes, highs_work: 0.0, ..Effort::EXACT },
            costless: false,
        };
        Ok(self.client.block(block)?.first_stage.map(Arc::new))
    }

    pub fn descend(&mut self, mut solution: Arc<Solution>) -> Step<Arc<Solution>> {
        let root = self.client.layout.first_stage();
        let rival = self.elite.cost();
        while self.settings.search.polish && self.shape.first_stage_continuous && self.shape.integer_recourse {
            let behind = (solution.cost - rival) / rival.abs().max(tolerance::NEGLIGIBLE);
            let tolerance =
                (TUNING.tolerance_share * behind).clamp(TUNING.tolerance_range[0], TUNING.tolerance_range[1]);
            let Some(first_stage) = self.best_for_patterns(&solution, tolerance)? else { break };
            if first_stage == solution.first_stage || root.violation(&first_stage) > tolerance::FEASIBLE {
                break;
            }
            let Some(next) = self.client.evaluate(&first_stage, Some(&solution), Accuracy::Rough)?.solution() else {
                break;
            };
            let gain = solution.cost - next.cost;
            if gain > 0.0 {
                solution = self.keep(next)?;
            }
            if gain <= TUNING.least_gain * solution.cost.abs() || solution.cost - TUNING.hoped_gains * gain > rival {
                break;
            }
        }
        let closer = self.evaluated_more_closely(&solution)?;
        // Better patterns may call for another first stage.
        let has_gained = closer.cost < solution.cost - TUNING.near_the_best * solution.cost.abs();
        if !self.client.layout.has_own_evaluation() && has_gained {
            return self.descend(closer);
        }
        Ok(closer)
    }

    /// A rough evaluation may overstate the cost, which matters only for a solution that could be the best.
    fn evaluated_more_closely(&mut self, solution: &Arc<Solution>) -> Step<Arc<Solution>> {
        let best = self.elite.cost();
        let expected_gain = if !self.client.layout.has_own_evaluation() {
            TUNING.expected_share * (solution.cost - solution.bound)
        } else {
            0.0
        };
        let could_be_best = solution.bound < best
            && solution.cost - best < expected_gain.max(TUNING.near_the_best * solution.cost.abs());
        // Without continuous values a rough evaluation may be far off, and its bound is the better guide.
        let is_most_promising =
            || self.elite.solutions().all(|other| other.bound >= solution.bound || other.bound.is_infinite());
        let matters = if self.shape.first_stage_continuous {
            could_be_best
        } else {
            solution.bound < best && is_most_promising()
        };
        if !matters || solution.is_exact() {
            return Ok(Arc::clone(solution));
        }
        let closer = self.client.evaluate(&solution.first_stage, Some(solution), Accuracy::Close)?.solution();
        closer
            .filter(|closer| closer.cost <= solution.cost)
            .map_or(Ok(Arc::clone(solution)), |closer| self.keep(closer))
    }
}
