//! The exact minimum of a linear program with a quadratic term on some columns, by simplicial decomposition.
//!
//! The minimum is sought over the convex hull of a few solutions. The linear program under the gradient there gives
//! either a solution that widens the hull or the proof that none does. That ends after finitely many steps, and the
//! hull that is left starts the next hedging iteration, where one solve often suffices.

/// A solution that lowers the objective by less than this share of its terms does so by rounding only.
const LEAST_GAIN: f64 = 1e-13;
/// A solution this close to the others' affine hull, relative to its distance from the first, lies in it.
const FLAT: f64 = 1e-9;

/// multiplier·x + rho/2·(x − mean)² for one column, with rho above 0.
pub(crate) struct Quadratic {
    pub column: usize,
    pub multiplier: f64,
    pub mean: f64,
    pub rho: f64,
}

struct Corner {
    values: Vec<f64>,
    /// Without the quadratic terms and their multipliers.
    cost: f64,
    weight: f64,
}

/// Solutions with weights that add up to 1. Their quadratic columns are affinely independent after each call.
pub(crate) struct Hull {
    corners: Vec<Corner>,
    /// Multiplications since the caller last took them.
    operations: f64,
}

impl Hull {
    pub fn of(values: Vec<f64>, cost: f64) -> Self {
        Self { corners: vec![Corner { values, cost, weight: 1.0 }], operations: 0.0 }
    }

    /// Roughly the microseconds spent since the last call.
    pub fn take_work(&mut self) -> f64 {
        1e-3 * std::mem::take(&mut self.operations)
    }

    pub fn value(&self, column: usize) -> f64 {
        // From the first corner, so that a value on which all corners agree is not rounded.
        let first = self.corners[0].values[column];
        first + self.corners.iter().map(|corner| corner.weight * (corner.values[column] - first)).sum::<f64>()
    }

    pub fn point(&self) -> Vec<f64> {
        (0..self.corners[0].values.len()).map(|column| self.value(column)).collect()
    }

    /// By term, its slope at the present point.
    pub fn slopes(&self, terms: &[Quadratic]) -> Vec<f64> {
        terms.iter().map(|term| term.multiplier + term.rho * (self.value(term.column) - term.mean)).collect()
    }

    /// Takes in a solution and moves to the new minimum. Returns false, and stays, if the solution is of no use.
    pub fn widen(&mut self, values: &[f64], cost: f64, terms: &[Quadratic]) -> bool {
        self.operations += (4 * terms.len() * self.corners.len()) as f64;
        let own_cost: f64 = self.corners.iter().map(|corner| corner.weight * corner.cost).sum();
        let (mut gain, mut size) = (own_cost - cost, own_cost.abs() + cost.abs());
        for (term, slope) in terms.iter().zip(self.slopes(terms)) {
            let (own, new) = (self.value(term.column), values[term.column]);
            gain += slope * (own - new);
            size += slope.abs() * (own.abs() + new.abs());
        }
        if gain <= LEAST_GAIN * size || self.corners.iter().any(|corner| corner.values == values && corner.cost <= cost)
        {
            return false;
        }
        let before = self.weights();
        self.corners.push(Corner { values: values.to_vec(), cost, weight: 0.0 });
        self.minimise(terms);
        self.weights() != before
    }

    fn weights(&self) -> Vec<(f64, f64)> {
        self.corners.iter().map(|corner| (corner.weight, corner.cost)).collect()
    }

    /// Moves to the minimum over the corners' affine hull, dropping each corner whose weight reaches 0 on the way.
    pub fn minimise(&mut self, terms: &[Quadratic]) {
        while self.corners.len() > 1 {
            let (direction, longest) = self.descent(terms);
            let falling = self.corners.iter().zip(&direction).enumerate().filter(|(_, (_, change))| **change < 0.0);
            let room = falling.map(|(at, (corner, change))| (corner.weight / -change, at));
            let blocking = room.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|block| block.0 <= longest);
            let step = blocking.map_or(1.0, |block| block.0);
            for (corner, change) in self.corners.iter_mut().zip(direction) {
                corner.weight = (corner.weight + step * change).max(0.0);
            }
            let dropped = blocking.map(|(_, at)| self.corners.remove(at));
            let total: f64 = self.corners.iter().map(|corner| corner.weight).sum();
            self.corners.iter_mut().for_each(|corner| corner.weight /= total);
            if dropped.is_none() {
                return;
            }
        }
    }

    /// A change of the weights that lowers the objective, and the longest step along it that does.
    /// That is Newton's step, or a ray along which only the linear cost changes if the corners are dependent.
    fn descent(&mut self, terms: &[Quadratic]) -> (Vec<f64>, f64) {
        self.operations += (4 * terms.len() * self.corners.len().pow(2)) as f64;
        let (first, slopes) = (&self.corners[0], self.slopes(terms));
        let (mut factors, mut gradient) = (Factors::default(), Vec::new());
        for corner in &self.corners[1..] {
            let edge: Vec<f64> =
                terms.iter().map(|term| corner.values[term.column] - first.values[term.column]).collect();
            let slope = corner.cost - first.cost + dot(&slopes, &edge);
            let scaled = edge.iter().zip(terms).map(|(length, term)| length * term.rho.sqrt());
            if let Some(parts) = factors.add(scaled.collect()) {
                let sign = if slope <= dot(&gradient, &parts) { 1.0 } else { -1.0 };
                let ray = parts.iter().map(|part| -sign * part).chain([sign]);
                return (self.with_first(ray.collect()), f64::INFINITY);
            }
            gradient.push(slope);
        }
        (self.with_first(factors.newton_step(&gradient)), 1.0)
    }

    /// The changes of all weights, given those after the first.
    fn with_first(&self, mut changes: Vec<f64>) -> Vec<f64> {
        changes.insert(0, -changes.iter().sum::<f64>());
        changes.resize(self.corners.len(), 0.0);
        changes
    }
}

/// Independent vectors as Q·R, by column.
#[derive(Default)]
struct Factors {
    orthonormal: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
}

impl Factors {
    /// Adds the vector, or if it depends on the others, returns how much of each it is made of.
    fn add(&mut self, mut vector: Vec<f64>) -> Option<Vec<f64>> {
        let (length, mut parts) = (dot(&vector, &vector).sqrt(), vec![0.0; self.orthonormal.len()]);
        // The second pass takes out what rounding left in the first.
        for _ in 0..2 {
            for (unit, part) in self.orthonormal.iter().zip(&mut parts) {
                let along = dot(unit, &vector);
                vector.iter_mut().zip(unit).for_each(|(own, unit)| *own -= along * unit);
                *part += along;
            }
        }
        let rest = dot(&vector, &vector).sqrt();
        if rest <= FLAT * length {
            return Some(self.back_substituted(parts));
        }
        parts.push(rest);
        self.orthonormal.push(vector.into_iter().map(|own| own / rest).collect());
        self.triangle.push(parts);
        None
    }

    /// Solves RᵀR·step = −gradient.
    fn newton_step(&self, gradient: &[f64]) -> Vec<f64> {
        let mut halfway = Vec::new();
        for (at, column) in self.triangle.iter().enumerate() {
            halfway.push((-gradient[at] - dot(column, &halfway)) / column[at]);
        }
        self.back_substituted(halfway)
    }

    fn back_substituted(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (at, column) in self.triangle.iter().enumerate().rev() {
            values[at] /= column[at];
            (0..at).for_each(|row| values[row] -= column[row] * values[at]);
        }
        values
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::program::Random;

    /// Over a box, each column's minimum is its unconstrained one, clipped.
    #[test]
    fn the_minimum_over_a_box_is_the_clipped_one() {
        for seed in 0..200 {
            let random = &mut Random::seed_from_u64(seed);
            let width = random.random_range(1..12);
            // The last column has a cost and no term, which makes corners that differ only in their cost.
            let costs: Vec<f64> = (0..=width).map(|_| random.random_range(-50.0..50.0)).collect();
            let mut hull = Hull::of(vec![0.0; width + 1], 0.0);
            for _ in 0..3 {
                let term = |column| {
                    let [multiplier, mean, power] = [-9.0..9.0, -2.0..12.0, -1.0..3.0].map(|r| random.random_range(r));
                    Quadratic { column, multiplier, mean, rho: 10.0_f64.powf(power) }
                };
                let terms: Vec<_> = (0..width).map(term).collect();
                hull.minimise(&terms);
                let has_ended = (0..2000).any(|_| {
                    let slopes = hull.slopes(&terms).into_iter().chain([0.0]).zip(&costs);
                    let corner: Vec<_> =
                        slopes.map(|(slope, cost)| if slope + cost < 0.0 { 10.0 } else { 0.0 }).collect();
                    !hull.widen(&corner, dot(&costs, &corner), &terms)
                });
                assert!(has_ended, "seed {seed}");
                for Quadratic { column, multiplier, mean, rho } in terms {
                    let truth = (mean - (costs[column] + multiplier) / rho).clamp(0.0, 10.0);
                    assert!((hull.value(column) - truth).abs() < 1e-9, "seed {seed}: {}, {truth}", hull.value(column));
                }
            }
        }
    }
}
