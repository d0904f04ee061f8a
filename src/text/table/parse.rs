//! Finds the header and the rows, whatever the separator and whatever stands round the table.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::columns::{Header, synonyms};
use super::records::Records;
use super::{ABSENT, Line, Table};
use crate::error::Diagnostic;
use crate::text::number::is_number;
use crate::text::workbook::{Form, Grid, GridRow};
use crate::text::{Findings, Workbook, fold_key, quoted, read_text};

const SEPARATORS: [u8; 4] = *b",;\t|";
const HEADER_SEARCH_LINES: usize = 30;
const MAX_LINE_BYTES: usize = 1 << 20;
const MAX_COLUMNS: usize = 20_000;
const MAX_CELLS: usize = 50_000_000;

impl Table {
    /// The header is the line near the top that holds the most of `expected`. Faulty rows are noted and left out.
    pub fn read(path: &Path, expected: &[&str], findings: &mut Findings) -> Option<Self> {
        let text = findings.keep(read_text(path))?;
        Self::of_text(path, &text, expected, findings).map_err(|fault| findings.error(fault.in_file(path))).ok()
    }

    /// As [`Table::read`], for a sheet.
    pub fn read_sheet(book: &Workbook, sheet: &str, expected: &[&str], findings: &mut Findings) -> Option<Self> {
        let (path, grid) = (book.place(sheet), findings.keep(book.grid(sheet))?);
        if let Some((line, column)) = grid.only_zero_formulas {
            let remedy = "if they should not be, have a spreadsheet program work them out again, and save the workbook";
            let note = Diagnostic::new("all formulas of this sheet were saved with the result 0", remedy);
            findings.warn(note.in_file(&path).at_cell(line, column));
        }
        Self::of_grid(&path, grid, expected).map_err(|fault| findings.error(fault.in_file(&path))).ok()
    }

    fn of_text(path: &Path, text: &str, expected: &[&str], findings: &mut Findings) -> Result<Self, Diagnostic> {
        if let Some(at) = text.split('\n').position(|line| line.len() > MAX_LINE_BYTES) {
            return Err(
                Diagnostic::new("the line is longer than 1 MiB", "put each row on its own line").at_line(at + 1)
            );
        }
        let has_text = |line: &str| line.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c));
        let lines = text.split('\n').enumerate().filter(|(_, line)| has_text(line)).take(HEADER_SEARCH_LINES);
        let candidates = lines.flat_map(|(skipped, line)| {
            SEPARATORS.into_iter().filter_map(move |mark| Some(((skipped, mark), split(line, mark, 1).ok()?)))
        });
        let (skipped, separator) = likeliest_header(candidates, expected)
            .ok_or_else(|| Diagnostic::new("the file is empty", "write a header, and the rows below it"))?;
        let (title, body) = text.split_at(text.split_inclusive('\n').take(skipped).map(str::len).sum());
        let mut records = Records::new(body, separator, skipped + 1);
        records.advance()?;
        let headers: Vec<&str> = records.cells().collect();
        // A spreadsheet program saves every line as wide as the widest.
        let saved_width = headers.len();
        let mut table = Self::headed_by(path, Some(separator), skipped + 1, &headers)?;
        for (at, line) in title.split('\n').enumerate() {
            table.check_title(at + 1, &split(line, separator, at + 1)?)?;
        }
        while records.advance()? {
            let cells: Vec<&str> = records.cells().collect();
            let (width, beside) = (table.width, cells.get(table.width..).unwrap_or_default());
            let is_comment = cells[0].starts_with("# ") || (cells[0].starts_with('#') && cells.len() == 1 && width > 1);
            if is_comment && (cells[1..].iter().all(|cell| cell.is_empty()) || cells.len() != width) {
                continue;
            }
            // Cells beyond the header are a remark, or else the end of a row that a stray separator has shifted.
            let is_remark = beside.first().is_none_or(|next| next.is_empty())
                || (cells.len() <= saved_width && !beside.iter().any(|cell| is_number(cell)));
            if !is_remark {
                let count = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
                let message = format!("the row has {count} cells, but the header has {width}");
                let separator = quoted(&char::from(separator).to_string().replace('\t', "tab"));
                let remedy =
                    format!("put quotes round any number or name that holds a {separator}, or name the column");
                findings.error(Diagnostic::new(message, remedy).in_file(path).at_line(records.line));
                continue;
            }
            let beside = beside.iter().position(|cell| !cell.is_empty()).map(|at| width + at);
            table.push(records.line, &cells[..width.min(cells.len())], beside)?;
        }
        Ok(table)
    }

    fn of_grid(path: &Path, grid: Grid, expected: &[&str]) -> Result<Self, Diagnostic> {
        let rows: Vec<&GridRow> = grid.rows.iter().filter(|row| !row.is_comment()).collect();
        let candidates = rows.iter().map(|row| row.as_header()).enumerate().take(HEADER_SEARCH_LINES);
        let top = likeliest_header(candidates, expected)
            .ok_or_else(|| Diagnostic::new("the sheet is empty", "write a header, and the rows below it"))?;
        let mut table = Self::headed_by(path, None, rows[top].line, &rows[top].as_header())?;
        rows[..top].iter().try_for_each(|row| table.check_title(row.line, &row.as_header()))?;
        for row in &rows[top + 1..] {
            let (mut cells, mut forms) = (vec![""; table.width], vec![(Form::Text, false); table.width]);
            for cell in row.cells.iter().filter(|cell| cell.column < table.width) {
                (cells[cell.column], forms[cell.column]) = (&cell.text, (cell.form, cell.is_merged));
            }
            let beside = row.cells.iter().find(|cell| cell.column >= table.width && !cell.is_merged);
            if table.push(row.line, &cells, beside.map(|cell| cell.column))? {
                table.forms.extend(forms);
            }
        }
        Ok(Self { hidden_rows: grid.hidden_rows, hidden_columns: grid.hidden_columns, ..table })
    }

    fn headed_by(path: &Path, separator: Option<u8>, header_line: usize, headers: &[&str]) -> Result<Self, Diagnostic> {
        let width = headers.iter().rposition(|header| !header.is_empty()).map_or(1, |last| last + 1);
        if width > MAX_COLUMNS {
            let message = format!("the table has more than {MAX_COLUMNS} columns");
            return Err(Diagnostic::new(message, "drop those that are not used").at_line(header_line));
        }
        let headers = (0..width).map(|at| Header::new(headers.get(at).unwrap_or(&""))).collect();
        Ok(Self { path: path.to_owned(), separator, header_line, headers, width, starts: vec![0], ..Self::default() })
    }

    /// A header that was sorted in among its rows would otherwise turn those above it into a title.
    fn check_title(&self, line: usize, cells: &[impl AsRef<str>]) -> Result<(), Diagnostic> {
        let named = self.headers().filter(|header| !header.is_empty()).count();
        let filled: Vec<&str> = cells.iter().map(AsRef::as_ref).filter(|cell| !cell.is_empty()).collect();
        if named > 1 && filled.len() >= named && !filled[0].starts_with('#') && filled.into_iter().any(is_number) {
            let remedy = "move the header to the top, or start this row with # if it is a title";
            let fault = Diagnostic::new("a row of data stands above the header", remedy);
            return Err(Diagnostic { column: None, ..self.place_at(fault, line, 0) });
        }
        Ok(())
    }

    /// Adds a row unless it is empty, the header again, or a row of tags. `beside` is its first cell past the header.
    fn push(&mut self, line: usize, cells: &[&str], beside: Option<usize>) -> Result<bool, Diagnostic> {
        if self.starts.len() > MAX_CELLS {
            let message = format!("the table has more than {} million cells", MAX_CELLS / 1_000_000);
            return Err(Diagnostic::new(message, "drop the rows and columns that are not used"));
        }
        self.beside = self.beside.or(beside.map(|column| (line, column)));
        let is_blank = |cell: &&str| cell.is_empty() || (self.lines.is_empty() && is_hxl_tag(cell));
        if cells.iter().all(is_blank) || (self.width > 1 && self.headers().eq(cells.iter().copied())) {
            return Ok(false);
        }
        // The cells that a short row lacks are marked, so that they are never taken for empty on purpose.
        for column in 0..self.width {
            self.cells.push_str(cells.get(column).unwrap_or(&ABSENT));
            self.starts.push(self.cells.len() as u32);
        }
        self.lines.push(Line { number: line as u32, stored: self.lines.len() as u32, gathered: 0 });
        Ok(true)
    }
}

fn split(line: &str, separator: u8, number: usize) -> Result<Vec<String>, Diagnostic> {
    let mut record = Records::new(line, separator, number);
    record.advance()?;
    Ok(record.cells().take(MAX_COLUMNS).map(str::to_owned).collect())
}

/// The first of the candidates that hold the most of `expected`.
fn likeliest_header<T>(candidates: impl Iterator<Item = (T, Vec<impl AsRef<str>>)>, expected: &[&str]) -> Option<T> {
    let spellings = expected.iter().flat_map(|name| synonyms(name).iter().chain([name]));
    let expected: FxHashSet<String> = spellings.map(|name| fold_key(name)).collect();
    let scored = candidates.map(|(candidate, cells)| {
        let filled = cells.iter().map(AsRef::as_ref).filter(|cell| !cell.is_empty());
        let keys: FxHashSet<String> = filled.map(|cell| Header::new(cell).key).collect();
        ((keys.intersection(&expected).count(), keys.len().min(2)), candidate)
    });
    scored.reduce(|best, other| if other.0 > best.0 { other } else { best }).map(|best| best.1)
}

/// A tag of the Humanitarian Exchange Language, such as `#adm2+name`. A row of them stands below the header.
fn is_hxl_tag(cell: &str) -> bool {
    let is_word = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_lowercase())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    cell.strip_prefix('#').is_some_and(|tag| tag.split('+').map(str::trim).all(is_word))
}
