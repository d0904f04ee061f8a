//! Collects the faults of many files, so that the user sees them all at once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::currency::Currency;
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
    /// The warnings of [`Findings::left_out`], each with its clue.
    omissions: Vec<(String, Diagnostic)>,
    /// Where each currency was first seen.
    currencies: Vec<(Currency, Diagnostic)>,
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

    /// Warns that something is not read. An error that has `clue` in it may follow from that, so it is shown there too.
    pub fn left_out(&mut self, clue: String, warning: Diagnostic) {
        self.omissions.push((clue, warning.clone()));
        self.warn(warning);
    }

    /// Takes back the warnings about a file.
    pub fn withdraw_warnings(&mut self, file: &Path) {
        self.warnings.retain(|warning| warning.file.as_deref() != Some(file));
    }

    pub(super) fn doubt(&mut self, doubt: Diagnostic) {
        self.doubts.push(doubt);
    }

    pub(super) fn see_currency(&mut self, currency: Currency, place: impl FnOnce(Diagnostic) -> Diagnostic) {
        if self.currencies.iter().all(|seen| seen.0 != currency) {
            self.currencies.push((currency, place(Diagnostic::new("", ""))));
        }
    }

    /// Warns of each currency that is not `own`, or where that is empty, not the first one seen.
    pub fn compare_currencies(&mut self, own: &str) {
        let seen = std::mem::take(&mut self.currencies);
        let Some(first) = seen.first() else { return };
        let own = if own.is_empty() { first.0.sign() } else { own };
        for (currency, place) in seen.iter().filter(|seen| !seen.0.may_be(own)) {
            let (sign, own) = (currency.sign(), quoted(own));
            let message = format!("amounts in {sign} are added to those in {own} as they stand, with no conversion");
            self.warn(Diagnostic::new(message, "give all costs in one currency").at_place_of(place));
        }
    }

    /// Lets a reader that knows more say where each error and warning is.
    pub fn locate_all(&mut self, locate: impl Fn(&mut Diagnostic)) {
        self.errors.iter_mut().chain(&mut self.warnings).for_each(locate);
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
        let said: String = self.errors.iter().map(ToString::to_string).collect();
        self.errors.extend(
            self.omissions.into_iter().filter(|omission| said.contains(&omission.0)).map(|omission| omission.1),
        );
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

/// The first few of `count` things, for a message.
pub(crate) fn some_of(things: impl IntoIterator<Item = String>, count: usize) -> String {
    const NAMED: usize = 5;
    let named = things.into_iter().take(NAMED).collect::<Vec<_>>().join(", ");
    if count > NAMED { format!("{named} and {} more", count - NAMED) } else { named }
}

/// A remedy that starts with the nearest known name, if one is near.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>, remedy: &str) -> String {
    let name: String = name.chars().take(100).collect();
    match nearest(&name, known) {
        Some(near) => format!("did you mean {}? Otherwise {remedy}", quoted(near)),
        None => remedy.to_owned(),
    }
}
