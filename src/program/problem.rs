//! What the engine asks of a stochastic program.

use std::sync::Arc;

use super::{FastHedging, Methods, Mip, Tree};

/// Minimise `first_stage` + Σ probability × `scenario`.
pub(crate) trait Problem: Send + Sync {
    fn tree(&self) -> &Tree;

    /// The root's columns and rows, with the cost that counts once.
    fn first_stage(&self) -> &Mip;

    /// One scenario's later stages. Begins as [`Mip::after`] the first stage, and goes on with the
    /// decisions of the other nodes on its path. A cost on a first-stage column is this scenario's extra.
    fn scenario(&self, scenario: usize) -> Mip;

    /// The names of the first-stage columns and rows.
    fn first_stage_names(&self) -> Names;

    /// The names of all columns and rows of [`Problem::scenario`].
    fn scenario_names(&self, scenario: usize) -> Names;

    /// Whether the user maximises. Every cost here is then the negative of the user's.
    fn maximises(&self) -> bool {
        false
    }

    /// The steps that a two-stage problem does its own way.
    fn methods(&self) -> Methods<'_> {
        Methods::default()
    }

    /// A two-stage problem's own copy solver and consensus step. By default a copy is solved as a mixed-integer
    /// program, and the consensus is the mean.
    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        None
    }

    /// The mean-value problem, where that is not the mean of the scenarios' models.
    fn own_mean(&self) -> Option<Arc<dyn Problem>> {
        None
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Names {
    pub columns: Vec<String>,
    pub rows: Vec<String>,
}
