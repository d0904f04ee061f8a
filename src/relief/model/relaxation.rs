//! A linear relaxation of one scenario: flows at their cheapest route's cost, and few suppliers for each node.

use std::collections::BTreeMap;

use super::network::Network;
use crate::program::Mip;
use crate::relief::{Demand, Scenario};

const NONE: f64 = f64::INFINITY;

/// The most volume that a warehouse can have left after the storm.
pub(super) fn room(network: &Network, scenario: &Scenario, site: usize, size: usize) -> f64 {
    network.instance.sizes[size].capacity
        * network.commodities().map(|k| scenario.survival(site, k)).fold(0.0, f64::max)
}

pub(super) fn needed_volume(network: &Network, demand: &Demand) -> f64 {
    network.commodities().map(|k| network.instance.commodities[k].volume * demand.quantities[k]).sum()
}

pub(super) fn relaxation(network: &Network, first_stage: &Mip, scenario: &Scenario) -> Mip {
    let instance = &network.instance;
    let mut mip = Mip::after(first_stage);
    let mut outflows: BTreeMap<(usize, usize), Vec<_>> = BTreeMap::new();
    for demand in &scenario.demands {
        let needed = needed_volume(network, demand);
        let mut inflows = vec![Vec::new(); instance.commodities.len()];
        let mut shares = Vec::new();
        for supplier in &network.suppliers[demand.node] {
            let site = supplier.site;
            // A share says how far the node counts on this site; the sizes that could serve it alone have one between them.
            let (ample, scant): (Vec<_>, Vec<_>) =
                network.sizes().partition(|&size| room(network, scenario, site, size) >= needed);
            let mut rooms = Vec::new();
            for sizes in scant.chunks(1).chain([&ample[..]]).filter(|sizes| !sizes.is_empty()) {
                let share = mip.add_column(0.0, 0.0, NONE, false);
                mip.add_row(
                    -NONE,
                    0.0,
                    sizes.iter().map(|&size| (network.size_column(site, size), -1.0)).chain([(share, 1.0)]),
                );
                rooms.push((share, room(network, scenario, site, sizes[0]).min(needed)));
                shares.push((share, 1.0));
            }
            let mut volume = Vec::new();
            for k in network.commodities().filter(|&k| demand.quantities[k] > 0.0) {
                let (costs, unit_volume) = (&scenario.costs[k], instance.commodities[k].volume);
                let flow = mip.add_column(supplier.cheapest(costs) - costs.holding, 0.0, NONE, false);
                let most = |room: f64| {
                    if unit_volume > 0.0 { demand.quantities[k].min(room / unit_volume) } else { demand.quantities[k] }
                };
                mip.add_row(-NONE, 0.0, rooms.iter().map(|&(share, room)| (share, -most(room))).chain([(flow, 1.0)]));
                volume.push((flow, unit_volume / needed.max(f64::MIN_POSITIVE)));
                inflows[k].push((flow, 1.0));
                outflows.entry((site, k)).or_default().push((flow, 1.0));
            }
            if !scant.is_empty() {
                mip.add_row(
                    -NONE,
                    0.0,
                    volume.into_iter().chain(rooms.iter().map(|&(share, room)| (share, -room / needed))),
                );
            }
        }
        mip.add_row(-NONE, instance.rules.lenders as f64 + 1.0, shares);
        for (k, inflows) in inflows.into_iter().enumerate().filter(|inflows| demand.quantities[inflows.0] > 0.0) {
            let short = mip.add_column(scenario.costs[k].shortage * demand.priority, 0.0, NONE, false);
            mip.add_row(demand.quantities[k], demand.quantities[k], inflows.into_iter().chain([(short, 1.0)]));
        }
    }
    for &site in &network.sites {
        for k in network.commodities() {
            let (stock, survival) = (network.stock_column(site, k), scenario.survival(site, k));
            mip.cost[stock] = scenario.costs[k].holding * survival;
            if let Some(flows) = outflows.remove(&(site, k)) {
                mip.add_row(-NONE, 0.0, flows.into_iter().chain([(stock, -survival)]));
            }
        }
    }
    mip
}
