//! One row of a table.

use super::{ABSENT, Derived, Line, Table};
use crate::error::Diagnostic;
use crate::text::names::error_value;
use crate::text::number::is_number;
use crate::text::workbook::Form;
use crate::text::{Findings, NameIndex, quoted};

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(super) table: &'a Table,
    pub(super) line: Line,
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.line == other.line
    }
}

impl<'a> Row<'a> {
    pub fn line(self) -> usize {
        self.line.number as usize
    }

    /// `line 5` or `row 5`, as the user's program calls it.
    pub fn name_of_line(self, line: usize) -> String {
        self.table.line_name(line)
    }

    /// The column of the file that a cell comes from.
    fn source(self, column: usize) -> usize {
        match self.table.derived(column) {
            None => column,
            Some(Derived::Joined { first, .. }) => *first,
            Some(Derived::GatheredHeader | Derived::GatheredValue) => self.line.gathered as usize,
        }
    }

    fn index(self, column: usize) -> usize {
        self.line.stored as usize * self.table.width + self.source(column)
    }

    fn stored(self, column: usize) -> &'a str {
        let (Table { cells, starts, .. }, at) = (self.table, self.index(column));
        match self.table.derived(column) {
            Some(Derived::Joined { texts, .. }) => &texts[self.line.stored as usize],
            Some(Derived::GatheredHeader) => self.table.header(self.source(column)),
            _ => &cells[starts[at] as usize..starts[at + 1] as usize],
        }
    }

    /// The trimmed text.
    pub fn cell(self, column: usize) -> &'a str {
        Some(self.stored(column)).filter(|&cell| cell != ABSENT).unwrap_or("")
    }

    pub(in crate::text) fn form(self, column: usize) -> Form {
        self.table.forms.get(self.index(column)).map_or(Form::Text, |form| form.0)
    }

    pub(in crate::text) fn is_under_percent_sign(self, column: usize) -> bool {
        self.table.headers[self.source(column)].in_percent
    }

    /// Whether the cell has its value from another that it is merged with.
    pub fn is_merged(self, column: usize) -> bool {
        self.table.forms.get(self.index(column)).is_some_and(|form| form.1)
    }

    pub fn holds_number(self, column: usize) -> bool {
        is_number(self.cell(column))
    }

    /// The columns of the file in which the row has a value of its own.
    pub fn filled(self) -> impl Iterator<Item = usize> {
        (0..self.table.width).filter(move |&column| !self.cell(column).is_empty() && !self.is_merged(column))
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

    /// Puts a fault at a cell. A spreadsheet's error there is the cause of any fault, and is reported instead.
    pub fn place(self, fault: Diagnostic, column: usize) -> Diagnostic {
        let fault = error_value(self.cell(column)).unwrap_or(fault);
        match self.table.derived(column) {
            Some(Derived::GatheredHeader) => self.table.place(fault, self.source(column)),
            _ => self.table.place_at(fault, self.line(), self.source(column)),
        }
    }

    /// The text, unless it is a spreadsheet's error.
    pub fn text(self, column: usize, findings: &mut Findings) -> Option<&'a str> {
        let fault = error_value(self.cell(column)).map(|fault| findings.error(self.place(fault, column)));
        fault.is_none().then(|| self.cell(column))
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
