//! A scenario, or a bundle, as a deterministic copy with its own shared decisions.
//!
//! HiGHS has no mixed-integer quadratic solver. The proximal term is exact for a binary, where x² = x; for other
//! variables it is piecewise linear, with short pieces near the consensus.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Desk;
use super::layout::recourse_of;
use crate::program::{Extensive, Mip, Recourse, Reduced, Restriction};
use crate::solver::{Effort, Ending, Model, Step};

/// Where the pieces end on either side of the consensus, in units of a term's `reach`. The last piece goes on.
const BREAKPOINTS: [f64; 6] = [0.03, 0.2, 0.6, 1.5, 5.0, 50.0];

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
    pub fn price(column: usize, multiplier: f64, mean: f64) -> Self {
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

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct CopyResult {
    pub ending: Ending,
    /// Under the terms as given. Minus infinity if the copy had to be reined in.
    pub bound: f64,
    /// The solution's own cost, without the terms.
    pub cost: f64,
    /// By term. Empty without a solution.
    pub values: Vec<f64>,
    /// By member.
    pub recourse: Vec<Recourse>,
    /// Whether the copy is infeasible with its variables fixed, and was solved without.
    pub unfixed: bool,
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
}

impl Desk {
    pub(super) fn solve_copy(&self, task: &CopyTask, work: &mut f64) -> Step<CopyResult> {
        self.clock.check()?;
        let mut copy = match self.copies.take(&task.key).filter(|copy| copy.scope == task.scope) {
            Some(copy) => copy,
            None => self.build_copy(task)?,
        };
        let (mut fixing, mut stretch) = (task.terms.iter().any(|term| term.fixed.is_some()), 1.0);
        let had_fixings = fixing;
        let (found, constant) = loop {
            let constant = copy.apply(&task.terms, fixing, stretch)?;
            let start = copy.start(&task.terms);
            let mut found = copy.model.solve(task.effort, start, &self.clock)?;
            if found.ending == Ending::Unfinished && found.values.is_none() {
                found = copy.model.solve(Effort { gap: 1e-2, ..Effort::EXACT }, None, &self.clock)?;
            }
            match found.ending {
                Ending::Infeasible if fixing => fixing = false,
                Ending::Unbounded if stretch < 1e8 => stretch *= 1e3,
                Ending::Infeasible if (2.0..1e8).contains(&stretch) => stretch *= 1e3,
                _ => break (found, constant),
            }
        };
        *work += copy.model.take_work();
        let bound = if stretch > 1.0 { f64::NEG_INFINITY } else { found.bound + constant };
        let mut result = CopyResult {
            ending: found.ending,
            bound,
            cost: f64::INFINITY,
            values: Vec::new(),
            recourse: Vec::new(),
            unfixed: had_fixings && !fixing,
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
        if Self::worth_keeping(&copy.model, task.copies) {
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
            let part =
                problem.shortcuts().map_or_else(|| problem.scenario(scenario), |s| s.restricted(scenario, restriction));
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
        Ok(HeldCopy { scope: Arc::clone(scope), model: Model::new(mip), plain, parts, pieces, last: None })
    }
}

impl HeldCopy {
    /// Sets the terms, and returns what they add for variables that are fixed in the model.
    /// A `stretch` above 1 reins in an unbounded copy: by steeper pieces, or by a box if there is no proximal term.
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
