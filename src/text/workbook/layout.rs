//! What the reader of values leaves out: merged and hidden cells, and how numbers are shown.

use std::io::{BufReader, Cursor};
use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::Form;
use super::limits::damaged;
use crate::error::Diagnostic;
use crate::text::currency::Currency;

pub(super) type Archive = ZipArchive<Cursor<Vec<u8>>>;

/// The number formats that every `.xlsx` file has for percentages.
const BUILT_IN_PERCENTAGES: [&str; 2] = ["9", "10"];

/// Rows and columns are counted from 0.
pub(super) struct Area {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub merged: Vec<Area>,
    pub hidden_rows: Vec<Range<usize>>,
    pub hidden_columns: Vec<Range<usize>>,
    /// By row and column, where it is not a plain number's.
    pub forms: FxHashMap<(usize, usize), Form>,
}

/// Calls `visit` with the local name of each element of a part, which need not exist.
fn each_element(archive: &mut Archive, part: &str, mut visit: impl FnMut(&str, &BytesStart)) -> Result<(), Diagnostic> {
    let parts = archive.len();
    let is_part =
        |at: &usize| archive.by_index_raw(*at).is_ok_and(|file| file.name_raw().eq_ignore_ascii_case(part.as_bytes()));
    let Some(at) = (0..parts).find(is_part) else { return Ok(()) };
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(archive.by_index(at).map_err(damaged)?));
    let mut buffer = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => visit(element.local_name().as_ref(), &element),
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}

/// By its local name. Empty if it is absent.
fn attribute(element: &BytesStart, name: &str) -> String {
    let found = element.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name);
    found.and_then(|found| Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())).unwrap_or_default()
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    ["1", "true"].contains(&attribute(element, name).as_str())
}

fn count(element: &BytesStart, name: &str) -> Option<usize> {
    attribute(element, name).parse::<u32>().ok().map(|count| count as usize)
}

/// What holds for all sheets of an `.xlsx` file.
#[derive(Default)]
pub(super) struct XlsxIndex {
    /// A library that cannot work out formulas asks for this, and saves 0 as their result.
    pub recalculates_on_load: bool,
    /// By the sheet's name.
    parts: FxHashMap<String, String>,
    /// By style.
    forms: Vec<Form>,
}

impl XlsxIndex {
    pub fn read(archive: &mut Archive) -> Result<Self, Diagnostic> {
        let mut main = "xl/workbook.xml".to_owned();
        each_element(archive, "_rels/.rels", |_, link| {
            if attribute(link, "Type").ends_with("/officeDocument") {
                main = attribute(link, "Target").trim_start_matches('/').to_owned();
            }
        })?;
        let (folder, file) = main.split_at(main.rfind('/').map_or(0, |at| at + 1));
        let mut targets = FxHashMap::default();
        each_element(archive, &format!("{folder}_rels/{file}.rels"), |_, link| {
            let target = attribute(link, "Target");
            let part = target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned);
            targets.insert(attribute(link, "Id"), part);
        })?;
        let mut index = Self::default();
        each_element(archive, &main, |name, element| match name {
            "sheet" => index
                .parts
                .extend(targets.remove(&attribute(element, "id")).map(|part| (attribute(element, "name"), part))),
            "calcPr" => index.recalculates_on_load = is_set(element, "fullCalcOnLoad"),
            _ => {}
        })?;
        let mut formats: FxHashMap<_, _> =
            BUILT_IN_PERCENTAGES.map(|id| (id.to_owned(), Form::Percent)).into_iter().collect();
        let mut is_of_cells = false;
        each_element(archive, &format!("{folder}styles.xml"), |name, element| match name {
            "numFmt" => _ = formats.insert(attribute(element, "numFmtId"), form_of(&attribute(element, "formatCode"))),
            "cellXfs" | "cellStyleXfs" => is_of_cells = name == "cellXfs",
            "xf" if is_of_cells => {
                index.forms.push(formats.get(&attribute(element, "numFmtId")).copied().unwrap_or(Form::Number))
            }
            _ => {}
        })?;
        Ok(index)
    }

    pub fn layout(&self, archive: &mut Archive, sheet: &str) -> Result<Layout, Diagnostic> {
        // A row or a cell that does not give its position follows the one before it.
        let (mut layout, mut line, mut next_column) = (Layout::default(), 0, 0);
        let part = self.parts.get(sheet).ok_or_else(|| damaged("a sheet is listed but not there"))?;
        each_element(archive, part, |name, element| match name {
            "row" => {
                (line, next_column) = (count(element, "r").unwrap_or(line + 1).max(1), 0);
                layout.hidden_rows.extend(is_set(element, "hidden").then(|| line - 1..line));
            }
            "col" if is_set(element, "hidden") => {
                let ends = count(element, "min").zip(count(element, "max"));
                layout.hidden_columns.extend(ends.map(|(first, last)| first.saturating_sub(1)..last));
            }
            "c" => {
                let at = position(&attribute(element, "r")).unwrap_or((line.saturating_sub(1), next_column));
                next_column = at.1 + 1;
                let form = self.forms.get(count(element, "s").unwrap_or(0)).filter(|&&form| form != Form::Number);
                layout.forms.extend(form.map(|&form| (at, form)));
            }
            "mergeCell" => {
                let corners = attribute(element, "ref");
                let corners = corners.split_once(':').and_then(|(first, last)| position(first).zip(position(last)));
                let area =
                    corners.map(|(first, last)| Area { rows: first.0..last.0 + 1, columns: first.1..last.1 + 1 });
                layout.merged.extend(area);
            }
            _ => {}
        })?;
        Ok(layout)
    }
}

/// The row and column of `B5`.
fn position(name: &str) -> Option<(usize, usize)> {
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_uppercase()).filter(|&at| at <= 3)?);
    let column = letters.bytes().fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
    Some((digits.parse::<u32>().ok()?.checked_sub(1)? as usize, column.checked_sub(1)?))
}

/// Of a number format such as `0.0%` or `#,##0 [$€-407]`.
fn form_of(code: &str) -> Form {
    // A sign in quotes or after a backslash is only printed, and does not scale the number.
    if code.replace("\\%", "").split('"').step_by(2).any(|part| part.contains('%')) {
        return Form::Percent;
    }
    Currency::within(&code.replace("[$", "[")).map_or(Form::Number, Form::Money)
}

/// The limits on repeated cells must have been checked.
pub(super) fn ods_layout(archive: &mut Archive, sheet: &str) -> Result<Layout, Diagnostic> {
    let (mut layout, mut is_wanted) = (Layout::default(), false);
    let (mut rows, mut column, mut declared_columns) = (0..0, 0, 0);
    each_element(archive, "content.xml", |name, element| {
        let is_hidden = || ["collapse", "filter"].contains(&attribute(element, "visibility").as_str());
        let span = |start: usize, key: &str| start..start + count(element, key).unwrap_or(1);
        match name {
            "table" => is_wanted = attribute(element, "name") == sheet,
            "table-column" if is_wanted => {
                let columns = span(declared_columns, "number-columns-repeated");
                declared_columns = columns.end;
                layout.hidden_columns.extend(is_hidden().then_some(columns));
            }
            "table-row" if is_wanted => {
                (rows, column) = (span(rows.end, "number-rows-repeated"), 0);
                layout.hidden_rows.extend(is_hidden().then(|| rows.clone()));
            }
            "table-cell" | "covered-table-cell" if is_wanted => {
                let columns = span(column, "number-columns-repeated");
                let area = Area {
                    rows: span(rows.start, "number-rows-spanned"),
                    columns: span(column, "number-columns-spanned"),
                };
                layout.merged.extend((area.rows.len() > 1 || area.columns.len() > 1).then_some(area));
                column = columns.end;
                let kind = element.try_get_attribute("office:value-type").ok().flatten();
                let form = match kind.as_ref().map(|kind| &*kind.value) {
                    Some("percentage") => Form::Percent,
                    Some("currency") => {
                        Currency::named(&attribute(element, "currency")).map_or(Form::Number, Form::Money)
                    }
                    _ => return,
                };
                let cells = rows.clone().flat_map(|row| columns.clone().map(move |column| ((row, column), form)));
                layout.forms.extend(cells);
            }
            _ => {}
        }
    })?;
    Ok(layout)
}
