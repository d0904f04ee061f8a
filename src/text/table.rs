//! A table with a header, whatever its separator and whatever stands above it.

mod adapt;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::names::is_invisible;
use super::number::{Readings, is_currency};
use super::write::without_guard;
use super::{Findings, Kind, NameIndex, fold, fold_key, quoted, read_text, suggest};
use crate::error::{Diagnostic, nearest};

const SEPARATORS: [u8; 4] = *b",;\t|";
const HEADER_SEARCH_LINES: usize = 30;
const MAX_LINE_BYTES: usize = 1 << 20;
const MAX_COLUMNS: usize = 20_000;
const MAX_CELLS: usize = 50_000_000;

/// A column of remarks is ignored without a warning.
const NOTES: [&str; 2] = ["note", "notes"];

/// Other headers for a column, tried where its own name is absent.
const SYNONYMS: [(&str, &[&str]); 9] = [
    ("node", &["city", "town", "site", "location", "depot", "place"]),
    ("lat", &["latitude"]),
    ("lon", &["longitude", "long", "lng"]),
    ("probability", &["prob"]),
    ("from", &["origin"]),
    ("to", &["destination"]),
    ("quantity", &["amount"]),
    ("commodity", &["item"]),
    ("people", &["people affected", "affected"]),
];

#[derive(Debug)]
pub(crate) struct Table {
    path: PathBuf,
    separator: u8,
    header_line: usize,
    headers: Vec<String>,
    /// Each header's folded key, without a unit that is a currency or the percent sign.
    keys: Vec<String>,
    in_percent: Vec<bool>,
    used: Vec<bool>,
    /// Our name for a column that the user has mapped, and the column.
    aliases: Vec<(String, usize)>,
    /// The columns that were looked for in vain, which an unused header may be a slip for.
    missed: Vec<String>,
    /// All cells end to end, row by row, and where each starts; one string keeps a large table small.
    cells: String,
    starts: Vec<u32>,
    lines: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl Table {
    /// The header is the line near the top that holds the most of `expected`. Faulty rows are noted and left out.
    pub fn read(path: &Path, expected: &[&str], findings: &mut Findings) -> Option<Self> {
        Self::from_text(path, &findings.keep(read_text(path))?, expected, findings)
    }

    fn parse(path: &Path, text: &str, expected: &[&str], findings: &mut Findings) -> Result<Self, Diagnostic> {
        if let Some(at) = text.split('\n').position(|line| line.len() > MAX_LINE_BYTES) {
            return Err(
                Diagnostic::new("the line is longer than 1 MiB", "put each row on its own line").at_line(at + 1)
            );
        }
        let (skipped, separator) = find_header(text, expected)
            .ok_or_else(|| Diagnostic::new("the file is empty", "write a header, and the rows below it"))?;
        let (title, body) = text.split_at(text.split_inclusive('\n').take(skipped).map(str::len).sum());
        let mut records = Records::new(body, separator, skipped + 1);
        records.advance()?;
        let mut headers: Vec<String> = records.cells().map(str::to_owned).collect();
        headers.truncate(headers.iter().rposition(|header| !header.is_empty()).map_or(1, |last| last + 1));
        if headers.len() > MAX_COLUMNS {
            let message = format!("the table has more than {MAX_COLUMNS} columns");
            return Err(Diagnostic::new(message, "drop those that are not used").at_line(skipped + 1));
        }
        refuse_rows_in_title(title, separator, &headers)?;
        let (keys, in_percent) = headers.iter().map(|header| header_key(header)).unzip();
        let mut table = Self {
            path: path.to_owned(),
            separator,
            header_line: skipped + 1,
            used: vec![false; headers.len()],
            headers,
            keys,
            in_percent,
            aliases: Vec::new(),
            missed: Vec::new(),
            cells: String::new(),
            starts: vec![0],
            lines: Vec::new(),
        };
        while records.advance()? {
            if table.starts.len() > MAX_CELLS {
                let message = format!("the table has more than {} million cells", MAX_CELLS / 1_000_000);
                return Err(Diagnostic::new(message, "drop the rows and columns that are not used"));
            }
            if let Err(fault) = table.push(&records) {
                findings.error(fault.in_file(path).at_line(records.line));
            }
        }
        Ok(table)
    }

    fn push(&mut self, record: &Records) -> Result<(), Diagnostic> {
        let cells: Vec<&str> = record.cells().collect();
        let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) else { return Ok(()) };
        let width = self.headers.len();
        let is_comment = cells[0].starts_with("# ") || (cells[0].starts_with('#') && cells.len() == 1 && width > 1);
        if (is_comment && (last == 0 || cells.len() != width)) || (width > 1 && cells == self.headers) {
            return Ok(());
        }
        if last >= width {
            let message = format!("the row has {} cells, but the header has {width}", last + 1);
            let separator = quoted(&char::from(self.separator).to_string().replace('\t', "tab"));
            let remedy = format!("put quotes round any number or name that holds a {separator}, or name the column");
            return Err(Diagnostic::new(message, remedy));
        }
        // The cells that a short row lacks are marked, so that they are never taken for empty on purpose.
        for column in 0..width {
            self.cells.push_str(cells.get(column).unwrap_or(&ABSENT));
            self.starts.push(self.cells.len() as u32);
        }
        self.lines.push(record.line as u32);
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    pub fn header_line(&self) -> usize {
        self.header_line
    }

    pub(super) fn separator(&self) -> u8 {
        self.separator
    }

    pub(super) fn in_percent(&self, column: usize) -> bool {
        self.in_percent[column]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.lines.len()).map(|index| Row { table: self, index })
    }

    /// Finds a column that may be absent.
    pub fn column(&mut self, name: &str, findings: &mut Findings) -> Option<usize> {
        if let Some(column) = self.alias(name) {
            return Some(column);
        }
        let free = || (0..self.headers.len()).filter(|&column| !self.used[column]);
        let by_key = |name: &str| {
            let key = fold_key(name);
            free().filter(|&column| !key.is_empty() && self.keys[column] == key).collect::<Vec<_>>()
        };
        let folded = fold(name);
        let by_name: Vec<usize> = free().filter(|&column| fold(&self.headers[column]) == folded).collect();
        let others = std::iter::once(name).chain(synonyms(name).iter().copied()).map(by_key);
        let Some(found) = std::iter::once(by_name).chain(others).find(|found| !found.is_empty()) else {
            self.missed.push(name.to_owned());
            return None;
        };
        if let [first, second, ..] = found[..] {
            let message = format!("columns {} and {} are both {}", first + 1, second + 1, quoted(name));
            findings.error(self.place(Diagnostic::new(message, "remove or rename one"), second));
        }
        found.iter().for_each(|&column| self.used[column] = true);
        Some(found[0])
    }

    /// Finds a column that must be there.
    pub fn required(&mut self, name: &str, findings: &mut Findings) -> Option<usize> {
        let found = self.column(name, findings);
        if found.is_none() {
            let unused = self.unused().map(|column| self.headers[column].as_str()).filter(|header| header.len() < 200);
            let remedy = match nearest(name, unused) {
                Some(near) => {
                    format!("did you mean it by {}? Then rename that column; otherwise add one", quoted(near))
                }
                None => {
                    let shown: Vec<String> = self.headers.iter().take(8).map(|header| quoted(header)).collect();
                    format!("add it to the header, which was read as {}", shown.join(", "))
                }
            };
            let fault = Diagnostic::new(format!("the column {} is missing", quoted(name)), remedy);
            findings.error(fault.in_file(&self.path).at_line(self.header_line));
        }
        found
    }

    /// Finds all of these columns, and reports each that is missing.
    pub fn all_required<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a str>,
        findings: &mut Findings,
    ) -> Option<Vec<usize>> {
        let found: Vec<_> = names.into_iter().map(|name| self.required(name, findings)).collect();
        found.into_iter().collect()
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        (0..self.headers.len()).filter(|&column| !self.used[column] && !self.headers[column].is_empty())
    }

    /// Warns of the columns that nobody asked for.
    pub fn note_unused(&self, findings: &mut Findings) {
        for column in self.unused().filter(|&at| !self.is_mapped() && !NOTES.contains(&self.keys[at].as_str())).take(20)
        {
            let header = &self.headers[column];
            let remedy = suggest(header, self.missed.iter().map(String::as_str), "nothing needs doing");
            let note = Diagnostic::new(format!("the unknown column {} is ignored", quoted(header)), remedy);
            findings.warn(self.place(note, column));
        }
    }

    /// Puts a fault at a column's header.
    pub fn place(&self, fault: Diagnostic, column: usize) -> Diagnostic {
        let header = &self.headers[column];
        let is_fit = !header.is_empty() && header.len() <= 60 && !header.contains(char::is_control);
        let label = if is_fit { header.clone() } else { (column + 1).to_string() };
        fault.in_file(&self.path).at_line(self.header_line).in_column(label)
    }
}

/// Stands for a cell past the end of a short row. No decoded text holds it.
const ABSENT: &str = "\0";

impl<'a> Row<'a> {
    pub fn line(self) -> usize {
        self.table.lines[self.index] as usize
    }

    fn stored(self, column: usize) -> &'a str {
        let at = self.index * self.table.headers.len() + column;
        &self.table.cells[self.table.starts[at] as usize..self.table.starts[at + 1] as usize]
    }

    /// The trimmed text.
    pub fn cell(self, column: usize) -> &'a str {
        Some(self.stored(column)).filter(|&cell| cell != ABSENT).unwrap_or("")
    }

    /// Reports a row that ends before one of these columns, where an empty cell would have a meaning.
    pub fn reaches(self, columns: &[usize], findings: &mut Findings) -> bool {
        let absent = columns.iter().find(|&&column| self.stored(column) == ABSENT);
        if let Some(&column) = absent {
            let fault = Diagnostic::new("the row ends before this column", "complete it; the file may be cut short");
            findings.error(self.place(fault, column));
        }
        absent.is_none()
    }

    pub fn place(self, fault: Diagnostic, column: usize) -> Diagnostic {
        self.table.place(fault, column).at_line(self.line())
    }

    /// The position in `names` of the name in this cell.
    pub fn name(self, column: usize, names: &NameIndex, findings: &mut Findings) -> Option<usize> {
        let found = names.find(self.cell(column));
        if found.is_none() {
            // The search for a near name is slow, so it is spared for faults that are only counted.
            let name = if findings.has_room(&self.table.path) { self.cell(column) } else { "" };
            findings.error(self.place(names.unknown(name), column));
        }
        found
    }

    /// A yes or no, or nothing for an empty cell.
    pub fn flag(self, column: usize, findings: &mut Findings) -> Option<bool> {
        match self.cell(column).to_lowercase().as_str() {
            "" => None,
            "true" | "yes" | "y" | "t" | "1" | "1.0" | "x" | "wahr" | "vrai" | "verdadero" => Some(true),
            "false" | "no" | "n" | "f" | "0" | "0.0" | "falsch" | "faux" | "falso" => Some(false),
            _ => {
                let message = format!("{} is neither true nor false", quoted(self.cell(column)));
                findings.error(self.place(Diagnostic::new(message, "write true or false"), column));
                None
            }
        }
    }
}

fn synonyms(name: &str) -> &'static [&'static str] {
    SYNONYMS.iter().find(|entry| entry.0 == name).map_or(&[], |entry| entry.1)
}

/// A header's key, and whether it says that its numbers are percentages.
fn header_key(header: &str) -> (String, bool) {
    let header = header.trim_start_matches('#').trim_end_matches([':', '*']);
    let bracketed = header.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    match bracketed.or_else(|| Some((header.strip_suffix('%')?, "%"))) {
        Some((name, "%")) => (fold_key(name), true),
        Some((name, unit)) if is_currency(unit) => (fold_key(name), false),
        _ => (fold_key(header), false),
    }
}

/// How many lines stand above the header, and the separator.
fn find_header(text: &str, expected: &[&str]) -> Option<(usize, u8)> {
    let spellings = expected.iter().flat_map(|name| synonyms(name).iter().chain([name]));
    let expected: FxHashSet<String> = spellings.map(|name| fold_key(name)).collect();
    let has_text = |line: &str| line.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c));
    let lines = text.split('\n').enumerate().filter(|(_, line)| has_text(line)).take(HEADER_SEARCH_LINES);
    let mut best = None;
    for (skipped, line) in lines {
        for separator in SEPARATORS {
            let mut record = Records::new(line, separator, 1);
            if record.advance().is_err() {
                continue;
            }
            let cells = record.cells().take(MAX_COLUMNS).filter(|cell| !cell.is_empty());
            let keys: FxHashSet<String> = cells.map(|cell| header_key(cell).0).collect();
            let score = (keys.intersection(&expected).count(), keys.len().min(2));
            if best.is_none_or(|(best, _)| score > best) {
                best = Some((score, (skipped, separator)));
            }
        }
    }
    best.map(|(_, header)| header)
}

/// A header that was sorted in among its rows would otherwise turn those above it into a title.
fn refuse_rows_in_title(title: &str, separator: u8, headers: &[String]) -> Result<(), Diagnostic> {
    let named = headers.iter().filter(|header| !header.is_empty()).count();
    for (at, line) in title.split('\n').enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
        let mut record = Records::new(line, separator, at + 1);
        record.advance()?;
        let is_number = |cell| Readings::of(cell, Kind::Signed, false) != Readings::default();
        if named > 1 && record.cells().filter(|cell| !cell.is_empty()).count() >= named && record.cells().any(is_number)
        {
            let remedy = "move the header to the top, or start this line with # if it is a title";
            return Err(Diagnostic::new("a row of data stands above the header", remedy).at_line(at + 1));
        }
    }
    Ok(())
}

/// The records of a text, each with the line that it starts on.
struct Records<'a> {
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    record: csv::StringRecord,
    line: usize,
    /// Where the present record starts.
    start: usize,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, separator: u8, line: usize) -> Self {
        let text = text.as_bytes();
        let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text);
        Self { text, reader, record: csv::StringRecord::new(), line, start: 0 }
    }

    fn advance(&mut self) -> Result<bool, Diagnostic> {
        let count = |bytes: &[u8], wanted: u8| bytes.iter().filter(|&&byte| byte == wanted).count();
        let after = self.reader.position().byte() as usize;
        let start = after + self.text[after..].iter().take_while(|&&byte| byte == b'\n').count();
        self.line += count(&self.text[self.start..start], b'\n');
        self.start = start;
        let more = self.reader.read_record(&mut self.record).map_err(|error| {
            Diagnostic::new(format!("the row cannot be read: {error}"), "save the file again as CSV").at_line(self.line)
        })?;
        let raw = self.text.get(start..self.reader.position().byte() as usize).unwrap_or_default();
        if self.record.as_slice().contains('\n') && count(raw, b'"') % 2 == 1 {
            return Err(Diagnostic::new("a quote opens here and never closes", "close or remove it").at_line(self.line));
        }
        Ok(more)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(|raw| {
            let trim = |text| str::trim_matches(text, |c: char| c.is_whitespace() || is_invisible(c));
            let cell = trim(raw);
            // Quotes after a space are left to us, and ="007" is how exports keep leading zeros.
            let opening = if raw.starts_with(' ') { "\"" } else { "=\"" };
            let inner = cell.strip_prefix(opening).and_then(|rest| rest.strip_suffix('"'));
            without_guard(inner.map_or(cell, trim))
        })
    }
}
