//! What a stoch file says: which numbers of the core are random, and how.

use crate::Diagnostic;
use crate::smps::model_files::model::Model;

/// Probabilities whose sum is further than this from 1 were not merely rounded.
const ROUNDING: f64 = 0.02;

/// One number of the core.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::smps) enum Target {
    /// The objective's right-hand side, which is minus its constant.
    Constant,
    Cost(usize),
    Lower(usize),
    Upper(usize),
    /// Row and column.
    Coefficient(usize, usize),
    Rhs(usize),
    Range(usize),
}

impl Target {
    pub fn row(self) -> Option<usize> {
        match self {
            Self::Coefficient(row, _) | Self::Rhs(row) | Self::Range(row) => Some(row),
            _ => None,
        }
    }

    pub fn column(self) -> Option<usize> {
        match self {
            Self::Coefficient(_, column) | Self::Cost(column) | Self::Lower(column) | Self::Upper(column) => {
                Some(column)
            }
            _ => None,
        }
    }

    /// The core's value. The terms of its rows must be sorted by column.
    pub fn value_in(self, core: &Model) -> f64 {
        match self {
            Self::Constant => -core.offset,
            Self::Cost(column) => core.columns[column].cost,
            Self::Lower(column) => core.columns[column].lower,
            Self::Upper(column) => core.columns[column].upper,
            Self::Coefficient(row, column) => {
                let terms = &core.rows[row].terms;
                terms.binary_search_by_key(&column, |term| term.0).map_or(0.0, |found| terms[found].1)
            }
            Self::Rhs(row) => core.rows[row].rhs,
            Self::Range(row) => {
                let (lower, upper) = core.rows[row].sense.limits(0.0, None);
                core.rows[row].range.unwrap_or(upper - lower)
            }
        }
    }
}

/// New values for some targets, on top of those of an earlier set.
#[derive(Debug, Clone, Default)]
pub(in crate::smps) struct Changes {
    pub parent: Option<usize>,
    /// Position in [`Randomness::targets`], and value.
    pub values: Vec<(usize, f64)>,
}

/// A scenario of a SCENARIOS section. Its changes are the set at its own position.
#[derive(Debug)]
pub(in crate::smps) struct Listed {
    pub name: String,
    pub probability: f64,
    pub parent: Option<usize>,
    /// The first stage in which it differs from its parent.
    pub stage: usize,
}

/// A block or single number that is independent of all others.
#[derive(Debug)]
pub(in crate::smps) struct Factor {
    pub name: String,
    pub line: usize,
    /// The stage before whose decisions it becomes known.
    pub stage: usize,
    pub law: Law,
}

#[derive(Debug)]
pub(in crate::smps) enum Law {
    /// Sets of changes, with their probabilities.
    Discrete(Vec<(usize, f64)>),
    /// The targets take `shift + scale × z`, where z is standard normal, or else uniform from 0 to 1.
    Continuous { targets: Vec<usize>, normal: bool, shift: f64, scale: f64 },
}

/// Either `listed` or `factors` is empty.
#[derive(Debug, Default)]
pub(in crate::smps) struct Randomness {
    pub targets: Vec<Target>,
    pub sets: Vec<Changes>,
    pub listed: Vec<Listed>,
    pub factors: Vec<Factor>,
}

impl Randomness {
    /// The number of scenarios, which is infinite for a continuous distribution.
    pub fn size(&self) -> f64 {
        let outcomes = |factor: &Factor| match &factor.law {
            Law::Discrete(outcomes) => outcomes.len() as f64,
            Law::Continuous { .. } => f64::INFINITY,
        };
        self.factors.iter().map(outcomes).product::<f64>() * self.listed.len().max(1) as f64
    }

    /// What the probabilities of everything that becomes known after each stage add up to.
    pub fn later_totals(&self, stages: usize) -> Vec<f64> {
        let mut totals = vec![1.0; stages];
        for factor in &self.factors {
            if let Law::Discrete(outcomes) = &factor.law {
                let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
                totals[..factor.stage].iter_mut().for_each(|later| *later *= total);
            }
        }
        totals
    }

    /// The changes of `set` and its ancestors, in the order in which they apply.
    pub fn inherited(&self, set: usize) -> impl Iterator<Item = (usize, f64)> {
        let chain: Vec<_> = std::iter::successors(Some(set), |&set| self.sets[set].parent).collect();
        chain.into_iter().rev().flat_map(|set| self.sets[set].values.iter().copied())
    }

    /// Copies inherited values into some sets, so that a long line of parents is not walked for every
    /// scenario. It at most triples the memory.
    pub fn shorten_ancestry(&mut self) {
        let mut room = 2 * self.sets.iter().map(|set| set.values.len() + 1).sum::<usize>();
        let mut work: Vec<usize> = Vec::with_capacity(self.sets.len());
        for set in 0..self.sets.len() {
            if let Some(parent) = self.sets[set].parent
                && work[parent] > 2 * self.targets.len() + 16
                && room >= self.targets.len()
            {
                let merged: std::collections::BTreeMap<_, _> = self.inherited(parent).collect();
                self.sets[parent] = Changes { parent: None, values: merged.into_iter().collect() };
                work[parent] = self.sets[parent].values.len();
                room -= work[parent];
            }
            work.push(self.sets[set].values.len() + 1 + self.sets[set].parent.map_or(0, |parent| work[parent]));
        }
    }
}

/// Refuses probabilities that are far from adding up to 1, and gives a warning for rounded ones.
pub(in crate::smps) fn check_total(owner: &str, total: f64) -> Result<Option<Diagnostic>, Diagnostic> {
    let message = || format!("the probabilities of {owner} add up to {}", (total * 1e9).round() / 1e9);
    match (total - 1.0).abs() {
        excess if excess <= 1e-6 => Ok(None),
        excess if excess <= ROUNDING => {
            Ok(Some(Diagnostic::new(message() + ", and are used as written", "write them with more digits")))
        }
        _ => Err(Diagnostic::new(message(), "make them add up to 1, and check that no outcome is missing")),
    }
}
