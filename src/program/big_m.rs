//! Finds big M coefficients, and lowers each to what the model's other rows and bounds allow.

use super::Mip;
use super::implied::implied_bounds;

/// A switch's coefficient is a big M from this many times the row's others. A solver's tolerance of 1e-6 on the switch
/// then lets a tenth of a unit through.
const BIG: f64 = 1e5;

/// An integer column whose coefficient dwarfs the others of an inequality.
#[derive(Debug, Clone, Copy)]
pub(super) struct BigM {
    pub row: usize,
    pub column: usize,
    pub size: f64,
    /// The largest of the row's other coefficients.
    others: f64,
}

pub(super) fn big_ms(mip: &Mip) -> impl Iterator<Item = BigM> {
    let is_inequality = |&row: &usize| mip.row_lower[row].is_finite() != mip.row_upper[row].is_finite();
    (0..mip.rows()).filter(is_inequality).filter_map(|row| {
        let &(column, a) = mip.row(row).iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let others = mip.row(row).iter().filter(|term| mip.integer[column] && term.0 != column);
        let others = others.map(|term| term.1.abs()).reduce(f64::max)?;
        (a.abs() >= BIG * others).then_some(BigM { row, column, size: a.abs(), others })
    })
}

/// Keeps every solution with whole integers, and admits no new one.
pub(crate) fn tighten_big_ms(mut mip: Mip) -> Mip {
    let found: Vec<_> = big_ms(&mip).collect();
    if found.is_empty() {
        return mip;
    }
    let bounds = implied_bounds(&mip);
    for BigM { row, column, size, others } in found {
        // Seen as: the rest + a × switch ≤ limit.
        let (sign, limit) =
            if mip.row_upper[row].is_finite() { (1.0, mip.row_upper[row]) } else { (-1.0, -mip.row_lower[row]) };
        let rest = mip.row(row).iter().filter(|term| term.0 != column);
        let most: f64 = rest.map(|&(j, a)| f64::max(sign * a * bounds[j].0, sign * a * bounds[j].1)).sum();
        let start = mip.row_ends[row] - mip.row(row).len();
        let Some(at) = mip.row(row).iter().position(|term| term.0 == column) else { continue };
        let (lower, upper) = mip.whole_bounds(column);
        let opens_at_one = sign * mip.entries[start + at].1 < 0.0;
        let closed_limit = if opens_at_one { limit } else { limit - size };
        let needed = (most - closed_limit).max(others);
        if !(needed < size && lower >= 0.0 && (opens_at_one || upper <= 1.0)) {
            continue;
        }
        mip.entries[start + at].1 = needed.copysign(mip.entries[start + at].1);
        if !opens_at_one {
            let sides = if sign > 0.0 { &mut mip.row_upper } else { &mut mip.row_lower };
            sides[row] = sign * (closed_limit + needed);
        }
    }
    mip
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::listed::NONE;

    #[test]
    fn a_big_m_falls_to_what_the_rows_imply_and_no_whole_point_changes() {
        let mut mip = Mip::default();
        let [flow, short, loose] = [0; 3].map(|_| mip.add_column(0.0, 0.0, NONE, false));
        let [open, shut] = [0; 2].map(|_| mip.add_column(0.0, 0.0, 1.0, true));
        mip.add_row(7.0, 7.0, [(flow, 1.0), (short, 1.0)]);
        mip.add_row(-NONE, 1.0, [(flow, 1.0), (open, -1e8)]);
        mip.add_row(-1e8 - 2.0, NONE, [(flow, -1.0), (shut, -1e8)]);
        mip.add_row(-NONE, 0.0, [(loose, 1.0), (open, -1e8)]);
        let tight = tighten_big_ms(mip.clone());
        assert_eq!((tight.row(1)[1].1, tight.row(2)[1].1, tight.row_lower[2]), (-6.0, -5.0, -7.0));
        assert_eq!(big_ms(&tight).map(|big| (big.row, big.column)).collect::<Vec<_>>(), [(3, open)]);
        for code in 0..32 {
            let point = [code % 8, 7 - code % 8, 0, code / 8 % 2, code / 16].map(f64::from);
            assert_eq!(mip.violation(&point) == 0.0, tight.violation(&point) == 0.0, "{point:?}");
        }
    }
}
