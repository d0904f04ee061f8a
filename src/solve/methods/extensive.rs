//! The baseline: the whole extensive form in HiGHS, on all the threads.

use std::sync::Arc;

use super::diagnose;
use crate::program::Problem;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status, memory};
use crate::solver::{Ending, Event, Halt, Model, Reaction, Step};
use crate::workers::{Joined, Shape, Solution};
use crate::{Diagnostic, Result};

pub(in crate::solve) fn check_memory(problem: &dyn Problem) -> Result<()> {
    match memory::lack_for_extensive_form(Shape::of(problem).entries) {
        Some(lack) => Err(Diagnostic::new(lack, "use `--method ph`, which does without it").into()),
        None => Ok(()),
    }
}

/// A decomposition can look infeasible or unbounded where the problem is not, so the extensive form has the last word.
pub(in crate::solve) fn as_last_resort(run: &Run) -> Step<End> {
    if let Some(lack) = memory::lack_for_extensive_form(run.shape().entries) {
        return Ok(End::because(Status::Converged, format!("The problem may have no optimum. To tell, {lack}.")));
    }
    solve(run, 1).map(|end| if end.status == Status::Optimal { Status::Converged.into() } else { end })
}

pub(in crate::solve) fn solve(run: &Run, threads: usize) -> Step<End> {
    let (layout, state) = (&*run.workers.layout, &run.state);
    let mut joined = Joined::whole(layout, &run.clock)?;
    let recourses = |solution: Arc<Solution>| {
        joined.values(&solution.first_stage, (0..layout.subtrees.len()).map(|b| &solution.subtree(layout, b).recourse))
    };
    let start = state.best().map(recourses);
    let mut model = Model::in_highs(joined.take_model());
    let columns = crate::program::Mip::after(model.mip());
    let keep = |values: &[f64]| -> Step<()> {
        let values = columns.snapped(values.to_vec());
        let first_stage = values[..layout.first_stage().columns()].to_vec();
        let solution = Solution::of_subtrees(layout, Arc::new(first_stage), |subtree| joined.part(subtree, &values));
        run.workers
            .client(0)
            .cleaned(solution)?
            .into_iter()
            .for_each(|solution| state.offer(&Arc::new(solution), Phase::Extensive));
        Ok(())
    };
    let listener = |event: Event| {
        match event {
            // The last solution is read again when the run ends, so a failure here is not lost.
            Event::Solution(values) => drop(keep(values)),
            Event::Look(search) => state.raise(search.bound, Phase::Extensive),
            Event::Opening => {}
        }
        Reaction::GoOn
    };
    state.note(Phase::Extensive, None);
    let found =
        model.solve_alone(run.settings.gap, threads, run.settings.seed, start.as_deref(), &run.clock, &listener)?;
    state.raise(found.bound, Phase::Extensive);
    found.values.as_deref().map(keep).transpose()?;
    match found.ending {
        Ending::Optimal => Ok(Status::Optimal.into()),
        Ending::Infeasible if state.best().is_some() => Ok(Status::Converged.into()),
        Ending::Infeasible => diagnose::infeasible(run),
        Ending::Unbounded => diagnose::unbounded(run),
        Ending::Unfinished if run.clock.expired() => Err(Halt::Stopped),
        Ending::Unfinished => Ok(End::because(Status::Converged, "No solution that HiGHS found survived its check.")),
    }
}
