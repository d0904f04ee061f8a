//! The network map: warehouses by size, and a scenario's demand and flows, over the coastline.

mod coast;
mod flows;
mod view;

use std::collections::BTreeSet;

use flows::featured;
pub(crate) use flows::{Arrow, HEAD, Sector, Traffic, traffic};
use view::View;

use super::{Drawing, nothing_to_draw, relief_of};
use crate::error::nearest;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{PlotOptions, words};
use crate::store::{Record, ReliefRecord};
use crate::{Diagnostic, Result};

/// A journal's full width, in millimetres.
pub(crate) const PAGE_WIDTH: f64 = 183.0;
/// Up to this many nodes all get a label, and fit a journal's column.
const FEW_NODES: usize = 20;
const DOT: f64 = 1.0;
const SHORT: Colour = plotters::style::RGBColor(0xb2, 0x18, 0x2b);

pub(crate) fn map(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let relief = relief_of(record)?;
    let scenarios = &relief.instance.scenarios;
    let traffic = traffic(relief);
    let shown = match &options.scenario {
        None => featured(relief, &traffic),
        Some(name) => scenarios.iter().position(|scenario| scenario.name == *name).ok_or_else(|| {
            let near = nearest(name, scenarios.iter().map(|scenario| scenario.name.as_str()));
            let remedy = near.map_or("give a name from scenarios.csv".into(), |near| format!("did you mean {near:?}?"));
            Diagnostic::new(format!("there is no scenario {name:?}"), remedy)
        })?,
    };
    let wide = (relief.instance.nodes.len() > FEW_NODES).then_some(PAGE_WIDTH);
    let width = PlotOptions { width: options.width.or(wide), ..PlotOptions::default() }.points();
    let (Some(scenario), Some(traffic)) = (scenarios.get(shown), traffic.get(shown)) else {
        return Err(nothing_to_draw("the instance has no scenario", "add one to scenarios.csv"));
    };
    let Some(map) = Map::new(relief, width, std::slice::from_ref(traffic)) else {
        return Err(nothing_to_draw(
            "the nodes have no coordinates",
            "add `lat` and `lon` to nodes.csv and solve again",
        ));
    };
    let probability = words::significant(scenario.probability, 3);
    let canvas = map.draw(Some(traffic), &format!("Scenario {}, probability {probability}. ", scenario.name));
    Ok(Drawing { canvas, data: data(relief, &scenario.name, traffic) })
}

pub(crate) struct Map<'a> {
    relief: &'a ReliefRecord,
    view: View,
    width: f64,
    /// By node: where it is drawn, and its marker's radius.
    pub spots: Vec<Option<(Point, f64)>>,
    /// By node: the radius of its largest circle with a shortfall, on which no label could be read.
    short_radii: Vec<f64>,
    largest_demand: f64,
    largest_flow: f64,
    /// Every pair of nodes that some arrow joins, and whether it is lateral.
    roads: BTreeSet<(bool, usize, usize)>,
}

impl<'a> Map<'a> {
    /// A map whose circles and arrows have one scale for all of `traffic`. Nothing without coordinates.
    pub fn new(relief: &'a ReliefRecord, width: f64, traffic: &[Traffic]) -> Option<Self> {
        let view = View::of(&relief.instance, width)?;
        let spots = relief.instance.nodes.iter().map(|node| Some((view.place(node.location?), DOT))).collect();
        let demands = traffic.iter().flat_map(|traffic| &traffic.demands).map(|demand| demand.1);
        let largest_demand = demands.fold(f64::MIN_POSITIVE, f64::max);
        let largest_flow = traffic.iter().flat_map(|one| one.legs.values().copied()).fold(f64::MIN_POSITIVE, f64::max);
        let roads = traffic.iter().flat_map(|one| one.legs.keys().copied()).collect();
        let short_radii = vec![0.0; relief.instance.nodes.len()];
        let mut map = Self { relief, view, width, spots, short_radii, largest_demand, largest_flow, roads };
        for warehouse in &relief.plan.warehouses {
            let radius = map.size_radius(warehouse.size);
            map.spots[warehouse.node] = map.spots[warehouse.node].map(|spot| (spot.0, radius));
        }
        for one in traffic {
            for &demand in one.demands.iter().filter(|demand| one.shortfalls.contains_key(&demand.0)) {
                let radius = map.circle(demand).map_or(0.0, |circle| circle.1);
                map.short_radii[demand.0] = map.short_radii[demand.0].max(radius);
            }
        }
        Some(map)
    }

    /// Sizes are drawn by rank, since capacities may differ a hundredfold.
    fn size_radius(&self, size: usize) -> f64 {
        let sizes = &self.relief.instance.sizes;
        let smaller = sizes.iter().filter(|other| other.capacity < sizes[size].capacity).count();
        if sizes.len() == 1 { 3.2 } else { 2.1 + 2.3 * smaller as f64 / (sizes.len() - 1) as f64 }
    }

    /// The centre and radius of each demand's circle. A circle always shows round its node's marker.
    pub fn circles(&self, traffic: &Traffic) -> Vec<(Point, f64)> {
        traffic.demands.iter().filter_map(|&demand| self.circle(demand)).collect()
    }

    fn circle(&self, (node, volume): (usize, f64)) -> Option<(Point, f64)> {
        let (largest, (centre, marker)) = (6.0 + self.width / 45.0, self.spots[node]?);
        Some((centre, (largest * (volume / self.largest_demand).sqrt()).hypot(1.3 * marker + 0.8)))
    }

    pub fn sectors(&self, traffic: &Traffic) -> Vec<Sector> {
        let sector = |&demand: &(usize, f64)| {
            let (share, (centre, radius)) = (*traffic.shortfalls.get(&demand.0)?, self.circle(demand)?);
            Some(Sector { centre, radius, share })
        };
        traffic.demands.iter().filter_map(sector).collect()
    }

    pub fn arrows(&self, traffic: &Traffic) -> Vec<Arrow> {
        let arrow = |(&(lateral, from, to), volume): (&(bool, usize, usize), &f64)| {
            let width = 0.5 + 1.4 * (volume / self.largest_flow).sqrt();
            Arrow::new(self.spots[from]?.0, self.spots[to]?, width, lateral)
        };
        traffic.legs.iter().filter_map(arrow).collect()
    }

    /// The map with one scenario on it, or with an open layer for a page to fill.
    pub fn draw(&self, traffic: Option<&Traffic>, caption: &str) -> Canvas {
        let instance = &self.relief.instance;
        let mut canvas = Canvas::new(self.width);
        let mut labels = Labels::new(self.view.frame);
        self.view.draw_land(&mut canvas);
        let centres: Vec<Point> = self.spots.iter().flatten().map(|spot| spot.0).collect();
        labels.keep_clear(self.view.draw_scale(&mut canvas, &instance.distance_unit, &centres));
        canvas.open_layer();
        for (centre, radius) in traffic.iter().flat_map(|traffic| self.circles(traffic)) {
            canvas.disc(centre, radius, AMBER, 0.35);
            canvas.ring(centre, radius, Pen::solid(AMBER, 0.4));
        }
        for sector in traffic.iter().flat_map(|traffic| self.sectors(traffic)) {
            let rim = (0..=32).map(|step| sector.rim(f64::from(step) / 32.0));
            canvas.area(rim.chain([sector.centre]).collect::<Vec<_>>(), SHORT, 0.7);
        }
        for arrow in traffic.iter().flat_map(|traffic| self.arrows(traffic)) {
            let pen = if arrow.lateral { Pen::dashed(RUST, arrow.width) } else { Pen::solid(NAVY, arrow.width) };

            canvas.line(arrow.shaft(), pen);
            canvas.area(arrow.head(), pen.colour, 1.0);
        }
        // With more roads than this, a label has nowhere to get out of their way.
        for &(lateral, from, to) in self.roads.iter().filter(|_| self.roads.len() <= 120) {
            let arrow =
                self.spots[from].zip(self.spots[to]).and_then(|(from, to)| Arrow::new(from.0, to, 0.0, lateral));
            labels.shun(&arrow.map(|arrow| [arrow.shaft(), arrow.head().into()].concat()).unwrap_or_default());
        }
        for &(centre, radius) in self.spots.iter().flatten() {
            labels.keep_marker_clear(centre, radius);
            canvas.disc(centre, DOT, MUTED, 1.0);
        }
        for (centre, radius) in self.relief.plan.warehouses.iter().filter_map(|warehouse| self.spots[warehouse.node]) {
            canvas.marker(centre, Marker::Square, radius + 0.6, PAPER);
            canvas.marker(centre, Marker::Square, radius, INK);
        }
        self.label(&mut canvas, &mut labels, traffic);
        self.explain(&mut canvas, caption);
        canvas
    }

    /// Warehouses first, then the nodes with the most demand, as long as there is room.
    fn label(&self, canvas: &mut Canvas, labels: &mut Labels, traffic: Option<&Traffic>) {
        let nodes = &self.relief.instance.nodes;
        let mut rank = vec![0.0; nodes.len()];
        for (node, volume) in traffic.iter().flat_map(|traffic| &traffic.demands) {
            rank[*node] = 1.0 + volume / self.largest_demand;
        }
        for warehouse in &self.relief.plan.warehouses {
            rank[warehouse.node] = 3.0 + self.size_radius(warehouse.size);
        }
        let all = nodes.len() as f64 <= (FEW_NODES as f64).max(self.width / 12.0);
        let mut order: Vec<usize> = (0..nodes.len()).filter(|node| all || rank[*node] > 0.0).collect();
        order.sort_by(|a, b| rank[*b].total_cmp(&rank[*a]));
        for node in order.into_iter().take(120) {
            let (font, reach) = if rank[node] > 3.0 { (Font::SMALL, 25.0) } else { (Font::MINOR, 11.0) };
            if let Some((centre, radius)) = self.spots[node] {
                let spot = (centre, radius.max(self.short_radii[node]));
                labels.place(canvas, spot, &font.fit(&nodes[node].name, 75.0), font, reach);
            }
        }
    }

    fn explain(&self, canvas: &mut Canvas, caption: &str) {
        let ReliefRecord { instance, plan, shipments, .. } = self.relief;
        let used = (0..instance.sizes.len()).filter(|size| plan.warehouses.iter().any(|open| open.size == *size));
        let key =
            |size: usize| (Key::Marker(INK, Marker::Square, self.size_radius(size)), instance.sizes[size].name.clone());
        let mut keys: Vec<_> = used.map(key).collect();
        keys.push((Key::Marker(blend(PAPER, AMBER, 0.5), Marker::Circle, 3.6), "demand".into()));
        if self.short_radii.iter().any(|&radius| radius > 0.0) {
            keys.push((Key::Marker(SHORT, Marker::Circle, 3.6), "share unmet".into()));
        }
        keys.push((Key::Line(Pen::solid(NAVY, 1.2)), "direct".into()));
        if shipments.iter().any(|shipment| shipment.source.is_some()) {
            keys.push((Key::Line(Pen::dashed(RUST, 1.2)), "lateral".into()));
        }
        legend(canvas, 4.0, &keys);
        let missing = match self.spots.iter().filter(|spot| spot.is_none()).count() {
            0 => String::new(),
            count => format!("Not shown: {} without coordinates. ", words::counted(count, "node")),
        };
        let scales = "Squares are warehouses; circles and arrows grow with volume. Coastline: Natural Earth.";
        canvas.footnote(&format!("{caption}{missing}{scales}"));
    }
}

fn data(relief: &ReliefRecord, scenario: &str, traffic: &Traffic) -> Table {
    let instance = &relief.instance;
    let mut table = Table::new(["scenario", "kind", "node", "lat", "lon", "to", "size", "volume"]);
    let mut add = |kind: &str, node: usize, to: &str, size: &str, volume: Option<f64>| {
        let node = &instance.nodes[node];
        let place = [node.location.map(|at| at.0), node.location.map(|at| at.1)].map(Cell::exact);
        let rest = [Cell::text(to), Cell::text(size), Cell::exact(volume)];
        table.push([scenario, kind, &node.name].map(Cell::text).into_iter().chain(place).chain(rest));
    };
    (0..instance.nodes.len()).for_each(|node| add("node", node, "", "", None));
    for open in &relief.plan.warehouses {
        add("warehouse", open.node, "", &instance.sizes[open.size].name, Some(instance.volume(&open.stock)));
    }
    for (node, volume) in &traffic.demands {
        add("demand", *node, "", "", Some(*volume));
        traffic.shortfalls.get(node).iter().for_each(|&share| add("unmet", *node, "", "", Some(share * volume)));
    }
    for (&(lateral, from, to), volume) in &traffic.legs {
        add(if lateral { "lateral" } else { "direct" }, from, &instance.nodes[to].name, "", Some(*volume));
    }
    table
}
