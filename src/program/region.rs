//! The part of a problem that one node of the branching tree stands for, and the ways to divide it.

use serde::{Deserialize, Serialize};

/// One choice of one scenario's recourse, under a key that the problem gives it.
pub(crate) type Choice = (usize, u64);

/// The solutions whose recourse makes none of some choices.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Region {
    /// In order.
    pub forbidden: Vec<Choice>,
}

impl Region {
    pub fn forbids(&self, choice: Choice) -> bool {
        self.forbidden.binary_search(&choice).is_ok()
    }

    /// Whether a cut that does without these choices is true here.
    pub fn meets(&self, conditions: &[Choice]) -> bool {
        conditions.iter().all(|&choice| self.forbids(choice))
    }
}

/// A way to divide a region so that no part lets the relaxation keep its present, impossible recourse.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Split {
    /// The decision that is divided.
    pub on: Choice,
    /// An estimate of the cost that the relaxation saves by what the split would end. No bound rests on it.
    pub excess: f64,
    /// The choices that each part forbids. Every recourse must be left in at least one part.
    pub parts: Vec<Vec<u64>>,
}
