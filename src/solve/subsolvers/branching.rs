//! Branches from the settled relaxation.

use crate::bounds::{self, Tree};
use crate::search::Start;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::{Ending, Step};

#[derive(Default)]
pub(in crate::solve) struct Branching(Option<Tree>);

impl Subsolver for Branching {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let is_ready =
            self.0.as_ref().map_or(shared.relaxation_bound.is_some(), |tree| !tree.is_finished(shared.cutoff()));
        is_ready.then_some(0.0)
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some((cuts, bound)) = turn.shared.cuts.as_ref().zip(turn.shared.relaxation_bound) else { return Ok(()) };
        let tree = self.0.get_or_insert_with(|| Tree::new(cuts.fork(), bound, turn.run.shape(), turn.run.settings.gap));
        match tree.advance(turn.client, turn.shared.elite.best().map(|best| &**best), turn.shared.cutoff())? {
            Some(bounds::Finding::Solution(solution)) => turn.report_if_feasible(Some(solution)),
            Some(bounds::Finding::Whole(first_stage)) => turn.report(Finding::Start(Start::at(first_stage))),
            None => {}
        }
        turn.report(if tree.bound() == f64::INFINITY {
            Finding::NoOptimum(Ending::Infeasible)
        } else {
            Finding::Bound(tree.bound())
        });
        Ok(())
    }
}
