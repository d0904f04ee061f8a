//! Improves a plan by turns: the best continuous first stage for its patterns, then the best patterns for that.

use std::sync::Arc;

use super::Lane;
use crate::bounds::{CuttingPlanes, Master, Standing};
use crate::program::tolerance;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Block, Care, CutKind, Member, Plan, Point};

tuning! {
    /// When a descent goes on.
    struct DescentTuning {
        /// A descent ends when so many more gains like its last would not reach the plan to beat.
        hoped_gains: f64 = 3.0,
        /// The most rounds of cuts in one refit. The next step of the descent makes up for an unfinished one.
        most_rounds: usize = 60,
        /// A plan within this share of the best is evaluated more closely.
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
        doubt_share: f64 = 0.5,
    }
}

impl Lane<'_> {
    /// Cutting planes over the continuous first stage from `start`, until they prove `cutoff` out of reach.
    pub(super) fn restock(
        &self,
        start: &Point,
        kind: impl Fn(usize) -> CutKind,
        tolerance: f64,
        cutoff: f64,
    ) -> Step<CuttingPlanes> {
        let layout = self.team.layout;
        let master = Master::new(&layout.first_stage().with_integers_fixed(start), &[], layout.groups.len());
        let mut planes = CuttingPlanes::new(master);
        planes.start_at(&self.team, Arc::clone(start), &kind)?;
        for _ in 0..TUNING.most_rounds {
            if planes.step(&self.team, &kind, tolerance)? != Standing::Moving || planes.bound >= cutoff {
                break;
            }
        }
        Ok(planes)
    }

    /// The best first stage when every branch keeps its pattern in `plan`.
    pub(super) fn best_for_patterns(&self, plan: &Plan, tolerance: f64) -> Step<Option<Point>> {
        let layout = self.team.layout;
        if layout.strategy().refits_by_cuts {
            let planes = self.restock(&plan.point, plan.patterns(), tolerance, f64::INFINITY)?;
            return Ok(planes.core.map(|core| Arc::new(layout.tidy(&core.0))));
        }
        let held =
            |branch| Member { branch, patterns: vec![plan.branch(layout, branch).recourse.clone()], free: false };
        let block = Block {
            first_stage: layout.first_stage().clone(),
            start: Some(plan.point.to_vec()),
            members: (0..layout.branches.len()).map(held).collect(),
            effort: Effort { gap: tolerance, warm_nodes: TUNING.refit_nodes, highs_work: 0.0, ..Effort::EXACT },
            costless: false,
        };
        Ok(self.team.block(block)?.point.map(Arc::new))
    }

    pub fn descend(&mut self, mut plan: Arc<Plan>) -> Step<Arc<Plan>> {
        let first_stage = self.team.layout.first_stage();
        let rival = self.memory.elite.cost();
        while self.settings.search.polish && self.shape.first_stage_continuous && self.shape.integer_recourse {
            let behind = (plan.cost - rival) / rival.abs().max(tolerance::NEGLIGIBLE);
            let tolerance =
                (TUNING.tolerance_share * behind).clamp(TUNING.tolerance_range[0], TUNING.tolerance_range[1]);
            let Some(point) = self.best_for_patterns(&plan, tolerance)? else { break };
            if point == plan.point || first_stage.violation(&point) > tolerance::FEASIBLE {
                break;
            }
            let Some(next) = self.team.price(&point, Some(&plan), Care::Glance)?.plan() else { break };
            let gain = plan.cost - next.cost;
            if gain > 0.0 {
                plan = self.keep(next)?;
            }
            if gain <= TUNING.least_gain * plan.cost.abs() || plan.cost - TUNING.hoped_gains * gain > rival {
                break;
            }
        }
        let closer = self.evaluated_more_closely(&plan)?;
        // Better patterns may call for another first stage.
        let has_gained = closer.cost < plan.cost - TUNING.near_the_best * plan.cost.abs();
        if self.team.layout.strategy().has_rough_evaluation && has_gained {
            return self.descend(closer);
        }
        Ok(closer)
    }

    /// A glance may overstate the cost, which matters only for a plan that could be the best.
    fn evaluated_more_closely(&mut self, plan: &Arc<Plan>) -> Step<Arc<Plan>> {
        let best = self.memory.elite.cost();
        let doubt = if self.team.layout.strategy().has_rough_evaluation {
            TUNING.doubt_share * (plan.cost - plan.bound)
        } else {
            0.0
        };
        let could_be_best = plan.bound < best && plan.cost - best < doubt.max(TUNING.near_the_best * plan.cost.abs());
        if !self.shape.first_stage_continuous || !could_be_best || plan.is_exact() {
            return Ok(Arc::clone(plan));
        }
        let closer = self.team.price(&plan.point, Some(plan), Care::Search)?.plan();
        closer.filter(|closer| closer.cost <= plan.cost).map_or(Ok(Arc::clone(plan)), |closer| self.keep(closer))
    }
}
