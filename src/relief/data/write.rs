//! Writes an instance as a folder in format 1.

use super::read::{FORMAT, UNREACHABLE};
use super::{Commodity, Demand, Instance, Node, RescuePhase, Scenario, Size};
use crate::text::{CsvText, Entry, number_text};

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
        ("stock.csv", stock(instance)),
        ("delays.csv", delays(instance)),
    ];
    files.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?))).collect()
}

/// The keys and values of one section. A key at its default is empty, so an instance's hash outlives new keys.
pub(super) type Keys = Vec<(&'static str, Entry)>;

fn text(value: &str) -> Entry {
    Entry::Text(value.to_owned())
}

fn unless(default: f64, value: f64) -> Entry {
    if value == default { Entry::Empty } else { Entry::Number(value) }
}

pub(super) fn top_keys(instance: &Instance) -> Keys {
    vec![
        ("format", Entry::Number(FORMAT as f64)),
        ("name", text(&instance.name)),
        ("description", text(&instance.description)),
        ("currency", if instance.currency.is_empty() { Entry::Empty } else { text(&instance.currency) }),
        ("distance_unit", text(&instance.distance_unit)),
        ("max_distance", unless(f64::INFINITY, instance.max_distance)),
        ("detour_factor", Entry::Number(instance.detour_factor)),
        ("speed_kmh", instance.speed_kmh.map_or(Entry::Empty, Entry::Number)),
    ]
}

/// As a TOML list, unless there are none.
pub(super) fn delivery_limits(instance: &Instance) -> Option<String> {
    let limits: Vec<String> = instance.delivery_limits.iter().copied().map(number_text).collect();
    (!limits.is_empty()).then(|| format!("[{}]", limits.join(", ")))
}

/// The kind of each list of sections, and the keys of its members.
pub(super) fn item_keys(instance: &Instance) -> [(&'static str, Vec<Keys>); 3] {
    let commodity = |commodity: &Commodity| {
        vec![
            ("name", text(&commodity.name)),
            ("unit", text(&commodity.unit)),
            ("volume", Entry::Number(commodity.volume)),
            ("purchase_cost", Entry::Number(commodity.purchase_cost)),
            ("transport_cost", Entry::Number(commodity.costs.transport)),
            ("transshipment_cost", Entry::Number(commodity.costs.transshipment)),
            ("holding_cost", Entry::Number(commodity.costs.holding)),
            ("shortage_cost", Entry::Number(commodity.costs.shortage)),
            ("whole", if commodity.whole { Entry::Flag(true) } else { Entry::Empty }),
            ("move_cost", if instance.owned.is_empty() { Entry::Empty } else { Entry::Number(commodity.move_cost) }),
            ("move_transport_cost", unless(0.0, commodity.move_transport_cost)),
        ]
    };
    let size = |size: &Size| {
        let capacity = unless(f64::INFINITY, size.capacity);
        vec![("name", text(&size.name)), ("capacity", capacity), ("fixed_cost", Entry::Number(size.fixed_cost))]
    };
    let phase = |phase: &RescuePhase| {
        let deadline = unless(f64::INFINITY, phase.max_distance);
        vec![("name", text(&phase.name)), ("max_distance", deadline), ("priority", Entry::Number(phase.priority))]
    };
    [
        ("commodity", instance.commodities.iter().map(commodity).collect()),
        ("size", instance.sizes.iter().map(size).collect()),
        ("phase", instance.phases.iter().map(phase).collect()),
    ]
}

fn manifest(instance: &Instance) -> String {
    let line = |(key, value): (&str, Entry)| match value {
        Entry::Empty => String::new(),
        Entry::Text(text) => format!("{key} = {}\n", toml::Value::from(text)),
        Entry::Number(number) | Entry::Rounded(number, _) => format!("{key} = {}\n", number_text(number)),
        Entry::Flag(flag) => format!("{key} = {flag}\n"),
    };
    let mut lines: Vec<String> = top_keys(instance).into_iter().map(line).collect();
    lines.extend(delivery_limits(instance).map(|limits| format!("delivery_limits = {limits}\n")));
    for (kind, items) in item_keys(instance) {
        for keys in items {
            lines.push(format!("\n[[{kind}]]\n"));
            lines.extend(keys.into_iter().map(line));
        }
    }
    lines.concat()
}

fn nodes(nodes: &[Node]) -> String {
    let has_locations = nodes.iter().any(|node| node.location.is_some());
    let has_roles = nodes.iter().any(|node| !node.candidate || !node.demand_point);
    let has_populations = nodes.iter().any(|node| node.population.is_some());
    let has_capacities = nodes.iter().any(|node| node.capacity.is_finite());
    let wanted = [true, has_locations, has_locations, has_roles, has_roles, has_populations, has_capacities];
    let line = |cells: [String; 7]| {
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
            number(Some(node.capacity).filter(|capacity| capacity.is_finite())),
        ])
    });
    let header = line(["node", "lat", "lon", "candidate", "demand_point", "population", "capacity"].map(str::to_owned));
    std::iter::once(header).chain(rows).collect()
}

/// Only the pairs that the coordinates do not give, and then those that a scenario changes.
fn distances(instance: &Instance) -> Option<String> {
    let defaults = instance.default_distances();
    let has_map = instance.units_per_mile().is_finite() && instance.nodes.iter().all(|node| node.location.is_some());
    let by_scenario = instance.scenarios.iter().any(|scenario| !scenario.roads.pairs.is_empty());
    if has_map && defaults == instance.distances && !by_scenario {
        return None;
    }
    let count = instance.nodes.len();
    let mut table = CsvText::new(by_scenario.then_some("scenario").into_iter().chain(["from", "to", "distance"]));
    let mut add = |scenario: &str, (from, to): (usize, usize), distance: f64| {
        let ends = [from, to].map(|node| instance.nodes[node].name.as_str());
        row_or_unreachable(&mut table, by_scenario.then_some(scenario).into_iter().chain(ends), distance);
    };
    let is_barred = |from, to| instance.barred_moves.binary_search(&(from, to)).is_ok();
    for (at, &distance) in instance.distances.iter().enumerate() {
        let (from, to) = (at / count, at % count);
        let is_default = distance == defaults[at] && !is_barred(from, to) && !is_barred(to, from);
        if distance != instance.distance(to, from) || from < to && !is_default {
            add("", (from, to), distance);
        }
    }
    for Scenario { name, roads, .. } in &instance.scenarios {
        for &((from, to), distance) in &roads.pairs {
            let back = roads.pair(to, from);
            if from < to || back != Some(distance) {
                add(name, (from, to), distance);
            }
            // One direction alone would stand for both.
            if back.is_none() {
                add(name, (to, from), instance.distance(to, from));
            }
        }
    }
    Some(table.finish())
}

fn delays(instance: &Instance) -> Option<String> {
    let mut table = None;
    for scenario in &instance.scenarios {
        for &(node, factor) in &scenario.roads.delays {
            let table = table.get_or_insert_with(|| CsvText::new(["scenario", "node", "factor"]));
            row_or_unreachable(table, [scenario.name.as_str(), &instance.nodes[node].name], factor);
        }
    }
    table.map(CsvText::finish)
}

fn row_or_unreachable<'a>(table: &mut CsvText, names: impl IntoIterator<Item = &'a str>, value: f64) {
    let (word, number) = if value.is_finite() { (None, Some(value)) } else { (Some(UNREACHABLE), None) };
    table.row(names.into_iter().chain(word), number);
}

fn scenarios(instance: &Instance) -> String {
    let mut table = CsvText::new(["scenario", "probability"]);
    instance.scenarios.iter().for_each(|scenario| table.row([scenario.name.as_str()], [scenario.probability]));
    table.finish()
}

fn table_by_commodity<'a>(instance: &'a Instance, keys: impl IntoIterator<Item = &'a str>) -> CsvText {
    CsvText::new(keys.into_iter().chain(instance.commodities.iter().map(|c| c.name.as_str())))
}

fn demand_headers(instance: &Instance) -> impl Iterator<Item = &str> {
    ["scenario", "node"].into_iter().chain(instance.phases.first().map(|_| "phase"))
}

fn demand_names<'a>(instance: &'a Instance, scenario: &'a Scenario, demand: &Demand) -> Vec<&'a str> {
    let phase = instance.phases.get(demand.phase).map(|phase| phase.name.as_str());
    [scenario.name.as_str(), &instance.nodes[demand.node].name].into_iter().chain(phase).collect()
}

fn demand(instance: &Instance) -> String {
    let mut table = table_by_commodity(instance, demand_headers(instance));
    for scenario in &instance.scenarios {
        for demand in &scenario.demands {
            table.row(demand_names(instance, scenario, demand), demand.quantities.iter().copied());
        }
    }
    table.finish()
}

/// The priority of each demand that has one, as `model.priority_file` takes them.
pub(crate) fn priorities_csv(instance: &Instance) -> Option<String> {
    let mut table = None;
    for scenario in &instance.scenarios {
        for demand in scenario.demands.iter().filter(|demand| demand.priority != 1.0) {
            let table = table.get_or_insert_with(|| CsvText::new(demand_headers(instance).chain(["priority"])));
            table.row(demand_names(instance, scenario, demand), [demand.priority]);
        }
    }
    table.map(CsvText::finish)
}

fn stock(instance: &Instance) -> Option<String> {
    let mut table = instance.owned.first().map(|_| table_by_commodity(instance, ["node"]))?;
    for (node, quantities) in &instance.owned {
        table.row([instance.nodes[*node].name.as_str()], quantities.iter().copied());
    }
    Some(table.finish())
}

fn survival(instance: &Instance) -> Option<String> {
    let rows = || instance.scenarios.iter().flat_map(|s| s.damage.iter().map(move |(node, shares)| (s, *node, shares)));
    rows().next()?;
    let is_uniform = rows().all(|(_, _, shares)| shares.iter().all(|&share| share == shares[0]));
    let (mut table, width) = match is_uniform {
        true => (CsvText::new(["scenario", "node", "survival"]), 1),
        false => (table_by_commodity(instance, ["scenario", "node"]), instance.commodities.len()),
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
