//! The `[table.NAME]` sections: where a table is, what the user calls its columns, and which rows count.

use toml::Value;

use super::folder::{Folder, TABLES, table_called};
use crate::error::Diagnostic;
use crate::settings::Document;
use crate::text::{Findings, Table, quoted, suggest};

const KEYS: [&str; 4] = ["file", "sheet", "columns", "where"];

#[derive(Default)]
pub(super) struct Mapping {
    pub file: Option<String>,
    pub sheet: Option<String>,
    /// Our name for a column, and the user's.
    columns: Vec<(String, String)>,
    /// A header, and the values that a row may have under it.
    conditions: Vec<(String, Vec<String>)>,
}

impl Mapping {
    pub fn headers(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.1.as_str()).chain(self.conditions.iter().map(|rule| rule.0.as_str()))
    }

    pub fn apply(&self, table: &mut Table, findings: &mut Findings) -> Option<()> {
        let mut faults: Vec<_> =
            self.columns.iter().filter_map(|(ours, theirs)| table.rename(theirs, ours).err()).collect();
        faults.extend(self.conditions.iter().filter_map(|(header, values)| table.keep_rows(header, values).err()));
        let is_sound = faults.is_empty();
        faults.into_iter().for_each(|fault| findings.error(fault));
        is_sound.then_some(())
    }

    fn set(&mut self, key: &str, value: &Value) -> Result<(), Diagnostic> {
        let entries = || {
            let remedy = "write such as columns = { node = \"Town\" }, or where = { Year = 2024 }";
            value.as_table().ok_or_else(|| Diagnostic::new(format!("{key} does not pair names with values"), remedy))
        };
        match key {
            "file" => self.file = Some(text(value)?),
            "sheet" => self.sheet = Some(text(value)?),
            "columns" => {
                for (ours, theirs) in entries()? {
                    self.columns.push((ours.clone(), text(theirs)?));
                }
            }
            "where" => {
                for (header, allowed) in entries()? {
                    let allowed = allowed.as_array().map_or(std::slice::from_ref(allowed), Vec::as_slice);
                    self.conditions.push((header.clone(), allowed.iter().map(text).collect::<Result<_, _>>()?));
                }
            }
            _ => {
                let remedy = suggest(key, KEYS, &format!("use one of {}", KEYS.join(", ")));
                return Err(Diagnostic::new(format!("unknown key {}", quoted(key)), remedy));
            }
        }
        Ok(())
    }
}

fn text(value: &Value) -> Result<String, Diagnostic> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Array(_) | Value::Table(_) => Err(Diagnostic::new("the value is not text", "put it in double quotes")),
        other => Ok(other.to_string()),
    }
}

/// Gives nothing if a mapping is faulty, since its table could then only be misread.
pub(super) fn read(document: &Document, folder: &mut Folder, findings: &mut Findings) -> Option<()> {
    let errors = findings.error_count();
    let Some(tables) = document.table.get("table") else { return Some(()) };
    let misshapen = || Diagnostic::new("this is not a table's section", "write such as [table.demand]");
    if !tables.is_table() {
        findings.error(document.locate(&["table"], misshapen()));
    }
    for (name, section) in tables.as_table()? {
        let Some(stem) = table_called(name).filter(|stem| TABLES.contains(stem)) else {
            let remedy = suggest(name, TABLES, &format!("use one of {}", TABLES.join(", ")));
            let fault = Diagnostic::new(format!("unknown table {}", quoted(name)), remedy);
            findings.error(document.locate(&["table", name], fault));
            continue;
        };
        let Some(section) = section.as_table() else {
            findings.error(document.locate(&["table", name], misshapen()));
            continue;
        };
        let mut mapping = Mapping::default();
        for (key, value) in section {
            if let Err(fault) = mapping.set(key, value) {
                findings.error(document.locate(&["table", name, key], fault));
            }
        }
        let mapped = folder.map(stem, mapping, findings);
        if findings.keep(mapped).is_some() && !folder.has(stem) {
            let fault = Diagnostic::new(format!("the table {stem} is mapped but not found"), "give its file or sheet");
            findings.error(document.locate(&["table", name], fault));
        }
    }
    (findings.error_count() == errors).then_some(())
}
