//! The sites from which stock can get to each node, as usual and after a scenario's damage.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::patch::Patch;
use crate::relief::{Instance, RecourseCosts, is_within};

/// A site from which stock can get to some node.
#[derive(Debug, Clone, Copy, PartialEq)]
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

/// One list takes a pass over all pairs of sites, so it is made when it is first asked for. Each is in site order.
pub(super) struct Suppliers {
    instance: Arc<Instance>,
    sites: Vec<usize>,
    /// A node without demand in any scenario borrows nothing, so its list holds only the sites that can serve it.
    may_borrow: Vec<bool>,
    /// By node.
    usual: Vec<OnceLock<Vec<Supplier>>>,
    /// By scenario and demand, where the scenario damages roads.
    damaged: Vec<OnceLock<Vec<Patch<Supplier>>>>,
}

impl Suppliers {
    pub fn new(instance: Arc<Instance>, sites: Vec<usize>) -> Self {
        let mut may_borrow = vec![false; instance.nodes.len()];
        for demand in instance.scenarios.iter().flat_map(|scenario| &scenario.demands) {
            may_borrow[demand.node] = instance.rules.lenders > 0;
        }
        let (usual, damaged) =
            (vec![OnceLock::new(); instance.nodes.len()], vec![OnceLock::new(); instance.scenarios.len()]);
        Self { instance, sites, may_borrow, usual, damaged }
    }

    /// Over undamaged roads.
    pub fn usual(&self, node: usize) -> &[Supplier] {
        self.usual[node].get_or_init(|| self.find(node, |from, to| self.instance.distance(from, to)))
    }

    /// Of the `j`th demand of a scenario.
    pub fn of(&self, index: usize, j: usize) -> Cow<'_, [Supplier]> {
        let scenario = &self.instance.scenarios[index];
        let usual = self.usual(scenario.demands[j].node);
        if scenario.roads.is_empty() {
            return Cow::Borrowed(usual);
        }
        let patch = |node: usize| {
            let own = self.find(node, |from, to| self.instance.distance_in(scenario, from, to));
            Patch::between(self.usual(node), own, |a, b| a.site < b.site)
        };
        self.damaged[index].get_or_init(|| scenario.demands.iter().map(|demand| patch(demand.node)).collect())[j]
            .apply(usual)
    }

    fn find(&self, node: usize, distance: impl Fn(usize, usize) -> f64) -> Vec<Supplier> {
        let reach = self.instance.reach_of(node);
        let reachable = |distance: f64| if is_within(distance, reach) { distance } else { f64::INFINITY };
        let last_legs = self.sites.iter().map(|&hub| (hub, distance(hub, node)));
        let hubs: Vec<_> = last_legs.filter(|leg| self.may_borrow[node] && is_within(leg.1, reach)).collect();
        let supplier = |&site: &usize| {
            let through = hubs.iter().filter(|&&(hub, _)| hub != site);
            let lateral = through.map(|&(hub, leg)| distance(site, hub) + leg).fold(f64::INFINITY, f64::min);
            Supplier { site, direct: reachable(distance(site, node)), lateral: reachable(lateral) }
        };
        let sites = self.sites.iter().filter(|_| self.instance.nodes[node].demand_point);
        sites.map(supplier).filter(|supplier| supplier.direct.min(supplier.lateral).is_finite()).collect()
    }
}
