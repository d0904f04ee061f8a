//! The sites from which stock can get to each node.

use std::ops::Index;
use std::sync::{Arc, OnceLock};

use super::network::Supplier;
use crate::relief::{Instance, is_within};

/// By node. One node's list takes a pass over all pairs of sites, so it is made when it is first asked for.
pub(super) struct Suppliers {
    instance: Arc<Instance>,
    sites: Vec<usize>,
    /// A node without demand in any scenario borrows nothing, so its list holds only the sites that can serve it.
    may_borrow: Vec<bool>,
    lists: Vec<OnceLock<Vec<Supplier>>>,
}

impl Suppliers {
    pub fn new(instance: Arc<Instance>, sites: Vec<usize>) -> Self {
        let mut may_borrow = vec![false; instance.nodes.len()];
        for demand in instance.scenarios.iter().flat_map(|scenario| &scenario.demands) {
            may_borrow[demand.node] = instance.rules.lenders > 0;
        }
        Self { lists: vec![OnceLock::new(); instance.nodes.len()], instance, sites, may_borrow }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Vec<Supplier>> {
        (0..self.lists.len()).map(|node| &self[node])
    }

    fn find(&self, node: usize) -> Vec<Supplier> {
        let (instance, reach) = (&*self.instance, self.instance.reach_of(node));
        let reachable = |distance: f64| if is_within(distance, reach) { distance } else { f64::INFINITY };
        let last_legs = self.sites.iter().map(|&hub| (hub, instance.distance(hub, node)));
        let hubs: Vec<_> = last_legs.filter(|leg| self.may_borrow[node] && is_within(leg.1, reach)).collect();
        let supplier = |&site: &usize| {
            let through = hubs.iter().filter(|&&(hub, _)| hub != site);
            let lateral = through.map(|&(hub, leg)| instance.distance(site, hub) + leg).fold(f64::INFINITY, f64::min);
            Supplier { site, direct: reachable(instance.distance(site, node)), lateral: reachable(lateral) }
        };
        let sites = self.sites.iter().filter(|_| instance.nodes[node].demand_point);
        sites.map(supplier).filter(|supplier| supplier.direct.min(supplier.lateral).is_finite()).collect()
    }
}

impl Index<usize> for Suppliers {
    type Output = Vec<Supplier>;

    fn index(&self, node: usize) -> &Vec<Supplier> {
        self.lists[node].get_or_init(|| self.find(node))
    }
}
