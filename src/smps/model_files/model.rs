//! A deterministic model as a file states it: named, in the user's sense, with rows by kind.

use rustc_hash::FxHashMap;

use crate::Diagnostic;
use crate::smps::lines::{Parsed, quoted, unknown};

#[derive(Debug, Default)]
pub(in crate::smps) struct Model {
    pub maximise: bool,
    /// See [`super::Source::reinterpreted`].
    pub reinterpreted: bool,
    /// Whether the file says that Pyomo wrote it, which leaves out fixed and unused variables.
    pub written_by_pyomo: bool,
    pub offset: f64,
    pub columns: Vec<Column>,
    pub rows: Vec<Constraint>,
    pub column_names: Index,
    pub row_names: Index,
    /// The free row that stands for the objective. Its coefficients are the columns' costs.
    pub objective: Option<usize>,
    /// In an LP file, the objective's name.
    pub lp_objective: Option<String>,
    /// The names under which a stoch file refers to right-hand sides and ranges.
    pub rhs_sets: Index,
    pub range_sets: Index,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::smps) struct Column {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    /// Semi-continuous: zero, or within its bounds.
    pub semi: bool,
    /// The binary column that switches this one on, once [`Model::expand_semi`] has made it.
    pub switch: Option<usize>,
}

impl Default for Column {
    fn default() -> Self {
        Self { cost: 0.0, lower: 0.0, upper: f64::INFINITY, integer: false, semi: false, switch: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::smps) enum Sense {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Debug, Clone)]
pub(in crate::smps) struct Constraint {
    pub sense: Sense,
    pub rhs: f64,
    pub range: Option<f64>,
    pub terms: Vec<(usize, f64)>,
}

impl Constraint {
    pub fn new(sense: Sense, rhs: f64, terms: Vec<(usize, f64)>) -> Self {
        Self { sense, rhs, range: None, terms }
    }
}

impl Sense {
    /// The lower and upper limit of a row.
    pub fn limits(self, rhs: f64, range: Option<f64>) -> (f64, f64) {
        let range = range.filter(|_| rhs.is_finite());
        match self {
            Self::Free => (f64::NEG_INFINITY, f64::INFINITY),
            Self::AtMost => (range.map_or(f64::NEG_INFINITY, |range| rhs - range.abs()), rhs),
            Self::AtLeast => (rhs, range.map_or(f64::INFINITY, |range| rhs + range.abs())),
            Self::Equal => (rhs + range.unwrap_or(0.0).min(0.0), rhs + range.unwrap_or(0.0).max(0.0)),
        }
    }

    /// Refuses an infinite limit on the side where nothing can meet it.
    pub fn check(self, value: f64) -> Parsed<f64> {
        let (lower, upper) = self.limits(value, None);
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY || value.is_nan() {
            return Err(Diagnostic::new("no value can meet this infinite limit", "give a number below 1e20"));
        }
        Ok(value)
    }
}

/// Names in order of first appearance.
#[derive(Debug, Default)]
pub(in crate::smps) struct Index {
    pub names: Vec<String>,
    positions: FxHashMap<String, usize>,
}

impl Index {
    pub fn get(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn find(&self, kind: &str, name: &str) -> Parsed<usize> {
        self.get(name).ok_or_else(|| unknown(kind, name, &self.names))
    }

    /// The name's position, which is the last if the name is new.
    pub fn intern(&mut self, name: &str) -> usize {
        self.get(name).unwrap_or_else(|| {
            self.positions.insert(name.to_owned(), self.names.len());
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    /// Adds the name, with a number after it if it is taken.
    pub fn add_unique(&mut self, name: &str) -> usize {
        let mut unique = name.to_owned();
        while self.get(&unique).is_some() {
            unique = format!("{unique}_{}", self.names.len());
        }
        self.intern(&unique)
    }
}

impl Model {
    /// The column of this name, which is added if it is new.
    pub fn column(&mut self, name: &str) -> usize {
        let column = self.column_names.intern(name);
        self.columns.resize(self.column_names.names.len(), Column::default());
        column
    }

    pub fn add_column(&mut self, name: &str, column: Column) -> usize {
        self.columns.push(column);
        self.column_names.add_unique(name)
    }

    pub fn add_row(&mut self, name: &str, row: Constraint) -> usize {
        self.rows.push(row);
        self.row_names.add_unique(name)
    }

    /// What turns the file's costs into costs to minimise.
    pub fn sign(&self) -> f64 {
        if self.maximise { -1.0 } else { 1.0 }
    }

    /// States each semi-continuous column with a binary switch and two rows.
    pub fn expand_semi(&mut self) -> Parsed {
        for column in 0..self.columns.len() {
            let Column { lower, upper, semi: true, .. } = self.columns[column] else { continue };
            let name = self.column_names.names[column].clone();
            if !(lower.is_finite() && upper.is_finite()) {
                let message = format!("the semi-continuous column {} is not supported without bounds", quoted(&name));
                return Err(Diagnostic::new(message, "give it a finite lower and upper bound"));
            }
            let binary = Column { upper: 1.0, integer: true, ..Column::default() };
            let switch = self.add_column(&format!("{name}_on"), binary);
            for (side, sense, bound) in [("min", Sense::AtLeast, lower), ("max", Sense::AtMost, upper)] {
                let row = Constraint::new(sense, 0.0, vec![(column, 1.0), (switch, -bound)]);
                self.add_row(&format!("{name}_{side}"), row);
            }
            let own = &mut self.columns[column];
            (own.lower, own.upper, own.switch) = (lower.min(0.0), upper.max(0.0), Some(switch));
        }
        Ok(())
    }
}
