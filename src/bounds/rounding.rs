//! Rounds the relaxation by solving its master problem with the integers whole.
//!
//! The best point of a relaxation often has a little of everything, and rounding each value alone opens too much or
//! too little. The cuts know what each choice is worth.

use std::sync::Arc;

use super::{CuttingPlanes, Standing};
use crate::solver::{Depth, Effort, Step};
use crate::workers::{Block, CutKind, Point, Team};

const EFFORT: Effort = Effort { gap: 1e-3, warm_nodes: 300, highs_work: 0.0, depth: Depth::Neighbourhood };
/// For all groups together, and for each at least.
const MOST_CUTS: usize = 500;
const FEWEST_CUTS_OF_GROUP: usize = 6;
/// The continuous values are then fitted to the integers, in at most so many rounds of cuts.
const MOST_ROUNDS: usize = 15;
const TOLERANCE: f64 = 2e-3;
/// The relaxation is rounded after this many rounds of cuts, and again whenever their number has grown by this factor.
const FIRST_ROUNDED_AFTER: usize = 12;
const ROUNDED_AGAIN_AFTER: usize = 3;

impl CuttingPlanes {
    /// Whether the cuts have changed enough since the last whole point for another.
    pub fn is_worth_rounding(&self, standing: Standing) -> bool {
        match standing {
            Standing::Settled => 4 * self.rounds > 5 * self.rounded_after,
            _ => self.rounds >= FIRST_ROUNDED_AFTER.max(ROUNDED_AGAIN_AFTER * self.rounded_after),
        }
    }

    /// A first stage with whole integers that is good for the relaxation. The cuts that are taken on the way stay.
    pub fn whole_point(&mut self, team: &Team) -> Step<Option<Point>> {
        let layout = team.layout;
        if self.core.is_none() {
            return Ok(None);
        }
        let (mut mip, groups) = (layout.first_stage().clone(), layout.groups.len());
        let most_cuts = (MOST_CUTS / groups).max(FEWEST_CUTS_OF_GROUP);
        (0..groups).for_each(|group| self.master.add_group_cost(&mut mip, group, self.master.unit(), most_cuts));
        let Some(point) = team.block(Block::free(layout, mip, [], None, EFFORT))?.point else { return Ok(None) };
        let point = Arc::new(layout.tidy(&point));

        self.rounded_after = self.rounds;
        let (core, bound, bounds) = (self.core.take(), self.bound, self.master.fix_integers(&point));
        self.start_at(team, Arc::clone(&point), |_| CutKind::Quick)?;
        let has_continuous = layout.first_stage().integer.contains(&false);
        for _ in (0..MOST_ROUNDS).filter(|_| has_continuous) {
            if self.step(team, |_| CutKind::Quick, TOLERANCE)? != Standing::Moving {
                break;
            }
        }
        let fitted = std::mem::replace(&mut self.core, core).map_or(point, |core| Arc::new(layout.tidy(&core.0)));
        // A bound under fixed integers holds only for those.
        self.bound = bound;
        self.master.set_bounds(bounds);
        (self.vertex, self.rounds) = (None, self.rounded_after);
        Ok(Some(fitted))
    }
}
