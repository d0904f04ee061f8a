//! What each scenario alone allows of the first stage.
//!
//! One decision serves all scenarios, so a problem holds only the tightest of their bounds. A scenario that is known in
//! advance is held to its own, and the mean scenario to their mean.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::program::{Mip, Names, Problem, Tree};

/// The values that one first-stage column may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Domain {
    pub column: usize,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

impl Domain {
    pub fn of(mip: &Mip, column: usize) -> Self {
        Self { column, lower: mip.lower[column], upper: mip.upper[column], integer: mip.integer[column] }
    }

    fn set_in(self, mip: &mut Mip) {
        let column = self.column;
        (mip.lower[column], mip.upper[column], mip.integer[column]) = (self.lower, self.upper, self.integer);
    }
}

/// By scenario, the domains that are wider than the first stage's, in the order of their columns.
#[derive(Clone, Default)]
pub(crate) struct OwnDomains(Arc<Vec<Vec<Domain>>>);

impl OwnDomains {
    pub fn new(first_stage: &Mip, scenarios: impl Iterator<Item = Vec<Domain>>) -> Self {
        let mut all: Vec<_> = scenarios.collect();
        all.iter_mut().for_each(|own| own.retain(|own| *own != Domain::of(first_stage, own.column)));
        if all.iter().all(Vec::is_empty) { Self::default() } else { Self(Arc::new(all)) }
    }

    /// Those of the one scenario of `problem`'s mean. An integer stays one.
    pub(super) fn mean(&self, problem: &dyn Problem) -> Self {
        let (first, tree, mut means) = (problem.first_stage(), problem.tree(), BTreeMap::new());
        let (total, leaves) = (tree.total_probability(), self.0.iter().zip(&tree.scenarios));
        for (domains, leaf) in leaves.filter(|(_, leaf)| leaf.probability > 0.0) {
            let shift = |own: f64, tightest: f64| if own == tightest { 0.0 } else { own - tightest };
            for own in domains {
                let mean = means.entry(own.column).or_insert_with(|| Domain::of(first, own.column));
                mean.lower += leaf.probability / total * shift(own.lower, first.lower[own.column]);
                mean.upper += leaf.probability / total * shift(own.upper, first.upper[own.column]);
            }
        }
        Self::new(first, [means.into_values().collect()].into_iter())
    }

    /// The same problem with the widest domains in its first stage, and each scenario's own as its rows.
    /// `None` if no scenario has any.
    pub(super) fn restate(&self, problem: &Arc<dyn Problem>) -> Option<Arc<dyn Problem>> {
        let mut first_stage = problem.first_stage().clone();
        for own in self.0.iter().flatten() {
            let Domain { column, lower, upper, integer } = Domain::of(&first_stage, own.column);
            let (lower, upper) = (lower.min(own.lower), upper.max(own.upper));
            Domain { column, lower, upper, integer: integer && own.integer }.set_in(&mut first_stage);
        }
        (!self.0.is_empty())
            .then(|| Arc::new(Restated { original: Arc::clone(problem), first_stage, domains: self.clone() }) as _)
    }
}

struct Restated {
    original: Arc<dyn Problem>,
    first_stage: Mip,
    domains: OwnDomains,
}

impl Problem for Restated {
    fn tree(&self) -> &Tree {
        self.original.tree()
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        let mut mip = self.original.scenario(scenario);
        self.domains.0[scenario].iter().for_each(|own| own.set_in(&mut mip));
        for column in 0..self.first_stage.columns() {
            let (own, widest) = (Domain::of(&mip, column), Domain::of(&self.first_stage, column));
            widest.set_in(&mut mip);
            if own.integer && !widest.integer {
                let whole = mip.add_column(0.0, own.lower, own.upper, true);
                mip.add_row(0.0, 0.0, [(column, 1.0), (whole, -1.0)]);
            } else if own != widest {
                mip.add_row(own.lower, own.upper, [(column, 1.0)]);
            }
        }
        mip
    }

    fn first_stage_names(&self) -> Names {
        self.original.first_stage_names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        let (mip, mut names) = (self.scenario(scenario), self.original.scenario_names(scenario));
        names.columns.resize(mip.columns(), "own_domain".to_owned());
        names.rows.resize(mip.rows(), "own_domain".to_owned());
        names
    }

    fn maximises(&self) -> bool {
        self.original.maximises()
    }
}
