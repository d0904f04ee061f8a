//! Cuts that see a general problem's integer recourse, by keeping the first stage within a region's box.
//!
//! The slope is that of the linear relaxation. The constant is the least that the branch can cost above that slope, with
//! its integers whole and its first stage anywhere in the box. So the smaller the box, the higher the cut.

use super::Desk;
use crate::program::{Condition, Mip, Region, Slope, Split, Subject, Support};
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

impl Desk {
    /// Raises the relaxation's plane, which has this `height` at `point`.
    pub(super) fn raise_within(
        &self,
        branch: usize,
        region: &Region,
        point: &[f64],
        (height, slope): (f64, &Slope),
        work: &mut f64,
    ) -> Step<Support> {
        let first_stage = self.layout.first_stage();
        let mut support = Support { value: height, tight: true, ..Support::default() };
        let mut model = Model::new(self.above_slope(branch, region, slope));
        let anywhere = model.solve(TUNING.effort, None, &self.clock)?;
        let along_slope: f64 = slope.iter().map(|&(column, a)| a * point[column]).sum();
        let raised = anywhere.bound + along_slope;
        if raised.is_finite() && raised > height + TUNING.least_rise * height.abs() {
            support.value = raised;
            for column in 0..point.len() {
                let (lower, upper) = (region.lower[column], region.upper[column]);
                support
                    .conditions
                    .extend((lower > first_stage.lower[column]).then_some(Condition::AtLeast(column, lower)));
                support
                    .conditions
                    .extend((upper < first_stage.upper[column]).then_some(Condition::AtMost(column, upper)));
            }
        }
        if let Some(chosen) = &anywhere.values {
            let whole = first_stage.snapped(point.to_vec());
            model.set_bounds(whole.iter().enumerate().map(|(column, &value)| (column, value, value)))?;
            let excess = model.solve(TUNING.effort, None, &self.clock)?.bound + along_slope - support.value;
            support.splits = splits(first_stage, point, chosen, excess);
        }
        *work += model.take_work();
        Ok(support)
    }

    /// The branch with the first stage's own rows and the region's bounds, and with the slope taken from its costs.
    fn above_slope(&self, branch: usize, region: &Region, slope: &Slope) -> Mip {
        let (mut mip, first_stage) = (self.layout.model(branch), self.layout.first_stage());
        for column in 0..first_stage.columns() {
            mip.lower[column] = mip.lower[column].max(region.lower[column]);
            mip.upper[column] = mip.upper[column].min(region.upper[column]);
        }
        for row in 0..first_stage.rows() {
            mip.add_row(first_stage.row_lower[row], first_stage.row_upper[row], first_stage.row(row).iter().copied());
        }
        slope.iter().for_each(|&(column, a)| mip.cost[column] -= a);
        mip
    }
}

/// Splits that part the point from the first stage that the branch chose. The columns that differ most share the excess.
fn splits(first_stage: &Mip, point: &[f64], chosen: &[f64], excess: f64) -> Vec<Split> {
    let difference = |j: usize| (chosen[j] - point[j]).abs() / (chosen[j].abs() + point[j].abs());
    let differing: Vec<_> =
        (0..point.len()).filter(|&j| !first_stage.integer[j] && difference(j) > TUNING.least_difference).collect();
    let total: f64 = differing.iter().map(|&j| difference(j)).sum();
    let split = |&j: &usize| Split {
        on: Subject::Value(j),
        excess: excess * difference(j) / total,
        at: 0.5 * (point[j] + chosen[j]),
        parts: Vec::new(),
    };
    differing.iter().filter(|_| excess.is_finite() && excess > 0.0).map(split).collect()
}
