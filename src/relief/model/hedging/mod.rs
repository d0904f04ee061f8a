//! Hedging on the relief model: copies that take microseconds, and a consensus step that rounds the facilities.
//!
//! The shared values are the stocks, site by site. Here a site is named by its place in `Network::sites`.

mod consensus;
mod copies;
mod node;
mod offers;
mod ownership;
mod routing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::network::Network;
use crate::program::{ConsensusStep, CopySolver, FastHedging, Mip, Random, SharedColumn};
use routing::Routing;

/// A unit is taken to be worth its price, or this share of its shortage cost if that is more. Where stock is free or
/// shortages are very dear, the price says little of how hard a scenario pulls.
const SHORTAGE_SHARE: f64 = 0.1;

pub(super) struct ReliefHedging {
    routing: Arc<Routing>,
    first_stage: Mip,
}

impl ReliefHedging {
    pub fn new(network: Arc<Network>, first_stage: Mip) -> Self {
        Self { routing: Arc::new(Routing::new(network)), first_stage }
    }
}

impl FastHedging for ReliefHedging {
    fn shared_columns(&self) -> Vec<SharedColumn> {
        let network = &*self.routing.network;
        let scales: Vec<_> = network.commodities().map(|k| value_and_size(network, k)).collect();
        let of_site = |&site: &usize| {
            scales.iter().enumerate().map(move |(k, &(unit_value, size))| SharedColumn {
                column: network.stock_column(site, k),
                unit_value,
                size,
            })
        };
        network.sites.iter().flat_map(of_site).collect()
    }

    fn iteration_work(&self) -> f64 {
        let network = &*self.routing.network;
        let of_demand =
            |demand: &crate::relief::Demand| self.routing.sources[demand.node].len() + copies::STEPS_PER_NODE;
        let of_scenario = |scenario: &crate::relief::Scenario| {
            network.sites.len() + scenario.demands.iter().map(of_demand).sum::<usize>()
        };
        let steps: usize = network.instance.scenarios.iter().map(of_scenario).sum();
        copies::STEP_WORK * (steps * (network.commodities().len() + 1)) as f64
    }

    fn copy_solver(&self, scenarios: &[usize]) -> Box<dyn CopySolver> {
        copies::solver(Arc::clone(&self.routing), scenarios)
    }

    fn consensus_step(&self, random: &mut Random) -> Box<dyn ConsensusStep> {
        let facilities = consensus::FacilityRounding::new(Arc::clone(&self.routing), &self.first_stage, random);
        let network = &self.routing.network;
        if network.instance.owned.is_empty() && network.instance.rules.may_buy {
            return Box::new(facilities);
        }
        Box::new(ownership::WithOwnedStock::new(facilities, Arc::clone(network)))
    }
}

/// What a unit of a commodity is typically worth, and how much of it a scenario needs.
fn value_and_size(network: &Network, k: usize) -> (f64, f64) {
    let (mut demand, mut shortage_cost, mut chance) = (0.0, 0.0, 0.0);
    for scenario in &network.instance.scenarios {
        for need in &scenario.demands {
            demand += scenario.probability * need.quantities[k];
            shortage_cost += scenario.probability * need.quantities[k] * scenario.costs[k].shortage * need.priority;
        }
        chance += if scenario.demands.iter().any(|need| need.quantities[k] > 0.0) { scenario.probability } else { 0.0 };
    }
    let or_one = |value: f64| if value.is_normal() { value } else { 1.0 };
    shortage_cost *= network.instance.rules.fairness.map_or(1.0, |fairness| fairness.weighed(1.0, 1.0));
    let price = network.instance.commodities[k].purchase_cost;
    (or_one(price.max(SHORTAGE_SHARE * shortage_cost / demand)), or_one(demand / chance))
}
