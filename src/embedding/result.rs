//! A finished run, as text and as files.

use std::path::Path;

use crate::job::Finished;
use crate::report::{self, PlotOptions};
use crate::store::{Files, Folder, Kind};
use crate::{Diagnostic, Error, Result};

/// A run that has ended, or was read from its folder.
pub struct RunResult(pub(super) Finished);

impl RunResult {
    /// Reads a result folder.
    ///
    /// # Errors
    /// [`Error::Input`] if it holds no whole result.
    pub fn read(folder: &Path) -> Result<Self> {
        Finished::read(folder).map(Self)
    }

    /// The content of `summary.json`, without the list of files.
    ///
    /// # Errors
    /// [`Error::Failure`] if it cannot be laid out.
    pub fn summary(&self) -> Result<String> {
        serde_json::to_string(&self.0.summary()).map_err(|error| Error::Failure(error.to_string()))
    }

    /// What the command prints when it ends.
    pub fn closing_report(&self) -> String {
        report::closing_report(&self.0.record)
    }

    /// The names and contents of the folder's own files, or of its report's.
    ///
    /// # Errors
    /// [`Error::Failure`] if one cannot be laid out.
    pub fn files(&self, of_report: bool) -> Result<Files> {
        if of_report { report::run_files(&self.0.record) } else { self.0.result_files() }
    }

    /// The content of `duals.csv`, unless the result has no solution, or was read from a folder without that file.
    ///
    /// # Errors
    /// [`Error::Failure`] if a scenario's linear model cannot be solved.
    pub fn duals(&self) -> Result<Option<String>> {
        self.0.duals()
    }

    /// Writes a result folder, and says whether it did: a stopped run with no solution replaces no result.
    ///
    /// # Errors
    /// [`Error::Input`] if the folder holds a result and `force` is not set; [`Error::Io`] if it cannot be written.
    pub fn save(&self, folder: &Path, force: bool) -> Result<bool> {
        self.0.clone().write(&claim(folder, force)?)
    }
}

pub(super) fn claim(path: &Path, allowed: bool) -> Result<Folder> {
    let folder = Folder::claim(path, Kind::Run)?;
    let Some(file) = folder.earlier_result().filter(|_| !allowed) else { return Ok(folder) };
    let remedy = "choose another folder, or replace the result with force=True";
    Err(Diagnostic::new(format!("the folder holds a result already ({file})"), remedy).in_file(path).into())
}

/// A figure in the format that `extension` names, and its data as CSV. `options` is a JSON object.
///
/// # Errors
/// [`Error::Input`] for a wrong option, or runs that give nothing to draw.
pub fn plot(runs: &[&RunResult], options: &str, extension: &str) -> Result<(Vec<u8>, String)> {
    let options = serde_json::from_str(options).map_err(|error| Error::Failure(error.to_string()))?;
    let (figure, options) = PlotOptions::with_figure(options)?;
    let records: Vec<_> = runs.iter().map(|run| &run.0.record).collect();
    let labels = report::labels_by_settings(&records);
    let runs: Vec<_> = labels.iter().map(String::as_str).zip(records).collect();
    report::plot(figure, &runs, &[], &options, extension)
}
