//! Planes under a scenario's cost, from the prices of its transportation problems.
//!
//! A plane is the Lagrangian of the demand and stock rows, so it holds whatever the prices are.

use super::keys::Route;
use super::network::Network;
use super::pricing::Pricer;
use super::relaxation::{needed_volume, room};
use super::transport::Transport;
use crate::program::{Evaluator, Priced, Recourse, Slope, Support};
use crate::relief::Scenario;

const CLOSED: f64 = 1e-9;

pub(super) struct FlowEvaluator<'a> {
    network: &'a Network,
    first_stage: &'a [f64],
    /// By node: Σ over sizes of y.
    openness: Vec<f64>,
    open_sites: Vec<usize>,
    transports: Vec<Transport>,
    /// The open sites that the scenario at hand can draw on, and each one's place among them.
    sources: Vec<usize>,
    place: Vec<Option<usize>>,
    pricer: Pricer<'a>,
    steps: usize,
}

impl<'a> FlowEvaluator<'a> {
    pub fn new(network: &'a Network, first_stage: &'a [f64]) -> Self {
        let nodes = network.instance.nodes.len();
        let openness: Vec<_> =
            (0..nodes).map(|i| if network.is_site(i) { network.openness(first_stage, i) } else { 0.0 }).collect();
        Self {
            network,
            first_stage,
            open_sites: (0..nodes).filter(|&i| openness[i] > CLOSED).collect(),
            openness,
            transports: vec![Transport::default(); network.commodities().len()],
            sources: Vec::new(),
            place: vec![None; nodes],
            pricer: Pricer::new(network, first_stage),
            steps: 10 * nodes,
        }
    }

    /// Solves each commodity's flows, over a pattern's routes or else over every supplier's cheapest.
    fn flow(&mut self, scenario: &Scenario, pattern: Option<&Recourse>) -> f64 {
        let network = self.network;
        for site in self.sources.drain(..) {
            self.place[site] = None;
        }
        let mut arcs = Vec::new();
        match pattern {
            Some(pattern) => arcs.extend(Route::opened_by(pattern).filter_map(|route| {
                let j = scenario.demands.binary_search_by_key(&route.node, |demand| demand.node).ok()?;
                Some((j, network.supplier(route)))
            })),
            None => {
                for (j, demand) in scenario.demands.iter().enumerate() {
                    self.steps += network.suppliers[demand.node].len();
                    let open =
                        network.suppliers[demand.node].iter().filter(|supplier| self.openness[supplier.site] > CLOSED);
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
        let mut total = 0.0;
        for (k, transport) in self.transports.iter_mut().enumerate() {
            let costs = &scenario.costs[k];
            transport.clear();
            transport.demand.extend(scenario.demands.iter().map(|demand| demand.quantities[k]));
            transport.penalty.extend(scenario.demands.iter().map(|demand| costs.shortage * demand.priority));
            let stock =
                |&site: &usize| scenario.survival(site, k) * self.first_stage[network.stock_column(site, k)].max(0.0);
            transport.supply.extend(self.sources.iter().map(stock));
            transport.share.extend(self.sources.iter().map(|&site| self.openness[site]));
            transport.cost.resize(scenario.demands.len() * self.sources.len(), f64::INFINITY);
            for (j, supplier) in &arcs {
                let arc = j * self.sources.len() + self.place[supplier.site].unwrap_or_default();
                transport.cost[arc] = supplier.cheapest(costs) - costs.holding;
            }
            total += transport.solve();
        }
        total
    }

    /// The plane over all sites and sizes: its constant, with the sizes' coefficients added to `slope`,
    /// and the price of each site's stock by commodity.
    fn complete(&mut self, scenario: &Scenario, slope: &mut Slope) -> f64 {
        let network = self.network;
        let instance = &network.instance;
        let commodities = self.transports.len();
        let mut served: Vec<_> = (scenario.demands.iter().enumerate())
            .flat_map(|(j, demand)| network.suppliers[demand.node].iter().map(move |supplier| (j, supplier)))
            .collect();
        served.sort_by_key(|pair| pair.1.site);
        self.steps += 12 * served.len() * commodities;
        let (mut gains, mut order) = (Vec::new(), Vec::new());
        for pairs in served.chunk_by(|a, b| a.1.site == b.1.site) {
            let site = pairs[0].1.site;
            gains.clear();
            for (k, transport) in self.transports.iter().enumerate() {
                let costs = &scenario.costs[k];
                let gain = |&(j, supplier): &(usize, &super::network::Supplier)| {
                    if transport.demand[j] > 0.0 {
                        transport.worth[j] - supplier.cheapest(costs) + costs.holding
                    } else {
                        0.0
                    }
                };
                gains.extend(pairs.iter().map(gain));
                let gains = &mut gains[k * pairs.len()..];
                // A closed site's stock may have any price. The highest one that some node would pay leaves the least to y.
                let price = self.place[site]
                    .map_or_else(|| gains.iter().copied().fold(0.0, f64::max), |at| transport.price[at]);
                gains.iter_mut().for_each(|gain| *gain -= price);
                if price > 0.0 {
                    slope.push((network.stock_column(site, k), -price * scenario.survival(site, k)));
                }
            }
            for (at, &(j, _)) in pairs.iter().enumerate() {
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
                    slope.push((network.size_column(site, size), -saving));
                }
            }
        }
        let worth =
            |transport: &Transport| transport.worth.iter().zip(&transport.demand).map(|(a, q)| a * q).sum::<f64>();
        self.transports.iter().map(worth).sum()
    }

    /// Whether the flows also respect the relaxation's limit on the number of suppliers.
    fn few_suppliers(&self, scenario: &Scenario) -> bool {
        let (network, instance) = (self.network, &self.network.instance);
        scenario.demands.iter().enumerate().all(|(j, demand)| {
            let needed = needed_volume(network, demand);
            let mut shares = 0.0;
            for (at, &site) in self.sources.iter().enumerate() {
                let flow = |k: usize| self.transports[k].flow[j * self.sources.len() + at];
                let volume: f64 = network.commodities().map(|k| flow(k) * instance.commodities[k].volume).sum();
                let fraction = network
                    .commodities()
                    .filter(|&k| flow(k) > 0.0)
                    .map(|k| flow(k) / demand.quantities[k])
                    .fold(0.0, f64::max);
                // Judged by the smallest size in use, which can only overstate the share.
                let sizes = network.sizes().filter(|&size| self.first_stage[network.size_column(site, size)] > CLOSED);
                let least_room = sizes.map(|size| room(network, scenario, site, size)).fold(needed, f64::min);
                let share = if volume > 0.0 { fraction.max(volume / least_room) } else { fraction };
                if share > self.openness[site] + 1e-9 {
                    return false;
                }
                shares += share;
            }
            shares <= instance.rules.lenders as f64 + 1.0 + 1e-9
        })
    }
}

impl Evaluator for FlowEvaluator<'_> {
    fn support(
        &mut self,
        scenario: usize,
        pattern: Option<&Recourse>,
        integers_fixed: bool,
        slope: &mut Slope,
    ) -> Support {
        let network = self.network;
        let scenario = &network.instance.scenarios[scenario];
        let flows = self.flow(scenario, pattern);
        let begin = slope.len();
        let stocked = if integers_fixed { &self.open_sites } else { &network.sites };
        self.steps += 4 * stocked.len() * self.transports.len();
        for k in network.commodities() {
            let holding = scenario.costs[k].holding;
            slope.extend(
                stocked.iter().map(|&site| (network.stock_column(site, k), holding * scenario.survival(site, k))),
            );
        }
        let height =
            |slope: &Slope| slope[begin..].iter().map(|&(column, a)| a * self.first_stage[column]).sum::<f64>();
        if !integers_fixed {
            let constant = self.complete(scenario, slope);
            let value = constant + slope[begin..].iter().map(|&(column, a)| a * self.first_stage[column]).sum::<f64>();
            return Support { value, tight: self.few_suppliers(scenario) };
        }
        let value = flows + height(slope);
        for (k, transport) in self.transports.iter().enumerate() {
            let priced = self.sources.iter().zip(&transport.price).filter(|source| *source.1 > 0.0);
            slope.extend(
                priced.map(|(&site, price)| (network.stock_column(site, k), -price * scenario.survival(site, k))),
            );
        }
        Support { value, tight: false }
    }

    fn price(&mut self, scenario: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Priced> {
        self.pricer.price(&self.network.instance.scenarios[scenario], hint, gap, nodes)
    }

    fn work(&self) -> f64 {
        let steps =
            self.steps + self.pricer.steps + self.transports.iter().map(|transport| transport.steps).sum::<usize>();
        0.002 * steps as f64
    }
}
