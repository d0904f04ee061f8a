//! Lines that each join many runs: those that are alike in the settings that the figure does not vary.

use serde_json::Value;

use super::Labelled;
use crate::report::draw::{Canvas, Key, legend, series_style};
use crate::report::grouping::grouped;
use crate::report::{PlotOptions, labels, words};
use crate::{Diagnostic, Result};

pub(super) struct Family<'a> {
    pub label: String,
    pub runs: Vec<Labelled<'a>>,
}

/// Runs are of one family if they agree in each setting that `parts` them, and with `by_instance` in their instance.
pub(super) fn families<'a>(
    runs: &[Labelled<'a>],
    parts: impl Fn(&str) -> bool,
    by_instance: bool,
    options: &PlotOptions,
) -> Result<Vec<Family<'a>>> {
    let settings: Vec<_> = runs.iter().map(|run| labels::given_settings(run.1)).collect();
    let keys: Vec<&str> = labels::differing(&settings).into_iter().filter(|&key| key != "seed" && parts(key)).collect();
    let by_instance = by_instance && runs.iter().any(|run| run.1.name != runs[0].1.name);
    let by_settings = |&at: &usize| {
        let label = |key: &&str| labels::setting_label(key, settings[at].get(*key).unwrap_or(&Value::Null), &keys);
        by_instance
            .then(|| runs[at].1.name.clone())
            .into_iter()
            .chain(keys.iter().map(label))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let groups = grouped(0..runs.len(), by_settings);
    // An experiment's labels have the names of its cases, which say more than the settings.
    let shared = |group: &Vec<usize>| {
        let is_shared = |part: &&str| group.iter().all(|&at| runs[at].0.split(", ").any(|own| own == *part));
        runs[group[0]].0.split(", ").filter(is_shared).collect::<Vec<_>>().join(", ")
    };
    let shared: Vec<String> = groups.iter().map(shared).collect();
    let names = match options.labels.len() {
        0 if !shared.contains(&String::new()) && grouped(&shared, |name| *name).len() == groups.len() => shared,
        0 => groups.iter().map(|group| by_settings(&group[0])).collect(),
        count if count == groups.len() => options.labels.clone(),
        count if count == runs.len() => groups.iter().map(|group| options.labels[group[0]].clone()).collect(),
        count => {
            let message =
                format!("there are {} for {}", words::counted(count, "label"), words::counted(groups.len(), "line"));
            return Err(Diagnostic::new(message, format!("give {}, in the order of the legend", groups.len())).into());
        }
    };
    let family =
        |(label, group): (String, Vec<usize>)| Family { label, runs: group.iter().map(|&at| runs[at]).collect() };
    Ok(names.into_iter().zip(groups).map(family).collect())
}

/// A single line needs no name, unless the user gave it one.
pub(super) fn name_families(canvas: &mut Canvas, left: f64, families: &[Family], options: &PlotOptions) {
    let key = |(at, family): (usize, &Family)| {
        (Key::MarkedLine(series_style(at).0, series_style(at).1), family.label.clone())
    };
    if families.len() > 1 || !options.labels.is_empty() {
        legend(canvas, left, &families.iter().enumerate().map(key).collect::<Vec<_>>());
    }
}
