//! Runs as the lines of a figure.

use super::Labelled;
use crate::report::draw::{Canvas, Key, Style, legend, ordered_colour, series_style};
use crate::report::grouping::grouped;
use crate::report::{PlotOptions, labels};
use crate::settings::Settings;
use crate::store::Record;

/// Runs that differ only in their seed.
pub(super) struct Series<'a> {
    pub label: String,
    pub runs: Vec<&'a Record>,
    pub style: Style,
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
            None => all.push(Series { label: label.to_owned(), runs: vec![record], style: series_style(all.len()) }),
        }
    }
    if let Some(ordered) = ordered_styles(&all) {
        all.iter_mut().zip(&ordered).for_each(|(series, place)| series.style = place.1);
        if options.only.is_empty() {
            let mut placed: Vec<_> = ordered.into_iter().map(|place| place.0).zip(all).collect();
            placed.sort_by_key(|entry| entry.0);
            return placed.into_iter().map(|entry| entry.1).collect();
        }
    }
    all
}

/// Where a number is swept: each series's place in the legend, and a colour in the order of the number. Series that
/// differ in more than that number have a marker for each of those differences.
fn ordered_styles(series: &[Series]) -> Option<Vec<((usize, usize), Style)>> {
    let settings: Vec<_> = series.iter().map(|series| labels::settings_of(series.runs[0])).collect();
    let keys = labels::telling(&settings);
    let swept = |key: &str| {
        let values: Vec<f64> = settings.iter().map(|own| own.get(key)?.as_f64()).collect::<Option<_>>()?;
        let mut levels = values.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        Some((values, levels))
    };
    let numbers = keys.iter().filter_map(|&key| Some((key, swept(key)?)));
    // Two values have no order that colours could show.
    let (key, (values, levels)) =
        numbers.max_by_key(|number| number.1.1.len()).filter(|number| number.1.1.len() > 2)?;
    let others = |&at: &usize| {
        let own: Vec<_> = keys.iter().filter(|&&other| other != key).map(|&other| settings[at].get(other)).collect();
        (&series[at].runs[0].name, own)
    };
    let families = grouped(0..series.len(), others);
    let place = |at: usize| {
        let family = families.iter().position(|family| family.contains(&at)).unwrap_or(0);
        let rank = levels.partition_point(|&level| level < values[at]);
        let marker = series_style(if families.len() > 1 { family } else { rank }).1;
        ((family, rank), (ordered_colour(rank, levels.len()), marker))
    };
    let ordered: Vec<_> = (0..series.len()).map(place).collect();
    (grouped(&ordered, |place| place.1).len() == series.len()).then_some(ordered)
}

/// Names the lines, unless one line is all that the figure was given and the user has no name for it.
pub(super) fn name_lines(canvas: &mut Canvas, left: f64, series: &[Series], given: usize, options: &PlotOptions) {
    if series.first().is_some_and(|first| first.runs.len() < given) || !options.labels.is_empty() {
        let key = |series: &Series| (Key::MarkedLine(series.style.0, series.style.1), series.label.clone());
        legend(canvas, left, &series.iter().map(key).collect::<Vec<_>>());
    }
}

/// A footnote that names runs which the figure cannot show, if there are any.
pub(crate) fn note_runs<'a>(canvas: &mut Canvas, what: &str, labels: impl Iterator<Item = &'a str>) {
    let counted = |same: Vec<&str>| match same.len() {
        1 => same[0].to_owned(),
        count => format!("{} ({count} runs)", same[0]),
    };
    let names: Vec<_> = grouped(labels, |label| *label).into_iter().map(counted).collect();
    if !names.is_empty() {
        canvas.footnote(&format!("{what}: {}.", names.join("; ")));
    }
}
