//! Quantities by commodity, in a wide table with a column for each or in a long one with a row for each.

use crate::error::Diagnostic;
use crate::text::{Findings, Kind, NameIndex, Numbers, Row, Table};

/// What the header of a long table, or of one that counts people, may hold beside its keys.
pub(in crate::relief::data) const OTHER_HEADERS: [&str; 3] = ["commodity", "quantity", "people"];

/// So many units serve so many people.
#[derive(Clone, Copy)]
pub(super) struct Ration {
    pub units: f64,
    pub people: f64,
}

impl Ration {
    /// 0 for what nobody needs.
    pub fn people_per_unit(self) -> f64 {
        if self.units > 0.0 { self.people / self.units } else { 0.0 }
    }
}

enum Layout {
    Wide,
    Long { commodity: usize },
    People(Vec<Ration>),
}

pub(in crate::relief::data) struct Amounts {
    layout: Layout,
    /// The columns that hold numbers.
    pub columns: Vec<usize>,
}

impl Amounts {
    pub fn find(table: &mut Table, commodities: &NameIndex, findings: &mut Findings) -> Self {
        if commodities.names().all(|name| table.has(name)) || !table.has("commodity") {
            let columns = table.all_required(commodities.names(), findings).unwrap_or_default();
            return Self { layout: Layout::Wide, columns };
        }
        match table.all_required(["commodity", "quantity"], findings).as_deref() {
            Some(&[commodity, quantity]) => Self { layout: Layout::Long { commodity }, columns: vec![quantity] },
            _ => Self { layout: Layout::Wide, columns: Vec::new() },
        }
    }

    /// As `find`, but a table without quantities may count people.
    pub(super) fn find_demand(
        table: &mut Table,
        commodities: &NameIndex,
        rations: &[Option<Ration>],
        findings: &mut Findings,
    ) -> Self {
        let has_quantities = commodities.names().chain(["commodity"]).any(|name| table.has(name));
        let Some(column) = (!has_quantities).then(|| table.column("people", findings)).flatten() else {
            return Self::find(table, commodities, findings);
        };
        for (name, _) in commodities.names().zip(rations).filter(|pair| pair.1.is_none()) {
            let message =
                format!("demand is given as people, but not how much {} they need", crate::text::quoted(name));
            findings
                .error(table.place(Diagnostic::new(message, "give it units_per_person or people_per_unit"), column));
        }
        let rations = rations.iter().map(|ration| ration.unwrap_or(Ration { units: 0.0, people: 1.0 })).collect();
        Self { layout: Layout::People(rations), columns: vec![column] }
    }

    pub fn numbers<'a>(&self, table: &'a Table, findings: &mut Findings) -> Numbers<'a> {
        Numbers::new(table, self.columns.iter().copied(), Kind::Amount, findings)
    }

    /// `keys`, and the column that tells a long table's rows apart.
    pub fn key_columns(&self, keys: &[usize]) -> Vec<usize> {
        let commodity = if let Layout::Long { commodity } = self.layout { Some(commodity) } else { None };
        keys.iter().copied().chain(commodity).collect()
    }

    /// The one commodity that a long table's row is about, and the row's quantity of each. An empty cell is 0.
    pub fn of(
        &self,
        row: Row,
        numbers: &mut Numbers,
        commodities: &NameIndex,
        findings: &mut Findings,
    ) -> Option<(Option<usize>, Vec<f64>)> {
        row.reaches(&self.columns, findings);
        let cells = self.columns.iter().map(|&column| numbers.optional(row, Some(column), findings).unwrap_or(0.0));
        let (mut cells, count): (Vec<f64>, _) = (cells.collect(), commodities.names().len());
        if let Some((&column, _)) =
            self.columns.iter().zip(&cells).find(|&(&at, &amount)| row.is_merged(at) && amount > 0.0)
        {
            let message = "the cell is merged with others, so its quantity may be for each or for all together";
            findings.error(row.place(Diagnostic::new(message, "unmerge them, and give each its own quantity"), column));
        }
        match &self.layout {
            Layout::Wide => {
                cells.resize(count, 0.0);
                Some((None, cells))
            }
            Layout::Long { commodity } => {
                let own = row.name(*commodity, commodities, findings)?;
                Some((Some(own), (0..count).map(|at| if at == own { cells[0] } else { 0.0 }).collect()))
            }
            Layout::People(rations) => {
                let needed = rations.iter().map(|ration| Kind::Amount.check(cells[0] * ration.units / ration.people));
                let needed: Result<_, _> = needed.collect();
                Some((None, needed.map_err(|fault| findings.error(row.place(fault, self.columns[0]))).ok()?))
            }
        }
    }
}

pub(in crate::relief::data) fn add_to(sums: &mut [f64], quantities: &[f64]) {
    sums.iter_mut().zip(quantities).for_each(|(sum, quantity)| *sum += quantity);
}
