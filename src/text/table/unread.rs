//! What stands in a table and is no data: notes, totals and unused columns. None of it is passed over in silence.

use super::{Row, Table};
use crate::error::Diagnostic;
use crate::text::names::{error_value, may_be_total};
use crate::text::number::Readings;
use crate::text::{Findings, Kind, fold, is_total, quoted, some_of, suggest};

/// A column of remarks is ignored without a warning.
const REMARKS: [&str; 6] = ["note", "notes", "comment", "comments", "remark", "remarks"];
const MOST_WARNINGS: usize = 20;

/// Words in a header that tell of a value which the model has, and where that is given.
const HOMES: [(&[&str], &str); 9] = [
    (&["probability", "likelihood", "chance"], "a probability belongs in the table scenarios"),
    (&["priority"], "a priority belongs in the table priorities"),
    (&["survival", "damage", "loss"], "stock that a disaster destroys belongs in the table survival"),
    (&["fixedcost", "rent"], "a depot's cost belongs in the table sizes or site_costs"),
    (&["stock", "owned", "inventory"], "what you own belongs in the table stock"),
    (&["existing", "closed", "status"], "depots that exist or are closed belong in model.existing and model.closed"),
    (&["capacity", "space"], "a limit on space belongs in the column capacity of depots or sizes"),
    (&["phase"], "phases must be listed in the table phases first"),
    (&["year"], "if it tells disasters of one name apart, make it a part of the scenario's name"),
];

/// Which rows with a single text are notes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notes {
    /// A name alone may be a row of data, so a note must look like one.
    Prose,
    /// A row of data needs several cells.
    AnyText,
}

impl Table {
    /// Takes out the rows that are notes or headings, with a warning. A known name is neither.
    pub fn drop_notes(&mut self, notes: Notes, is_name: impl Fn(&str) -> bool, findings: &mut Findings) {
        let lone = |row: Row| {
            let mut filled = row.filled();
            let column = filled.next().filter(|_| filled.next().is_none())?;
            let is_whole = (0..row.table.width).all(|other| other <= column || !row.is_merged(other));
            let text = row.cell(column);
            (is_whole && !row.holds_number(column) && error_value(text).is_none()).then_some(column)
        };
        let last_full = self.rows().filter(|&row| lone(row).is_none()).last().map(Row::line);
        let lone_rows_above = self.rows().any(|row| lone(row).is_some() && Some(row.line()) < last_full);
        let (mut dropped, mut previous, mut is_set_apart) = (Vec::new(), self.header_line, false);
        for row in self.rows() {
            let is_below = Some(row.line()) > last_full;
            is_set_apart |= is_below && previous > self.header_line && row.line() > previous + 1;
            previous = row.line();
            let Some(column) = lone(row).filter(|&column| !is_name(row.cell(column))) else { continue };
            let (text, stands_out) = (row.cell(column), last_full.is_some() && is_below && !lone_rows_above);
            let words = text.split_whitespace().count();
            let is_note = is_marked_as_note(text)
                || (notes == Notes::AnyText && self.width > 1 && (self.separator.is_none() || words > 1))
                || (stands_out && (is_set_apart && words > 1 || is_sentence(text)))
                || (is_set_apart && is_sentence(text));
            if self.is_remark(column) || is_note {
                dropped.push(row.line);
            }
            if !self.is_remark(column) && is_note && dropped.len() <= MOST_WARNINGS {
                let message = format!("{} is taken for a note, and its row is not read", quoted(text));
                let remedy = "complete the row if it is data; if it is a note, start it with # and a space";
                findings.left_out(quoted(text), row.place(Diagnostic::new(message, remedy), column));
            }
        }
        let mut dropped = dropped.into_iter().peekable();
        self.lines.retain(|line| dropped.next_if_eq(line).is_none());
    }

    fn is_remark(&self, column: usize) -> bool {
        !self.headers[column].is_used && REMARKS.contains(&self.headers[column].key.as_str())
    }

    /// The columns that hold something, and that nobody has asked for.
    pub fn unread_columns(&self) -> impl Iterator<Item = usize> {
        let is_read = |column: usize| self.headers[column].is_used || self.is_remark(column);
        let holds = |column: usize| self.rows().any(|row| !row.cell(column).is_empty() && !row.is_merged(column));
        (0..self.width).filter(move |&column| !is_read(column) && holds(column))
    }

    /// Marks a column as read, which was found without [`Table::column`].
    pub fn claim(&mut self, column: usize) {
        self.headers[column].is_used = true;
    }

    /// Warns of what nobody asked for, and of what was read though it is hidden.
    pub fn note_unused(&self, findings: &mut Findings) {
        self.note_hidden(findings);
        for alias in self.aliases.iter().filter(|alias| !alias.is_used) {
            let message = format!("the column is mapped to {}, which this table has no use for", quoted(&alias.name));
            let remedy = suggest(&alias.name, self.missed.iter().map(String::as_str), "remove it from the mapping");
            findings.warn(self.place(Diagnostic::new(message, remedy), alias.column));
        }
        if self.is_mapped {
            return;
        }
        // Data frames are saved with their rows' numbers in front.
        let is_index = |column| column == 0 && self.rows().all(|row| row.cell(0).parse::<usize>().is_ok());
        let (unheaded, unread): (Vec<_>, Vec<_>) = self.unread_columns().partition(|&at| self.header(at).is_empty());
        let first_cell = |at: usize| Some((self.rows().find(|row| !row.cell(at).is_empty())?.line(), at));
        if let Some((line, column)) =
            unheaded.into_iter().find(|&at| !is_index(at)).and_then(first_cell).or(self.beside)
        {
            let message = "cells under no header, of which this is the first, are not read";
            let remedy = "give the column its header, which is note for remarks";
            findings.warn(self.place_at(Diagnostic::new(message, remedy), line, column));
        }
        for (count, &column) in unread.iter().enumerate().take(MOST_WARNINGS + 1) {
            let header = self.header(column);
            let others = if count == MOST_WARNINGS { unread.len() - count - 1 } else { 0 };
            let others = if others > 0 { format!(", nor are {others} more") } else { String::new() };
            let message = format!("the column {} is not read{others}, so it has no effect on the plan", quoted(header));
            let home = HOMES.iter().find(|home| home.0.iter().any(|word| self.headers[column].key.contains(word)));
            let remedy = match home {
                Some(home) => home.1.to_owned(),
                None if self.missed.is_empty() => {
                    "if it should count, move its values to a table that takes them".into()
                }
                None => {
                    let known = some_of(self.missed.iter().cloned(), self.missed.len());
                    format!("if it should count, rename or move it; this table also takes {known}")
                }
            };
            let remedy = suggest(header, self.missed.iter().map(String::as_str), &remedy);
            findings.warn(self.place(Diagnostic::new(message, remedy), column));
        }
    }

    fn note_hidden(&self, findings: &mut Findings) {
        let is_within = |ranges: &[std::ops::Range<usize>], at: usize| {
            ranges.get(ranges.partition_point(|range| range.end <= at)).is_some_and(|range| range.contains(&at))
        };
        let mut lines: Vec<usize> =
            self.rows().map(Row::line).filter(|line| is_within(&self.hidden_rows, line - 1)).collect();
        lines.dedup();
        let used = || (0..self.width).filter(|&column| self.headers[column].is_used);
        if let Some(&first) = lines.first() {
            let listed = some_of(lines.iter().map(usize::to_string), lines.len());
            let message = format!("rows that are hidden or filtered out count like the others: {listed}");
            let note = Diagnostic::new(message, "delete them if they should not count, and show them if they should");
            findings.warn(self.place_at(note, first, used().next().unwrap_or(0)));
        }
        for column in used().filter(|&column| is_within(&self.hidden_columns, column)).take(MOST_WARNINGS) {
            let remedy = "delete it if it should not count, and show it if it should";
            findings
                .warn(self.place(Diagnostic::new("the column is hidden, and counts like the others", remedy), column));
        }
    }
}

impl Row<'_> {
    /// Whether the row adds up the others, by the name in `column` and by its numbers.
    /// In a table of chances even `Total` may be a name, and only a sum of 1 or more marks the row.
    pub fn is_total(self, column: usize, is_of_chances: bool) -> bool {
        let number = |row: Row, at: usize| {
            let Readings { point, comma } = Readings::of(row.cell(at), Kind::Signed, false);
            point.or(comma)
        };
        let adds_up = |&(at, own): &(usize, f64)| {
            let others: Vec<f64> =
                self.table.rows().filter(|&row| row != self).filter_map(|row| number(row, at)).collect();
            others.len() > 1 && (own - others.iter().sum::<f64>()).abs() <= 0.01 * own && !(is_of_chances && own < 0.99)
        };
        let mostly_adds_up = || {
            let own: Vec<_> =
                self.filled().filter_map(|at| Some((at, number(self, at).filter(|&own| own > 0.0)?))).collect();
            2 * own.iter().filter(|cell| adds_up(cell)).count() > own.len()
        };
        let is_at_an_end = [self.table.lines.first(), self.table.lines.last()].contains(&Some(&self.line));
        let name = self.cell(column);
        (is_total(name) && (!is_of_chances || self.filled().count() == 1))
            || (is_at_an_end && may_be_total(name) && mostly_adds_up())
    }
}

fn is_marked_as_note(text: &str) -> bool {
    let label = text.split_once(':').map(|parts| fold(parts.0));
    text.starts_with(['*', '†'])
        || label.is_some_and(|label| ["note", "notes", "source", "sources", "nb", "n.b."].contains(&label.as_str()))
}

/// Names have few words, and most of them begin with a capital or none does.
fn is_sentence(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().collect();
    let capitals = words.iter().filter(|word| word.starts_with(char::is_uppercase)).count();
    let ends_as_one = text.ends_with('.') && words.last().is_some_and(|word| word.len() > 4);
    words.len() >= 3 && (ends_as_one || text.contains(": ") || (words.len() >= 4 && 2 * capitals < words.len()))
}
