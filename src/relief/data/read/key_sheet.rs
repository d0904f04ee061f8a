//! A workbook's `instance` sheet. It is written out as TOML, row for line, so one reader serves it and instance.toml.

use toml::Value;

use super::Seen;
use crate::settings::Assignment;
use crate::text::{Findings, Table, fold_key};

/// Their values stay text, whatever they look like.
const TEXT_KEYS: [&str; 3] = ["name", "description", "currency"];

pub(super) fn as_toml(mut table: Table, findings: &mut Findings) -> Option<String> {
    let columns = table.all_required(["key", "value"], findings)?;
    let (mut lines, mut seen) = (Vec::new(), Seen::new());
    for row in table.rows().filter(|row| !row.cell(columns[1]).is_empty()) {
        let (key, text) = (row.cell(columns[0]), row.cell(columns[1]));
        let assignment = Assignment::parse(&format!("{key}={text}"));
        let Ok(mut assignment) = assignment.map_err(|fault| findings.error(row.place(fault, columns[0]))) else {
            continue;
        };
        if !seen.is_new(fold_key(key), row, &columns[..1], findings) {
            continue;
        }
        if let Some(first) = assignment.key.first_mut() {
            *first = first.to_lowercase();
        }
        let value = match text.to_lowercase().as_str() {
            _ if TEXT_KEYS.contains(&fold_key(key).as_str()) => text.into(),
            "yes" | "true" => true.into(),
            "no" | "false" => false.into(),
            _ => assignment.value,
        };
        let parts: Vec<String> = assignment.key.into_iter().map(|part| quoted_key(&part)).collect();
        lines.resize(row.line() - 1, String::new());
        lines.push(format!("{} = {}", parts.join("."), Value::to_string(&value)));
    }
    Some(lines.join("\n"))
}

fn quoted_key(part: &str) -> String {
    format!("\"{}\"", part.replace('\\', "\\\\").replace('"', "\\\""))
}
