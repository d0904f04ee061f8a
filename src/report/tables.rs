//! The tables of a run.

use serde_json::Value;

use super::spending;
use super::table::{Cell, Table};
use crate::relief::{Commodity, CostParts, Instance, Served, Service, Warehouse};
use crate::settings::Settings;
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

/// A heading, with the currency if the instance names one.
pub(super) fn in_currency(instance: &Instance, heading: &str) -> String {
    if instance.currency.is_empty() { heading.to_owned() } else { format!("{heading} ({})", instance.currency) }
}

pub(super) fn share(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0 && whole.is_finite()).then(|| part / whole)
}

pub(super) fn space_used(instance: &Instance, warehouse: &Warehouse) -> Option<f64> {
    share(instance.volume(&warehouse.stock), instance.capacity(warehouse.node, warehouse.size))
}

pub(super) fn total_stock(relief: &ReliefRecord) -> Vec<f64> {
    let total = |commodity: usize| relief.plan.warehouses.iter().map(|warehouse| warehouse.stock[commodity]).sum();
    (0..relief.instance.commodities.len()).map(total).collect()
}

/// A quantity of goods, with rounding noise shown as 0.
pub(super) fn quantity(quantity: f64) -> Cell {
    if quantity.abs() < 1e-6 { Cell::Number(quantity, "0".into()) } else { Cell::amount(quantity) }
}

/// As [`quantity`], in whole units where a unit is whole.
pub(super) fn goods(commodity: &Commodity, amount: f64) -> Cell {
    if commodity.whole { Cell::rounded(amount, 0) } else { quantity(amount) }
}

pub(super) fn sites(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let stocks = instance.commodities.iter().map(with_unit);
    let mut limits =
        instance.sizes.iter().map(|size| size.capacity).chain(instance.nodes.iter().map(|node| node.capacity));
    let space = limits.any(f64::is_finite).then(|| "Space used (%)".into());
    let mut table = Table::new(["Site".into(), "Size".into()].into_iter().chain(stocks).chain(space)).in_bands(2);
    let mut add = |site: &str, size: &str, stock: &[f64], used: Option<f64>| {
        let stock = instance.commodities.iter().zip(stock).map(|(commodity, &stock)| goods(commodity, stock));
        table.push([Cell::text(site), Cell::text(size)].into_iter().chain(stock).chain([Cell::percent(used, 1)]));
    };
    for warehouse in &relief.plan.warehouses {
        let (site, size) = (&instance.nodes[warehouse.node].name, &instance.sizes[warehouse.size].name);
        add(site, size, &warehouse.stock, space_used(instance, warehouse));
    }
    let capacity =
        relief.plan.warehouses.iter().map(|warehouse| instance.capacity(warehouse.node, warehouse.size)).sum();
    let stock = total_stock(relief);
    add("Total", "", &stock, share(instance.volume(&stock), capacity));
    table
}

/// The six parts. They add up to the expectation, also where the objective is a blend with CVaR.
pub(super) fn costs(relief: &ReliefRecord) -> Table {
    let expected = &relief.accounts.expected;
    let mut table = Table::new(["Part", &in_currency(&relief.instance, "Expected cost"), "Share (%)"]);
    let mut rows: Vec<_> = PART_NAMES.into_iter().zip(parts(expected)).collect();
    if !relief.instance.owned.is_empty() {
        rows[1].1 = spending::on_purchases(relief);
        rows.insert(2, ("Moving stock", relief.accounts.moving));
    }
    for (name, cost) in rows.into_iter().chain([("Total", expected.total())]) {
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

pub(super) fn transshipments(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let mut table = Table::new(["Scenario", "Commodity", "Lender", "Warehouse", "Node", "Quantity"]);
    for shipment in relief.shipments.iter().filter(|shipment| shipment.quantity > NEGLIGIBLE) {
        let Some(lender) = shipment.source else { continue };
        let what = [&instance.scenarios[shipment.scenario].name, &instance.commodities[shipment.commodity].name];
        let route = [lender, shipment.facility, shipment.node].map(|node| &instance.nodes[node].name);
        table.push(
            what.into_iter()
                .chain(route)
                .map(Cell::text)
                .chain([goods(&instance.commodities[shipment.commodity], shipment.quantity)]),
        );
    }
    table
}

pub(super) fn service_by_commodity(instance: &Instance, service: &Service) -> Table {
    let mut table = Table::new(["Commodity", "Expected demand", "Expected shortage", "Met (%)"]);
    for (commodity, fill) in instance.commodities.iter().zip(&service.total.commodities) {
        let (demand, shortage) = (goods(commodity, fill.demand), goods(commodity, fill.shortage));
        table.push([Cell::text(with_unit(commodity)), demand, shortage, Cell::percent(fill.share(), 1)]);
    }
    table
}

fn met_headings(instance: &Instance) -> impl Iterator<Item = String> {
    let names = instance.commodities.iter().map(|commodity| commodity.name.as_str());
    std::iter::once("All").chain(names).map(|name| format!("{name} (% met)"))
}

fn met_cells(served: &Served) -> impl Iterator<Item = Cell> {
    std::iter::once(&served.overall).chain(&served.commodities).map(|fill| Cell::percent(fill.share(), 1))
}

/// The nodes that have demand, the worst served first.
pub(super) fn service_by_node(instance: &Instance, service: &Service) -> Table {
    let mut table = Table::new(["Node".to_owned()].into_iter().chain(met_headings(instance))).in_bands(1);
    let content = |node: &usize| !service.worst_nodes.contains(node) && service.nodes[*node].overall.share().is_some();
    for node in service.worst_nodes.iter().copied().chain((0..instance.nodes.len()).filter(content)) {
        table.push([Cell::text(&instance.nodes[node].name)].into_iter().chain(met_cells(&service.nodes[node])));
    }
    table
}

/// The costliest first.
pub(super) fn service_by_scenario(relief: &ReliefRecord, service: &Service) -> Table {
    let instance = &relief.instance;
    let headings = ["Scenario".into(), "Probability".into(), in_currency(instance, "Total cost")];
    let parts = ["Money", "Penalty"].map(|part| in_currency(instance, part));
    let mut table = Table::new(headings.into_iter().chain(parts).chain(met_headings(instance))).in_bands(1);
    let cost = |scenario: usize| relief.accounts.scenarios[scenario].costs.total();
    let mut order: Vec<usize> = (0..instance.scenarios.len()).collect();
    order.sort_by(|a, b| cost(*b).total_cmp(&cost(*a)));
    for at in order {
        let scenario = &instance.scenarios[at];
        let cells = [Cell::text(&scenario.name), Cell::amount(scenario.probability), Cell::amount(cost(at))];
        let costs = &relief.accounts.scenarios[at].costs;
        let parts = [spending::in_all(costs), costs.shortage].map(Cell::amount);
        table.push(cells.into_iter().chain(parts).chain(met_cells(&service.scenarios[at])));
    }
    table
}

/// Every setting that has a value, under the key that `--set` takes.
pub(super) fn flat_settings(settings: &Settings) -> Vec<(String, Value)> {
    fn flatten(key: String, value: Value, flat: &mut Vec<(String, Value)>) {
        match value {
            Value::Null => {}
            Value::Object(table) => {
                for (name, value) in table {
                    flatten(if key.is_empty() { name } else { format!("{key}.{name}") }, value, flat);
                }
            }
            _ => flat.push((key, value)),
        }
    }
    let mut flat = Vec::new();
    flatten(String::new(), serde_json::to_value(settings).unwrap_or_default(), &mut flat);
    flat
}

/// Those that differ from their default come first.
pub(super) fn settings(settings: &Settings) -> Table {
    let defaults = flat_settings(&Settings::default());
    let mut all = flat_settings(settings);
    all.sort_by_key(|setting| defaults.contains(setting));
    let mut table = Table::new(["Setting", "Value", ""]);
    for setting in all {
        let source = if defaults.contains(&setting) { "" } else { "not the default" };
        table.push([setting.0, setting.1.to_string(), source.into()].map(Cell::text));
    }
    table
}
