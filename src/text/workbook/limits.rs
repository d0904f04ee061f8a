//! Measures what a workbook unpacks to, before it is unpacked into memory.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::error::Diagnostic;

/// The limits of one table in a text file, which here hold for the workbook as a whole.
pub(super) const MAX_BYTES: u64 = 256 << 20;
const MAX_CELLS: u64 = 50_000_000;
/// The shortest XML of one shared string, `<si/>`.
const LEAST_STRING_BYTES: u64 = 5;

pub(super) enum Format {
    Xlsx,
    Ods,
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    let cause: String = cause.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
    Diagnostic::new(
        format!("cannot be read as a workbook: {cause}"),
        "open it in a spreadsheet program, and save it as .xlsx or .ods without a password",
    )
}

pub(super) fn too_large() -> Diagnostic {
    Diagnostic::new(
        format!("unpacks to more than the limit of {} MiB or {} million cells", MAX_BYTES >> 20, MAX_CELLS / 1_000_000),
        "delete the sheets, rows and columns that are not used, or save the tables as CSV files",
    )
}

/// The format is told from the content, since a file's extension is easily wrong.
pub(super) fn check(bytes: &[u8]) -> Result<Format, Diagnostic> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The sizes that an archive declares need not be true, so every part is unpacked and counted.
    let mut unpacked = 0;
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        unpacked += io::copy(&mut part.take(MAX_BYTES + 1 - unpacked), &mut io::sink()).map_err(damaged)?;
        if unpacked > MAX_BYTES {
            return Err(too_large());
        }
    }
    if let Ok(content) = archive.by_name("content.xml") {
        return check_repeats(content).map(|()| Format::Ods);
    }
    for at in 0..archive.len() {
        check_string_count(archive.by_index(at).map_err(damaged)?, unpacked)?;
    }
    Ok(Format::Xlsx)
}

fn count(element: &BytesStart, attribute: &str) -> Option<u64> {
    element.try_get_attribute(attribute).ok()??.value.parse().ok()
}

/// The reader sets memory aside for as many shared strings as their list declares.
fn check_string_count(part: impl Read, unpacked: u64) -> Result<(), Diagnostic> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
    loop {
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                let is_true = count(&root, "uniqueCount").is_none_or(|count| count <= unpacked / LEAST_STRING_BYTES);
                return if is_true { Ok(()) } else { Err(damaged("it declares more texts than it holds")) };
            }
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => buffer.clear(),
        }
    }
}

/// The part of an `.ods` sheet that holds values, with its repeated rows, cells and spaces written out.
#[derive(Default)]
struct Extent {
    /// Of the sheets before this one.
    earlier_cells: u64,
    bytes: u64,
    row: u64,
    row_repeats: u64,
    column: u64,
    cell_repeats: u64,
    height: u64,
    width: u64,
    /// The reader keeps each row as far as its last value, also where the row is not repeated.
    is_filled: bool,
}

impl Extent {
    fn open(&mut self, element: &BytesStart) {
        match element.name().as_ref() {
            "table:table" => *self = Self { earlier_cells: self.cells(), bytes: self.bytes, ..Self::default() },
            "table:table-row" => {
                self.row_repeats = count(element, "table:number-rows-repeated").unwrap_or(1);
                (self.row, self.column) = (self.row.saturating_add(self.row_repeats), 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.cell_repeats = count(element, "table:number-columns-repeated").unwrap_or(1);
                self.column = self.column.saturating_add(self.cell_repeats);
                let is_content = |key: &str| key.starts_with("office:") || key == "table:formula";
                self.is_filled = element.attributes().flatten().any(|attribute| is_content(attribute.key.as_ref()));
                if self.is_filled {
                    (self.height, self.width) = (self.row, self.width.max(self.column));
                }
                let texts = ["office:string-value", "office:date-value", "office:time-value", "table:formula"];
                for attribute in texts.into_iter().filter_map(|key| element.try_get_attribute(key).ok()?) {
                    self.add_text(attribute.value.len() as u64);
                }
            }
            "text:s" => self.add_text(count(element, "text:c").unwrap_or(1)),
            _ => self.add_text(1),
        }
    }

    fn add_text(&mut self, length: u64) {
        let copies = if self.is_filled { self.row_repeats.max(1).saturating_mul(self.cell_repeats.max(1)) } else { 0 };
        self.bytes = self.bytes.saturating_add(length.saturating_mul(copies));
    }

    fn cells(&self) -> u64 {
        self.earlier_cells.saturating_add(self.height.saturating_mul(self.width))
    }
}

/// In an `.ods` file a few bytes may stand for a million equal rows.
fn check_repeats(content: impl Read) -> Result<(), Diagnostic> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    let (mut extent, mut depth) = (Extent::default(), 0_i64);
    while extent.bytes <= MAX_BYTES && extent.cells() <= MAX_CELLS {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) => {
                extent.open(&element);
                depth += 1;
            }
            Event::Empty(element) => extent.open(&element),
            Event::End(_) => depth -= 1,
            Event::Text(text) => extent.add_text(text.len() as u64),
            Event::Eof if depth != 0 => return Err(damaged("its content is cut short")),
            Event::Eof => return Ok(()),
            _ => extent.add_text(1),
        }
        buffer.clear();
    }
    Err(too_large())
}
