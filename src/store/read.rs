//! Rebuilds a record from its folder alone.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::summary::{Details, Listing};
use super::{ANALYSIS, DETAILS, FORMAT, INSTANCE, PLAN, PRIORITIES, SETTINGS, SHIPMENTS, SOLUTION, SUMMARY, TRACE};
use super::{Record, ReliefRecord, Summary, TODAY_SHIPMENTS};
use crate::relief::{Instance, Plan, Today};
use crate::settings::{ModelSettings, Settings};
use crate::solve::Progress;
use crate::{Diagnostic, Error, Result, relief, text};

const RESTORE: &str = "restore the file as the run wrote it, or solve again";

pub(crate) fn read(folder: &Path) -> Result<Record> {
    if !folder.join(SUMMARY).is_file() {
        let remedy = "give a folder that `hedgerow solve` or `hedgerow run` wrote";
        return Err(Diagnostic::new(format!("there is no {SUMMARY} here"), remedy).in_file(folder).into());
    }
    let mut summary: Summary = read_json(&folder.join(SUMMARY))?;
    let Listing { files } = read_json(&folder.join(SUMMARY))?;
    let details: Details = read_json(&folder.join(DETAILS))?;
    let settings = Settings::from_file(folder.join(SETTINGS))?;
    let relief = summary.costs.map(|_| read_relief(folder, &settings, &mut summary)).transpose()?;
    let analysis = Some(folder.join(ANALYSIS)).filter(|path| settings.analysis.enabled && path.is_file());
    let analysis = analysis.map(|path| read_json(&path)).transpose()?;
    let has_solution = summary.objective.is_some() && relief.is_none();
    Ok(Record {
        name: summary.name,
        method: summary.method,
        status: summary.status,
        maximises: summary.maximises,
        objective: summary.objective,
        bound: summary.bound,
        seconds: summary.seconds,
        iterations: summary.iterations,
        notes: summary.notes,
        warnings: summary.warnings,
        settings,
        trace: read_trace(&folder.join(TRACE))?,
        subsolvers: summary.subsolvers,
        rounded_objective: summary.rounded_objective,
        agreement: details.agreement,
        solution: if has_solution { text::read_named_values(&folder.join(SOLUTION))? } else { Vec::new() },
        outcomes: details.outcomes,
        relief,
        analysis,
        history: super::history::read(folder, &files)?,
    })
}

/// A JSON file of ours, unless a newer version wrote it.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let damaged = |error: serde_json::Error| {
        let fault = Diagnostic::new(format!("the file is damaged: {error}"), RESTORE).in_file(path);
        Diagnostic { line: Some(error.line()).filter(|&line| line > 0), ..fault }
    };
    let content: Value = serde_json::from_str(&text::read_text(path)?).map_err(damaged)?;
    if let Some(newer) = content["format"].as_u64().filter(|&format| format > FORMAT.into()) {
        let message = format!("the result has format {newer}, and this version of Hedgerow reads format {FORMAT}");
        return Err(Diagnostic::new(message, "install a newer Hedgerow").in_file(path).into());
    }
    Ok(serde_json::from_value(content).map_err(damaged)?)
}

pub(super) fn read_rows<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let text = text::read_text(path)?;
    let rows: Result<_, csv::Error> = csv::Reader::from_reader(text.as_bytes()).deserialize().collect();
    rows.map_err(|error| Diagnostic::new(format!("the file is damaged: {error}"), RESTORE).in_file(path).into())
}

/// A [`Progress`] is encoded as checkpoints hold it, which is without its finder.
fn read_trace(path: &Path) -> Result<Vec<Progress>> {
    #[derive(serde::Deserialize)]
    struct Finder {
        found_by: Option<String>,
    }
    let rows = read_rows(path)?.into_iter().zip(read_rows(path)?);
    Ok(rows.map(|(row, Finder { found_by })| Progress { found_by, ..row }).collect())
}

fn read_relief(folder: &Path, settings: &Settings, summary: &mut Summary) -> Result<ReliefRecord> {
    // The copy has the `instance` settings and the sample in it already, so only the rules apply.
    let copy = folder.join(INSTANCE);
    let priority_file = Some(copy.join(PRIORITIES)).filter(|path| path.exists());
    let model = ModelSettings { priority: Default::default(), priority_file, ..settings.model.clone() };
    let (mut instance, _) = relief::read_instance(&copy, &Settings { model, ..Settings::default() })?;
    let audited = |instance: &Instance, plan: &Plan, name: &str| -> Result<_> {
        let shipments = relief::read_shipments(&folder.join(name), instance)?;
        let accounts = relief::audit(instance, plan, &shipments).map_err(|breaches| {
            let remedy = format!("restore plan.csv and {name}; `hedgerow evaluate` prices a changed plan");
            Error::Input(
                breaches.iter().map(|breach| Diagnostic::new(breach.to_string(), &remedy).in_file(folder)).collect(),
            )
        })?;
        Ok((shipments, accounts))
    };
    let audited_plan = |instance: &Instance| -> Result<_> {
        let plan = relief::read_plan(&folder.join(PLAN), instance)?;
        Ok((audited(instance, &plan, SHIPMENTS)?, plan))
    };
    let ((shipments, accounts), plan) = match audited_plan(&instance) {
        // Earlier releases let stock move between such depots, and their results must still open.
        Err(_) if !instance.barred_moves.is_empty() => {
            instance.barred_moves.clear();
            let note = "This plan moves stock between depots that cannot reach each other. Solve it again.";
            summary.notes.push(note.to_owned());
            audited_plan(&instance)?
        }
        read => read?,
    };
    let today = instance.today().map(|(lenient, plan)| {
        audited(&lenient, &plan, TODAY_SHIPMENTS).map(|(shipments, accounts)| Today { plan, shipments, accounts })
    });
    let (people_per_unit, sensitivity) = (summary.people_per_unit.clone(), summary.sensitivity.clone());
    Ok(ReliefRecord { today: today.transpose()?, instance, plan, shipments, accounts, people_per_unit, sensitivity })
}
