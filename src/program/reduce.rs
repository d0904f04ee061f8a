//! A light presolve for models that are solved many times, where HiGHS's own is off.

use super::Mip;

/// A model without its fixed columns and its idle rows.
#[derive(Clone)]
pub(crate) struct Reduced {
    pub mip: Mip,
    /// The column here of each original column that is left.
    pub kept: Vec<Option<usize>>,
    /// The value of each original column that is gone.
    pub fixed: Vec<f64>,
}

impl Reduced {
    /// The first `protected` columns go only if they are fixed as given, and keep their bounds.
    pub fn of(original: &Mip, protected: usize) -> Self {
        let (mut lower, mut upper): (Vec<_>, Vec<_>) =
            (0..original.columns()).map(|j| original.whole_bounds(j)).unzip();
        let mut absorbed = vec![false; original.rows()];
        for _ in 0..2 {
            for (row, absorbed) in absorbed.iter_mut().enumerate().filter(|(_, absorbed)| !**absorbed) {
                *absorbed = absorb(original, row, protected, &mut lower, &mut upper);
            }
        }
        let mut mip = Mip { offset: original.offset, ..Mip::default() };
        let mut kept = vec![None; original.columns()];
        for (column, kept) in kept.iter_mut().enumerate() {
            let (cost, low, high) = (original.cost[column], lower[column], upper[column]);
            if low == high {
                mip.offset += cost * low;
            } else {
                *kept = Some(mip.add_keyed_column(original.keys[column], cost, low, high, original.integer[column]));
            }
        }
        for row in (0..original.rows()).filter(|&row| !absorbed[row]) {
            let terms = original.row(row);
            let constant: f64 = terms.iter().filter(|term| kept[term.0].is_none()).map(|&(j, a)| a * lower[j]).sum();
            let free = terms.iter().filter_map(|&(j, a)| Some((kept[j]?, a)));
            mip.add_row(original.row_lower[row] - constant, original.row_upper[row] - constant, free);
        }
        Self { mip, kept, fixed: lower }
    }

    /// The original model's values.
    pub fn expand(&self, values: &[f64]) -> Vec<f64> {
        self.kept.iter().zip(&self.fixed).map(|(kept, &fixed)| kept.map_or(fixed, |column| values[column])).collect()
    }

    pub fn compress(&self, values: &[f64]) -> Vec<f64> {
        self.kept.iter().zip(values).filter_map(|(kept, &value)| kept.map(|_| value)).collect()
    }
}

/// Whether the row says nothing more once bounds have taken what they can. A row that cannot hold stays.
fn absorb(mip: &Mip, row: usize, protected: usize, lower: &mut [f64], upper: &mut [f64]) -> bool {
    let (mut constant, mut least, mut most, mut size) = (0.0, 0.0, 0.0, 0.0_f64);
    let (mut free, mut last) = (0, (0, 0.0));
    for &(j, a) in mip.row(row) {
        if lower[j] == upper[j] {
            constant += a * lower[j];
            size = size.max((a * lower[j]).abs());
        } else {
            least += (a * lower[j]).min(a * upper[j]);
            most += (a * lower[j]).max(a * upper[j]);
            (free, last) = (free + 1, (j, a));
        }
    }
    let (row_lower, row_upper) = (mip.row_lower[row] - constant, mip.row_upper[row] - constant);
    // A row in small units must not vanish in an absolute tolerance.
    let unit = || mip.row(row).iter().fold(0.0, |most: f64, term| most.max(term.1.abs())).min(1.0);
    let slack = if free == 0 { 1e-7 * size + 1e-9 * unit() } else { 0.0 };
    if least >= row_lower - slack && most <= row_upper + slack {
        return true;
    }
    let is_forced = (least == row_upper && least.is_finite()) || (most == row_lower && most.is_finite());
    if is_forced && free > 0 && mip.row(row).iter().all(|&(j, _)| j >= protected || lower[j] == upper[j]) {
        for &(j, a) in mip.row(row) {
            let value = if (a > 0.0) == (least == row_upper) { lower[j] } else { upper[j] };
            (lower[j], upper[j]) = (value, value);
        }
        return true;
    }
    let (j, a) = last;
    if free != 1 || j < protected {
        return false;
    }
    let (mut low, mut high) = ((row_lower / a).min(row_upper / a), (row_lower / a).max(row_upper / a));
    if mip.integer[j] {
        // The tolerance is the row's: beside a big M, a tiny fraction of a switch is a real flow.
        let play = 1e-7 * f64::min(1.0, size.max(1.0) / a.abs());
        (low, high) = ((low - play.max(1e-14 * low.abs())).ceil(), (high + play.max(1e-14 * high.abs())).floor());
    }
    let (low, high) = (low.max(lower[j]), high.min(upper[j]));
    if low <= high {
        (lower[j], upper[j]) = (low, high);
    }
    low <= high
}
