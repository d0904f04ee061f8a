//! Writes sheets of values. Text is stored as text, so no name is ever run as a formula.

use std::ops::RangeInclusive;

use rust_xlsxwriter::{
    Color, DataValidation, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Formula, Workbook,
    Worksheet, XlsxError, cell_range_absolute,
};

use crate::error::{Diagnostic, Result};
use crate::text::write::without_guard;

const MOST_ROWS: usize = 1_048_576;
const LONGEST_SHEET_NAME: usize = 31;
/// In characters.
const COLUMN_WIDTHS: RangeInclusive<usize> = 10..=60;
const LEAST_NAME_WIDTH: usize = 18;
const ROOMY_WIDTH: usize = 36;
/// Comments wrap at this many characters, or at the table's width if that is more.
const COMMENT_WIDTH: usize = 110;
/// In points.
const LINE_HEIGHT: f64 = 15.0;
/// A drop-down serves so many rows, and offers as many names.
const CHOICE_ROWS: u32 = 2000;
const A4: u8 = 9;
const FLAG_FORMAT: &str = r#""TRUE";"TRUE";"FALSE""#;
const MUTED: Color = Color::RGB(0x5D_66_70);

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

    pub(super) fn write(&self, page: &mut Worksheet, row: u32, column: u16, format: Format) -> Result<(), XlsxError> {
        match self {
            Self::Empty => return Ok(()),
            Self::Text(text) => page.write_string_with_format(row, column, text, &format.set_text_wrap()),
            Self::Number(number) => page.write_number_with_format(row, column, *number, &format),
            Self::Rounded(number, decimals) => {
                let pattern = format!("#,##0.{}", "0".repeat(*decimals));
                page.write_number_with_format(
                    row,
                    column,
                    *number,
                    &format.set_num_format(pattern.trim_end_matches('.')),
                )
            }
            // In any other format, LibreOffice saves it to an .ods file as 1 or 0.
            Self::Flag(flag) => page.write_boolean_with_format(row, column, *flag, &format.set_num_format(FLAG_FORMAT)),
        }
        .map(drop)
    }

    /// In a column of so many characters.
    pub(super) fn height(&self, width: usize) -> f64 {
        if let Self::Text(text) = self { wrapped_height(text, width) } else { LINE_HEIGHT }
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
    /// A column that is left wide and ready for text, though it may be empty.
    pub roomy_column: Option<usize>,
    pub drop_downs: Vec<DropDown>,
    /// A hidden sheet is not printed.
    pub is_hidden: bool,
}

/// Offers values for some cells, and lets others be typed too.
#[derive(Debug, Clone)]
pub(crate) struct DropDown {
    pub column: usize,
    /// Counted from the first below the header. Without one, it is for the whole column.
    pub row: Option<usize>,
    pub offer: Offer,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Offer {
    Words(&'static [&'static str]),
    /// The names in the first column of another sheet.
    NamesOn(&'static str),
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
        Self { name: name.to_owned(), headers, name_columns, rows, ..Self::default() }
    }
}

/// The same sheets always give the same bytes.
pub(crate) fn workbook_bytes(sheets: &[Sheet]) -> Result<Vec<u8>> {
    bytes_after(Workbook::new(), sheets)
}

/// Adds the sheets to a workbook, and saves it.
pub(super) fn bytes_after(mut book: Workbook, sheets: &[Sheet]) -> Result<Vec<u8>> {
    if let Some(sheet) = sheets.iter().find(|sheet| sheet.comments.len() + sheet.rows.len() >= MOST_ROWS) {
        let message = format!("the table {} has {} rows, more than a sheet can hold", sheet.name, sheet.rows.len());
        return Err(Diagnostic::new(message, "keep the instance as a folder of CSV files").into());
    }
    let mut write = || {
        book.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        for sheet in sheets {
            let page = book.add_worksheet();
            fill(page, sheet)?;
            sheet.drop_downs.iter().try_for_each(|drop_down| offer(page, sheet, drop_down, sheets))?;
        }
        book.save_to_buffer()
    };
    Ok(write().map_err(refused)?)
}

pub(super) fn refused(error: XlsxError) -> Diagnostic {
    Diagnostic::new(format!("the workbook cannot be made: {error}"), "use CSV files instead")
}

/// Names the sheet, and has it printed one page wide.
pub(super) fn set_up(page: &mut Worksheet, name: &str) -> Result<(), XlsxError> {
    page.set_name(name.chars().take(LONGEST_SHEET_NAME).collect::<String>())?;
    page.set_paper_size(A4).set_print_fit_to_pages(1, 0).set_footer("&L&A&R&P");
    Ok(())
}

/// The height of a text that wraps at `width` characters. No spreadsheet program fits a row to merged cells.
pub(super) fn wrapped_height(text: &str, width: usize) -> f64 {
    let (mut lines, mut used) = (1, 0);
    for length in text.split(' ').map(|word| word.chars().count()) {
        if used > 0 && used + length > width {
            (lines, used) = (lines + 1, 0);
        }
        (lines, used) = (lines + length / (width + 1), used + length % (width + 1) + 1);
    }
    // Excel allows no taller row.
    (LINE_HEIGHT * lines as f64).min(409.0)
}

fn fill(page: &mut Worksheet, sheet: &Sheet) -> Result<(), XlsxError> {
    set_up(page, &sheet.name)?;
    page.set_landscape().set_hidden(sheet.is_hidden);
    let width_of = |(column, header): (usize, &String)| {
        let widths = sheet.rows.iter().filter_map(|row| row.get(column)).map(Entry::width);
        let least = match column {
            _ if sheet.roomy_column == Some(column) => ROOMY_WIDTH,
            _ if column < sheet.name_columns => LEAST_NAME_WIDTH,
            _ => *COLUMN_WIDTHS.start(),
        };
        (widths.fold(header.chars().count(), usize::max) + 2).clamp(least, *COLUMN_WIDTHS.end())
    };
    let mut widths: Vec<usize> = sheet.headers.iter().enumerate().map(width_of).collect();
    if !sheet.comments.is_empty() {
        write_comments(page, &sheet.comments, &mut widths)?;
    }
    (0..).zip(&widths).try_for_each(|(column, &width)| page.set_column_width(column, width as f64).map(drop))?;
    let has_text = |column: usize| sheet.rows.iter().any(|row| matches!(row.get(column), Some(Entry::Text(_))));
    let top = sheet.comments.len() as u32;
    let mut formats = Vec::new();
    for (column, header) in sheet.headers.iter().enumerate() {
        let is_name = column < sheet.name_columns;
        let aligned = Format::new().set_align(if is_name || sheet.roomy_column == Some(column) || has_text(column) {
            FormatAlign::Left
        } else {
            FormatAlign::Right
        });
        let heading = aligned.clone().set_bold().set_border_bottom(FormatBorder::Thin);
        page.write_string_with_format(top, column as u16, header, &heading)?;
        let format = aligned.set_align(FormatAlign::Top).set_num_format(if is_name { "@" } else { "General" });
        page.set_column_format(column as u16, &format)?;
        formats.push(format);
    }
    page.set_freeze_panes(top + 1, 0)?.set_repeat_rows(top, top)?;
    for (row, entries) in (top + 1..).zip(&sheet.rows) {
        for (column, (entry, format)) in (0..).zip(entries.iter().zip(&formats)) {
            entry.write(page, row, column, format.clone())?;
        }
        let height = entries.iter().zip(&widths).map(|(entry, &width)| entry.height(width)).fold(0.0, f64::max);
        if height > LINE_HEIGHT {
            page.set_row_height(row, height)?;
        }
    }
    Ok(())
}

/// Each is merged over the leading columns, with one more for the width that they lack.
fn write_comments(page: &mut Worksheet, comments: &[String], widths: &mut Vec<usize>) -> Result<(), XlsxError> {
    let lacking = COMMENT_WIDTH.saturating_sub(widths.iter().sum());
    widths.extend((lacking > 0).then_some(lacking.max(*COLUMN_WIDTHS.start())));
    let last = (1..widths.len()).find(|&last| widths[..=last].iter().sum::<usize>() >= COMMENT_WIDTH).unwrap_or(1);
    let width = widths.iter().take(last + 1).sum();
    let format = Format::new().set_italic().set_font_color(MUTED).set_text_wrap().set_align(FormatAlign::Top);
    for (row, comment) in (0..).zip(comments) {
        let text = format!("# {comment}");
        page.merge_range(row, 0, row, last as u16, &text, &format)?
            .set_row_height(row, wrapped_height(&text, width))?;
    }
    Ok(())
}

fn offer(page: &mut Worksheet, sheet: &Sheet, drop_down: &DropDown, all: &[Sheet]) -> Result<(), XlsxError> {
    let first_row = |sheet: &Sheet| sheet.comments.len() as u32 + 1;
    let list = match drop_down.offer {
        Offer::Words(words) => DataValidation::new().allow_list_strings(words)?,
        Offer::NamesOn(name) => {
            let Some(top) = all.iter().find(|other| other.name == name).map(first_row) else { return Ok(()) };
            let range = cell_range_absolute(top, 0, top + CHOICE_ROWS, 0);
            DataValidation::new().allow_list_formula(Formula::new(format!("={name}!{range}")))
        }
    };
    let (top, column) = (first_row(sheet) + drop_down.row.unwrap_or(0) as u32, drop_down.column as u16);
    let bottom = if drop_down.row.is_some() { top } else { top + CHOICE_ROWS };
    page.add_data_validation(top, column, bottom, column, &list.show_error_message(false)).map(drop)
}
