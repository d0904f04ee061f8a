//! A TOML file that remembers the line of each key.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::Assignment;
use crate::{Diagnostic, Result, text};

/// The version of config and experiment files that this build reads and writes.
pub(super) const FORMAT: i64 = 1;

pub(crate) struct Document {
    pub path: PathBuf,
    /// The content, without `format`.
    pub table: Table,
    /// By the keys that lead to a value. An array's elements are keyed by their index.
    lines: BTreeMap<Vec<String>, usize>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &text::read_text(path)?)
    }

    /// `path` names the text in messages.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |offset: usize| 1 + breaks.partition_point(|&at| at < offset);
        let not_toml = |error: toml::de::Error| {
            let remedy = "write each setting once, as `key = value`, with text in straight double quotes";
            let fault = Diagnostic::new(format!("this is not valid TOML: {}", error.message()), remedy).in_file(path);
            fault.at_line(error.span().map_or(1, |span| line_of(span.start)))
        };
        let mut lines = BTreeMap::new();
        let spanned = DeValue::Table(DeTable::parse(&text).map_err(not_toml)?.into_inner());
        note_lines(&spanned, &mut Vec::new(), &line_of, &mut lines);
        let mut document = Self { path: path.to_owned(), table: text.parse().map_err(not_toml)?, lines };

        let fault = match document.table.remove("format") {
            None | Some(Value::Integer(FORMAT)) => return Ok(document),
            Some(Value::Integer(newer)) if newer > FORMAT => Diagnostic::new(
                format!("the file has format {newer}, and this version of Hedgerow reads format {FORMAT}"),
                "install a newer Hedgerow",
            ),
            Some(other) => Diagnostic::new(format!("{other} is not a format"), format!("write `format = {FORMAT}`")),
        };
        Err(document.locate(&["format"], fault).into())
    }

    /// The folder that the file's paths are relative to.
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// Puts `fault` on the line of the value that `keys` lead to.
    pub fn locate(&self, keys: &[impl AsRef<str>], fault: Diagnostic) -> Diagnostic {
        Diagnostic { line: self.line(keys), ..fault.in_file(&self.path) }
    }

    /// The whole file as settings.
    pub fn settings(&self) -> Vec<Assignment> {
        self.assignments(&[] as &[&str], &self.table)
    }

    /// One assignment for each value in `table`, which `keys` lead to.
    pub fn assignments(&self, keys: &[impl AsRef<str>], table: &Table) -> Vec<Assignment> {
        let whole = Assignment::new(Vec::new(), Value::Table(table.clone()));
        let place = |assignment: Assignment| {
            let within = assignment.key.iter().map(String::as_str);
            let line = self.line(&keys.iter().map(AsRef::as_ref).chain(within).collect::<Vec<_>>());
            Assignment { file: Some(self.path.clone()), line, ..assignment }
        };
        whole.leaves().into_iter().map(place).collect()
    }

    fn line(&self, keys: &[impl AsRef<str>]) -> Option<usize> {
        let keys: Vec<String> = keys.iter().map(|key| key.as_ref().to_owned()).collect();
        (1..=keys.len()).rev().find_map(|length| self.lines.get(&keys[..length]).copied())
    }
}

fn note_lines(
    value: &DeValue,
    keys: &mut Vec<String>,
    line_of: &impl Fn(usize) -> usize,
    lines: &mut BTreeMap<Vec<String>, usize>,
) {
    let children: Vec<(String, usize, &DeValue)> = match value {
        DeValue::Table(table) => {
            table.iter().map(|(key, child)| (key.get_ref().to_string(), key.span().start, child.get_ref())).collect()
        }
        DeValue::Array(array) => {
            array.iter().enumerate().map(|(at, child)| (at.to_string(), child.span().start, child.get_ref())).collect()
        }
        _ => return,
    };
    for (key, offset, child) in children {
        keys.push(key);
        lines.insert(keys.clone(), line_of(offset));
        note_lines(child, keys, line_of, lines);
        keys.pop();
    }
}
