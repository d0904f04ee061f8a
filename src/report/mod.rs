//! Figures, tables and pages, drawn from finished runs. Nothing here solves or writes a file.

mod analysis;
mod assumptions;
mod briefing;
mod closing;
mod compare;
mod decision;
mod draw;
mod experiment;
mod figures;
mod geojson;
mod goods;
mod grouping;
mod labels;
mod options;
mod page;
mod plot;
mod run;
mod shortfall;
mod spending;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod words;
mod workbook;

pub(crate) use closing::{closing_report, recourse_gap_note};
pub(crate) use compare::compare;
pub(crate) use draw::Notation;
pub(crate) use experiment::{OrderedPlot, Run, experiment_files, sweep_labels};
pub(crate) use labels::by_settings as labels_by_settings;
pub(crate) use options::{Axis, Figure, Limits, PlotOptions};
pub(crate) use plot::plot;
pub(crate) use run::run_files;

/// Relative paths and contents.
pub(crate) type Files = Vec<(String, Vec<u8>)>;
