//! Fits a table that was made for another purpose: its own column names, its own shape, and only some of its rows.

use super::columns::Header;
use super::{Alias, Derived, Line, Row, Table};
use crate::error::Diagnostic;
use crate::text::names::error_value;
use crate::text::{NameIndex, fold, is_total, quoted, suggest};

impl Table {
    /// Whether some columns were named by [`Table::rename`].
    pub fn is_mapped(&self) -> bool {
        self.is_mapped
    }

    /// Lets the column under a header be found as `name`. Several columns are joined, with spaces between them.
    pub fn rename(&mut self, headers: &[String], name: &str) -> Result<(), Diagnostic> {
        let columns = headers.iter().map(|header| self.headed(header)).collect::<Result<Vec<_>, _>>()?;
        self.is_mapped = true;
        match columns[..] {
            [] => {}
            [column] => self.aliases.push(Alias { name: name.to_owned(), column, is_used: false }),
            [first, ..] => {
                let mut texts = vec![String::new(); self.starts.len() / self.width + 1];
                for row in self.rows() {
                    let parts = columns.iter().map(|&column| row.cell(column)).filter(|part| !part.is_empty());
                    let broken = parts.clone().find(|part| error_value(part).is_some());
                    texts[row.line.stored as usize] =
                        broken.map_or_else(|| parts.collect::<Vec<_>>().join(" "), str::to_owned);
                }
                self.derive(name, Derived::Joined { first, texts });
            }
        }
        Ok(())
    }

    fn derive(&mut self, name: &str, column: Derived) {
        self.aliases.push(Alias { name: name.to_owned(), column: self.headers.len(), is_used: false });
        self.headers.push(Header { is_used: true, ..Header::new(name) });
        self.derived.push(column);
    }

    /// Keeps the rows that have one of `values` under `header`.
    pub fn keep_rows(&mut self, header: &str, values: &[String]) -> Result<(), Diagnostic> {
        let (column, values) = (self.headed(header)?, values.iter().map(|value| fold(value)).collect::<Vec<_>>());
        if let Some(fault) = self.rows().find_map(|row| Some(row.place(error_value(row.cell(column))?, column))) {
            return Err(fault);
        }
        self.retain(|row| values.contains(&fold(row.cell(column))));
        if self.lines.is_empty() {
            let fault = Diagnostic::new("no row has the value that `where` asks for", "check its spelling");
            return Err(self.place(fault, column));
        }
        Ok(())
    }

    pub fn retain(&mut self, mut keeps: impl FnMut(Row) -> bool) {
        self.lines = self.rows().filter(|&row| keeps(row)).map(|row| row.line).collect();
    }

    /// Reads a table that lacks the column `key`, and has a column for each of `names` instead, as if it had a row for
    /// each of their filled cells, with the name under `key` and the cell under `value`. Says whether it was such.
    pub fn gather(&mut self, key: &str, names: &NameIndex, value: &str) -> bool {
        let is_named = |header: &Header| names.find(&header.text).is_some() && !is_total(&header.text);
        let columns: Vec<usize> = self.unused().filter(|&column| is_named(&self.headers[column])).collect();
        if columns.is_empty() || self.has(key) || self.has(value) {
            return false;
        }
        let cells = self.rows().flat_map(|row| columns.iter().map(move |&column| (row, column)));
        let filled = cells.filter(|(row, column)| !row.cell(*column).is_empty());
        self.lines = filled.map(|(row, column)| Line { gathered: column as u32, ..row.line }).collect();
        columns.iter().for_each(|&column| self.headers[column].is_used = true);
        let is_absent = |name: &&str| self.headers().all(|header| fold(header) != fold(name));
        let absent: Vec<String> = names.names().take(200).filter(is_absent).map(str::to_owned).collect();
        self.missed.extend(absent);
        self.derive(key, Derived::GatheredHeader);
        self.derive(value, Derived::GatheredValue);
        true
    }

    /// Marks the column as used.
    fn headed(&mut self, header: &str) -> Result<usize, Diagnostic> {
        let found: Vec<usize> = (0..self.width).filter(|&at| fold(self.header(at)) == fold(header)).collect();
        let (message, remedy) = match found[..] {
            [column] => {
                self.headers[column].is_used = true;
                return Ok(column);
            }
            [] => ("is missing", suggest(header, self.headers(), "correct the mapping")),
            _ => ("stands twice", "rename one".to_owned()),
        };
        Err(self.place_at_header(Diagnostic::new(format!("the mapped column {} {message}", quoted(header)), remedy)))
    }
}
