//! Rounds the relaxation by solving its master problem with the integers whole.
//!
//! The best point of a relaxation often has a little of everything, and rounding each value alone opens too much or
//! too little. The cuts know what each choice is worth.

use std::sync::Arc;

use super::{CuttingPlanes, RelaxationStatus};
use crate::solver::{Depth, Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Block, CutKind, FirstStage, PoolClient};

tuning! {
    /// Rounding by the master problem.
    struct MasterRoundingTuning {
        /// About a second of HiGHS, whose heuristics do better here than plain branching does in several.
        effort: Effort = Effort { gap: 1e-3, warm_nodes: 0, highs_work: 1e6, depth: Depth::Neighbourhood },
        /// Without continuous values the master is small, and plain branching ends before HiGHS would have started.
        integer_effort: Effort = Effort { gap: 1e-3, warm_nodes: 300, highs_work: 0.0, depth: Depth::Neighbourhood },
        /// The cuts of all groups together, which keeps the integer program small.
        most_cuts: usize = 500,
        /// Each group keeps at least this many.
        fewest_cuts_of_group: usize = 6,
        /// The continuous values are then fitted to the integers, in at most so many rounds of cuts.
        most_rounds: usize = 15,
        /// They are fitted to within this share, since the searches fit them again.
        tolerance: f64 = 2e-3,
        /// The relaxation is first rounded after this many rounds of cuts.
        first_rounded_after: usize = 12,
        /// It is rounded again whenever their number has grown by this factor.
        rounded_again_after: usize = 3,
        /// The same factor for a relaxation that has settled.
        settled_rounded_after: f64 = 1.25,
    }
}

impl CuttingPlanes {
    /// Whether the cuts have changed enough since the last whole point for another.
    pub fn is_worth_rounding(&self, status: RelaxationStatus) -> bool {
        match status {
            RelaxationStatus::Converged => {
                self.rounds as f64 > TUNING.settled_rounded_after * self.rounded_after as f64
            }
            _ => self.rounds >= TUNING.first_rounded_after.max(TUNING.rounded_again_after * self.rounded_after),
        }
    }

    /// A first stage with whole integers that is good for the relaxation. The cuts that are taken on the way stay.
    pub fn whole_first_stage(&mut self, client: &PoolClient) -> Step<Option<FirstStage>> {
        let layout = client.layout;
        if self.core.is_none() {
            return Ok(None);
        }
        let (mut mip, groups) = (layout.first_stage().clone(), layout.groups.len());
        let most_cuts = (TUNING.most_cuts / groups).max(TUNING.fewest_cuts_of_group);
        (0..groups).for_each(|group| self.master.add_group_cost(&mut mip, group, self.master.unit(), most_cuts));
        let has_continuous = layout.first_stage().integer.contains(&false);
        let effort = if has_continuous { TUNING.effort } else { TUNING.integer_effort };
        let Some(first_stage) = client.block(Block::free(layout, mip, [], None, effort))?.first_stage else {
            return Ok(None);
        };
        let first_stage = Arc::new(layout.tidy(&first_stage));

        self.rounded_after = self.rounds;
        let (core, bound, bounds) = (self.core.take(), self.bound, self.master.fix_integers(&first_stage));
        self.start_at(client, Arc::clone(&first_stage), |_| CutKind::Quick)?;
        for _ in (0..TUNING.most_rounds).filter(|_| has_continuous) {
            if self.step(client, |_| CutKind::Quick, TUNING.tolerance)? != RelaxationStatus::Improving {
                break;
            }
        }
        let fitted = std::mem::replace(&mut self.core, core).map_or(first_stage, |core| Arc::new(layout.tidy(&core.0)));
        // A bound under fixed integers holds only for those.
        self.bound = bound;
        self.master.set_bounds(bounds);
        (self.vertex, self.rounds) = (None, self.rounded_after);
        Ok(Some(fitted))
    }
}
