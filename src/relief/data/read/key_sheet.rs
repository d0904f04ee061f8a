//! A workbook's `instance` sheet. It is written out as TOML, row for line, so one reader serves it and instance.toml.

use toml::Value;

use crate::error::{Diagnostic, Error};
use crate::settings::{Assignment, Settings};
use crate::text::{Findings, Kind, Numbers, Row, Table, fold_key, quoted};

/// Their values stay text, whatever they look like.
const TEXT_KEYS: [&str; 5] = ["name", "description", "currency", "table", "model.existing"];
const LIST_KEYS: [&str; 3] = ["deliverylimits", "onlycommodities", "model.closed"];
/// No real key is nearly this deep.
const MOST_PARTS: usize = 8;

#[derive(Default)]
pub(super) struct KeySheet {
    /// The sound rows, each with the cell of its value.
    rows: Vec<(Assignment, Diagnostic)>,
}

impl KeySheet {
    pub fn read(mut table: Table, findings: &mut Findings) -> Option<Self> {
        let [key, value] = table.all_required(["key", "value"], findings)?[..] else { return None };
        table.note_unused(findings);
        let mut sheet = Self::default();
        for row in table.rows().filter(|row| !row.cell(value).is_empty()) {
            let Ok(mut assignment) = Assignment::parse(&format!("{}=0", row.cell(key))) else {
                findings.error(row.place(Diagnostic::new("the value has no key", "name it, or remove the row"), key));
                continue;
            };
            assignment.key[0] = assignment.key[0].to_lowercase();
            let Some(read) = read_value(&table, row, value, &assignment.key, findings) else { continue };
            (assignment.value, assignment.line) = (read, Some(row.line()));
            let place = row.place(Diagnostic::new("", ""), value);
            match sheet.check(&assignment) {
                Ok(()) => sheet.rows.push((assignment, place)),
                Err(fault) => findings.error(fault.at_place_of(&place)),
            }
        }
        Some(sheet)
    }

    fn check(&self, assignment: &Assignment) -> Result<(), Diagnostic> {
        let key = quoted(&assignment.dotted_key());
        if assignment.key.len() > MOST_PARTS {
            return Err(Diagnostic::new(format!("unknown key {key}"), "correct it, or remove the row"));
        }
        let overlaps =
            |other: &Assignment| other.key.iter().zip(&assignment.key).all(|(a, b)| fold_key(a) == fold_key(b));
        if let Some(line) = self.rows.iter().find(|row| overlaps(&row.0)).and_then(|row| row.0.line) {
            return Err(Diagnostic::new(format!("{key} is given in row {line} already"), "keep one of the two rows"));
        }
        match (assignment.key[0] == "model").then(|| Settings::default().with(std::slice::from_ref(assignment))) {
            Some(Err(Error::Input(mut faults))) if !faults.is_empty() => Err(faults.swap_remove(0)),
            _ => Ok(()),
        }
    }

    pub fn as_toml(&self) -> String {
        let mut lines = Vec::new();
        for (Assignment { key, value, line, .. }, _) in &self.rows {
            let quoted_key = |part: &String| format!("\"{}\"", part.replace('\\', "\\\\").replace('"', "\\\""));
            lines.resize(line.map_or(0, |line| line - 1), String::new());
            lines.push(format!("{} = {value}", key.iter().map(quoted_key).collect::<Vec<_>>().join(".")));
        }
        lines.join("\n")
    }

    /// Names the cell of a fault that is on a line of [`Self::as_toml`], or is of a setting that the sheet gave.
    pub fn locate(&self, fault: &mut Diagnostic, settings: &Settings) {
        let is_its_cause = |(assignment, place): &&(Assignment, Diagnostic)| match fault.file {
            Some(_) => fault.sheet_column.is_none() && (&fault.file, fault.line) == (&place.file, place.line),
            None => {
                let key = fault.message.strip_prefix("setting ").and_then(|rest| Some(rest.split_once(": ")?.0));
                key.is_some_and(|key| assignment.dotted_key() == key)
                    && settings.with(std::slice::from_ref(assignment)).is_ok_and(|same| same == *settings)
            }
        };
        if let Some((_, place)) = self.rows.iter().find(is_its_cause) {
            *fault = fault.clone().at_place_of(place);
        }
    }
}

fn read_value(table: &Table, row: Row, column: usize, key: &[String], findings: &mut Findings) -> Option<Value> {
    let text = row.text(column, findings)?;
    let key = key.iter().map(|part| fold_key(part)).collect::<Vec<_>>().join(".");
    let is_within = |known: &&str| format!("{key}.").starts_with(&format!("{known}."));
    if text.starts_with(['[', '{']) && !TEXT_KEYS[..3].contains(&key.as_str()) {
        let value = Assignment::parse(&format!("key={text}")).map_or_else(|_| text.into(), |parsed| parsed.value);
        if !value.is_str() {
            return Some(value);
        }
    }
    Some(match text.to_lowercase().as_str() {
        _ if key == "model.existing" => {
            let remedy = "write each depot with its size, such as Ashby: shed; Brill: hall";
            let pairs =
                pairs(text).ok_or_else(|| row.place(Diagnostic::new("a depot has no size", remedy), column).into());
            findings.keep(pairs)?.into()
        }
        _ if LIST_KEYS.contains(&key.as_str()) => {
            let items = if key == "deliverylimits" { text.replace(", ", ";") } else { text.to_owned() };
            items.split(';').map(str::trim).filter(|item| !item.is_empty()).collect::<Vec<_>>().into()
        }
        _ if TEXT_KEYS.iter().any(is_within) && !key.ends_with(".skipunknown") => text
            .parse::<Value>()
            .ok()
            .filter(|_| key.contains('.'))
            .filter(Value::is_str)
            .unwrap_or_else(|| text.into()),
        "yes" | "true" => true.into(),
        "no" | "false" => false.into(),
        _ if row.holds_number(column) && !text.contains(':') => {
            // Each row is a matter of its own, so no other one decides what a separator means.
            let number = Numbers::new(table, [], Kind::Signed, findings).get(row, column, findings)?;
            if number.fract() == 0.0 && number.abs() < 1e15 { (number as i64).into() } else { number.into() }
        }
        _ => text.trim_matches('"').into(),
    })
}

/// Of `Ashby: shed; Brill: hall`. A comma may stand for a semicolon, and also within a depot's name.
fn pairs(text: &str) -> Option<toml::Table> {
    let (mut pairs, mut rest) = (toml::Table::new(), text);
    while !rest.trim().is_empty() {
        let (depot, after) = rest.split_once(':').filter(|parts| !parts.0.contains(';'))?;
        let size;
        (size, rest) = after.split_once([';', ',']).unwrap_or((after, ""));
        pairs.insert(depot.trim().to_owned(), size.trim().into());
    }
    Some(pairs)
}
