//! The numbers of a table, read with the decimal mark that the table itself shows.

use super::number::{Readings, Settled, ambiguous};
use super::{Findings, Kind, Row, Table, quoted};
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
            for row in table.rows().filter(|row| row.cell(column).contains(['.', ','])) {
                match Readings::of(row.cell(column), kind, false) {
                    Readings { point: Some(_), comma: None } => seen.point = seen.point.or(Some(row.line())),
                    Readings { point: None, comma: Some(_) } => seen.comma = seen.comma.or(Some(row.line())),
                    _ => {}
                }
            }
            if let Evidence { point: Some(point), comma: Some(comma) } = *seen {
                let message =
                    format!("line {point} is written with a decimal point, line {comma} with a decimal comma");
                let fault = Diagnostic::new(message, "use one decimal mark throughout the column");
                findings.error(table.place(fault, column).at_line(point.max(comma)));
            }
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
        let value = match Readings::of(text, kind, self.table.in_percent(column)).settle(text, kind) {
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
        let point_is_likely = self.table.separator() == b',' && self.overall.comma.is_none();
        if point_is_likely && !text.contains(',') {
            return Some(point);
        }
        if !std::mem::replace(&mut self.ambiguity_reported, true) {
            let mut fault = row.place(ambiguous(text, point, comma), column);
            if point_is_likely {
                fault.message += &format!("; the commas between the cells suggest that {} is {point}", quoted(text));
                findings.doubt(fault);
            } else {
                fault.message += "; nothing else in the file decides";
                findings.error(fault);
            }
        }
        point_is_likely.then_some(point)
    }
}
