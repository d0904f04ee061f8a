//! A scenario, or a bundle, as a deterministic copy with its own shared decisions.
//!
//! In a linear copy the proximal term is exact. HiGHS has no mixed-integer quadratic solver, so in other copies it is
//! exact only for a binary, where x² = x, and else piecewise linear, with short pieces near the consensus.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Worker;
use super::hull::{Hull, Quadratic};
use super::layout::recourse_of;
use crate::program::{Extensive, Mip, Recourse, Reduced, Restriction};
use crate::solver::{Clock, Effort, Ending, Found, Model, Step};
use crate::tuning::tuning;

/// Where the pieces end on either side of the consensus, in units of a term's `reach`. The last piece goes on.
pub(crate) const BREAKPOINTS: [f64; 6] = [0.03, 0.2, 0.6, 1.5, 5.0, 50.0];

tuning! {
    /// How an exact copy is solved.
    struct CopyTuning {
        /// The linear solves for one exact minimum, for each shared variable. Only rounding can use them up.
        solves_per_term: usize = 50,
        /// The linear solves keep a shared variable within this many times its size, so that they are never unbounded.
        box_radius: f64 = 10.0,
        /// An unbounded copy's pieces or box grow by this factor until it has an optimum.
        stretch_growth: f64 = 1e3,
        /// Past this stretch, the copy counts as having none.
        most_stretch: f64 = 1e8,
    }
}

/// The first-stage bounds under which copies are built.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scope {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// What hedging adds for one shared variable: multiplier·x + rho/2·(x − mean)².
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Term {
    /// Among the scenario's columns.
    pub column: usize,
    pub multiplier: f64,
    pub mean: f64,
    pub rho: f64,
    /// How far from the mean the answer is expected.
    pub reach: f64,
    pub fixed: Option<f64>,
}

impl Term {
    /// The multiplier alone.
    pub fn linear(column: usize, multiplier: f64, mean: f64) -> Self {
        Self { column, multiplier, mean, rho: 0.0, reach: 1.0, fixed: None }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct CopyTask {
    /// The hedging slot and the copy, under which the model is kept.
    pub key: (usize, usize),
    pub copies: usize,
    /// Scenarios on one path, each with the weight of its costs beside the first stage's.
    pub members: Vec<(usize, f64)>,
    #[serde(with = "crate::pool::shared")]
    pub scope: Arc<Scope>,
    pub terms: Vec<Term>,
    pub effort: Effort,
}

impl CopyTask {
    /// One scenario as if it were certain, with a model that is not kept.
    pub fn alone(scenario: usize, weight: f64, scope: &Arc<Scope>, terms: Vec<Term>, effort: Effort) -> Self {
        let (members, scope) = (vec![(scenario, weight)], Arc::clone(scope));
        Self { key: (usize::MAX, scenario), copies: usize::MAX, members, scope, terms, effort }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct CopyResult {
    pub ending: Ending,
    /// Under the terms as given. Minus infinity if the copy had to be boxed in, or its quadratic term is exact.
    pub bound: f64,
    /// The solution's own cost, without the terms.
    pub cost: f64,
    /// By term. Empty without a solution.
    pub values: Vec<f64>,
    /// By member.
    pub recourse: Vec<Recourse>,
    /// Whether the copy is infeasible with its variables fixed, and was solved without.
    pub unfixed: bool,
    /// Whether it is the minimum under the true quadratic term, and not under pieces.
    pub exact: bool,
    pub work: f64,
}

pub(super) struct HeldCopy {
    scope: Arc<Scope>,
    model: Model,
    /// The model without hedging's columns and terms.
    plain: Reduced,
    /// By member: the keys of its columns, and where they are in the unreduced model.
    parts: Vec<(Vec<u64>, Vec<usize>)>,
    /// By term: the column that holds the mean, with the pieces after it, above and below in turn.
    pieces: Vec<Option<usize>>,
    last: Option<Vec<f64>>,
    /// For a linear copy: the solutions that its last minimum was a mix of.
    hull: Option<Hull>,
}

impl Worker {
    pub(super) fn solve_copy(&self, task: &CopyTask, clock: &Clock, work: &mut f64) -> Step<CopyResult> {
        clock.check()?;
        let mut copy = match self.copies.take(&task.key).filter(|copy| copy.scope == task.scope) {
            Some(copy) => copy,
            None => self.build_copy(task)?,
        };
        let (found, exact, unfixed) = match copy.solve_exactly(task, clock)? {
            Some((found, exact)) => (found, exact, false),
            None => copy.solve_in_pieces(task, clock).map(|(found, unfixed)| (found, false, unfixed))?,
        };
        *work += copy.model.take_work();
        *work += copy.hull.as_mut().map_or(0.0, Hull::take_work);
        let mut result = CopyResult {
            ending: found.ending,
            bound: found.bound,
            cost: f64::INFINITY,
            values: Vec::new(),
            recourse: Vec::new(),
            unfixed,
            exact,
            work: *work,
        };
        if let Some(mut values) = found.values {
            values.truncate(copy.plain.mip.columns());
            let all = copy.plain.expand(&values);
            let width = self.layout.first_stage().columns();
            result.cost = copy.plain.mip.objective(&values);
            result.values = task.terms.iter().map(|term| all[term.column]).collect();
            result.recourse = copy
                .parts
                .iter()
                .map(|(keys, columns)| recourse_of(keys, columns.iter().map(|&j| all[j]), width))
                .collect();
            copy.last = Some(values);
        }
        if Self::is_worth_keeping(copy.model.bytes(), task.copies) {
            self.copies.put(task.key, copy);
        }
        Ok(result)
    }

    fn build_copy(&self, task: &CopyTask) -> Step<HeldCopy> {
        let (problem, scope) = (&self.layout.problem, &task.scope);
        let first_stage =
            Mip { lower: scope.lower.clone(), upper: scope.upper.clone(), ..problem.first_stage().clone() };
        let mut form = Extensive::new(first_stage);
        let mut keys = Vec::new();
        for &(scenario, weight) in &task.members {
            let restriction = Restriction { lower: &scope.lower, upper: &scope.upper, patterns: &[] };
            let part = problem.methods().models().restricted(scenario, restriction, &|| problem.scenario(scenario));
            form.add(problem.tree(), scenario, &part, weight);
            keys.push(part.keys);
        }
        let mut plain = Reduced::of(&form.mip, task.terms.last().map_or(0, |term| term.column + 1));
        let mut mip = plain.mip.clone();
        let mut add_pieces = |term: &Term| {
            let column = plain.kept[term.column].filter(|&column| !mip.is_binary(column))?;
            let mean = mip.add_column(0.0, 0.0, 0.0, false);
            let pieces = (0..2 * BREAKPOINTS.len())
                .map(|at| (mip.add_column(0.0, 0.0, 0.0, false), if at % 2 == 0 { -1.0 } else { 1.0 }));
            let terms: Vec<_> = [(column, 1.0), (mean, -1.0)].into_iter().chain(pieces).collect();
            mip.add_row(0.0, 0.0, terms);
            Some(mean)
        };
        let pieces = task.terms.iter().map(&mut add_pieces).collect();
        (plain.mip.entries, plain.mip.row_ends) = Default::default();
        let parts = keys.into_iter().zip(form.columns).collect();
        Ok(HeldCopy { scope: Arc::clone(scope), model: Model::new(mip), plain, parts, pieces, last: None, hull: None })
    }
}

impl HeldCopy {
    /// The solution under the pieces, and whether the fixed variables had to be freed for it.
    fn solve_in_pieces(&mut self, task: &CopyTask, clock: &Clock) -> Step<(Found, bool)> {
        let (mut fixing, mut stretch) = (task.terms.iter().any(|term| term.fixed.is_some()), 1.0);
        let had_fixings = fixing;
        let (found, constant) = loop {
            let constant = self.apply(&task.terms, fixing, stretch)?;
            let start = self.start(&task.terms);
            let mut found = self.model.solve(task.effort, start, clock)?;
            if found.ending == Ending::Unfinished && found.values.is_none() {
                found = self.model.solve(Effort::ROUGH, None, clock)?;
            }
            match found.ending {
                Ending::Infeasible if fixing => fixing = false,
                Ending::Unbounded if stretch < TUNING.most_stretch => stretch *= TUNING.stretch_growth,
                Ending::Infeasible if stretch > 1.0 && stretch < TUNING.most_stretch => {
                    stretch *= TUNING.stretch_growth
                }
                _ => break (found, constant),
            }
        };
        let bound = if stretch > 1.0 { f64::NEG_INFINITY } else { found.bound + constant };
        Ok((Found { bound, ..found }, had_fixings && !fixing))
    }

    /// A linear copy's minimum under the true quadratic term, and whether it was reached. None for any other copy,
    /// and for hedging that only seeds a search, where several solves for each copy would not pay.
    fn solve_exactly(&mut self, task: &CopyTask, clock: &Clock) -> Step<Option<(Found, bool)>> {
        let is_quadratic = task.terms.iter().all(|term| term.rho > 0.0 && term.fixed.is_none());
        if !is_quadratic || task.effort.highs_work == 0.0 || self.model.mip().has_integers() {
            return Ok(None);
        }
        if self.hull.is_none() {
            let Some(mut values) = self.solve_in_pieces(task, clock)?.0.values else { return Ok(None) };
            values.truncate(self.plain.mip.columns());
            let cost = self.plain.mip.objective(&values);
            self.hull = Some(Hull::of(values, cost));
        }
        let quadratic = |&Term { column, multiplier, mean, rho, .. }: &Term| {
            Some(Quadratic { column: self.plain.kept[column]?, multiplier, mean, rho })
        };
        let terms: Vec<_> = task.terms.iter().filter_map(quadratic).collect();
        // Without their costs, the pieces let each variable go where it will.
        let free: Vec<_> = task.terms.iter().map(|term| Term::linear(term.column, 0.0, term.mean)).collect();
        self.apply(&free, false, 1.0)?;
        let (plain, model) = (&self.plain.mip, &mut self.model);
        let Some(hull) = &mut self.hull else { return Ok(None) };
        hull.minimise(&terms);
        let (mut radii, mut latest) = (vec![0.0; terms.len()], None);
        for _ in 0..TUNING.solves_per_term * (terms.len() + 1) {
            let (mut costs, mut bounds) = (Vec::new(), Vec::new());
            for ((term, slope), radius) in terms.iter().zip(hull.slopes(&terms)).zip(&mut radii) {
                let (column, size) = (term.column, hull.value(term.column).abs().max(term.mean.abs()).max(1.0));
                // The point stays well inside the box, so a minimum within the box is one without it.
                *radius = if 2.0 * size > *radius { TUNING.box_radius * size } else { *radius };
                costs.push((column, plain.cost[column] + slope));
                bounds.push((column, plain.lower[column].max(-*radius), plain.upper[column].min(*radius)));
            }
            model.set_costs(&costs)?;
            model.set_bounds(bounds)?;
            let mut found = model.solve_linear(clock)?;
            let Some(mut values) = found.values.take() else { return Ok(None) };
            values.truncate(plain.columns());
            let cost = plain.objective(&values);
            let is_minimum = !hull.widen(&values, cost, &terms);
            latest = Some((found, is_minimum));
            if is_minimum {
                break;
            }
        }
        Ok(latest
            .map(|(found, exact)| (Found { values: Some(hull.point()), bound: f64::NEG_INFINITY, ..found }, exact)))
    }

    /// Sets the terms, and returns what they add for variables that are fixed in the model.
    /// A `stretch` above 1 boxes in an unbounded copy: by steeper pieces, or by a box if there is no proximal term.
    fn apply(&mut self, terms: &[Term], fixing: bool, stretch: f64) -> Step<f64> {
        let (mut costs, mut bounds, mut constant) = (Vec::new(), Vec::new(), 0.0);
        let plain = &self.plain.mip;
        for (term, pieces) in terms.iter().zip(&self.pieces) {
            let Some(column) = self.plain.kept[term.column] else {
                constant += term.multiplier * self.plain.fixed[term.column];
                continue;
            };
            let boxed = |bound: f64, side: f64| {
                if bound.is_infinite() && stretch > 1.0 && term.rho == 0.0 { term.mean + side * stretch } else { bound }
            };
            let (lower, upper) = (plain.lower[column], plain.upper[column]);
            bounds.push(match term.fixed.filter(|_| fixing) {
                Some(value) => (column, value, value),
                None => (column, boxed(lower, -1.0).min(upper), boxed(upper, 1.0).max(lower)),
            });
            let squared = if pieces.is_none() { term.rho * (0.5 - term.mean) } else { 0.0 };
            costs.push((column, plain.cost[column] + term.multiplier + squared));
            let Some(mean) = *pieces else { continue };
            bounds.push((mean, term.mean, term.mean));
            let mut from = 0.0;
            for (at, to) in BREAKPOINTS.map(|to| to * term.reach).into_iter().enumerate() {
                let (length, steepness) =
                    if at + 1 == BREAKPOINTS.len() { (f64::INFINITY, stretch) } else { (to - from, 1.0) };
                for piece in [mean + 1 + 2 * at, mean + 2 + 2 * at] {
                    costs.push((piece, steepness * term.rho * (from + to) / 2.0));
                    bounds.push((piece, 0.0, length));
                }
                from = to;
            }
        }
        self.model.set_costs(&costs)?;
        self.model.set_bounds(bounds)?;
        Ok(constant)
    }

    /// The last solution, with the pieces filled for the new mean.
    fn start(&self, terms: &[Term]) -> Option<Vec<f64>> {
        let mip = self.model.mip();
        let mut values = self.last.clone().filter(|_| mip.has_integers())?;
        values.resize(mip.columns(), 0.0);
        for (term, mean) in terms.iter().zip(&self.pieces).filter_map(|(term, pieces)| Some((term, (*pieces)?))) {
            let deviation = values[self.plain.kept[term.column]?] - term.mean;
            let mut left = deviation.abs();
            values[mean] = term.mean;
            for piece in (0..BREAKPOINTS.len()).map(|at| mean + 1 + 2 * at + usize::from(deviation < 0.0)) {
                values[piece] = left.min(mip.upper[piece]);
                left -= values[piece];
            }
        }
        Some(values)
    }
}
