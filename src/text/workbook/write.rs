//! Writes sheets of values. Text is stored as text, so no name is ever run as a formula.

use rust_xlsxwriter::{Color, DocProperties, ExcelDateTime, Format, FormatBorder, Workbook, Worksheet, XlsxError};

use crate::error::{Diagnostic, Result};
use crate::text::write::without_guard;

const MOST_ROWS: usize = 1_048_576;
const LONGEST_SHEET_NAME: usize = 31;
/// In characters.
const COLUMN_WIDTHS: std::ops::RangeInclusive<usize> = 10..=60;
const COMMENT_COLOUR: Color = Color::RGB(0x5D_66_70);

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Entry {
    Empty,
    Text(String),
    Number(f64),
    /// Shown with thousands separators and this many decimals.
    Rounded(f64, usize),
    Flag(bool),
}

impl Entry {
    /// A number or a flag if the text is one.
    pub fn guess(text: &str) -> Self {
        match (text.parse::<f64>(), text.parse::<bool>()) {
            _ if text.is_empty() => Self::Empty,
            (Ok(number), _) if number.is_finite() => Self::Number(number),
            (_, Ok(flag)) => Self::Flag(flag),
            _ => Self::Text(text.to_owned()),
        }
    }

    fn width(&self) -> usize {
        match self {
            Self::Text(text) => text.chars().count(),
            Self::Rounded(number, decimals) => format!("{number:.0}").len() * 4 / 3 + decimals + 1,
            _ => 0,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sheet {
    pub name: String,
    /// Stand above the header, each after a `#`.
    pub comments: Vec<String>,
    pub headers: Vec<String>,
    /// So many leading columns hold names. They are formatted as text, so that a typed 007 stays 007.
    pub name_columns: usize,
    pub rows: Vec<Vec<Entry>>,
}

impl Sheet {
    /// From a table that `CsvText` wrote. `is_name` tells the headers of the leading columns that hold names.
    pub fn from_csv(name: &str, text: &str, is_name: impl Fn(&str) -> bool) -> Self {
        let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
        let mut records = reader.into_records().flatten();
        let headers: Vec<String> = records.next().iter().flatten().map(|cell| without_guard(cell).to_owned()).collect();
        let name_columns = headers.iter().take_while(|header| is_name(header)).count();
        let entry = |(column, cell): (usize, &str)| match column < name_columns && !cell.is_empty() {
            true => Entry::Text(without_guard(cell).to_owned()),
            false => Entry::guess(cell),
        };
        let rows = records.map(|record| record.iter().enumerate().map(entry).collect()).collect();
        Self { name: name.to_owned(), comments: Vec::new(), headers, name_columns, rows }
    }
}

/// The same sheets always give the same bytes.
pub(crate) fn workbook_bytes(sheets: &[Sheet]) -> Result<Vec<u8>> {
    if let Some(sheet) = sheets.iter().find(|sheet| sheet.comments.len() + sheet.rows.len() >= MOST_ROWS) {
        let message = format!("the table {} has {} rows, more than a sheet can hold", sheet.name, sheet.rows.len());
        return Err(Diagnostic::new(message, "keep the instance as a folder of CSV files").into());
    }
    let write = || {
        let mut book = Workbook::new();
        book.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        sheets.iter().try_for_each(|sheet| fill(book.add_worksheet(), sheet))?;
        book.save_to_buffer()
    };
    let refused = |error| Diagnostic::new(format!("the workbook cannot be made: {error}"), "use CSV files instead");
    Ok(write().map_err(refused)?)
}

fn fill(page: &mut Worksheet, sheet: &Sheet) -> Result<(), XlsxError> {
    page.set_name(sheet.name.chars().take(LONGEST_SHEET_NAME).collect::<String>())?;
    let text = Format::new().set_num_format("@");
    let comment = Format::new().set_italic().set_font_color(COMMENT_COLOUR);
    let heading = Format::new().set_bold().set_border_bottom(FormatBorder::Thin);
    for (row, line) in (0..).zip(&sheet.comments) {
        page.write_string_with_format(row, 0, format!("# {line}"), &comment)?;
    }
    let top = sheet.comments.len() as u32;
    for (column, header) in (0..).zip(&sheet.headers) {
        page.write_string_with_format(top, column, header, &heading)?;
        let widths = sheet.rows.iter().filter_map(|row| row.get(usize::from(column))).map(Entry::width);
        let width = widths.fold(header.chars().count(), usize::max) + 2;
        page.set_column_width(column, width.clamp(*COLUMN_WIDTHS.start(), *COLUMN_WIDTHS.end()) as f64)?;
        if usize::from(column) < sheet.name_columns {
            page.set_column_format(column, &text)?;
        }
    }
    page.set_freeze_panes(top + 1, 0)?;
    for (row, entries) in (top + 1..).zip(&sheet.rows) {
        for (column, entry) in (0..).zip(entries) {
            match entry {
                Entry::Empty => continue,
                Entry::Text(text) => page.write_string(row, column, text)?,
                Entry::Number(number) => page.write_number(row, column, *number)?,
                Entry::Rounded(number, decimals) => {
                    let pattern = format!("#,##0.{}", "0".repeat(*decimals));
                    let format = Format::new().set_num_format(pattern.trim_end_matches('.'));
                    page.write_number_with_format(row, column, *number, &format)?
                }
                Entry::Flag(flag) => page.write_boolean(row, column, *flag)?,
            };
        }
    }
    Ok(())
}
