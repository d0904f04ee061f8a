//! Problems made from a two-stage one for comparison: its mean-value problem, and itself with its integers given.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pairing::Pattern;
use super::{FastHedging, Methods, Mip, Names, Problem, Tree};

/// The problem with one scenario, whose every number is the mean of the scenarios'.
/// `None` unless the scenarios plainly have the same variables and constraints.
pub(crate) fn mean_value_problem(problem: &Arc<dyn Problem>) -> Option<Arc<dyn Problem>> {
    problem.own_mean().or_else(|| mean_of(&**problem, None))
}

/// The mean of the scenarios' models. `counted_rows` has how the names of rows begin that only count them, where that is
/// known; otherwise any name that ends with a number may be such a one.
pub(crate) fn mean_of(problem: &dyn Problem, counted_rows: Option<&[String]>) -> Option<Arc<dyn Problem>> {
    let tree = problem.tree();
    let likely = || tree.scenarios.iter().enumerate().filter(|(_, leaf)| leaf.probability > 0.0);
    // Zeros leave out terms and even columns, so the others are matched to the scenario that has most.
    let size = |&scenario: &usize| {
        let mip = problem.scenario(scenario);
        (mip.columns(), mip.entries.len(), Reverse(scenario))
    };
    let fullest = likely().map(|(scenario, _)| scenario).max_by_key(size)?;
    let (fullest, names) = (problem.scenario(fullest), problem.scenario_names(fullest));
    let pattern = Pattern::new(&fullest, &names, tree.widths[0], counted_rows)?;

    let mut columns = vec![[Mean::default(); 3]; fullest.columns()];
    let (mut offset, mut integer) = (Mean::default(), fullest.integer.clone());
    let mut rows = vec![([Mean::default(); 2], BTreeMap::new()); fullest.rows()];
    for (scenario, leaf) in likely() {
        let (mip, weight) = (problem.scenario(scenario), leaf.probability);
        let (column_of, row_of) = pattern.pair(&mip, &problem.scenario_names(scenario))?;
        let mut own_column = vec![None; columns.len()];
        column_of.iter().enumerate().for_each(|(own, &column)| own_column[column] = Some(own));
        for (column, [cost, lower, upper]) in columns.iter_mut().enumerate() {
            cost.add(own_column[column].map_or(0.0, |own| mip.cost[own]), weight);
            let Some(own) = own_column[column] else { continue };
            lower.add(mip.lower[own], weight);
            upper.add(mip.upper[own], weight);
            integer[column] &= mip.integer[own];
        }
        for (own, &row) in row_of.iter().enumerate() {
            let ([lower, upper], terms) = &mut rows[row];
            let zero_so_far = Mean { value: 0.0, weight: lower.weight };
            lower.add(mip.row_lower[own], weight);
            upper.add(mip.row_upper[own], weight);
            let given: FxHashMap<_, _> = mip.row(own).iter().map(|&(column, a)| (column_of[column], a)).collect();
            given.keys().for_each(|&column| _ = terms.entry(column).or_insert(zero_so_far));
            terms.iter_mut().for_each(|(column, mean)| mean.add(given.get(column).copied().unwrap_or(0.0), weight));
        }
        offset.add(mip.offset, weight);
    }
    let mut scenario = Mip { offset: offset.value, ..Mip::default() };
    for ([cost, lower, upper], integer) in columns.into_iter().zip(integer) {
        scenario.add_column(cost.value, lower.value, upper.value, integer);
    }
    for ([lower, upper], terms) in rows {
        scenario.add_row(lower.value, upper.value, terms.into_iter().map(|(column, mean)| (column, mean.value)));
    }
    Some(Arc::new(MeanValueProblem {
        tree: Tree::two_stage(tree.widths[0], [("mean".to_owned(), tree.total_probability())]),
        first_stage: (problem.first_stage().clone(), problem.first_stage_names()),
        scenario: (scenario, names),
        maximises: problem.maximises(),
    }))
}

/// A running mean, which leaves a number that never varies exactly as it is.
#[derive(Clone, Copy, Default)]
struct Mean {
    value: f64,
    weight: f64,
}

impl Mean {
    fn add(&mut self, value: f64, weight: f64) {
        self.weight += weight;
        if self.value.is_finite() {
            self.value += weight / self.weight * (value - self.value);
        }
    }
}

struct MeanValueProblem {
    tree: Tree,
    first_stage: (Mip, Names),
    scenario: (Mip, Names),
    maximises: bool,
}

impl Problem for MeanValueProblem {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage.0
    }

    fn scenario(&self, _: usize) -> Mip {
        self.scenario.0.clone()
    }

    fn first_stage_names(&self) -> Names {
        self.first_stage.1.clone()
    }

    fn scenario_names(&self, _: usize) -> Names {
        self.scenario.1.clone()
    }

    fn maximises(&self) -> bool {
        self.maximises
    }
}

/// The problem with its first stage's integers held at these values.
pub(crate) fn with_integers_fixed(problem: &Arc<dyn Problem>, values: &[f64]) -> Arc<dyn Problem> {
    let own = problem.first_stage();
    let mut first_stage = own.with_integers_fixed(values);
    // A value outside its column's bounds must leave no solution, and not move the bounds.
    for column in own.integers() {
        let (lower, upper) = own.whole_bounds(column);
        first_stage.lower[column] = first_stage.lower[column].max(lower);
        first_stage.upper[column] = first_stage.upper[column].min(upper);
    }
    Arc::new(Variant { original: Arc::clone(problem), first_stage })
}

struct Variant {
    original: Arc<dyn Problem>,
    first_stage: Mip,
}

impl Problem for Variant {
    fn tree(&self) -> &Tree {
        self.original.tree()
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.original.scenario(scenario)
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
        self.original.methods()
    }

    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        self.original.fast_hedging()
    }
}
