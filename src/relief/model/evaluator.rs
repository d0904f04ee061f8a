//! Optimality cuts on a scenario's cost, from the duals of its transportation problems.
//!
//! A cut is the Lagrangian of the demand and stock rows, so it holds whatever the duals are.

use std::borrow::Cow;

use super::keys::Route;
use super::network::Network;
use super::pooling::Within;
use super::recourse::RecourseSolver;
use super::relaxation::{FewSuppliers, room};
use super::roads::Roads;
use super::suppliers::Supplier;
use super::transport::Transport;
use crate::program::{CutRequest, Evaluated, Evaluator, Recourse, ScenarioCut, Separator, Subgradient};
use crate::relief::{RecourseCosts, Scenario};

const CLOSED: f64 = 1e-9;
const STEP_WORK: f64 = 0.0015;

pub(super) struct FlowEvaluator<'a> {
    network: &'a Network,
    first_stage: &'a [f64],
    /// By node: Σ over sizes of y.
    openness: Vec<f64>,
    open_sites: Vec<usize>,
    /// By commodity: the stock of a wholly open site, on average.
    usual_stock: Vec<f64>,
    transports: Vec<Transport>,
    /// The open sites that the scenario at hand can draw on, and each one's place among them.
    sources: Vec<usize>,
    place: Vec<Option<usize>>,
    /// By demand and source: the share of the demand that the source may meet.
    shares: Vec<f64>,
    recourse_solver: RecourseSolver<'a>,
    steps: usize,
}

impl<'a> FlowEvaluator<'a> {
    pub fn new(network: &'a Network, first_stage: &'a [f64]) -> Self {
        let nodes = network.instance.nodes.len();
        let openness: Vec<_> =
            (0..nodes).map(|i| if network.is_site(i) { network.openness(first_stage, i) } else { 0.0 }).collect();
        let stock = |k| network.sites.iter().map(|&site| first_stage[network.stock_column(site, k)]).sum::<f64>();
        let usual_stock = network.commodities().map(|k| stock(k) / openness.iter().sum::<f64>().max(1.0)).collect();
        Self {
            usual_stock,
            network,
            first_stage,
            open_sites: (0..nodes).filter(|&i| openness[i] > CLOSED).collect(),
            openness,
            transports: vec![Transport::default(); network.commodities().len()],
            sources: Vec::new(),
            place: vec![None; nodes],
            shares: Vec::new(),
            recourse_solver: RecourseSolver::new(network, first_stage),
            steps: 10 * nodes,
        }
    }

    /// Solves each commodity's flows, over a pattern's routes or else over every supplier's cheapest.
    fn flow(&mut self, within: Within, suppliers: &[Cow<[Supplier]>], pattern: Option<&Recourse>) -> f64 {
        let roads @ Roads { network, scenario, .. } = within.roads;
        for site in self.sources.drain(..) {
            self.place[site] = None;
        }
        let mut arcs = Vec::new();
        match pattern.filter(|_| !network.is_linear) {
            Some(pattern) => arcs.extend(Route::opened_by(pattern).filter_map(|route| {
                let j = scenario.demands.binary_search_by_key(&route.node, |demand| demand.node).ok()?;
                Some((j, roads.supplier(route)))
            })),
            None => {
                for (j, suppliers) in suppliers.iter().enumerate() {
                    self.steps += suppliers.len();
                    let open = suppliers.iter().filter(|supplier| self.openness[supplier.site] > CLOSED);
                    arcs.extend(open.map(|&supplier| (j, supplier)));
                }
            }
        }
        for (_, supplier) in &arcs {
            self.place[supplier.site].get_or_insert_with(|| {
                self.sources.push(supplier.site);
                self.sources.len() - 1
            });
        }
        let arc = |j: usize, site: usize| j * self.sources.len() + self.place[site].unwrap_or_default();
        self.shares.clear();
        self.shares.resize(scenario.demands.len() * self.sources.len(), 0.0);
        for own in arcs.chunk_by(|a, b| a.0 == b.0) {
            let mut open_hubs = None;
            for &(j, Supplier { site, direct, .. }) in own {
                let mut share = self.openness[site];
                // A site that is out of reach can lend only as far as a hub on its way is open.
                if pattern.is_none() && direct.is_infinite() {
                    let is_open = |&hub: &usize| self.openness[hub] > CLOSED;
                    let hubs =
                        open_hubs.get_or_insert_with(|| Vec::from_iter(within.hubs(j).into_iter().filter(is_open)));
                    self.steps += 20 * hubs.len();
                    share = share.min(within.hubs_on_the_way(j, site, hubs).map(|hub| self.openness[hub]).sum());
                }
                self.shares[arc(j, site)] = share;
            }
        }
        let mut total = 0.0;
        for (k, transport) in self.transports.iter_mut().enumerate() {
            let costs = &scenario.costs[k];
            transport.clear();
            transport.fairness = network.instance.rules.fairness;
            transport.demand.extend(scenario.demands.iter().map(|demand| demand.quantities[k]));
            transport.penalty.extend(scenario.demands.iter().map(|demand| costs.shortage * demand.priority));
            let stock =
                |&site: &usize| scenario.survival(site, k) * self.first_stage[network.stock_column(site, k)].max(0.0);
            transport.supply.extend(self.sources.iter().map(stock));
            transport.share.extend(&self.shares);
            transport.cost.resize(scenario.demands.len() * self.sources.len(), f64::INFINITY);
            for (j, supplier) in &arcs {
                transport.cost[arc(*j, supplier.site)] = supplier.cheapest(costs) - costs.holding;
            }
            total += transport.solve();
        }
        total
    }

    /// A supplier saves a demand something only if its site is open, and a lender only if a hub on its way is too.
    /// `savings` credits it to the site's sizes. Those hubs get it instead where that makes the cut higher.
    fn credit_hubs_instead(&self, within: Within, j: usize, site: usize, savings: &mut Subgradient) {
        let share = self.place[site].map(|at| self.shares[j * self.sources.len() + at]);
        let Some(share) = share.filter(|&share| share < self.openness[site]) else { return };
        let largest = savings.iter().map(|term| term.1).fold(0.0, f64::min);
        if largest * share > savings.iter().map(|&(column, a)| a * self.first_stage[column]).sum() {
            let (network, hubs) = (self.network, within.hubs(j));
            let sizes = |hub| network.sizes().map(move |size| (network.size_column(hub, size), largest));
            *savings = within.hubs_on_the_way(j, site, &hubs).flat_map(sizes).collect();
        }
    }

    /// The cut over all sites and sizes: adds its coefficients to `subgradient`, and returns its constant.
    /// `supplier_duals` is what each node pays for each supplier that it draws on, or empty.
    fn complete(
        &mut self,
        within: Within,
        suppliers: &[Cow<[Supplier]>],
        supplier_duals: &[f64],
        subgradient: &mut Subgradient,
    ) -> f64 {
        let (network, scenario) = (self.network, within.roads.scenario);
        let instance = &network.instance;
        let commodities = self.transports.len();
        let mut served: Vec<_> = (suppliers.iter().enumerate())
            .flat_map(|(j, suppliers)| suppliers.iter().map(move |supplier| (j, supplier)))
            .collect();
        served.sort_by_key(|pair| pair.1.site);
        self.steps += 12 * served.len() * commodities;
        let (mut gains, mut order, mut bids, mut savings) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut duals, mut hub_savings) = (vec![0.0; commodities], Vec::new());
        for pairs in served.chunk_by(|a, b| a.1.site == b.1.site) {
            let site = pairs[0].1.site;
            gains.clear();
            for (k, transport) in self.transports.iter().enumerate() {
                let costs = &scenario.costs[k];
                let gain = |&(j, supplier): &(usize, &Supplier)| {
                    if transport.demand[j] > 0.0 {
                        transport.demand_dual[j] - supplier.cheapest(costs) + costs.holding
                    } else {
                        0.0
                    }
                };
                gains.extend(pairs.iter().map(gain));
                let gains = &mut gains[k * pairs.len()..];
                let dual = self.place[site]
                    .map(|at| transport.source_dual[at])
                    .filter(|dual| !dual.is_nan())
                    .unwrap_or_else(|| {
                        bids.clear();
                        bids.extend(
                            gains
                                .iter()
                                .zip(pairs)
                                .filter(|bid| *bid.0 > 0.0)
                                .map(|(&gain, pair)| (gain, transport.demand[pair.0])),
                        );
                        dual_when_opened(&mut bids, self.usual_stock[k] * scenario.survival(site, k))
                    });
                gains.iter_mut().for_each(|gain| *gain -= dual);
                duals[k] = dual;
                if dual > 0.0 {
                    subgradient.push((network.stock_column(site, k), -dual * scenario.survival(site, k)));
                }
            }
            for (at, &(j, supplier)) in pairs.iter().enumerate() {
                for (hub, loan) in within.loans_through_closed_hubs(j, *supplier) {
                    let more = self.saving(scenario, j, &loan, &duals) - self.saving(scenario, j, supplier, &duals);
                    hub_savings.extend((more > 0.0).then_some((hub, j, more)));
                }
                let gain = |k: usize| gains[k * pairs.len() + at];
                order.clear();
                order.extend((0..commodities).filter(|&k| gain(k) > 0.0));
                order.sort_by(|&a, &b| {
                    (gain(b) * instance.commodities[a].volume).total_cmp(&(gain(a) * instance.commodities[b].volume))
                });
                for size in network.sizes().filter(|_| !order.is_empty()) {
                    let (mut left, mut saving) = (room(network, scenario, site, size), 0.0);
                    for &k in &order {
                        let (volume, wanted) = (instance.commodities[k].volume, scenario.demands[j].quantities[k]);
                        let sent = if volume * wanted > left { left / volume } else { wanted };
                        (left, saving) = ((left - sent * volume).max(0.0), saving + sent * gain(k));
                    }
                    savings.push((
                        network.size_column(site, size),
                        (supplier_duals.get(j).unwrap_or(&0.0) - saving).min(0.0),
                    ));
                }
                if supplier.direct.is_infinite() {
                    self.credit_hubs_instead(within, j, site, &mut savings);
                }
                subgradient.append(&mut savings);
            }
        }
        self.credit_hubs(hub_savings, subgradient);
        self.transports.iter().map(Transport::value_of_demands).sum::<f64>()
            - network.most_suppliers() * supplier_duals.iter().sum::<f64>()
    }

    /// The most that the supplier can save the `j`th demand, when its stock has these duals.
    fn saving(&self, scenario: &Scenario, j: usize, supplier: &Supplier, duals: &[f64]) -> f64 {
        let of_commodity = |((transport, costs), dual): ((&Transport, &RecourseCosts), &f64)| {
            transport.demand[j] * (transport.demand_dual[j] - supplier.cheapest(costs) + costs.holding - dual).max(0.0)
        };
        self.transports.iter().zip(&scenario.costs).zip(duals).map(of_commodity).sum()
    }

    /// `savings` has a closed hub, a demand, and what one lender would save more through that hub. A demand has only
    /// so many lenders, so only the largest count.
    fn credit_hubs(&self, mut savings: Vec<(usize, usize, f64)>, subgradient: &mut Subgradient) {
        savings.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(b.2.total_cmp(&a.2)));
        let most_lenders = (self.network.most_suppliers() - 1.0).max(0.0) as usize;
        for lenders in savings.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let saving: f64 = lenders.iter().take(most_lenders).map(|lender| lender.2).sum();
            subgradient
                .extend(self.network.sizes().map(|size| (self.network.size_column(lenders[0].0, size), -saving)));
        }
    }
}

/// Any dual of a closed site's stock gives a true cut. This one makes it highest where the site opens with `stock`:
/// it is what the last node that this stock reaches would pay. `bids` are what nodes would pay, and for how much.
fn dual_when_opened(bids: &mut [(f64, f64)], mut stock: f64) -> f64 {
    bids.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let last = bids.iter().find(|bid| {
        stock -= bid.1;
        stock < 0.0
    });
    last.map_or(0.0, |bid| bid.0)
}

impl Separator for FlowEvaluator<'_> {
    fn scenario_cut(&mut self, scenario: usize, request: CutRequest, subgradient: &mut Subgradient) -> ScenarioCut {
        let network = self.network;
        let region = if let CutRequest::Within { region, .. } = request { Some(region) } else { None };
        let pattern = if let CutRequest::Pattern(pattern) = request { Some(pattern) } else { None };
        let within = Within { roads: Roads::new(network, scenario), region, first_stage: self.first_stage };
        let scenario = within.roads.scenario;
        let unpatterned = 0..if pattern.is_some() { 0 } else { scenario.demands.len() };
        let suppliers: Vec<_> = unpatterned.map(|j| within.suppliers(j)).collect();
        let flows = self.flow(within, &suppliers, pattern);
        let integers_fixed = matches!(request, CutRequest::FixedIntegers | CutRequest::Pattern(_));
        let begin = subgradient.len();
        let stocked = if integers_fixed { &self.open_sites } else { &network.sites };
        self.steps += 4 * stocked.len() * self.transports.len();
        for k in network.commodities() {
            let holding = scenario.costs[k].holding;
            subgradient.extend(
                stocked.iter().map(|&site| (network.stock_column(site, k), holding * scenario.survival(site, k))),
            );
        }
        let height = |subgradient: &Subgradient| {
            subgradient[begin..].iter().map(|&(column, a)| a * self.first_stage[column]).sum::<f64>()
        };
        if !integers_fixed {
            let limit = FewSuppliers { network, first_stage: self.first_stage, scenario, sources: &self.sources };
            let (holds, is_full) = (
                limit.holds(&self.transports),
                matches!(request, CutRequest::Full | CutRequest::Within { full: true, .. }),
            );
            let (supplier_duals, work) =
                (is_full && !holds).then(|| limit.solve_duals(&mut self.transports)).flatten().unwrap_or_default();
            self.steps += (work / STEP_WORK) as usize;
            let constant = self.complete(within, &suppliers, &supplier_duals, subgradient);
            let value =
                constant + subgradient[begin..].iter().map(|&(column, a)| a * self.first_stage[column]).sum::<f64>();
            let splits = region.map_or_else(Vec::new, |_| within.splits(&self.sources, &self.transports));
            return ScenarioCut { value, tight: holds || is_full, conditions: within.conditions(), splits };
        }
        let value = flows + height(subgradient);
        for (k, transport) in self.transports.iter().enumerate() {
            let binding = self.sources.iter().zip(&transport.source_dual).filter(|source| *source.1 > 0.0);
            subgradient.extend(
                binding.map(|(&site, dual)| (network.stock_column(site, k), -dual * scenario.survival(site, k))),
            );
        }
        ScenarioCut { value, ..ScenarioCut::default() }
    }

    fn work(&self) -> f64 {
        Evaluator::work(self)
    }
}

impl Evaluator for FlowEvaluator<'_> {
    fn evaluate(&mut self, scenario: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Evaluated> {
        self.recourse_solver.evaluate(scenario, hint, gap, nodes)
    }

    fn work(&self) -> f64 {
        let steps = self.steps
            + self.recourse_solver.steps
            + self.transports.iter().map(|transport| transport.steps).sum::<usize>();
        STEP_WORK * steps as f64
    }
}
