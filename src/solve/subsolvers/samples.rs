//! Solves ever larger samples of the scenarios. A sample proves nothing, and its first stage is only a candidate.

use rand::seq::index;

use super::small_model::{SmallModel, try_candidate};
use crate::solve::portfolio::{Shared, Subsolver, Turn};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{Aggregate, Layout, Part};

tuning! {
    /// The samples. The benchmark is the suite `families`.
    struct SampleTuning {
        /// The first has this share of the square root of the number of scenarios, since every candidate is evaluated
        /// on all.
        first_share_of_root: f64 = 0.25,
        /// Each is this many times as large as the last.
        growth: usize = 2,
        /// None has more than one scenario in this many. A larger one is nearly as hard as the extensive form.
        sparsest: usize = 4,
        /// A sample's first stage is evaluated only if finding it took this share of that work.
        least_work_beside_evaluation: f64 = 0.3,
        /// A sample's own error is larger than this gap.
        gap: f64 = 2e-3,
    }
}

pub(in crate::solve) struct Samples {
    /// Of the next sample.
    size: usize,
    largest: usize,
    model: Option<SmallModel>,
    /// The subtrees that had no recourse to a candidate. They are in every later sample.
    unserved: Vec<usize>,
}

impl Samples {
    pub fn new(layout: &Layout) -> Option<Self> {
        let subtrees = layout.subtrees.len();
        let size = ((TUNING.first_share_of_root * (subtrees as f64).sqrt()) as usize).max(2);
        Some(Self { size, largest: subtrees / TUNING.sparsest, model: None, unserved: Vec::new() })
            .filter(|own| size <= own.largest)
    }

    fn draw(&self, turn: &mut Turn) -> Aggregate {
        let (layout, random) = (turn.layout, &mut turn.search_state.random);
        let drawn = index::sample(random, layout.subtrees.len(), self.size)
            .into_iter()
            .filter(|one| !self.unserved.contains(one));
        let alone = |subtree| Part::of(layout, vec![subtree]);
        let (mut parts, kept): (Vec<_>, Vec<_>) =
            (drawn.map(alone).collect(), self.unserved.iter().copied().map(alone).collect());
        let weight = |parts: &[Part]| parts.iter().map(|part| part.weight).sum::<f64>();
        let factor = (layout.flat.total_probability() - weight(&kept)) / weight(&parts);
        parts.iter_mut().filter(|part| part.weight > 0.0).for_each(|part| part.weight *= factor);
        parts.extend(kept);
        Aggregate {
            first_stage: layout.first_stage().clone(),
            parts,
            is_relaxed: !turn.run.shape().integer_recourse,
            gap: TUNING.gap,
        }
    }
}

impl Subsolver for Samples {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        self.model.as_ref().map(|model| model.next_step(shared)).or((self.size <= self.largest).then_some(0.0))
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some(model) = &mut self.model else {
            let sample = self.draw(turn);
            (self.model, self.size) = (Some(SmallModel::new(turn, sample)), TUNING.growth * self.size);
            return Ok(());
        };
        let candidate = model.advance(turn)?;
        let is_done = model.is_done(&turn.shared);
        if let Some(first_stage) = candidate {
            self.unserved.extend(try_candidate(turn, first_stage)?.filter(|_| is_done));
            self.unserved.sort_unstable();
            self.unserved.dedup();
        }
        // A sample that took far less than its evaluation would take gives way to a larger one.
        let is_too_small = model.work < TUNING.least_work_beside_evaluation * turn.shared.evaluation_work()
            && self.size <= self.largest;
        let is_dropped = is_done || is_too_small && model.is_solved_enough(&turn.shared);
        self.model.take_if(|_| is_dropped);
        Ok(())
    }
}
