//! Polishes on the extensive form over only the integers on which a solution and the scenarios' own solutions differ.

use std::sync::Arc;

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

use super::Lane;
use crate::solver::{Depth, Effort, Ending, Step};
use crate::workers::{Block, Plan, Point};

/// HiGHS's work on one neighbourhood, for each scenario and at least.
const WORK_PER_SCENARIO: f64 = 3e4;
const LEAST_WORK: f64 = 4e5;
const GAP: f64 = 1e-3;
/// The kinds of neighbourhood differ in the share of the solution that may be given up, such as its open arcs. The less
/// that is, the tighter the relaxation, and the more additions can be weighed at once.
const REMOVABLE_SHARES: [f64; 2] = [1.0, 0.6];
const FIRST_ADDITIONS: f64 = 20.0;
const FEWEST_ADDITIONS: f64 = 6.0;
/// A kind's additions grow by this factor after it was solved, and shrink by it after it was not.
const GROWTH: f64 = 1.3;
/// The most coefficients of an extensive form that every search may hold at once.
const MOST_ENTRIES: f64 = 1.5e6;

/// What a search knows for recombining.
pub(crate) struct Recombination {
    /// First stages that scenarios chose for themselves.
    pub scenario_solutions: Arc<Vec<Point>>,
    /// By kind of neighbourhood, the integers that may move in the direction that loosens the scenarios' rows.
    additions: [f64; REMOVABLE_SHARES.len()],
    tries: usize,
    /// What the last neighbourhood took.
    pub work: f64,
}

impl Recombination {
    pub fn new() -> Self {
        Self {
            scenario_solutions: Arc::default(),
            additions: REMOVABLE_SHARES.map(|share| FIRST_ADDITIONS / share),
            tries: 0,
            work: 0.0,
        }
    }
}

impl Lane<'_> {
    pub(super) fn can_recombine(&self) -> bool {
        !self.memory.recombination.scenario_solutions.is_empty() && self.shape.entries <= MOST_ENTRIES
    }

    pub(super) fn recombine(&mut self, parent: &Plan) -> Step<()> {
        let (layout, before) = (self.team.layout, self.team.work());
        let kind = self.memory.recombination.tries % REMOVABLE_SHARES.len();
        let free = self.free_integers(parent, kind);
        let mut first_stage = layout.first_stage().with_integers_fixed(&parent.point);
        for &column in &free {
            (first_stage.lower[column], first_stage.upper[column]) = layout.first_stage().whole_bounds(column);
        }
        let scenarios = layout.branches.len();
        let effort = Effort {
            gap: GAP.min(self.settings.gap),
            warm_nodes: 0,
            highs_work: (WORK_PER_SCENARIO * scenarios as f64).max(LEAST_WORK),
            depth: Depth::Neighbourhood,
        };
        let (ending, _, plan) =
            self.team.whole_block(Block::free(layout, first_stage, 0..scenarios, Some(parent), effort))?;

        let recombination = &mut self.memory.recombination;
        let growth = if ending == Ending::Unfinished { 1.0 / GROWTH } else { GROWTH };
        let most = (parent.point.len() as f64).max(FEWEST_ADDITIONS);
        recombination.additions[kind] = (recombination.additions[kind] * growth).clamp(FEWEST_ADDITIONS, most);
        (recombination.tries, recombination.work) = (recombination.tries + 1, self.team.work() - before);
        plan.map(|plan| self.keep(plan)).transpose().map(drop)
    }

    /// Some integers that other solutions do without, and some that other solutions add.
    fn free_integers(&mut self, parent: &Plan, kind: usize) -> Vec<usize> {
        let (first_stage, locks, memory) =
            (self.team.layout.first_stage(), self.team.layout.locks(), &mut *self.memory);
        let mut others: Vec<_> = memory.recombination.scenario_solutions.iter().collect();
        others.extend(memory.elite.plans().map(|plan| &plan.point));
        others.shuffle(&mut memory.random);
        let excess = |other: &Point, column: usize| locks.direction(column) * (other[column] - parent.point[column]);

        let is_removable = |&column: &usize| others.iter().any(|other| excess(other, column) < -0.5);
        let mut free: Vec<_> = first_stage.integers().filter(is_removable).collect();
        free.retain(|_| memory.random.random_bool(REMOVABLE_SHARES[kind]));
        let most = free.len() + memory.recombination.additions[kind] as usize;
        let mut is_free = vec![false; first_stage.columns()];
        free.iter().for_each(|&column| is_free[column] = true);
        // A solution's additions may be of use only together, so they are taken one solution at a time.
        for other in &others {
            let added = first_stage.integers().filter(|&column| !is_free[column] && excess(other, column) > 0.5);
            let added = added.choose_multiple(&mut memory.random, most - free.len());
            added.iter().for_each(|&column| is_free[column] = true);
            free.extend(added);
        }
        // Integers that no solution disputes keep the same neighbourhood from coming up again and again.
        let undisputed = first_stage.integers().filter(|&column| !is_free[column]);
        free.extend(undisputed.choose_multiple(&mut memory.random, most - free.len()));
        free
    }
}
