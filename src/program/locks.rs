//! The directions in which a first-stage column can move without breaking a scenario's rows.
//!
//! A row *locks* a column upwards if raising the column may break the row, and downwards if lowering it may.

use super::implied::implied_bounds;
use super::{Mip, Problem};

/// A larger bound stands for infinity.
const LARGEST_USEFUL_BOUND: f64 = 1e7;

/// Found on a sample of the scenarios. Locks only suggest candidates, and every candidate is evaluated.
pub(crate) struct Locks {
    up: Vec<bool>,
    down: Vec<bool>,
}

impl Locks {
    pub fn of(problem: &dyn Problem) -> Self {
        let width = problem.first_stage().columns();
        let mut locks = Self { up: vec![false; width], down: vec![false; width] };
        for mip in problem.tree().sample().map(|scenario| problem.scenario(scenario)) {
            for row in 0..mip.rows() {
                let (has_lower, has_upper) = (mip.row_lower[row].is_finite(), mip.row_upper[row].is_finite());
                for &(column, a) in mip.row(row).iter().filter(|term| term.0 < width) {
                    locks.up[column] |= if a > 0.0 { has_upper } else { has_lower };
                    locks.down[column] |= if a > 0.0 { has_lower } else { has_upper };
                }
            }
        }
        locks
    }

    /// Whether more of the column is the likelier to help. Where both directions are locked, as for a generator with
    /// a least and a most output, more usually does.
    fn helps_upwards(&self, column: usize) -> bool {
        self.down[column] || !self.up[column]
    }

    /// +1 or −1: the direction in which to round.
    pub fn direction(&self, column: usize) -> f64 {
        if self.helps_upwards(column) { 1.0 } else { -1.0 }
    }

    /// Whether the column's direction says anything. A quantity that is locked both ways has no side to lean to.
    fn has_direction(&self, first_stage: &Mip, column: usize) -> bool {
        let (up, down) = (self.up[column], self.down[column]);
        up != down || up && first_stage.integer[column]
    }

    /// The first stage that leaves the scenarios most room. It may break the first stage's own rows.
    pub fn loosest(&self, first_stage: &Mip) -> Vec<f64> {
        let bounds = implied_bounds(first_stage);
        let value = |column: usize| {
            let bound = if self.helps_upwards(column) { bounds[column].1 } else { bounds[column].0 };
            if self.has_direction(first_stage, column) && bound.abs() < LARGEST_USEFUL_BOUND { bound } else { 0.0 }
        };
        first_stage.snapped((0..first_stage.columns()).map(value).collect())
    }

    /// The point with each value moved by this share of its size, the way that leaves the scenarios more room.
    pub fn with_margin(&self, first_stage: &Mip, point: &[f64], margin: f64) -> Vec<f64> {
        let moved = |(column, &value): (usize, &f64)| {
            let step = if self.has_direction(first_stage, column) { margin * value.abs() } else { 0.0 };
            value + self.direction(column) * if first_stage.integer[column] { step.ceil() } else { step }
        };
        first_stage.snapped(point.iter().enumerate().map(moved).collect())
    }

    /// For each column, the loosest value that any of these first stages has.
    pub fn union<'a>(&self, first_stages: impl Iterator<Item = &'a [f64]>) -> Option<Vec<f64>> {
        first_stages.map(<[f64]>::to_vec).reduce(|mut union, other| {
            for (column, (own, other)) in union.iter_mut().zip(other).enumerate() {
                *own = if self.helps_upwards(column) { own.max(other) } else { own.min(other) };
            }
            union
        })
    }

    /// The first stage, allowed to leave `point` only in the directions that loosen the scenarios' rows.
    pub fn at_least_as_loose(&self, first_stage: &Mip, point: &[f64]) -> Mip {
        let mut mip = first_stage.clone();
        for column in (0..mip.columns()).filter(|&column| self.has_direction(first_stage, column)) {
            let bounds = if self.helps_upwards(column) { &mut mip.lower } else { &mut mip.upper };
            bounds[column] = point[column];
        }
        mip
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::listed::{Listed, NONE};

    #[test]
    fn each_column_goes_the_way_that_no_row_locks() {
        let mut first_stage = Mip::default();
        let [capacity, promise, stock, unused] =
            [true, true, false, true].map(|integer| first_stage.add_column(1.0, -1.0, 5.0, integer));
        let problem = Listed::new(first_stage.clone(), &[1.0], |_, mip| {
            let flow = mip.add_column(1.0, 0.0, NONE, false);
            mip.add_row(-NONE, 0.0, [(flow, 1.0), (capacity, -1.0)]);
            mip.add_row(0.0, NONE, [(flow, 1.0), (promise, -1.0)]);
            mip.add_row(0.0, 0.0, [(flow, 1.0), (stock, -1.0)]);
        });
        let locks = Locks::of(&problem);
        assert_eq!(locks.loosest(&first_stage), [5.0, -1.0, 0.0, 0.0]);
        let solutions = [[1.0, 1.0, 1.0, 0.0], [2.0, 2.0, 2.0, 0.0]];
        assert_eq!(locks.union(solutions.iter().map(|one| &one[..])).unwrap(), [2.0, 1.0, 2.0, 0.0]);
        assert_eq!(locks.with_margin(&first_stage, &[2.0, 2.0, 2.0, 2.0], 0.25), [3.0, 1.0, 2.0, 2.0]);
        assert_eq!(locks.with_margin(&first_stage, &[2.0, 2.0, 2.0, 2.0], 3.0), [5.0, -1.0, 2.0, 2.0]);
        let looser = locks.at_least_as_loose(&first_stage, &solutions[0]);
        let bounds = [capacity, promise, stock, unused].map(|column| (looser.lower[column], looser.upper[column]));
        assert_eq!(bounds, [(1.0, 5.0), (-1.0, 1.0), (-1.0, 5.0), (-1.0, 5.0)]);
    }
}
