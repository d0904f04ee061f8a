//! The network in the form that the copies' inner loop reads.

use std::sync::Arc;

use crate::relief::model::network::Network;
use crate::relief::model::patch::Patch;
use crate::relief::model::suppliers::Supplier;
use crate::relief::{Scenario, is_within};

/// A site from which stock can get to some node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Source {
    pub site: usize,
    /// Infinite if the site cannot be the node's warehouse.
    pub direct: f64,
    /// By any route.
    pub shortest: f64,
}

pub(super) struct Routing {
    pub network: Arc<Network>,
    /// By node, over undamaged roads, the nearest first.
    pub sources: Vec<Vec<Source>>,
    /// By node: its place among the sites.
    pub site_of: Vec<Option<usize>>,
    first_loan: usize,
}

impl Routing {
    pub fn new(network: Arc<Network>) -> Self {
        let mut site_of = vec![None; network.instance.nodes.len()];
        network.sites.iter().enumerate().for_each(|(site, &node)| site_of[node] = Some(site));
        Self {
            sources: (0..site_of.len()).map(|node| sources(network.suppliers.usual(node), &site_of)).collect(),
            site_of,
            first_loan: if network.instance.rules.suppliers > 1 { usize::MAX } else { 1 },
            network,
        }
    }

    /// By demand: what the scenario's damage changes in its sources. Empty if it damages no road.
    pub fn patches(&self, index: usize) -> Vec<Patch<Source>> {
        let scenario = &self.network.instance.scenarios[index];
        let patch = |j: usize| {
            let own = sources(&self.network.suppliers.of(index, j), &self.site_of);
            Patch::between(&self.sources[scenario.demands[j].node], own, |a, b| {
                (a.shortest, a.site) < (b.shortest, b.site)
            })
        };
        (0..scenario.demands.len()).filter(|_| !scenario.roads.is_empty()).map(patch).collect()
    }

    /// Whether a node's link in this place is a loan. Where it may have several warehouses, a copy takes no loans.
    #[inline]
    pub fn is_loan(&self, slot: usize) -> bool {
        slot >= self.first_loan
    }

    /// The length of a loan from `lender` through `hub`, if that is within reach.
    #[inline]
    pub fn loan_length(&self, scenario: &Scenario, lender: &Source, hub: &Source, node: usize) -> Option<f64> {
        let Network { instance, sites, .. } = &*self.network;
        let length = instance.distance_in(scenario, sites[lender.site], sites[hub.site]) + hub.direct;
        (lender.site != hub.site && is_within(length, instance.reach_of(node))).then_some(length)
    }
}

fn sources(suppliers: &[Supplier], site_of: &[Option<usize>]) -> Vec<Source> {
    let source = |&Supplier { site, direct, lateral }: &Supplier| {
        Some(Source { site: site_of[site]?, direct, shortest: direct.min(lateral) })
    };
    let mut sources: Vec<_> = suppliers.iter().filter_map(source).collect();
    sources.sort_by(|a, b| a.shortest.total_cmp(&b.shortest));
    sources
}
