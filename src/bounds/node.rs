//! A node of the branching tree, and the order in which nodes are taken.

use std::cmp::Ordering;
use std::sync::Arc;

use super::branching::Move;
use super::master::{Bounds, StoredCut};
use super::splitting::{Origin, Part};
use crate::program::Choice;

#[derive(Clone, Default)]
pub(super) struct Node {
    pub bounds: Vec<Bounds>,
    pub forbidden: Vec<Choice>,
    /// The cuts that were binding at an ancestor, usually its parent.
    pub cuts: Arc<[Arc<StoredCut>]>,
    pub parentage: Parentage,
}

/// How a node came from its parent, until the gain of that has been learnt.
#[derive(Clone, Copy, Default)]
pub(super) enum Parentage {
    #[default]
    Unknown,
    Integer(Move),
    Split(Origin),
}

impl Node {
    pub fn with(&self, bounds: Bounds) -> Self {
        let mut child = self.clone();
        child.bounds.push(bounds);
        child
    }

    pub fn within(&self, Part { origin, forbidden }: Part) -> Self {
        let mut child = Self { parentage: Parentage::Split(origin), ..self.clone() };
        child.forbidden.extend(forbidden);
        child
    }
}

/// An item of a queue that gives the lowest bound first, and of equal ones the newest.
pub(super) struct Ranked<T> {
    pub bound: f64,
    pub serial: usize,
    pub item: T,
}

impl<T> Ord for Ranked<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.serial.cmp(&other.serial))
    }
}

impl<T> PartialOrd for Ranked<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ranked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Ranked<T> {}
