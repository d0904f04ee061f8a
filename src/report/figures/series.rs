//! Runs as the lines of a figure.

use super::Labelled;
use crate::report::PlotOptions;
use crate::report::draw::{Canvas, Key, legend, series_style};
use crate::settings::Settings;
use crate::store::Record;

/// Runs that differ only in their seed.
pub(super) struct Series<'a> {
    pub label: String,
    pub runs: Vec<&'a Record>,
}

/// Seeds share a line, unless the user gave them labels of their own.
pub(super) fn by_seed<'a>(runs: impl Iterator<Item = Labelled<'a>>, options: &PlotOptions) -> Vec<Series<'a>> {
    let unseeded = |record: &Record| Settings { seed: 0, ..record.settings.clone() };
    let mut all: Vec<Series> = Vec::new();
    for (label, record) in runs {
        let other_seed = |run: &&Record| {
            run.name == record.name && run.settings.seed != record.settings.seed && unseeded(run) == unseeded(record)
        };
        let fits = |series: &&mut Series| {
            (options.labels.is_empty() || series.label == label) && series.runs.iter().all(other_seed)
        };
        match all.iter_mut().find(fits) {
            Some(series) if series.label == label => series.runs.push(record),
            Some(series) => {
                let shared = series.label.chars().zip(label.chars()).take_while(|(a, b)| a == b);
                series.label = shared.map(|pair| pair.0).chain(['…']).collect();
                series.runs.push(record);
            }
            None => all.push(Series { label: label.to_owned(), runs: vec![record] }),
        }
    }
    all
}

/// Names the lines, unless one line is all that the figure was given and the user has no name for it.
pub(super) fn name_lines(canvas: &mut Canvas, left: f64, series: &[Series], given: usize, options: &PlotOptions) {
    if series.first().is_some_and(|first| first.runs.len() < given) || !options.labels.is_empty() {
        let key = |(at, series): (usize, &Series)| {
            (Key::MarkedLine(series_style(at).0, series_style(at).1), series.label.clone())
        };
        legend(canvas, left, &series.iter().enumerate().map(key).collect::<Vec<_>>());
    }
}

/// A footnote that names runs which the figure cannot show, if there are any.
pub(crate) fn note_runs<'a>(canvas: &mut Canvas, what: &str, labels: impl Iterator<Item = &'a str>) {
    let counted = |same: Vec<&str>| match same.len() {
        1 => same[0].to_owned(),
        count => format!("{} ({count} runs)", same[0]),
    };
    let names: Vec<_> = crate::report::experiment::grouped(labels, |label| *label).into_iter().map(counted).collect();
    if !names.is_empty() {
        canvas.footnote(&format!("{what}: {}.", names.join("; ")));
    }
}
