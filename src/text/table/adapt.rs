//! Fits a table that was made for another purpose: its own column names, and only some of its rows.

use std::path::Path;

use super::{Table, synonyms};
use crate::error::Diagnostic;
use crate::text::{Findings, fold, fold_key, quoted, suggest};

impl Table {
    /// As [`Table::read`], for text that is in memory. `path` names it in messages.
    pub fn from_text(path: &Path, text: &str, expected: &[&str], findings: &mut Findings) -> Option<Self> {
        Self::parse(path, text, expected, findings).map_err(|fault| findings.error(fault.in_file(path))).ok()
    }

    /// Whether [`Table::column`] would find this column. It stays free.
    pub fn has(&self, name: &str) -> bool {
        let keys: Vec<String> = std::iter::once(name).chain(synonyms(name).iter().copied()).map(fold_key).collect();
        let fits = |column: usize| keys.contains(&self.keys[column]) || fold(&self.headers[column]) == fold(name);
        self.alias(name).is_some() || self.unused().any(fits)
    }

    pub fn has_unused_columns(&self) -> bool {
        self.unused().next().is_some()
    }

    pub(super) fn alias(&self, name: &str) -> Option<usize> {
        self.aliases.iter().find(|alias| fold_key(&alias.0) == fold_key(name)).map(|alias| alias.1)
    }

    /// Whether some columns were named by [`Table::rename`]. The others are then ignored on purpose.
    pub fn is_mapped(&self) -> bool {
        !self.aliases.is_empty()
    }

    /// Lets the column under `header` be found as `name`. Messages keep the header.
    pub fn rename(&mut self, header: &str, name: &str) -> Result<(), Diagnostic> {
        let column = self.headed(header)?;
        self.aliases.push((name.to_owned(), column));
        self.used[column] = true;
        Ok(())
    }

    /// Keeps the rows that have one of `values` under `header`.
    pub fn keep_rows(&mut self, header: &str, values: &[String]) -> Result<(), Diagnostic> {
        let (column, values) = (self.headed(header)?, values.iter().map(|value| fold(value)).collect::<Vec<_>>());
        let (mut cells, mut starts, mut lines) = (String::new(), vec![0], Vec::new());
        for row in self.rows().filter(|row| values.contains(&fold(row.cell(column)))) {
            for column in 0..self.headers.len() {
                cells += row.stored(column);
                starts.push(cells.len() as u32);
            }
            lines.push(row.line() as u32);
        }
        if lines.is_empty() {
            let fault = Diagnostic::new("no row has the value that `where` asks for", "check its spelling");
            return Err(self.place(fault, column));
        }
        (self.cells, self.starts, self.lines) = (cells, starts, lines);
        self.used[column] = true;
        Ok(())
    }

    fn headed(&self, header: &str) -> Result<usize, Diagnostic> {
        let found: Vec<usize> = (0..self.headers.len()).filter(|&at| fold(&self.headers[at]) == fold(header)).collect();
        let (message, remedy) = match found[..] {
            [column] => return Ok(column),
            [] => ("is missing", suggest(header, self.headers.iter().map(String::as_str), "correct the mapping")),
            _ => ("stands twice", "rename one".to_owned()),
        };
        let fault = Diagnostic::new(format!("the mapped column {} {message}", quoted(header)), remedy);
        Err(fault.in_file(&self.path).at_line(self.header_line))
    }
}
