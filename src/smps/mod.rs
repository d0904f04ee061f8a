//! Stochastic programs in files: SMPS, folders of per-scenario models, and export.

mod files;
mod lines;
mod model_files;
mod scenarios;
mod source;
#[cfg(test)]
mod tests;
mod triple;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use files::{given_file, recognises};
pub(crate) use model_files::write_mps::{export_mps, mps_text};
pub(crate) use scenarios::given::identity;
pub(crate) use scenarios::unknown::UnknownColumns;
pub(crate) use source::Source;
pub(crate) use triple::write_smps::export_smps;

use crate::analysis::OwnDomains;
use crate::program::{Problem, Ranges};
use crate::settings::Settings;
use crate::{Diagnostic, Result};

/// A problem as it was read.
pub(crate) struct Read {
    pub name: String,
    pub problem: Arc<dyn Problem>,
    pub own_domains: OwnDomains,
    pub warnings: Vec<Diagnostic>,
    /// Every file that the problem depends on.
    pub files: Vec<PathBuf>,
    /// Whether the scenarios are a sample, so that the optimum is only an estimate.
    pub sampled: bool,
    pub unknown: UnknownColumns,
    /// See [`Source::reinterpreted`].
    pub reinterpreted: bool,
}

/// Reads an SMPS triple or a folder of per-scenario models, and samples it if the settings ask.
pub(crate) fn read(path: &Path, settings: &Settings) -> Result<Read> {
    sampled(Source::open(path)?, settings)
}

/// Takes the text that [`scenarios::given`] describes, and samples it if the settings ask.
pub(crate) fn read_given(name: &str, models: &str, settings: &Settings) -> Result<Read> {
    sampled(Source::given(name, models)?, settings)
}

fn sampled(source: Source, settings: &Settings) -> Result<Read> {
    let (problem, own_domains) = source.problem_and_domains(settings.sample.scenarios, settings.seed)?;
    let (unknown, reinterpreted) = (source.unknown_columns(), source.reinterpreted());
    let Source { name, mut warnings, files, .. } = source;
    warnings.retain(|warning| settings.ph.rho_file.is_none() || warning.message != scenarios::folder::UNUSED_RHO);
    warnings.extend(Ranges::of(&*problem).warnings);
    let sampled = settings.sample.scenarios.is_some();
    Ok(Read { name, problem, own_domains, warnings, files, sampled, unknown, reinterpreted })
}
