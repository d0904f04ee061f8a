//! Keeps the processes of a launcher from each running the whole job.

use std::time::Duration;

use super::output;
use crate::Diagnostic;

/// The variables in which a launcher gives the number of its processes, and this one's place among them.
/// Slurm comes last: mpirun starts its daemons through srun, and the ranks inherit that step's count.
const LAUNCHERS: [(&str, &str); 3] =
    [("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"), ("PMI_SIZE", "PMI_RANK"), (SLURM_TASKS, "SLURM_PROCID")];
/// Set by srun alone. A batch script, which is one process, has only SLURM_NTASKS.
const SLURM_TASKS: &str = "SLURM_STEP_NUM_TASKS";

/// Whether the launcher started more processes than the `ranks` that work together. Its first process says so.
pub(super) fn refuses(ranks: usize) -> bool {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    let launch = LAUNCHERS.into_iter().find_map(|(count, place)| Some((count, number(count)?, number(place))));
    let Some((variable, started, place)) = launch.filter(|launch| launch.1 > ranks) else { return false };
    if place.unwrap_or(0) == 0 {
        output::error(&fault(variable, started, ranks).into());
    } else {
        // The launcher kills all processes when one fails, so let the first be the first.
        std::thread::sleep(Duration::from_secs(2));
    }
    true
}

fn fault(variable: &str, started: usize, ranks: usize) -> Diagnostic {
    let (cause, cure) = match (cfg!(feature = "mpi"), variable) {
        (false, _) => ("this build lacks the `mpi` feature".to_owned(), "build with `--features mpi`"),
        (true, SLURM_TASKS) => (format!("MPI's world has size {ranks}"), "use `srun --mpi=pmix` or mpirun"),
        (true, _) => (format!("MPI's world has size {ranks}"), "use the mpirun of the MPI that this build links"),
    };
    Diagnostic::new(
        format!("{cause}, so the {started} processes that were launched would each do the whole work"),
        format!("{cure}, or launch one process; if each has a job of its own, start it with `env -u {variable}`"),
    )
}
