//! Result folders: what they hold, and how they are written and read.

mod atomic;
mod checkpoint;
mod fingerprint;
mod folder;
mod history;
mod read;
mod record;
mod summary;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use atomic::{write_file, write_new_files};
pub(crate) use checkpoint::{read_checkpoint, write_checkpoint};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use folder::{Files, Folder, Kind};
pub(crate) use history::{HedgingStep, History, ScenarioSolution};
pub(crate) use read::{read, read_json};
pub(crate) use record::*;
pub(crate) use summary::{Provenance, Summary};
pub(crate) use write::{csv_text, instance_copy, result_files};

/// The version of result folders that this build reads and writes.
pub(crate) const FORMAT: u32 = 1;

pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const PLAN: &str = "plan.csv";
pub(crate) const SHIPMENTS: &str = "shipments.csv";
pub(crate) const SOLUTION: &str = "solution.csv";
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(crate) const FAILED_MODEL: &str = "failed.mps";
pub(crate) const EXPERIMENT: &str = "experiment.json";
pub(crate) const RESULTS: &str = "results.csv";
const SETTINGS: &str = "settings.toml";
const TRACE: &str = "trace.csv";
const DETAILS: &str = "details.json";
const ANALYSIS: &str = "analysis.json";
const INSTANCE: &str = "instance-as-solved";
const TODAY_SHIPMENTS: &str = "today-shipments.csv";
const PRIORITIES: &str = "priorities.csv";
