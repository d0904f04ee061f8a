//! Plain branching on a warm basis. A node costs a few pivots, where HiGHS's MIP solver takes
//! milliseconds to start.

use super::calls::start_up_work;
use super::{Clock, Effort, Ending, Found, Model, Step};
use crate::program::Mip;

const WHOLE: f64 = 1e-7;
/// A dive is left for the lowest node once it costs this share more.
const DIVE_LEEWAY: f64 = 0.01;

struct Node {
    bounds: Vec<(usize, f64, f64)>,
    parent_objective: f64,
}

pub(super) fn search(model: &mut Model, effort: Effort, start: Option<Vec<f64>>, clock: &Clock) -> Step<Found> {
    let mip = model.mip();
    let integers = (0..mip.columns()).filter(|&j| mip.integer[j]);
    let original: Vec<_> = integers.map(|j| (j, mip.lower[j], mip.upper[j])).collect();
    let found = explore(model, &original, effort, start, clock);
    model.set_bounds(original)?;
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
    best.values = start;
    let mut shifter = None;
    let mut open = vec![Node { bounds: Vec::new(), parent_objective: f64::NEG_INFINITY }];
    let (mut solved, mut pruned_at) = (0, f64::INFINITY);
    // Where HiGHS would have to take over, branching goes on for as long as HiGHS would take to start.
    let affordable = model.work() + 3.0 * start_up_work(model.mip());
    loop {
        let highs_is_next = best.values.is_none() || effort.highs_work > 0.0;
        if solved >= effort.warm_nodes && !(highs_is_next && effort.warm_nodes > 0 && model.work() < affordable) {
            break;
        }
        let lowest =
            (0..open.len()).rev().min_by(|&a, &b| open[a].parent_objective.total_cmp(&open[b].parent_objective));
        let Some(lowest) = lowest else { break };
        let least = open[lowest].parent_objective;
        let leeway = f64::min(DIVE_LEEWAY * least.abs(), 0.5 * (best.objective - least));
        let must_dive = best.values.is_none() && 2 * solved >= effort.warm_nodes;
        let dives = must_dive || open[open.len() - 1].parent_objective <= least + leeway;
        let mut node = open.remove(if dives { open.len() - 1 } else { lowest });
        let cutoff =
            best.values.as_ref().map_or(f64::INFINITY, |_| best.objective - effort.gap * best.objective.abs() - 1e-9);
        if node.parent_objective >= cutoff {
            pruned_at = pruned_at.min(node.parent_objective);
            continue;
        }
        solved += 1;
        model.charge(1.0 + 0.01 * (original.len() + open.len()) as f64);
        model.set_bounds(original.iter().chain(&node.bounds).copied())?;
        let relaxed = model.solve_linear(clock)?;
        if relaxed.ending == Ending::Unbounded {
            return Ok(Found::nothing(Ending::Unbounded));
        }
        let Some(mut values) = relaxed.values.filter(|_| relaxed.objective < cutoff) else {
            pruned_at = pruned_at.min(relaxed.objective);
            continue;
        };
        let mip = model.mip();
        for &(j, ..) in original.iter().filter(|column| mip.lower[column.0] < mip.upper[column.0]) {
            let reduced_cost = relaxed.reduced_costs[j];
            if relaxed.objective + reduced_cost.abs() >= best.objective && !is_fractional(values[j]) {
                node.bounds.push((j, values[j].round(), values[j].round()));
            }
        }
        let mut fractional: Vec<_> =
            original.iter().map(|column| column.0).filter(|&j| is_fractional(values[j])).collect();
        if !fractional.is_empty() {
            shifter.get_or_insert_with(|| Shifter::new(mip)).make_whole(mip, &mut values, &mut fractional);
        }
        let urgency = |j: usize| values[j] - values[j].floor();
        let Some(column) = fractional.into_iter().max_by(|&a, &b| urgency(a).total_cmp(&urgency(b))) else {
            let values = mip.snapped(values);
            pruned_at = pruned_at.min(relaxed.objective);
            (best.objective, best.values) = (mip.objective(&values), Some(values));
            continue;
        };
        let floor = values[column].floor();
        for bounds in [(column, mip.lower[column], floor), (column, floor + 1.0, mip.upper[column])] {
            if bounds.1 <= bounds.2 {
                let bounds = node.bounds.iter().copied().chain([bounds]).collect();
                open.push(Node { bounds, parent_objective: relaxed.objective });
            }
        }
    }
    best.bound = open.iter().map(|node| node.parent_objective).fold(pruned_at.min(best.objective), f64::min);
    if open.is_empty() {
        best.ending = if best.values.is_some() { Ending::Optimal } else { Ending::Infeasible };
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
