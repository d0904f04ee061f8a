//! The numbers of a table, read with the decimal mark that the table itself shows.

use super::currency::Currency;
use super::number::{Readings, Settled, ambiguous};
use super::workbook::Form;
use super::{Findings, Kind, Row, Table};
use crate::error::Diagnostic;

/// The first line whose number makes sense only with a decimal point, and the first only with a decimal comma.
#[derive(Debug, Clone, Copy, Default)]
struct Evidence {
    point: Option<usize>,
    comma: Option<usize>,
}

pub(crate) struct Numbers<'a> {
    table: &'a Table,
    kind: Kind,
    /// By column.
    evidence: Vec<Evidence>,
    overall: Evidence,
    /// An ambiguity has one cause and one remedy, so a table reports it once.
    ambiguity_reported: bool,
}

impl<'a> Numbers<'a> {
    /// Looks through all the columns that hold numbers. `kind` is what `get` takes them for.
    pub fn new(
        table: &'a Table,
        columns: impl IntoIterator<Item = usize>,
        kind: Kind,
        findings: &mut Findings,
    ) -> Self {
        Self::of_kinds(table, columns.into_iter().map(|column| (column, kind)), kind, findings)
    }

    /// As `new`, for columns of different kinds, which `get_as` then reads.
    pub fn of_kinds(
        table: &'a Table,
        columns: impl IntoIterator<Item = (usize, Kind)>,
        kind: Kind,
        findings: &mut Findings,
    ) -> Self {
        let mut evidence = vec![Evidence::default(); table.headers().len()];
        let mut overall = Evidence::default();
        for (column, kind) in columns {
            let seen = &mut evidence[column];
            // A cell that a workbook holds as a number says nothing of how its texts are meant.
            for row in
                table.rows().filter(|row| row.form(column) == Form::Text && row.cell(column).contains(['.', ',']))
            {
                match Readings::of(row.cell(column), kind, false) {
                    Readings { point: Some(_), comma: None } => seen.point = seen.point.or(Some(row.line())),
                    Readings { point: None, comma: Some(_) } => seen.comma = seen.comma.or(Some(row.line())),
                    _ => {}
                }
            }
            if let Evidence { point: Some(point), comma: Some(comma) } = *seen {
                let [first, second] = [point, comma].map(|line| table.line_name(line));
                let message = format!("{first} is written with a decimal point, {second} with a decimal comma");
                let fault = Diagnostic::new(message, "use one decimal mark throughout the column");
                findings.error(table.place_at(fault, point.max(comma), column));
            }
            if let Some(currency) = table.currency(column) {
                findings.see_currency(currency, |place| table.place(place, column));
            }
            check_percentages(table, column, kind, findings);
            overall = Evidence { point: overall.point.or(seen.point), comma: overall.comma.or(seen.comma) };
        }
        Self { table, kind, evidence, overall, ambiguity_reported: false }
    }

    pub fn get(&mut self, row: Row, column: usize, findings: &mut Findings) -> Option<f64> {
        self.get_as(row, column, self.kind, findings)
    }

    /// As `get`, but an absent column or an empty cell gives nothing and is no fault.
    pub fn optional(&mut self, row: Row, column: Option<usize>, findings: &mut Findings) -> Option<f64> {
        self.get(row, column.filter(|&column| !row.cell(column).is_empty())?, findings)
    }

    pub fn get_as(&mut self, row: Row, column: usize, kind: Kind, findings: &mut Findings) -> Option<f64> {
        let text = row.cell(column);
        let currency = match row.form(column) {
            Form::Money(currency) => Some(currency),
            Form::Text if text.contains(|c: char| c != '.' && !c.is_ascii_digit()) => Currency::within(text),
            _ => None,
        };
        if let Some(currency) = currency {
            findings.see_currency(currency, |place| row.place(place, column));
        }
        let value = match readings(row, column, kind).settle(text, kind) {
            Ok(Settled::Value(value)) => Ok(value),
            Ok(Settled::Either { point, comma }) => kind.check(self.choose(row, column, kind, point, comma, findings)?),
            Err(fault) => Err(fault),
        };
        value.map_err(|fault| findings.error(row.place(fault, column))).ok()
    }

    /// Decides `1,234` or `1.234` by its column, the other columns, its range, and last the table's separator.
    fn choose(
        &mut self,
        row: Row,
        column: usize,
        kind: Kind,
        point: f64,
        comma: f64,
        findings: &mut Findings,
    ) -> Option<f64> {
        for evidence in [self.evidence[column], self.overall] {
            match evidence {
                Evidence { point: Some(_), comma: None } => return Some(point),
                Evidence { point: None, comma: Some(_) } => return Some(comma),
                _ => {}
            }
        }
        match (kind.check(point), kind.check(comma)) {
            (_, Err(_)) => return Some(point),
            (Err(_), Ok(_)) => return Some(comma),
            _ => {}
        }
        let text = row.cell(column);
        let has_comma = text.contains(',');
        // Commas between cells go with decimal points. A sheet has no separator, and its texts were typed or pasted.
        let point_is_likely =
            self.overall.comma.is_none() && self.table.separator().map_or(has_comma, |mark| mark == b',');
        // No program that writes the shortest form of a number ends it with a zero.
        let is_plain_decimal = !has_comma && !text.ends_with('0');
        if point_is_likely && is_plain_decimal {
            return Some(point);
        }
        if !std::mem::replace(&mut self.ambiguity_reported, true) {
            let mut fault = row.place(ambiguous(text, point, comma), column);
            if self.table.separator().is_none() {
                fault.remedy = "the cell holds text; format it as a number, and type the number again".to_owned();
            }
            if point_is_likely {
                fault.message += &format!("; it is read as {point}");
                if has_comma { findings.doubt(fault) } else { findings.warn(fault) }
            } else {
                fault.message += "; nothing else in the table decides";
                findings.error(fault);
            }
        }
        point_is_likely.then_some(point)
    }
}

fn readings(row: Row, column: usize, kind: Kind) -> Readings {
    let (text, form) = (row.cell(column), row.form(column));
    // A cell that shows 70% holds 0.7, whatever its header says.
    let readings = Readings::of(text, kind, row.is_under_percent_sign(column) && form != Form::Percent);
    if form == Form::Text { readings } else { Readings { comma: None, ..readings } }
}

/// Shares under a header that says `%` would be read a hundred times too small, and a percentage is no cost.
fn check_percentages(table: &Table, column: usize, kind: Kind, findings: &mut Findings) {
    if matches!(kind, Kind::Amount | Kind::Hours) {
        if let Some(row) = table.rows().find(|row| row.form(column) == Form::Percent && row.cell(column) != "0") {
            let message = format!("the percentage is read as the amount {}, not as a share", row.cell(column));
            findings.warn(row.place(Diagnostic::new(message, "write the amount itself"), column));
        }
        return;
    }
    let is_bare = |row: &Row| {
        row.is_under_percent_sign(column) && row.form(column) != Form::Percent && !row.cell(column).contains('%')
    };
    let number = |row: Row| {
        let Readings { point, comma } = Readings::of(row.cell(column), Kind::Signed, false);
        point.into_iter().chain(comma).reduce(f64::min).filter(|&number| number > 0.0)
    };
    let bare: Vec<(Row, f64)> = table.rows().filter(is_bare).filter_map(|row| Some((row, number(row)?))).collect();
    let makes_a_whole = (bare.iter().map(|cell| cell.1).sum::<f64>() - 100.0).abs() <= 1.0;
    if let Some((row, number)) = bare.first().filter(|_| bare.iter().all(|cell| cell.1 <= 1.0) && !makes_a_whole) {
        let message = format!("the header says %, but {number} and the numbers below it may be shares or percentages");
        let remedy = "take the % out of the header, and write each number as a share or with its own % sign";
        findings.error(row.place(Diagnostic::new(message, remedy), column));
    }
}
