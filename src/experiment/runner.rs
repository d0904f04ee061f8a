//! Does an experiment's runs one after another.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::json;

use super::results::{self, Index};
use super::{Experiment, PlannedRun};
use crate::job::{self, GivenStart, Job, Loaded, Origin};
use crate::report::{self, Run};
use crate::solve::{Progress, Status};
use crate::store::{self, Files, Folder, Kind, Record, Summary};
use crate::{Diagnostic, Error, Result};

/// Follows an experiment as it goes.
pub(crate) trait Watcher: Sync {
    /// `left` estimates the time of this run and all after it.
    fn begins(&self, index: usize, left: Option<Duration>);
    fn progresses(&self, progress: &Progress);
    fn announces(&self, part: &str);
    fn ends(&self, index: usize, run: &Run, skipped: bool);
}

/// How an experiment ended.
pub(crate) struct Ending {
    pub interrupted: bool,
    /// Runs that failed or found no solution.
    pub without_solution: usize,
    /// Why plots that the file asks for were not drawn.
    pub warnings: Vec<Diagnostic>,
}

pub(crate) struct Runner<'a> {
    pub experiment: &'a Experiment,
    pub out: &'a Path,
    /// Whether finished runs are done again, and another experiment's results replaced.
    pub force: bool,
    /// Whether unfinished runs go on from their checkpoints.
    pub resume: bool,
}

impl Runner<'_> {
    pub fn run(&self, stop: &Arc<AtomicBool>, watcher: &dyn Watcher) -> Result<Ending> {
        let folder = self.claim()?;
        let (mut runs, mut solved_in) = (Vec::new(), Vec::new());
        for (index, planned) in self.experiment.runs.iter().enumerate() {
            if stop.load(Ordering::SeqCst) {
                break;
            }
            watcher.begins(index, self.time_left(index, &solved_in));
            let started = Instant::now();
            let attempt = catch_unwind(AssertUnwindSafe(|| self.attempt(planned, &runs, stop, watcher)));
            let attempt = attempt.unwrap_or_else(|_| Err(Error::Failure("an internal check failed".to_owned())));
            let skipped = matches!(attempt, Ok((_, true)));
            let run = describe(planned, attempt.map(|(record, _)| record));
            watcher.ends(index, &run, skipped);
            runs.push(run);
            if !skipped {
                solved_in.push(started.elapsed().as_secs_f64());
                // A kill then loses no row. The report of an earlier pass goes, since it is no longer true.
                self.commit(&folder, &runs, Vec::new())?;
            }
        }
        let interrupted = stop.load(Ordering::SeqCst);
        let Experiment { title, plots, .. } = self.experiment;
        let (report, warnings) =
            if interrupted { Default::default() } else { report::experiment_files(title, &runs, plots)? };
        // An interrupted pass must not replace a whole table with the first rows of it.
        if !(interrupted && solved_in.is_empty()) {
            self.commit(&folder, &runs, report)?;
        }
        let unsolved = |run: &&Run| run.error.is_some() || run.record.as_ref().is_none_or(|r| r.objective.is_none());
        Ok(Ending { interrupted, without_solution: runs.iter().filter(unsolved).count(), warnings })
    }

    /// For each run, whether `run` would skip it.
    pub fn finished(&self) -> Vec<bool> {
        let mut finished: Vec<bool> = Vec::new();
        for planned in &self.experiment.runs {
            let starts: Vec<_> = planned.starts.iter().map(|&start| self.folder_of(start)).collect();
            let is_finished = || {
                let loaded = job::load(&planned.path, &planned.settings);
                loaded.is_ok_and(|loaded| self.unchanged_result(planned, &loaded, &starts).is_some())
            };
            let begun = self.out.join(subfolder(planned)).exists();
            finished.push(begun && planned.starts.iter().all(|&start| finished[start]) && is_finished());
        }
        finished
    }

    fn claim(&self) -> Result<Folder> {
        let folder = Folder::claim(self.out, Kind::Experiment)?;
        let owner = store::read_json::<Index>(&self.out.join(store::EXPERIMENT)).ok().map(|index| index.name);
        let holds = match (owner, folder.earlier_result()) {
            (Some(name), _) if name == self.experiment.name => return Ok(folder),
            (Some(name), _) => Some(format!("the results of the experiment `{name}`")),
            // After a kill in the middle of a commit the index is away, and the table is ours all the same.
            (None, _) if folder.was_committing() => None,
            (None, file) => file.map(|file| format!("a result already ({file})")),
        };
        match holds.filter(|_| !self.force) {
            Some(what) => {
                let remedy = "choose another folder with --out, or replace them with --force";
                Err(Diagnostic::new(format!("the folder holds {what}"), remedy).in_file(self.out).into())
            }
            None => Ok(folder),
        }
    }

    /// The run's record, and whether it was there already.
    fn attempt(
        &self,
        planned: &PlannedRun,
        earlier: &[Run],
        stop: &Arc<AtomicBool>,
        watcher: &dyn Watcher,
    ) -> Result<(Record, bool)> {
        let started = Instant::now();
        let loaded = job::load(&planned.path, &planned.settings)?;
        let has_result = |&&start: &&usize| earlier[start].record.is_some();
        let starts: Vec<_> = planned.starts.iter().filter(has_result).map(|&start| self.folder_of(start)).collect();
        if let Some(record) = self.unchanged_result(planned, &loaded, &starts) {
            return Ok((record, true));
        }
        let folder = Folder::claim(&self.out.join(subfolder(planned)), Kind::Run)?;
        // What was saved of another problem is out of date, like any result whose inputs have changed.
        let mut origin = self.resume.then(|| Origin::resume(&folder, &loaded).ok()).flatten().unwrap_or_default();
        origin.neighbours = starts;
        let start_file = planned.settings.search.start_file.as_deref();
        origin.given = start_file.map(|file| GivenStart::read(&loaded, file)).transpose()?;
        let observer = &|progress: &Progress| watcher.progresses(progress);
        let announce = &|part: &str| watcher.announces(part);
        let job = Job { loaded: &loaded, settings: &planned.settings, started, stop: stop.clone(), observer, announce };
        let mut finished = job.solve(&folder, origin)?;
        finished.write(&folder)?;
        Ok((finished.record, false))
    }

    fn unchanged_result(&self, planned: &PlannedRun, loaded: &Loaded, starts: &[PathBuf]) -> Option<Record> {
        let folder = self.out.join(subfolder(planned));
        let summary: Summary = store::read_json(&folder.join(store::SUMMARY)).ok()?;
        let same = summary.provenance.run_hash == job::run_hash(loaded, &planned.settings, starts).ok()?;
        let finished = !matches!(summary.status, Status::Interrupted | Status::Failed);
        (same && finished && !self.force).then(|| store::read(&folder).ok()).flatten()
    }

    fn commit(&self, folder: &Folder, runs: &[Run], mut files: Files) -> Result<()> {
        files.push((store::RESULTS.to_owned(), results::table(self.experiment, runs)?.into_bytes()));
        folder.commit(json!(Index::new(self.experiment, runs)), &files)
    }

    /// Each run takes as long as the solved ones did on average, or its time limit if that is less.
    fn time_left(&self, index: usize, solved_in: &[f64]) -> Option<Duration> {
        let mean = (!solved_in.is_empty()).then(|| solved_in.iter().sum::<f64>() / solved_in.len() as f64);
        let estimate = |run: &PlannedRun| run.settings.time_limit.into_iter().chain(mean).reduce(f64::min);
        Duration::try_from_secs_f64(self.experiment.runs[index..].iter().map(estimate).sum::<Option<f64>>()?).ok()
    }

    fn folder_of(&self, index: usize) -> PathBuf {
        self.out.join(subfolder(&self.experiment.runs[index]))
    }
}

fn subfolder(planned: &PlannedRun) -> String {
    format!("runs/{}", planned.name)
}

fn describe(planned: &PlannedRun, attempt: Result<Record>) -> Run {
    let error = match &attempt {
        Ok(record) if record.status == Status::Failed => Some(record.notes.join(" ")),
        Ok(_) => None,
        Err(error) => Some(error.to_string()),
    };
    Run {
        folder: subfolder(planned),
        instance: planned.instance.clone(),
        case: planned.case.clone(),
        label: planned.label.clone(),
        sweep: planned.sweep.clone(),
        seed: planned.settings.seed,
        record: attempt.ok(),
        error,
    }
}
