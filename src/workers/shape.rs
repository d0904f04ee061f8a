//! What kind of problem this is, as far as the choice of algorithms goes.

use crate::program::{Mip, Problem, Tree};
use crate::tuning::tuning;

tuning! {
    /// The sizes at which the choice of algorithms changes.
    struct ShapeTuning {
        /// The most coefficients of an extensive form that a search gives to HiGHS whole.
        small: f64 = 400e3,
        /// The coefficients of a scenario above which a dive has too many integers to fix one by one.
        large_scenario: f64 = 15e3,
        /// Cuts need about a round for each first-stage column, and a rough solve of a scenario takes about as long as
        /// this many of its linear solves. So with more integers than this, the scenarios' own solutions come sooner.
        many_integers: usize = 100,
    }
}

/// Estimated from a sample of the scenarios. It steers the search; no bound or objective rests on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub first_stage_integers: bool,
    pub first_stage_continuous: bool,
    pub integer_recourse: bool,
    /// Whether the first stage has so many integers that cuts and a tree over them are unlikely to find good solutions.
    pub is_combinatorial: bool,
    /// The coefficients of the extensive form.
    pub entries: f64,
    scenarios: usize,
}

impl Shape {
    pub fn of(problem: &dyn Problem) -> Self {
        let first = problem.first_stage();
        let free =
            |integer| (0..first.columns()).any(|j| first.integer[j] == integer && first.lower[j] < first.upper[j]);
        let mut integer_recourse = false;
        let entries = estimated_entries(problem.tree(), |scenario| {
            let mip = problem.scenario(scenario);
            integer_recourse |= mip.integer[first.columns()..].contains(&true);
            mip
        });
        let integers = first.integers().filter(|&j| first.lower[j] < first.upper[j]).count();
        Self {
            first_stage_integers: free(true),
            first_stage_continuous: free(false),
            integer_recourse,
            is_combinatorial: integers > TUNING.many_integers && problem.methods().strategy().hedges_many_integers,
            entries,
            scenarios: problem.tree().scenarios.len(),
        }
    }

    /// Whether a scenario is too large for plain branching to find a solution.
    pub fn has_large_scenarios(&self) -> bool {
        self.is_combinatorial && self.entries > TUNING.large_scenario * self.scenarios as f64
    }

    pub fn is_small(&self) -> bool {
        self.entries <= TUNING.small
    }
}

fn estimated_entries(tree: &Tree, mut build: impl FnMut(usize) -> Mip) -> f64 {
    let sizes: Vec<_> = tree.sample().map(|scenario| build(scenario).entries.len()).collect();
    sizes.iter().sum::<usize>() as f64 * tree.scenarios.len() as f64 / sizes.len().max(1) as f64
}
