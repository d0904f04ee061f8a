//! Local search: first stages near those of good solutions.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use super::Search;
use super::rounding::Yielding;
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{CutKind, Solution};

tuning! {
    /// The moves of the local search. The benchmarks are the suites `hedging`, `ablation` and `others`.
    struct NeighbourTuning {
        /// The chance that a blend's second solution is the best, and failing that the next. It is low, so that the two
        /// differ.
        partner_greed: f64 = 0.15,
        /// How much of that second solution a blend takes.
        blend_shares: Range<f64> = 0.2..0.6,
        /// The chance that a neighbour is refitted by cuts first. That is dearer, and rules out hopeless ones.
        refit_chance: f64 = 0.5,
        /// That refit is solved to this share of the cost.
        refit_tolerance: f64 = 5e-4,
    }
}

impl Search<'_> {
    /// Tries slightly other integers.
    pub fn neighbour(&mut self, parent: &Solution) -> Step<Option<Arc<Solution>>> {
        let layout = self.client.layout;
        let target =
            layout.methods().neighbours().neighbour(layout.first_stage(), &parent.first_stage, &mut self.state.random);
        let Some(mut first_stage) = self.repair(&target, Yielding::Continuous, &[])? else { return Ok(None) };
        let visits = self.visit(&first_stage);
        let mut tries_again =
            || self.shape.first_stage_continuous && self.state.random.random_bool(1.0 / (1 + visits) as f64);
        if visits > 0 && !tries_again() {
            return Ok(None);
        }
        if layout.has_own_cuts() && self.state.random.random_bool(TUNING.refit_chance) {
            let cutoff = self.elite.cost();
            let planes = self.refit(&first_stage, |_| CutKind::FixedIntegers, TUNING.refit_tolerance, cutoff)?;
            let Some((relaxed, _)) = planes.core.filter(|_| planes.bound < cutoff) else { return Ok(None) };
            first_stage = Arc::new(layout.tidy(&relaxed));
        }
        self.evaluate_near(&first_stage, Yielding::Continuous, Some(parent))
    }

    /// Tries other continuous values.
    pub fn shake(&mut self, parent: &Solution) -> Step<Option<Arc<Solution>>> {
        let layout = self.client.layout;
        let target =
            layout.methods().neighbours().shake(layout.first_stage(), &parent.first_stage, &mut self.state.random);
        self.evaluate_near(&target, Yielding::Integers, Some(parent))
    }

    /// Tries a mix with another good solution.
    pub fn blend(&mut self, parent: &Solution) -> Step<Option<Arc<Solution>>> {
        let (neighbours, random) = (self.client.layout.methods().neighbours(), &mut self.state.random);
        let Some(other) = self.elite.pick(TUNING.partner_greed, random) else { return Ok(None) };
        let share = random.random_range(TUNING.blend_shares);
        let blend = neighbours.blend(&parent.first_stage, &other.first_stage, share, random);
        self.state.leans = true;
        let target = self.rounded(&blend);
        self.evaluate_near(&target, Yielding::Integers, Some(parent))
    }
}
