//! The baseline: the whole extensive form in HiGHS, on all the threads.

use std::sync::Arc;

use super::diagnose;
use crate::program::Problem;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Ending, Event, Halt, Model, Reaction, Step};
use crate::workers::{Joined, Shape, Solution};
use crate::{Diagnostic, Result};

/// What HiGHS takes for each coefficient of a MIP by the end of its root node.
const BYTES_PER_ENTRY: f64 = 700.0;

pub(in crate::solve) fn check_memory(problem: &dyn Problem) -> Result<()> {
    let needed = BYTES_PER_ENTRY * Shape::of(problem).entries;
    match available_memory() {
        Some(available) if needed > available => {
            let message = format!(
                "the extensive form needs about {:.1} GB, and {:.1} GB are free",
                needed / 1e9,
                available / 1e9
            );
            Err(Diagnostic::new(message, "use `--method ph`, which never builds it").into())
        }
        _ => Ok(()),
    }
}

pub(in crate::solve) fn fits_in_memory(shape: Shape) -> bool {
    // The decomposition beside it needs as much again.
    available_memory().is_none_or(|available| 2.0 * BYTES_PER_ENTRY * shape.entries <= available)
}

/// The least of the machine's free memory, the container's limit and the process's own.
fn available_memory() -> Option<f64> {
    let number_after = |path: &str, label: &str| -> Option<f64> {
        std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().reduce(f64::min)
}

pub(in crate::solve) fn solve(run: &Run) -> Step<End> {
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
        model.solve_alone(run.settings.gap, run.threads, run.settings.seed, start.as_deref(), &run.clock, &listener)?;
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
