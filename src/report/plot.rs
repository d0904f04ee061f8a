//! One figure from the runs that a user names.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::figures::{self, Labelled, nothing_to_draw};
use super::{Figure, PlotOptions, draw, experiment, tables};
use crate::store::Record;
use crate::{Diagnostic, Result};

/// The figure in the format that the extension names, and its data as CSV.
pub(crate) fn plot(
    figure: Figure,
    runs: &[(String, Record)],
    options: &PlotOptions,
    extension: &str,
) -> Result<(Vec<u8>, String)> {
    options.check()?;
    let runs: Vec<Labelled> = runs.iter().map(|(label, record)| (label.as_str(), record)).collect();
    let records: Vec<&Record> = runs.iter().map(|run| run.1).collect();
    let only = || match records[..] {
        [record] => Ok(record),
        _ => Err(Diagnostic::new(format!("the {} figure shows one run", figure.name()), "give one result folder")),
    };
    let drawing = match figure {
        Figure::Convergence => figures::convergence(&runs, options),
        Figure::Agreement => figures::agreement(only()?, options),
        Figure::Map => figures::map::map(only()?, options),
        Figure::Costs => figures::costs(only()?, options),
        Figure::Cases => figures::cases(&runs, options),
        Figure::Sweep => swept(&records).and_then(|(key, points)| figures::sweep(&key, &points, options)),
        Figure::Spread => figures::spread(only()?, options),
        Figure::Frontier => figures::frontier(&records, options),
    }?;
    Ok((draw::export(drawing.canvas.svg()?, extension)?, drawing.data.csv()?))
}

/// The one setting in which the runs differ, and for each of its values the median run.
fn swept<'a>(records: &[&'a Record]) -> Result<(String, Vec<(f64, &'a Record)>)> {
    let settings: Vec<BTreeMap<String, Value>> = records.iter().map(|record| settings_of(record)).collect();
    let varies = |key: &&String| settings.iter().any(|one| one.get(*key) != settings[0].get(*key));
    let mut keys: BTreeSet<&str> =
        settings.iter().flat_map(BTreeMap::keys).filter(varies).map(String::as_str).collect();
    keys.remove("seed");
    for incidental in ["threads", "time_limit"] {
        if keys.len() > 1 {
            keys.remove(incidental);
        }
    }
    let keys: Vec<&str> = keys.into_iter().collect();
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
    let median = |seeds: &[(f64, &'a Record)]| Some((seeds[0].0, experiment::median(seeds.iter().map(|seed| seed.1))?));
    Ok((key.to_owned(), points.chunk_by(|a, b| a.0 == b.0).filter_map(median).collect()))
}

/// The settings, with the reach also where it is the instance's own.
fn settings_of(record: &Record) -> BTreeMap<String, Value> {
    let reach =
        record.relief.iter().map(|relief| ("instance.max_distance".into(), relief.instance.max_distance.into()));
    let floats = |(key, value): (String, Value)| (key, value.as_f64().map_or(value, Value::from));
    tables::flat_settings(&record.settings).into_iter().chain(reach).map(floats).collect()
}
