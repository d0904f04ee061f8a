//! Plain branching on a warm basis. A node costs a few pivots, where HiGHS's MIP solver takes
//! milliseconds to start.

use super::calls::start_up_work;
use super::integers::{completed, halves, leakiest};
use super::{Clock, Effort, Ending, Found, Model, Step};
use crate::program::Mip;

/// An integer this close to a whole number is rounded, and the rows and the cost then decide whether that will do.
const WHOLE: f64 = 1e-7;
/// The share of a cost's terms that is left to rounding.
const COST_NOISE: f64 = 1e-11;
/// A dive is left for the lowest node once it costs this share more.
const DIVE_LEEWAY: f64 = 0.01;

struct Node {
    bounds: Vec<(usize, f64, f64)>,
    parent_bound: f64,
}

pub(super) fn search(model: &mut Model, effort: Effort, start: Option<Vec<f64>>, clock: &Clock) -> Step<Found> {
    let mip = model.mip();
    let given: Vec<_> = mip.integers().map(|j| (j, mip.lower[j], mip.upper[j])).collect();
    let whole: Vec<_> = mip.integers().map(|j| (j, mip.whole_bounds(j).0, mip.whole_bounds(j).1)).collect();
    let found = explore(model, &whole, effort, start, clock);
    model.set_bounds(given)?;
    found
}

fn explore(
    model: &mut Model,
    original: &[(usize, f64, f64)],
    effort: Effort,
    start: Option<Vec<f64>>,
    clock: &Clock,
) -> Step<Found> {
    let mut best = Found::nothing(Ending::Unfinished);
    best.objective = start.as_ref().map_or(f64::INFINITY, |values| model.mip().objective(values));
    let mut noise = start.as_ref().map_or(0.0, |values| COST_NOISE * model.mip().cost_size(values));
    best.values = start;
    let mut shifter = None;
    let mut open = vec![Node { bounds: Vec::new(), parent_bound: f64::NEG_INFINITY }];
    let (mut solved, mut pruned_at) = (0, f64::INFINITY);
    // Where HiGHS would have to take over, branching goes on for as long as HiGHS would take to start.
    let affordable = model.work() + 3.0 * start_up_work(model.mip());
    loop {
        let highs_is_next = best.values.is_none() || effort.highs_work > 0.0;
        if solved >= effort.warm_nodes && !(highs_is_next && effort.warm_nodes > 0 && model.work() < affordable) {
            break;
        }
        let lowest = (0..open.len()).rev().min_by(|&a, &b| open[a].parent_bound.total_cmp(&open[b].parent_bound));
        let Some(lowest) = lowest else { break };
        let least = open[lowest].parent_bound;
        let leeway = f64::min(DIVE_LEEWAY * least.abs(), 0.5 * (best.objective - least));
        let must_dive = best.values.is_none() && 2 * solved >= effort.warm_nodes;
        let dives = must_dive || open[open.len() - 1].parent_bound <= least + leeway;
        let mut node = open.remove(if dives { open.len() - 1 } else { lowest });
        let cutoff =
            best.values.as_ref().map_or(f64::INFINITY, |_| best.objective - effort.gap * best.objective.abs() - noise);
        if node.parent_bound >= cutoff {
            pruned_at = pruned_at.min(node.parent_bound);
            continue;
        }
        solved += 1;
        model.charge(1.0 + 0.01 * (original.len() + open.len()) as f64);
        model.set_bounds(original.iter().chain(&node.bounds).copied())?;
        let relaxed = model.solve_linear(clock)?;
        if relaxed.ending == Ending::Unbounded {
            return Ok(Found::nothing(Ending::Unbounded));
        }
        let bound = relaxed.bound.max(node.parent_bound);
        let Some(mut values) = relaxed.values.filter(|_| bound < cutoff) else {
            pruned_at = pruned_at.min(bound);
            continue;
        };
        let mip = model.mip();
        for &(j, ..) in original.iter().filter(|column| mip.lower[column.0] < mip.upper[column.0]) {
            let reduced_cost = relaxed.reduced_costs[j];
            let is_held = values[j] == if reduced_cost > 0.0 { mip.lower[j] } else { mip.upper[j] };
            if relaxed.bound + reduced_cost.abs() >= best.objective && is_held {
                node.bounds.push((j, values[j].round(), values[j].round()));
            }
        }
        let mut fractional: Vec<_> =
            original.iter().map(|column| column.0).filter(|&j| is_fractional(values[j])).collect();
        if !fractional.is_empty() {
            shifter.get_or_insert_with(|| Shifter::new(mip)).make_whole(mip, &mut values, &mut fractional);
        }
        let urgency = |j: usize| values[j] - values[j].floor();
        let mut column = fractional.into_iter().max_by(|&a, &b| urgency(a).total_cmp(&urgency(b)));
        if column.is_none() {
            let solution = completed(mip, model.units(), &values, clock)?;
            let cost = solution.as_ref().map_or(f64::INFINITY, |solution| mip.objective(solution));
            let own_noise = COST_NOISE * mip.cost_size(&values);
            if cost < best.objective {
                (best.objective, best.values, noise) = (cost, solution, own_noise);
            }
            if cost > relaxed.objective + effort.gap * relaxed.objective.abs() + own_noise {
                column = leakiest(mip, &values, |j| (mip.lower[j], mip.upper[j]));
            }
        }
        let Some(column) = column else {
            pruned_at = pruned_at.min(bound);
            continue;
        };
        for (lower, upper) in halves(values[column], (mip.lower[column], mip.upper[column])) {
            if lower <= upper {
                let bounds = node.bounds.iter().copied().chain([(column, lower, upper)]).collect();
                open.push(Node { bounds, parent_bound: bound });
            }
        }
    }
    best.bound = open.iter().map(|node| node.parent_bound).fold(pruned_at.min(best.objective), f64::min);
    if open.is_empty() && best.values.is_some() {
        best.ending = Ending::Optimal;
    } else if best.bound == f64::INFINITY {
        best.ending = Ending::Infeasible;
    }
    Ok(best)
}

fn is_fractional(value: f64) -> bool {
    (value - value.round()).abs() > WHOLE
}

/// Moves integers that cost nothing to a whole value, where every row allows it.
struct Shifter {
    rows_of: Vec<Vec<(usize, f64)>>,
}

impl Shifter {
    fn new(mip: &Mip) -> Self {
        let mut rows_of = vec![Vec::new(); mip.columns()];
        for row in 0..mip.rows() {
            for &(j, a) in mip.row(row).iter().filter(|term| mip.integer[term.0] && mip.cost[term.0] == 0.0) {
                rows_of[j].push((row, a));
            }
        }
        Self { rows_of }
    }

    fn make_whole(&self, mip: &Mip, values: &mut [f64], fractional: &mut Vec<usize>) {
        fractional.retain(|&j| {
            let fits = |target: &f64| {
                (mip.lower[j]..=mip.upper[j]).contains(target)
                    && self.rows_of[j].iter().all(|&(row, a)| {
                        let activity =
                            mip.row(row).iter().map(|&(k, b)| b * values[k]).sum::<f64>() + a * (target - values[j]);
                        activity >= mip.row_lower[row] - 1e-9 && activity <= mip.row_upper[row] + 1e-9
                    })
            };
            let target = [values[j].floor(), values[j].ceil()].into_iter().filter(|_| mip.cost[j] == 0.0).find(fits);
            target.map(|target| values[j] = target).is_none()
        });
    }
}
