//! `result.xlsx`: the decision's tables, the plan, and the instance so that it can be changed and solved again.

use super::table::{Cell, Table};
use super::{closing, decision, tables, words};
use crate::Result;
use crate::relief::{Service, instance_sheets, plan_sheet, shipments_sheet};
use crate::store::{Record, ReliefRecord};
use crate::text::{Entry, Sheet, workbook_bytes};

/// Beyond about so many rows, the shipments or the instance would slow a run, and are left to their CSV files.
const MOST_ROWS: usize = 10_000;

pub(super) fn workbook(record: &Record, relief: &ReliefRecord, service: &Service) -> Result<Vec<u8>> {
    let instance = &relief.instance;
    let mut overview = Table::new(["Figure", "Value"]);
    overview.push([Cell::text("Status"), Cell::text(words::status(record.status))]);
    overview.push([
        Cell::text(tables::in_currency(instance, words::objective_name(record))),
        Cell::precise(record.objective),
    ]);
    overview.push([Cell::text(tables::in_currency(instance, words::bound_name(record))), Cell::precise(record.bound)]);
    overview.push([Cell::text("Gap (%)"), Cell::percent(words::gap_of(record), 2)]);
    let shown = [
        ("Decision", overview),
        ("Against today", decision::against_today(relief)),
        ("Warehouses", tables::sites(relief)),
        ("What to buy", decision::purchases(relief)),
        ("Moves", decision::moves(relief)),
        ("Delivery", decision::delivery_by_commodity(relief)),
        ("Delivery by phase", decision::delivery_by_phase(relief)),
        ("Parts of the cost", tables::costs(relief)),
        ("Service by node", tables::service_by_node(instance, service)),
    ];
    let mut sheets: Vec<Sheet> =
        shown.into_iter().filter(|shown| !shown.1.rows.is_empty()).map(|(name, table)| sheet(name, table)).collect();
    let mut comments = vec![words::printable(&record.name)];
    comments.extend(decision::sentences(relief).into_iter().chain([closing::service_line(instance, service)]));
    comments.extend(record.notes.iter().map(|note| words::printable(note)));
    sheets.push(plan_sheet(instance, &relief.plan));
    if relief.shipments.len() <= MOST_ROWS {
        sheets.push(shipments_sheet(instance, &relief.shipments));
    } else {
        comments.push("The shipments are too many for this workbook, and are in shipments.csv.".into());
    }
    let rows: usize =
        instance.scenarios.iter().map(|scenario| 1 + scenario.demands.len() + scenario.damage.len()).sum();
    if rows.max(instance.distances.len() / 2) <= MOST_ROWS {
        sheets.extend(instance_sheets(instance));
    } else {
        comments.push("The instance is too large for this workbook; hedgerow export --format xlsx writes it.".into());
    }
    sheets[0].comments = comments;
    workbook_bytes(&sheets)
}

fn sheet(name: &str, table: Table) -> Sheet {
    let entry = |cell: Cell| match cell {
        Cell::Number(value, shown) if value.is_finite() => {
            Entry::Rounded(value, shown.split_once('.').map_or(0, |parts| parts.1.len()))
        }
        Cell::Text(text) | Cell::Link(text, _) => Entry::Text(text),
        _ => Entry::Empty,
    };
    let rows = table.rows.into_iter().map(|row| row.into_iter().map(entry).collect()).collect();
    Sheet { name: name.to_owned(), headers: table.headings, rows, ..Sheet::default() }
}
