//! Bounds on columns that a model implies without stating them.

use super::Mip;

/// Each pass carries bounds one row further, or more where the rows are in order.
const PASSES: usize = 3;

/// Each column's bounds, narrowed by what the rows leave it.
pub(super) fn implied_bounds(mip: &Mip) -> Vec<(f64, f64)> {
    let mut bounds: Vec<_> = (0..mip.columns()).map(|column| mip.whole_bounds(column)).collect();
    for row in (0..PASSES).flat_map(|_| 0..mip.rows()) {
        for (sign, limit) in [(1.0, mip.row_upper[row]), (-1.0, -mip.row_lower[row])] {
            let least = |bounds: &[(f64, f64)], j: usize, a: f64| f64::min(a * bounds[j].0, a * bounds[j].1);
            let terms = || mip.row(row).iter().map(|&(j, a)| (j, sign * a));
            let leasts = || terms().map(|(j, a)| least(&bounds, j, a));
            let endless = leasts().filter(|least| least.is_infinite()).count();
            if limit.is_infinite() || endless > 1 {
                continue;
            }
            let finite = || leasts().filter(|least| least.is_finite());
            // The margin covers what rounding loses in the sum.
            let room = limit - finite().sum::<f64>() + 1e-14 * finite().map(f64::abs).sum::<f64>();
            for (j, a) in terms() {
                let own = least(&bounds, j, a);
                if endless == usize::from(own.is_infinite()) {
                    let bound = (room + if own.is_finite() { own } else { 0.0 }) / a;
                    let (lower, upper) = bounds[j];
                    bounds[j] = if a > 0.0 {
                        (lower, upper.min(bound).max(lower))
                    } else {
                        (lower.max(bound).min(upper), upper)
                    };
                }
            }
        }
    }
    bounds
}

/// Upper bounds that some optimal recourse keeps, whatever the first stage. Any recourse comes within them if
/// continuous columns that earn nothing are lowered. So they are false for a model that holds such columns up.
pub(super) fn useful_upper_bounds(mip: &Mip, first_stage_columns: usize) -> Vec<f64> {
    let bounds = implied_bounds(mip);
    let can_fall = |j: usize| j >= first_stage_columns && !mip.integer[j] && mip.cost[j] >= 0.0;
    let (demanded, supplied) = (demanded(mip, &bounds), supplied(mip, can_fall));
    let upper = |j: usize| if can_fall(j) { bounds[j].1.min(demanded[j]).min(supplied[j]) } else { bounds[j].1 };
    (0..mip.columns()).map(upper).collect()
}

/// By column, a value at which it alone meets every row that holds it up.
fn demanded(mip: &Mip, bounds: &[(f64, f64)]) -> Vec<f64> {
    let mut enough: Vec<_> = bounds.iter().map(|bounds| bounds.0).collect();
    for row in 0..mip.rows() {
        for (sign, demand) in [(1.0, mip.row_lower[row]), (-1.0, -mip.row_upper[row])] {
            let terms = || mip.row(row).iter().map(|&(j, a)| (j, sign * a)).filter(|_| demand.is_finite());
            let least: f64 = terms().map(|(j, a)| f64::min(a * bounds[j].0, a * bounds[j].1)).sum();
            for (j, a) in terms().filter(|term| term.1 > 0.0) {
                let alone = if least.is_finite() { bounds[j].0 + (demand - least) / a } else { f64::INFINITY };
                enough[j] = enough[j].max(alone);
            }
        }
    }
    enough
}

/// For an arc of a network, the network's whole supply, which a flow without cycles never exceeds. The nodes are
/// equations that hold only arcs. An arc leaves one node and enters one at most, and nothing else holds it up.
fn supplied(mip: &Mip, can_fall: impl Fn(usize) -> bool) -> Vec<f64> {
    let is_equation = |row: usize| mip.row_lower[row] == mip.row_upper[row];
    let mut is_arc: Vec<_> = (0..mip.columns()).map(|j| can_fall(j) && mip.lower[j] == 0.0).collect();
    let mut ends = vec![[None; 2]; mip.columns()];
    for row in 0..mip.rows() {
        for &(j, a) in mip.row(row) {
            is_arc[j] &= match is_equation(row) {
                true => a.abs() == 1.0 && ends[j][usize::from(a > 0.0)].replace(row).is_none(),
                false => if a > 0.0 { mip.row_lower[row] } else { mip.row_upper[row] }.is_infinite(),
            };
        }
    }
    let (mut supplies, mut is_seen) = (vec![f64::INFINITY; mip.columns()], vec![false; mip.rows()]);
    for first in (0..mip.rows()).filter(|&row| is_equation(row)) {
        let (mut open, mut arcs, mut totals) = (vec![first], Vec::new(), [0.0; 2]);
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut is_seen[node], true) {
                totals[usize::from(mip.row_lower[node] > 0.0)] += mip.row_lower[node].abs();
                arcs.extend(mip.row(node).iter().map(|term| term.0));
                open.extend(mip.row(node).iter().flat_map(|term| ends[term.0]).flatten());
            }
        }
        if arcs.iter().all(|&j| is_arc[j]) {
            arcs.into_iter().for_each(|j| supplies[j] = f64::max(totals[0], totals[1]));
        }
    }
    supplies
}
