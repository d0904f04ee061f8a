//! The part of a problem that one node of the branching tree stands for, and the ways to divide it.

use serde::{Deserialize, Serialize};

/// One choice of one scenario's recourse, under a key that the problem gives it.
pub(crate) type Choice = (usize, u64);

/// The solutions whose first stage lies in a box, and whose recourse makes none of some choices.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Region {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// In order.
    pub forbidden: Vec<Choice>,
}

/// Something that a local cut takes for granted. The cut is true in every region that meets all of its conditions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Condition {
    AtMost(usize, f64),
    AtLeast(usize, f64),
    Without(Choice),
}

impl Region {
    pub fn forbids(&self, choice: Choice) -> bool {
        self.forbidden.binary_search(&choice).is_ok()
    }

    pub fn meets(&self, conditions: &[Condition]) -> bool {
        conditions.iter().all(|condition| match *condition {
            Condition::AtMost(column, most) => self.upper[column] <= most,
            Condition::AtLeast(column, least) => self.lower[column] >= least,
            Condition::Without(choice) => self.forbids(choice),
        })
    }
}

/// A way to divide a region so that no part lets the relaxation keep its present, impossible recourse.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Split {
    pub on: Subject,
    /// An estimate of the cost that the relaxation saves by what the split would end. No bound rests on it.
    pub excess: f64,
    /// For a value, where to divide its range.
    pub at: f64,
    /// For a decision, the choices that each part forbids. Every recourse must be left in at least one part.
    pub parts: Vec<Vec<u64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Subject {
    /// A continuous first-stage column.
    Value(usize),
    /// One of the decisions of a scenario's recourse.
    Decision { scenario: usize, key: u64 },
}
