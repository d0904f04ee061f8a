//! The command line: flags, progress and exit statuses.

mod analyze;
mod check;
mod compare;
mod completions;
mod evaluate;
mod export;
mod flags;
mod generate;
mod init;
mod launcher;
mod licences;
mod output;
mod plot;
mod progress;
mod results;
mod run;
mod signals;
mod solve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub(crate) use progress::describe as progress_line;

use crate::solve::{RankSetup, Status};
use crate::store::Record;
use crate::{Error, Result, job, pool};

/// Progressive hedging for stochastic mixed-integer programs, on HiGHS
#[derive(Parser)]
#[command(name = "hedgerow", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Show no progress; results, warnings and errors still appear
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

const AFTER_HELP: &str = "\
Examples:
  hedgerow init study                       write the case study and a config to start from
  hedgerow solve study/gulf15               solve it, and write a folder under results/
  hedgerow solve problem.cor --gap 0.01     solve an SMPS problem to within 1%
  hedgerow help solve                       the flags of one command

Exit status:
  0    a result
  1    none: infeasible, unbounded, or nothing found in time
  2    bad input or usage
  3    a failure of the solver or the machine
  130  interrupted, with the best result saved";

#[derive(Subcommand)]
enum Command {
    Solve(solve::Arguments),
    Evaluate(evaluate::Arguments),
    Analyze(analyze::Arguments),
    Check(check::Arguments),
    Run(run::Arguments),
    Plot(plot::Arguments),
    Compare(compare::Arguments),
    Generate(generate::Arguments),
    Export(export::Arguments),
    Init(init::Arguments),
    Completions(completions::Arguments),
    #[command(alias = "licenses")]
    Licences(licences::Arguments),
}

/// The process's exit status.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Exit {
    Success = 0,
    NoResult = 1,
    BadInput = 2,
    Failure = 3,
    Interrupted = 130,
}

impl Exit {
    fn of(record: &Record) -> Self {
        match record.status {
            Status::Interrupted => Self::Interrupted,
            Status::Failed => Self::Failure,
            Status::Infeasible | Status::Unbounded => Self::NoResult,
            _ if record.objective.is_none() => Self::NoResult,
            _ => Self::Success,
        }
    }
}

/// Runs the `hedgerow` command with the arguments of this process, whose signals it takes over.
/// With the `mpi` feature and under a launcher, it also initialises and finalises MPI.
pub fn run_command_line() -> ExitCode {
    let open = |setup: RankSetup| setup.open(job::remake);
    ExitCode::from(pool::lead_or_serve(lead, signals::leave_to_rank_zero, open).unwrap_or(Exit::Success) as u8)
}

fn lead() -> Exit {
    if launcher::refuses(pool::ranks()) {
        return Exit::BadInput;
    }
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) => {
            drop(usage.print());
            return if usage.use_stderr() { Exit::BadInput } else { Exit::Success };
        }
    };
    match std::panic::catch_unwind(|| dispatch(arguments)) {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => {
            output::error(&error);
            if matches!(error, Error::Input(_)) { Exit::BadInput } else { Exit::Failure }
        }
        // The panic has printed its own message.
        Err(_) => Exit::Failure,
    }
}

fn dispatch(Arguments { command, quiet }: Arguments) -> Result<Exit> {
    signals::survive_file_size_limit()?;
    match command {
        Command::Solve(arguments) => solve::run(arguments, quiet),
        Command::Evaluate(arguments) => evaluate::run(arguments, quiet),
        Command::Analyze(arguments) => analyze::run(arguments, quiet),
        Command::Check(arguments) => check::run(arguments),
        Command::Run(arguments) => run::run(arguments, quiet),
        Command::Plot(arguments) => plot::run(arguments),
        Command::Compare(arguments) => compare::run(arguments),
        Command::Generate(arguments) => generate::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
        Command::Licences(arguments) => licences::run(arguments),
    }
}
