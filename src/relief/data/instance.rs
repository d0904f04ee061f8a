//! A relief instance as it is solved: validated, with the settings applied.

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Instance {
    pub name: String,
    pub description: String,
    /// `mile` or `km`.
    pub distance_unit: String,
    pub max_distance: f64,
    /// Road distance over great-circle distance, for the pairs that no table gave.
    pub detour_factor: f64,
    pub commodities: Vec<Commodity>,
    pub sizes: Vec<Size>,
    pub nodes: Vec<Node>,
    /// From × to, row by row. Infinite where there is no way.
    pub distances: Vec<f64>,
    pub scenarios: Vec<Scenario>,
    pub rules: Rules,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Commodity {
    pub name: String,
    pub unit: String,
    pub volume: f64,
    pub purchase_cost: f64,
    /// What a scenario pays unless it has costs of its own.
    pub costs: RecourseCosts,
}

/// Per unit of one commodity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RecourseCosts {
    /// Also per unit of distance.
    pub transport: f64,
    pub transshipment: f64,
    pub holding: f64,
    pub shortage: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Size {
    pub name: String,
    pub capacity: f64,
    /// What a site pays unless it has a cost of its own.
    pub fixed_cost: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Node {
    pub name: String,
    /// Latitude and longitude in degrees.
    pub location: Option<(f64, f64)>,
    /// Used only to draw new storms over generated towns.
    pub population: Option<f64>,
    pub candidate: bool,
    pub demand_point: bool,
    /// By size.
    pub fixed_costs: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Scenario {
    pub name: String,
    pub probability: f64,
    /// The nodes that need something, in node order.
    pub demands: Vec<Demand>,
    /// The nodes that lose stock, in node order, with the surviving share of each commodity.
    pub damage: Vec<(usize, Vec<f64>)>,
    /// By commodity.
    pub costs: Vec<RecourseCosts>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Demand {
    pub node: usize,
    /// By commodity.
    pub quantities: Vec<f64>,
    /// Multiplies this node's shortage cost. 1 unless priorities are set.
    pub priority: f64,
}

/// The `model` settings, with names resolved.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rules {
    /// The most lenders for one served node: 0 in P0, 1 in P1.
    pub lenders: usize,
    /// Whether that limit counts over all the nodes that a warehouse serves in a scenario.
    pub lenders_per_warehouse: bool,
    /// Node and size of warehouses that are open already, at no fixed cost.
    pub existing: Vec<(usize, usize)>,
    /// Nodes that must stay closed.
    pub closed: Vec<usize>,
    /// The most that fixed and purchase cost may add up to.
    pub budget: Option<f64>,
    /// The most warehouses, existing ones included.
    pub max_warehouses: Option<usize>,
    /// The priorities that hold in every scenario, in node order. The model takes them from `Demand::priority`.
    pub priorities: Vec<(usize, f64)>,
}

impl Default for Rules {
    /// Plain P1.
    fn default() -> Self {
        Self {
            lenders: 1,
            lenders_per_warehouse: false,
            existing: Vec::new(),
            closed: Vec::new(),
            budget: None,
            max_warehouses: None,
            priorities: Vec::new(),
        }
    }
}

impl Rules {
    /// A node's priority in a scenario that gives it none of its own.
    pub fn priority(&self, node: usize) -> f64 {
        self.priorities.binary_search_by_key(&node, |entry| entry.0).map_or(1.0, |at| self.priorities[at].1)
    }
}

impl Instance {
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.distances[from * self.nodes.len() + to]
    }

    /// Whether an item may travel this far. The slack forgives rounding in a sum of two legs.
    pub fn within_reach(&self, distance: f64) -> bool {
        distance <= self.max_distance * (1.0 + 1e-12)
    }
}

impl Scenario {
    pub fn survival(&self, node: usize, commodity: usize) -> f64 {
        let found = self.damage.binary_search_by_key(&node, |damage| damage.0);
        found.map_or(1.0, |at| self.damage[at].1[commodity])
    }
}
