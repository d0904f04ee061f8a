//! A table with a header, from separated text or from a sheet.

mod adapt;
mod columns;
mod parse;
mod records;
mod row;
mod unread;

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::currency::Currency;
use super::workbook::Form;
use crate::error::Diagnostic;
use columns::Header;
pub(crate) use row::Row;
pub(crate) use unread::Notes;

/// Stands for a cell past the end of a short row. No decoded text holds it.
const ABSENT: &str = "\0";

#[derive(Debug, Default)]
pub(crate) struct Table {
    path: PathBuf,
    /// None for a sheet.
    separator: Option<u8>,
    header_line: usize,
    /// Of the file's own columns, and then of the derived ones.
    headers: Vec<Header>,
    /// The number of the file's own columns.
    width: usize,
    derived: Vec<Derived>,
    aliases: Vec<Alias>,
    /// Whether a mapping names columns. The others are then ignored on purpose.
    is_mapped: bool,
    /// The columns that were looked for in vain, which an unused header may be a slip for.
    missed: Vec<String>,
    /// All cells end to end, row by row, and where each starts; one string keeps a large table small.
    cells: String,
    starts: Vec<u32>,
    /// In a sheet: each cell's form, and whether it has its value from a cell that it is merged with.
    forms: Vec<(Form, bool)>,
    lines: Vec<Line>,
    /// The line and column of the first cell to the right of the header.
    beside: Option<(usize, usize)>,
    /// Counted from 0.
    hidden_rows: Vec<Range<usize>>,
    hidden_columns: Vec<Range<usize>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Line {
    number: u32,
    /// Its position among the rows in `cells`.
    stored: u32,
    /// In a gathered table, the column that this row stands for.
    gathered: u32,
}

/// A column that the file does not have as such.
#[derive(Debug)]
enum Derived {
    /// By stored row.
    Joined {
        first: usize,
        texts: Vec<String>,
    },
    GatheredHeader,
    GatheredValue,
}

/// Our name for a column that has another header.
#[derive(Debug)]
struct Alias {
    name: String,
    column: usize,
    is_used: bool,
}

impl Table {
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn headers(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.headers.iter().map(|header| header.text.as_str())
    }

    pub fn header(&self, column: usize) -> &str {
        &self.headers[column].text
    }

    pub(super) fn separator(&self) -> Option<u8> {
        self.separator
    }

    pub(super) fn currency(&self, column: usize) -> Option<Currency> {
        self.headers[column].currency
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        self.lines.iter().map(|&line| Row { table: self, line })
    }

    fn derived(&self, column: usize) -> Option<&Derived> {
        self.derived.get(column.checked_sub(self.width)?)
    }

    pub(super) fn line_name(&self, line: usize) -> String {
        format!("{} {line}", if self.separator.is_some() { "line" } else { "row" })
    }

    /// Puts a fault at a column's header.
    pub fn place(&self, fault: Diagnostic, column: usize) -> Diagnostic {
        self.place_at(fault, self.header_line, column)
    }

    /// Puts a fault at the start of the header, for no column of its own.
    pub fn place_at_header(&self, fault: Diagnostic) -> Diagnostic {
        let first = self.headers().position(|header| !header.is_empty()).unwrap_or(0);
        Diagnostic { column: None, ..self.place(fault, first) }
    }

    pub(super) fn place_at(&self, fault: Diagnostic, line: usize, column: usize) -> Diagnostic {
        let column = match (self.derived(column).filter(|_| column < self.headers.len()), self.lines.first()) {
            (Some(Derived::Joined { first, .. }), _) => *first,
            (Some(_), Some(first)) => first.gathered as usize,
            _ => column,
        };
        let is_fit = |header: &&str| !header.is_empty() && header.len() <= 60 && !header.contains(char::is_control);
        let (label, fault) = (self.headers().nth(column).filter(is_fit), fault.in_file(&self.path).at_line(line));
        match (label, self.separator) {
            (Some(label), Some(_)) => fault.in_column(label),
            (None, Some(_)) => fault.in_column((column + 1).to_string()),
            (Some(label), None) => fault.in_column(label).at_cell(line, column),
            (None, None) => fault.at_cell(line, column),
        }
    }
}
