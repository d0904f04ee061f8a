//! What a plan costs and whom it serves, as the audit worked it out.

use serde::{Deserialize, Serialize};

/// The six parts of the cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct CostParts {
    pub facilities: f64,
    /// With the cost of moving owned stock.
    pub purchase: f64,
    pub direct_shipment: f64,
    pub transshipment: f64,
    pub shortage: f64,
    pub holding: f64,
}

impl CostParts {
    pub fn total(&self) -> f64 {
        self.facilities + self.purchase + self.direct_shipment + self.transshipment + self.shortage + self.holding
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Accounts {
    /// The first stage once, and the rest weighted by probability.
    pub expected: CostParts,
    /// The part of `expected.purchase` that moves owned stock.
    pub moving: f64,
    pub scenarios: Vec<ScenarioAccount>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ScenarioAccount {
    /// The whole cost if this scenario happens, first stage included.
    pub costs: CostParts,
    /// For each of the scenario's demands, the unmet quantity by commodity.
    pub shortages: Vec<Vec<f64>>,
}
