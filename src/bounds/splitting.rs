//! Chooses among the splits that the scenarios propose, by what such splits have gained before.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::master::{Bounds, Master, Vertex};
use crate::program::{Choice, Split, Subject};
use crate::workers::GroupCut;

/// A value is divided no nearer to an end of its range than this part of its size.
const MARGIN: f64 = 0.02;

/// One of the parts of a split.
pub(super) struct Part {
    pub origin: Origin,
    pub bounds: Option<Bounds>,
    pub forbidden: Vec<Choice>,
}

/// How a node came from its parent by a split.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    subject: Subject,
    part: usize,
    excess: f64,
    from_objective: f64,
}

/// The gain in the bound for each unit of a split's excess, as a sum of gains and a sum of excesses.
#[derive(Default)]
pub(super) struct SplitGains {
    by_subject: FxHashMap<(Subject, usize), (f64, f64)>,
    /// Of values, and of decisions.
    by_kind: [(f64, f64); 2],
}

impl SplitGains {
    pub fn learn(&mut self, origin: Origin, objective: f64) {
        let gain = (objective - origin.from_objective).max(0.0);
        let own = self.by_subject.entry((origin.subject, origin.part)).or_default();
        for tally in [own, &mut self.by_kind[kind(origin.subject)]].into_iter().filter(|_| gain.is_finite()) {
            *tally = (tally.0 + gain, tally.1 + origin.excess);
        }
    }

    /// The usual gain of its kind counts as one more observation.
    pub fn expected(&self, origin: Origin) -> f64 {
        let of_kind = self.by_kind[kind(origin.subject)];
        let usual = (of_kind.0 + origin.excess) / (of_kind.1 + origin.excess);
        let own = self.by_subject.get(&(origin.subject, origin.part)).copied().unwrap_or_default();
        origin.excess * (own.0 + usual * origin.excess) / (own.1 + origin.excess)
    }

    /// The parts of the most promising split, with the geometric mean of their gains. `None` if the excess of all
    /// splits together is below `least_excess`.
    pub fn choose(
        &self,
        master: &Master,
        vertex: &Vertex,
        group_cuts: &[GroupCut],
        least_excess: f64,
    ) -> Option<(f64, Vec<Part>)> {
        let mut splits: BTreeMap<Subject, Split> = BTreeMap::new();
        for split in group_cuts.iter().flat_map(GroupCut::splits).filter(|split| split.excess > 0.0) {
            let merged = splits.entry(split.on).or_insert_with(|| Split { excess: 0.0, ..split.clone() });
            merged.excess += split.excess;
            merged.at += (split.at - merged.at) * split.excess / merged.excess;
        }
        if splits.values().map(|split| split.excess).sum::<f64>() <= least_excess {
            return None;
        }
        let rated = splits.into_values().filter_map(|split| {
            let parts = parts_of(&split, master, vertex)?;
            let logs: f64 = parts.iter().map(|part| self.expected(part.origin).ln()).sum();
            let count = parts.len() as f64;
            Some(((logs / count).exp() / count.log2(), parts))
        });
        rated.max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

fn kind(subject: Subject) -> usize {
    usize::from(matches!(subject, Subject::Decision { .. }))
}

fn parts_of(split: &Split, master: &Master, vertex: &Vertex) -> Option<Vec<Part>> {
    let origin = |part| Origin { subject: split.on, part, excess: split.excess, from_objective: vertex.objective };
    match split.on {
        Subject::Value(column) => {
            let column = master.column_of(column)?;
            let (lower, upper, value) = (master.columns().lower[column], master.columns().upper[column], split.at);
            let margin = MARGIN * value.abs();
            let halves = [(column, lower, value), (column, value, upper)].into_iter().enumerate();
            let part = |(at, bounds)| Part { origin: origin(at), bounds: Some(bounds), forbidden: Vec::new() };
            (lower + margin < value && value < upper - margin).then(|| halves.map(part).collect())
        }
        Subject::Decision { scenario, .. } => {
            let part = |(at, keys): (usize, &Vec<u64>)| Part {
                origin: origin(at),
                bounds: None,
                forbidden: keys.iter().map(|&key| (scenario, key)).collect(),
            };
            Some(split.parts.iter().enumerate().map(part).collect())
        }
    }
}
