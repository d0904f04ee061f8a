//! Presents a relief instance to the engine, and reads the engine's answers as plans and shipments.

use std::sync::{Arc, OnceLock};

use super::departures::cheapest_moves;
use super::hedging::ReliefHedging;
use super::keys::{Key, Route};
use super::moves::Draft;
use super::network::Network;
use super::recourse::RecourseSolver;
use super::reduction::Reduction;
use super::{owned, scenario, whole};
use crate::program::{FastHedging, Methods, Mip, Names, Problem, Tree, halve};
use crate::relief::{Instance, Plan, Shipment, Warehouse};
use crate::solve::Answer;

/// Search nodes for routing one plan outside the engine: over all scenarios, and the range for one of them.
const ROUTING_NODES: (usize, [usize; 2]) = (100_000, [50, 5000]);

pub(crate) struct ReliefProblem {
    pub(super) network: Arc<Network>,
    /// Made when a run first hedges, since it needs the suppliers of every node.
    hedging: OnceLock<ReliefHedging>,
    reduction: Reduction,
    tree: Tree,
    pub(super) first_stage: Mip,
}

impl ReliefProblem {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self::reduced(Reduction::new(instance, 0.0))
    }

    /// The same problem for a plan that holds more, in a warehouse of unlimited size, than any best plan would.
    pub fn with_room_for(&self, first_stage: &[f64]) -> Option<Self> {
        let most = self.network.sites.iter().map(|&site| self.network.volume_at(first_stage, site)).fold(0.0, f64::max);
        let mut sizes = self.reduction.original.sizes.iter().zip(&self.network.instance.sizes);
        let lacks_room = sizes.any(|(given, modelled)| given.capacity.is_infinite() && modelled.capacity < most);
        lacks_room.then(|| Self::reduced(Reduction::new(Arc::clone(&self.reduction.original), most)))
    }

    fn reduced(reduction: Reduction) -> Self {
        let network = Arc::new(Network::new(Arc::clone(&reduction.instance)));
        let first_stage = scenario::first_stage(&network);
        let scenarios = network.instance.scenarios.iter().map(|scenario| (scenario.name.clone(), scenario.probability));
        let hedging = OnceLock::new();
        Self { tree: Tree::two_stage(first_stage.columns(), scenarios), network, reduction, hedging, first_stage }
    }

    pub fn plan(&self, first_stage: &[f64]) -> Plan {
        let network = &self.network;
        let warehouse = |&node: &usize| {
            let stock = network.commodities().map(|k| first_stage[network.stock_column(node, k)]).collect();
            Some(Warehouse { node, size: network.size_at(first_stage, node)?, stock })
        };
        let mut warehouses: Vec<_> = network.sites.iter().filter_map(warehouse).collect();
        // A site that is open only because that is free is no part of the decision.
        for &site in network.sites.iter().filter(|&&site| network.opens_for_free(site)) {
            let is_empty = |open: &Warehouse| open.stock.iter().all(|&stock| stock == 0.0);
            let is_other = |hub: &usize| *hub != site && warehouses.binary_search_by_key(hub, |open| open.node).is_ok();
            let is_covered =
                |node: usize| !network.instance.needs_cover(node) || network.hubs[node].iter().any(is_other);
            let exists = network.instance.rules.existing.iter().any(|existing| existing.0 == site);
            if let Some(at) = warehouses.iter().position(|open| open.node == site && is_empty(open))
                && !exists
                && (0..network.hubs.len()).all(is_covered)
            {
                warehouses.remove(at);
            }
        }
        Plan { moves: cheapest_moves(&network.instance, &warehouses), warehouses }
    }

    pub fn in_whole_units(&self, first_stage: &[f64]) -> Option<Vec<f64>> {
        whole::nearest(&self.network, &self.first_stage, first_stage)
    }

    /// The best routes that a bounded search finds, no worse than those of `hints`, and the most that better ones could
    /// save.
    pub fn route(&self, first_stage: Vec<f64>, hints: Option<&Answer>) -> Option<(Answer, f64)> {
        let (scenarios, (in_all, [least, most])) = (&self.network.instance.scenarios, ROUTING_NODES);
        let mut recourse_solver = RecourseSolver::new(&self.network, &first_stage);
        let (mut recourse, mut recourse_costs, mut slack) = (Vec::new(), Vec::new(), 0.0);
        for (at, scenario) in scenarios.iter().enumerate() {
            let hint = hints.and_then(|hints| hints.recourse.get(at));
            let evaluated = recourse_solver.evaluate(at, hint, 1e-8, (in_all / scenarios.len()).clamp(least, most))?;
            slack += scenario.probability * (evaluated.cost - evaluated.bound.max(0.0));
            recourse_costs.push(evaluated.cost);
            recourse.push(evaluated.recourse);
        }
        Some((Answer { first_stage, recourse, recourse_costs }, slack))
    }

    /// A warehouse at a node that may not have one is left out.
    pub fn first_stage_of(&self, plan: &Plan) -> Vec<f64> {
        let network = &self.network;
        let mut values = vec![0.0; self.first_stage.columns()];
        for &site in network.sites.iter().filter(|&&site| network.opens_for_free(site)) {
            values[network.size_column(site, 0)] = 1.0;
        }
        let fits = |w: &&Warehouse| network.is_site(w.node) && network.sizes().contains(&w.size);
        for warehouse in plan.warehouses.iter().filter(fits) {
            values[network.size_column(warehouse.node, warehouse.size)] = 1.0;
            for (k, &stock) in network.commodities().zip(&warehouse.stock) {
                values[network.stock_column(warehouse.node, k)] = stock;
            }
        }
        owned::fill_in_moves(network, &mut values);
        values
    }

    pub fn shipments(&self, answer: &Answer) -> Vec<Shipment> {
        let mut shipments = Vec::new();
        for (scenario, recourse) in answer.recourse.iter().enumerate() {
            for &(key, quantity) in recourse.iter().filter(|entry| entry.1 > 1e-9) {
                let (source, facility, node, commodity) = match Key::unpack(key) {
                    Some(Key::Direct { hub, node, commodity }) => (None, hub, node, commodity),
                    Some(Key::Lateral { lender, hub, node, commodity }) => (Some(lender), hub, node, commodity),
                    _ => continue,
                };
                let (node, phase) = self.reduction.need(node);
                shipments.push(Shipment { scenario, node, phase, facility, source, commodity, quantity });
            }
        }
        shipments.sort_by_key(|shipment| {
            (shipment.scenario, shipment.node, shipment.phase, shipment.source, shipment.commodity)
        });
        shipments
    }

    /// A start for a run: the engine evaluates it anew, with the shipments' routes as hints.
    pub fn answer_of(&self, plan: &Plan, shipments: &[Shipment]) -> Answer {
        let mut recourse = vec![Vec::new(); self.tree.scenarios.len()];
        for shipment in shipments.iter().filter(|shipment| shipment.scenario < self.tree.scenarios.len()) {
            let Some(node) = self.reduction.node(shipment.node, shipment.phase).filter(|_| !self.network.is_linear)
            else {
                continue;
            };
            for lender in [None, shipment.source] {
                let switch = (Route { node, hub: shipment.facility, lender }.switch().pack(), 1.0);
                if !recourse[shipment.scenario].contains(&switch) {
                    recourse[shipment.scenario].push(switch);
                }
            }
        }
        Answer { first_stage: self.first_stage_of(plan), recourse, recourse_costs: Vec::new() }
    }

    pub(super) fn draft(&self, values: &[f64]) -> Draft<'_> {
        let mut draft = Draft::new(&self.network, &self.first_stage, values);
        draft.has_unlimited_size = self.reduction.original.sizes.iter().any(|size| size.capacity.is_infinite());
        draft
    }

    /// Adds the counts of warehouses of each size and up among `sites`, and then among each half of them.
    pub(super) fn add_counts(&self, sites: &mut [usize], sums: &mut Vec<Vec<usize>>) {
        let network = &self.network;
        let capacity = |size: usize| network.instance.sizes[size].capacity;
        for least in network.sizes() {
            let sizes = || network.sizes().filter(|&size| capacity(size) >= capacity(least));
            let sum: Vec<_> =
                sites.iter().flat_map(|&site| sizes().map(move |size| network.size_column(site, size))).collect();
            sums.extend((sum.len() > 1).then_some(sum));
        }
        if sites.len() > 3 {
            let (near, far) = halve(sites, &network.positions, sites.len() / 2);
            self.add_counts(near, sums);
            self.add_counts(far, sums);
        }
    }
}

impl Problem for ReliefProblem {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        scenario::second_stage(&self.network, &self.first_stage, scenario, None)
    }

    fn first_stage_names(&self) -> Names {
        self.first_stage_labels().names()
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.scenario_labels(scenario).names()
    }

    fn methods(&self) -> Methods<'_> {
        Methods {
            models: Some(self),
            cuts: Some(self),
            evaluation: Some(self),
            rounding: Some(self),
            neighbours: Some(self),
        }
    }

    fn fast_hedging(&self) -> Option<&dyn FastHedging> {
        Some(self.hedging.get_or_init(|| ReliefHedging::new(Arc::clone(&self.network), self.first_stage.clone())))
    }

    fn own_mean(&self) -> Option<Arc<dyn Problem>> {
        Some(Arc::new(Self::new(Arc::new(self.network.instance.with_mean_scenario()))))
    }
}
