//! Who can reach whom, and where each first-stage decision sits among the columns.

use std::sync::Arc;

use super::keys::Route;
use super::owned::{Departure, departures};
use super::reduction::{SHORTCUT, has_no_supplier_limit};
use super::suppliers::Suppliers;
use crate::relief::{Instance, RecourseCosts, is_within};

/// A site from which stock can get to some node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Supplier {
    pub site: usize,
    /// Infinite if out of reach.
    pub direct: f64,
    /// The shortest way through another site. Distances need not obey the triangle inequality.
    pub lateral: f64,
}

impl Supplier {
    pub fn cheapest(&self, costs: &RecourseCosts) -> f64 {
        let cost = |distance: f64, handling| {
            if distance.is_finite() { costs.transport * distance + handling } else { f64::INFINITY }
        };
        cost(self.direct, 0.0).min(cost(self.lateral, costs.transshipment))
    }
}

/// Sites are named by their node throughout.
pub(super) struct Network {
    pub instance: Arc<Instance>,
    /// The candidates that are allowed to open.
    pub sites: Vec<usize>,
    first_column: Vec<Option<usize>>,
    /// By node: the sites that can serve it.
    pub hubs: Vec<Vec<usize>>,
    pub suppliers: Suppliers,
    /// By node: coordinates that need no map, namely its distances from a few nodes far apart.
    pub positions: Vec<Vec<f64>>,
    /// By commodity: less stock than this is a solver's noise.
    pub negligible_stock: Vec<f64>,
    pub departures: Vec<Departure>,
    has_no_supplier_limit: bool,
    /// Whether a scenario is a plain transportation problem: any number of suppliers, and no loans.
    pub is_linear: bool,
}

impl Network {
    pub fn new(instance: Arc<Instance>) -> Self {
        let nodes = 0..instance.nodes.len();
        let existing = |i: usize| instance.rules.existing.iter().any(|warehouse| warehouse.0 == i);
        let allowed = |&i: &usize| (instance.nodes[i].candidate || existing(i)) && !instance.rules.closed.contains(&i);
        let sites: Vec<_> = nodes.clone().filter(allowed).collect();
        let mut first_column = vec![None; nodes.len()];
        for (position, &site) in sites.iter().enumerate() {
            first_column[site] = Some(position * (instance.sizes.len() + instance.commodities.len()));
        }
        let hubs_of =
            |j| sites.iter().copied().filter(|&h| is_within(instance.distance(h, j), instance.reach_of(j))).collect();
        let hubs: Vec<Vec<_>> = nodes.map(hubs_of).collect();
        let suppliers = Suppliers::new(Arc::clone(&instance), sites.clone());
        let positions = positions(&instance);
        let negligible_stock = (0..instance.commodities.len()).map(|k| negligible_stock(&instance, k)).collect();
        let (departures, has_no_supplier_limit) = (departures(&instance, &sites), has_no_supplier_limit(&instance));
        let is_linear = has_no_supplier_limit && instance.rules.lenders == 0;
        Self {
            departures,
            has_no_supplier_limit,
            is_linear,
            instance,
            sites,
            first_column,
            hubs,
            suppliers,
            positions,
            negligible_stock,
        }
    }

    pub fn sizes(&self) -> std::ops::Range<usize> {
        0..self.instance.sizes.len()
    }

    pub fn commodities(&self) -> std::ops::Range<usize> {
        0..self.instance.commodities.len()
    }

    /// A node's warehouses and their lenders.
    pub fn most_suppliers(&self) -> f64 {
        let rules = &self.instance.rules;
        let [hubs, lenders] = [rules.suppliers, rules.lenders].map(|most| most.min(self.sites.len()) as f64);
        hubs.max(1.0) + if rules.lenders_per_warehouse { hubs * lenders } else { lenders }
    }

    /// What a site must keep because it is owned there and may not be moved.
    pub fn least_stock(&self, site: usize, commodity: usize) -> f64 {
        if self.instance.rules.may_move { 0.0 } else { self.instance.owned_at(site, commodity) }
    }

    pub fn must_keep_stock(&self, site: usize) -> bool {
        self.commodities().any(|k| self.least_stock(site, k) > 0.0)
    }

    /// Whether opening the site costs nothing and changes nothing but what it can hold. It is then open in every plan.
    pub fn opens_for_free(&self, site: usize) -> bool {
        let is_free = self.instance.nodes[site].fixed_costs == [0.0];
        is_free && self.is_linear && self.instance.rules.max_warehouses.is_none()
    }

    pub fn is_site(&self, node: usize) -> bool {
        self.first_column.get(node).is_some_and(Option::is_some)
    }

    pub fn size_column(&self, site: usize, size: usize) -> usize {
        self.first_column[site].unwrap_or_default() + size
    }

    pub fn stock_column(&self, site: usize, commodity: usize) -> usize {
        self.size_column(site, self.instance.sizes.len() + commodity)
    }

    /// Σ over sizes of y.
    pub fn openness(&self, first_stage: &[f64], site: usize) -> f64 {
        self.sizes().map(|size| first_stage[self.size_column(site, size)]).sum()
    }

    pub fn size_at(&self, first_stage: &[f64], site: usize) -> Option<usize> {
        self.sizes().find(|&size| first_stage[self.size_column(site, size)] > 0.5)
    }

    pub fn volume_at(&self, first_stage: &[f64], site: usize) -> f64 {
        self.commodities().map(|k| self.instance.commodities[k].volume * first_stage[self.stock_column(site, k)]).sum()
    }

    pub fn length(&self, route: Route) -> f64 {
        let first_leg = route.lender.map_or(0.0, |lender| self.instance.distance(lender, route.hub));
        first_leg + self.instance.distance(route.hub, route.node)
    }

    /// The route's source, with no other way to the node.
    pub fn supplier(&self, route: Route) -> Supplier {
        let (site, length) = (route.source(), self.length(route));
        match route.lender {
            Some(_) => Supplier { site, direct: f64::INFINITY, lateral: length },
            None => Supplier { site, direct: length, lateral: f64::INFINITY },
        }
    }

    pub fn unit_cost(&self, route: Route, costs: &RecourseCosts) -> f64 {
        self.supplier(route).cheapest(costs)
    }

    /// The routes to a node among the open sites: by hub, the direct one first.
    pub fn routes(&self, node: usize, is_open: impl Fn(usize) -> bool) -> Vec<Route> {
        let may_lend = |site: &usize| self.instance.rules.lenders > 0 && is_open(*site);
        let lenders: Vec<_> = self.suppliers[node].iter().map(|supplier| supplier.site).filter(may_lend).collect();
        let mut routes = Vec::new();
        for &hub in self.hubs[node].iter().filter(|&&hub| is_open(hub)) {
            routes.push(Route { node, hub, lender: None });
            let lateral =
                lenders.iter().filter(|&&lender| lender != hub).map(|&i| Route { node, hub, lender: Some(i) });
            routes.extend(lateral.filter(|&route| self.is_useful_loan(route)));
        }
        routes
    }

    /// Where the lender could always ship straight, a loan must be a shortcut.
    fn is_useful_loan(&self, route: Route) -> bool {
        let length = self.length(route);
        is_within(length, self.instance.reach_of(route.node))
            && (!self.has_no_supplier_limit || length < SHORTCUT * self.instance.distance(route.source(), route.node))
    }
}

fn positions(instance: &Instance) -> Vec<Vec<f64>> {
    let nodes = instance.nodes.len();
    let longest = instance.distances.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
    let distance = |from, to| instance.distance(from, to).min(2.0 * longest);
    let mut anchors = vec![0];
    for _ in 0..3 {
        let isolation = |j: usize| anchors.iter().map(|&anchor| distance(anchor, j)).fold(f64::INFINITY, f64::min);
        anchors.extend((0..nodes).max_by(|&a, &b| isolation(a).total_cmp(&isolation(b))));
    }
    (0..nodes).map(|j| anchors.iter().map(|&anchor| distance(anchor, j)).collect()).collect()
}

/// A ten-millionth of the smallest demand, or of what the smallest warehouse holds if that is less.
fn negligible_stock(instance: &Instance, commodity: usize) -> f64 {
    let demands =
        instance.scenarios.iter().flat_map(|scenario| &scenario.demands).map(|need| need.quantities[commodity]);
    let rooms = instance.sizes.iter().map(|size| size.capacity / instance.commodities[commodity].volume);
    1e-7 * demands.chain(rooms).filter(|&amount| amount > 0.0).fold(f64::INFINITY, f64::min)
}
