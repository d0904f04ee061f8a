//! What `hedgerow check` says about a valid instance.

use super::geography::great_circle_miles;
use super::{ANY_NUMBER, Fairness, Instance, Node, RoadDamage};
use crate::error::Diagnostic;
use crate::text::quoted;

/// The widest ratio of two coefficients that the solver's tolerances can be trusted with.
const WIDEST_RANGE: f64 = 1e10;

/// Sizes and totals, and warnings of likely slips.
pub(crate) fn describe(instance: &Instance) -> (String, Vec<Diagnostic>) {
    ([overview(instance), totals(instance), worth(instance)].join("\n"), likely_slips(instance))
}

pub(crate) fn likely_slips(instance: &Instance) -> Vec<Diagnostic> {
    [swapped_coordinates(instance), stray_nodes(instance), poor_bargains(instance), extreme_ranges(instance)].concat()
}

/// Rounded for reading, with thousands separators.
pub(crate) fn figure(value: f64) -> String {
    if value.is_infinite() {
        return "any".to_owned();
    }
    if value.abs() < 1000.0 {
        return ((value * 1e3).round() / 1e3).to_string();
    }
    let digits = format!("{value:.0}");
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

fn overview(instance: &Instance) -> String {
    let Instance { nodes, scenarios, rules, .. } = instance;
    let having = |role: fn(&Node) -> bool| (0..nodes.len()).filter(move |&node| role(&nodes[node]));
    let (sites, points) = (having(|node| node.candidate), having(|node| node.demand_point));
    let in_reach = |site| points.clone().filter(|&node| instance.within_reach(instance.distance(site, node))).count();
    let pairs: usize = sites.clone().map(in_reach).sum();
    let probability: f64 = scenarios.iter().map(|scenario| scenario.probability).sum();
    let demands: usize = scenarios.iter().map(|scenario| scenario.demands.len()).sum();
    let damaged: usize = scenarios.iter().map(|scenario| scenario.damage.len()).sum();
    let sizes: Vec<String> =
        instance.sizes.iter().map(|s| format!("{} holds {}", s.name, figure(s.capacity))).collect();
    let borrower = if rules.lenders_per_warehouse { "warehouse" } else { "served node" };
    let lending = match rules.lenders {
        0 => "none (P0)".to_owned(),
        most => format!("from up to {most} other for each {borrower} (P1)"),
    };
    let title = [instance.name.as_str(), &instance.description].map(|text| text.replace(char::is_control, " "));
    let lines = [
        title.join(": ").trim_end_matches([':', ' ']).to_owned(),
        format!("  nodes       {} ({} candidate sites, {} demand points)", nodes.len(), sites.count(), points.count()),
        format!(
            "  scenarios   {}, with probabilities that add up to {}",
            scenarios.len(),
            (probability * 1e6).round() / 1e6
        ),
        format!("  rows        {demands} of demand, {damaged} of damage"),
        format!(
            "  reach       {} {}; {pairs} pairs of site and demand point are within it",
            figure(instance.max_distance),
            instance.distance_unit
        ),
        format!("  distances   {}", provenance_of_distances(instance)),
        format!("  sizes       {}", sizes.join("; ")),
        format!("  lending     {lending}"),
    ];
    lines.into_iter().chain(options(instance)).map(|line| line + "\n").collect()
}

/// Of the pairs that a route can use: from a site, to a demand point or to a site that it lends to.
fn provenance_of_distances(instance: &Instance) -> String {
    let (nodes, defaults) = (&instance.nodes, instance.default_distances());
    let (mut given, mut filled, mut missing) = (0, 0, 0);
    let may_lend = instance.rules.lenders > 0;
    for (at, (distance, default)) in instance.distances.iter().zip(&defaults).enumerate() {
        let (from, to) = (at / nodes.len(), at % nodes.len());
        if from != to && nodes[from].candidate && (nodes[to].demand_point || may_lend && nodes[to].candidate) {
            *if distance.is_infinite() {
                &mut missing
            } else if distance == default {
                &mut filled
            } else {
                &mut given
            } += 1;
        }
    }
    let speed = instance.speed_kmh.map(|speed| format!(" at {} km/h", figure(speed))).unwrap_or_default();
    let method =
        if filled > 0 { format!(" as great circles × {}{speed}", instance.detour_factor) } else { String::new() };
    format!("{given} given, {filled} filled in{method}, {missing} with no route")
}

/// A line for each option that is in use.
fn options(instance: &Instance) -> Vec<String> {
    let rules = &instance.rules;
    let mut lines = Vec::new();
    match rules.suppliers {
        1 => {}
        ANY_NUMBER => lines.push("  suppliers   any number of warehouses for each node".to_owned()),
        most => lines.push(format!("  suppliers   up to {most} warehouses for each node")),
    }
    if !instance.owned.is_empty() {
        let moving = if rules.may_move { "it may be moved" } else { "it stays in place" };
        let buying = if rules.may_buy { "more may be bought" } else { "nothing may be bought" };
        lines.push(format!("  stock       owned at {} sites; {moving}, and {buying}", instance.owned.len()));
    }
    let damaged = || instance.scenarios.iter().map(|scenario| &scenario.roads).filter(|roads| !roads.is_empty());
    if damaged().next().is_some() {
        let pairs = |roads: &RoadDamage| {
            roads.pairs.iter().filter(|&&((from, to), _)| from < to || roads.pair(to, from).is_none()).count()
        };
        let (pairs, delays): (usize, usize) = (damaged().map(pairs).sum(), damaged().map(|r| r.delays.len()).sum());
        lines.push(format!(
            "  roads       damaged in {} of the scenarios: {pairs} by pair, {delays} by place",
            damaged().count()
        ));
    }
    let limited = instance.nodes.iter().filter(|node| node.candidate && node.capacity.is_finite()).count();
    if limited > 0 {
        lines.push(format!("  space       limited at {limited} of the sites, whatever their size"));
    }
    if let Some(Fairness { share, weight }) = rules.fairness {
        let (share, weight) = (figure(100.0 * share), figure(weight));
        lines.push(format!("  fairness    a shortage in the first {share}% of each need costs {weight} times as much"));
    }
    for (at, phase) in instance.phases.iter().enumerate() {
        let (reach, unit) = (figure(instance.reach(at)), &instance.distance_unit);
        lines.push(format!("  phase       {}: within {reach} {unit}, priority {}", phase.name, figure(phase.priority)));
    }
    lines
}

/// What a unit short costs, beside what it costs to have one.
fn worth(instance: &Instance) -> String {
    let headers = ["commodity", "currency", "price", "a unit short", "short / price"];
    let mut rows = vec![headers.map(str::to_owned)];
    for commodity in &instance.commodities {
        let (price, short) = (commodity.purchase_cost, commodity.costs.shortage);
        let ratio = if price > 0.0 { figure(short / price) } else { "no price".to_owned() };
        let currency = instance.currency.replace(char::is_control, " ");
        rows.push([commodity.name.clone(), currency, figure(price), figure(short), ratio]);
    }
    aligned(&rows)
}

fn totals(instance: &Instance) -> String {
    let mut rows = vec![["commodity", "unit", "expected demand", "largest demand", "in scenario"].map(str::to_owned)];
    for (at, commodity) in instance.commodities.iter().enumerate() {
        let totals =
            instance.scenarios.iter().map(|s| (s, s.demands.iter().fold(0.0, |sum, d| sum + d.quantities[at])));
        let expected: f64 = totals.clone().map(|(scenario, total)| scenario.probability * total).sum();
        let worst = totals.rev().max_by(|a, b| a.1.total_cmp(&b.1));
        let (name, largest) = worst.map_or(("", 0.0), |(scenario, total)| (&scenario.name, total));
        let unit = commodity.unit.replace(char::is_control, " ");
        rows.push([commodity.name.clone(), unit, figure(expected), figure(largest), name.to_owned()]);
    }
    aligned(&rows)
}

/// The third and fourth columns are numbers.
fn aligned(rows: &[[String; 5]]) -> String {
    let [a, b, c, d] =
        [0, 1, 2, 3].map(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(200));
    let line =
        |row: &[String; 5]| format!("  {:a$}  {:b$}  {:>c$}  {:>d$}  {}\n", row[0], row[1], row[2], row[3], row[4]);
    rows.iter().map(line).collect()
}

fn located(instance: &Instance) -> Vec<(usize, (f64, f64))> {
    instance.nodes.iter().enumerate().filter_map(|(at, node)| Some((at, node.location?))).collect()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The two columns are swapped as a whole.
fn swapped_coordinates(instance: &Instance) -> Vec<Diagnostic> {
    let places = located(instance);
    let Some(latitude) = median(places.iter().map(|place| place.1.0)) else { return Vec::new() };
    // How unevenly the distances in use compare with the great circles between neighbours in the table.
    let misfit = |turn: fn((f64, f64)) -> (f64, f64)| {
        let ratios = places.windows(2).map(|pair| {
            let direct = great_circle_miles(turn(pair[0].1), turn(pair[1].1));
            (instance.distance(pair[0].0, pair[1].0) / direct).ln()
        });
        let ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite()).collect();
        let usual = median(ratios.iter().copied()).filter(|_| ratios.len() >= 5)?;
        Some(ratios.iter().map(|ratio| (ratio - usual).abs()).sum::<f64>() / ratios.len() as f64)
    };
    let fits = misfit(|point| point).zip(misfit(|(lat, lon)| (lon, lat)));
    let reason = if !(-56.0..=72.0).contains(&latitude) {
        format!("the nodes lie round latitude {latitude}, where hardly anyone lives")
    } else if fits.is_some_and(|(written, swapped)| written > 0.1 && swapped < written / 2.0) {
        "the given distances fit the coordinates much better the other way round".to_owned()
    } else {
        return Vec::new();
    };
    let message = format!("latitude and longitude may be swapped: {reason}");
    vec![Diagnostic::new(message, "check the columns lat and lon")]
}

/// Single nodes far from the rest, which a swap or a change of sign would bring among them.
fn stray_nodes(instance: &Instance) -> Vec<Diagnostic> {
    let places = located(instance);
    let centre = median(places.iter().map(|place| place.1.0)).zip(median(places.iter().map(|place| place.1.1)));
    let Some(centre) = centre.filter(|_| places.len() >= 3) else { return Vec::new() };
    let away = |point| great_circle_miles(centre, point);
    let usual = median(places.iter().map(|place| away(place.1))).unwrap_or(0.0);
    let strays =
        places.iter().filter(|place| away(place.1) > 5.0 * usual.max(100.0)).filter_map(|&(node, (lat, lon))| {
            let mends = [
                ((lon, lat), "its latitude and longitude may be swapped"),
                ((lat, -lon), "its longitude may have the wrong sign"),
                ((-lat, lon), "its latitude may have the wrong sign"),
            ];
            let (_, slip) = mends.into_iter().find(|mend| away(mend.0) < away((lat, lon)) / 3.0)?;
            let message = format!("{} lies far from the other nodes: {slip}", quoted(&instance.nodes[node].name));
            Some(Diagnostic::new(message, "check its lat and lon"))
        });
    strays.take(10).collect()
}

fn poor_bargains(instance: &Instance) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (at, commodity) in instance.commodities.iter().enumerate() {
        let name = quoted(&commodity.name);
        let cheap = instance.scenarios.iter().filter(|s| s.costs[at].shortage < commodity.purchase_cost).count();
        if cheap > 0 {
            let (cost, all) = (commodity.purchase_cost, instance.scenarios.len());
            let message = format!(
                "the shortage cost of {name} is below its purchase cost of {cost} in {cheap} of {all} scenarios, \
                 where going short is cheaper than stocking it"
            );
            warnings.push(Diagnostic::new(message, "check that shortage_cost is per unit, in the same currency"));
        }
        if instance.scenarios.iter().flat_map(|scenario| &scenario.demands).all(|demand| demand.quantities[at] == 0.0) {
            warnings.push(Diagnostic::new(format!("no scenario has demand for {name}"), "check the table of demand"));
        }
        if !instance.rules.may_buy && instance.total_owned(at) == 0.0 {
            let message = format!("no {name} is owned, and none may be bought");
            warnings.push(Diagnostic::new(message, "check the table of stock, or set model.buy = true"));
        }
        if instance.sizes.iter().all(|size| size.capacity < commodity.volume) {
            let message = format!("one unit of {name} is larger than every warehouse");
            warnings.push(Diagnostic::new(message, "check that volume and capacity have the same unit"));
        }
    }
    warnings
}

fn extreme_ranges(instance: &Instance) -> Vec<Diagnostic> {
    let Instance { commodities, scenarios, nodes, sizes, .. } = instance;
    let rates = scenarios.iter().flat_map(|scenario| scenario.costs.iter().zip(commodities)).flat_map(|(costs, c)| {
        [
            (c.purchase_cost, "purchase_cost", &c.name),
            (costs.transport * instance.max_distance.min(1e3), "transport over a long way", &c.name),
            (costs.transshipment, "transshipment_cost", &c.name),
            (costs.holding, "holding_cost", &c.name),
            (costs.shortage, "shortage_cost", &c.name),
        ]
    });
    let fixed = nodes.iter().flat_map(|node| node.fixed_costs.iter().map(|&cost| (cost, "fixed_cost", &node.name)));
    let demands = scenarios.iter().flat_map(|scenario| &scenario.demands);
    let quantities =
        demands.flat_map(|d| d.quantities.iter().map(|&quantity| (quantity, "demand", &nodes[d.node].name)));
    let volumes = commodities.iter().map(|commodity| (commodity.volume, "volume", &commodity.name));
    let capacities = sizes.iter().map(|size| (size.capacity, "capacity", &size.name));
    let ranges = [range("costs", rates.chain(fixed)), range("quantities", quantities.chain(volumes).chain(capacities))];
    ranges.into_iter().flatten().collect()
}

/// Each coefficient comes with what it is, and whose.
fn range<'a>(kind: &str, values: impl Iterator<Item = (f64, &'a str, &'a String)> + Clone) -> Option<Diagnostic> {
    let values = values.filter(|value| value.0 > 0.0 && value.0.is_finite());
    let least = values.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let most = values.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let [low, high] = [least, most].map(|(value, what, whose)| format!("{value:.1e} ({what} of {})", quoted(whose)));
    let message = format!("the {kind} have an extreme range, from {low} to {high}, which costs the solver accuracy");
    let remedy = "check these two; choose units that bring them nearer, and write 0 for what is negligible";
    (most.0 > least.0 * WIDEST_RANGE).then(|| Diagnostic::new(message, remedy))
}
