//! A bound that needs no solve: the cost if all stock stood in one place, survived, and were delivered for nothing.

use super::network::Network;
use crate::relief::{Instance, Scenario};

/// Each commodity is then a newsvendor's problem, in which a unit also pays for its room at the cheapest rate.
pub(super) fn pooled_cost(network: &Network) -> f64 {
    let instance = &*network.instance;
    let rates = network.sites.iter().flat_map(|&site| {
        network.sizes().map(move |size| instance.nodes[site].fixed_costs[size] / instance.capacity(site, size))
    });
    let rate = Some(rates.fold(f64::INFINITY, f64::min)).filter(|rate| rate.is_finite()).unwrap_or(0.0);
    let free_room: f64 = instance.rules.existing.iter().map(|&(site, size)| instance.capacity(site, size)).sum();
    let of_commodities: f64 = network.commodities().map(|k| newsvendor(instance, k, rate)).sum();
    (of_commodities - rate * free_room).max(0.0)
}

fn newsvendor(instance: &Instance, k: usize, rate: f64) -> f64 {
    let (commodity, owned) = (&instance.commodities[k], instance.total_owned(k));
    // A scenario's whole demand, and what the least important unit of it is worth in expectation.
    let need = |scenario: &Scenario| {
        let priority = scenario.demands.iter().map(|demand| demand.priority).reduce(f64::min).unwrap_or(0.0);
        let demand: f64 = scenario.demands.iter().map(|demand| demand.quantities[k]).sum();
        (demand, scenario.probability * priority * scenario.costs[k].shortage)
    };
    let mut needs: Vec<_> = instance.scenarios.iter().map(need).collect();
    needs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (price, mut worth) = (commodity.purchase_cost + rate * commodity.volume, 0.0);
    let pays_to_cover = needs.iter().find(|need| {
        worth += need.1;
        instance.rules.may_buy && worth > price
    });
    let stock = pays_to_cover.map_or(owned, |need| need.0.max(owned));
    let shortage: f64 = needs.iter().map(|(demand, worth)| worth * (demand - stock).max(0.0)).sum();
    price * stock - commodity.purchase_cost * owned + shortage
}
