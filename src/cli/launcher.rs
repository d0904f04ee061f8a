//! Keeps a build without MPI from running as many copies under mpirun.

use std::time::Duration;

use super::output;
use crate::Diagnostic;

/// Whether this process is one of several ranks that cannot work together. Rank 0 says so.
pub(super) fn refuses() -> bool {
    let number = |names: [&str; 2]| names.into_iter().find_map(|name| std::env::var(name).ok()?.parse::<u32>().ok());
    let ranks = number(["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]).unwrap_or(1);
    if cfg!(feature = "mpi") || ranks <= 1 {
        return false;
    }
    if number(["OMPI_COMM_WORLD_RANK", "PMI_RANK"]).unwrap_or(0) == 0 {
        let message = format!("this build lacks the `mpi` feature, so {ranks} ranks would each do the whole work");
        output::error(&Diagnostic::new(message, "build with `--features mpi`, or run without mpirun").into());
    } else {
        // The launcher kills all ranks when one fails, so let rank 0 be the first.
        std::thread::sleep(Duration::from_secs(2));
    }
    true
}
