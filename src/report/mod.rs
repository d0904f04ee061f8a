//! Figures, tables and pages, drawn from finished runs. Nothing here solves or writes a file.

mod analysis;
mod closing;
mod draw;
mod experiment;
mod figures;
mod geojson;
mod options;
mod page;
mod plot;
mod run;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use closing::closing_report;
pub(crate) use experiment::{Run, experiment_files};
pub(crate) use options::{Axis, Figure, PlotOptions};
pub(crate) use plot::plot;
pub(crate) use run::run_files;

/// Relative paths and contents.
pub(crate) type Files = Vec<(String, Vec<u8>)>;
