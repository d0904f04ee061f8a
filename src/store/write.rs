//! Turns a record into the files of its folder.

use serde::Serialize;

use super::summary::Details;
use super::{
    ANALYSIS, DETAILS, FORMAT, Files, INSTANCE, PLAN, PRIORITIES, Record, SETTINGS, SHIPMENTS, SOLUTION,
    TODAY_SHIPMENTS, TRACE,
};
use crate::relief::{self, Instance};
use crate::solve::Progress;
use crate::text::CsvText;
use crate::{Error, Result};

/// All that [`read`](super::read) needs but the summary.
pub(crate) fn result_files(record: &Record) -> Result<Files> {
    let details = Details { format: FORMAT, outcomes: record.outcomes.clone(), agreement: record.agreement.clone() };
    let mut files = vec![
        (SETTINGS.to_owned(), record.settings.to_toml()?),
        (TRACE.to_owned(), trace_csv(&record.trace)?),
        (DETAILS.to_owned(), serde_json::to_string(&details).map_err(failure)? + "\n"),
    ];
    files.extend(super::history::files(record)?);
    if let Some(analysis) = &record.analysis {
        files.push((ANALYSIS.to_owned(), serde_json::to_string_pretty(analysis).map_err(failure)? + "\n"));
    }
    if let Some(relief) = &record.relief {
        files.push((PLAN.to_owned(), relief::plan_csv(&relief.instance, &relief.plan)));
        files.push((SHIPMENTS.to_owned(), relief::shipments_csv(&relief.instance, &relief.shipments)));
        if let Some(today) = &relief.today {
            files.push((TODAY_SHIPMENTS.to_owned(), relief::shipments_csv(&relief.instance, &today.shipments)));
        }
        let copy = instance_copy(&relief.instance);
        files.extend(copy.into_iter().map(|(name, text)| (format!("{INSTANCE}/{name}"), text)));
    } else if record.objective.is_some() {
        let mut table = CsvText::new(["variable", "value"]);
        record.solution.iter().for_each(|(name, value)| table.row([name.as_str()], [*value]));
        files.push((SOLUTION.to_owned(), table.finish()));
    }
    Ok(files.into_iter().map(|(name, text)| (name, text.into_bytes())).collect())
}

/// The files of an instance's data as it is solved, with its priorities if it has any.
pub(crate) fn instance_copy(instance: &Instance) -> Vec<(String, String)> {
    let priorities = relief::priorities_csv(instance).map(|text| (PRIORITIES.to_owned(), text));
    relief::instance_files(instance).into_iter().chain(priorities).collect()
}

fn trace_csv(trace: &[Progress]) -> Result<String> {
    let rows =
        trace.iter().map(|p| (p.seconds, p.phase, p.iteration, p.objective, p.bound, p.residual, p.gap(), &p.found_by));
    csv_text(&["seconds", "phase", "iteration", "objective", "bound", "residual", "gap", "found_by"], rows)
}

/// A table whose numbers keep every digit, and whose missing values are empty.
pub(crate) fn csv_text(header: &[&str], rows: impl IntoIterator<Item = impl Serialize>) -> Result<String> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(header).map_err(failure)?;
    rows.into_iter().try_for_each(|row| writer.serialize(row)).map_err(failure)?;
    String::from_utf8(writer.into_inner().map_err(failure)?).map_err(failure)
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::Failure(format!("the result cannot be put into a file: {error}"))
}
