//! The `[table.NAME]` sections: where a table is, what the user calls its columns, and which rows count.

use std::collections::BTreeSet;

use toml::Value;

use crate::error::Diagnostic;
use crate::text::{Findings, NameIndex, Row, Table, check_name, quoted, some_of, suggest};

const KEYS: [&str; 5] = ["file", "sheet", "columns", "where", "skip_unknown"];

#[derive(Default)]
pub(super) struct Mapping {
    pub file: Option<String>,
    pub sheet: Option<String>,
    /// Our name for a column, and the user's for the one or several that it is made of.
    columns: Vec<(String, Vec<String>)>,
    /// A header, and the values that a row may have under it.
    conditions: Vec<(String, Vec<String>)>,
    /// Whether a row that names an unknown place is left out, and not a fault.
    skips_unknown: bool,
}

impl Mapping {
    pub fn headers(&self) -> impl Iterator<Item = &str> {
        let columns = self.columns.iter().flat_map(|column| &column.1);
        columns.chain(self.conditions.iter().map(|rule| &rule.0)).map(String::as_str)
    }

    pub fn apply(&self, table: &mut Table, nodes: Option<&NameIndex>, findings: &mut Findings) -> Option<()> {
        let mut faults: Vec<_> =
            self.columns.iter().filter_map(|(ours, theirs)| table.rename(theirs, ours).err()).collect();
        faults.extend(self.conditions.iter().filter_map(|(header, values)| table.keep_rows(header, values).err()));
        let is_sound = faults.is_empty();
        faults.into_iter().for_each(|fault| findings.error(fault));
        if let Some(nodes) = nodes.filter(|_| self.skips_unknown && is_sound) {
            skip_unknown(table, nodes, findings);
        }
        is_sound.then_some(())
    }

    pub fn set(&mut self, key: &str, value: &Value) -> Result<(), Diagnostic> {
        let entries = || {
            let remedy = "give each pair a key of its own, such as columns.node for Town, or where.Year for 2024";
            value.as_table().ok_or_else(|| Diagnostic::new(format!("{key} does not pair names with values"), remedy))
        };
        match key {
            "file" => self.file = Some(text(value)?),
            "sheet" => self.sheet = Some(text(value)?),
            "columns" => {
                for (ours, theirs) in entries()? {
                    self.columns.push((ours.clone(), texts(theirs)?));
                }
            }
            "where" => {
                for (header, allowed) in entries()? {
                    self.conditions.push((header.clone(), texts(allowed)?));
                }
            }
            "skip_unknown" => {
                let fault = || Diagnostic::new("the value is neither true nor false", "write true or false");
                self.skips_unknown = value.as_bool().ok_or_else(fault)?;
            }
            _ => {
                let remedy = suggest(key, KEYS, &format!("use one of {}", KEYS.join(", ")));
                return Err(Diagnostic::new(format!("unknown key {}", quoted(key)), remedy));
            }
        }
        Ok(())
    }
}

fn skip_unknown(table: &mut Table, nodes: &NameIndex, findings: &mut Findings) {
    let columns: Vec<usize> = ["node", "from", "to"].into_iter().filter_map(|name| table.peek(name)).collect();
    // An empty cell or a spreadsheet's error names no place at all, and stays a fault.
    let unknown = |row: Row| {
        columns
            .iter()
            .copied()
            .find(|&at| nodes.find(row.cell(at)).is_none() && check_name(row.cell(at), "node").is_ok())
    };
    let skipped: Vec<(Row, usize)> = table.rows().filter_map(|row| Some((row, unknown(row)?))).collect();
    let Some(&(first, column)) = skipped.first() else { return };
    let names: BTreeSet<&str> = skipped.iter().map(|(row, column)| row.cell(*column)).collect();
    let (count, all, named) =
        (skipped.len(), table.rows().len(), some_of(names.iter().copied().map(quoted), names.len()));
    let message = format!("{count} of {all} rows are skipped, since their places are unknown: {named}");
    let remedy = suggest(first.cell(column), nodes.names(), "add the places that should count");
    findings.warn(first.place(Diagnostic::new(message, remedy), column));
    table.retain(|row| unknown(row).is_none());
}

/// A single value is a list of one.
fn texts(value: &Value) -> Result<Vec<String>, Diagnostic> {
    match value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
        [] => Err(Diagnostic::new("the list is empty", "name something in it")),
        items => items.iter().map(text).collect(),
    }
}

fn text(value: &Value) -> Result<String, Diagnostic> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Array(_) | Value::Table(_) => Err(Diagnostic::new("the value is not text", "give a single name")),
        other => Ok(other.to_string()),
    }
}
