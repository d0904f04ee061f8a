//! Tables that read back exactly and that a spreadsheet opens safely.

use std::borrow::Cow;

fn needs_guard(text: &str) -> bool {
    // Apostrophes count through, so that a name which starts with our guard is told from a guarded one.
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula. `Table` takes it off again.
pub(crate) fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

pub(super) fn without_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

/// The shortest text that reads back as this number.
pub(crate) fn number_text(value: f64) -> String {
    if value == 0.0 || (1e-7..1e16).contains(&value.abs()) { (value + 0.0).to_string() } else { format!("{value:e}") }
}

/// A comma-separated table in the making.
pub(crate) struct CsvText(String);

impl CsvText {
    pub fn new<'a>(headers: impl IntoIterator<Item = &'a str>) -> Self {
        let mut table = Self(String::new());
        table.row(headers, []);
        table
    }

    /// Adds a row of texts followed by numbers.
    pub fn row<'a>(&mut self, texts: impl IntoIterator<Item = &'a str>, numbers: impl IntoIterator<Item = f64>) {
        let texts = texts.into_iter().map(Self::cell);
        self.0 += &texts.chain(numbers.into_iter().map(number_text)).collect::<Vec<_>>().join(",");
        self.0.push('\n');
    }

    /// A text as it stands in a row.
    pub fn cell(text: &str) -> String {
        let text = spreadsheet_safe(text);
        let needs_quotes = text.contains([',', ';', '|', '"', '\t', '\n', '\r']);
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into_owned() }
    }

    pub fn finish(self) -> String {
        self.0
    }
}
