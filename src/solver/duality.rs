//! The bound that a linear model's duals prove, however inexact they are (Neumaier and Shcherbina 2004).
//!
//! Each reduced cost is charged over the whole range in which its column or row could still move.

use super::units::Units;
use crate::program::Mip;

/// What rounding may leave of a reduced cost: this share of its own terms, and this share of the largest dual.
pub(super) const OWN_NOISE: f64 = 1e-11;
pub(super) const SHARED_NOISE: f64 = 1e-14;
/// A solution is proven optimal when its duality gap is at most this share of its cost's terms.
const PROVEN: f64 = 1e-9;

/// A solution's duality gap: the most by which it may cost more than the optimum.
#[derive(Clone, Copy)]
pub(super) struct Forgone {
    pub total: f64,
    /// The reduced cost that adds most to that gap: its size in the solver's units, and what it adds.
    pub worst: (f64, f64),
}

impl Forgone {
    pub const NOTHING: Self = Self { total: 0.0, worst: (0.0, 0.0) };

    /// `noise` is asked only where the variable has room to gain.
    pub fn charge(&mut self, reduced: f64, value: f64, (lower, upper): (f64, f64), noise: impl FnOnce() -> f64) {
        let room = if reduced < 0.0 { upper - value } else { value - lower };
        if reduced != 0.0 && room > 0.0 && reduced.abs() > noise() {
            let forgone = reduced.abs() * room;
            self.total += forgone;
            self.worst = if forgone > self.worst.1 { (reduced.abs(), forgone) } else { self.worst };
        }
    }

    /// `size` is the sum of the sizes of the cost's terms.
    pub fn is_negligible(&self, size: f64) -> bool {
        self.total <= PROVEN * size
    }

    /// From the duals alone: the reduced costs are computed here. `leniency` multiplies what counts as noise.
    pub fn of(mip: &Mip, units: &Units, values: &[f64], duals: &[f64], leniency: f64) -> Self {
        let largest =
            duals.iter().enumerate().fold(0.0, |most: f64, (row, dual)| most.max(dual.abs() * units.row(row)));
        let (mut reduced, mut noise) = (mip.cost.clone(), vec![0.0; mip.columns()]);
        let mut forgone = Self::NOTHING;
        for (row, &dual) in duals.iter().enumerate().filter(|dual| *dual.1 != 0.0) {
            let (unit, mut activity, mut size) = (units.row(row), 0.0, 0.0);
            let dual_noise = leniency * SHARED_NOISE * largest / unit;
            for &(j, a) in mip.row(row) {
                reduced[j] -= dual * a;
                noise[j] += a.abs() * (leniency * OWN_NOISE * dual.abs() + dual_noise);
                (activity, size) = (activity + a * values[j], size + (a * values[j]).abs());
            }
            // An activity that only rounding keeps from its bound is at it.
            let (lower, upper) = (mip.row_lower[row] + 1e-14 * size, mip.row_upper[row] - 1e-14 * size);
            forgone.charge(dual * unit, activity / unit, (lower / unit, upper / unit), || dual_noise * unit);
        }
        for j in 0..mip.columns() {
            let unit = units.column(j);
            let bounds = (mip.lower[j] / unit, mip.upper[j] / unit);
            forgone.charge(reduced[j] * unit, values[j] / unit, bounds, || noise[j] * unit);
        }
        forgone
    }
}
