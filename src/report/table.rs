//! A table, and its forms: CSV, Markdown, LaTeX, HTML and terminal text.

use super::words::{grouped, precise, printable, significant};
use crate::text::spreadsheet_safe;
use crate::{Error, Result};

/// The most columns beside the keys in one band of a wide table.
const PAGE_COLUMNS: usize = 9;
const TERMINAL_COLUMNS: usize = 6;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Empty,
    Text(String),
    /// The value for CSV, and its rounded form for readers.
    Number(f64, String),
    /// Text, and the relative path that it leads to on a page.
    Link(String, String),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn rounded(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Number(value, grouped(value, decimals)))
    }

    /// For a table that is only ever written as CSV.
    pub fn exact(value: impl Into<Option<f64>>) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Number(value, String::new()))
    }

    pub fn count(count: usize) -> Self {
        Self::rounded(count as f64, 0)
    }

    /// Money or goods: whole units where they are many.
    pub fn amount(value: impl Into<Option<f64>>) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Number(value, significant(value, 3)))
    }

    pub fn precise(value: impl Into<Option<f64>>) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Number(value, precise(value)))
    }

    /// A share, for a column whose heading says `%`.
    pub fn percent(share: impl Into<Option<f64>>, decimals: usize) -> Self {
        Self::rounded(share.into().map(|share| share * 100.0), decimals)
    }

    pub fn shown(&self) -> &str {
        match self {
            Self::Empty => "",
            Self::Text(text) | Self::Link(text, _) | Self::Number(_, text) => text,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// If given, a wide table is shown in bands, each of which repeats so many leading columns.
    key_columns: Option<usize>,
    /// Stands below the table for readers, and not in its files.
    pub note: Option<&'static str>,
}

impl Table {
    pub fn new<S: Into<String>>(headings: impl IntoIterator<Item = S>) -> Self {
        Self { headings: headings.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// For a table with a column for each commodity, which may be too many for a page or a terminal.
    pub fn in_bands(self, key_columns: usize) -> Self {
        Self { key_columns: Some(key_columns), ..self }
    }

    pub fn with_note(self, note: &'static str) -> Self {
        Self { note: Some(note), ..self }
    }

    /// Tables of about equal width, each with `most` columns at most beside the keys. Nothing if it fits as it is.
    pub fn bands(&self, most: usize) -> Option<Vec<Self>> {
        let keys = self.key_columns?;
        let others: Vec<usize> = (keys..self.headings.len()).collect();
        let band = |own: &[usize]| {
            let columns = || (0..keys).chain(own.iter().copied());
            let rows = self.rows.iter().map(|row| columns().map(|at| row[at].clone()).collect()).collect();
            Self { headings: columns().map(|at| self.headings[at].clone()).collect(), rows, ..Self::default() }
        };
        (others.len() > most)
            .then(|| others.chunks(others.len().div_ceil(others.len().div_ceil(most))).map(band).collect())
    }

    /// Adds a row, filled up or cut to the headings' length.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = row.into_iter().collect();
        row.resize(self.headings.len(), Cell::Empty);
        self.rows.push(row);
    }

    pub fn part(&self, rows: std::ops::Range<usize>) -> Self {
        Self {
            headings: self.headings.clone(),
            key_columns: self.key_columns,
            note: self.note,
            rows: self.rows.iter().take(rows.end).skip(rows.start).cloned().collect(),
        }
    }

    pub fn key_columns(&self) -> usize {
        self.key_columns.unwrap_or(0)
    }

    fn numeric_columns(&self) -> Vec<bool> {
        let numeric = |column: usize| self.rows.iter().any(|row| matches!(row[column], Cell::Number(..)));
        (0..self.headings.len()).map(numeric).collect()
    }

    /// The headings and then each row, with users' text escaped.
    fn lines(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let cell = |cell: &Cell| escape(cell.shown());
        let headings = self.headings.iter().map(|heading| escape(heading)).collect();
        std::iter::once(headings).chain(self.rows.iter().map(|row| row.iter().map(cell).collect())).collect()
    }

    /// [`Self::lines`], padded so that the columns line up.
    fn aligned(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let mut lines = self.lines(escape);
        for (column, numeric) in self.numeric_columns().into_iter().enumerate() {
            let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).clamp(3, 60);
            for cell in lines.iter_mut().map(|line| &mut line[column]) {
                *cell = if numeric { format!("{cell:>width$}") } else { format!("{cell:<width$}") };
            }
        }
        lines
    }

    pub fn terminal(&self) -> String {
        if let Some(bands) = self.bands(TERMINAL_COLUMNS) {
            return bands.iter().map(Self::terminal).collect::<Vec<_>>().join("\n");
        }
        self.aligned(printable).iter().map(|line| format!("  {}\n", line.join("  ").trim_end())).collect()
    }

    pub fn csv(&self) -> Result<String> {
        let failed = |error: &dyn std::error::Error| Error::Failure(format!("cannot lay out a CSV table: {error}"));
        let mut writer = csv::Writer::from_writer(Vec::new());
        let headings = self.headings.iter().map(|heading| spreadsheet_safe(heading).into_owned());
        writer.write_record(headings).map_err(|error| failed(&error))?;
        for row in &self.rows {
            let cells = row.iter().map(|cell| match cell {
                Cell::Empty => String::new(),
                Cell::Text(text) | Cell::Link(text, _) => spreadsheet_safe(text).into_owned(),
                // Adding zero turns −0 into 0.
                Cell::Number(value, _) => (value + 0.0).to_string(),
            });
            writer.write_record(cells).map_err(|error| failed(&error))?;
        }
        let bytes = writer.into_inner().map_err(|error| failed(&error))?;
        String::from_utf8(bytes).map_err(|error| failed(&error))
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.aligned(escape_markdown);
        let rule = lines[0]
            .iter()
            .zip(self.numeric_columns())
            .map(|(heading, numeric)| "-".repeat(heading.chars().count() - 1) + if numeric { ":" } else { "-" });
        lines.insert(1, rule.collect());
        lines.iter().map(|line| format!("| {} |\n", line.join(" | "))).collect()
    }

    /// A `tabular` for `\input`, or a `longtable` where a page would not hold it.
    pub fn latex(&self) -> String {
        let long = self.rows.len() > 45;
        let (environment, packages) = if long { ("longtable", "booktabs,longtable") } else { ("tabular", "booktabs") };
        let columns: String = self.numeric_columns().iter().map(|numeric| if *numeric { 'r' } else { 'l' }).collect();
        let headings: Vec<String> = self.headings.iter().map(|heading| latex_heading(heading)).collect();
        let mut text =
            format!("% Needs \\usepackage{{{packages}}}\n\\begin{{{environment}}}{{{columns}}}\n\\toprule\n");
        text += &format!("{} \\\\\n\\midrule\n{}", headings.join(" & "), if long { "\\endhead\n" } else { "" });
        for row in &self.rows {
            let cells = row.iter().map(|cell| match cell {
                Cell::Number(_, shown) => escape_latex(shown).replace('-', "$-$"),
                other => escape_latex(other.shown()),
            });
            text += &format!("{} \\\\\n", cells.collect::<Vec<_>>().join(" & "));
        }
        text + &format!("\\bottomrule\n\\end{{{environment}}}\n")
    }

    pub fn html(&self) -> String {
        if let Some(bands) = self.bands(PAGE_COLUMNS) {
            return format!("<div class=\"bands\">{}</div>\n", bands.iter().map(Self::html).collect::<String>());
        }
        let numeric = self.numeric_columns();
        let mut text = String::from("<div class=\"table\"><table>");
        for (at, line) in self.lines(escape_html).iter().enumerate() {
            let tag = if at == 0 { "th" } else { "td" };
            text += "<tr>";
            for (column, (cell, numeric)) in line.iter().zip(&numeric).enumerate() {
                let cell = match at.checked_sub(1).map(|row| &self.rows[row][column]) {
                    Some(Cell::Link(_, path)) => &format!("<a href=\"./{}\">{cell}</a>", escape_path(path)),
                    _ => cell,
                };
                text += &format!("<{tag}{}>{cell}</{tag}>", if *numeric { " class=\"n\"" } else { "" });
            }
            text += "</tr>\n";
        }
        text + "</table></div>\n"
    }
}

pub(super) fn escape_html(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

fn escape_path(path: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte);
    path.bytes().map(|byte| if plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

fn escape_markdown(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '$' | '~' => format!("\\{c}"),
        _ => String::from(c),
    };
    printable(text).chars().map(escape).collect()
}

fn escape_latex(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        'ρ' => "$\\rho$".into(),
        // The default font encoding has a straight quote only in the typewriter face.
        '"' => "\\texttt{\\char34}".into(),
        // At the start of a row these would be read as arguments of the line break before it.
        '[' | ']' | '*' => format!("{{{c}}}"),
        _ => String::from(c),
    };
    printable(text).chars().map(escape).collect()
}

/// Sets a heading's unit below it, which keeps a table within the page.
fn latex_heading(heading: &str) -> String {
    match heading.rsplit_once(" (").filter(|_| heading.ends_with(')')) {
        Some((name, unit)) => format!("\\shortstack[r]{{\\strut {}\\\\({}}}", escape_latex(name), escape_latex(unit)),
        None => escape_latex(heading),
    }
}
