//! Flags that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use super::output;
use crate::job::{self, Loaded};
use crate::settings::{Assignment, Document, Settings};
use crate::store::{Folder, Kind};
use crate::{Diagnostic, Error, Result};

/// An instance and the settings to read it with.
#[derive(Args)]
pub(super) struct InstanceFlags {
    /// A relief folder, TOML file or workbook, a folder or one file of an SMPS triple, or a folder of per-scenario LP or MPS files
    pub instance: PathBuf,
    /// Read settings from a TOML file; flags win over it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Seed the search and any sampling
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
    #[command(flatten)]
    set: SetFlags,
}

#[derive(Args)]
pub(super) struct SetFlags {
    /// Change any setting, such as model.lateral=false; may be repeated, and wins over other flags
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_assignment)]
    pub set: Vec<Assignment>,
}

#[derive(Args)]
pub(super) struct LimitFlags {
    /// End a run after this much wall clock, reading and writing included
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// End a run at this relative gap [default: 0.0001]
    #[arg(long, value_name = "FRACTION", allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Worker threads [default: every core]
    #[arg(long, value_name = "N")]
    threads: Option<u32>,
}

impl LimitFlags {
    pub fn assignments(&self) -> Vec<Assignment> {
        let flags = [
            self.time_limit.map(|seconds| Assignment::of("time_limit", seconds)),
            self.gap.map(|gap| Assignment::of("gap", gap)),
            self.threads.map(|threads| Assignment::of("threads", threads)),
        ];
        flags.into_iter().flatten().collect()
    }
}

impl InstanceFlags {
    /// The defaults, then the instance's own, then the config, then the command's own `flags`, then `--set`.
    pub fn settings(&self, defaults: &Settings, flags: Vec<Assignment>) -> Result<Settings> {
        let mut assignments = crate::job::own_settings(&self.instance);
        if let Some(path) = &self.config {
            assignments.extend(Document::read(path)?.settings());
        }
        assignments.extend(flags);
        assignments.extend(self.seed.map(|seed| Assignment::of("seed", seed)));
        assignments.extend(self.set.set.iter().cloned());
        defaults.with(&assignments)
    }

    /// Reads the instance and prints its warnings.
    pub fn load(&self, flags: Vec<Assignment>) -> Result<(Settings, Loaded)> {
        let settings = self.settings(&Settings::default(), flags)?;
        self.load_with(&settings).map(|loaded| (settings, loaded))
    }

    pub fn load_with(&self, settings: &Settings) -> Result<Loaded> {
        job::load(&self.instance, settings).inspect(|loaded| output::warn(&loaded.warnings))
    }
}

fn parse_assignment(text: &str) -> Result<Assignment, String> {
    Assignment::parse(text).map_err(|fault| fault.remedy)
}

/// Claims `--out` for one result. `allowed` says whether it may hold an earlier one, `remedy` how to allow that.
pub(super) fn claim(path: &Path, allowed: bool, remedy: &str) -> Result<Folder> {
    let folder = Folder::claim(path, Kind::Run)?;
    match folder.earlier_result() {
        Some(file) if !allowed => Err(Error::from(
            Diagnostic::new(format!("the folder holds a result already ({file})"), remedy).in_file(path),
        )),
        _ => Ok(folder),
    }
}
