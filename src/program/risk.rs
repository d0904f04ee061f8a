//! Risk aversion as a two-stage problem of the ordinary kind (Rockafellar and Uryasev 2000).
//!
//! The first stage gains a threshold, and each scenario pays for the excess of its cost over it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::risk_hedging::{RiskAverseHedging, Threshold};
use super::{FastHedging, Methods, Mip, Names, Problem, Recourse, Tree};

const THRESHOLD: u64 = u64::MAX;
pub(super) const TOTAL: u64 = u64::MAX - 1;
pub(super) const EXCESS: u64 = u64::MAX - 2;
/// The scenarios whose median cost is the unit of the new columns.
const SAMPLED_SCENARIOS: usize = 4;

/// (1 − weight)·expectation + weight·CVaR at the level.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Blend {
    pub weight: f64,
    pub level: f64,
}

impl Blend {
    /// Of costs with their probabilities, as written. Also returns the value at risk.
    pub fn of(self, mut outcomes: Vec<(f64, f64)>) -> (f64, f64) {
        outcomes.retain(|outcome| outcome.1 > 0.0);
        outcomes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut left, mut blended, mut at_risk) = (1.0 - self.level, 0.0, 0.0);
        for (cost, probability) in outcomes {
            let in_tail = probability.min(left);
            blended += cost * ((1.0 - self.weight) * probability + self.penalty() * in_tail);
            (left, at_risk) = (left - in_tail, if in_tail > 0.0 { cost } else { at_risk });
        }
        (blended, at_risk)
    }

    pub(super) fn penalty(self) -> f64 {
        self.weight / (1.0 - self.level)
    }
}

pub(crate) struct RiskAverse {
    pub(super) inner: Arc<dyn Problem>,
    pub(super) blend: Blend,
    tree: Tree,
    first_stage: Mip,
    /// The cost that one unit of the new columns stands for, which keeps their rows in scale.
    pub(super) unit: f64,
    hedging: Option<RiskAverseHedging>,
}

impl RiskAverse {
    /// The problem must have two stages.
    pub fn new(inner: Arc<dyn Problem>, blend: Blend) -> Self {
        let scenarios = inner.tree().scenarios.len();
        let sample = (0..scenarios).step_by(scenarios.div_ceil(SAMPLED_SCENARIOS).max(1));
        let costs = sample.flat_map(|scenario| inner.scenario(scenario).cost);
        let mut sizes: Vec<_> = costs.map(f64::abs).filter(|&size| size > 0.0).collect();
        let middle = sizes.len().checked_sub(1).map(|last| last / 2);
        // The largest cost would be a penalty that is seldom paid, and all others would vanish beside it.
        let unit = unit_near(middle.map_or(0.0, |middle| *sizes.select_nth_unstable_by(middle, f64::total_cmp).1));
        let (mut tree, mut first_stage) = (inner.tree().clone(), inner.first_stage().clone());
        // Probabilities that add up to less than the tail would leave the threshold free to fall for ever.
        let cost = blend.weight.min(blend.penalty() * tree.total_probability());
        let column = first_stage.add_keyed_column(THRESHOLD, cost * unit, f64::NEG_INFINITY, f64::INFINITY, false);
        tree.widths[0] += 1;
        let hedging = RiskAverseHedging::new(&inner, blend, Threshold { column, cost: first_stage.cost[column], unit });
        Self { inner, blend, tree, first_stage, unit, hedging }
    }

    /// The original first stage with this threshold.
    pub fn with_threshold(&self, first_stage: &[f64], threshold: f64) -> Vec<f64> {
        [first_stage, &[threshold / self.unit]].concat()
    }

    /// A checkpoint of format 1 holds the new columns in units of the largest cost. This is such a unit in today's.
    pub fn stored_unit(&self) -> f64 {
        let costs = self.inner.scenario(0).cost.into_iter().chain(self.inner.first_stage().cost.iter().copied());
        unit_near(costs.fold(0.0, |most: f64, cost| most.max(cost.abs()))) / self.unit
    }

    /// Multiplies the new columns of a solution by `factor`.
    pub fn convert(&self, first_stage: &mut [f64], recourses: &mut [Recourse], factor: f64) {
        let added = recourses.iter_mut().flatten().filter(|entry| entry.0 >= EXCESS).map(|entry| &mut entry.1);
        added.chain(first_stage.get_mut(self.width())).for_each(|value| *value *= factor);
    }

    /// Takes the new columns out of a recourse, and returns its cost in the original problem.
    pub fn strip(&self, recourse: &mut Recourse) -> f64 {
        let total = recourse.iter().find(|entry| entry.0 == TOTAL).map_or(0.0, |entry| entry.1);
        recourse.retain(|entry| entry.0 < EXCESS);
        total * self.unit
    }

    pub(super) fn width(&self) -> usize {
        self.first_stage.columns() - 1
    }

    pub(super) fn wrap(&self, mut mip: Mip) -> Mip {
        let (threshold, endless) = (self.width(), f64::INFINITY);
        mip.entries.iter_mut().filter(|entry| entry.0 >= threshold).for_each(|entry| entry.0 += 1);
        mip.cost.insert(threshold, 0.0);
        mip.lower.insert(threshold, -endless);
        mip.upper.insert(threshold, endless);
        mip.integer.insert(threshold, false);
        mip.keys.insert(threshold, THRESHOLD);
        let (costs, offset): (Vec<_>, _) =
            (mip.cost.iter().map(|cost| -cost / self.unit).enumerate().collect(), mip.offset / self.unit);
        mip.cost.iter_mut().chain([&mut mip.offset]).for_each(|cost| *cost *= 1.0 - self.blend.weight);
        let total = mip.add_keyed_column(TOTAL, 0.0, -endless, endless, false);
        let excess = mip.add_keyed_column(EXCESS, self.blend.penalty() * self.unit, 0.0, endless, false);
        mip.add_row(offset, offset, costs.into_iter().chain([(total, 1.0)]));
        mip.add_row(0.0, endless, [(threshold, 1.0), (total, -1.0), (excess, 1.0)]);
        mip
    }
}

/// A power of two, so that nothing is rounded.
fn unit_near(cost: f64) -> f64 {
    if cost > 0.0 { cost.log2().round().exp2() } else { 1.0 }
}

impl Problem for RiskAverse {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.wrap(self.inner.scenario(scenario))
    }

    fn first_stage_names(&self) -> Names {
        let mut names = self.inner.first_stage_names();
        names.columns.push("value_at_risk".into());
        names
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        let mut names = self.inner.scenario_names(scenario);
        names.columns.insert(self.width(), "value_at_risk".into());
        names.columns.extend(["recourse_cost".into(), "excess_cost".into()]);
        names.rows.extend(["recourse_cost_sum".into(), "excess_cost_floor".into()]);
        names
    }

    fn maximises(&self) -> bool {
        self.inner.maximises()
    }

    /// A general step works on the risk-averse models as on any others. The original's own steps are adapted.
    fn methods(&self) -> Methods<'_> {
        let own = self.inner.methods();
        Methods {
            models: own.models.and(Some(self)),
            cuts: own.cuts.and(Some(self)),
            evaluation: own.evaluation.and(Some(self)),
            rounding: own.rounding.and(Some(self)),
            neighbours: own.neighbours.and(Some(self)),
        }
    }

    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        self.hedging.as_ref().map(|hedging| hedging as &dyn FastHedging)
    }
}
