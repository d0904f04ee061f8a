//! A relief instance as it is solved: validated, with the settings applied.

use super::RoadDamage;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Instance {
    pub name: String,
    pub description: String,
    /// A label for reports, or empty.
    pub currency: String,
    /// `mile`, `km` or `hour`.
    pub distance_unit: String,
    /// Infinite where there is no limit.
    pub max_distance: f64,
    /// Road distance over great-circle distance, for the pairs that no table gave.
    pub detour_factor: f64,
    /// Turns a road distance into hours, where distances are times.
    pub speed_kmh: Option<f64>,
    /// Reports give the share of the demand that is delivered within each of these distances.
    pub delivery_limits: Vec<f64>,
    pub commodities: Vec<Commodity>,
    pub sizes: Vec<Size>,
    /// Empty unless demand is split by urgency.
    pub phases: Vec<RescuePhase>,
    pub nodes: Vec<Node>,
    /// From × to, row by row. Infinite where there is no way.
    pub distances: Vec<f64>,
    pub scenarios: Vec<Scenario>,
    /// The nodes that hold stock today, in node order, with the quantity of each commodity.
    pub owned: Vec<(usize, Vec<f64>)>,
    /// In order: the pairs of a node that owns stock and a candidate that are marked `unreachable`. A distance that is
    /// merely not known is infinite too, but does not keep stock from moving.
    pub barred_moves: Vec<(usize, usize)>,
    pub rules: Rules,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Commodity {
    pub name: String,
    pub unit: String,
    pub volume: f64,
    pub purchase_cost: f64,
    /// What a scenario pays unless it has costs of its own.
    pub costs: RecourseCosts,
    /// Whether it is stocked in whole units.
    pub whole: bool,
    /// For moving a unit of owned stock before the season: once, and per unit of distance.
    pub move_cost: f64,
    pub move_transport_cost: f64,
}

/// A part of the rescue, with a deadline and an urgency of its own.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RescuePhase {
    pub name: String,
    /// The deadline as a reach. Infinite where the instance's own is the only one.
    pub max_distance: f64,
    /// Multiplies the shortage cost of all its demand.
    pub priority: f64,
}

/// Per unit of one commodity.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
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
    /// Infinite where there is no limit.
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
    /// Of a node that the model adds for one phase at one place. Such a node may go without a warehouse.
    pub deadline: Option<Deadline>,
    /// The most volume at this site, whatever its size. Infinite where there is no such limit.
    pub capacity: f64,
    /// By size.
    pub fixed_costs: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Deadline {
    pub place: usize,
    pub reach: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Scenario {
    pub name: String,
    pub probability: f64,
    /// The nodes that need something, in the order of node and then phase.
    pub demands: Vec<Demand>,
    /// The nodes that lose stock, in node order, with the surviving share of each commodity.
    pub damage: Vec<(usize, Vec<f64>)>,
    pub roads: RoadDamage,
    /// By commodity.
    pub costs: Vec<RecourseCosts>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Demand {
    pub node: usize,
    /// 0 where there are no phases.
    pub phase: usize,
    /// By commodity.
    pub quantities: Vec<f64>,
    /// Multiplies this node's shortage cost. 1 unless priorities are set.
    pub priority: f64,
}

/// The `model` settings, with names resolved.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rules {
    /// The most warehouses that ship straight to one node. [`ANY_NUMBER`] is no limit.
    pub suppliers: usize,
    /// Whether every demand point needs an open warehouse within reach. If not, one that has none goes short.
    pub must_cover: bool,
    pub may_buy: bool,
    /// Whether owned stock may leave its site.
    pub may_move: bool,
    /// The most lenders for one served node: 0 in P0, 1 in P1.
    pub lenders: usize,
    /// Whether that limit counts over all the nodes that a warehouse serves in a scenario.
    pub lenders_per_warehouse: bool,
    /// Node and size of warehouses that are open already, at no fixed cost.
    pub existing: Vec<(usize, usize)>,
    /// Nodes that must stay closed.
    pub closed: Vec<usize>,
    /// The most that fixed, purchase and moving cost may add up to.
    pub budget: Option<f64>,
    /// The most warehouses, existing ones included.
    pub max_warehouses: Option<usize>,
    /// The priorities that hold in every scenario, in node order. The model takes them from `Demand::priority`.
    pub priorities: Vec<(usize, f64)>,
    pub fairness: Option<Fairness>,
}

/// What a place lacks of the first `share` of a demand costs `weight` times the shortage cost.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Fairness {
    /// Above 0, and at most 1.
    pub share: f64,
    /// Above 1.
    pub weight: f64,
}

impl Fairness {
    /// How much of a demand can go short at the plain cost.
    pub fn rest(self, demand: f64) -> f64 {
        (1.0 - self.share) * demand
    }

    /// The part of a shortage that falls in the first share.
    pub fn lacking(self, short: f64, demand: f64) -> f64 {
        (short - self.rest(demand)).max(0.0)
    }

    /// A shortage, as the quantity that would cost the same at the plain cost.
    pub fn weighed(self, short: f64, demand: f64) -> f64 {
        short + (self.weight - 1.0) * self.lacking(short, demand)
    }
}

pub(crate) const ANY_NUMBER: usize = usize::MAX;

impl Default for Rules {
    /// Plain P1.
    fn default() -> Self {
        Self {
            suppliers: 1,
            must_cover: true,
            may_buy: true,
            may_move: true,
            lenders: 1,
            lenders_per_warehouse: false,
            existing: Vec::new(),
            closed: Vec::new(),
            budget: None,
            max_warehouses: None,
            priorities: Vec::new(),
            fairness: None,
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

    /// The distance once a scenario has happened.
    #[inline]
    pub fn distance_in(&self, scenario: &Scenario, from: usize, to: usize) -> f64 {
        let usual = self.distance(from, to);
        if scenario.roads.is_empty() { usual } else { scenario.roads.distance(from, self.place_of(to), usual) }
    }

    /// The node itself, unless it stands for one phase at a place.
    pub fn place_of(&self, node: usize) -> usize {
        self.nodes[node].deadline.map_or(node, |deadline| deadline.place)
    }

    /// What a warehouse of this size holds at this site.
    pub fn capacity(&self, site: usize, size: usize) -> f64 {
        self.sizes[size].capacity.min(self.nodes[site].capacity)
    }

    /// Whether an item may travel this far.
    pub fn within_reach(&self, distance: f64) -> bool {
        is_within(distance, self.max_distance)
    }

    /// The farthest that an item may travel in a phase.
    pub fn reach(&self, phase: usize) -> f64 {
        self.phases.get(phase).map_or(self.max_distance, |phase| phase.max_distance.min(self.max_distance))
    }

    /// The farthest that an item may travel to a node.
    pub fn reach_of(&self, node: usize) -> f64 {
        self.nodes[node].deadline.map_or(self.max_distance, |deadline| deadline.reach)
    }

    /// Whether every plan must have a warehouse within reach of this node.
    pub fn needs_cover(&self, node: usize) -> bool {
        self.rules.must_cover && self.nodes[node].demand_point && self.nodes[node].deadline.is_none()
    }

    /// What multiplies a demand's shortage cost.
    pub fn urgency(&self, demand: &Demand) -> f64 {
        demand.priority * self.phases.get(demand.phase).map_or(1.0, |phase| phase.priority)
    }

    pub fn owned_at(&self, node: usize, commodity: usize) -> f64 {
        self.owned.binary_search_by_key(&node, |owned| owned.0).map_or(0.0, |at| self.owned[at].1[commodity])
    }

    pub fn total_owned(&self, commodity: usize) -> f64 {
        self.owned.iter().fold(0.0, |sum, owned| sum + owned.1[commodity])
    }

    /// For one unit of owned stock. Infinite where the move is barred, or its cost depends on an unknown distance.
    pub fn move_cost(&self, from: usize, to: usize, commodity: usize) -> f64 {
        if self.barred_moves.binary_search(&(from, to)).is_ok() {
            return f64::INFINITY;
        }
        let Commodity { move_cost, move_transport_cost, .. } = self.commodities[commodity];
        move_cost + if move_transport_cost > 0.0 { move_transport_cost * self.distance(from, to) } else { 0.0 }
    }

    /// Whether it makes no difference to where a commodity's owned stock is moved.
    pub fn moves_alike(&self, commodity: usize) -> bool {
        self.commodities[commodity].move_transport_cost == 0.0
            && self.barred_moves.iter().all(|barred| self.owned_at(barred.0, commodity) == 0.0)
    }

    /// Forgets the barred moves from nodes that have nothing to move.
    pub fn drop_idle_bars(&mut self) {
        self.barred_moves.retain(|barred| self.owned.binary_search_by_key(&barred.0, |owned| owned.0).is_ok());
    }

    /// The storage space that quantities by commodity take.
    pub fn volume(&self, quantities: &[f64]) -> f64 {
        quantities.iter().zip(&self.commodities).map(|(quantity, commodity)| quantity * commodity.volume).sum()
    }

    /// The instance with only these commodities.
    pub fn with_commodities(&self, kept: &[usize]) -> Self {
        fn pick<T: Clone>(all: &mut Vec<T>, kept: &[usize]) {
            *all = kept.iter().map(|&at| all[at].clone()).collect();
        }
        let mut narrow = self.clone();
        pick(&mut narrow.commodities, kept);
        narrow.owned.iter_mut().for_each(|owned| pick(&mut owned.1, kept));
        narrow.owned.retain(|owned| owned.1.iter().any(|&quantity| quantity > 0.0));
        narrow.drop_idle_bars();
        for scenario in &mut narrow.scenarios {
            pick(&mut scenario.costs, kept);
            scenario.damage.iter_mut().for_each(|damage| pick(&mut damage.1, kept));
            scenario.damage.retain(|damage| damage.1.iter().any(|&share| share < 1.0));
            scenario.demands.iter_mut().for_each(|demand| pick(&mut demand.quantities, kept));
            scenario.demands.retain(|demand| demand.quantities.iter().any(|&quantity| quantity > 0.0));
        }
        narrow
    }
}

/// The slack forgives rounding in a sum of two legs. No way at all is beyond even an endless reach.
pub(crate) fn is_within(distance: f64, reach: f64) -> bool {
    distance <= reach * (1.0 + 1e-12) && distance < f64::INFINITY
}

impl Scenario {
    /// How many rows it takes in the tables of demand and damage.
    pub fn rows(&self) -> usize {
        self.demands.len() + self.damage.len() + self.roads.pairs.len() + self.roads.delays.len()
    }

    pub fn survival(&self, node: usize, commodity: usize) -> f64 {
        let found = self.damage.binary_search_by_key(&node, |damage| damage.0);
        found.map_or(1.0, |at| self.damage[at].1[commodity])
    }
}
