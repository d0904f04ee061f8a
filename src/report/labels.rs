//! Short names for runs, from the settings that set them apart.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::tables;
use crate::store::Record;

/// Settings that seldom are the subject of a comparison.
const INCIDENTAL: [&str; 2] = ["threads", "time_limit"];

/// `ρ = 0.1` or `budget = 5000`: the key's last part, where that tells it from the other `keys`.
pub(crate) fn setting_label(key: &str, value: &Value, keys: &[&str]) -> String {
    let last = |key: &'_ str| key.rsplit('.').next().unwrap_or(key).to_owned();
    let value = match value {
        Value::String(text) => text.clone(),
        Value::Null => "none".to_owned(),
        other => other.as_f64().map_or_else(|| other.to_string(), crate::text::number_text),
    };
    match key {
        "method" | "ph.rho_rule" => value,
        "ph.rho" => format!("ρ = {value}"),
        _ if keys.iter().any(|other| *other != key && last(other) == last(key)) => format!("{key} = {value}"),
        _ => format!("{} = {value}", last(key)),
    }
}

/// Whether a setting changes what is solved, and not only how.
pub(super) fn changes_problem(key: &str) -> bool {
    ["instance.", "model.", "risk.", "sample."].iter().any(|group| key.starts_with(group))
}

/// A run's settings by dotted key, with the reach also where it is the instance's own.
pub(super) fn settings_of(record: &Record) -> BTreeMap<String, Value> {
    let reach =
        record.relief.iter().map(|relief| ("instance.max_distance".into(), relief.instance.max_distance.into()));
    comparable(tables::flat_settings(&record.settings).into_iter().chain(reach).collect())
}

/// A run's settings alone, which are the same whether or not it found a solution.
pub(super) fn given_settings(record: &Record) -> BTreeMap<String, Value> {
    comparable(tables::flat_settings(&record.settings).into_iter().collect())
}

fn comparable(mut settings: BTreeMap<String, Value>) -> BTreeMap<String, Value> {
    // 300 and 300.0 are one value.
    let is_small = |number: &f64| number.fract() == 0.0 && number.abs() < 1e15;
    for value in settings.values_mut() {
        *value = value.as_f64().filter(is_small).map_or_else(|| value.clone(), |whole| (whole as i64).into());
    }
    settings
}

/// The keys whose values are not the same in all the settings.
pub(super) fn differing(settings: &[BTreeMap<String, Value>]) -> BTreeSet<&str> {
    let varies = |key: &&String| settings.iter().any(|one| one.get(*key) != settings[0].get(*key));
    settings.iter().flat_map(BTreeMap::keys).filter(varies).map(String::as_str).collect()
}

/// Those of [`differing`] that the runs are about.
pub(super) fn telling(settings: &[BTreeMap<String, Value>]) -> Vec<&str> {
    let mut keys = differing(settings);
    keys.remove("seed");
    for incidental in INCIDENTAL {
        if keys.len() > 1 {
            keys.remove(incidental);
        }
    }
    keys.into_iter().collect()
}

/// A label for each run that has no folder to be named after. Runs that differ only in their seed share one.
pub(crate) fn by_settings(records: &[&Record]) -> Vec<String> {
    let settings: Vec<_> = records.iter().map(|record| settings_of(record)).collect();
    let keys = telling(&settings);
    let several_instances = records.iter().any(|record| record.name != records[0].name);
    let label = |(record, own): (&&Record, &BTreeMap<String, Value>)| {
        let name = (several_instances || keys.is_empty()).then(|| record.name.clone());
        let values = keys.iter().map(|key| setting_label(key, own.get(*key).unwrap_or(&Value::Null), &keys));
        name.into_iter().chain(values).collect::<Vec<_>>().join(", ")
    };
    records.iter().zip(&settings).map(label).collect()
}
