//! The dual simplex iteration: Devex pricing, and a ratio test after Harris that flips bounds as it passes them.

use super::kernel::NOISE;
use super::{PRIMAL_TOLERANCE, Simplex};
use crate::solver::calls::linear_pivot_work;

const LEAST_PIVOT: f64 = 1e-8;
/// After so many pivots without a gain, ties are broken by a small change of the reduced costs.
const STALLED: usize = 25;

pub(super) enum Stop {
    AlreadyFeasible,
    Feasible,
    Infeasible,
    Trouble,
}

/// A row of the tableau: one variable in terms of the nonbasic ones.
struct Dependence {
    on_tight_rows: Vec<f64>,
    /// Variable and coefficient.
    terms: Vec<(usize, f64)>,
}

/// A nonbasic variable that could bring the leaving one to its bound.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    coefficient: f64,
    /// Its reduced cost in the direction that it would move.
    reduced_cost: f64,
    /// How far it could move.
    room: f64,
    ratio: f64,
}

impl Simplex {
    pub(super) fn pivot_until_feasible(&mut self) -> Stop {
        let width = self.columns.len();
        let (mut weights, mut dense) = (vec![1.0; self.value.len()], vec![0.0; width]);
        let (mut activities, mut stalled) = (vec![0.0; self.rows.len()], 0);
        let mut has_pivoted = false;
        for _ in 0..200 + 4 * self.value.len() {
            let Some((leaving, target)) = self.most_infeasible(&weights) else {
                return if has_pivoted { Stop::Feasible } else { Stop::AlreadyFeasible };
            };
            if self.is_outgrown() {
                break;
            }
            self.credit(linear_pivot_work);
            self.steps += 400 + 2 * width + 5 * self.rows.len();
            let dependence = self.dependence(leaving, &mut dense);
            let Some((entering, flips)) = self.ratio_test(&dependence.terms, target - self.value[leaving]) else {
                // A violation that is only rounding noise, and that no pivot can remove, is accepted.
                if (target - self.value[leaving]).abs() <= 50.0 * PRIMAL_TOLERANCE * (1.0 + target.abs()) {
                    self.limits[leaving] = (
                        self.limits[leaving].0.min(self.value[leaving]),
                        self.limits[leaving].1.max(self.value[leaving]),
                    );
                    continue;
                }
                return if self.cannot_reach(leaving, &dependence.terms) { Stop::Infeasible } else { Stop::Trouble };
            };
            (has_pivoted, self.has_duals) = (true, false);
            if !flips.is_empty() {
                let column = self.follow(&flips, &mut activities);
                self.advance(&column, &activities, 1.0);
                flips.iter().for_each(|&(variable, change)| {
                    self.value[variable] = if change > 0.0 { self.limits[variable].1 } else { self.limits[variable].0 };
                });
            }
            let column = self.follow(&[(entering.variable, 1.0)], &mut activities);
            let pivot = if leaving < width {
                column[self.kernel.place(leaving).unwrap_or_default()]
            } else {
                activities[leaving - width]
            };
            if (pivot - entering.coefficient).abs() > 1e-6 * pivot.abs() {
                break;
            }
            let step = (target - self.value[leaving]) / pivot;
            self.advance(&column, &activities, step);
            self.value[entering.variable] += step;
            self.value[leaving] = target;

            let reduced_cost = if entering.reduced_cost > 0.0 { self.reduced[entering.variable] / pivot } else { 0.0 };
            dependence.terms.iter().for_each(|&(variable, a)| self.reduced[variable] -= reduced_cost * a);
            (self.reduced[entering.variable], self.reduced[leaving]) = (0.0, reduced_cost);

            let weight = weights[leaving] / (pivot * pivot);
            self.kernel.basic.iter().zip(&column).for_each(|(&j, a)| weights[j] = weights[j].max(weight * a * a));
            weights[width..].iter_mut().zip(&activities).for_each(|(own, a)| *own = own.max(weight * a * a));
            weights[entering.variable] = weight.max(1.0);
            self.kernel.exchange(leaving, entering.variable, &dependence.on_tight_rows, &column, pivot);

            stalled = if entering.reduced_cost > self.dual_tolerance { 0 } else { stalled + 1 };
            if stalled == STALLED {
                self.perturb();
                stalled = 0;
            }
        }
        Stop::Trouble
    }

    /// The variable to leave the basis, and the bound that it breaks. Nonbasic variables break none.
    fn most_infeasible(&self, weights: &[f64]) -> Option<(usize, f64)> {
        let (mut best, mut best_score) = (None, 0.0);
        for variable in self.kernel.basic.iter().copied().chain(self.columns.len()..self.value.len()) {
            let (value, (lower, upper)) = (self.value[variable], self.limits[variable]);
            let excess = f64::max(lower - value, value - upper);
            if excess > PRIMAL_TOLERANCE * (1.0 + value.abs()) && excess * excess > best_score * weights[variable] {
                (best, best_score) =
                    (Some((variable, if value < lower { lower } else { upper })), excess * excess / weights[variable]);
            }
        }
        best
    }

    /// `dense` is zero before and after.
    fn dependence(&mut self, variable: usize, dense: &mut [f64]) -> Dependence {
        let width = self.columns.len();
        let own = [(variable, 1.0)];
        let terms = if variable < width { &own[..] } else { &self.rows[variable - width] };
        let basic: Vec<_> = terms.iter().filter_map(|&(j, a)| Some((self.kernel.place(j)?, a))).collect();
        let mut on_tight_rows = self.kernel.combine_rows(basic.into_iter());
        terms.iter().for_each(|&(j, a)| dense[j] = a);
        let mut terms = Vec::with_capacity(width + on_tight_rows.len());
        for (&row, follows) in self.kernel.tight.iter().zip(&mut on_tight_rows) {
            if follows.abs() <= NOISE {
                *follows = 0.0;
                continue;
            }
            terms.push((width + row, *follows));
            self.rows[row].iter().for_each(|&(j, a)| dense[j] -= *follows * a);
            self.steps += self.rows[row].len();
        }
        for (j, entry) in dense.iter_mut().enumerate().filter(|entry| *entry.1 != 0.0) {
            let a = std::mem::take(entry);
            if a.abs() > NOISE && !self.kernel.is_basic(j) {
                terms.push((j, a));
            }
        }
        self.steps += 12 * terms.len();
        Dependence { on_tight_rows, terms }
    }

    /// The variable to enter, and the changes of those that go to their other bound instead.
    fn ratio_test(&self, terms: &[(usize, f64)], wanted: f64) -> Option<(Candidate, Vec<(usize, f64)>)> {
        let room = |variable: usize, a: f64| {
            let (lower, upper) = self.limits[variable];
            if a * wanted > 0.0 { upper - self.value[variable] } else { lower - self.value[variable] }
        };
        let mut candidates = Vec::with_capacity(terms.len());
        for &(variable, coefficient) in terms {
            let (room, size) = (room(variable, coefficient), coefficient.abs());
            if room != 0.0 && size > LEAST_PIVOT {
                let reduced_cost = if room > 0.0 { self.reduced[variable] } else { -self.reduced[variable] };
                let ratio = if reduced_cost > 0.0 { reduced_cost / size } else { 0.0 };
                candidates.push(Candidate { variable, coefficient, reduced_cost, room, ratio });
            }
        }
        let (mut passed, mut left) = (0, wanted.abs());
        loop {
            let mut reach = f64::INFINITY;
            for one in &candidates[passed..] {
                if one.ratio < reach {
                    reach = reach.min(one.ratio + self.dual_tolerance / one.coefficient.abs());
                }
            }
            let group = passed;
            for at in group..candidates.len() {
                if candidates[at].ratio <= reach {
                    left -= (candidates[at].coefficient * candidates[at].room).abs();
                    candidates.swap(at, passed);
                    passed += 1;
                }
            }
            let largest =
                candidates[group..passed].iter().max_by(|a, b| a.coefficient.abs().total_cmp(&b.coefficient.abs()))?;
            if left <= PRIMAL_TOLERANCE * (1.0 + wanted.abs()) {
                return Some((*largest, candidates[..group].iter().map(|one| (one.variable, one.room)).collect()));
            }
        }
    }

    /// Whether the leaving variable is out of its bounds wherever the others are within theirs. The terms are a sum of
    /// rows, so this proves infeasibility.
    fn cannot_reach(&self, leaving: usize, terms: &[(usize, f64)]) -> bool {
        let (mut least, mut most, mut now, mut size) = (0.0, 0.0, 0.0, 1.0_f64);
        for &(variable, a) in terms {
            let (lower, upper) = self.bounds[variable];
            if a.abs() > 1e-11 {
                least += f64::min(a * lower, a * upper);
                most += f64::max(a * lower, a * upper);
            }
            now += a * self.value[variable];
            size = size.max((a * self.value[variable]).abs());
        }
        let (margin, (lower, upper)) = (1e-7 * size, self.bounds[leaving]);
        (now - self.value[leaving]).abs() <= 0.1 * margin && (least > upper + margin || most < lower - margin)
    }

    /// How the basic columns follow these changes of nonbasic variables; and the rows, in `activities`.
    fn follow(&mut self, changes: &[(usize, f64)], activities: &mut [f64]) -> Vec<f64> {
        let width = self.columns.len();
        activities.fill(0.0);
        for &(variable, change) in changes {
            match self.columns.get(variable) {
                Some(column) => column.iter().for_each(|&(row, a)| activities[row] += a * change),
                None => activities[variable - width] -= change,
            }
        }
        let wanted: Vec<_> = self.kernel.tight.iter().map(|&row| -activities[row]).collect();
        let mut column = self.kernel.apply(&wanted);
        for (&j, follows) in self.kernel.basic.iter().zip(&mut column) {
            if follows.abs() <= NOISE {
                *follows = 0.0;
                continue;
            }
            self.columns[j].iter().for_each(|&(row, a)| activities[row] += a * *follows);
            self.steps += self.columns[j].len();
        }
        self.kernel.tight.iter().for_each(|&row| activities[row] = 0.0);
        column
    }

    fn advance(&mut self, column: &[f64], activities: &[f64], step: f64) {
        self.kernel.basic.iter().zip(column).for_each(|(&j, follows)| self.value[j] += step * follows);
        self.value[self.columns.len()..]
            .iter_mut()
            .zip(activities)
            .for_each(|(value, follows)| *value += step * follows);
    }

    /// Lasts until the reduced costs are next computed from the costs.
    fn perturb(&mut self) {
        for variable in (0..self.value.len()).filter(|&variable| !self.kernel.is_basic(variable)) {
            let (value, (lower, upper)) = (self.value[variable], self.limits[variable]);
            let uneven = 1.0 + (variable as f64 * std::f64::consts::SQRT_2).fract();
            self.reduced[variable] +=
                20.0 * self.dual_tolerance * uneven * (f64::from(value == lower) - f64::from(value == upper));
        }
    }
}
