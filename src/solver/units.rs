//! Chooses the units in which a solver sees a model.
//!
//! A solver's tolerances are absolute, so quantities near 1e8 or 1e-6 defeat them. The size of each continuous column
//! is estimated from the right-hand sides and bounds around it. Integer columns keep their unit, and their
//! coefficients are the last evidence asked, since a big M says nothing about the flow that it switches.
//! Every unit is a power of two, so nothing is rounded.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::Found;
use crate::program::{Mip, Row};

/// A model with all its values and continuous coefficients in these ranges is left as it is.
const PLAIN_VALUES: RangeInclusive<f64> = 1e-2..=2e6;
const PLAIN_COEFFICIENTS: RangeInclusive<f64> = 1e-3..=1e4;
/// In any other, each column and row is moved just far enough to have a size in this range.
const TARGET: RangeInclusive<f64> = 1.0..=1024.0;
/// A right-hand side or bound outside this range is rounding noise, or stands for infinity.
const TELLING: RangeInclusive<f64> = 1e-10..=1e18;
/// HiGHS refuses coefficients from 1e15 on.
const LARGEST_COEFFICIENT: f64 = 1e12;
/// A coefficient below this share of its row's largest is what rounding has left of a zero.
const NOISE: f64 = 1e-13;
/// Estimates of size spread one row further in each pass.
const MOST_WAVES: usize = 12;

/// What one unit of the solver's is in the model's own terms.
#[derive(Clone)]
pub(super) struct Units {
    columns: Vec<f64>,
    rows: Vec<f64>,
    is_plain: bool,
}

impl Units {
    pub fn plain(mip: &Mip) -> Self {
        Self { columns: vec![1.0; mip.columns()], rows: vec![1.0; mip.rows()], is_plain: true }
    }

    pub fn of(mip: &Mip) -> Self {
        let is_plain_entry = |&(j, a): &(usize, f64)| {
            if mip.integer[j] { PLAIN_VALUES.contains(&a.abs()) } else { PLAIN_COEFFICIENTS.contains(&a.abs()) }
        };
        let sides = [&mip.row_lower, &mip.row_upper, &mip.lower, &mip.upper].into_iter().flatten();
        if mip.entries.iter().all(is_plain_entry) && telling(sides.copied()).all(|size| PLAIN_VALUES.contains(&size)) {
            return Self::plain(mip);
        }
        let sizes = Sizes::of(mip);
        let is_plain_size = |size: &f64| PLAIN_VALUES.contains(size);
        if sizes.columns.iter().chain(&sizes.rows).flatten().all(is_plain_size)
            && mip.entries.iter().all(|entry| entry.1.abs() <= LARGEST_COEFFICIENT)
        {
            return Self::plain(mip);
        }
        let unit = |size: &Option<f64>| {
            size.map_or(1.0, |size| power_of_two(size / size.clamp(*TARGET.start(), *TARGET.end())))
        };
        let mut units = Self { columns: sizes.columns.iter().map(unit).collect(), rows: Vec::new(), is_plain: false };
        let row_unit = |(row, size)| unit(size).max(power_of_two(units.largest(mip.row(row)) / LARGEST_COEFFICIENT));
        units.rows = sizes.rows.iter().enumerate().map(row_unit).collect();
        units
    }

    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    pub fn column(&self, column: usize) -> f64 {
        self.columns[column]
    }

    pub fn row(&self, row: usize) -> f64 {
        self.rows[row]
    }

    fn largest(&self, terms: &[(usize, f64)]) -> f64 {
        terms.iter().fold(0.0, |most, &(j, a)| most.max(a.abs() * self.columns[j]))
    }

    /// Follows [`Mip::edit_rows`], and returns the new rows in these units.
    pub fn edit_rows<'a>(&mut self, delete: &[usize], add: &'a [Row]) -> Cow<'a, [Row]> {
        let mut rows = 0..;
        self.rows.retain(|_| rows.next().is_some_and(|row| delete.binary_search(&row).is_err()));
        let first = self.rows.len();
        for row in add {
            let largest = self.largest(&row.terms);
            let unit = if largest > 0.0 { power_of_two(largest / largest.clamp(1e-3, 1e9)) } else { 1.0 };
            self.is_plain &= unit == 1.0;
            self.rows.push(unit);
        }
        if self.is_plain {
            return Cow::Borrowed(add);
        }
        let scaled = |(row, unit): (&Row, &f64)| Row {
            lower: row.lower / unit,
            upper: row.upper / unit,
            terms: row.terms.iter().map(|&(j, a)| (j, a * self.columns[j] / unit)).collect(),
        };
        add.iter().zip(&self.rows[first..]).map(scaled).collect()
    }

    pub fn scaled<'a>(&self, mip: &'a Mip) -> Cow<'a, Mip> {
        if self.is_plain {
            return Cow::Borrowed(mip);
        }
        let mut scaled = mip.clone();
        for (j, unit) in self.columns.iter().enumerate() {
            (scaled.cost[j], scaled.lower[j], scaled.upper[j]) =
                (mip.cost[j] * unit, mip.lower[j] / unit, mip.upper[j] / unit);
        }
        let mut start = 0;
        for (row, (unit, &end)) in self.rows.iter().zip(&mip.row_ends).enumerate() {
            (scaled.row_lower[row], scaled.row_upper[row]) = (mip.row_lower[row] / unit, mip.row_upper[row] / unit);
            scaled.entries[start..end].iter_mut().for_each(|(j, a)| *a *= self.columns[*j] / unit);
            start = end;
        }
        Cow::Owned(scaled)
    }

    pub fn scaled_values(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.columns).map(|(value, unit)| value / unit).collect()
    }

    pub fn unscaled_values(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.columns).map(|(value, unit)| value * unit).collect()
    }

    pub fn unscaled(&self, mut found: Found) -> Found {
        if !self.is_plain {
            found.values = found.values.map(|values| self.unscaled_values(&values));
            found.reduced_costs.iter_mut().zip(&self.columns).for_each(|(cost, unit)| *cost /= unit);
            found.duals.iter_mut().zip(&self.rows).for_each(|(dual, unit)| *dual /= unit);
        }
        found
    }

    /// The worst breach of a row, relative to its largest term. Where all terms are small it is relative to 1, or to
    /// the row's unit if that is less, or to a thousandth of it if that is more, since rounding leaves as much.
    pub fn row_violation(&self, mip: &Mip, values: &[f64]) -> f64 {
        let violation = |(row, &unit): (usize, &f64)| {
            let terms = mip.row(row).iter().map(|&(j, a)| a * values[j]);
            let least = unit.min(1.0).max(1e-3 * unit);
            let (sum, size) = terms.fold((0.0, least), |(sum, size), term| (sum + term, size.max(term.abs())));
            f64::max(mip.row_lower[row] - sum, sum - mip.row_upper[row]) / size
        };
        self.rows.iter().enumerate().map(violation).fold(0.0, f64::max)
    }
}

/// The likely size of each continuous column's value and of each row's terms, where anything tells.
struct Sizes {
    columns: Vec<Option<f64>>,
    rows: Vec<Option<f64>>,
}

impl Sizes {
    fn of(mip: &Mip) -> Self {
        let mut rows_of = vec![Vec::new(); mip.columns()];
        for row in 0..mip.rows() {
            telling_terms(mip, row).for_each(|(j, a)| rows_of[j].push((row, a)));
        }
        let mut sizes = Self { columns: vec![None; mip.columns()], rows: vec![None; mip.rows()] };
        sizes.spread(mip, &rows_of);
        for (row, size) in sizes.rows.iter_mut().enumerate().filter(|size| size.1.is_none()) {
            *size = least_integer_coefficient(mip, row);
        }
        sizes.spread(mip, &rows_of);
        // A row's unit must suit its coefficients, however loose its right-hand side is.
        let mut evidence = Vec::new();
        for row in 0..mip.rows() {
            evidence.extend(telling_terms(mip, row).filter_map(|(j, a)| Some(a * sizes.columns[j]?)));
            sizes.rows[row] = median(&mut evidence).or_else(|| least_integer_coefficient(mip, row));
        }
        sizes
    }

    /// Rows and columns take in turn the median of what their neighbours suggest, until no more of them get a size.
    fn spread(&mut self, mip: &Mip, rows_of: &[Vec<(usize, f64)>]) {
        let (mut evidence, mut known) = (Vec::new(), 0);
        for _ in 0..MOST_WAVES {
            for row in 0..mip.rows() {
                evidence.extend(telling_terms(mip, row).filter_map(|(j, a)| Some(a * self.columns[j]?)));
                evidence.extend(telling([mip.row_lower[row], mip.row_upper[row]]).reduce(f64::max));
                self.rows[row] = median(&mut evidence).or(self.rows[row]);
            }
            for j in (0..mip.columns()).filter(|&j| !mip.integer[j]) {
                let bound = telling([mip.lower[j], mip.upper[j]]).reduce(f64::max);
                let most = bound.filter(|_| (mip.upper[j] - mip.lower[j]).is_finite()).unwrap_or(*TELLING.end());
                evidence.extend(rows_of[j].iter().filter_map(|&(row, a)| Some(self.rows[row]? / a)).chain(bound));
                self.columns[j] = median(&mut evidence).map(|size| size.min(most));
            }
            let known_now = self.columns.iter().flatten().count();
            if std::mem::replace(&mut known, known_now) == known_now {
                return;
            }
        }
    }
}

/// The sizes of a row's continuous coefficients. One that rounding has left of a zero would make its column look huge,
/// and a solver's tolerance on that column with it.
fn telling_terms(mip: &Mip, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let sizes = mip.row(row).iter().filter(|term| !mip.integer[term.0]).map(|&(j, a)| (j, a.abs()));
    let largest = sizes.clone().fold(0.0, |most: f64, term| most.max(term.1));
    sizes.filter(move |term| term.1 > NOISE * largest)
}

fn least_integer_coefficient(mip: &Mip, row: usize) -> Option<f64> {
    telling(mip.row(row).iter().filter(|term| mip.integer[term.0]).map(|term| term.1)).reduce(f64::min)
}

fn telling(numbers: impl IntoIterator<Item = f64>) -> impl Iterator<Item = f64> {
    numbers.into_iter().map(f64::abs).filter(|size| TELLING.contains(size))
}

/// Empties `sizes`. Between two middle ones it takes the geometric mean.
fn median(sizes: &mut Vec<f64>) -> Option<f64> {
    let last = sizes.len().checked_sub(1)?;
    let [low, high] = [last / 2, last.div_ceil(2)].map(|at| *sizes.select_nth_unstable_by(at, f64::total_cmp).1);
    sizes.clear();
    Some((low * high).sqrt())
}

/// The nearest at or below.
pub(super) fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.clamp(1e-100, 1e100).to_bits() & (0x7ff << 52))
}

/// The sizes of a model's nonzero costs, in the units of its columns.
#[derive(Clone, Copy)]
pub(super) struct CostSizes {
    pub least: f64,
    pub median: f64,
    pub most: f64,
}

impl CostSizes {
    pub fn of(mip: &Mip, units: &Units) -> Self {
        let sizes = mip.cost.iter().zip(&units.columns).map(|(cost, unit)| cost.abs() * unit);
        let mut sizes: Vec<_> = sizes.filter(|&size| size > 0.0).collect();
        let [least, most] = [f64::min, f64::max].map(|pick| sizes.iter().copied().reduce(pick).unwrap_or(1.0));
        Self { least, median: median(&mut sizes).unwrap_or(1.0), most }
    }

    /// The unit of cost nearest to 1 that lifts the small costs well above HiGHS's tolerance of 1e-7, as far as that
    /// leaves the large ones where its rounding errors stay below that tolerance.
    pub fn unit(self) -> f64 {
        power_of_two(f64::min(self.least / 1e-3, self.median).min(1.0).max(self.median / 1e4).max(self.most / 1e9))
    }
}
