//! The network in the form that the copies' inner loop reads.

use std::sync::Arc;

use crate::relief::is_within;
use crate::relief::model::network::{Network, Supplier};

/// A site from which stock can get to some node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    pub site: usize,
    /// Infinite if the site cannot be the node's warehouse.
    pub direct: f64,
    /// By any route.
    pub shortest: f64,
}

pub(super) struct Routing {
    pub network: Arc<Network>,
    /// By node, the nearest first.
    pub sources: Vec<Vec<Source>>,
    /// By node: its place among the sites.
    pub site_of: Vec<Option<usize>>,
    first_loan: usize,
}

impl Routing {
    pub fn new(network: Arc<Network>) -> Self {
        let mut site_of = vec![None; network.instance.nodes.len()];
        network.sites.iter().enumerate().for_each(|(site, &node)| site_of[node] = Some(site));
        let source = |supplier: &Supplier| {
            let Supplier { site, direct, lateral, .. } = *supplier;
            Some(Source { site: site_of[site]?, direct, shortest: direct.min(lateral) })
        };
        let of_node = |suppliers: &Vec<Supplier>| {
            let mut sources: Vec<_> = suppliers.iter().filter_map(source).collect();
            sources.sort_by(|a, b| a.shortest.total_cmp(&b.shortest));
            sources
        };
        Self {
            sources: network.suppliers.iter().map(of_node).collect(),
            site_of,
            first_loan: if network.instance.rules.suppliers > 1 { usize::MAX } else { 1 },
            network,
        }
    }

    /// Whether a node's link in this place is a loan. Where it may have several warehouses, a copy takes no loans.
    #[inline]
    pub fn is_loan(&self, slot: usize) -> bool {
        slot >= self.first_loan
    }

    /// The length of a loan from `lender` through `hub`, if that is within reach.
    #[inline]
    pub fn loan_length(&self, lender: &Source, hub: &Source, node: usize) -> Option<f64> {
        let Network { instance, sites, .. } = &*self.network;
        let length = instance.distance(sites[lender.site], sites[hub.site]) + hub.direct;
        (lender.site != hub.site && is_within(length, instance.reach_of(node))).then_some(length)
    }
}
