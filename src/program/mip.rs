//! A sparse mixed-integer linear model.

use serde::{Deserialize, Serialize};

/// An integer's bound that misses a whole number by no more than this was meant to be that number.
const BOUND_NOISE: f64 = 1e-9;

/// Minimise `offset + cost·x` within column and row bounds. A missing bound is an infinity.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mip {
    pub offset: f64,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
    /// Identifies a column across all restrictions of one scenario. Its index, unless given.
    pub keys: Vec<u64>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// Where each row's entries end.
    pub row_ends: Vec<usize>,
    /// Column and coefficient, row after row. No column appears twice in a row.
    pub entries: Vec<(usize, f64)>,
}

/// One constraint, outside any model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    pub lower: f64,
    pub upper: f64,
    pub terms: Vec<(usize, f64)>,
}

/// The nonzero integers of a solution, by column.
pub(crate) type IntegerKey = Vec<(usize, i64)>;

impl Mip {
    /// The beginning of a scenario's model: the first-stage columns at no cost, and no rows.
    pub fn after(first_stage: &Mip) -> Self {
        Self {
            cost: vec![0.0; first_stage.columns()],
            lower: first_stage.lower.clone(),
            upper: first_stage.upper.clone(),
            integer: first_stage.integer.clone(),
            keys: first_stage.keys.clone(),
            ..Self::default()
        }
    }

    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    pub fn rows(&self) -> usize {
        self.row_ends.len()
    }

    pub fn add_column(&mut self, cost: f64, lower: f64, upper: f64, integer: bool) -> usize {
        self.add_keyed_column(self.columns() as u64, cost, lower, upper, integer)
    }

    pub fn add_keyed_column(&mut self, key: u64, cost: f64, lower: f64, upper: f64, integer: bool) -> usize {
        self.cost.push(cost);
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.keys.push(key);
        self.columns() - 1
    }

    /// Adds `lower ≤ terms ≤ upper`, without its zero coefficients.
    pub fn add_row(&mut self, lower: f64, upper: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(terms.into_iter().filter(|term| term.1 != 0.0));
        self.row_ends.push(self.entries.len());
        self.row_lower.push(lower);
        self.row_upper.push(upper);
    }

    /// Deletes rows, given in rising order, and then adds others.
    pub fn edit_rows(&mut self, delete: &[usize], add: &[Row]) {
        if !delete.is_empty() {
            let mut edited = Self::default();
            for row in (0..self.rows()).filter(|row| delete.binary_search(row).is_err()) {
                edited.add_row(self.row_lower[row], self.row_upper[row], self.row(row).iter().copied());
            }
            (self.row_lower, self.row_upper) = (edited.row_lower, edited.row_upper);
            (self.row_ends, self.entries) = (edited.row_ends, edited.entries);
        }
        add.iter().for_each(|row| self.add_row(row.lower, row.upper, row.terms.iter().copied()));
    }

    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        let start = row.checked_sub(1).map_or(0, |before| self.row_ends[before]);
        &self.entries[start..self.row_ends[row]]
    }

    pub fn objective(&self, values: &[f64]) -> f64 {
        self.offset + self.cost.iter().zip(values).map(|(c, x)| c * x).sum::<f64>()
    }

    /// What the columns' bounds alone prove of the objective.
    pub fn least_objective(&self) -> f64 {
        let least = |j: usize| f64::min(self.cost[j] * self.lower[j], self.cost[j] * self.upper[j]);
        self.offset + (0..self.columns()).filter(|&j| self.cost[j] != 0.0).map(least).sum::<f64>()
    }

    /// The sum of the sizes of the objective's terms. Its rounding error follows this, however much of it cancels.
    pub fn cost_size(&self, values: &[f64]) -> f64 {
        self.offset.abs() + self.cost.iter().zip(values).map(|(c, x)| (c * x).abs()).sum::<f64>()
    }

    /// The column's bounds, rounded inward if it is an integer.
    pub fn whole_bounds(&self, column: usize) -> (f64, f64) {
        let (lower, upper) = (self.lower[column], self.upper[column]);
        if self.integer[column] {
            ((lower - BOUND_NOISE).ceil() + 0.0, (upper + BOUND_NOISE).floor())
        } else {
            (lower, upper)
        }
    }

    pub fn has_integers(&self) -> bool {
        self.integer.contains(&true)
    }

    pub fn is_binary(&self, column: usize) -> bool {
        self.integer[column] && self.lower[column] >= 0.0 && self.upper[column] <= 1.0
    }

    pub fn integers(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.columns()).filter(|&column| self.integer[column])
    }

    /// Equal for two solutions with the same integers.
    pub fn integer_key(&self, values: &[f64]) -> IntegerKey {
        self.integers().map(|column| (column, values[column].round() as i64)).filter(|entry| entry.1 != 0).collect()
    }

    pub fn with_integers_fixed(&self, values: &[f64]) -> Self {
        let mut fixed = self.clone();
        for column in self.integers() {
            (fixed.lower[column], fixed.upper[column]) = (values[column].round(), values[column].round());
        }
        fixed
    }

    /// The values within their bounds, and the integers whole.
    pub fn snapped(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (j, value) in values.iter_mut().enumerate() {
            let (lower, upper) = self.whole_bounds(j);
            let inside = value.max(lower).min(upper);
            // Adding zero turns -0 into 0.
            *value = if self.integer[j] { inside.round() } else { inside } + 0.0;
        }
        values
    }

    /// The worst breach of a bound, row or integrality, each relative to the size of its terms.
    pub fn violation(&self, values: &[f64]) -> f64 {
        let outside = |value: f64, lower: f64, upper: f64| (lower - value).max(value - upper);
        let columns = values.iter().enumerate().map(|(j, &x)| {
            let fraction = if self.integer[j] { (x - x.round()).abs() } else { 0.0 };
            fraction.max(outside(x, self.lower[j], self.upper[j]) / x.abs().max(1.0))
        });
        let rows = (0..self.rows()).map(|r| {
            let terms = self.row(r).iter().map(|&(j, a)| a * values[j]);
            let (sum, size) = terms.fold((0.0, 1.0_f64), |(sum, size), t| (sum + t, size.max(t.abs())));
            outside(sum, self.row_lower[r], self.row_upper[r]) / size
        });
        columns.chain(rows).fold(0.0, f64::max)
    }
}
