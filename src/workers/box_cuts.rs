//! Cuts that see a general problem's integer recourse, by keeping the first stage within a region's box.
//!
//! The subgradient is that of the linear relaxation. The constant is the least that the subtree can cost above that
//! linear function, with its integers whole and its first stage anywhere in the box. So the smaller the box, the higher
//! the cut.

use super::Worker;
use crate::program::{Condition, Mip, Region, ScenarioCut, Split, Subgradient, Subject};
use crate::solver::{Effort, Model, Step};
use crate::tuning::tuning;

tuning! {
    /// Cuts within a box.
    struct BoxCutTuning {
        /// Only the bound is used, and plain branching gives one at any point.
        effort: Effort = Effort { gap: 1e-4, warm_nodes: 300, highs_work: 0.0, ..Effort::EXACT },
        /// A cut that the box raises by a smaller part of its height stays as it is, and so stays true everywhere.
        least_rise: f64 = 1e-7,
        /// Values that differ by a smaller share are not split.
        least_difference: f64 = 1e-6,
    }
}

impl Worker {
    /// Raises the relaxation's cut, which has this `height` at `first_stage`.
    pub(super) fn raise_within(
        &self,
        subtree: usize,
        region: &Region,
        first_stage: &[f64],
        (height, subgradient): (f64, &Subgradient),
        work: &mut f64,
    ) -> Step<ScenarioCut> {
        let root = self.layout.first_stage();
        let mut scenario_cut = ScenarioCut { value: height, tight: true, ..ScenarioCut::default() };
        let mut model = Model::new(self.above_subgradient(subtree, region, subgradient));
        let anywhere = model.solve(TUNING.effort, None, &self.clock)?;
        let along_subgradient: f64 = subgradient.iter().map(|&(column, a)| a * first_stage[column]).sum();
        let raised = anywhere.bound + along_subgradient;
        if raised.is_finite() && raised > height + TUNING.least_rise * height.abs() {
            scenario_cut.value = raised;
            for column in 0..first_stage.len() {
                let (lower, upper) = (region.lower[column], region.upper[column]);
                scenario_cut
                    .conditions
                    .extend((lower > root.lower[column]).then_some(Condition::AtLeast(column, lower)));
                scenario_cut
                    .conditions
                    .extend((upper < root.upper[column]).then_some(Condition::AtMost(column, upper)));
            }
        }
        if let Some(chosen) = &anywhere.values {
            let whole = root.snapped(first_stage.to_vec());
            model.set_bounds(whole.iter().enumerate().map(|(column, &value)| (column, value, value)))?;
            let excess = model.solve(TUNING.effort, None, &self.clock)?.bound + along_subgradient - scenario_cut.value;
            scenario_cut.splits = splits(root, first_stage, chosen, excess);
        }
        *work += model.take_work();
        Ok(scenario_cut)
    }

    /// The subtree with the first stage's own rows and the region's bounds, and with the subgradient taken from its
    /// costs.
    fn above_subgradient(&self, subtree: usize, region: &Region, subgradient: &Subgradient) -> Mip {
        let (mut mip, first_stage) = (self.layout.model(subtree), self.layout.first_stage());
        for column in 0..first_stage.columns() {
            mip.lower[column] = mip.lower[column].max(region.lower[column]);
            mip.upper[column] = mip.upper[column].min(region.upper[column]);
        }
        for row in 0..first_stage.rows() {
            mip.add_row(first_stage.row_lower[row], first_stage.row_upper[row], first_stage.row(row).iter().copied());
        }
        subgradient.iter().for_each(|&(column, a)| mip.cost[column] -= a);
        mip
    }
}

/// Splits that part the point from the first stage that the subtree chose. The columns that differ most share the
/// excess.
fn splits(root: &Mip, first_stage: &[f64], chosen: &[f64], excess: f64) -> Vec<Split> {
    let difference = |j: usize| (chosen[j] - first_stage[j]).abs() / (chosen[j].abs() + first_stage[j].abs());
    let differing: Vec<_> =
        (0..first_stage.len()).filter(|&j| !root.integer[j] && difference(j) > TUNING.least_difference).collect();
    let total: f64 = differing.iter().map(|&j| difference(j)).sum();
    let split = |&j: &usize| Split {
        on: Subject::Value(j),
        excess: excess * difference(j) / total,
        at: 0.5 * (first_stage[j] + chosen[j]),
        parts: Vec::new(),
    };
    differing.iter().filter(|_| excess.is_finite() && excess > 0.0).map(split).collect()
}
