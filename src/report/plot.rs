//! One figure from the runs that a user names.

use super::figures::{self, Drawing, Labelled, nothing_to_draw};
use super::grouping::{grouped, median};
use super::options::unknown;
use super::{Figure, PlotOptions, draw, labels, words};
use crate::store::Record;
use crate::{Diagnostic, Result};

/// The figure in the format that the extension names, and its data as CSV. `failed` labels runs that left no result.
pub(crate) fn plot(
    figure: Figure,
    runs: &[Labelled],
    failed: &[String],
    options: &PlotOptions,
    extension: &str,
) -> Result<(Vec<u8>, String)> {
    let drawing = drawing(figure, runs, failed, options)?;
    Ok((draw::export(drawing.canvas.svg()?, extension)?, drawing.data.csv()?))
}

pub(super) fn drawing(figure: Figure, runs: &[Labelled], failed: &[String], options: &PlotOptions) -> Result<Drawing> {
    options.check(figure)?;
    // Where a line joins many runs, the labels are those of the lines.
    let labels = if matches!(figure, Figure::Rho | Figure::Profile) { &[][..] } else { &options.labels };
    let runs = relabelled(chosen(runs, &options.only)?, labels)?;
    let records: Vec<&Record> = runs.iter().map(|run| run.1).collect();
    let only = || match records[..] {
        [record] => Ok(record),
        _ => Err(Diagnostic::new(format!("the {} figure shows one run", figure.name()), "give one result")),
    };
    let mut drawing = match figure {
        Figure::Convergence => figures::convergence(&runs, options),
        Figure::Residuals => figures::residuals(&runs, options),
        Figure::Agreement => figures::agreement(only()?, options),
        Figure::Map => figures::map::map(only()?, options),
        Figure::Costs => figures::costs(only()?, options),
        Figure::Cases => figures::cases(&runs, options),
        Figure::Sweep => swept(&records).and_then(|(key, points)| figures::sweep(&key, &points, options)),
        Figure::Spread => figures::spread(only()?, options),
        Figure::Frontier => figures::frontier(&records, options),
        Figure::Rho => figures::rho(&runs, options),
        Figure::Profile => figures::profile(&runs, options),
    }?;
    if options.only.is_empty() {
        figures::note_runs(&mut drawing.canvas, "Failed", failed.iter().map(String::as_str));
    }
    Ok(drawing)
}

fn distinct_labels<'a>(runs: &[Labelled<'a>]) -> Vec<&'a str> {
    grouped(runs.iter().map(|run| run.0), |label| *label).into_iter().map(|same| same[0]).collect()
}

fn chosen<'a>(runs: &[Labelled<'a>], only: &[String]) -> Result<Vec<Labelled<'a>>> {
    let known = distinct_labels(runs);
    if let Some(odd) = only.iter().find(|label| !known.contains(&label.as_str())) {
        return Err(unknown("no run has the label", odd, &known).into());
    }
    let with_label = |label| runs.iter().copied().filter(move |run| run.0 == label);
    Ok(if only.is_empty() { runs.to_vec() } else { only.iter().flat_map(with_label).collect() })
}

/// `labels` has one for each run, or one for each of their own labels, which an experiment's seeds share.
fn relabelled<'a>(runs: Vec<Labelled<'a>>, labels: &'a [String]) -> Result<Vec<Labelled<'a>>> {
    let own = distinct_labels(&runs);
    if labels.is_empty() {
        Ok(runs)
    } else if labels.len() == runs.len() {
        Ok(labels.iter().zip(runs).map(|(label, run)| (label.as_str(), run.1)).collect())
    } else if labels.len() == own.len() {
        let new = |run: &Labelled<'a>| Some((labels[own.iter().position(|old| *old == run.0)?].as_str(), run.1));
        Ok(runs.iter().filter_map(new).collect())
    } else {
        let message = format!("there are {} for {}", words::counted(labels.len(), "label"), own.join("; "));
        Err(Diagnostic::new(message, format!("give {}, in that order", own.len())).into())
    }
}

/// The one setting in which the runs differ, and for each of its values the median run.
fn swept<'a>(records: &[&'a Record]) -> Result<(String, Vec<(f64, &'a Record)>)> {
    let settings: Vec<_> = records.iter().map(|record| labels::settings_of(record)).collect();
    let keys = labels::telling(&settings);
    let remedy = "give runs that differ in one numeric setting, or choose `cases`";
    let key = match keys[..] {
        [key] => key,
        [] => return Err(nothing_to_draw("the runs have the same settings", remedy)),
        _ => return Err(nothing_to_draw(&format!("the runs differ in {}", keys.join(", ")), remedy)),
    };
    let points = settings.iter().zip(records).map(|(one, record)| Some((one.get(key)?.as_f64()?, *record)));
    let Some(mut points) = points.collect::<Option<Vec<_>>>() else {
        return Err(nothing_to_draw(&format!("`{key}` is not a number in every run"), remedy));
    };
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let middle = |seeds: &[(f64, &'a Record)]| Some((seeds[0].0, median(seeds.iter().map(|seed| seed.1))?));
    Ok((key.to_owned(), points.chunk_by(|a, b| a.0 == b.0).filter_map(middle).collect()))
}
