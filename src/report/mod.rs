//! Figures, tables and pages, drawn from finished runs. Nothing here solves or writes a file.

mod closing;
mod draw;
mod figures;
mod options;
mod table;
mod tables;
mod words;

pub(crate) use closing::closing_report;
pub(crate) use options::{Axis, Figure, PlotOptions};

use crate::Result;
use crate::store::Record;

/// Relative paths and contents.
pub(crate) type Files = Vec<(String, Vec<u8>)>;

/// One run of an experiment.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    /// Its result folder, relative to the experiment's.
    pub folder: String,
    pub instance: String,
    pub case: String,
    pub sweep: Vec<(String, toml::Value)>,
    pub seed: u64,
    pub record: Option<Record>,
    pub error: Option<String>,
}

pub(crate) fn run_files(record: &Record) -> Result<Files> {
    convergence_files(&[(&record.name, record)])
}

pub(crate) fn experiment_files(_title: &str, runs: &[Run]) -> Result<Files> {
    convergence_files(&runs.iter().filter_map(|run| Some((&*run.folder, run.record.as_ref()?))).collect::<Vec<_>>())
}

fn convergence_files(runs: &[figures::Labelled]) -> Result<Files> {
    let Ok(drawing) = figures::convergence(runs, &PlotOptions::default()) else { return Ok(Vec::new()) };
    let (svg, csv) = (drawing.canvas.svg()?, drawing.data.csv()?);
    Ok(vec![("figures/convergence.svg".into(), svg.into()), ("figures/convergence.csv".into(), csv.into())])
}

/// One figure in the format that the extension names, and its data as CSV.
pub(crate) fn plot(
    figure: Figure,
    runs: &[(String, Record)],
    options: &PlotOptions,
    extension: &str,
) -> Result<(Vec<u8>, String)> {
    options.check()?;
    let runs: Vec<_> = runs.iter().map(|(label, record)| (label.as_str(), record)).collect();
    let drawing = match figure {
        Figure::Convergence => figures::convergence(&runs, options)?,
        _ => return Err(crate::Error::Failure(format!("the {} figure is not built yet", figure.name()))),
    };
    Ok((draw::export(drawing.canvas.svg()?, extension)?, drawing.data.csv()?))
}
