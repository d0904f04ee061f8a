//! Brings coefficients near 1, by powers of two so that nothing is rounded.

use crate::program::Mip;

/// The geometric mean of the largest and the smallest size.
fn middle(values: impl Iterator<Item = f64>) -> f64 {
    let (least, most) =
        values.map(f64::abs).fold((f64::INFINITY, 0.0_f64), |(least, most), size| (least.min(size), most.max(size)));
    // A coefficient that is only noise must not drag its row along.
    if most > 0.0 { (least.max(1e-6 * most) * most).sqrt() } else { 1.0 }
}

fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.clamp(1e-12, 1e12).to_bits() & (0x7ff << 52))
}

pub(super) fn of_row(coefficients: impl Iterator<Item = f64>) -> f64 {
    power_of_two(middle(coefficients))
}

pub(super) fn of_columns(mip: &Mip) -> Vec<f64> {
    let mut scale = vec![1.0; mip.columns()];
    for _ in 0..2 {
        let mut ranges = vec![[f64::INFINITY, 0.0]; mip.columns()];
        for terms in (0..mip.rows()).map(|row| mip.row(row)) {
            let size = middle(terms.iter().map(|&(j, a)| a * scale[j]));
            // Nor may noise set the scale of a column that has nothing else.
            for &(j, a) in terms.iter().filter(|&&(j, a)| (a * scale[j]).abs() > 1e-7 * size) {
                ranges[j] = [ranges[j][0].min(a.abs() / size), ranges[j][1].max(a.abs() / size)];
            }
        }
        scale = ranges
            .into_iter()
            .map(|range| if range[1] > 0.0 { 1.0 / middle(range.into_iter()) } else { 1.0 })
            .collect();
    }
    scale.into_iter().map(power_of_two).collect()
}
