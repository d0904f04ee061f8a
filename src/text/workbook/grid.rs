//! The cells of a sheet, as its reader sees them.

use std::ops::Range;

use calamine::Data;

use super::layout::Area;
use super::limits::{MAX_BYTES, damaged, too_large};
use crate::error::Diagnostic;
use crate::text::currency::Currency;
use crate::text::names::trimmed;
use crate::text::number::is_number;
use crate::text::number_text;

/// What a cell takes beside its text, as counted against the limit of bytes.
const CELL_BYTES: usize = 8;
const MOST_COLUMNS: usize = 1 << 14;

/// How a cell holds and shows its value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::text) enum Form {
    Text,
    Number,
    /// A share that is shown as a percentage.
    Percent,
    Money(Currency),
}

#[derive(Debug, Clone)]
pub(in crate::text) struct GridCell {
    pub column: usize,
    pub text: Box<str>,
    pub form: Form,
    /// Whether it has its value from a cell that it is merged with.
    pub is_merged: bool,
}

/// The filled cells of a row, from left to right.
#[derive(Debug)]
pub(in crate::text) struct GridRow {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<GridCell>,
}

impl GridRow {
    pub fn is_comment(&self) -> bool {
        matches!(&self.cells[..], [only] if only.text.starts_with("# "))
    }

    /// A text for each column. A header that is merged over several columns heads only the first.
    pub fn as_header(&self) -> Vec<&str> {
        let mut texts = vec![""; self.cells.last().map_or(0, |last| last.column + 1)];
        for (at, cell) in self.cells.iter().enumerate() {
            if !(cell.is_merged && at > 0 && self.cells[at - 1].text == cell.text) {
                texts[cell.column] = &cell.text;
            }
        }
        texts
    }
}

#[derive(Debug, Default)]
pub(in crate::text) struct Grid {
    /// Those that hold something.
    pub rows: Vec<GridRow>,
    /// In order, and counted from 0.
    pub hidden_rows: Vec<Range<usize>>,
    pub hidden_columns: Vec<Range<usize>>,
    /// The line and column of the first formula, if there are several and each has the result 0.
    pub only_zero_formulas: Option<(usize, usize)>,
    bytes: usize,
}

impl Grid {
    /// Cells come row by row. `shown` is the form that a number has there.
    pub(super) fn add(&mut self, (row, column): (usize, usize), value: &Data, shown: Form) -> Result<(), Diagnostic> {
        let text = cell_text(value);
        if text.is_empty() {
            return Ok(());
        }
        self.count(&text)?;
        if self.rows.last().is_none_or(|last| last.line <= row) {
            self.rows.push(GridRow { line: row + 1, cells: Vec::new() });
        }
        let is_next = |last: &&mut GridRow| last.line == row + 1 && last.cells.last().is_none_or(|c| c.column < column);
        let last = self.rows.last_mut().filter(is_next).filter(|_| column < MOST_COLUMNS);
        let form = if matches!(value, Data::Int(_) | Data::Float(_)) { shown } else { Form::Text };
        let cell = GridCell { column, text: text.into(), form, is_merged: false };
        last.map(|last| last.cells.push(cell)).ok_or_else(|| damaged("its cells are out of order"))
    }

    fn count(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.bytes += CELL_BYTES + text.len();
        if self.bytes as u64 > MAX_BYTES { Err(too_large()) } else { Ok(()) }
    }

    /// Gives each cell of a merged area the value that the area shows. A title or a note stays one cell.
    pub(super) fn fill(&mut self, merged: &[Area]) -> Result<(), Diagnostic> {
        let width = self.rows.iter().filter_map(|row| row.cells.last()).map(|cell| cell.column + 1).max().unwrap_or(0);
        for Area { rows, columns } in merged.iter().filter(|area| !area.columns.is_empty()) {
            let [top, end] = [rows.start, rows.end].map(|row| self.rows.partition_point(|one| one.line <= row));
            let Some(first) = self.rows.get(top).filter(|first| first.line == rows.start + 1) else { continue };
            let Ok(at) = first.cells.binary_search_by_key(&columns.start, |cell| cell.column) else { continue };
            let shown = first.cells[at].clone();
            let last = if first.cells.len() == 1 { columns.start + 1 } else { columns.end.min(width) };
            for row in top..end {
                (columns.start..last).try_for_each(|_| self.count(&shown.text))?;
                let cells = &mut self.rows[row].cells;
                let [from, to] = [columns.start, last].map(|column| cells.partition_point(|c| c.column < column));
                let copy =
                    |column| GridCell { column, is_merged: row > top || column > columns.start, ..shown.clone() };
                cells.splice(from..to, (columns.start..last).map(copy));
            }
        }
        Ok(())
    }

    /// Whether it holds more than comments and a header.
    pub(super) fn has_data(&self) -> bool {
        let mut rows = self.rows.iter().filter(|row| !row.is_comment());
        rows.next().is_some_and(|first| first.cells.iter().any(|cell| is_number(&cell.text))) || rows.next().is_some()
    }
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::String(text) | Data::DateTimeIso(text) => trimmed(&text.replace(char::is_control, " ")).to_owned(),
        Data::DurationIso(text) => iso_seconds(text).map_or_else(|| text.replace(char::is_control, " "), clock),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number_text(*number),
        Data::Bool(flag) => flag.to_string(),
        // Never the serial number, which would pass for a quantity.
        Data::DateTime(moment) if moment.is_duration() || moment.as_f64() < 1.0 => clock(moment.as_f64() * 86_400.0),
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        Data::Error(error) => error.to_string(),
    }
}

/// Of a duration such as `PT02H30M00S`.
fn iso_seconds(text: &str) -> Option<f64> {
    let (hours, rest) = text.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    [hours, minutes, seconds].into_iter().try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))
}

fn clock(seconds: f64) -> String {
    let (sign, seconds) = (if seconds < 0.0 { "-" } else { "" }, seconds.abs().round() as u64);
    let text = format!("{sign}{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds.is_multiple_of(60) { text } else { format!("{text}:{:02}", seconds % 60) }
}
