//! A large model in HiGHS, a slice at a time: the extensive form, or a smaller model that stands for it.

use serde::{Deserialize, Serialize};

use super::{BlockResult, Joined, Layout, Worker};
use crate::program::{MeanModel, Mip, Recourse, add_switch_rows};
use crate::solver::{Budget, Ending, Model, SlicedSolve, Step};

/// The work of building one coefficient of a model.
const BUILDING_WORK: f64 = 0.2;

/// One scenario of an [`Aggregate`]: the mean of these subtrees.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Part {
    pub subtrees: Vec<usize>,
    pub weight: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Aggregate {
    /// Further columns may stand for subtrees that no part holds.
    pub first_stage: Mip,
    pub parts: Vec<Part>,
    /// Whether the parts' recourse is fractional, with its links to the switches added.
    pub is_relaxed: bool,
    pub gap: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Slice {
    /// Replaces the model that the client's last slice was of.
    pub begin: Option<Aggregate>,
    pub budget: Budget,
    /// A first stage to start from, with each part's recourse or with none.
    pub offer: Option<(Vec<f64>, Vec<Recourse>)>,
}

pub(super) struct HeldSlices {
    joined: Joined,
    solve: SlicedSolve,
    /// Whether each part costs no more than the mean of its subtrees.
    is_bound: bool,
}

impl Part {
    /// These subtrees with all their probability.
    pub fn of(layout: &Layout, subtrees: Vec<usize>) -> Self {
        Self { weight: subtrees.iter().map(|&subtree| layout.probability(subtree)).sum(), subtrees }
    }
}

impl Worker {
    pub(super) fn advance(&self, slot: usize, slice: &Slice, work: &mut f64) -> Step<BlockResult> {
        let mut start = None;
        let held = match (&slice.begin, self.sliced.take(&slot)) {
            (Some(aggregate), _) => {
                let (mut joined, is_bound) = self.join(aggregate, work)?;
                let mip = joined.take_model();
                if let Some((first_stage, _)) =
                    slice.offer.as_ref().filter(|offer| offer.1.is_empty() && mip.has_integers())
                {
                    let mut model = Model::in_highs(mip.clone());
                    let values = [&first_stage[..], &vec![0.0; mip.columns() - first_stage.len()]].concat();
                    start = model.best_with_integers_of(&values, &self.clock)?;
                    *work += model.take_work();
                }
                HeldSlices { joined, is_bound, solve: SlicedSolve::new(mip, aggregate.gap, &self.clock)? }
            }
            (None, held) => held.ok_or_else(super::worker::lost)?,
        };
        let whole = slice.offer.as_ref().filter(|offer| !offer.1.is_empty());
        let offer = whole.map(|(first_stage, recourses)| held.joined.values(first_stage, recourses.iter()));
        let (found, spent) = held.solve.advance(slice.budget, offer.or(start))?;
        *work += spent;
        let bound = if held.is_bound { found.bound } else { f64::NEG_INFINITY };
        let result = held.joined.result(found.ending, found.objective, bound, found.values);
        if result.ending == Ending::Unfinished {
            self.sliced.put(slot, held);
        }
        Ok(result)
    }

    fn join(&self, aggregate: &Aggregate, work: &mut f64) -> Step<(Joined, bool)> {
        let (layout, width) = (&*self.layout, self.layout.first_stage().columns());
        let (mut joined, mut is_bound) = (Joined::new(layout, aggregate.first_stage.clone()), true);
        for Part { subtrees, weight } in &aggregate.parts {
            let mut model = |subtree: usize| {
                let mip = self.clock.check().map(|()| layout.model(subtree))?;
                *work += BUILDING_WORK * mip.entries.len() as f64;
                Ok(mip)
            };
            let mut mean = MeanModel::of(model(subtrees[0])?, width, layout.probability(subtrees[0]));
            for &subtree in &subtrees[1..] {
                mean.add(&model(subtree)?, layout.probability(subtree));
            }
            let (is_mean_bound, mut mip) = (mean.is_bound, mean.finish());
            is_bound &= is_mean_bound && (aggregate.is_relaxed || subtrees.len() == 1);
            if aggregate.is_relaxed {
                mip.integer[width..].fill(false);
                add_switch_rows(&mut mip, width);
            }
            joined.add(layout, subtrees[0], mip, *weight);
        }
        Ok((joined, is_bound))
    }
}
