//! `hedgerow analyze`.

use super::Exit;
use super::solve::SolveFlags;
use crate::settings::Assignment;
use crate::{Result, job};

/// Solve a two-stage problem, and say what its solution is worth and how sure it is
#[derive(clap::Args)]
#[command(after_help = "\
This is `solve` with analysis.enabled=true and a default gap of 1e-8. It adds analysis.json to the result folder.

Examples:
  hedgerow analyze instances/gulf15 --time-limit 60
  hedgerow analyze problem.cor --set sample.scenarios=200 --set analysis.replications=20
  hedgerow analyze coast --set sample.scenarios=100 --set sample.storms=true --time-limit 300")]
pub(super) struct Arguments {
    #[command(flatten)]
    flags: SolveFlags,
}

pub(super) fn run(Arguments { flags }: Arguments, quiet: bool) -> Result<Exit> {
    flags.solve(&job::exact_defaults(), vec![Assignment::of("analysis.enabled", true)], quiet)
}
