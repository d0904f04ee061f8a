//! Changes settings from files and `key=value` texts, and writes them out.

use std::path::Path;

use toml::{Table, Value};

use super::document::FORMAT;
use super::keys::{self, Slot};
use super::{Assignment, Document, Settings};
use crate::{Diagnostic, Error, Result};

/// The settings that are younger than format 1 of result folders.
const LATER_KEYS: [&str; 6] = [
    "search.without",
    "search.start_file",
    "output.duals",
    "output.sensitivity",
    "model.fair_share",
    "model.fair_weight",
];

impl Settings {
    /// The defaults, changed by a TOML file. Paths in the file are relative to it.
    ///
    /// # Errors
    /// [`Error::Input`], with every unknown key, wrong type and value out of range, each on its line.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Self::default().with(&Document::read(path.as_ref())?.settings())
    }

    /// Changes one setting, as `--set` does. The value is TOML or a bare word, and `none` unsets a limit.
    ///
    /// ```
    /// let mut settings = hedgerow::Settings::default();
    /// settings.set("ph.max_iterations=50")?;
    /// assert_eq!(settings.ph.max_iterations, Some(50));
    /// # Ok::<(), hedgerow::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] for an unknown key, a wrong type or a value out of range. Nothing is changed then.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        *self = self.with(&[Assignment::parse(assignment)?])?;
        Ok(())
    }

    /// These settings after all the assignments, of which a later one wins.
    pub(crate) fn with(&self, assignments: &[Assignment]) -> Result<Self> {
        let leaves: Vec<Assignment> = assignments.iter().cloned().flat_map(Assignment::leaves).collect();
        let mut table = self.to_table()?;
        let mut faults = Vec::new();
        for leaf in &leaves {
            match checked_value(leaf) {
                Ok(value) => put(&mut table, &leaf.key, value),
                Err(fault) => faults.push(leaf.locate(fault)),
            }
        }
        let settings: Self = table.try_into().map_err(|error| Error::Failure(format!("settings: {error}")))?;
        for (key, fault) in settings.range_faults() {
            let sets_key = |leaf: &&Assignment| format!("{}.", leaf.dotted_key()).starts_with(&format!("{key}."));
            faults.push(leaves.iter().rfind(sets_key).map_or(fault.clone(), |leaf| leaf.locate(fault)));
        }
        faults.sort_by_key(|fault| fault.line.unwrap_or(usize::MAX));
        if faults.is_empty() { Ok(settings) } else { Err(Error::Input(faults)) }
    }

    /// The settings that are out of range, each with its key.
    pub(crate) fn range_faults(&self) -> Vec<(&'static str, Diagnostic)> {
        [self.engine_faults(), self.problem_faults()].concat()
    }

    /// The keys of the changed settings that only a relief instance has.
    pub(crate) fn relief_keys(&self) -> Result<Vec<String>> {
        let leaves = |settings: &Self| settings.to_table().map(|t| Assignment::new(Vec::new(), t.into()).leaves());
        let defaults = leaves(&Self::default())?;
        let changed = leaves(self)?.into_iter().filter(|leaf| !defaults.contains(leaf));
        Ok(changed
            .filter(|leaf| {
                ["model", "instance"].contains(&leaf.key[0].as_str())
                    || leaf.key == ["sample", "storms"]
                    || leaf.key == ["output", "sensitivity"]
            })
            .map(|l| l.dotted_key())
            .collect())
    }

    /// A config file that holds every setting.
    pub(crate) fn to_toml(&self) -> Result<String> {
        Ok(config_text(&self.to_table()?, &[]))
    }

    /// The same without the later settings that are at their defaults, so that an earlier release's runs keep their
    /// hashes, and an experiment does not do them again.
    pub(crate) fn to_hashed_text(&self) -> Result<String> {
        let (mut table, defaults) = (self.to_table()?, Self::default().to_table()?);
        for key in LATER_KEYS {
            if get(&table, key) == get(&defaults, key) {
                put(&mut table, &key.split('.').map(str::to_owned).collect::<Vec<_>>(), None);
            }
        }
        Ok(config_text(&table, &LATER_KEYS))
    }

    fn to_table(&self) -> Result<Table> {
        Table::try_from(self).map_err(|error| {
            let remedy = "use whole numbers below 2^63, and paths that are valid Unicode";
            Diagnostic::new(format!("the settings cannot be written as TOML: {error}"), remedy).into()
        })
    }
}

fn get<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    let mut parts = key.split('.');
    let first = parts.next().and_then(|part| table.get(part));
    parts.fold(first, |value, part| value?.get(part))
}

/// It ends with the keys that are not set, but for those that are `unlisted`.
fn config_text(table: &Table, unlisted: &[&str]) -> String {
    let is_listed = |key: &String| get(table, key).is_none() && !unlisted.contains(&key.as_str());
    let unset: String = keys::all().into_iter().filter(is_listed).map(|key| format!("#   {key}\n")).collect();
    let heading = if unset.is_empty() { "" } else { "\n# Not set:\n" };
    format!("format = {FORMAT}\n{table}{heading}{unset}")
}

/// The value to store, or none to unset the key.
fn checked_value(assignment: &Assignment) -> Result<Option<Value>, Diagnostic> {
    let (key, slot) = (assignment.dotted_key(), keys::slot(&assignment.key)?);
    let value = match &assignment.value {
        Value::String(word) if slot == Slot::Optional && word.eq_ignore_ascii_case("none") => return Ok(None),
        Value::String(path) if slot != Slot::Entry && key.ends_with("_file") => {
            // Absolute, so that the settings mean the same from any folder.
            let folder = assignment.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
            let path = std::path::absolute(folder.join(path)).unwrap_or_else(|_| path.into());
            Value::String(path.to_string_lossy().into_owned())
        }
        value => value.clone(),
    };
    let tried = |value: Value| {
        let mut alone = Table::new();
        put(&mut alone, &assignment.key, Some(value.clone()));
        alone.try_into::<Settings>().map(|_| Some(value))
    };
    tried(value).or_else(|error| {
        in_lower_case(assignment)
            .and_then(|value| tried(value).ok())
            .ok_or_else(|| Diagnostic::new(format!("`{key}` cannot be {}", assignment.value), wanted(error.message())))
    })
}

/// What a word with capitals stands for where the setting takes one of its own words, and not a user's name.
fn in_lower_case(assignment: &Assignment) -> Option<Value> {
    let word = assignment.value.as_str().filter(|word| word.contains(|c: char| c.is_ascii_uppercase()))?;
    let word = word.to_ascii_lowercase();
    Some(word.parse().map_or(Value::String(word), Value::Boolean))
}

/// Says in plain words what serde expected.
fn wanted(message: &str) -> String {
    let expected = message.rsplit_once("expected ").map_or("", |(_, rest)| rest.trim());
    let plain = match expected {
        "f64" => "a number",
        "usize" | "u32" | "u64" => "a whole number, 0 or more",
        "a boolean" => "true or false",
        "a sequence" => "a list, such as [\"a\", \"b\"]",
        "a string" | "path string" => "text in double quotes",
        "" | "string only" | "string or table" => "the name of one of its choices",
        other => other,
    };
    format!("give {plain}")
}

fn put(table: &mut Table, key: &[String], value: Option<Value>) {
    match (key, value) {
        ([], _) => {}
        ([last], Some(value)) => drop(table.insert(last.clone(), value)),
        ([last], None) => drop(table.remove(last)),
        ([first, rest @ ..], value) => {
            let entry = table.entry(first.as_str()).or_insert(Value::Boolean(false));
            if !entry.is_table() {
                *entry = Value::Table(Table::new());
            }
            if let Value::Table(inner) = entry {
                put(inner, rest, value);
            }
        }
    }
}
