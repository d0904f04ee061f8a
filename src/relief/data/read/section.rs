//! One table of instance.toml, with the settings that override it.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use crate::error::Diagnostic;
use crate::text::{Findings, Kind, fold_key, parse_number, quoted, suggest};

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
        fault.in_file(self.path).at_line(self.line_starts.partition_point(|&start| start <= offset) + 1)
    }
}

enum Scalar {
    Number(f64),
    Text(String),
    Flag(bool),
    Other,
}

#[derive(Clone)]
enum Origin {
    /// A position in the file.
    File(usize),
    /// The full key of a setting.
    Setting(String),
}

pub(super) struct Section<'a> {
    source: &'a Source<'a>,
    start: usize,
    /// The known key, its value and where that came from. Overrides come last.
    entries: Vec<(&'static str, Scalar, Origin)>,
    keys: &'static [&'static str],
}

impl<'a> Section<'a> {
    pub fn new(
        source: &'a Source<'a>,
        table: &DeTable,
        start: usize,
        keys: &'static [&'static str],
        findings: &mut Findings,
    ) -> Self {
        let mut section = Self { source, start, entries: Vec::new(), keys };
        for (key, value) in table {
            let value = match value.get_ref() {
                DeValue::Integer(n) => {
                    i128::from_str_radix(n.as_str(), n.radix()).map_or(Scalar::Other, |n| Scalar::Number(n as f64))
                }
                DeValue::Float(x) => x.as_str().parse().map_or(Scalar::Other, Scalar::Number),
                DeValue::String(text) => Scalar::Text(text.trim().to_owned()),
                DeValue::Boolean(flag) => Scalar::Flag(*flag),
                _ => Scalar::Other,
            };
            section.add(key.get_ref(), value, Origin::File(key.span().start), findings);
        }
        section
    }

    /// `prefix` is the table's own key in the settings.
    pub fn override_with(&mut self, prefix: &str, table: &toml::Table, findings: &mut Findings) {
        for (key, value) in table {
            let value = match value {
                toml::Value::Integer(n) => Scalar::Number(*n as f64),
                toml::Value::Float(x) => Scalar::Number(*x),
                toml::Value::String(text) => Scalar::Text(text.trim().to_owned()),
                toml::Value::Boolean(flag) => Scalar::Flag(*flag),
                _ => Scalar::Other,
            };
            self.add(key, value, Origin::Setting(format!("{prefix}.{key}")), findings);
        }
    }

    fn add(&mut self, key: &str, value: Scalar, origin: Origin, findings: &mut Findings) {
        let folded = fold_key(key);
        let Some(&known) = self.keys.iter().find(|known| fold_key(known) == folded) else {
            let remedy = suggest(key, self.keys.iter().copied(), &format!("use one of {}", self.keys.join(", ")));
            return findings
                .error(self.place(Diagnostic::new(format!("unknown key {}", quoted(key)), remedy), &origin));
        };
        if matches!(origin, Origin::File(_)) && self.entry(known).is_some() {
            findings.error(self.place(Diagnostic::new(format!("{known} is given twice"), "keep one"), &origin));
        }
        self.entries.push((known, value, origin));
    }

    fn place(&self, mut fault: Diagnostic, origin: &Origin) -> Diagnostic {
        match origin {
            Origin::File(offset) => self.source.place(fault, *offset),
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
        let origin = self.entry(key).map_or(Origin::File(self.start), |entry| entry.2.clone());
        if matches!(origin, Origin::File(_)) {
            fault.message = format!("{key}: {}", fault.message);
        }
        findings.error(self.place(fault, &origin));
    }

    pub fn require(&self, keys: &[&str], findings: &mut Findings) {
        for key in keys.iter().filter(|key| self.entry(key).is_none()) {
            self.refuse(key, Diagnostic::new("the key is missing", format!("add a line {key} = …")), findings);
        }
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        matches!(self.entry(key), Some((_, _, Origin::Setting(_))))
    }

    pub fn number(&self, key: &str, findings: &mut Findings) -> Option<f64> {
        let value = match &self.entry(key)?.1 {
            Scalar::Number(value) => Kind::Amount.check(*value),
            Scalar::Text(text) => parse_number(text, Kind::Amount),
            _ => Err(Diagnostic::new("the value is not a number", "write one such as 1234.5")),
        };
        value.map_err(|fault| self.refuse(key, fault, findings)).ok()
    }

    pub fn text(&self, key: &str, findings: &mut Findings) -> Option<String> {
        match &self.entry(key)?.1 {
            Scalar::Text(text) => return Some(text.clone()),
            Scalar::Number(value) => return Some(value.to_string()),
            _ => self.refuse(key, Diagnostic::new("the value is not text", "put it in double quotes"), findings),
        }
        None
    }

    pub fn flag(&self, key: &str, findings: &mut Findings) -> Option<bool> {
        if let Scalar::Flag(flag) = self.entry(key)?.1 {
            return Some(flag);
        }
        self.refuse(key, Diagnostic::new("the value is neither true nor false", "write one, without quotes"), findings);
        None
    }
}
