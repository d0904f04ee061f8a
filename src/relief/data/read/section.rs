//! One section of instance.toml or one row that stands for it, with the settings that override it.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::UNLIMITED;
use crate::error::Diagnostic;
use crate::text::{Findings, Kind, Row, fold, fold_key, parse_number, quoted, suggest};

/// A parsed file, for turning positions into lines.
pub(super) struct Source<'a> {
    path: &'a Path,
    line_starts: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(path: &'a Path, text: &str) -> Self {
        Self { path, line_starts: text.match_indices('\n').map(|(at, _)| at + 1).collect() }
    }

    pub fn place(&self, fault: Diagnostic, offset: usize) -> Diagnostic {
        fault.in_file(self.path).at_line(self.line(offset))
    }

    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) + 1
    }

    fn origin(&self, offset: usize) -> Origin {
        Origin::File(self.place(Diagnostic::new("", ""), offset))
    }
}

#[derive(Clone)]
enum Scalar {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Scalar>),
    Other,
}

impl Scalar {
    fn parsed(value: &DeValue) -> Self {
        match value {
            DeValue::Integer(n) => {
                i128::from_str_radix(n.as_str(), n.radix()).map_or(Self::Other, |n| Self::Number(n as f64))
            }
            DeValue::Float(x) => x.as_str().parse().map_or(Self::Other, Self::Number),
            DeValue::String(text) => Self::Text(text.trim().to_owned()),
            DeValue::Boolean(flag) => Self::Flag(*flag),
            DeValue::Array(items) => Self::List(items.iter().map(|item| Self::parsed(item.get_ref())).collect()),
            _ => Self::Other,
        }
    }

    fn of(value: &toml::Value) -> Self {
        match value {
            toml::Value::Integer(n) => Self::Number(*n as f64),
            toml::Value::Float(x) => Self::Number(*x),
            toml::Value::String(text) => Self::Text(text.trim().to_owned()),
            toml::Value::Boolean(flag) => Self::Flag(*flag),
            toml::Value::Array(items) => Self::List(items.iter().map(Self::of).collect()),
            _ => Self::Other,
        }
    }

    fn number(&self, kind: Kind) -> Result<f64, Diagnostic> {
        match self {
            Self::Number(value) => kind.check(*value),
            Self::Text(text) => parse_number(text, kind),
            _ => Err(Diagnostic::new("the value is not a number", "write one such as 1234.5")),
        }
    }

    fn text(&self) -> Result<String, Diagnostic> {
        match self {
            Self::Text(text) => Ok(text.clone()),
            Self::Number(value) => Ok(value.to_string()),
            _ => Err(Diagnostic::new("the value is not text", "give a word or a name")),
        }
    }
}

#[derive(Clone)]
enum Origin {
    /// A line or a cell, as the place of a fault that has no message yet.
    File(Diagnostic),
    /// The full key of a setting.
    Setting(String),
}

pub(super) struct Section {
    start: Origin,
    /// The known key, its value and where that came from. Overrides come last.
    entries: Vec<(&'static str, Scalar, Origin)>,
    keys: &'static [&'static str],
    /// For a row: the cell of each key that its table has a column for.
    cells: Vec<(&'static str, Origin)>,
}

impl Section {
    pub fn new(
        source: &Source,
        table: &DeTable,
        start: usize,
        keys: &'static [&'static str],
        findings: &mut Findings,
    ) -> Self {
        let mut section = Self { start: source.origin(start), entries: Vec::new(), keys, cells: Vec::new() };
        for (key, value) in table {
            section.add(key.get_ref(), Scalar::parsed(value.get_ref()), source.origin(key.span().start), findings);
        }
        section
    }

    /// An empty section, whose faults are placed in this row. `columns` has the column of each key, and at least one.
    pub fn of_row(row: Row, columns: &[(&'static str, usize)], keys: &'static [&'static str]) -> Self {
        let cell = |column: usize| Origin::File(row.place(Diagnostic::new("", ""), column));
        let cells = columns.iter().map(|&(key, column)| (key, cell(column))).collect();
        Self { start: cell(columns[0].1), entries: Vec::new(), keys, cells }
    }

    fn cell(&self, key: &str) -> &Origin {
        self.cells.iter().find(|cell| cell.0 == key).map_or(&self.start, |cell| &cell.1)
    }

    pub fn set(&mut self, key: &'static str, value: &toml::Value) {
        self.entries.push((key, Scalar::of(value), self.cell(key).clone()));
    }

    /// Takes the other's value for each key that has none here.
    pub fn fall_back_on(&mut self, other: &Self) {
        self.entries.splice(..0, other.entries.iter().cloned());
    }

    /// `prefix` is the table's own key in the settings.
    pub fn override_with(&mut self, prefix: &str, table: &toml::Table, findings: &mut Findings) {
        for (key, value) in table {
            self.add(key, Scalar::of(value), Origin::Setting(format!("{prefix}.{key}")), findings);
        }
    }

    /// As `override_with`, for a section that other tables refer to by its name.
    pub fn override_item(&mut self, prefix: &str, table: &toml::Table, findings: &mut Findings) {
        self.override_with(prefix, table, findings);
        if self.is_overridden("name") {
            let fault = Diagnostic::new("the tables refer to this name", "rename it in the files instead");
            self.refuse("name", fault, findings);
        }
    }

    fn add(&mut self, key: &str, value: Scalar, origin: Origin, findings: &mut Findings) {
        let folded = fold_key(key);
        let Some(&known) = self.keys.iter().find(|known| fold_key(known) == folded) else {
            let remedy = suggest(key, self.keys.iter().copied(), &format!("use one of {}", self.keys.join(", ")));
            return findings
                .error(self.place(Diagnostic::new(format!("unknown key {}", quoted(key)), remedy), &origin));
        };
        if matches!(origin, Origin::File(..)) && self.entry(known).is_some() {
            findings.error(self.place(Diagnostic::new(format!("{known} is given twice"), "keep one"), &origin));
        }
        self.entries.push((known, value, origin));
    }

    fn place(&self, mut fault: Diagnostic, origin: &Origin) -> Diagnostic {
        match origin {
            Origin::File(place) => fault.at_place_of(place),
            Origin::Setting(key) => {
                fault.message = format!("setting {}: {}", key.escape_debug(), fault.message);
                fault
            }
        }
    }

    fn entry(&self, key: &str) -> Option<&(&'static str, Scalar, Origin)> {
        self.entries.iter().rfind(|entry| entry.0 == key)
    }

    /// Reports a fault at a key, or at the section's start where the key is absent.
    pub fn refuse(&self, key: &str, mut fault: Diagnostic, findings: &mut Findings) {
        let origin = self.entry(key).map_or(self.cell(key), |entry| &entry.2);
        if matches!(origin, Origin::File(..)) {
            fault.message = format!("{key}: {}", fault.message);
        }
        findings.error(self.place(fault, origin));
    }

    pub fn require(&self, keys: &[&str], findings: &mut Findings) {
        for key in keys.iter().filter(|key| self.entry(key).is_none()) {
            let fault = match self.cells.is_empty() {
                true => Diagnostic::new("the key is missing", format!("give {key} a value")),
                false => Diagnostic::new("the value is missing", format!("fill it in, in a column {key}")),
            };
            self.refuse(key, fault, findings);
        }
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        matches!(self.entry(key), Some((_, _, Origin::Setting(_))))
    }

    pub fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    pub fn number(&self, key: &str, findings: &mut Findings) -> Option<f64> {
        self.entry(key)?.1.number(Kind::Amount).map_err(|fault| self.refuse(key, fault, findings)).ok()
    }

    /// A number, or infinity where the value says that there is no limit.
    pub fn limit(&self, key: &str, kind: Kind, findings: &mut Findings) -> Option<f64> {
        match &self.entry(key)?.1 {
            Scalar::Text(text) if fold(text) == UNLIMITED => Some(f64::INFINITY),
            value => value.number(kind).map_err(|fault| self.refuse(key, fault, findings)).ok(),
        }
    }

    /// A number that is a divisor or a factor.
    pub fn positive(&self, key: &str, findings: &mut Findings) -> Option<f64> {
        let value = self.number(key, findings)?;
        if value == 0.0 {
            self.refuse(key, Diagnostic::new("the value is 0", "write a number above 0"), findings);
        }
        (value > 0.0).then_some(value)
    }

    pub fn text(&self, key: &str, findings: &mut Findings) -> Option<String> {
        self.entry(key)?.1.text().map_err(|fault| self.refuse(key, fault, findings)).ok()
    }

    pub fn numbers(&self, key: &str, kind: Kind, findings: &mut Findings) -> Vec<f64> {
        self.list(key, |item| item.number(kind), findings)
    }

    pub fn texts(&self, key: &str, findings: &mut Findings) -> Vec<String> {
        self.list(key, Scalar::text, findings)
    }

    /// A single value is a list of one.
    fn list<T>(&self, key: &str, read: impl Fn(&Scalar) -> Result<T, Diagnostic>, findings: &mut Findings) -> Vec<T> {
        let items = match self.entry(key).map(|entry| &entry.1) {
            None => &[],
            Some(Scalar::List(items)) => items.as_slice(),
            Some(single) => std::slice::from_ref(single),
        };
        let all: Result<_, _> = items.iter().map(read).collect();
        all.map_err(|fault| self.refuse(key, fault, findings)).unwrap_or_default()
    }

    pub fn flag(&self, key: &str, findings: &mut Findings) -> Option<bool> {
        if let Scalar::Flag(flag) = self.entry(key)?.1 {
            return Some(flag);
        }
        self.refuse(
            key,
            Diagnostic::new("the value is neither true nor false", "write the bare word true or false"),
            findings,
        );
        None
    }
}
