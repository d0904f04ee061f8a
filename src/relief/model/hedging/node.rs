//! One node's best warehouse and lenders within a copy, given what the other nodes take.

use super::offers::{Offer, clear_fairly, flows, larger};
use super::routing::{Routing, Source};
use crate::relief::{Demand, Fairness, RecourseCosts, Scenario};

/// The most sites that a copy lets one node draw on. Evaluation uses as many as the rules allow.
pub(super) const MOST_SUPPLIERS: usize = 6;
/// The sites that a node compares with its present suppliers.
const SHORTLIST: usize = 5;
/// A node changes its suppliers only for this share of its cost, so that rounding noise changes nothing.
const LEAST_GAIN: f64 = 1e-9;

/// One of a node's suppliers.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Link {
    /// Among the node's sources.
    source: usize,
    pub site: usize,
    pub length: f64,
}

/// A node's warehouse and then its lenders.
#[derive(Debug, Clone, Copy)]
pub(super) struct Assignment<const N: usize> {
    pub links: [Link; N],
    count: usize,
}

impl<const N: usize> Assignment<N> {
    pub fn empty() -> Self {
        Self { links: [Link::default(); N], count: 0 }
    }

    pub fn links(&self) -> &[Link] {
        &self.links[..self.count]
    }

    fn with(mut self, link: Link) -> Self {
        self.links[self.count] = link;
        self.count += 1;
        self
    }

    fn has(&self, source: usize) -> bool {
        self.links().iter().any(|link| link.source == source)
    }
}

/// One site's stock of one commodity, as the copy at hand sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stock {
    /// What would survive of the stock that the copy holds if it sends nothing, less what it sends.
    pub spare: f64,
    /// The rise in marginal cost for each unit sent beyond that, and its inverse.
    pub curvature: f64,
    pub elasticity: f64,
}

/// The cost of sending a unit, less the holding cost that it saves.
#[inline]
pub(super) fn unit_cost(costs: &RecourseCosts, length: f64, is_loan: bool) -> f64 {
    costs.transport * length + if is_loan { costs.transshipment } else { 0.0 } - costs.holding
}

/// One node's choice of suppliers, with its own flows put back.
pub(super) struct Node<'a, const N: usize> {
    pub routing: &'a Routing,
    pub is_usable: &'a [bool],
    pub sources: &'a [Source],
    pub scenario: &'a Scenario,
    pub costs: &'a [RecourseCosts],
    pub fairness: Option<Fairness>,
    pub demand: &'a Demand,
    pub stocks: &'a [Stock],
    /// Of every demand of the scenario, of which this is number `j`.
    pub others: &'a [Assignment<N>],
    pub j: usize,
    pub steps: usize,
}

/// Sources, each with the most that the node can gain from it at the present duals. The best come first.
struct Shortlist {
    entries: [(f64, usize); SHORTLIST + MOST_SUPPLIERS + 1],
    count: usize,
}

impl Shortlist {
    fn insert(&mut self, gain: f64, source: usize) {
        let mut at = self.count;
        while at > 0 && self.entries[at - 1].0 < gain {
            self.entries[at] = self.entries[at - 1];
            at -= 1;
        }
        self.entries[at] = (gain, source);
        self.count += 1;
    }

    fn entries(&self) -> &[(f64, usize)] {
        &self.entries[..self.count]
    }
}

impl<const N: usize> Node<'_, N> {
    /// Writes the flows of the best assignment that it finds, which is no worse than the present one.
    pub fn best_response(&mut self, duals: &mut [f64], flows_out: &mut [[f64; N]]) -> Assignment<N> {
        let present = self.usable_part(self.others[self.j]);
        let mut best = (
            self.cost_of(&present, |k, offers, dual, wanted| {
                (duals[k], flows_out[k]) = (dual, flows(offers, dual, wanted));
            }),
            present,
        );
        self.steps += 2 * N;
        // By duality, no set of suppliers costs less than this value minus their gains.
        let mut value: f64 = duals.iter().zip(&self.demand.quantities).map(|(dual, quantity)| dual * quantity).sum();
        if let Some(fairness) = self.fairness {
            for ((dual, &quantity), costs) in duals.iter().zip(&self.demand.quantities).zip(self.costs) {
                value -= fairness.rest(quantity) * larger(dual - costs.shortage * self.demand.priority, 0.0);
            }
        }
        let margin = LEAST_GAIN * (value.abs() + best.0.abs());
        let shortlist = self.shortlist(&present, duals);
        let (mut has_changed, mut tried) = (false, 0);
        let mut consider = |gains: f64, assignment: &dyn Fn() -> Option<Assignment<N>>| {
            if value - gains >= best.0 - margin {
                return false;
            }
            if let Some(assignment) = assignment().filter(|assignment| assignment.links() != present.links()) {
                let cost = self.cost_of(&assignment, |_, _, _, _| {});
                tried += 2 * N;
                if cost < best.0 - margin {
                    (best, has_changed) = ((cost, assignment), true);
                }
            }
            true
        };
        for &(hub_gain, hub) in shortlist.entries().iter().filter(|entry| self.sources[entry.1].direct.is_finite()) {
            let alone = self.served_by(hub);
            consider(hub_gain, &|| Some(alone));
            for &(gain, lender) in shortlist.entries().iter().filter(|entry| N > 1 && entry.0 > 0.0 && entry.1 != hub) {
                if !consider(hub_gain + gain, &|| self.with_lender(alone, lender)) {
                    break;
                }
            }
            if N > 2 {
                let add = |so_far, entry: &(f64, usize)| self.with_lender(so_far, entry.1).unwrap_or(so_far);
                consider(f64::INFINITY, &|| Some(shortlist.entries().iter().fold(alone, add)));
            }
        }
        self.steps += tried;
        if has_changed {
            self.cost_of(&best.1, |k, offers, dual, wanted| flows_out[k] = flows(offers, dual, wanted));
        }
        // An idle lender would use up the warehouse's allowance.
        let mut chosen = best.1;
        while chosen.count > 1 && flows_out.iter().all(|flows| flows[chosen.count - 1] == 0.0) {
            chosen.count -= 1;
        }
        chosen
    }

    /// The assignment without the sites that may not be used, or the nearest warehouse if it has none.
    fn usable_part(&self, assignment: Assignment<N>) -> Assignment<N> {
        let is_usable = |link: &Link| self.is_usable[link.site];
        if assignment.count > 0 && assignment.links().iter().all(is_usable) {
            return assignment;
        }
        let nearest = self.sources.iter().position(|source| source.direct.is_finite() && self.is_usable[source.site]);
        nearest.map_or_else(Assignment::empty, |hub| self.served_by(hub))
    }

    #[inline]
    fn served_by(&self, hub: usize) -> Assignment<N> {
        let Source { site, direct, .. } = self.sources[hub];
        Assignment::empty().with(Link { source: hub, site, length: direct })
    }

    /// `None` if the rules forbid this loan. Where a node may have several warehouses, it is one more of those instead.
    #[inline]
    fn with_lender(&self, assignment: Assignment<N>, lender: usize) -> Option<Assignment<N>> {
        let (rules, site) = (&self.routing.network.instance.rules, self.sources[lender].site);
        if rules.suppliers > 1 {
            let length = self.sources[lender].direct;
            let has_room = assignment.count < N.min(rules.suppliers) && !assignment.has(lender) && length.is_finite();
            return has_room.then(|| assignment.with(Link { source: lender, site, length }));
        }
        let length = self.routing.loan_length(
            self.scenario,
            &self.sources[lender],
            &self.sources[assignment.links[0].source],
            self.demand.node,
        )?;
        let has_room = assignment.count < N && assignment.count <= rules.lenders && !assignment.has(lender);
        let longer = has_room.then(|| assignment.with(Link { source: lender, site, length }))?;
        (!rules.lenders_per_warehouse || self.lenders_of_hub(&longer) <= rules.lenders).then_some(longer)
    }

    /// Over all the nodes that the assignment's warehouse serves.
    fn lenders_of_hub(&self, assignment: &Assignment<N>) -> usize {
        let others = self.others.iter().enumerate().filter(|other| other.0 != self.j).map(|other| other.1);
        let alike = others.chain([assignment]).filter(|other| other.links[0].site == assignment.links[0].site);
        let mut lenders: Vec<_> = alike.flat_map(|other| other.links().iter().skip(1)).map(|link| link.site).collect();
        lenders.sort_unstable();
        lenders.dedup();
        lenders.len()
    }

    #[inline]
    fn offer(stock: &Stock, unit_cost: f64) -> Offer {
        let cost = unit_cost + stock.curvature * larger(-stock.spare, 0.0);
        Offer { cost, spare: larger(stock.spare, 0.0), elasticity: stock.elasticity }
    }

    /// The node's least cost under an assignment. `each` is told every commodity's offers, marginal cost and demand.
    #[inline]
    fn cost_of(&self, assignment: &Assignment<N>, mut each: impl FnMut(usize, &[Offer; N], f64, f64)) -> f64 {
        let mut total = 0.0;
        for (k, (costs, &quantity)) in self.costs.iter().zip(&self.demand.quantities).enumerate() {
            let offers: [Offer; N] = std::array::from_fn(|slot| {
                let Link { site, length, .. } = assignment.links[slot];
                if slot < assignment.count {
                    Self::offer(
                        &self.stocks[site * self.costs.len() + k],
                        unit_cost(costs, length, self.routing.is_loan(slot)),
                    )
                } else {
                    Offer::NONE
                }
            });
            let (dual, cost, wanted) =
                clear_fairly(offers, quantity, costs.shortage * self.demand.priority, self.fairness);
            each(k, &offers, dual, wanted);
            total += cost;
        }
        total
    }

    /// The present suppliers, the sources with the largest gains, and a warehouse through which the best can lend.
    fn shortlist(&mut self, present: &Assignment<N>, duals: &[f64]) -> Shortlist {
        let commodities = self.costs.len();
        let gain_of = |source: &Source| {
            let stocks = &self.stocks[source.site * commodities..][..commodities];
            let needs = self.costs.iter().zip(duals).zip(&self.demand.quantities);
            let gain = |(stock, ((costs, &dual), &quantity))| {
                let offer = Self::offer(stock, unit_cost(costs, source.shortest, false));
                if offer.cost < dual { offer.gain(dual, quantity) } else { 0.0 }
            };
            stocks.iter().zip(needs).map(gain).sum::<f64>()
        };
        // From farther than this, transport alone costs more than any commodity is worth here.
        let worthwhile = |(costs, dual): (&RecourseCosts, &f64)| (dual + costs.holding) / costs.transport;
        let farthest = self.costs.iter().zip(duals).map(worthwhile).fold(0.0, f64::max);
        let mut list = Shortlist { entries: [(0.0, 0); SHORTLIST + MOST_SUPPLIERS + 1], count: 0 };
        let (mut least, mut looked_at) = (0.0, 0);
        for (at, source) in self.sources.iter().enumerate().take_while(|pair| pair.1.shortest <= farthest) {
            if !self.is_usable[source.site] {
                continue;
            }
            looked_at += 1;
            let gain = gain_of(source);
            if gain > least && !present.has(at) {
                list.insert(gain, at);
                if list.count >= SHORTLIST {
                    (list.count, least) = (SHORTLIST, list.entries[SHORTLIST - 1].0);
                }
            }
        }
        present.links().iter().for_each(|link| list.insert(gain_of(&self.sources[link.source]), link.source));
        if let Some(relay) = list.entries().iter().find_map(|entry| self.relay_for(entry.1))
            && list.entries().iter().all(|entry| entry.1 != relay)
        {
            list.insert(gain_of(&self.sources[relay]), relay);
        }
        self.steps += looked_at;
        list
    }

    /// The warehouse through which a source that is out of direct reach has its shortest way.
    fn relay_for(&self, lender: usize) -> Option<usize> {
        let lender = Some(&self.sources[lender]).filter(|source| source.direct.is_infinite())?;
        let hubs = self.sources.iter().enumerate().filter(|hub| self.is_usable[hub.1.site]);
        let ways = hubs.filter_map(|(at, hub)| {
            Some((self.routing.loan_length(self.scenario, lender, hub, self.demand.node)?, at))
        });
        ways.min_by(|a, b| a.0.total_cmp(&b.0)).map(|way| way.1)
    }
}
