//! plan.csv and shipments.csv.

use std::collections::BTreeMap;
use std::path::Path;

use super::read::amounts::{Amounts, OTHER_HEADERS, add_to};
use super::read::{Names, Seen};
use super::{Instance, Plan, Shipment, Warehouse};
use crate::error::{Diagnostic, Result};
use crate::relief::cheapest_moves;
use crate::text::{CsvText, Findings, Kind, Numbers, Table, Workbook, fold, is_workbook};

const SHIPMENT_HEADERS: [&str; 6] = ["scenario", "node", "facility", "source", "commodity", "quantity"];

/// Reads a plan, and adds the moves that bring the owned stock there. Whether it keeps the rules is for `audit_plan`.
pub(crate) fn read_plan(path: &Path, instance: &Instance) -> Result<Plan> {
    let mut findings = Findings::default();
    let warehouses = warehouses(path, &Names::of(instance), &mut findings);
    let warehouses = findings.finish_without_warnings(warehouses)?;
    Ok(Plan { moves: cheapest_moves(instance, &warehouses), warehouses })
}

/// A text file, or a workbook's sheet `plan` or else its first.
fn plan_table(path: &Path, headers: &[&str], findings: &mut Findings) -> Option<Table> {
    if !is_workbook(path) {
        return Table::read(path, headers, findings);
    }
    let book = findings.keep(Workbook::open(path))?;
    let sheet = book.find("plan").or(book.sheet_names().next()).unwrap_or("plan");
    Table::read_sheet(&book, sheet, headers, findings)
}

fn warehouses(path: &Path, names: &Names, findings: &mut Findings) -> Option<Vec<Warehouse>> {
    let headers: Vec<&str> =
        ["node", "size"].into_iter().chain(names.commodities.names()).chain(OTHER_HEADERS).collect();
    let mut table = plan_table(path, &headers, findings)?;
    let amounts = Amounts::find(&mut table, &names.commodities, findings);
    let node_column = table.required("node", findings);
    let size_column = match names.sizes.names().len() {
        1 => table.column("size", findings),
        _ => Some(table.required("size", findings)?),
    };
    let node_column = node_column?;
    let (keys, mut numbers) = (amounts.key_columns(&[node_column]), amounts.numbers(&table, findings));
    let (mut seen, mut warehouses) = (Seen::new(), BTreeMap::new());
    for row in table.rows() {
        let node = row.name(node_column, &names.nodes, findings);
        let says_closed =
            |size| names.sizes.find(size).is_none() && ["", "-", "none", "closed"].contains(&fold(size).as_str());
        let closed = size_column.filter(|&column| says_closed(row.cell(column)));
        let blanks: Vec<usize> = amounts.columns.iter().copied().filter(|&at| row.cell(at).is_empty()).collect();
        if closed.is_some() && blanks.len() == amounts.columns.len() {
            continue;
        }
        // An open site needs a number in every cell.
        blanks.iter().filter(|_| closed.is_none()).for_each(|&column| _ = numbers.get(row, column, findings));
        let amount = amounts.of(row, &mut numbers, &names.commodities, findings);
        let Some((node, (commodity, stock))) = node.zip(amount) else { continue };
        if !seen.is_new((node, commodity), row, &keys, findings) {
            continue;
        }
        if let Some(column) = closed {
            if stock.iter().any(|&amount| amount > 0.0) {
                let fault = Diagnostic::new("the site has stock but no size", "give it a size, or remove the row");
                findings.error(row.place(fault, column));
            }
        } else if let Some(size) = size_column.map_or(Some(0), |column| row.name(column, &names.sizes, findings)) {
            let warehouse = warehouses.entry(node).or_insert(Warehouse { node, size, stock: vec![0.0; stock.len()] });
            add_to(&mut warehouse.stock, &stock);
            if warehouse.size != size {
                let fault = Diagnostic::new("an earlier row gives the site another size", "give it one size");
                findings.error(row.place(fault, node_column));
            }
        }
    }
    Some(warehouses.into_values().collect())
}

pub(crate) fn plan_csv(instance: &Instance, plan: &Plan) -> String {
    let commodities = instance.commodities.iter().map(|commodity| commodity.name.as_str());
    let mut table = CsvText::new(["node", "size"].into_iter().chain(commodities));
    for Warehouse { node, size, stock } in &plan.warehouses {
        table.row([instance.nodes[*node].name.as_str(), &instance.sizes[*size].name], stock.iter().copied());
    }
    table.finish()
}

pub(crate) fn read_shipments(path: &Path, instance: &Instance) -> Result<Vec<Shipment>> {
    let mut findings = Findings::default();
    let shipments = shipments(path, &Names::of(instance), &mut findings);
    findings.finish_without_warnings(shipments)
}

fn shipments(path: &Path, names: &Names, findings: &mut Findings) -> Option<Vec<Shipment>> {
    let mut table = Table::read(path, &SHIPMENT_HEADERS, findings)?;
    let columns: [usize; 6] = table.all_required(SHIPMENT_HEADERS, findings)?.try_into().ok()?;
    let [scenario, node, facility, source, commodity, quantity] = columns;
    let phase = if names.phases.names().len() == 0 { None } else { Some(table.required("phase", findings)?) };
    let mut numbers = Numbers::new(&table, [quantity], Kind::Amount, findings);
    let shipments = table.rows().filter_map(|row| {
        let scenario = row.name(scenario, &names.scenarios, findings);
        let [node, facility] = [node, facility].map(|column| row.name(column, &names.nodes, findings));
        let source = if row.cell(source).is_empty() { None } else { row.name(source, &names.nodes, findings) };
        let commodity = row.name(commodity, &names.commodities, findings);
        let quantity = numbers.get(row, quantity, findings)?;
        Some(Shipment {
            scenario: scenario?,
            node: node?,
            phase: phase.map_or(Some(0), |column| row.name(column, &names.phases, findings))?,
            facility: facility?,
            source,
            commodity: commodity?,
            quantity,
        })
    });
    Some(shipments.collect())
}

pub(crate) fn shipments_csv(instance: &Instance, shipments: &[Shipment]) -> String {
    let node = |at: usize| instance.nodes[at].name.as_str();
    let mut table = CsvText::new(instance.phases.first().map(|_| "phase").into_iter().chain(SHIPMENT_HEADERS));
    for shipment in shipments {
        let names = [
            instance.scenarios[shipment.scenario].name.as_str(),
            node(shipment.node),
            node(shipment.facility),
            shipment.source.map_or("", node),
            &instance.commodities[shipment.commodity].name,
        ];
        let phase = instance.phases.get(shipment.phase).map(|phase| phase.name.as_str());
        table.row(phase.into_iter().chain(names), [shipment.quantity]);
    }
    table.finish()
}
