//! Checks an optimum by tolerances that follow each number's own terms.
//!
//! The pivots' tolerances are of the scaled model and of its largest cost, so a big M or a dear penalty can hide a real
//! error in them.

use super::Simplex;
use crate::solver::FEASIBLE;
use crate::solver::duality::{Forgone, OWN_NOISE, SHARED_NOISE};

impl Simplex {
    pub(super) fn forgone(&self) -> Forgone {
        let mut forgone = Forgone::NOTHING;
        for (variable, &reduced) in self.reduced.iter().enumerate() {
            forgone
                .charge(reduced, self.value[variable], self.bounds[variable], || self.noise_in_reduced_cost(variable));
        }
        forgone
    }

    /// Keeps a sharpened tolerance from chasing rounding errors.
    pub(super) fn drop_noise(&mut self) {
        for variable in 0..self.reduced.len() {
            if self.reduced[variable].abs() <= self.noise_in_reduced_cost(variable) {
                self.reduced[variable] = 0.0;
            }
        }
    }

    fn noise_in_reduced_cost(&self, variable: usize) -> f64 {
        let (width, shared) = (self.columns.len(), SHARED_NOISE * self.largest_dual);
        let Some(column) = self.columns.get(variable) else { return shared };
        let tight = column.iter().filter(|term| !self.kernel.is_basic(width + term.0));
        tight.map(|&(row, a)| a.abs() * (OWN_NOISE * self.reduced[width + row].abs() + shared)).sum()
    }

    /// Whether the rows hold in the model's own units, also once every column is moved inside its bounds.
    pub(super) fn keeps_bounds(&self) -> bool {
        let width = self.columns.len();
        let bears = |row: usize, excess: f64| {
            let largest = || self.rows[row].iter().fold(0.0, |most: f64, &(j, a)| most.max((a * self.value[j]).abs()));
            excess * self.scale[width + row] <= 0.1 * FEASIBLE || excess <= 0.5 * FEASIBLE * largest()
        };
        self.value.iter().zip(&self.bounds).enumerate().all(|(variable, (&value, &(lower, upper)))| {
            let outside = f64::max(lower - value, value - upper);
            outside <= 0.0
                || match self.columns.get(variable) {
                    Some(column) => column.iter().all(|&(row, a)| bears(row, a.abs() * outside)),
                    None => bears(variable - width, outside),
                }
        })
    }
}
