//! plan.csv and shipments.csv.

use std::path::Path;

use super::read::{Names, Seen};
use super::{Instance, Plan, Shipment, Warehouse};
use crate::error::{Diagnostic, Result};
use crate::text::{CsvText, Findings, Kind, Numbers, Table, fold};

const SHIPMENT_HEADERS: [&str; 6] = ["scenario", "node", "facility", "source", "commodity", "quantity"];

/// Reads a plan. Whether it keeps the rules is for `audit_plan` to say.
pub(crate) fn read_plan(path: &Path, instance: &Instance) -> Result<Plan> {
    let mut findings = Findings::default();
    let plan = plan(path, &Names::of(instance), &mut findings);
    findings.finish_without_warnings(plan)
}

fn plan(path: &Path, names: &Names, findings: &mut Findings) -> Option<Plan> {
    let headers: Vec<&str> = ["node", "size"].into_iter().chain(names.commodities.names()).collect();
    let mut table = Table::read(path, &headers, findings)?;
    let (amounts, keys) =
        (table.all_required(names.commodities.names(), findings), table.all_required(["node", "size"], findings));
    let (keys, amounts) = (keys?, amounts.unwrap_or_default());
    let mut numbers = Numbers::new(&table, amounts.iter().copied(), Kind::Amount, findings);
    let mut seen = Seen::new();
    let mut warehouses = Vec::new();
    for row in table.rows() {
        let node =
            row.name(keys[0], &names.nodes, findings).filter(|&node| seen.is_new(node, row, &keys[..1], findings));
        let size = row.cell(keys[1]);
        let is_closed = names.sizes.find(size).is_none() && ["", "-", "none", "closed"].contains(&fold(size).as_str());
        let filled = amounts.iter().filter(|&&column| !(is_closed && row.cell(column).is_empty()));
        let stock: Vec<f64> = filled.filter_map(|&column| numbers.get(row, column, findings)).collect();
        if is_closed {
            if stock.iter().any(|&amount| amount > 0.0) {
                let fault = Diagnostic::new("the site has stock but no size", "give it a size, or remove the row");
                findings.error(row.place(fault, keys[1]));
            }
        } else if let Some((node, size)) = node.zip(row.name(keys[1], &names.sizes, findings)) {
            warehouses.push(Warehouse { node, size, stock });
        }
    }
    warehouses.sort_by_key(|warehouse| warehouse.node);
    Some(Plan { warehouses })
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
    let mut table = CsvText::new(SHIPMENT_HEADERS);
    for shipment in shipments {
        let names = [
            instance.scenarios[shipment.scenario].name.as_str(),
            node(shipment.node),
            node(shipment.facility),
            shipment.source.map_or("", node),
            &instance.commodities[shipment.commodity].name,
        ];
        table.row(names, [shipment.quantity]);
    }
    table.finish()
}
