//! A scenario's linear relaxation with the first stage moved to the right-hand side.
//!
//! A row with a single later column, such as a flow's link to its switch, is then only a bound on that column. So the
//! model is small, and scenarios that differ in their right-hand sides or in the first stage's coefficients share it.

use std::sync::Arc;

use super::{Mip, Recourse, Reduced, Subgradient};

/// How far a row that the model does not hold may be broken, relative to its terms.
const SLACK: f64 = 1e-7;

/// The terms of some rows, one row after another.
#[derive(Default, PartialEq)]
struct Matrix {
    ends: Vec<usize>,
    terms: Vec<(usize, f64)>,
}

impl Matrix {
    fn push(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        self.terms.extend(terms);
        self.ends.push(self.terms.len());
    }

    fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.terms[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }
}

/// A row with at most one later column, divided by that column's coefficient.
struct Limit {
    column: Option<usize>,
    sides: (f64, f64),
}

pub(crate) struct LinearRecourse {
    /// The later columns, without rows.
    columns: Mip,
    /// The keys and values of the later columns that presolve has fixed.
    fixed: Recourse,
    recourse_matrix: Arc<Matrix>,
    sides: Vec<(f64, f64)>,
    limits: Vec<Limit>,
    /// The first stage's terms in the model's rows, and then in the limits.
    technology: Arc<Matrix>,
    first_stage_costs: Subgradient,
    /// The least that it can cost at any first stage, as far as the signs of its costs tell.
    pub floor: f64,
    pub has_integers: bool,
}

/// The model's sides and bounds at one first stage.
pub(crate) struct Placed {
    pub sides: Vec<(f64, f64)>,
    pub bounds: Vec<(f64, f64)>,
    /// By column, the limits that give its lower and its upper bound.
    sources: Vec<[Option<usize>; 2]>,
    /// Whether some bounds crossed by no more than a tolerance, and were widened.
    pub is_widened: bool,
}

impl LinearRecourse {
    /// The first `width` columns are the first stage. What equals a part of `similar` is stored only once.
    pub fn new(mut mip: Mip, width: usize, similar: Option<&Self>) -> Self {
        let (floor, has_integers) = (mip.least_objective(), mip.integer[width..].contains(&true));
        mip.lower[..width].fill(f64::NEG_INFINITY);
        mip.upper[..width].fill(f64::INFINITY);
        let reduced = Reduced::of(&mip, width);
        let gone = (width..mip.columns()).filter(|&j| reduced.kept[j].is_none() && reduced.fixed[j] != 0.0);
        let fixed = gone.map(|j| (mip.keys[j], reduced.fixed[j])).collect();
        let mip = reduced.mip;
        let mut columns = Mip { offset: mip.offset, ..Mip::default() };
        for j in width..mip.columns() {
            columns.add_keyed_column(mip.keys[j], mip.cost[j], mip.lower[j], mip.upper[j], false);
        }
        let first = |row: usize| mip.row(row).iter().copied().filter(|term| term.0 < width);
        let later = |row: usize| mip.row(row).iter().filter(|term| term.0 >= width).map(|&(j, a)| (j - width, a));
        let (rows, singletons): (Vec<_>, Vec<_>) = (0..mip.rows()).partition(|&row| later(row).nth(1).is_some());
        let (mut recourse_matrix, mut technology, mut limits) = (Matrix::default(), Matrix::default(), Vec::new());
        for &row in &rows {
            recourse_matrix.push(later(row));
            technology.push(first(row));
        }
        for row in singletons {
            let largest = || first(row).map(|term| term.1.abs()).reduce(f64::max).unwrap_or(1.0).min(1.0);
            let (column, divisor) = later(row).next().map_or_else(|| (None, largest()), |(j, a)| (Some(j), a));
            let (one, other) = (mip.row_lower[row] / divisor, mip.row_upper[row] / divisor);
            limits.push(Limit { column, sides: if divisor > 0.0 { (one, other) } else { (other, one) } });
            technology.push(first(row).map(|(j, a)| (j, a / divisor)));
        }
        let shared = |own: Matrix, other: Option<&Arc<Matrix>>| {
            other.filter(|other| ***other == own).map_or_else(|| Arc::new(own), Arc::clone)
        };
        Self {
            recourse_matrix: shared(recourse_matrix, similar.map(|similar| &similar.recourse_matrix)),
            technology: shared(technology, similar.map(|similar| &similar.technology)),
            sides: rows.iter().map(|&row| (mip.row_lower[row], mip.row_upper[row])).collect(),
            first_stage_costs: mip.cost[..width].iter().copied().enumerate().filter(|term| term.1 != 0.0).collect(),
            columns,
            fixed,
            limits,
            floor,
            has_integers,
        }
    }

    /// Roughly the memory that it holds for itself.
    pub fn bytes(&self) -> f64 {
        let own = [&self.recourse_matrix, &self.technology].into_iter().filter(|matrix| Arc::strong_count(matrix) == 1);
        let terms: usize = own.map(|matrix| matrix.terms.len() + matrix.ends.len()).sum();
        (16 * (terms + self.sides.len() + self.fixed.len()) + 33 * (self.columns.columns() + self.limits.len())) as f64
    }

    /// Whether one model can serve both, with other costs, sides and bounds.
    pub fn shares_matrix_with(&self, other: &Self) -> bool {
        let (own, others) = (&self.recourse_matrix, &other.recourse_matrix);
        self.costs().len() == other.costs().len() && (Arc::ptr_eq(own, others) || own == others)
    }

    pub fn costs(&self) -> &[f64] {
        &self.columns.cost
    }

    /// What the scenario costs beside the objective of its model.
    pub fn constant(&self, first_stage: &[f64]) -> f64 {
        self.columns.offset + self.first_stage_costs.iter().map(|&(j, cost)| cost * first_stage[j]).sum::<f64>()
    }

    /// The error is by how much the limits cannot hold, and the subgradient of that.
    pub fn at(&self, first_stage: &[f64]) -> Result<Placed, (f64, Subgradient)> {
        let terms = |row: usize| self.technology.row(row).iter().map(|&(j, a)| a * first_stage[j]);
        let shifted = |row: usize, (lower, upper): (f64, f64)| {
            let shift: f64 = terms(row).sum();
            (lower - shift, upper - shift)
        };
        let mut placed = Placed {
            sides: self.sides.iter().enumerate().map(|(row, &sides)| shifted(row, sides)).collect(),
            bounds: self.columns.lower.iter().copied().zip(self.columns.upper.iter().copied()).collect(),
            sources: vec![[None; 2]; self.columns.columns()],
            is_widened: false,
        };
        // A limit without a column is one on a column that is fixed at 0.
        let mut crossed = Vec::new();
        for (limit, row) in self.limits.iter().zip(self.sides.len()..) {
            let (lower, upper) = shifted(row, limit.sides);
            let Some(j) = limit.column else {
                crossed.extend((lower > 0.0).then_some(((lower, 0.0), [Some(row), None])));
                crossed.extend((upper < 0.0).then_some(((0.0, upper), [None, Some(row)])));
                continue;
            };
            // Of equal bounds, the one that follows the first stage gives the higher cut.
            if lower >= placed.bounds[j].0 && lower.is_finite() {
                (placed.bounds[j].0, placed.sources[j][0]) = (lower, Some(row));
            }
            if upper <= placed.bounds[j].1 && upper.is_finite() {
                (placed.bounds[j].1, placed.sources[j][1]) = (upper, Some(row));
            }
        }
        for (bounds, &sources) in placed.bounds.iter_mut().zip(&placed.sources).filter(|pair| pair.0.0 > pair.0.1) {
            crossed.push((*bounds, sources));
            *bounds = (bounds.1, bounds.0);
        }
        placed.is_widened = !crossed.is_empty();
        let (mut violation, mut subgradient) = (0.0, Vec::new());
        for ((lower, upper), sources) in crossed {
            let size = sources.into_iter().flatten().flat_map(terms).fold(1.0, |most: f64, term| most.max(term.abs()));
            if lower - upper > SLACK * size {
                violation += lower - upper;
                self.add_slopes(sources[0], 1.0, &mut subgradient);
                self.add_slopes(sources[1], -1.0, &mut subgradient);
            }
        }
        if violation > 0.0 { Err((violation, subgradient)) } else { Ok(placed) }
    }

    pub fn model(&self, placed: &Placed) -> Mip {
        let mut mip = Mip { offset: 0.0, ..self.columns.clone() };
        (mip.lower, mip.upper) = placed.bounds.iter().copied().unzip();
        (mip.row_lower, mip.row_upper) = placed.sides.iter().copied().unzip();
        (mip.row_ends, mip.entries) = (self.recourse_matrix.ends.clone(), self.recourse_matrix.terms.clone());
        mip
    }

    /// How the value of the model's dual solution follows the first stage.
    pub fn dual_subgradient(&self, placed: &Placed, duals: &[f64], reduced_costs: &[f64]) -> Subgradient {
        let mut subgradient = Vec::new();
        duals.iter().enumerate().for_each(|(row, &dual)| self.add_slopes(Some(row), dual, &mut subgradient));
        for (sources, &reduced) in placed.sources.iter().zip(reduced_costs) {
            self.add_slopes(sources[usize::from(reduced < 0.0)], reduced, &mut subgradient);
        }
        subgradient
    }

    pub fn first_stage_costs(&self) -> &Subgradient {
        &self.first_stage_costs
    }

    /// Adds how a row's sides follow the first stage, times `weight`.
    fn add_slopes(&self, row: Option<usize>, weight: f64, subgradient: &mut Subgradient) {
        if let Some(row) = row.filter(|_| weight != 0.0) {
            subgradient.extend(self.technology.row(row).iter().map(|&(j, a)| (j, -weight * a)));
        }
    }

    /// The recourse that these values of the model stand for.
    pub fn recourse(&self, values: &[f64]) -> Recourse {
        let free = self.columns.keys.iter().copied().zip(values.iter().copied()).filter(|entry| entry.1 != 0.0);
        free.chain(self.fixed.iter().copied()).collect()
    }
}
