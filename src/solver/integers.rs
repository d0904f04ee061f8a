//! Makes HiGHS's answer to an integer model true.
//!
//! To HiGHS an integer within 1e-6 of a whole number is whole, and beside a big M that lets flow through a closed
//! switch. So the integers are rounded and the continuous part is solved again. If that costs more than HiGHS said,
//! the model is split at the integer that leaked, and HiGHS solves each part.

use super::calls::InHighs;
use super::handle::{Event, Listener, Reaction, Search};
use super::units::Units;
use super::{Clock, Ending, FEASIBLE, Found, Halt, Model, Step};
use crate::program::{Mip, Reduced};

/// Rows that hold this closely after rounding need no second solve.
const EXACT: f64 = 1e-9;
/// After so many runs of HiGHS, the parts that are left keep their parent's bound.
const MOST_RUNS: usize = 200;
/// An integer's coefficient this many times its row's others turns HiGHS's usual tolerance into a visible flow.
const LEAKY_COEFFICIENT: f64 = 1e5;

type Bounds = (usize, f64, f64);

/// Some of the model's integer points, and the least that they can cost.
struct Part {
    bounds: Vec<Bounds>,
    least: f64,
}

/// The solution with these values' integers, rounded, if there is one.
pub(super) fn completed(mip: &Mip, units: &Units, values: &[f64], clock: &Clock) -> Step<Option<Vec<f64>>> {
    let rounded = mip.snapped(values.to_vec());
    let violation = units.row_violation(mip, &rounded);
    if violation <= EXACT {
        return Ok(Some(rounded));
    }
    let reduced = Reduced::of(&mip.with_integers_fixed(&rounded), 0);
    let solve = || Model::new(reduced.mip.clone()).solve_linear(clock);
    // HiGHS keeps one thread count for each calling thread, and this one may be inside a run with another.
    let solved = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, solve).ok();
        thread.and_then(|thread| thread.join().ok()).ok_or_else(|| Halt::failed("no thread for HiGHS"))
    })?;
    let again = solved.ok().and_then(|found| found.values).map(|values| mip.snapped(reduced.expand(&values)));
    Ok(again
        .filter(|values| units.row_violation(mip, values) <= FEASIBLE)
        .or((violation <= FEASIBLE).then_some(rounded)))
}

/// The integer, not yet fixed, whose rounding moves a row or the cost most.
pub(super) fn leakiest(mip: &Mip, values: &[f64], bounds_of: impl Fn(usize) -> (f64, f64)) -> Option<usize> {
    let mut weights: Vec<_> = mip.cost.iter().map(|cost| cost.abs()).collect();
    mip.entries.iter().for_each(|&(j, a)| weights[j] = weights[j].max(a.abs()));
    let leak = |j: usize| weights[j] * (values[j] - values[j].round()).abs();
    let is_open = |&j: &usize| bounds_of(j).0 < bounds_of(j).1 && leak(j) > 0.0;
    mip.integers().filter(is_open).max_by(|&a, &b| leak(a).total_cmp(&leak(b)))
}

/// Two ranges that hold all the whole values of this one, and not `value` unless it is whole.
pub(super) fn halves(value: f64, (lower, upper): (f64, f64)) -> [(f64, f64); 2] {
    let floor = value.floor().min(upper - 1.0).max(lower);
    [(lower, floor), (floor + 1.0, upper)]
}

impl InHighs<'_> {
    /// The listener hears only of true solutions, and of bounds for the whole model.
    pub fn solve_integer(&mut self, gap: f64, start: Option<&[f64]>, clock: &Clock, listener: Listener) -> Step<Found> {
        let (mip, units) = (self.mip, self.units);
        let mut is_tight = self.has_faint_costs() || has_leaky_coefficient(mip, units);
        let mut best = Found::nothing(Ending::Optimal);
        let mut open = vec![Part { bounds: Vec::new(), least: f64::NEG_INFINITY }];
        let (mut closed, mut earlier_pivots) = (f64::INFINITY, 0);
        for _ in 0..MOST_RUNS {
            let Some(part) = open.pop() else { break };
            let elsewhere = open.iter().map(|part| part.least).fold(closed, f64::min);
            let relay = |event: Event| match event {
                Event::Solution(values) => match completed(mip, units, values, clock) {
                    Ok(Some(values)) => listener(Event::Solution(&values)),
                    _ => Reaction::GoOn,
                },
                Event::Look(search) => listener(Event::Look(Search {
                    bound: search.bound.max(part.least).min(elsewhere),
                    pivots: earlier_pivots + search.pivots,
                    ..search
                })),
                Event::Opening => listener(event),
            };
            let bounds_of = |j: usize| {
                let own = part.bounds.iter().rfind(|bounds| bounds.0 == j);
                own.map_or_else(|| mip.whole_bounds(j), |bounds| (bounds.1, bounds.2))
            };
            self.set_integer_bounds(bounds_of)?;
            let found = self.run_integer(gap, is_tight, start.filter(|_| part.bounds.is_empty()), clock, &relay);
            self.set_integer_bounds(|j| (mip.lower[j], mip.upper[j]))?;
            let found = found?;
            earlier_pivots += self.pivots() as i64;
            if found.ending == Ending::Unbounded {
                return self.unbounded_if_feasible(clock);
            }
            if let Some(values) = &found.values
                && let Some(values) = completed(mip, units, values, clock)?
                && mip.objective(&values) < best.objective
            {
                (best.objective, best.values) = (mip.objective(&values), Some(values));
            }
            let least = found.bound.max(part.least);
            let leaked = found.values.as_ref().filter(|values| {
                let allowed = gap * found.objective.abs() + EXACT * mip.cost_size(values);
                found.ending == Ending::Optimal
                    && best.objective > f64::max(least + allowed, found.objective + 0.01 * allowed)
            });
            match leaked.map(|values| (values, leakiest(mip, values, bounds_of))) {
                Some(_) if !is_tight => {
                    is_tight = true;
                    open.push(Part { least, ..part });
                }
                Some((values, Some(j))) => {
                    open.extend(halves(values[j], bounds_of(j)).map(|(lower, upper)| Part {
                        bounds: [&part.bounds[..], &[(j, lower, upper)]].concat(),
                        least,
                    }))
                }
                _ => closed = closed.min(least),
            }
            if found.ending == Ending::Unfinished {
                (best.ending, best.seems_infeasible) = (Ending::Unfinished, found.seems_infeasible && open.is_empty());
                break;
            }
        }
        best.bound = open.iter().map(|part| part.least).fold(closed, f64::min);
        if best.values.is_none() && best.ending == Ending::Optimal {
            best.ending = if best.bound == f64::INFINITY { Ending::Infeasible } else { Ending::Unfinished };
        }
        Ok(best)
    }

    fn set_integer_bounds(&mut self, bounds_of: impl Fn(usize) -> (f64, f64)) -> Step<()> {
        let bounds: Vec<_> = self.mip.integers().map(|j| (j, bounds_of(j).0, bounds_of(j).1)).collect();
        self.handle.set_bounds(&bounds)
    }

    /// HiGHS calls an integer model unbounded as soon as its relaxation is, whether or not it has a solution.
    pub fn unbounded_if_feasible(&mut self, clock: &Clock) -> Step<Found> {
        if self.mip.cost.iter().all(|&cost| cost == 0.0) {
            return Ok(Found::nothing(Ending::Infeasible));
        }
        let (mip, mut slot) = (Mip { cost: vec![0.0; self.mip.columns()], ..self.mip.clone() }, None);
        let mut free_of_cost = InHighs::load(&mut slot, &mip, self.units, self.work)?;
        match free_of_cost.solve_integer(1.0, None, clock, &|_| Reaction::GoOn)?.ending {
            Ending::Optimal => Ok(Found::nothing(Ending::Unbounded)),
            ending => Ok(Found::nothing(ending)),
        }
    }
}

/// Whether some integer's coefficient dwarfs its row's others.
fn has_leaky_coefficient(mip: &Mip, units: &Units) -> bool {
    let is_leaky = |row: usize| {
        let sizes = || mip.row(row).iter().map(|&(j, a)| (mip.integer[j], a.abs() * units.column(j)));
        let most = sizes().filter(|size| size.0).fold(0.0, |most: f64, size| most.max(size.1));
        most >= LEAKY_COEFFICIENT
            * sizes().fold(0.0, |other: f64, size| if size.1 < most { other.max(size.1) } else { other })
            && sizes().any(|size| size.1 < most)
    };
    (0..mip.rows()).any(is_leaky)
}
