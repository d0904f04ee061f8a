//! `hedgerow run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::HumanDuration;

use super::Exit;
use super::flags::{LimitFlags, SetFlags};
use super::output::{amount, note, say, warn, word};
use super::progress::{Display, percent};
use super::signals::Interrupts;
use crate::experiment::{Experiment, Runner, Watcher};
use crate::report::Run;
use crate::solve::{Progress, relative_gap};
use crate::{Result, store};

/// Do every run of an experiment file, and write results.csv, figures and a report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow run configs/case-study.toml --dry-run
  hedgerow run configs/case-study.toml
  hedgerow run configs/case-study.toml --time-limit 2 --out results/quick")]
pub(super) struct Arguments {
    /// The experiment
    #[arg(value_name = "EXPERIMENT.toml")]
    experiment: PathBuf,
    /// The experiment's folder [default: results/ and the file's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Check the file and list the runs, without solving or writing
    #[arg(long)]
    dry_run: bool,
    /// Do finished runs again, and replace another experiment's results
    #[arg(long, conflicts_with = "resume")]
    force: bool,
    /// Let unfinished runs go on from their checkpoints instead of starting again
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    set: SetFlags,
}

pub(super) fn run(arguments: Arguments, quiet: bool) -> Result<Exit> {
    let interrupts = Interrupts::listen()?;
    let overrides = [arguments.limits.assignments(), arguments.set.set].concat();
    let experiment = Experiment::read(&arguments.experiment, &overrides)?;
    warn(&experiment.warnings);
    let out = arguments.out.unwrap_or_else(|| Path::new("results").join(&experiment.name));
    let runner = Runner { experiment: &experiment, out: &out, force: arguments.force, resume: arguments.resume };
    if arguments.dry_run {
        return list(&runner).map(|()| Exit::Success);
    }

    let ending = runner.run(&interrupts.defer(), &Screen { experiment: &experiment, display: Display::new(quiet) })?;
    say(&format!("\nResults: {}", out.join(store::RESULTS).display()))?;
    warn(&ending.warnings);
    if ending.interrupted {
        note("note: interrupted; the same command goes on with the runs that are left");
        return Ok(Exit::Interrupted);
    }
    if ending.without_solution > 0 {
        note(&format!("warning: {} of {} runs have no solution", ending.without_solution, experiment.runs.len()));
        return Ok(Exit::NoResult);
    }
    Ok(Exit::Success)
}

fn list(runner: &Runner) -> Result<()> {
    let (runs, finished) = (&runner.experiment.runs, runner.finished());
    let mut lines = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let starts = run.starts.iter().map(|start| (start + 1).to_string()).reduce(|all, one| format!("{all}, {one}"));
        let starts = starts.map(|numbers| format!("  (starts from {numbers})")).unwrap_or_default();
        lines.push(format!(
            "{:>4}  {}{starts}{}",
            index + 1,
            run.name,
            if finished[index] { "  finished" } else { "" }
        ));
    }
    let to_do = finished.iter().filter(|finished| !**finished).count();
    lines.push(format!("\n{} runs, {to_do} to do, in {}", runs.len(), runner.out.display()));
    say(&lines.join("\n"))
}

struct Screen<'a> {
    experiment: &'a Experiment,
    display: Display,
}

impl Watcher for Screen<'_> {
    fn begins(&self, index: usize, left: Option<Duration>) {
        let runs = &self.experiment.runs;
        let left = left.map(|left| format!(", about {:#} left", HumanDuration(left))).unwrap_or_default();
        self.display.begin(&format!("{index}/{} done{left}", runs.len()), &runs[index].name);
    }

    fn progresses(&self, progress: &Progress) {
        self.display.update(progress);
    }

    fn announces(&self, part: &str) {
        self.display.announce(part);
    }

    fn ends(&self, index: usize, run: &Run, skipped: bool) {
        let runs = &self.experiment.runs;
        let result = match &run.record {
            Some(record) => format!(
                "{:<15} {:>16}  gap {:>6}  {}",
                word(record.status),
                record.objective.map_or("-".to_owned(), amount),
                percent(record.objective.zip(record.bound).map(|(objective, bound)| relative_gap(objective, bound))),
                if skipped { "skipped, unchanged".to_owned() } else { format!("{:.1} s", record.seconds) }
            ),
            None => "failed".to_owned(),
        };
        let width = runs.iter().map(|run| run.name.chars().count()).max().unwrap_or(0);
        self.display.around(|| {
            // The runs go on without a screen, since results.csv has all of this.
            drop(say(&format!("{:<width$}  {result}", runs[index].name)));
            run.error.iter().for_each(|error| note(&format!("error: {}: {error}", runs[index].name)));
        });
    }
}
