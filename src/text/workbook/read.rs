//! Gives each sheet as comma-separated text with the sheet's own row numbers, so one table reader serves both.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use calamine::{Data, Ods, Reader, Xlsx};

use super::limits::{self, Format, MAX_BYTES, MAX_CELLS, damaged, too_large};
use crate::error::{Diagnostic, Result};
use crate::text::decode::read_bytes;
use crate::text::{CsvText, fold_key, number_text, quoted};

type Bytes = Cursor<Vec<u8>>;

/// By its extension. The old binary format counts, so that its user is told what to do.
pub(crate) fn is_workbook(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    !path.is_dir() && ["xlsx", "xlsm", "ods", "xls"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

enum Contents {
    Xlsx(Box<Xlsx<Bytes>>),
    Ods(Box<Ods<Bytes>>),
}

pub(crate) struct Workbook {
    path: PathBuf,
    names: Vec<String>,
    contents: RefCell<Contents>,
}

impl Workbook {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let bytes = read_bytes(path)?;
            match limits::check(&bytes)? {
                Format::Xlsx => Xlsx::new(Cursor::new(bytes)).map(|book| Contents::Xlsx(book.into())).map_err(damaged),
                Format::Ods => Ods::new(Cursor::new(bytes)).map(|book| Contents::Ods(book.into())).map_err(damaged),
            }
        };
        let contents = guarded(open).map_err(|fault| fault.in_file(path))?;
        let names = match &contents {
            Contents::Xlsx(book) => book.sheet_names(),
            Contents::Ods(book) => book.sheet_names(),
        };
        Ok(Self { path: path.to_owned(), names, contents: contents.into() })
    }

    pub fn sheet_names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The sheet's own name, whatever the letter case and spacing of `name`.
    pub fn find(&self, name: &str) -> Option<&str> {
        self.sheet_names().find(|own| fold_key(own) == fold_key(name))
    }

    /// How messages name a sheet: `stock.xlsx[demand]`.
    pub fn place(&self, sheet: &str) -> PathBuf {
        let mut place = self.path.clone().into_os_string();
        place.push(format!("[{}]", sheet.replace(|c: char| c.is_control() || c == '/', " ")));
        place.into()
    }

    /// The sheet, with its comment rows left blank.
    pub fn text(&self, sheet: &str) -> Result<String> {
        let read = || {
            let mut lines = Lines::default();
            match &mut *self.contents.borrow_mut() {
                // Cell by cell, since one stray cell far out would make the sheet's whole rectangle too large.
                Contents::Xlsx(book) => {
                    let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                        let value = match Data::from(cell.value) {
                            Data::Empty if cell.formula.is_some() => return Err(uncalculated(cell.pos)),
                            value => value,
                        };
                        lines.add(cell.pos.0 as usize, cell.pos.1 as usize, &value)?;
                    }
                }
                Contents::Ods(book) => {
                    let range = book.worksheet_range(sheet).map_err(damaged)?;
                    let (top, left) = range.start().unwrap_or_default();
                    for (row, column, value) in range.used_cells() {
                        lines.add(top as usize + row, left as usize + column, value)?;
                    }
                }
            }
            lines.finish()
        };
        Ok(guarded(read).map_err(|fault| fault.in_file(self.place(sheet)))?)
    }
}

fn guarded<T>(read: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its content is malformed")))
}

fn uncalculated((row, column): (u32, u32)) -> Diagnostic {
    let remedy = "open the workbook in a spreadsheet program and save it, which works out its formulas";
    let fault = Diagnostic::new("the formula has no saved value", remedy);
    fault.at_line(row as usize + 1).in_column((u64::from(column) + 1).to_string())
}

struct Line {
    row: usize,
    text: String,
    cells: usize,
    is_comment: bool,
}

/// A column under a header that says `%`.
struct Percentages {
    header: String,
    row: usize,
    largest: f64,
}

#[derive(Default)]
struct Lines {
    lines: Vec<Line>,
    bytes: usize,
    percentages: BTreeMap<usize, Percentages>,
}

impl Lines {
    fn add(&mut self, row: usize, column: usize, value: &Data) -> Result<(), Diagnostic> {
        let text = cell_text(value);
        if text.trim().is_empty() {
            return Ok(());
        }
        if self.lines.last().is_none_or(|line| line.row < row) {
            self.lines.push(Line { row, text: String::new(), cells: 0, is_comment: text.starts_with("# ") });
        } else if let Some(line) = self.lines.last_mut() {
            line.is_comment = false;
        }
        let Some(line) = self.lines.last_mut().filter(|line| line.row == row && line.cells <= column) else {
            return Err(damaged("its cells are out of order"));
        };
        let commas = column - line.cells.saturating_sub(1);
        self.bytes += commas + text.len();
        if (self.bytes + row) as u64 > MAX_BYTES {
            return Err(too_large());
        }
        line.text += &",".repeat(commas);
        line.cells = column + 1;
        match value {
            Data::String(_) => line.text += &CsvText::cell(&text),
            _ => line.text += &text,
        }
        match (value, self.percentages.get_mut(&column)) {
            (Data::Float(share), Some(seen)) => seen.largest = seen.largest.max(*share),
            (Data::String(_), None) if ["(%)", "[%]", " %"].iter().any(|sign| text.trim().ends_with(sign)) => {
                self.percentages.insert(column, Percentages { header: text, row, largest: 0.0 });
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self) -> Result<String, Diagnostic> {
        // A cell that shows 80% holds 0.8, and its format cannot be seen from here.
        if let Some(column) = self.percentages.values().find(|column| column.largest > 0.0 && column.largest <= 1.0) {
            let message = format!("the numbers under {} may be shares or percentages", quoted(&column.header));
            let remedy = "take the % out of the header, and write each number as a share or format it as a percentage";
            return Err(Diagnostic::new(message, remedy).at_line(column.row + 1));
        }
        self.lines.retain(|line| !line.is_comment);
        let width = self.lines.iter().map(|line| line.cells).max().unwrap_or(0);
        if (width * self.lines.len()) as u64 > MAX_CELLS {
            return Err(too_large());
        }
        let (mut text, mut row) = (String::new(), 0);
        for line in self.lines {
            text += &"\n".repeat(line.row - row);
            text += &line.text;
            text += &",".repeat(width - line.cells);
            row = line.row;
        }
        Ok(text)
    }
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => text.replace(char::is_control, " "),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => {
            // With three decimals, the table reader could take the point for a thousands separator.
            let text = number_text(*number);
            let decimals = text.split_once('.').map_or("", |parts| parts.1);
            if decimals.len() == 3 && !decimals.contains('e') { text + "0" } else { text }
        }
        Data::Bool(flag) => flag.to_string(),
        // Never the serial number, which would pass for a quantity.
        Data::DateTime(moment) if moment.is_duration() || moment.as_f64() < 1.0 => {
            let minutes = (moment.as_f64() * 24.0 * 60.0).round() as i64;
            format!("{}:{:02}", minutes / 60, minutes % 60)
        }
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        Data::Error(error) => error.to_string(),
    }
}
