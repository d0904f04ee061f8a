//! A sheet that is read and printed like a document: headings, paragraphs and tables below each other.

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};

use super::write::{bytes_after, refused, set_up, wrapped_height};
use super::{Entry, Sheet};
use crate::error::Result;

/// The most columns of a table on the page.
pub(crate) const PAGE_COLUMNS: usize = 7;
/// In characters: of the first column, and of each other one.
const WIDTHS: (usize, usize) = (30, 14);
const PAGE_WIDTH: usize = WIDTHS.0 + (PAGE_COLUMNS - 1) * WIDTHS.1;
/// In points: what fits on a printed page at that width, with some room to spare.
const PAGE_HEIGHT: f64 = 850.0;
/// Above a table's caption, and below the table.
const TABLE_MARGINS: (f64, f64) = (10.0, 6.0);
const NAVY: Color = Color::RGB(0x12_4A_80);

pub(crate) enum Part {
    Title(String),
    Heading(String),
    /// A paragraph in bold.
    Lead(String),
    Paragraph(String),
    Table {
        caption: String,
        headers: Vec<String>,
        rows: Vec<Vec<Entry>>,
    },
}

/// A workbook that opens on the page, which is called `name`.
pub(crate) fn document_bytes(name: &str, parts: &[Part], sheets: &[Sheet]) -> Result<Vec<u8>> {
    let mut book = Workbook::new();
    write(book.add_worksheet(), name, parts).map_err(refused)?;
    bytes_after(book, sheets)
}

fn write(sheet: &mut Worksheet, name: &str, parts: &[Part]) -> Result<(), XlsxError> {
    set_up(sheet, name)?;
    sheet.set_screen_gridlines(false).set_column_width(0, WIDTHS.0 as f64)?;
    sheet.set_column_range_width(1, PAGE_COLUMNS as u16 - 1, WIDTHS.1 as f64)?;
    let mut page = Page { sheet, heights: Vec::new() };
    // The rows at which a page may begin. A heading stays with what follows it.
    let mut starts = Vec::new();
    let bold = Format::new().set_bold();
    for (at, part) in parts.iter().enumerate() {
        if at == 0 || !matches!(parts[at - 1], Part::Heading(_)) {
            starts.push(page.heights.len());
        }
        match part {
            Part::Title(text) => page.text(text, bold.clone().set_font_size(18), 1.7, 0.0),
            Part::Heading(text) => page.text(text, bold.clone().set_font_size(14).set_font_color(NAVY), 1.3, 14.0),
            Part::Lead(text) => page.text(text, bold.clone(), 1.0, 6.0),
            Part::Paragraph(text) => page.text(text, Format::new(), 1.0, 4.0),
            Part::Table { caption, headers, rows } => page.table(caption, headers, rows),
        }?;
    }
    let breaks = page_breaks(&page.heights, &starts);
    page.sheet.set_page_breaks(&breaks).map(drop)
}

/// Before each part that would not fit on the rest of its page.
fn page_breaks(heights: &[f64], starts: &[usize]) -> Vec<u32> {
    let (mut breaks, mut used) = (Vec::new(), 0.0);
    for (&start, end) in starts.iter().zip(starts.iter().copied().skip(1).chain([heights.len()])) {
        let height: f64 = heights[start..end].iter().sum();
        if used > 0.0 && used + height > PAGE_HEIGHT {
            breaks.push(start as u32);
            used = 0.0;
        }
        used += height;
    }
    breaks
}

struct Page<'a> {
    sheet: &'a mut Worksheet,
    /// Of the rows so far.
    heights: Vec<f64>,
}

impl Page<'_> {
    fn add_row(&mut self, height: f64) -> Result<u32, XlsxError> {
        let row = self.heights.len() as u32;
        self.heights.push(height);
        self.sheet.set_row_height(row, height).map(|_| row)
    }

    /// `scale` is the size of the font over the usual one, and `above` the space above the text.
    fn text(&mut self, text: &str, format: Format, scale: f64, above: f64) -> Result<(), XlsxError> {
        let height = scale * wrapped_height(text, (PAGE_WIDTH as f64 / scale) as usize) + above;
        let row = self.add_row(height)?;
        self.sheet.merge_range(row, 0, row, PAGE_COLUMNS as u16 - 1, text, &format.set_text_wrap()).map(drop)
    }

    fn table(&mut self, caption: &str, headers: &[String], rows: &[Vec<Entry>]) -> Result<(), XlsxError> {
        if !caption.is_empty() {
            self.text(caption, Format::new().set_bold(), 1.0, TABLE_MARGINS.0)?;
        }
        let is_numeric = |column: usize| rows.iter().any(|row| matches!(row[column], Entry::Rounded(..)));
        let headers: Vec<Entry> = headers.iter().cloned().map(Entry::Text).collect();
        for (at, entries) in std::iter::once(&headers).chain(rows).enumerate() {
            let height_of =
                |(column, entry): (usize, &Entry)| entry.height(if column == 0 { WIDTHS.0 } else { WIDTHS.1 });
            let row = self.add_row(entries.iter().enumerate().map(height_of).fold(0.0, f64::max))?;
            for (column, entry) in entries.iter().enumerate() {
                let format =
                    Format::new().set_border_bottom(if at == 0 { FormatBorder::Thin } else { FormatBorder::Hair });
                let format = match is_numeric(column) {
                    true => format.set_align(FormatAlign::Right),
                    false => format.set_indent(u8::from(column > 0)),
                };
                self.sheet.write_blank(row, column as u16, &format)?;
                entry.write(self.sheet, row, column as u16, format)?;
            }
        }
        self.add_row(TABLE_MARGINS.1).map(drop)
    }
}
