//! The plan that changes nothing, against which a decision's gain is measured.

use super::{Accounts, Instance, Plan, Rules, Shipment, Warehouse};

/// Today's plan, evaluated.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Today {
    pub plan: Plan,
    pub shipments: Vec<Shipment>,
    pub accounts: Accounts,
}

impl Instance {
    /// The existing warehouses and the owned stock as they stand, unless no stock is owned. Also returns the instance
    /// without the rules on what to open, since today's sites are a fact, whether or not a new plan could keep them.
    pub fn today(&self) -> Option<(Self, Plan)> {
        self.owned.first()?;
        let mut lenient = self.clone();
        let rules = self.rules.clone();
        lenient.rules = Rules { must_cover: false, closed: Vec::new(), budget: None, max_warehouses: None, ..rules };
        let mut plan = Plan::default();
        for node in 0..self.nodes.len() {
            let stock: Vec<f64> = (0..self.commodities.len()).map(|at| self.owned_at(node, at)).collect();
            let volume = self.volume(&stock);
            let size = match self.rules.existing.iter().find(|existing| existing.0 == node) {
                Some(existing) => existing.1,
                None if stock.iter().any(|&quantity| quantity > 0.0) => self.cheapest_size(node, volume),
                None => continue,
            };
            lenient.nodes[node].candidate = true;
            lenient.nodes[node].capacity = f64::INFINITY;
            lenient.sizes[size].capacity = lenient.sizes[size].capacity.max(volume);
            plan.warehouses.push(Warehouse { node, size, stock });
        }
        Some((lenient, plan))
    }

    /// The cheapest size that holds this volume, or else the largest.
    pub fn cheapest_size(&self, node: usize, volume: f64) -> usize {
        let rank = |size: usize| ((volume - self.sizes[size].capacity).max(0.0), self.nodes[node].fixed_costs[size]);
        (0..self.sizes.len()).reduce(|best, other| if rank(other) < rank(best) { other } else { best }).unwrap_or(0)
    }
}
