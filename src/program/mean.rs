//! Problems made from a two-stage one for comparison: its mean-value problem, and itself with its integers given.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{FastHedging, Methods, Mip, Names, Problem, Tree};

/// The problem with one scenario, whose every number is the mean of the scenarios'.
/// `None` if the scenarios do not have the same variables and constraints, by name.
pub(crate) fn mean_value_problem(problem: &Arc<dyn Problem>) -> Option<Arc<dyn Problem>> {
    if let Some(own) = problem.own_mean() {
        return Some(own);
    }
    let (tree, names) = (problem.tree(), problem.scenario_names(0));
    let (columns, rows) = (places(&names.columns)?, places(&names.rows)?);
    let mut mean =
        Mip { integer: problem.scenario(0).integer, keys: (0..columns.len() as u64).collect(), ..Mip::default() };
    [mean.cost, mean.lower, mean.upper] = [0; 3].map(|_| vec![0.0; columns.len()]);
    let (mut sides, mut terms) = (vec![[0.0; 2]; rows.len()], vec![std::collections::BTreeMap::new(); rows.len()]);
    let (total, mut seen) = (tree.total_probability(), 0.0);
    for (scenario, leaf) in tree.scenarios.iter().enumerate().filter(|(_, leaf)| leaf.probability > 0.0) {
        let (mip, own) = (problem.scenario(scenario), problem.scenario_names(scenario));
        let (column_of, row_of) = (matched(&own.columns, &columns)?, matched(&own.rows, &rows)?);
        seen += leaf.probability;
        // A running mean leaves a number that never varies exactly as it is.
        let blend = |mean: &mut f64, value: f64| {
            *mean = if mean.is_finite() { *mean + leaf.probability / seen * (value - *mean) } else { *mean };
        };
        blend(&mut mean.offset, mip.offset);
        for (own, &column) in column_of.iter().enumerate() {
            blend(&mut mean.cost[column], mip.cost[own]);
            blend(&mut mean.lower[column], mip.lower[own]);
            blend(&mut mean.upper[column], mip.upper[own]);
        }
        for (own, &row) in row_of.iter().enumerate() {
            blend(&mut sides[row][0], mip.row_lower[own]);
            blend(&mut sides[row][1], mip.row_upper[own]);
            let given: FxHashMap<_, _> = mip.row(own).iter().map(|&(column, a)| (column_of[column], a)).collect();
            given.keys().for_each(|&column| _ = terms[row].entry(column).or_insert(0.0));
            terms[row].iter_mut().for_each(|(column, mean)| blend(mean, given.get(column).copied().unwrap_or(0.0)));
        }
    }
    sides.into_iter().zip(terms).for_each(|([lower, upper], terms)| mean.add_row(lower, upper, terms));
    let (first_stage, tree) =
        (problem.first_stage().clone(), Tree::two_stage(tree.widths[0], [("mean".to_owned(), total)]));
    Some(Arc::new(Variant { original: Arc::clone(problem), first_stage, only: Some((tree, mean)) }))
}

/// The problem with its first stage's integers held at these values.
pub(crate) fn with_integers_fixed(problem: &Arc<dyn Problem>, values: &[f64]) -> Arc<dyn Problem> {
    let first_stage = problem.first_stage().with_integers_fixed(values);
    Arc::new(Variant { original: Arc::clone(problem), first_stage, only: None })
}

/// `None` if a name is used twice.
fn places(names: &[String]) -> Option<FxHashMap<&str, usize>> {
    Some(names.iter().map(String::as_str).zip(0..).collect::<FxHashMap<_, _>>()).filter(|all| all.len() == names.len())
}

fn matched(names: &[String], places: &FxHashMap<&str, usize>) -> Option<Vec<usize>> {
    (names.len() == places.len()).then(|| names.iter().map(|name| places.get(name.as_str()).copied()).collect())?
}

struct Variant {
    original: Arc<dyn Problem>,
    first_stage: Mip,
    /// The one scenario that replaces the original's.
    only: Option<(Tree, Mip)>,
}

impl Problem for Variant {
    fn tree(&self) -> &Tree {
        self.only.as_ref().map_or_else(|| self.original.tree(), |only| &only.0)
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.only.as_ref().map_or_else(|| self.original.scenario(scenario), |only| only.1.clone())
    }

    fn first_stage_names(&self) -> Names {
        self.original.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.original.scenario_names(scenario)
    }

    fn maximises(&self) -> bool {
        self.original.maximises()
    }

    fn methods(&self) -> Methods<'_> {
        if self.only.is_none() { self.original.methods() } else { Methods::default() }
    }

    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        self.original.fast_hedging().filter(|_| self.only.is_none())
    }
}
