//! Splits separated text into records.

use crate::error::Diagnostic;
use crate::text::names::trimmed;
use crate::text::write::without_guard;

/// The records of a text, each with the line that it starts on.
pub(super) struct Records<'a> {
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    record: csv::StringRecord,
    pub line: usize,
    /// Where the present record starts.
    start: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8, line: usize) -> Self {
        let text = text.as_bytes();
        let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text);
        Self { text, reader, record: csv::StringRecord::new(), line, start: 0 }
    }

    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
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

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(|raw| {
            let cell = trimmed(raw);
            // Quotes after a space are left to us, and ="007" is how exports keep leading zeros.
            let opening = if raw.starts_with(' ') { "\"" } else { "=\"" };
            let inner = cell.strip_prefix(opening).and_then(|rest| rest.strip_suffix('"'));
            without_guard(inner.map_or(cell, trimmed))
        })
    }
}
