//! The consensus step where stock is owned: it all stands somewhere, and moving it has a cost.
//!
//! Both rules only shift the point that each stock is pulled to, so the step for the facilities stays as it is.

use std::sync::Arc;

use super::consensus::FacilityRounding;
use crate::program::{ConsensusStep, Integrality};
use crate::relief::model::network::Network;

/// Newton steps on the multipliers in one iteration. They go on from the last iteration's, so few are needed.
const DUAL_STEPS: usize = 3;

pub(super) struct WithOwnedStock {
    facilities: FacilityRounding,
    network: Arc<Network>,
    /// By site and commodity: what is owned there, and the least that it costs to move a unit away.
    owned: Vec<(f64, f64)>,
    /// By commodity: the multiplier on the total stock, as a rebate on the purchase price.
    rebates: Vec<f64>,
    shifted: Vec<f64>,
}

impl WithOwnedStock {
    pub fn new(facilities: FacilityRounding, network: Arc<Network>) -> Self {
        let instance = &*network.instance;
        let entry = |site: usize, k: usize| {
            let targets = network.sites.iter().filter(|&&other| other != site && instance.rules.may_move);
            (
                instance.owned_at(site, k),
                targets.map(|&to| instance.move_cost(site, to, k)).fold(f64::INFINITY, f64::min),
            )
        };
        let commodities = network.commodities();
        let owned = network.sites.iter().flat_map(|&site| commodities.clone().map(move |k| entry(site, k))).collect();
        Self { facilities, owned, rebates: vec![0.0; commodities.len()], shifted: Vec::new(), network }
    }
}

impl ConsensusStep for WithOwnedStock {
    fn solve(&mut self, target: &[f64], rho: &[f64], integrality: Integrality, first_stage: &mut [f64]) -> f64 {
        let (network, instance) = (&*self.network, &*self.network.instance);
        let (commodities, mut work) = (self.rebates.len(), 0.0);
        for _ in 0..DUAL_STEPS {
            self.shifted.clear();
            self.shifted.extend(self.owned.iter().enumerate().map(|(at, &(owned, move_cost))| {
                let (k, rho) = (at % commodities, rho[at]);
                let rebated = target[at] + self.rebates[k] / rho;
                let given_up = owned - (rebated - instance.commodities[k].purchase_cost / rho).max(0.0);
                let unheld = (instance.commodities[k].purchase_cost / rho - rebated).max(0.0);
                rebated + if given_up > 0.0 { (given_up + unheld).min(move_cost / rho) } else { 0.0 }
            }));
            work += self.facilities.solve(&self.shifted, rho, integrality, first_stage);
            for (k, rebate) in self.rebates.iter_mut().enumerate() {
                let (mut missing, mut response) = (instance.total_owned(k), 0.0);
                for (at, &site) in network.sites.iter().enumerate() {
                    let stock = first_stage[network.stock_column(site, k)];
                    missing -= stock;
                    response += if stock > 0.0 || at == 0 { 1.0 / rho[at * commodities + k] } else { 0.0 };
                }
                let least = if instance.rules.may_buy { 0.0 } else { f64::NEG_INFINITY };
                *rebate = (*rebate + missing / response).max(least);
            }
        }
        work
    }
}
