//! Writes an instance as a folder in format 1.

use super::geography::default_distances;
use super::read::{FORMAT, UNREACHABLE};
use super::{Instance, Node};
use crate::text::{CsvText, number_text};

/// The name and text of each file. They read back to the same data; rules and priorities are settings, and stay out.
pub(crate) fn instance_files(instance: &Instance) -> Vec<(String, String)> {
    let files = [
        ("instance.toml", Some(manifest(instance))),
        ("nodes.csv", Some(nodes(&instance.nodes))),
        ("distances.csv", distances(instance)),
        ("scenarios.csv", Some(scenarios(instance))),
        ("demand.csv", Some(demand(instance))),
        ("survival.csv", survival(instance)),
        ("site_costs.csv", site_costs(instance)),
        ("scenario_costs.csv", scenario_costs(instance)),
    ];
    files.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?))).collect()
}

fn manifest(instance: &Instance) -> String {
    let text = |key: &str, value: &str| format!("{key} = {}\n", toml::Value::from(value));
    let number = |key: &str, value: f64| format!("{key} = {}\n", number_text(value));
    let mut lines = vec![
        format!("format = {FORMAT}\n"),
        text("name", &instance.name),
        text("description", &instance.description),
        text("distance_unit", &instance.distance_unit),
        number("max_distance", instance.max_distance),
        number("detour_factor", instance.detour_factor),
    ];
    for commodity in &instance.commodities {
        lines.extend([
            "\n[[commodity]]\n".to_owned(),
            text("name", &commodity.name),
            text("unit", &commodity.unit),
            number("volume", commodity.volume),
            number("purchase_cost", commodity.purchase_cost),
            number("transport_cost", commodity.costs.transport),
            number("transshipment_cost", commodity.costs.transshipment),
            number("holding_cost", commodity.costs.holding),
            number("shortage_cost", commodity.costs.shortage),
        ]);
    }
    for size in &instance.sizes {
        lines.extend([
            "\n[[size]]\n".to_owned(),
            text("name", &size.name),
            number("capacity", size.capacity),
            number("fixed_cost", size.fixed_cost),
        ]);
    }
    lines.concat()
}

fn nodes(nodes: &[Node]) -> String {
    let has_locations = nodes.iter().any(|node| node.location.is_some());
    let has_roles = nodes.iter().any(|node| !node.candidate || !node.demand_point);
    let has_populations = nodes.iter().any(|node| node.population.is_some());
    let wanted = [true, has_locations, has_locations, has_roles, has_roles, has_populations];
    let line = |cells: [String; 6]| {
        let kept: Vec<String> = cells.into_iter().zip(wanted).filter(|cell| cell.1).map(|cell| cell.0).collect();
        kept.join(",") + "\n"
    };
    let number = |value: Option<f64>| value.map(number_text).unwrap_or_default();
    let rows = nodes.iter().map(|node| {
        line([
            CsvText::cell(&node.name),
            number(node.location.map(|location| location.0)),
            number(node.location.map(|location| location.1)),
            node.candidate.to_string(),
            node.demand_point.to_string(),
            number(node.population),
        ])
    });
    let header = line(["node", "lat", "lon", "candidate", "demand_point", "population"].map(str::to_owned));
    std::iter::once(header).chain(rows).collect()
}

/// Only the pairs that the coordinates do not give.
fn distances(instance: &Instance) -> Option<String> {
    let defaults = default_distances(&instance.nodes, &instance.distance_unit, instance.detour_factor);
    if defaults == instance.distances && instance.nodes.iter().all(|node| node.location.is_some()) {
        return None;
    }
    let count = instance.nodes.len();
    let mut table = CsvText::new(["from", "to", "distance"]);
    for (at, &distance) in instance.distances.iter().enumerate() {
        let (from, to) = (at / count, at % count);
        if distance == instance.distance(to, from) && (from >= to || distance == defaults[at]) {
            continue;
        }
        let (from, to) = (instance.nodes[from].name.as_str(), instance.nodes[to].name.as_str());
        if distance.is_finite() { table.row([from, to], [distance]) } else { table.row([from, to, UNREACHABLE], []) }
    }
    Some(table.finish())
}

fn scenarios(instance: &Instance) -> String {
    let mut table = CsvText::new(["scenario", "probability"]);
    instance.scenarios.iter().for_each(|scenario| table.row([scenario.name.as_str()], [scenario.probability]));
    table.finish()
}

fn table_by_commodity(instance: &Instance) -> CsvText {
    CsvText::new(["scenario", "node"].into_iter().chain(instance.commodities.iter().map(|c| c.name.as_str())))
}

fn demand(instance: &Instance) -> String {
    let mut table = table_by_commodity(instance);
    for scenario in &instance.scenarios {
        for demand in &scenario.demands {
            table.row([scenario.name.as_str(), &instance.nodes[demand.node].name], demand.quantities.iter().copied());
        }
    }
    table.finish()
}

fn survival(instance: &Instance) -> Option<String> {
    let rows = || instance.scenarios.iter().flat_map(|s| s.damage.iter().map(move |(node, shares)| (s, *node, shares)));
    rows().next()?;
    let is_uniform = rows().all(|(_, _, shares)| shares.iter().all(|&share| share == shares[0]));
    let (mut table, width) = match is_uniform {
        true => (CsvText::new(["scenario", "node", "survival"]), 1),
        false => (table_by_commodity(instance), instance.commodities.len()),
    };
    for (scenario, node, shares) in rows() {
        table.row([scenario.name.as_str(), &instance.nodes[node].name], shares[..width].iter().copied());
    }
    Some(table.finish())
}

fn site_costs(instance: &Instance) -> Option<String> {
    let mut table = None;
    for node in &instance.nodes {
        for (size, &cost) in
            instance.sizes.iter().zip(&node.fixed_costs).filter(|(size, cost)| size.fixed_cost != **cost)
        {
            let table = table.get_or_insert_with(|| CsvText::new(["node", "size", "fixed_cost"]));
            table.row([node.name.as_str(), &size.name], [cost]);
        }
    }
    table.map(CsvText::finish)
}

fn scenario_costs(instance: &Instance) -> Option<String> {
    let headers = ["scenario", "commodity", "transport_cost", "transshipment_cost", "holding_cost", "shortage_cost"];
    let mut table = None;
    for scenario in &instance.scenarios {
        for (commodity, costs) in instance.commodities.iter().zip(&scenario.costs).filter(|(c, own)| c.costs != **own) {
            let values = [costs.transport, costs.transshipment, costs.holding, costs.shortage];
            table.get_or_insert_with(|| CsvText::new(headers)).row([scenario.name.as_str(), &commodity.name], values);
        }
    }
    table.map(CsvText::finish)
}
