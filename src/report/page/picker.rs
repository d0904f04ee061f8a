//! The map with a scenario picker, in HTML and CSS alone.
//!
//! Each option and its layers carry one class for each digit of the option's number. A layer is hidden if it
//! differs from the chosen option in any digit, so 30 rules serve 1,000 scenarios.

use std::collections::BTreeMap;

use crate::Result;
use crate::relief::{Node, Shipment};
use crate::report::draw::{Colour, NAVY, Point, RUST, units};
use crate::report::figures::map::{self, Arrow, HEAD, Map, PAGE_WIDTH, Sector, Traffic};
use crate::report::table::{Cell, Table, escape_html};
use crate::report::{PlotOptions, shortfall, spending, tables, words};
use crate::store::ReliefRecord;

const MOST_SCENARIOS: usize = 1000;
/// Beyond this many shipments in all, a page with a map leaves their tables out.
const MOST_SHIPMENTS: usize = 5000;

pub(super) fn picker(relief: &ReliefRecord) -> Result<String> {
    let scenarios = &relief.instance.scenarios;
    let traffic = map::traffic(relief);
    let first = shortfall::worst_scenario(relief).unwrap_or(0);
    let offered = offered(relief, first);
    let map = Map::new(relief, PlotOptions { width: Some(PAGE_WIDTH), ..PlotOptions::default() }.points(), &traffic);
    let mut shipments: Vec<Vec<&Shipment>> = vec![Vec::new(); scenarios.len()];
    let listed = map.is_none() || relief.shipments.len() <= MOST_SHIPMENTS;
    for shipment in relief.shipments.iter().filter(|shipment| listed && shipment.quantity > tables::NEGLIGIBLE) {
        shipments[shipment.scenario].push(shipment);
    }

    let (mut options, mut layers, mut details) = (String::new(), arrow_heads(), String::new());
    for (number, &at) in offered.iter().enumerate() {
        let digits = format!("a{} b{} c{}", number / 100, number / 10 % 10, number % 10);
        let (selected, fallback) = if at == first { (" selected", " first") } else { ("", "") };
        let name = escape_html(&scenarios[at].name);
        let probability = words::significant(scenarios[at].probability, 3);
        let costs = &relief.accounts.scenarios[at].costs;
        let [money, penalty] =
            [spending::in_all(costs), costs.shortage].map(|sum| escape_html(&words::money(&relief.instance, sum)));
        let met = shortfall::outcome(relief, &shortfall::in_scenario(relief, &relief.accounts, at));
        options += &format!("<option class=\"{digits}\"{selected}>{name} ({met})</option>\n");
        if let Some(map) = &map {
            layers += &format!("<g class=\"layer {digits}{fallback}\">{}</g>\n", layer(map, &traffic[at]));
        }
        details += &format!(
            "<div class=\"layer {digits}{fallback}\"><h3>{name}: {met}</h3><p>Probability {probability}. Spending comes to {money}, and the penalty to {penalty}.</p>{}</div>\n",
            routes(relief, &shipments[at]),
        );
    }
    let hide = |class: String| format!(".picker:has(.{class}:checked) .layer:not(.{class}){{display:none}}\n");
    let rules: String = ['a', 'b', 'c']
        .iter()
        .flat_map(|place| (0..10).map(move |digit| format!("{place}{digit}")))
        .map(hide)
        .collect();
    let picture = match &map {
        Some(map) => {
            let svg = map.draw(None, "").svg_with(&layers)?.replace("</svg>", &(tooltips(relief, map) + "</svg>"));
            format!("<div class=\"table map\">{svg}</div>")
        }
        None => "<p class=\"note\">There is no map, because the nodes have no coordinates.</p>".into(),
    };
    let mut notes = String::new();
    if offered.len() < scenarios.len() {
        notes += &format!("The picker holds the {MOST_SCENARIOS} scenarios that weigh most in the cost. ");
    }
    if !listed {
        notes += "The quantities shipped are in shipments.csv.";
    }
    Ok(format!(
        "<div class=\"picker\">\n<style>\n{rules}</style>\n<label>Scenario<select>\n{options}</select></label>\n\
         <p class=\"old-browser note\">This browser is too old for the scenario picker, so one scenario is shown.</p>\n\
         {picture}{details}<p class=\"note\">{notes}</p></div>\n"
    ))
}

/// The scenarios in the picker, in their own order.
fn offered(relief: &ReliefRecord, first: usize) -> Vec<usize> {
    let weight = |at: usize| relief.instance.scenarios[at].probability * relief.accounts.scenarios[at].costs.total();
    let mut offered: Vec<usize> = (0..relief.instance.scenarios.len()).collect();
    offered.sort_by(|a, b| (*b == first).cmp(&(*a == first)).then(weight(*b).total_cmp(&weight(*a))));
    offered.truncate(MOST_SCENARIOS);
    offered.sort_unstable();
    offered
}

/// Names each node under the pointer, since a large map labels only the warehouses.
fn tooltips(relief: &ReliefRecord, map: &Map) -> String {
    let spots = relief.instance.nodes.iter().zip(&map.spots).filter_map(|(node, spot)| Some((node, spot.as_ref()?.0)));
    let tooltip = |(node, (x, y)): (&Node, Point)| {
        let (x, y, name) = (units(x), units(y), escape_html(&node.name));
        format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"45\" fill-opacity=\"0\"><title>{name}</title></circle>\n")
    };
    spots.map(tooltip).collect()
}

fn arrow_heads() -> String {
    let (length, half) = (units(HEAD.0), units(HEAD.1));
    let head = |name: &str, colour: Colour| {
        format!(
            "<marker id=\"{name}\" orient=\"auto\" markerUnits=\"userSpaceOnUse\" overflow=\"visible\">\
             <path d=\"M{length} 0L-3 {half}V-{half}z\" fill=\"rgb({},{},{})\"/></marker>\n",
            colour.0, colour.1, colour.2
        )
    };
    head("direct", NAVY) + &head("lateral", RUST)
}

/// One scenario's circles and arrows. The style sheet holds their looks, which keeps a thousand layers small.
fn layer(map: &Map, traffic: &Traffic) -> String {
    let circle = |((x, y), radius)| {
        format!("<circle class=\"demand\" cx=\"{}\" cy=\"{}\" r=\"{}\"/>", units(x), units(y), units(radius))
    };
    let arrow = |arrow: Arrow| {
        let [from, control, to] =
            [arrow.from, arrow.control, arrow.to].map(|(x, y)| format!("{} {}", units(x), units(y)));
        let kind = if arrow.lateral { "lateral" } else { "direct" };
        format!("<path class=\"{kind}\" d=\"M{from}Q{control} {to}\" stroke-width=\"{}\"/>", units(arrow.width))
    };
    let sector = |sector: Sector| {
        let [centre, start, middle, end] = [sector.centre, sector.rim(0.0), sector.rim(0.5), sector.rim(1.0)]
            .map(|(x, y)| format!("{} {}", units(x), units(y)));
        // One arc cannot close a whole circle.
        let arc = format!("A{0} {0} 0 0 1 ", units(sector.radius));
        format!("<path class=\"short\" d=\"M{centre}L{start}{arc}{middle}{arc}{end}z\"/>")
    };
    let circles = map.circles(traffic).into_iter().map(circle).chain(map.sectors(traffic).into_iter().map(sector));
    circles.chain(map.arrows(traffic).into_iter().map(arrow)).collect()
}

/// A row for each route in use, with a column for each commodity.
fn routes(relief: &ReliefRecord, shipments: &[&Shipment]) -> String {
    let instance = &relief.instance;
    let mut routes = BTreeMap::new();
    for shipment in shipments {
        let route = (shipment.node, shipment.facility, shipment.source);
        let quantities = routes.entry(route).or_insert_with(|| vec![None; instance.commodities.len()]);
        *quantities[shipment.commodity].get_or_insert(0.0) += shipment.quantity;
    }
    let headings = ["Place", "Warehouse", "Lender"].map(String::from);
    let mut table =
        Table::new(headings.into_iter().chain(instance.commodities.iter().map(tables::with_unit))).in_bands(3);
    let name = |node: Option<usize>| node.map_or(Cell::Empty, |node| Cell::text(&instance.nodes[node].name));
    let shown =
        |(quantity, commodity): (Option<f64>, _)| quantity.map_or(Cell::Empty, |sent| tables::goods(commodity, sent));
    for ((node, facility, lender), quantities) in routes {
        table.push(
            [Some(node), Some(facility), lender]
                .map(name)
                .into_iter()
                .chain(quantities.into_iter().zip(&instance.commodities).map(shown)),
        );
    }
    if table.rows.is_empty() { String::new() } else { table.html() }
}
