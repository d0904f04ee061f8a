//! What an experiment's folder holds beside its runs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Experiment;
use super::expand::plain;
use crate::Result;
use crate::analysis::Analysis;
use crate::relief::CostParts;
use crate::report::Run;
use crate::solve::{Status, relative_gap};
use crate::store::{self, Record};
use crate::text::spreadsheet_safe;

/// `experiment.json`.
#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    pub format: u32,
    /// The experiment file's name, without its extension.
    pub name: String,
    pub title: String,
    pub runs: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    /// Relative to the experiment's folder.
    pub folder: String,
    /// What sets the run apart, but for its seed.
    pub label: String,
}

impl Index {
    /// Lists the runs that have a result.
    pub fn new(experiment: &Experiment, runs: &[Run]) -> Self {
        let parts = |run: &Run, record: &Record| {
            let swept = run
                .sweep
                .iter()
                .map(|(key, value)| format!("{} = {}", key.trim_start_matches("instance."), plain(value)));
            let method = json!(record.method).as_str().unwrap_or_default().to_owned();
            [run.instance.clone(), run.case.clone(), method].into_iter().chain(swept).collect::<Vec<_>>()
        };
        let described: Vec<_> = runs.iter().filter_map(|run| Some((run, parts(run, run.record.as_ref()?)))).collect();
        let entry = |(run, parts): &(&Run, Vec<String>)| {
            let telling = parts.iter().filter(|part| described.iter().any(|other| !other.1.contains(part)));
            let label = telling.cloned().reduce(|label, part| format!("{label}, {part}"));
            Entry { folder: run.folder.clone(), label: label.unwrap_or_else(|| run.instance.clone()) }
        };
        let (name, title) = (experiment.name.clone(), experiment.title.clone());
        Self { format: store::FORMAT, name, title, runs: described.iter().map(entry).collect() }
    }
}

/// The label and the folder of each run with a result, if `folder` is an experiment's.
pub(crate) fn run_folders(folder: &Path) -> Result<Option<Vec<(String, PathBuf)>>> {
    let path = folder.join(store::EXPERIMENT);
    let index = path.is_file().then(|| store::read_json::<Index>(&path)).transpose()?;
    Ok(index.map(|index| index.runs.into_iter().map(|run| (run.label, folder.join(run.folder))).collect()))
}

/// `results.csv`: a row for each run so far, a column for each variable, and an empty cell for no value.
pub(super) fn table(experiment: &Experiment, runs: &[Run]) -> Result<String> {
    let mut swept: Vec<&str> = Vec::new();
    for (key, _) in experiment.runs.iter().flat_map(|run| &run.sweep) {
        if !swept.contains(&key.as_str()) && key != "method" && key != "seed" {
            swept.push(key);
        }
    }
    // The result has a column of this name already.
    let heading = |key: &&'_ str| if *key == "gap" { "gap_setting" } else { *key }.to_owned();
    let headings: Vec<String> = swept.iter().map(heading).collect();
    let mut header = vec!["instance", "case"];
    header.extend(headings.iter().map(String::as_str));
    header.extend(["method", "seed", "status", "objective", "bound", "gap", "seconds", "iterations"]);
    header.extend(["facilities", "purchase", "direct_shipment", "transshipment", "shortage", "holding"]);
    header.extend(["warehouses", "folder", "error"]);
    let is_analysed = experiment.runs.iter().any(|run| run.settings.analysis.enabled);
    header.extend(Analysis::HEADLINE.into_iter().filter(|_| is_analysed));

    let text = |text: &str| spreadsheet_safe(text).into_owned();
    let rows = runs.iter().zip(&experiment.runs).map(|(run, planned)| {
        let cell = |key: &&str| {
            let value = run.sweep.iter().find(|swept| swept.0 == *key).map(|swept| &swept.1);
            value.map(|value| value.as_str().map_or_else(|| plain(value), text))
        };
        let record = run.record.as_ref();
        let (objective, bound) = (record.and_then(|r| r.objective), record.and_then(|r| r.bound));
        let gap = objective.zip(bound).map(|(objective, bound)| relative_gap(objective, bound));
        let relief = record.and_then(|record| record.relief.as_ref());
        let parts =
            |c: CostParts| [c.facilities, c.purchase, c.direct_shipment, c.transshipment, c.shortage, c.holding];
        let analysed = record.and_then(|record| record.analysis.as_ref()).map_or([None; 6], Analysis::headline);
        let error = run.error.as_ref().map(|error| text(&error.split_whitespace().collect::<Vec<_>>().join(" ")));
        (
            (text(&run.instance), text(&run.case), swept.iter().map(cell).collect::<Vec<_>>()),
            (planned.settings.method, run.seed, record.map_or(Status::Failed, |record| record.status)),
            (objective, bound, gap, record.map(|record| record.seconds), record.map(|record| record.iterations)),
            relief.map_or([None; 6], |relief| parts(relief.accounts.expected).map(Some)),
            (relief.map(|relief| relief.plan.warehouses.len()), &run.folder, error),
            analysed.into_iter().filter(|_| is_analysed).collect::<Vec<_>>(),
        )
    });
    store::csv_text(&header, rows)
}
