//! The routes that are open in one scenario, and their lengths.

use std::borrow::Cow;

use super::keys::Route;
use super::network::Network;
use super::reduction::SHORTCUT;
use super::suppliers::Supplier;
use crate::relief::{Scenario, is_within};

/// The network once a scenario has happened. `j` is always the number of one of its demands.
#[derive(Clone, Copy)]
pub(super) struct Roads<'a> {
    pub network: &'a Network,
    pub scenario: &'a Scenario,
    pub index: usize,
}

impl<'a> Roads<'a> {
    pub fn new(network: &'a Network, index: usize) -> Self {
        Self { network, scenario: &network.instance.scenarios[index], index }
    }

    pub fn suppliers(&self, j: usize) -> Cow<'a, [Supplier]> {
        self.network.suppliers.of(self.index, j)
    }

    /// The sites that can serve the demand.
    pub fn hubs(&self, j: usize) -> Cow<'a, [usize]> {
        if self.scenario.roads.is_empty() {
            return Cow::Borrowed(&self.network.hubs[self.scenario.demands[j].node]);
        }
        self.suppliers(j).iter().filter(|supplier| supplier.direct.is_finite()).map(|hub| hub.site).collect()
    }

    /// Whether every plan has a warehouse that can serve the demand. Damage may put those that cover it out of reach.
    pub fn is_covered(&self, j: usize) -> bool {
        self.scenario.roads.is_empty() && self.network.instance.needs_cover(self.scenario.demands[j].node)
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        self.network.instance.distance_in(self.scenario, from, to)
    }

    pub fn length(&self, route: Route) -> f64 {
        route.lender.map_or(0.0, |lender| self.distance(lender, route.hub)) + self.distance(route.hub, route.node)
    }

    /// The route's source, with no other way to the node.
    pub fn supplier(&self, route: Route) -> Supplier {
        let (site, length) = (route.source(), self.length(route));
        match route.lender {
            Some(_) => Supplier { site, direct: f64::INFINITY, lateral: length },
            None => Supplier { site, direct: length, lateral: f64::INFINITY },
        }
    }

    /// The routes to a demand among the open sites: by hub, the direct one first.
    pub fn routes(&self, j: usize, is_open: impl Fn(usize) -> bool) -> Vec<Route> {
        let (node, may_lend) = (self.scenario.demands[j].node, self.network.instance.rules.lenders > 0);
        let open: Vec<_> = self.suppliers(j).iter().copied().filter(|supplier| is_open(supplier.site)).collect();
        let mut routes = Vec::new();
        for hub in open.iter().filter(|supplier| supplier.direct.is_finite()).map(|supplier| supplier.site) {
            routes.push(Route { node, hub, lender: None });
            let lenders = open.iter().filter(|lender| may_lend && lender.site != hub);
            let loans = lenders.map(|lender| Route { node, hub, lender: Some(lender.site) });
            routes.extend(loans.filter(|&route| self.is_useful_loan(route)));
        }
        routes
    }

    /// Where the lender could always ship straight, a loan must be a shortcut.
    fn is_useful_loan(&self, route: Route) -> bool {
        let length = self.length(route);
        is_within(length, self.network.instance.reach_of(route.node))
            && (!self.network.has_no_supplier_limit || length < SHORTCUT * self.distance(route.source(), route.node))
    }
}
