//! `hedgerow solve`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Exit;
use super::flags::{self, InstanceFlags, LimitFlags};
use super::output::{note, say};
use super::progress::Display;
use super::signals::Interrupts;
use crate::job::{self, Finished, GivenStart, Job, Origin};
use crate::settings::{Assignment, Settings};
use crate::store::Folder;
use crate::{Result, report};

/// Solve an instance, print the plan with its cost and gap, and write a result folder
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow solve instances/gulf15
  hedgerow solve instances/gulf15 --time-limit 10 --set model.lateral=false --out results/p0
  hedgerow solve instances/gulf15 --config results/p0/settings.toml
  hedgerow solve instances/gulf15 --start results/p0/plan.csv
  hedgerow solve big --time-limit 3600 --out results/big --resume")]
pub(super) struct Arguments {
    #[command(flatten)]
    flags: SolveFlags,
}

#[derive(clap::Args)]
pub(super) struct SolveFlags {
    #[command(flatten)]
    instance: InstanceFlags,
    /// The algorithm [default: ph]
    #[arg(long, value_name = "M", ignore_case = true, value_parser = ["ph", "ph-textbook", "ef", "lshaped"])]
    method: Option<String>,
    #[command(flatten)]
    limits: LimitFlags,
    /// A first stage to start from, in any form that `evaluate --plan` takes; an infeasible one is repaired
    #[arg(long, value_name = "FILE")]
    start: Option<String>,
    /// The result folder [default: a new numbered folder under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the result that --out holds; other files there are kept
    #[arg(long, conflicts_with = "resume")]
    force: bool,
    /// Go on from the checkpoint and the result that --out holds
    #[arg(long, requires = "out")]
    resume: bool,
}

pub(super) fn run(Arguments { flags }: Arguments, quiet: bool) -> Result<Exit> {
    flags.solve(&Settings::default(), Vec::new(), quiet)
}

impl SolveFlags {
    pub fn solve(self, defaults: &Settings, mut assignments: Vec<Assignment>, quiet: bool) -> Result<Exit> {
        let (started, interrupts) = (Instant::now(), Interrupts::listen()?);
        assignments.extend(self.limits.assignments());
        assignments.extend(self.method.map(|method| Assignment::of("method", method)));
        assignments.extend(self.start.map(|file| Assignment::of("search.start_file", file)));
        let settings = self.instance.settings(defaults, assignments)?;
        let watchdog = interrupts.watch(started, settings.time_limit)?;
        let loaded = self.instance.load_with(&settings)?;

        let start = settings.search.start_file.as_deref().map(|file| GivenStart::read(&loaded, file)).transpose()?;

        let stop = interrupts.defer();
        let remedy = "choose another folder, replace the result with --force, or go on from it with --resume";
        let folder = match &self.out {
            Some(path) => flags::claim(path, self.force || self.resume, remedy)?,
            None => Folder::numbered(Path::new("results"), &job::slug(&loaded.name))?,
        };
        let mut origin = if self.resume { Origin::resume(&folder, &loaded)? } else { Origin::default() };
        origin.given = start;
        if self.resume && !origin.is_resumed() {
            note(&format!("note: {} holds nothing to resume, so the run starts afresh", folder.path().display()));
        }

        let display = Display::new(quiet);
        let observer = &|state: &_| {
            watchdog.release();
            display.update(state);
        };
        let announce = &|part: &str| display.announce(part);
        let job = Job { loaded: &loaded, settings: &settings, started, stop, observer, announce };
        let finished = job.solve(&folder, origin)?;
        drop((watchdog, display));
        conclude(finished, Some(&folder), |finished| report::closing_report(&finished.record))
    }
}

/// Writes the folder, then prints. The answer is printed also where the folder cannot be written.
pub(super) fn conclude(
    mut finished: Finished,
    folder: Option<&Folder>,
    describe: impl FnOnce(&Finished) -> String,
) -> Result<Exit> {
    let written = folder.map(|folder| finished.write(folder).map(|written| (folder.path().display(), written)));
    let printed = say(&describe(&finished));
    match written.transpose()? {
        Some((path, true)) => say(&format!("\nResult folder: {path}"))?,
        Some((path, false)) => note(&format!("note: the earlier result in {path} is kept")),
        None => {}
    }
    printed.map(|()| Exit::of(&finished.record))
}
