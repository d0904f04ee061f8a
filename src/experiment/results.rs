//! What an experiment's folder holds beside its runs.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Experiment;
use super::expand::plain;
use crate::Result;
use crate::analysis::Analysis;
use crate::relief::CostParts;
use crate::report::Run;
use crate::settings::Method;
use crate::solve::{Status, relative_gap};
use crate::store;
use crate::text::spreadsheet_safe;

/// `experiment.json`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Index {
    pub format: u32,
    /// The experiment file's name, without its extension.
    pub name: String,
    pub title: String,
    /// Those that have a result.
    pub runs: Vec<Entry>,
    /// The labels of the others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    /// Relative to the experiment's folder.
    pub folder: String,
    /// What sets the run apart, but for its seed.
    pub label: String,
}

impl Index {
    pub(super) fn new(experiment: &Experiment, runs: &[Run]) -> Self {
        let (with_result, without): (Vec<&Run>, _) = runs.iter().partition(|run| run.record.is_some());
        let entry = |run: &Run| Entry { folder: run.folder.clone(), label: run.label.clone() };
        Self {
            format: store::FORMAT,
            name: experiment.name.clone(),
            title: experiment.title.clone(),
            runs: with_result.into_iter().map(entry).collect(),
            failed: without.into_iter().map(|run| run.label.clone()).collect(),
        }
    }
}

/// The list of runs, if `folder` is an experiment's.
pub(crate) fn listed_runs(folder: &Path) -> Result<Option<Index>> {
    let path = folder.join(store::EXPERIMENT);
    path.is_file().then(|| store::read_json(&path)).transpose()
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
    let has_rounded = experiment.runs.iter().any(|run| run.settings.method == Method::PhTextbook);
    header.extend(has_rounded.then_some("rounded_objective"));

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
            Vec::from_iter(has_rounded.then(|| record.and_then(|record| record.rounded_objective))),
        )
    });
    store::csv_text(&header, rows)
}
