//! Collects the faults of many files, so that the user sees them all at once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::{Diagnostic, Error, Result, nearest};

/// Faults past this many in one file are counted, not listed.
const LISTED_PER_FILE: usize = 25;

#[derive(Debug, Default)]
pub(crate) struct Findings {
    errors: Vec<Diagnostic>,
    counts: BTreeMap<Option<PathBuf>, usize>,
    warnings: Vec<Diagnostic>,
    /// Readings that are likely but not certain. They stand only where the user is told of them.
    doubts: Vec<Diagnostic>,
}

impl Findings {
    pub fn error(&mut self, fault: Diagnostic) {
        // A value that many items share is one fault.
        if self.errors.contains(&fault) {
            return;
        }
        let count = self.counts.entry(fault.file.clone()).or_default();
        *count += 1;
        if *count <= LISTED_PER_FILE {
            self.errors.push(fault);
        }
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Takes back the warnings about a file.
    pub fn withdraw_warnings(&mut self, file: &Path) {
        self.warnings.retain(|warning| warning.file.as_deref() != Some(file));
    }

    pub(super) fn doubt(&mut self, doubt: Diagnostic) {
        self.doubts.push(doubt);
    }

    /// The value, or nothing once its faults are noted.
    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Error::Input(faults)) => faults.into_iter().for_each(|fault| self.error(fault)),
            Err(other) => self.error(Diagnostic::new(other.to_string(), "check the file")),
        }
        None
    }

    pub fn error_count(&self) -> usize {
        self.counts.values().sum()
    }

    /// Whether a further fault in this file would be listed, and so is worth a search for its remedy.
    pub(super) fn has_room(&self, file: &Path) -> bool {
        self.counts.get(&Some(file.to_owned())).is_none_or(|&count| count < LISTED_PER_FILE)
    }

    /// The value and the warnings, or every error. A reader gives no value only after it has noted an error.
    pub fn finish<T>(mut self, value: Option<T>) -> Result<(T, Vec<Diagnostic>)> {
        if let Some(value) = value.filter(|_| self.errors.is_empty()) {
            self.doubts.append(&mut self.warnings);
            return Ok((value, self.doubts));
        }
        for (file, count) in self.counts.into_iter().filter(|&(_, count)| count > LISTED_PER_FILE) {
            let message = format!("{} more faults are not listed", count - LISTED_PER_FILE);
            self.errors.push(Diagnostic { file, ..Diagnostic::new(message, "mend those above, and run again") });
        }
        Err(Error::Input(self.errors))
    }

    /// For callers that show no warnings: a doubtful reading is refused.
    pub fn finish_without_warnings<T>(mut self, value: Option<T>) -> Result<T> {
        std::mem::take(&mut self.doubts).into_iter().for_each(|doubt| self.error(doubt));
        Ok(self.finish(value)?.0)
    }
}

/// The user's text for a message: in quotes, short, and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { '\u{FFFD}' } else { c }).collect();
    let rest = if text.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("\"{shown}{rest}\"")
}

/// A remedy that starts with the nearest known name, if one is near.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>, remedy: &str) -> String {
    let name: String = name.chars().take(100).collect();
    match nearest(&name, known) {
        Some(near) => format!("did you mean {}? Otherwise {remedy}", quoted(near)),
        None => remedy.to_owned(),
    }
}
