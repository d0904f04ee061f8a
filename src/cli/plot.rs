//! `hedgerow plot`.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;

use super::Exit;
use super::output::say;
use crate::report::{self, Axis, Figure, PlotOptions};
use crate::store::{self, Record};
use crate::{Result, experiment};

/// Draw a figure from result folders, without solving
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow plot results/ph results/ef --out methods.pdf
  hedgerow plot results/ph --figure map --scenario 3 --width 183 --out map.png
  hedgerow plot results/case-study/runs/*reach* --figure sweep --out reach.svg")]
pub(super) struct Arguments {
    /// Folders of runs; an experiment's folder stands for all its runs
    #[arg(value_name = "RESULT_DIR", required = true)]
    folders: Vec<PathBuf>,
    /// What to draw
    #[arg(long, value_name = "NAME", default_value = "convergence", value_parser = PossibleValuesParser::new(Figure::NAMES))]
    figure: String,
    /// An .svg, .pdf or .png file; its data goes beside it as CSV [default: the figure's name, as SVG]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// What convergence is drawn against
    #[arg(long, default_value = "time", value_parser = ["time", "iteration"])]
    axis: String,
    /// The scenario whose flows the map shows
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// The figure's width [default: 89, a journal's column]
    #[arg(long, value_name = "MILLIMETRES")]
    width: Option<f64>,
}

pub(super) fn run(Arguments { folders, figure, out, axis, scenario, width }: Arguments) -> Result<Exit> {
    let axis = if axis == "time" { Axis::Time } else { Axis::Iteration };
    let out = out.unwrap_or_else(|| free_name(&figure));
    let extension = out.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let options = PlotOptions { axis, scenario, width };
    let (picture, data) = report::plot(figure.parse()?, &labelled_records(&folders)?, &options, &extension)?;
    let data_path = data_path(&out, &data);
    store::write_file(&out, |file| file.write_all(&picture))?;
    store::write_file(&data_path, |file| file.write_all(data.as_bytes()))?;
    say(&format!("Wrote {} and {}", out.display(), data_path.display())).map(|()| Exit::Success)
}

fn labelled_records(folders: &[PathBuf]) -> Result<Vec<(String, Record)>> {
    let name = |folder: &Path| Some(folder.canonicalize().ok()?.file_name()?.to_string_lossy().into_owned());
    let mut runs = Vec::new();
    for folder in folders {
        let alone = || {
            let own = name(folder).filter(|own| folders.iter().filter(|f| name(f).as_ref() == Some(own)).count() == 1);
            vec![(own.unwrap_or_else(|| folder.display().to_string()), folder.clone())]
        };
        runs.extend(experiment::run_folders(folder)?.unwrap_or_else(alone));
    }
    runs.into_iter().map(|(label, folder)| Ok((label, store::read(&folder)?))).collect()
}

/// A file that the user did not name replaces none.
fn free_name(figure: &str) -> PathBuf {
    let numbered = (2..).map(|number| format!("{figure}-{number}.svg"));
    [format!("{figure}.svg")]
        .into_iter()
        .chain(numbered)
        .map(PathBuf::from)
        .find(|path| !path.exists())
        .unwrap_or_default()
}

/// Beside the figure. A table with another header is not this figure's from an earlier call, and is left alone.
fn data_path(figure: &Path, data: &str) -> PathBuf {
    let header = |path: &Path| BufReader::new(std::fs::File::open(path).ok()?).lines().next()?.ok();
    let mut path = figure.with_extension("csv");
    while path.exists() && header(&path).as_deref() != data.lines().next() {
        path.set_extension("data.csv");
    }
    path
}
