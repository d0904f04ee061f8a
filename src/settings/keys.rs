//! Which keys exist, as the settings struct itself says.

use std::sync::LazyLock;

use serde_json::Value;

use super::Settings;
use crate::Diagnostic;
use crate::error::nearest;

/// JSON keeps the settings that are unset by default, as nulls, where TOML would leave them out.
static DEFAULTS: LazyLock<Value> = LazyLock::new(|| serde_json::to_value(Settings::default()).unwrap_or_default());

/// No real key is nearly this deep.
const MOST_PARTS: usize = 8;

/// What a key leads to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Slot {
    /// A setting that always has a value.
    Required,
    /// A setting that is unset by default.
    Optional,
    /// An entry of a table whose names are the user's.
    Entry,
}

pub(super) fn slot(key: &[String]) -> Result<Slot, Diagnostic> {
    let dotted = key.join(".");
    if key.len() > MOST_PARTS {
        return Err(unknown(&dotted));
    }
    let mut node = &*DEFAULTS;
    for part in key {
        match node.as_object() {
            Some(table) if table.is_empty() => return Ok(Slot::Entry),
            _ => node = node.get(part).ok_or_else(|| unknown(&dotted))?,
        }
    }
    match node {
        Value::Null => Ok(Slot::Optional),
        Value::Object(table) => {
            let example = table.keys().next().map_or("NAME", String::as_str);
            let remedy = format!("set one of its entries, such as `{dotted}.{example}`");
            Err(Diagnostic::new(format!("`{dotted}` is a table, not a single setting"), remedy))
        }
        _ => Ok(Slot::Required),
    }
}

/// Every dotted key. A table of the user's names counts as one.
pub(super) fn all() -> Vec<String> {
    fn collect(prefix: &str, node: &Value, keys: &mut Vec<String>) {
        for (name, child) in node.as_object().into_iter().flatten() {
            match child.as_object() {
                Some(table) if !table.is_empty() => collect(&format!("{prefix}{name}."), child, keys),
                _ => keys.push(format!("{prefix}{name}")),
            }
        }
    }
    let mut keys = Vec::new();
    collect("", &DEFAULTS, &mut keys);
    keys
}

fn unknown(key: &str) -> Diagnostic {
    let last_part = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase().replace('-', "_");
    let mut known = all();
    known.push("instance.max_distance".to_owned());
    let misplaced = known.iter().map(String::as_str).find(|other| last_part(other) == last_part(key));
    let closest = || known.iter().map(String::as_str).min_by_key(|other| strsim::damerau_levenshtein(key, other));
    let remedy = match misplaced.or_else(|| nearest(key, known.iter().map(String::as_str))) {
        Some(other) => format!("did you mean `{other}`?"),
        None => format!("remove it; the nearest known setting is `{}`", closest().unwrap_or_default()),
    };
    Diagnostic::new(format!("`{key}` is not a setting"), remedy)
}
