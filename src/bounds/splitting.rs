//! Chooses among the splits that the scenarios propose, by what such splits have gained before.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::program::{Choice, Split};
use crate::workers::GroupCut;

/// One of the parts of a split.
pub(super) struct Part {
    pub origin: Origin,
    pub forbidden: Vec<Choice>,
}

/// How a node came from its parent by a split.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    decision: Choice,
    part: usize,
    excess: f64,
    from_objective: f64,
}

/// The gain in the bound for each unit of a split's excess, as a sum of gains and a sum of excesses.
#[derive(Default)]
pub(super) struct SplitGains {
    by_part: FxHashMap<(Choice, usize), (f64, f64)>,
    all: (f64, f64),
}

impl SplitGains {
    pub fn learn(&mut self, origin: Origin, objective: f64) {
        let gain = (objective - origin.from_objective).max(0.0);
        let own = self.by_part.entry((origin.decision, origin.part)).or_default();
        for tally in [own, &mut self.all].into_iter().filter(|_| gain.is_finite()) {
            *tally = (tally.0 + gain, tally.1 + origin.excess);
        }
    }

    /// The mean gain of all splits counts as one more observation of this one.
    pub fn expected(&self, origin: Origin) -> f64 {
        let usual = (self.all.0 + origin.excess) / (self.all.1 + origin.excess);
        let own = self.by_part.get(&(origin.decision, origin.part)).copied().unwrap_or_default();
        origin.excess * (own.0 + usual * origin.excess) / (own.1 + origin.excess)
    }

    /// The parts of the most promising split, with the geometric mean of their gains. `None` if the excess of all
    /// splits together is below `least_excess`.
    pub fn choose(&self, objective: f64, group_cuts: &[GroupCut], least_excess: f64) -> Option<(f64, Vec<Part>)> {
        let mut splits: BTreeMap<Choice, Split> = BTreeMap::new();
        for split in group_cuts.iter().flat_map(GroupCut::splits).filter(|split| split.excess > 0.0) {
            splits.entry(split.on).or_insert_with(|| Split { excess: 0.0, ..split.clone() }).excess += split.excess;
        }
        if splits.values().map(|split| split.excess).sum::<f64>() <= least_excess {
            return None;
        }
        let rated = splits.into_values().map(|Split { on: decision, excess, parts }| {
            let part = |(part, keys): (usize, Vec<u64>)| Part {
                origin: Origin { decision, part, excess, from_objective: objective },
                forbidden: keys.into_iter().map(|key| (decision.0, key)).collect(),
            };
            let parts: Vec<_> = parts.into_iter().enumerate().map(part).collect();
            let logs: f64 = parts.iter().map(|part| self.expected(part.origin).ln()).sum();
            let count = parts.len() as f64;
            ((logs / count).exp() / count.log2(), parts)
        });
        rated.max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
