//! Improves a scenario's copy: each node in turn takes its best warehouse and lenders, given what the others take.

use std::sync::Arc;

use super::node::{Assignment, MOST_SUPPLIERS, Node, Stock, unit_cost};
use super::offers::{larger, smaller};
use super::routing::{Routing, Source};
use crate::program::{CopySolver, Recourse};
use crate::relief::Scenario;
use crate::relief::model::keys::Route;
use crate::relief::model::patch::Patch;

/// Microseconds for one offer of one commodity.
pub(super) const STEP_WORK: f64 = 0.008;
/// The steps that a node takes beside looking at each of its sources.
pub(super) const STEPS_PER_NODE: usize = 15;
/// The marginal cost at a site whose stock is all destroyed.
const PROHIBITIVE: f64 = 1e200;

/// The recourse of one scenario's copy.
struct CopyState<const N: usize> {
    scenario: usize,
    /// By demand, where the scenario damages roads.
    patches: Vec<Patch<Source>>,
    /// By demand.
    assignments: Vec<Assignment<N>>,
    /// By demand, then commodity.
    flows: Vec<[f64; N]>,
}

/// `N` is the most suppliers of one node.
pub(super) struct ReliefCopies<const N: usize> {
    routing: Arc<Routing>,
    copies: Vec<CopyState<N>>,
    /// By commodity where all sites have the same, else by site and commodity; with its inverse.
    rho: Vec<(f64, f64)>,
    /// By site.
    is_usable: Vec<bool>,
    steps: usize,
}

/// Memory that one thread reuses for every copy, so that it stays in the cache.
#[derive(Default)]
struct Scratch {
    stocks: Vec<Stock>,
    duals: Vec<f64>,
}

thread_local! {
    static SCRATCH: std::cell::RefCell<Scratch> = std::cell::RefCell::default();
}

pub(super) fn solver(routing: Arc<Routing>, scenarios: &[usize]) -> Box<dyn CopySolver> {
    let rules = &routing.network.instance.rules;
    match if rules.suppliers > 1 { rules.suppliers - 1 } else { rules.lenders } {
        0 => Box::new(ReliefCopies::<1>::new(routing, scenarios)),
        1 => Box::new(ReliefCopies::<2>::new(routing, scenarios)),
        2 => Box::new(ReliefCopies::<3>::new(routing, scenarios)),
        _ => Box::new(ReliefCopies::<MOST_SUPPLIERS>::new(routing, scenarios)),
    }
}

impl<const N: usize> ReliefCopies<N> {
    pub fn new(routing: Arc<Routing>, scenarios: &[usize]) -> Self {
        let instance = &routing.network.instance;
        let copy = |&scenario: &usize| {
            let demands = instance.scenarios[scenario].demands.len();
            let flows = vec![[0.0; N]; demands * instance.commodities.len()];
            CopyState {
                scenario,
                patches: routing.patches(scenario),
                assignments: vec![Assignment::empty(); demands],
                flows,
            }
        };
        let copies = scenarios.iter().map(copy).collect();
        Self { routing, copies, rho: Vec::new(), is_usable: Vec::new(), steps: 0 }
    }

    /// The copy's shipments: route, commodity and amount.
    #[cfg(test)]
    pub fn shipments(&self, copy: usize) -> Vec<(Route, usize, f64)> {
        let commodities = self.routing.network.commodities().len();
        let of_route = |(j, slot, route)| {
            (0..commodities)
                .map(move |k| (route, k, <[f64; N]>::as_slice(&self.copies[copy].flows[j * commodities + k])[slot]))
        };
        self.routes(copy).flat_map(of_route).filter(|shipment| shipment.2 > 0.0).collect()
    }

    /// Each route in use, with its demand and its place among that demand's links.
    fn routes(&self, copy: usize) -> impl Iterator<Item = (usize, usize, Route)> {
        let (network, copy) = (&*self.routing.network, &self.copies[copy]);
        let demands = network.instance.scenarios[copy.scenario].demands.iter().zip(&copy.assignments);
        demands.enumerate().flat_map(move |(j, (demand, assignment))| {
            assignment.links().iter().enumerate().map(move |(slot, link)| {
                let (is_loan, source) = (self.routing.is_loan(slot), network.sites[link.site]);
                let hub = if is_loan { network.sites[assignment.links[0].site] } else { source };
                (j, slot, Route { node: demand.node, hub, lender: is_loan.then_some(source) })
            })
        })
    }

    /// The stock that the copy holds if it sends nothing: holding costs pull it below the target.
    fn fill_stocks(&self, scenario: &Scenario, weight: f64, target: &[f64], stocks: &mut Vec<Stock>) {
        let (commodities, per_weight) = (scenario.costs.len(), 1.0 / weight);
        stocks.resize(target.len(), Stock::default());
        let by_site = stocks.chunks_exact_mut(commodities).zip(target.chunks_exact(commodities));
        for ((stocks, target), rho) in by_site.zip(self.rho.chunks_exact(commodities)) {
            for (((stock, target), rho), costs) in stocks.iter_mut().zip(target).zip(rho).zip(&scenario.costs) {
                let (curvature, elasticity) = (rho.0 * per_weight, rho.1 * weight);
                *stock = Stock { spare: target - costs.holding * elasticity, curvature, elasticity };
            }
        }
        for (at, k, survival) in self.damage(scenario) {
            let Stock { curvature, elasticity, .. } = stocks[at];
            stocks[at] = if survival > 0.0 {
                Stock {
                    spare: survival * (target[at] - scenario.costs[k].holding * survival * elasticity),
                    curvature: smaller(curvature / (survival * survival), PROHIBITIVE),
                    elasticity: elasticity * survival * survival,
                }
            } else {
                Stock { spare: -1.0, curvature: PROHIBITIVE, elasticity: 0.0 }
            };
        }
    }

    /// Each shared value that the storm touches, with its commodity and the share that survives.
    fn damage(&self, scenario: &Scenario) -> impl Iterator<Item = (usize, usize, f64)> {
        let sites = scenario.damage.iter().filter_map(|(node, shares)| Some((self.routing.site_of[*node]?, shares)));
        sites.flat_map(|(site, shares)| {
            shares.iter().enumerate().map(move |(k, &share)| (site * shares.len() + k, k, share))
        })
    }

    /// Turns the target into the copy's stock, and returns its cost. `sent` is scratch memory.
    fn settle(
        &self,
        copy: &CopyState<N>,
        scenario: &Scenario,
        weight: f64,
        values: &mut [f64],
        sent: &mut Vec<f64>,
    ) -> f64 {
        let (commodities, mut cost) = (scenario.costs.len(), 0.0);
        let fairness = self.routing.network.instance.rules.fairness;
        sent.clear();
        sent.resize(values.len(), 0.0);
        let by_demand = copy.assignments.iter().zip(copy.flows.chunks_exact(commodities));
        for (demand, (assignment, flows)) in scenario.demands.iter().zip(by_demand) {
            for (k, (costs, flows)) in scenario.costs.iter().zip(flows).enumerate() {
                let mut short = demand.quantities[k];
                for (slot, (link, flow)) in assignment.links().iter().zip(flows).enumerate() {
                    sent[link.site * commodities + k] += flow;
                    cost += flow * unit_cost(costs, link.length, self.routing.is_loan(slot));
                    short -= flow;
                }
                let short = larger(short, 0.0);
                cost += fairness.map_or(short, |fairness| fairness.weighed(short, demand.quantities[k]))
                    * costs.shortage
                    * demand.priority;
            }
        }
        // A damaged site is set so that the loop after this one, which knows of no damage, is right for it too.
        for (at, k, survival) in self.damage(scenario) {
            let holding = scenario.costs[k].holding;
            let pull = holding * weight * self.rho[at].1;
            sent[at] = larger(values[at] - pull * survival, if survival > 0.0 { sent[at] / survival } else { 0.0 });
            values[at] = 0.0;
            cost -= holding * (1.0 - survival) * sent[at];
        }
        let by_site = values.chunks_exact_mut(commodities).zip(sent.chunks_exact(commodities));
        for ((values, sent), rho) in by_site.zip(self.rho.chunks_exact(commodities)) {
            for (((value, &sent), rho), costs) in values.iter_mut().zip(sent).zip(rho).zip(&scenario.costs) {
                *value = larger(*value - costs.holding * weight * rho.1, sent);
                cost += costs.holding * *value;
            }
        }
        cost
    }
}

impl<const N: usize> CopySolver for ReliefCopies<N> {
    fn prepare(&mut self, rho: &[f64], fixed: Option<&[f64]>) {
        let network = &*self.routing.network;
        self.rho.clear();
        self.rho.extend(rho.iter().map(|&rho| (rho, 1.0 / rho)));
        self.is_usable.clear();
        let is_usable = |&site: &usize| fixed.is_none_or(|first_stage| network.size_at(first_stage, site).is_some());
        self.is_usable.extend(network.sites.iter().map(is_usable));
    }

    fn improve(&mut self, copy: usize, weight: f64, values: &mut [f64]) -> f64 {
        SCRATCH.with_borrow_mut(|Scratch { stocks, duals }| {
            let scenario = &self.routing.network.instance.scenarios[self.copies[copy].scenario];
            let (commodities, fairness) = (scenario.costs.len(), self.routing.network.instance.rules.fairness);
            self.fill_stocks(scenario, weight, values, stocks);
            duals.resize(commodities, 0.0);
            let CopyState { assignments, flows, patches, .. } = &mut self.copies[copy];
            for (assignment, flows) in assignments.iter().zip(flows.chunks_exact(commodities)) {
                draw(stocks, assignment, flows, 1.0);
            }
            for (j, (demand, flows)) in scenario.demands.iter().zip(flows.chunks_exact_mut(commodities)).enumerate() {
                draw(stocks, &assignments[j], flows, -1.0);
                let (routing, is_usable, costs) = (&*self.routing, &self.is_usable[..], &scenario.costs[..]);
                let usual = &routing.sources[demand.node][..];
                let patched = patches.get(j).map(|patch| patch.apply(usual));
                let (sources, others) = (patched.as_deref().unwrap_or(usual), &assignments[..]);
                let mut node = Node {
                    routing,
                    is_usable,
                    sources,
                    scenario,
                    costs,
                    fairness,
                    demand,
                    stocks,
                    others,
                    j,
                    steps: 0,
                };
                let assignment = node.best_response(duals, flows);
                self.steps += (node.steps + 10) * (commodities + 1);
                assignments[j] = assignment;
                draw(stocks, &assignment, flows, 1.0);
            }
            self.steps += values.len();
            self.settle(&self.copies[copy], scenario, weight, values, duals)
        })
    }

    fn pattern(&self, copy: usize) -> Recourse {
        self.routes(copy).map(|(_, _, route)| (route.switch().pack(), 1.0)).collect()
    }

    fn take_work(&mut self) -> f64 {
        STEP_WORK * std::mem::take(&mut self.steps) as f64
    }
}

/// Takes a node's flows out of its suppliers' stock, or with a `sign` of −1 puts them back.
#[inline]
fn draw<const N: usize>(stocks: &mut [Stock], assignment: &Assignment<N>, flows: &[[f64; N]], sign: f64) {
    for (slot, link) in assignment.links().iter().enumerate() {
        let stocks = &mut stocks[link.site * flows.len()..][..flows.len()];
        stocks.iter_mut().zip(flows).for_each(|(stock, flows)| stock.spare -= sign * flows[slot]);
    }
}
