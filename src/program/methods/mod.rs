//! The steps of the engine that a two-stage problem may do its own way.
//!
//! Each step is a trait whose defaults are the general method. The engine calls the trait, and never asks which kind of
//! problem it has.

mod cuts;
mod evaluation;
mod hedging;
mod models;
mod neighbours;
mod rounding;

pub(crate) use cuts::{CutRequest, Cuts, ScenarioCut, Separator, Subgradient};
pub(crate) use evaluation::{Evaluated, Evaluation, Evaluator};
pub(crate) use hedging::{ConsensusStep, CopySolver, FastHedging, Integrality, SharedColumn};
pub(crate) use models::{Restriction, ScenarioModels};
pub(crate) use neighbours::Neighbours;
pub(crate) use rounding::{Lean, Rounding};

/// The one random generator of the search: seeded, and the same on every platform.
pub(crate) type Random = rand_chacha::ChaCha8Rng;

/// The steps that a problem does its own way. One that is left out is done the general way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Methods<'a> {
    pub models: Option<&'a dyn ScenarioModels>,
    pub cuts: Option<&'a dyn Cuts>,
    pub evaluation: Option<&'a dyn Evaluation>,
    pub rounding: Option<&'a dyn Rounding>,
    pub neighbours: Option<&'a dyn Neighbours>,
}

impl<'a> Methods<'a> {
    pub fn models(self) -> &'a dyn ScenarioModels {
        self.models.unwrap_or(&General)
    }

    pub fn cuts(self) -> &'a dyn Cuts {
        self.cuts.unwrap_or(&General)
    }

    pub fn evaluation(self) -> &'a dyn Evaluation {
        self.evaluation.unwrap_or(&General)
    }

    pub fn rounding(self) -> &'a dyn Rounding {
        self.rounding.unwrap_or(&General)
    }

    pub fn neighbours(self) -> &'a dyn Neighbours {
        self.neighbours.unwrap_or(&General)
    }
}

/// Keeps every default.
struct General;

impl ScenarioModels for General {}
impl Cuts for General {}
impl Evaluation for General {}
impl Rounding for General {}
impl Neighbours for General {}
