//! A relief plan, and what is shipped under it.

/// The first-stage decision: open sites only, in node order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Plan {
    pub warehouses: Vec<Warehouse>,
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
    /// The node of the warehouse that serves it.
    pub facility: usize,
    /// The node of the lender, unless the shipment is direct.
    pub source: Option<usize>,
    pub commodity: usize,
    pub quantity: f64,
}
