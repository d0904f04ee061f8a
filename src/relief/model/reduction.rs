//! Restates an instance without its phases and its endless capacities, so that no model or fast path need know of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::relief::{Deadline, Instance, Node, Scenario, is_within};

/// A loan is of use only if it is shorter than the straight way by more than rounding.
pub(super) const SHORTCUT: f64 = 1.0 - 1e-12;

pub(super) struct Reduction {
    pub original: Arc<Instance>,
    /// It has the original's nodes, and after them one for each place and phase that has demand.
    pub instance: Arc<Instance>,
    /// The place and the phase of each of those further nodes, in order.
    needs: Vec<(usize, usize)>,
}

impl Reduction {
    /// A warehouse of no fixed capacity holds all that could be of use, and `least_room` in any case.
    pub fn new(original: Arc<Instance>, least_room: f64) -> Self {
        let demands =
            original.scenarios.iter().flat_map(|scenario| &scenario.demands).filter(|_| !original.phases.is_empty());
        let needs: Vec<_> =
            demands.map(|demand| (demand.node, demand.phase)).collect::<BTreeSet<_>>().into_iter().collect();
        let mut reduction = Self { instance: Arc::clone(&original), original, needs };
        if !reduction.original.phases.is_empty() {
            reduction.instance = Arc::new(reduction.with_a_node_for_each_phase());
        }
        let instance = &mut reduction.instance;
        if instance.sizes.iter().any(|size| size.capacity.is_infinite()) {
            let useful: Vec<f64> = (0..instance.commodities.len()).map(|k| most_useful_stock(instance, k)).collect();
            let ample = instance.volume(&useful).max(least_room);
            let sizes = Arc::make_mut(instance).sizes.iter_mut();
            sizes.filter(|size| size.capacity.is_infinite()).for_each(|size| size.capacity = ample);
        }
        if instance.rules.lenders > 0 && has_no_supplier_limit(instance) && !some_loan_is_a_shortcut(instance) {
            Arc::make_mut(instance).rules.lenders = 0;
        }
        reduction
    }

    /// The model's node for a place in a phase, unless it has no demand then.
    pub fn node(&self, place: usize, phase: usize) -> Option<usize> {
        if self.original.phases.is_empty() {
            return Some(place);
        }
        self.needs.binary_search(&(place, phase)).ok().map(|at| self.original.nodes.len() + at)
    }

    /// The place and the phase that a node of the model stands for.
    pub fn need(&self, node: usize) -> (usize, usize) {
        node.checked_sub(self.original.nodes.len()).map_or((node, 0), |at| self.needs[at])
    }

    fn with_a_node_for_each_phase(&self) -> Instance {
        let original = &*self.original;
        let mut instance = Instance { phases: Vec::new(), ..original.clone() };
        instance.nodes.extend(self.needs.iter().map(|&(place, phase)| Node {
            name: format!("{}:{}", original.nodes[place].name, original.phases[phase].name),
            candidate: false,
            deadline: Some(Deadline { place, reach: original.reach(phase) }),
            ..original.nodes[place].clone()
        }));
        let places: Vec<usize> = (0..instance.nodes.len()).map(|node| self.need(node).0).collect();
        instance.distances =
            places.iter().flat_map(|&from| places.iter().map(move |&to| original.distance(from, to))).collect();
        for demand in instance.scenarios.iter_mut().flat_map(|scenario| &mut scenario.demands) {
            demand.priority = original.urgency(demand);
            (demand.node, demand.phase) = (self.node(demand.node, demand.phase).unwrap_or(demand.node), 0);
        }
        instance
    }
}

/// No best plan has more at one site: all that is owned, and what the worst scenario needs after the worst loss.
pub(super) fn most_useful_stock(instance: &Instance, commodity: usize) -> f64 {
    let needed = |scenario: &Scenario| {
        let shares = scenario.damage.iter().map(|damage| damage.1[commodity]).filter(|&share| share > 0.0);
        scenario.demands.iter().map(|demand| demand.quantities[commodity]).sum::<f64>() / shares.fold(1.0, f64::min)
    };
    let bought = if instance.rules.may_buy { instance.scenarios.iter().map(needed).fold(0.0, f64::max) } else { 0.0 };
    (instance.total_owned(commodity) + bought).ceil()
}

/// Whether a node may draw on every site at once. One warehouse for each node is the plain model, however few there
/// are.
pub(super) fn has_no_supplier_limit(instance: &Instance) -> bool {
    instance.rules.suppliers > 1
        && instance.rules.suppliers >= instance.nodes.iter().filter(|node| node.candidate).count()
}

fn some_loan_is_a_shortcut(instance: &Instance) -> bool {
    let sites: Vec<usize> = (0..instance.nodes.len()).filter(|&node| instance.nodes[node].candidate).collect();
    let needy: BTreeSet<usize> = instance.scenarios.iter().flat_map(|s| &s.demands).map(|demand| demand.node).collect();
    let has_shortcut = |node: usize, distance: &dyn Fn(usize, usize) -> f64| {
        let reach = instance.reach_of(node);
        let mut hubs = sites.iter().map(|&hub| (hub, distance(hub, node))).filter(|leg| is_within(leg.1, reach));
        hubs.any(|(hub, last_leg)| {
            sites.iter().any(|&lender| {
                let length = distance(lender, hub) + last_leg;
                is_within(length, reach) && length < SHORTCUT * distance(lender, node)
            })
        })
    };
    let mut damaged = instance.scenarios.iter().filter(|scenario| !scenario.roads.is_empty());
    needy.into_iter().any(|node| has_shortcut(node, &|from, to| instance.distance(from, to)))
        || damaged.any(|scenario| {
            let distance = |from, to| instance.distance_in(scenario, from, to);
            scenario.demands.iter().any(|demand| has_shortcut(demand.node, &distance))
        })
}
