//! What moves in each scenario. Commodities are added up by the storage space they take.

use std::collections::BTreeMap;

use crate::report::draw::Point;
use crate::report::shortfall;
use crate::report::tables::NEGLIGIBLE;
use crate::store::ReliefRecord;

/// The length and half the width of an arrow's head.
pub(crate) const HEAD: Point = (4.2, 1.9);

#[derive(Debug, Clone, Default)]
pub(crate) struct Traffic {
    /// Node and volume.
    pub demands: Vec<(usize, f64)>,
    /// The nodes that go short, with the share of their need that is unmet.
    pub shortfalls: BTreeMap<usize, f64>,
    /// Volume by whether it is lent, origin and destination. Lent stock has two legs, unless its warehouse uses it.
    pub legs: BTreeMap<(bool, usize, usize), f64>,
}

/// By scenario.
pub(crate) fn traffic(relief: &ReliefRecord) -> Vec<Traffic> {
    let instance = &relief.instance;
    let mut all = vec![Traffic::default(); instance.scenarios.len()];
    for (at, (traffic, scenario)) in all.iter_mut().zip(&instance.scenarios).enumerate() {
        let places = shortfall::by_node(relief, &relief.accounts, at).into_iter().filter(|place| place.1.unmet > 0.0);
        traffic.shortfalls = places.map(|(node, place)| (node, place.unmet_share())).collect();
        // A node's phases make one circle.
        let by_node = scenario.demands.chunk_by(|a, b| a.node == b.node);
        traffic.demands = by_node
            .map(|needs| (needs[0].node, needs.iter().map(|need| instance.volume(&need.quantities)).sum()))
            .collect();
    }
    for shipment in relief.shipments.iter().filter(|shipment| shipment.quantity > NEGLIGIBLE) {
        let lent = shipment.source.map(|lender| (lender, shipment.facility));
        for (from, to) in lent.into_iter().chain([(shipment.facility, shipment.node)]).filter(|leg| leg.0 != leg.1) {
            *all[shipment.scenario].legs.entry((lent.is_some(), from, to)).or_default() +=
                shipment.quantity * instance.commodities[shipment.commodity].volume;
        }
    }
    all
}

/// The scenario to show first: the one with the most lending, or else the most demand, weighted by probability.
pub(super) fn featured(relief: &ReliefRecord, traffic: &[Traffic]) -> usize {
    let weight = |at: usize| {
        let lent: f64 = traffic[at].legs.iter().filter(|leg| leg.0.0).map(|leg| leg.1).sum();
        let needed: f64 = traffic[at].demands.iter().map(|demand| demand.1).sum();
        [lent, needed].map(|volume| volume * relief.instance.scenarios[at].probability)
    };
    (0..traffic.len()).reduce(|best, other| if weight(other) > weight(best) { other } else { best }).unwrap_or(0)
}

/// The part of a demand's circle that is unmet, clockwise from the top.
pub(crate) struct Sector {
    pub centre: Point,
    pub radius: f64,
    pub share: f64,
}

impl Sector {
    /// The point so far along its arc, from 0 to 1.
    pub fn rim(&self, along: f64) -> Point {
        let (sin, cos) = (std::f64::consts::TAU * self.share * along).sin_cos();
        (self.centre.0 + self.radius * sin, self.centre.1 - self.radius * cos)
    }
}

/// A quadratic curve that ends where its head begins.
pub(crate) struct Arrow {
    pub from: Point,
    pub control: Point,
    pub to: Point,
    pub width: f64,
    pub lateral: bool,
}

impl Arrow {
    /// From a point to the rim of a marker. Lateral arrows bend the other way, so both kinds show on one road.
    pub(super) fn new(from: Point, (to, rim): (Point, f64), width: f64, lateral: bool) -> Option<Self> {
        let (dx, dy) = (to.0 - from.0, to.1 - from.1);
        let bend = if lateral { -0.24 } else { 0.12 };
        let control = (from.0 + dx / 2.0 + dy * bend, from.1 + dy / 2.0 - dx * bend);
        let last = (to.0 - control.0).hypot(to.1 - control.1);
        let back = ((rim + HEAD.0) / last).min(0.9);
        let to = (to.0 + (control.0 - to.0) * back, to.1 + (control.1 - to.1) * back);
        (last > 0.5).then_some(Self { from, control, to, width, lateral })
    }

    pub(super) fn shaft(&self) -> Vec<Point> {
        let at = |t: f64| {
            let mix = |a: f64, b: f64, c: f64| (1.0 - t) * (1.0 - t) * a + 2.0 * t * (1.0 - t) * b + t * t * c;
            (mix(self.from.0, self.control.0, self.to.0), mix(self.from.1, self.control.1, self.to.1))
        };
        (0..=16).map(|step| at(f64::from(step) / 16.0)).collect()
    }

    pub(super) fn head(&self) -> [Point; 3] {
        let (sin, cos) = (self.to.1 - self.control.1).atan2(self.to.0 - self.control.0).sin_cos();
        let turned =
            |(along, aside): Point| (self.to.0 + along * cos - aside * sin, self.to.1 + along * sin + aside * cos);
        [(HEAD.0, 0.0), (-0.3, HEAD.1), (-0.3, -HEAD.1)].map(turned)
    }
}
