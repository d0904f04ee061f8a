//! One model in place of several scenarios' models: their mean, position by position.
//!
//! Where they share the costs and the coefficients of their recourse, the mean of their recourses is a fractional
//! recourse of the mean model, at the mean cost. So its relaxation never costs more than they do (Jensen's inequality).
//! That argument needs no names, and holds whatever the positions stand for.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Mip;

pub(crate) struct MeanModel {
    mip: Mip,
    width: usize,
    weight: f64,
    /// Whether Jensen's inequality holds for the models so far.
    pub is_bound: bool,
}

impl MeanModel {
    /// The first `width` columns are the first stage.
    pub fn of(mip: Mip, width: usize, weight: f64) -> Self {
        Self { mip, width, weight, is_bound: true }
    }

    /// A model of another size is left out, and the mean then bounds nothing.
    pub fn add(&mut self, other: &Mip, weight: f64) {
        let mean = &mut self.mip;
        if (mean.columns(), mean.rows()) != (other.columns(), other.rows()) {
            self.is_bound = false;
            return;
        }
        self.is_bound &= recourse_numbers(mean, self.width).eq(recourse_numbers(other, self.width));
        self.weight += weight;
        let share = if weight > 0.0 { weight / self.weight } else { 0.0 };
        // A number that never varies stays exactly as it is, and a side that one model lacks is lacking in the mean.
        let blend = |mean: &mut f64, other: f64| match (mean.is_finite(), other.is_finite()) {
            (true, true) => *mean += share * (other - *mean),
            (true, false) => *mean = other,
            (false, _) => {}
        };
        blend(&mut mean.offset, other.offset);
        let own = [&mut mean.cost, &mut mean.lower, &mut mean.upper, &mut mean.row_lower, &mut mean.row_upper];
        let others = [&other.cost, &other.lower, &other.upper, &other.row_lower, &other.row_upper];
        own.into_iter().flatten().zip(others.into_iter().flatten()).for_each(|(mean, &other)| blend(mean, other));

        let (mut entries, mut row_ends, mut dense) = (Vec::new(), Vec::new(), vec![0.0; mean.columns()]);
        for row in 0..mean.rows() {
            other.row(row).iter().for_each(|&(j, a)| dense[j] = a);
            for (j, mut a) in mean.row(row).iter().copied().chain(other.row(row).iter().map(|term| (term.0, 0.0))) {
                blend(&mut a, std::mem::take(&mut dense[j]));
                entries.extend((a != 0.0).then_some((j, a)));
            }
            row_ends.push(entries.len());
        }
        (mean.entries, mean.row_ends) = (entries, row_ends);
    }

    pub fn finish(self) -> Mip {
        self.mip
    }
}

/// Equal for models whose mean is a bound.
pub(crate) fn recourse_fingerprint(mip: &Mip, width: usize) -> u64 {
    FxBuildHasher.hash_one(recourse_numbers(mip, width).collect::<Vec<_>>())
}

/// The costs and the coefficients of the columns after the first stage, with their places.
fn recourse_numbers(mip: &Mip, width: usize) -> impl Iterator<Item = [u64; 3]> {
    let number = |row: usize, j: usize, value: f64| [row as u64, j as u64, (value + 0.0).to_bits()];
    let of_row =
        move |row| mip.row(row).iter().filter(move |term| term.0 >= width).map(move |&(j, a)| number(row, j, a));
    (width..mip.columns()).map(move |j| number(mip.rows(), j, mip.cost[j])).chain((0..mip.rows()).flat_map(of_row))
}
