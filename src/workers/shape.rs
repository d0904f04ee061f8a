//! What kind of problem this is, as far as the choice of algorithms goes.

use crate::program::{Mip, Problem};

/// The most coefficients of an extensive form that a search gives to HiGHS whole.
const SMALL: f64 = 400e3;

/// Estimated from a sample of the scenarios. It steers the search; no bound or objective rests on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub first_stage_integers: bool,
    pub first_stage_continuous: bool,
    pub integer_recourse: bool,
    /// The coefficients of the extensive form.
    pub entries: f64,
}

impl Shape {
    pub fn of(problem: &dyn Problem) -> Self {
        let first = problem.first_stage();
        let free =
            |integer| (0..first.columns()).any(|j| first.integer[j] == integer && first.lower[j] < first.upper[j]);
        let mut integer_recourse = false;
        let entries = estimated_entries(problem.tree().scenarios.len(), |scenario| {
            let mip = problem.scenario(scenario);
            integer_recourse |= mip.integer[first.columns()..].contains(&true);
            mip
        });
        Self { first_stage_integers: free(true), first_stage_continuous: free(false), integer_recourse, entries }
    }

    pub fn is_small(&self) -> bool {
        self.entries <= SMALL
    }
}

fn estimated_entries(scenarios: usize, mut build: impl FnMut(usize) -> Mip) -> f64 {
    let sample = (0..scenarios).step_by(scenarios.div_ceil(16).max(1));
    let sizes: Vec<_> = sample.map(|scenario| build(scenario).entries.len()).collect();
    sizes.iter().sum::<usize>() as f64 * scenarios as f64 / sizes.len().max(1) as f64
}
