//! A relief plan, and what is shipped under it.

use std::collections::BTreeMap;

use super::Instance;

/// The first-stage decision: open sites only, in node order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Plan {
    pub warehouses: Vec<Warehouse>,
    /// How the owned stock gets to where the plan has it.
    pub moves: Vec<Move>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
    pub commodity: usize,
    pub quantity: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Warehouse {
    pub node: usize,
    pub size: usize,
    /// By commodity.
    pub stock: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Shipment {
    pub scenario: usize,
    /// The node that is served.
    pub node: usize,
    pub phase: usize,
    /// The node of the warehouse that serves it.
    pub facility: usize,
    /// The node of the lender, unless the shipment is direct.
    pub source: Option<usize>,
    pub commodity: usize,
    pub quantity: f64,
}

impl Plan {
    /// By node and commodity: what the plan holds beyond the stock that is owned there once the moves are made.
    /// It is negative where owned stock has gone missing.
    pub fn purchases(&self, instance: &Instance) -> BTreeMap<(usize, usize), f64> {
        let mut purchases = BTreeMap::new();
        let mut add = |node, commodity, quantity: f64| *purchases.entry((node, commodity)).or_default() += quantity;
        for warehouse in &self.warehouses {
            warehouse.stock.iter().enumerate().for_each(|(commodity, &stock)| add(warehouse.node, commodity, stock));
        }
        for (node, quantities) in &instance.owned {
            quantities.iter().enumerate().for_each(|(commodity, &owned)| add(*node, commodity, -owned));
        }
        for &Move { from, to, commodity, quantity } in &self.moves {
            add(from, commodity, quantity);
            add(to, commodity, -quantity);
        }
        purchases
    }
}

impl Shipment {
    /// Both legs of a loan together.
    pub fn length(&self, instance: &Instance) -> f64 {
        let distance = |from, to| instance.distance_in(&instance.scenarios[self.scenario], from, to);
        self.source.map_or(0.0, |lender| distance(lender, self.facility)) + distance(self.facility, self.node)
    }
}
