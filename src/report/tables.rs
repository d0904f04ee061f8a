//! The tables of a run.

use super::table::{Cell, Table};
use crate::relief::{Commodity, CostParts, Instance, Warehouse};
use crate::store::{Record, ReliefRecord};

/// Smaller values are a solver's rounding noise.
pub(super) const NEGLIGIBLE: f64 = 1e-9;

pub(super) const PART_NAMES: [&str; 6] =
    ["Facilities", "Purchase", "Direct shipment", "Transshipment", "Shortage", "Holding"];

/// In the order of [`PART_NAMES`].
pub(super) fn parts(costs: &CostParts) -> [f64; 6] {
    [costs.facilities, costs.purchase, costs.direct_shipment, costs.transshipment, costs.shortage, costs.holding]
}

pub(super) fn with_unit(commodity: &Commodity) -> String {
    if commodity.unit.is_empty() { commodity.name.clone() } else { format!("{} ({})", commodity.name, commodity.unit) }
}

/// The storage space that quantities by commodity take.
pub(super) fn volume(instance: &Instance, quantities: &[f64]) -> f64 {
    quantities.iter().zip(&instance.commodities).map(|(quantity, commodity)| quantity * commodity.volume).sum()
}

pub(super) fn share(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}

pub(super) fn space_used(instance: &Instance, warehouse: &Warehouse) -> Option<f64> {
    share(volume(instance, &warehouse.stock), instance.sizes[warehouse.size].capacity)
}

pub(super) fn total_stock(relief: &ReliefRecord) -> Vec<f64> {
    let total = |commodity: usize| relief.plan.warehouses.iter().map(|warehouse| warehouse.stock[commodity]).sum();
    (0..relief.instance.commodities.len()).map(total).collect()
}

fn stock_cell(quantity: f64) -> Cell {
    if quantity.abs() < 1e-6 { Cell::Number(quantity, "0".into()) } else { Cell::amount(quantity) }
}

pub(super) fn sites(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let stocks = instance.commodities.iter().map(with_unit);
    let mut table =
        Table::new(["Site".into(), "Size".into()].into_iter().chain(stocks).chain(["Space used (%)".into()]));
    let mut add = |site: &str, size: &str, stock: &[f64], used: Option<f64>| {
        let stock = stock.iter().copied().map(stock_cell);
        table.push([Cell::text(site), Cell::text(size)].into_iter().chain(stock).chain([Cell::percent(used, 1)]));
    };
    for warehouse in &relief.plan.warehouses {
        let (site, size) = (&instance.nodes[warehouse.node].name, &instance.sizes[warehouse.size].name);
        add(site, size, &warehouse.stock, space_used(instance, warehouse));
    }
    let capacity = relief.plan.warehouses.iter().map(|warehouse| instance.sizes[warehouse.size].capacity).sum();
    let stock = total_stock(relief);
    add("Total", "", &stock, share(volume(instance, &stock), capacity));
    table
}

/// The six parts. They add up to the expectation, also where the objective is a blend with CVaR.
pub(super) fn costs(relief: &ReliefRecord) -> Table {
    let expected = &relief.accounts.expected;
    let mut table = Table::new(["Part", "Expected cost", "Share (%)"]);
    for (name, cost) in PART_NAMES.into_iter().zip(parts(expected)).chain([("Total", expected.total())]) {
        table.push([Cell::text(name), Cell::amount(cost), Cell::percent(share(cost, expected.total()), 1)]);
    }
    table
}

pub(super) fn first_stage(record: &Record) -> Table {
    let mut table = Table::new(["Variable", "Value"]);
    for (name, value) in record.solution.iter().filter(|variable| variable.1.abs() > NEGLIGIBLE) {
        table.push([Cell::text(name), Cell::precise(*value)]);
    }
    table
}
