//! The searches: rounding of the points that others leave, and moves from the best solutions.

use std::sync::Arc;

use super::small_model::start_work;
use crate::search::{Search, Start};
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{FirstStage, Layout};

tuning! {
    /// Where the searches start from. The benchmarks are the suites `hedging`, `ablation` and `others`.
    struct SearchTuning {
        /// The chance that a move starts from the best solution, and failing that from the next best, and so on.
        greed: f64 = 0.4,
        /// The same for recombination, which is too dear to spend on poor solutions.
        recombination_greed: f64 = 0.8,
        /// A move and the descent after it take about this many evaluations.
        evaluations_in_move: f64 = 2.0,
        /// How often one fractional point is rounded by the general method, whose random roundings soon repeat.
        roundings: usize = 8,
        /// The same by a problem's own rounding.
        own_roundings: usize = 400,
    }
}

pub(in crate::solve) struct Rounding {
    /// The fractional point that it has rounded last, and how often.
    rounded: Option<(FirstStage, usize)>,
    most_roundings: usize,
    took_a_start: bool,
}

impl Rounding {
    pub fn new(layout: &Layout) -> Self {
        let most_roundings = match layout.methods().rounding {
            _ if !layout.shape().first_stage_integers => 1,
            Some(_) => TUNING.own_roundings,
            None => TUNING.roundings,
        };
        Self { rounded: None, most_roundings, took_a_start: false }
    }

    /// The fractional point, if it is worth rounding again, and how often it has been rounded.
    fn fractional(&self, shared: &Shared) -> Option<(FirstStage, usize)> {
        let point = shared.fractional.as_ref()?;
        let times =
            self.rounded.as_ref().filter(|rounded| Arc::ptr_eq(&rounded.0, point)).map_or(0, |rounded| rounded.1);
        (times < self.most_roundings).then(|| (Arc::clone(point), times))
    }
}

impl Subsolver for Rounding {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        (!shared.starts.is_empty() || self.fractional(shared).is_some()).then_some(shared.evaluation_work())
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let fractional = self.fractional(&turn.shared).filter(|_| self.took_a_start || turn.shared.starts.is_empty());
        self.took_a_start = fractional.is_none();
        turn.search_state.leans = fractional.as_ref().is_some_and(|fractional| fractional.1 > 0);
        let start = match (fractional, turn.shared.starts.front().cloned()) {
            (Some((point, times)), _) => Start::at(Arc::clone(&self.rounded.insert((point, times + 1)).0)),
            (None, Some(start)) => {
                turn.report(Finding::StartTaken(Arc::clone(&start.first_stage)));
                start
            }
            (None, None) => return Ok(()),
        };
        turn.unless_too_long(|turn| turn.search(|search| search.round_and_descend(&start))).map(drop)
    }
}

#[derive(Clone, Copy)]
pub(in crate::solve) enum Move {
    Neighbour,
    Shake,
    Blend,
    Polish,
    /// With the work that is expected of it.
    Recombine(f64),
}

impl Move {
    /// The neighbourhoods of a small extensive form end long before their limit. If each were expected to reach it,
    /// the scheduler would keep it waiting for far longer than it takes.
    pub fn recombination(layout: &Layout) -> Option<Self> {
        let (shape, limit) = (layout.shape(), Search::recombination_work(layout)?);
        let root = start_work(shape.entries, layout.subtrees.len(), shape.work_alone(), true);
        Some(Self::Recombine(root.min(limit).max(shape.least_free_pass())))
    }
}

impl Subsolver for Move {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let (solutions, work) =
            (shared.elite.solutions().count(), TUNING.evaluations_in_move * shared.evaluation_work());
        match *self {
            Self::Recombine(work) => (solutions > usize::from(shared.copies.is_empty())).then_some(work),
            Self::Blend => (solutions > 1).then_some(work),
            _ => (solutions > 0).then_some(work),
        }
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let greed = if matches!(self, Self::Recombine(_)) { TUNING.recombination_greed } else { TUNING.greed };
        let Some(parent) = turn.shared.elite.pick(greed, &mut turn.search_state.random) else { return Ok(()) };
        let copies = Arc::clone(&turn.shared.copies);
        let make = |search: &mut Search| {
            let found = match self {
                Self::Neighbour => search.neighbour(&parent)?,
                Self::Shake => search.shake(&parent)?,
                Self::Blend => search.blend(&parent)?,
                Self::Polish => return search.polish(&parent).map(drop),
                Self::Recombine(_) => return search.recombine(&parent, &copies),
            };
            found.map(|found| search.descend(found)).transpose().map(drop)
        };
        turn.unless_too_long(|turn| turn.search(make)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Mip;
    use crate::program::listed::{Listed, NONE};

    #[test]
    fn a_recombination_is_expected_to_reach_its_limit_only_on_a_large_model() {
        let share_of_limit = |rows: usize| {
            let mut first_stage = Mip::default();
            (0..24).for_each(|_| _ = first_stage.add_column(1.0, 0.0, 1.0, true));
            let problem = Listed::new(first_stage, &[0.005; 200], |scenario, mip| {
                for row in 0..rows {
                    let short = mip.add_column(9.0, 0.0, NONE, false);
                    mip.add_row(
                        1.0,
                        NONE,
                        [(short, 1.0), ((scenario + row) % 24, 1.0), ((scenario + row + 1) % 24, 1.0)],
                    );
                }
            });
            let layout = Layout::new(Arc::new(problem), 1);
            let Some(Move::Recombine(work)) = Move::recombination(&layout) else { panic!("not on the roster") };
            work / Search::recombination_work(&layout).unwrap()
        };
        assert!(share_of_limit(1) < 0.1, "{}", share_of_limit(1));
        assert_eq!(share_of_limit(1000), 1.0);
    }
}
