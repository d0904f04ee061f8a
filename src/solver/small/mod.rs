//! A dual simplex method for small linear models that are solved again and again.
//!
//! HiGHS spends a tenth of a millisecond or more on every call before its first pivot, which is many times what a
//! master problem or a node of a scenario's search needs. An answer from here is checked against the model's own
//! rows and costs; whatever fails that check, or grows too large, is left to HiGHS.

mod check;
mod kernel;
mod pivot;
mod scale;
#[cfg(test)]
mod tests;

use super::calls::{linear_call_work, linear_pivot_work};
use super::duality::{OWN_NOISE, SHARED_NOISE};
use super::{Ending, Found};
use crate::program::{Mip, Row};
use kernel::Kernel;
use pivot::Stop;

/// Relative to a value, in the scaled model.
const PRIMAL_TOLERANCE: f64 = 1e-9;
/// Relative to the largest cost. It only steers the pivots: where it hides a gain, the check lowers it.
const DUAL_TOLERANCE: f64 = 1e-11;
/// How often the dual tolerance is lowered before HiGHS gets the model.
const MOST_SHARPENINGS: usize = 4;
/// The artificial bound of a variable that lacks the one which dual feasibility needs, as a multiple of the model's
/// largest bound.
const FAR: f64 = 1e4;
/// HiGHS's work is only an estimate, so it must promise to be this many times faster.
const HIGHS_MARGIN: f64 = 2.0;

/// The variables are the columns and then the rows' activities. All numbers are scaled.
#[derive(Clone)]
pub(super) struct Simplex {
    rows: Vec<Vec<(usize, f64)>>,
    columns: Vec<Vec<(usize, f64)>>,
    /// By variable: its unscaled value over its scaled one.
    scale: Vec<f64>,
    cost: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    /// The bounds, with the artificial ones.
    limits: Vec<(f64, f64)>,
    value: Vec<f64>,
    reduced: Vec<f64>,
    /// Whether `reduced` was computed from the costs since the last pivot.
    has_duals: bool,
    dual_tolerance: f64,
    /// The most that the dual tolerance may be in this solve.
    sharpened_tolerance: f64,
    largest_dual: f64,
    kernel: Kernel,
    /// Roughly the multiplications so far.
    steps: usize,
    entries: usize,
    /// The work of the recent solves, less what HiGHS would have spent on the same calls and pivots.
    lag: f64,
}

impl Simplex {
    pub fn new(mip: &Mip) -> Self {
        let scale = scale::of_columns(mip);
        let mut simplex = Self {
            rows: Vec::with_capacity(mip.rows()),
            columns: vec![Vec::new(); mip.columns()],
            cost: mip.cost.iter().zip(&scale).map(|(cost, scale)| cost * scale).collect(),
            bounds: (0..mip.columns()).map(|j| (mip.lower[j] / scale[j], mip.upper[j] / scale[j])).collect(),
            limits: Vec::new(),
            value: vec![0.0; mip.columns()],
            reduced: vec![0.0; mip.columns()],
            has_duals: false,
            dual_tolerance: 0.0,
            sharpened_tolerance: f64::INFINITY,
            largest_dual: 0.0,
            kernel: Kernel::new(mip.columns()),
            steps: 60 * (mip.entries.len() + mip.columns()),
            entries: 0,
            lag: 0.0,
            scale,
        };
        (0..mip.rows()).for_each(|row| simplex.add_row(mip.row_lower[row], mip.row_upper[row], mip.row(row)));
        simplex
    }

    /// Roughly the microseconds spent since the last call.
    pub fn take_work(&mut self) -> f64 {
        let work = self.work();
        (self.steps, self.kernel.steps, self.lag) = (0, 0, (self.lag + work).max(0.0));
        work
    }

    fn work(&self) -> f64 {
        1e-3 * (self.steps + self.kernel.steps) as f64
    }

    /// Whether it has fallen behind HiGHS by more than a fresh start there would cost.
    pub fn is_outgrown(&self) -> bool {
        let (rows, entries) = (self.rows.len(), self.entries);
        let fresh_start = 10.0 * linear_call_work(rows, entries) + rows as f64 * linear_pivot_work(rows, entries);
        self.kernel.is_full() || self.lag + self.work() > HIGHS_MARGIN * fresh_start
    }

    fn credit(&mut self, work_in_highs: fn(usize, usize) -> f64) {
        self.lag -= HIGHS_MARGIN * work_in_highs(self.rows.len(), self.entries);
    }

    pub fn bytes(&self) -> f64 {
        (self.kernel.bytes() + 150 * self.value.len() + 48 * self.entries) as f64
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        self.bounds[column] = (lower / self.scale[column], upper / self.scale[column]);
    }

    pub fn set_sides(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_bounds(self.columns.len() + row, lower, upper);
    }

    pub fn set_cost(&mut self, column: usize, cost: f64) {
        (self.cost[column], self.has_duals) = (cost * self.scale[column], false);
    }

    pub fn edit_rows(&mut self, delete: &[usize], add: &[Row]) {
        if !delete.is_empty() {
            self.delete_rows(delete);
        }
        add.iter().for_each(|row| self.add_row(row.lower, row.upper, &row.terms));
    }

    fn add_row(&mut self, lower: f64, upper: f64, terms: &[(usize, f64)]) {
        let scale = scale::of_row(terms.iter().map(|&(j, a)| a * self.scale[j]));
        let terms: Vec<_> = terms.iter().map(|&(j, a)| (j, a * self.scale[j] / scale)).collect();
        terms.iter().for_each(|&(j, a)| self.columns[j].push((self.rows.len(), a)));
        self.steps += 100 + 10 * terms.len();
        self.entries += terms.len();
        self.rows.push(terms);
        self.scale.push(scale);
        self.bounds.push((lower / scale, upper / scale));
        self.value.push(0.0);
        self.reduced.push(0.0);
        self.kernel.add_row();
    }

    fn delete_rows(&mut self, delete: &[usize]) {
        fn retain<T>(list: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            list.retain(|_| kept.next() == Some(&true));
        }
        let width = self.columns.len();
        let mut kept = vec![true; self.value.len()];
        delete.iter().for_each(|&row| kept[width + row] = false);
        self.has_duals &= self.kernel.keep_rows(&kept[width..]);
        retain(&mut self.rows, &kept[width..]);
        retain(&mut self.bounds, &kept);
        [&mut self.scale, &mut self.value, &mut self.reduced].into_iter().for_each(|list| retain(list, &kept));
        self.columns.iter_mut().for_each(Vec::clear);
        self.entries = self.rows.iter().map(Vec::len).sum();
        for (row, terms) in self.rows.iter().enumerate() {
            terms.iter().for_each(|&(j, a)| self.columns[j].push((row, a)));
            self.steps += 3 * terms.len();
        }
    }

    /// `None` leaves the model to HiGHS. The objective is without the model's offset.
    pub fn solve(&mut self) -> Option<Found> {
        if self.bounds.iter().any(|(lower, upper)| lower > upper) {
            return self
                .bounds
                .iter()
                .any(|(lower, upper)| lower - upper > 1e-6 * (1.0 + upper.abs()))
                .then(|| Found::nothing(Ending::Infeasible));
        }
        self.credit(linear_call_work);
        self.sharpened_tolerance = f64::INFINITY;
        for _ in 0..=MOST_SHARPENINGS {
            if self.attempt_twice()? == Ending::Infeasible {
                return Some(Found::nothing(Ending::Infeasible));
            }
            let forgone = self.forgone();
            if forgone.is_negligible(self.cost.iter().zip(&self.value).map(|(cost, value)| (cost * value).abs()).sum())
            {
                return self.keeps_bounds().then(|| self.optimum(forgone.total));
            }
            (self.sharpened_tolerance, self.has_duals) =
                (1e-3 * forgone.worst.0.min(self.dual_tolerance * 100.0), false);
        }
        None
    }

    fn attempt_twice(&mut self) -> Option<Ending> {
        let was_cold = self.kernel.basic.is_empty();
        let ending = self.attempt();
        if ending.is_some() || was_cold || self.is_outgrown() {
            return ending;
        }
        // The inverse is only ever updated, so its errors grow until a check fails. A fresh start clears them.
        self.kernel.clear();
        self.has_duals = false;
        self.attempt()
    }

    fn optimum(&self, forgone: f64) -> Found {
        let width = self.columns.len();
        let objective: f64 = self.cost.iter().zip(&self.value).map(|(cost, value)| cost * value).sum();
        let mut reduced_costs: Vec<_> =
            self.reduced.iter().zip(&self.scale).map(|(reduced, scale)| reduced / scale).collect();
        let duals = reduced_costs.split_off(width);
        let values = self.value[..width].iter().zip(&self.scale).map(|(value, scale)| value * scale).collect();
        let bound = objective - forgone;
        Found { objective, bound, values: Some(values), reduced_costs, duals, ..Found::nothing(Ending::Optimal) }
    }

    /// An optimum counts only when values and reduced costs, computed afresh, leave no pivot to make.
    fn attempt(&mut self) -> Option<Ending> {
        for _ in 0..6 {
            self.steps += 200 + 12 * self.value.len();
            self.has_duals = self.has_duals || self.compute_duals();
            let held_far_out = self.place_nonbasic();
            if !self.has_duals || !self.compute_values() {
                return None;
            }
            match self.pivot_until_feasible() {
                Stop::AlreadyFeasible => return (!held_far_out).then_some(Ending::Optimal),
                Stop::Feasible => {}
                Stop::Infeasible => return Some(Ending::Infeasible),
                Stop::Trouble => return None,
            }
        }
        None
    }

    /// Returns whether the basic columns' reduced costs came to zero, as they must.
    fn compute_duals(&mut self) -> bool {
        let width = self.columns.len();
        let largest_cost = self.cost.iter().fold(1e-30, |most: f64, cost| most.max(cost.abs()));
        self.dual_tolerance = self.sharpened_tolerance.min(DUAL_TOLERANCE * largest_cost);
        self.largest_dual = 0.0;
        self.reduced[..width].copy_from_slice(&self.cost);
        self.reduced[width..].fill(0.0);
        for _ in 0..5 {
            let errors: Vec<_> = self.kernel.basic.iter().map(|&column| self.reduced[column]).enumerate().collect();
            let is_noise =
                |&j: &usize| self.reduced[j].abs() <= OWN_NOISE * self.cost[j].abs() + SHARED_NOISE * self.largest_dual;
            if self.kernel.basic.iter().all(is_noise) {
                self.kernel.basic.iter().for_each(|&column| self.reduced[column] = 0.0);
                if self.sharpened_tolerance.is_finite() {
                    self.drop_noise();
                }
                return true;
            }
            let duals = self.kernel.combine_rows(errors.into_iter());
            for (&row, dual) in self.kernel.tight.iter().zip(duals).filter(|pair| pair.1 != 0.0) {
                self.reduced[width + row] += dual;
                self.largest_dual = self.largest_dual.max(dual.abs());
                self.rows[row].iter().for_each(|&(j, a)| self.reduced[j] -= dual * a);
                self.steps += self.rows[row].len();
            }
        }
        false
    }

    /// Puts each nonbasic variable at the bound that its reduced cost asks for. Returns whether one had none.
    fn place_nonbasic(&mut self) -> bool {
        self.limits.clone_from(&self.bounds);
        let mut far = None;
        for variable in (0..self.value.len()).filter(|&variable| !self.kernel.is_basic(variable)) {
            let ((lower, upper), reduced) = (self.bounds[variable], self.reduced[variable]);
            // An artificial bound for a reduced cost that is only rounding noise would cost many pivots and gain
            // nothing.
            let is_endless = if reduced < 0.0 { upper } else { lower }.is_infinite();
            let is_indifferent = reduced.abs() <= self.dual_tolerance * if is_endless { 100.0 } else { 1.0 };
            let up = if is_indifferent { self.value[variable] == upper || lower.is_infinite() } else { reduced < 0.0 };
            self.value[variable] = match if up { upper } else { lower } {
                bound if bound.is_finite() => bound,
                _ if is_indifferent => 0.0,
                _ => {
                    let finite = || {
                        self.bounds.iter().flat_map(|&(lower, upper)| [lower, upper]).filter(|bound| bound.is_finite())
                    };
                    let far =
                        *far.get_or_insert_with(|| FAR * finite().fold(1.0, |most: f64, bound| most.max(bound.abs())));
                    self.limits[variable] = if up { (lower, far) } else { (-far, upper) };
                    if up { far } else { -far }
                }
            };
        }
        far.is_some()
    }

    /// Returns whether the tight rows came to their bounds, as they must.
    fn compute_values(&mut self) -> bool {
        let width = self.columns.len();
        self.kernel.basic.iter().for_each(|&column| self.value[column] = 0.0);
        let mut activity = vec![0.0; self.rows.len()];
        let mut changes: Vec<_> = self.value[..width].iter().copied().enumerate().collect();
        let mut noise = 0.0_f64;
        for pass in 0..4 {
            for (column, change) in changes.drain(..).filter(|change| change.1 != 0.0) {
                self.columns[column].iter().for_each(|&(row, a)| activity[row] += a * change);
                self.steps += self.columns[column].len();
                noise = noise.max(1e-14 * change.abs());
            }
            let errors: Vec<_> = self.kernel.tight.iter().map(|&row| self.value[width + row] - activity[row]).collect();
            let is_met = |(error, &row): (&f64, &usize)| {
                error.abs() <= noise + 0.01 * PRIMAL_TOLERANCE * (1.0 + activity[row].abs())
            };
            if pass > 0 && errors.iter().zip(&self.kernel.tight).all(is_met) {
                let loose = activity.into_iter().enumerate().filter(|&(row, _)| self.kernel.is_basic(width + row));
                loose.for_each(|(row, activity)| self.value[width + row] = activity);
                return true;
            }
            let steps = self.kernel.apply(&errors);
            changes.extend(self.kernel.basic.iter().copied().zip(steps));
            changes.iter().for_each(|&(column, change)| self.value[column] += change);
        }
        false
    }
}
