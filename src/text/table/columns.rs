//! Finds columns by their headers.

use super::Table;
use crate::error::{Diagnostic, nearest};
use crate::text::currency::Currency;
use crate::text::{Findings, fold, fold_key, quoted};

/// Other headers for a column, tried where its own name is absent.
const SYNONYMS: [(&str, &[&str]); 9] = [
    ("node", &["city", "town", "site", "location", "depot", "place"]),
    ("lat", &["latitude"]),
    ("lon", &["longitude", "long", "lng"]),
    ("probability", &["prob"]),
    ("from", &["origin"]),
    ("to", &["destination"]),
    ("quantity", &["amount"]),
    ("commodity", &["item"]),
    ("people", &["people affected", "affected"]),
];

pub(super) fn synonyms(name: &str) -> &'static [&'static str] {
    SYNONYMS.iter().find(|entry| entry.0 == name).map_or(&[], |entry| entry.1)
}

#[derive(Debug)]
pub(super) struct Header {
    pub text: String,
    /// Folded, and without a unit that is a currency or the percent sign.
    pub key: String,
    pub in_percent: bool,
    pub currency: Option<Currency>,
    pub is_used: bool,
}

impl Header {
    pub fn new(text: &str) -> Self {
        let bare = text.trim_start_matches('#').trim_end_matches([':', '*']);
        let bracketed = bare.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let (name, unit) = bracketed.or_else(|| Some((bare.strip_suffix('%')?, "%"))).unwrap_or((bare, ""));
        let (in_percent, currency) = (unit == "%", Currency::named(unit));
        let key = fold_key(if in_percent || currency.is_some() { name } else { bare });
        Self { text: text.to_owned(), key, in_percent, currency, is_used: false }
    }
}

impl Table {
    /// Whether [`Table::column`] would find this column. It stays free.
    pub fn has(&self, name: &str) -> bool {
        self.peek(name).is_some()
    }

    /// The column that [`Table::column`] would find. It stays free.
    pub fn peek(&self, name: &str) -> Option<usize> {
        let alias = self.aliases.iter().find(|alias| fold_key(&alias.name) == fold_key(name));
        let by_key = |name: &str| self.unused().find(|&column| self.headers[column].key == fold_key(name));
        (alias.map(|alias| alias.column))
            .or_else(|| self.unused().find(|&column| fold(self.header(column)) == fold(name)))
            .or_else(|| std::iter::once(name).chain(synonyms(name).iter().copied()).find_map(by_key))
    }

    /// Finds a column that may be absent.
    pub fn column(&mut self, name: &str, findings: &mut Findings) -> Option<usize> {
        if let Some(alias) = self.aliases.iter_mut().find(|alias| fold_key(&alias.name) == fold_key(name)) {
            alias.is_used = true;
            return Some(alias.column);
        }
        let free = || (0..self.headers.len()).filter(|&column| !self.headers[column].is_used);
        let by_key = |name: &str| {
            let key = fold_key(name);
            free().filter(|&column| !key.is_empty() && self.headers[column].key == key).collect::<Vec<_>>()
        };
        let folded = fold(name);
        let by_name: Vec<usize> = free().filter(|&column| fold(&self.headers[column].text) == folded).collect();
        let others = std::iter::once(name).chain(synonyms(name).iter().copied()).map(by_key);
        let Some(found) = std::iter::once(by_name).chain(others).find(|found| !found.is_empty()) else {
            self.missed.push(name.to_owned());
            return None;
        };
        if let [first, second, ..] = found[..] {
            let message = format!("columns {} and {} are both {}", first + 1, second + 1, quoted(name));
            findings.error(self.place(Diagnostic::new(message, "remove or rename one"), second));
        }
        found.iter().for_each(|&column| self.headers[column].is_used = true);
        Some(found[0])
    }

    /// Finds a column that must be there.
    pub fn required(&mut self, name: &str, findings: &mut Findings) -> Option<usize> {
        let found = self.column(name, findings);
        if found.is_none() {
            let unused = self.unused().map(|column| self.header(column)).filter(|header| header.len() < 200);
            let remedy = match nearest(name, unused) {
                Some(near) => {
                    format!("did you mean it by {}? Then rename that column; otherwise add one", quoted(near))
                }
                None => {
                    let shown: Vec<String> = self.headers().take(8).map(quoted).collect();
                    format!("add it to the header, which was read as {}", shown.join(", "))
                }
            };
            let fault = Diagnostic::new(format!("the column {} is missing", quoted(name)), remedy);
            findings.error(self.place_at_header(fault));
        }
        found
    }

    /// Finds all of these columns, and reports each that is missing.
    pub fn all_required<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a str>,
        findings: &mut Findings,
    ) -> Option<Vec<usize>> {
        let found: Vec<_> = names.into_iter().map(|name| self.required(name, findings)).collect();
        found.into_iter().collect()
    }

    pub(super) fn unused(&self) -> impl Iterator<Item = usize> {
        (0..self.headers.len()).filter(|&column| !self.headers[column].is_used && !self.header(column).is_empty())
    }
}
