//! Tightens a scenario's linear relaxation where one first-stage binary switches a whole sum on.

use std::cell::LazyCell;

use super::implied::useful_upper_bounds;
use super::{Mip, Row};

/// Rows with more ways around the switch than this are left alone, since each new row repeats them.
const MOST_ESCAPES: usize = 3;

/// From Σ a·z − escapes ≤ b + M·x, the rows a·z − escapes ≤ b + (the most of a·z − b)·x, one for each term.
/// They keep a small fraction of x from letting a term through in full. At a whole x they leave the least cost as it
/// is, provided that the recourse is not restricted afterwards.
pub(crate) fn add_switch_rows(mip: &mut Mip, first_stage_columns: usize) {
    let (mut added, useful) = (Vec::new(), LazyCell::new(|| useful_upper_bounds(mip, first_stage_columns)));
    for row in 0..mip.rows() {
        for (sign, limit) in [(1.0, mip.row_upper[row]), (-1.0, -mip.row_lower[row])] {
            let (first, later): (Vec<_>, Vec<_>) =
                mip.row(row).iter().map(|&(j, a)| (j, sign * a)).partition(|term| term.0 < first_stage_columns);
            let [(switch, big)] = first[..] else { continue };
            let (loads, escapes): (Vec<_>, Vec<_>) = later.into_iter().partition(|term| term.1 > 0.0);
            let least = |terms: &[(usize, f64)]| terms.iter().map(|&(j, a)| a * mip.lower[j]).sum::<f64>();
            let free_room = limit - least(&loads) - least(&escapes);
            if !(mip.is_binary(switch) && big < 0.0 && free_room.is_finite() && escapes.len() <= MOST_ESCAPES) {
                continue;
            }
            // A row without escapes costs a relaxation no more than a bound does, so it pays to look for more of them.
            let upper = if escapes.is_empty() { &useful } else { &mip.upper };
            for &load in &loads {
                let needed = load.1 * (upper[load.0] - mip.lower[load.0]) - free_room;
                if needed > 0.0 && needed < -big {
                    let terms = escapes.iter().copied().chain([load, (switch, -needed)]).collect();
                    added.push(Row {
                        lower: f64::NEG_INFINITY,
                        upper: free_room + least(&[load]) + least(&escapes),
                        terms,
                    });
                }
            }
        }
    }
    drop(useful);
    mip.edit_rows(&[], &added);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_new_rows_cut_off_a_fraction_and_no_whole_point() {
        let mut mip = Mip::default();
        let switch = mip.add_column(0.0, 0.0, 1.0, true);
        let loads = [(0.0, 1.0), (1.0, 3.0)].map(|(lower, upper)| mip.add_column(0.0, lower, upper, true));
        let escape = mip.add_column(0.0, 0.0, f64::INFINITY, false);
        mip.add_row(-3.0, f64::INFINITY, [(switch, 20.0), (loads[0], -4.0), (loads[1], -2.0), (escape, 1.0)]);
        let mut tight = mip.clone();
        add_switch_rows(&mut tight, 1);
        let fraction = [0.15, 1.0, 1.0, 0.0];
        let relaxed = |mip: &Mip| Mip { integer: vec![false; 4], ..mip.clone() }.violation(&fraction);
        assert!(relaxed(&mip) == 0.0 && relaxed(&tight) > 0.1);
        for code in 0..120 {
            let point = [code % 2, code / 2 % 2, 1 + code / 4 % 3, code / 12].map(f64::from);
            assert_eq!(mip.violation(&point) == 0.0, tight.violation(&point) == 0.0, "{point:?}");
        }
    }
}
