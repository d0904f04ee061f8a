//! What kind of problem this is, as far as the choice of algorithms goes.

use crate::program::Problem;
use crate::solver::linear_pivot_work;
use crate::tuning::tuning;

tuning! {
    /// The sizes at which the choice of algorithms changes.
    struct ShapeTuning {
        /// The most coefficients of an extensive form that a search gives to HiGHS whole.
        small: f64 = 400e3,
        /// The coefficients of a scenario above which a dive has too many integers to fix one by one.
        large_scenario: f64 = 15e3,
        /// A scenario takes this many times as long with the first stage free as with it fixed.
        free_beside_fixed: f64 = 3.0,
        /// A problem's own pass over its scenarios takes about as long as this many iterations of its fast copies.
        fast_iterations_in_pass: f64 = 10.0,
    }
}

/// Estimated from a sample of the scenarios. It steers the search; no bound or objective rests on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub first_stage_integers: bool,
    pub first_stage_continuous: bool,
    pub integer_recourse: bool,
    /// The coefficients of the extensive form.
    pub entries: f64,
    /// The work of one pass over the scenarios, for cuts or for an evaluation, until one has been measured.
    pub pass_work: f64,
    scenarios: usize,
}

impl Shape {
    pub fn of(problem: &dyn Problem) -> Self {
        let first = problem.first_stage();
        let free =
            |integer| (0..first.columns()).any(|j| first.integer[j] == integer && first.lower[j] < first.upper[j]);
        let (tree, mut integer_recourse, mut totals) = (problem.tree(), false, [0.0; 2]);
        for mip in tree.sample().map(|scenario| problem.scenario(scenario)) {
            integer_recourse |= mip.integer[first.columns()..].contains(&true);
            let pivots = mip.rows().min(mip.columns()) as f64;
            totals[0] += mip.entries.len() as f64;
            totals[1] += pivots * linear_pivot_work(mip.rows(), mip.entries.len());
        }
        let [entries, pass_work] =
            totals.map(|total| total * tree.scenarios.len() as f64 / tree.sample().count().max(1) as f64);
        let pass_work =
            problem.fast_hedging().map_or(pass_work, |own| TUNING.fast_iterations_in_pass * own.iteration_work());
        Self {
            first_stage_integers: free(true),
            first_stage_continuous: free(false),
            integer_recourse,
            entries,
            pass_work,
            scenarios: problem.tree().scenarios.len(),
        }
    }

    /// Whether a scenario is too large for plain branching to find a solution.
    pub fn has_large_scenarios(&self) -> bool {
        self.entries_of_scenario() > TUNING.large_scenario
    }

    pub fn entries_of_scenario(&self) -> f64 {
        self.entries / self.scenarios as f64
    }

    /// The least work of a pass that solves the scenarios with the first stage free. It is known only where the recourse
    /// is linear, since presolve may leave little of an integer one.
    pub fn least_free_pass(&self) -> f64 {
        if self.integer_recourse { 0.0 } else { TUNING.free_beside_fixed * self.pass_work }
    }

    /// Of one scenario with the first stage free.
    pub fn work_alone(&self) -> f64 {
        TUNING.free_beside_fixed * self.pass_work / self.scenarios as f64
    }

    pub fn has_integers(&self) -> bool {
        self.first_stage_integers || self.integer_recourse
    }

    pub fn is_small(&self) -> bool {
        self.entries <= TUNING.small
    }
}
