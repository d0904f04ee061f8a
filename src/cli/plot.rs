//! `hedgerow plot`.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;

use super::Exit;
use super::output::say;
use super::results::Results;
use crate::report::{self, Axis, Figure, Limits, Notation, PlotOptions};
use crate::{Result, store};

/// Draw a figure from result folders, without solving
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow solve instances/gulf15 --time-limit 5 --out results/default
  hedgerow solve instances/gulf15 --method ph-textbook --time-limit 5 --out results/textbook
  hedgerow plot results/default results/textbook --label Default --label Textbook --out methods.pdf
  hedgerow plot results/textbook --figure residuals --panels primal,dual --limits x=0:200
  hedgerow plot results/default --figure map --width 183 --out map.png")]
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
    /// What convergence and residuals are drawn against, and what rho counts [default: time for convergence]
    #[arg(long, value_parser = ["time", "iteration"])]
    axis: Option<String>,
    /// Draw only the runs that have this label; may be repeated
    #[arg(long, value_name = "LABEL")]
    only: Vec<String>,
    /// A run's name in the legend; give one for each run, in order
    #[arg(long = "label", value_name = "TEXT", allow_hyphen_values = true)]
    labels: Vec<String>,
    /// Convergence has objective, gap, residual and phases; residuals has objective, primal, dual, dual_rho, rho, disputed and fixed; profile has solution and proof
    #[arg(long, value_name = "PANEL,...", value_delimiter = ',')]
    panels: Vec<String>,
    /// The ends of x or of a panel's axis, such as primal=1e-8:1 or x=:50; may be repeated
    #[arg(long, value_name = "AXIS=LOW:HIGH", value_parser = parse_limits)]
    limits: Vec<(String, Limits)>,
    /// Put these axes on a log scale
    #[arg(long, value_name = "AXIS,...", value_delimiter = ',')]
    log: Vec<String>,
    /// Put these axes on a linear scale
    #[arg(long, value_name = "AXIS,...", value_delimiter = ',')]
    linear: Vec<String>,
    /// Draw a line across the objective at this known optimum
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    optimum: Option<f64>,
    /// The residual that rho waits for, or the gap that profile does [default: the runs' own]
    #[arg(long, value_name = "FRACTION")]
    tolerance: Option<f64>,
    /// How the axes' numbers are written [default: plain, unless they are very large or small]
    #[arg(long, value_parser = ["plain", "scientific"])]
    ticks: Option<String>,
    /// Leave out the panels' letters
    #[arg(long)]
    no_letters: bool,
    /// The scenario whose flows the map shows
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// The figure's width [default: 89, a journal's column]
    #[arg(long, value_name = "MILLIMETRES")]
    width: Option<f64>,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let Arguments { folders, figure, out, axis, only, labels, panels, limits, log, linear, scenario, width, .. } =
        arguments;
    let axis = axis.map(|axis| if axis == "time" { Axis::Time } else { Axis::Iteration });
    let out = out.unwrap_or_else(|| free_name(&figure));
    let extension = out.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let limits = limits.into_iter().collect();
    let ticks = arguments.ticks.map(|ticks| if ticks == "plain" { Notation::Plain } else { Notation::Scientific });
    let (optimum, tolerance, letters) = (arguments.optimum, arguments.tolerance, Some(!arguments.no_letters));
    let options = PlotOptions {
        axis,
        scenario,
        width,
        only,
        labels,
        panels,
        limits,
        log,
        linear,
        optimum,
        tolerance,
        ticks,
        letters,
    };
    let results = Results::read(&folders)?;
    let (picture, data) = report::plot(figure.parse()?, &results.labelled(), &results.failed, &options, &extension)?;
    let data_path = data_path(&out, &data);
    store::write_file(&out, |file| file.write_all(&picture))?;
    store::write_file(&data_path, |file| file.write_all(data.as_bytes()))?;
    say(&format!("Wrote {} and {}", out.display(), data_path.display())).map(|()| Exit::Success)
}

fn parse_limits(text: &str) -> Result<(String, Limits), &'static str> {
    let end = |text: &str| match text.trim() {
        "" => Some(None),
        number => number.parse().ok().filter(|number: &f64| number.is_finite()).map(Some),
    };
    let parsed = text.split_once('=').and_then(|(axis, ends)| {
        let (low, high) = ends.split_once(':')?;
        Some((axis.trim().to_owned(), (end(low)?, end(high)?)))
    });
    parsed.ok_or("write AXIS=LOW:HIGH, such as primal=1e-8:1; either number may be left out")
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
