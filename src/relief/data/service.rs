//! How much of the demand a plan meets.

use serde::{Deserialize, Serialize};

use super::{Accounts, Instance};

/// Demand and shortage, in one commodity's units or by purchase value over all of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fill {
    pub demand: f64,
    pub shortage: f64,
}

impl Fill {
    /// The share of the demand that is met, unless there is none.
    pub fn share(&self) -> Option<f64> {
        (self.demand > 0.0).then(|| (1.0 - self.shortage / self.demand).clamp(0.0, 1.0))
    }

    fn add(&mut self, weight: f64, demand: f64, shortage: f64) {
        self.demand += weight * demand;
        self.shortage += weight * shortage;
    }
}

/// The service at one node, in one scenario, or everywhere.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Served {
    /// Commodities have different units, so here each counts at its purchase cost, or all alike if one is free.
    pub overall: Fill,
    pub commodities: Vec<Fill>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Service {
    /// Expected over all scenarios and nodes.
    pub total: Served,
    /// By node, expected over the scenarios.
    pub nodes: Vec<Served>,
    /// By scenario, if it happens.
    pub scenarios: Vec<Served>,
    /// The nodes that go short, the lowest overall share first.
    pub worst_nodes: Vec<usize>,
}

impl Instance {
    /// What a unit of each commodity counts for in a figure over all of them.
    pub fn commodity_weights(&self) -> Vec<f64> {
        let all_priced = self.commodities.iter().all(|commodity| commodity.purchase_cost > 0.0);
        self.commodities.iter().map(|commodity| if all_priced { commodity.purchase_cost } else { 1.0 }).collect()
    }
}

pub(crate) fn service(instance: &Instance, accounts: &Accounts) -> Service {
    let commodities = &instance.commodities;
    let values = instance.commodity_weights();
    let mut total = Served { overall: Fill::default(), commodities: vec![Fill::default(); commodities.len()] };
    let mut nodes = vec![total.clone(); instance.nodes.len()];
    let mut scenarios = vec![total.clone(); instance.scenarios.len()];
    for ((scenario, account), own) in instance.scenarios.iter().zip(&accounts.scenarios).zip(&mut scenarios) {
        for (demand, shortages) in scenario.demands.iter().zip(&account.shortages) {
            let chance = scenario.probability;
            for (served, weight) in [(&mut total, chance), (&mut nodes[demand.node], chance), (&mut *own, 1.0)] {
                for (at, (&need, &short)) in demand.quantities.iter().zip(shortages).enumerate() {
                    served.commodities[at].add(weight, need, short);
                    served.overall.add(weight * values[at], need, short);
                }
            }
        }
    }
    let share = |node: usize| nodes[node].overall.share().unwrap_or(1.0);
    let mut worst_nodes: Vec<usize> = (0..nodes.len()).filter(|&node| share(node) < 1.0 - 1e-6).collect();
    worst_nodes.sort_by(|&a, &b| share(a).total_cmp(&share(b)));
    Service { total, nodes, scenarios, worst_nodes }
}
