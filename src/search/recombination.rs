//! Polishes on the extensive form over only the integers on which a solution and the scenarios' own solutions differ.

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

use super::Search;
use crate::solver::{Depth, Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Block, FirstStage, Layout, Solution};

tuning! {
    /// The neighbourhoods of recombination. The benchmark is the suite `others`.
    struct RecombinationTuning {
        /// HiGHS's work on one neighbourhood, for each scenario.
        work_per_scenario: f64 = 3e4,
        /// With less work in all, HiGHS would hardly get past its root node.
        least_work: f64 = 4e5,
        /// A neighbourhood is solved to this gap, or to the one asked for if that is less.
        gap: f64 = 1e-3,
        /// The kinds of neighbourhood differ in the share of the solution that may be given up, such as its open arcs.
        /// The less that is, the tighter the relaxation, and the more additions can be weighed at once.
        removable_shares: [f64; 2] = [1.0, 0.6],
        /// The integers that the first neighbourhood may add. It is small, so that HiGHS finishes it.
        first_additions: f64 = 20.0,
        /// A neighbourhood with fewer would seldom hold a better solution.
        fewest_additions: f64 = 6.0,
        /// A kind's additions grow by this factor after it was solved, and shrink by it after it was not.
        growth: f64 = 1.3,
        /// The most coefficients of an extensive form that a neighbourhood is cut from.
        most_entries: f64 = 1.5e6,
    }
}

/// What a search knows for recombining.
pub(crate) struct Recombination {
    /// By kind of neighbourhood, the integers that may move in the direction that loosens the scenarios' rows.
    additions: [f64; TUNING.removable_shares.len()],
    tries: usize,
}

impl Recombination {
    pub fn new() -> Self {
        Self { additions: TUNING.removable_shares.map(|share| TUNING.first_additions / share), tries: 0 }
    }
}

impl Search<'_> {
    /// What one recombination may take. There is none where its first neighbourhood would be the whole problem.
    pub fn recombination_work(layout: &Layout) -> Option<f64> {
        let (integers, entries) = (layout.first_stage().integers().count() as f64, layout.shape().entries);
        let applies = integers > TUNING.first_additions && entries <= TUNING.most_entries && !layout.has_own_cuts();
        applies.then(|| (TUNING.work_per_scenario * layout.subtrees.len() as f64).max(TUNING.least_work))
    }

    /// `copies` are first stages that scenarios chose for themselves.
    pub fn recombine(&mut self, parent: &Solution, copies: &[FirstStage]) -> Step<()> {
        let layout = self.client.layout;
        let Some(highs_work) = Self::recombination_work(layout) else { return Ok(()) };
        let kind = self.state.recombination.tries % TUNING.removable_shares.len();
        let free = self.free_integers(parent, copies, kind);
        let mut first_stage = layout.first_stage().with_integers_fixed(&parent.first_stage);
        for &column in &free {
            (first_stage.lower[column], first_stage.upper[column]) = layout.first_stage().whole_bounds(column);
        }
        let scenarios = layout.subtrees.len();
        let effort =
            Effort { gap: TUNING.gap.min(self.settings.gap), warm_nodes: 0, highs_work, depth: Depth::Neighbourhood };
        let (ending, _, solution) =
            self.client.whole_block(Block::free(layout, first_stage, 0..scenarios, Some(parent), effort))?;

        let recombination = &mut self.state.recombination;
        let growth = if ending == Ending::Unfinished { 1.0 / TUNING.growth } else { TUNING.growth };
        let most = (parent.first_stage.len() as f64).max(TUNING.fewest_additions);
        recombination.additions[kind] = (recombination.additions[kind] * growth).clamp(TUNING.fewest_additions, most);
        recombination.tries += 1;
        solution.map(|solution| self.keep(solution)).transpose().map(drop)
    }

    /// Some integers that other solutions do without, and some that other solutions add.
    fn free_integers(&mut self, parent: &Solution, copies: &[FirstStage], kind: usize) -> Vec<usize> {
        let (first_stage, locks, state) =
            (self.client.layout.first_stage(), self.client.layout.locks(), &mut *self.state);
        let mut others: Vec<_> = copies.iter().collect();
        others.extend(self.elite.solutions().map(|solution| &solution.first_stage));
        others.shuffle(&mut state.random);
        let excess =
            |other: &FirstStage, column: usize| locks.direction(column) * (other[column] - parent.first_stage[column]);

        let is_removable = |&column: &usize| others.iter().any(|other| excess(other, column) < -0.5);
        let mut free: Vec<_> = first_stage.integers().filter(is_removable).collect();
        free.retain(|_| state.random.random_bool(TUNING.removable_shares[kind]));
        let most = free.len() + state.recombination.additions[kind] as usize;
        let mut is_free = vec![false; first_stage.columns()];
        free.iter().for_each(|&column| is_free[column] = true);
        // A solution's additions may be of use only together, so they are taken one solution at a time.
        for other in &others {
            let added = first_stage.integers().filter(|&column| !is_free[column] && excess(other, column) > 0.5);
            let added = added.choose_multiple(&mut state.random, most - free.len());
            added.iter().for_each(|&column| is_free[column] = true);
            free.extend(added);
        }
        // Further integers are freed at random, so that the same neighbourhood does not come up again and again.
        let undisputed = first_stage.integers().filter(|&column| !is_free[column]);
        free.extend(undisputed.choose_multiple(&mut state.random, most - free.len()));
        free
    }
}
