//! The tight formulation: the first stage, and one scenario's assignments and flows.

use std::collections::BTreeMap;

use super::keys::{Key, Route};
use super::labels::RowNames;
use super::network::Network;
use super::owned;
use super::roads::Roads;
use crate::program::{Mip, Restriction};
use crate::relief::{Demand, Scenario};

const NONE: f64 = f64::INFINITY;

pub(super) fn first_stage(network: &Network) -> Mip {
    named_first_stage(network, &mut RowNames::default())
}

pub(super) fn named_first_stage(network: &Network, names: &mut RowNames) -> Mip {
    let instance = &network.instance;
    let mut mip = Mip::default();
    for &site in &network.sites {
        let largest = network.sizes().map(|size| instance.capacity(site, size)).fold(0.0, f64::max);
        let existing = instance.rules.existing.iter().find(|warehouse| warehouse.0 == site);
        let must_open = network.must_keep_stock(site) || network.opens_for_free(site);
        let is_settled = must_open && instance.sizes.len() == 1;
        for size in network.sizes() {
            match existing.map(|warehouse| f64::from(warehouse.1 == size)) {
                Some(open) => mip.add_column(0.0, open, open, true),
                None => mip.add_column(instance.nodes[site].fixed_costs[size], f64::from(is_settled), 1.0, true),
            };
        }
        for commodity in &instance.commodities {
            let most = if commodity.volume > 0.0 { largest / commodity.volume } else { NONE };
            mip.add_column(commodity.purchase_cost, 0.0, most, false);
        }
        names.next(&mip, "one_size", [site], None);
        mip.add_row(if must_open { 1.0 } else { -NONE }, 1.0, open_terms(network, site, 1.0));
        let volume = network.commodities().map(|k| (network.stock_column(site, k), instance.commodities[k].volume));
        let capacity = network.sizes().map(|size| (network.size_column(site, size), -instance.capacity(site, size)));
        names.next(&mip, "capacity", [site], None);
        mip.add_row(-NONE, 0.0, volume.chain(capacity));
    }
    for node in (0..instance.nodes.len()).filter(|&node| instance.needs_cover(node)) {
        names.next(&mip, "cover", [node], None);
        mip.add_row(1.0, NONE, network.hubs[node].iter().flat_map(|&hub| open_terms(network, hub, 1.0)));
    }
    owned::add_to_first_stage(network, &mut mip, names);
    if let Some(budget) = instance.rules.budget {
        names.next(&mip, "budget", [], None);
        mip.add_row(-NONE, budget - mip.offset, mip.cost.clone().into_iter().enumerate());
    }
    if let Some(most) = instance.rules.max_warehouses {
        names.next(&mip, "max_warehouses", [], None);
        mip.add_row(-NONE, most as f64, network.sites.iter().flat_map(|&site| open_terms(network, site, 1.0)));
    }
    mip
}

fn open_terms(network: &Network, site: usize, coefficient: f64) -> impl Iterator<Item = (usize, f64)> {
    network.sizes().map(move |size| (network.size_column(site, size), coefficient))
}

pub(super) fn second_stage(
    network: &Network,
    first_stage: &Mip,
    index: usize,
    restriction: Option<Restriction>,
) -> Mip {
    named_second_stage(network, first_stage, index, restriction, &mut RowNames::default())
}

pub(super) fn named_second_stage(
    network: &Network,
    first_stage: &Mip,
    index: usize,
    restriction: Option<Restriction>,
    names: &mut RowNames,
) -> Mip {
    let roads = Roads::new(network, index);
    let upper = restriction.map_or(&first_stage.upper[..], |restriction| restriction.upper);
    let is_open = |site| network.openness(upper, site) > 0.5;
    let patterns = restriction.map_or(&[][..], |restriction| restriction.patterns);
    let mut visited: Vec<_> = patterns.iter().flat_map(|pattern| Route::opened_by(pattern)).collect();
    visited.sort_unstable();
    let mut builder = Builder {
        network,
        scenario: roads.scenario,
        roads,
        mip: Mip::after(first_stage),
        restriction,
        outflows: BTreeMap::new(),
        loans: BTreeMap::new(),
        names,
    };
    for (j, demand) in roads.scenario.demands.iter().enumerate() {
        let mut routes = roads.routes(j, is_open);
        if routes.iter().any(|route| route.lender.is_none() && visited.binary_search(route).is_ok()) {
            routes.retain(|route| visited.binary_search(route).is_ok());
        }
        if network.is_linear {
            builder.serve_from_any(demand, &routes)
        } else {
            builder.serve(demand, &routes, roads.is_covered(j))
        }
    }
    for &site in network.sites.iter().filter(|&&site| is_open(site)) {
        builder.balance_stock(site);
    }
    builder.limit_partners();
    builder.mip
}

struct Builder<'a> {
    network: &'a Network,
    scenario: &'a Scenario,
    roads: Roads<'a>,
    mip: Mip,
    restriction: Option<Restriction<'a>>,
    /// Flow columns by site and commodity.
    outflows: BTreeMap<(usize, usize), Vec<usize>>,
    /// Lending binaries by hub and lender.
    loans: BTreeMap<(usize, usize), Vec<usize>>,
    names: &'a mut RowNames,
}

impl Builder<'_> {
    /// With no limit on suppliers and no loans, a route is open if its site is, and needs no binary.
    fn serve_from_any(&mut self, demand: &Demand, routes: &[Route]) {
        let network = self.network;
        for k in network.commodities().filter(|&k| demand.quantities[k] > 0.0) {
            let flows = self.add_flows(demand, routes, k);
            for (route, flow) in routes.iter().zip(flows) {
                if !self.surely_open(route.hub) && network.openness(&self.mip.lower, route.hub) < 0.5 {
                    self.names.next(&self.mip, "flow_if_open", route.nodes(), Some(k));
                    self.mip.add_row(
                        -NONE,
                        0.0,
                        open_terms(network, route.hub, -demand.quantities[k]).chain([(flow, 1.0)]),
                    );
                }
            }
        }
    }

    /// Adds a column for each route and for the shortage, which add up to the demand. Returns those of the routes.
    fn add_flows(&mut self, demand: &Demand, routes: &[Route], k: usize) -> Vec<usize> {
        let (quantity, costs) = (demand.quantities[k], &self.scenario.costs[k]);
        let mut flows = Vec::with_capacity(routes.len());
        for &route in routes {
            let flow = self.mip.add_keyed_column(
                route.flow(k).pack(),
                self.roads.supplier(route).cheapest(costs),
                0.0,
                NONE,
                false,
            );
            self.outflows.entry((route.source(), k)).or_default().push(flow);
            flows.push(flow);
        }
        let (node, penalty, fairness) =
            (demand.node, costs.shortage * demand.priority, self.network.instance.rules.fairness);
        let most = fairness.map_or(NONE, |fairness| fairness.rest(quantity));
        let short = self.mip.add_keyed_column(Key::Short { node, commodity: k }.pack(), penalty, 0.0, most, false);
        let of_share = fairness.map(|fairness| {
            let key = Key::ShortOfShare { node, commodity: k }.pack();
            self.mip.add_keyed_column(key, fairness.weight * penalty, 0.0, NONE, false)
        });
        self.names.next(&self.mip, "demand", [demand.node], Some(k));
        self.mip.add_row(
            quantity,
            quantity,
            flows.iter().chain([&short]).chain(&of_share).map(|&column| (column, 1.0)),
        );
        flows
    }

    fn serve(&mut self, demand: &Demand, routes: &[Route], is_covered: bool) {
        let (network, rules) = (self.network, &self.network.instance.rules);
        let only_hub = routes.first().map(|route| route.hub) == routes.last().map(|route| route.hub);
        // With nothing to choose, the node needs no binaries and is linear in the stock.
        let settled = self.restriction.is_some()
            && (is_covered || routes.iter().take(1).all(|route| self.surely_open(route.hub)))
            && only_hub
            && routes.len() <= rules.lenders.saturating_add(1)
            && !rules.lenders_per_warehouse;
        let least = |route: &Route| f64::from(settled && (route.lender.is_none() || self.surely_open(route.source())));
        let least: Vec<_> = routes.iter().map(least).collect();
        let switches: Vec<_> = routes
            .iter()
            .zip(least)
            .map(|(route, least)| self.mip.add_keyed_column(route.switch().pack(), 0.0, least, 1.0, true))
            .collect();
        let hubs: Vec<_> = (0..routes.len()).filter(|&r| routes[r].lender.is_none()).collect();
        let through = |hub: usize| hub..hubs.iter().copied().find(|&next| next > hub).unwrap_or(routes.len());
        self.names.next(&self.mip, "suppliers", [demand.node], None);
        self.mip.add_row(
            f64::from(is_covered),
            rules.suppliers.min(hubs.len()).max(1) as f64,
            hubs.iter().map(|&hub| (switches[hub], 1.0)),
        );

        let mut volumes = vec![Vec::new(); routes.len()];
        for k in network.commodities().filter(|&k| demand.quantities[k] > 0.0) {
            let (quantity, flows) = (demand.quantities[k], self.add_flows(demand, routes, k));
            for (r, route) in routes.iter().enumerate() {
                volumes[r].push((flows[r], network.instance.commodities[k].volume));
                if self.mip.lower[switches[r]] == 1.0 {
                    continue;
                }
                let shipped = if route.lender.is_some() { r..r + 1 } else { through(r) };
                let family = if route.lender.is_some() { "flow_if_lends" } else { "flow_if_serves" };
                self.names.next(&self.mip, family, route.nodes(), Some(k));
                self.mip.add_row(
                    -NONE,
                    0.0,
                    shipped.map(|other| (flows[other], 1.0)).chain([(switches[r], -quantity)]),
                );
            }
        }
        let needed: f64 =
            network.commodities().map(|k| network.instance.commodities[k].volume * demand.quantities[k]).sum();
        for (r, route) in routes.iter().enumerate().filter(|_| !settled) {
            if let Some(room) = self.surviving_capacity(route.source()).filter(|&room| room < needed) {
                self.names.next(&self.mip, "room", route.nodes(), None);
                self.mip.add_row(-NONE, 0.0, volumes[r].iter().copied().chain([(switches[r], -room)]));
            }
        }

        for &hub in &hubs {
            let lenders = through(hub).skip(1);
            if rules.lenders == 1 && lenders.len() > 0 || lenders.len() > rules.lenders {
                let limit = (switches[hub], -(rules.lenders as f64));
                self.names.next(&self.mip, "lenders", routes[hub].nodes(), None);
                self.mip.add_row(-NONE, 0.0, lenders.clone().map(|r| (switches[r], 1.0)).chain([limit]));
            }
            for r in lenders {
                self.loans.entry((routes[r].hub, routes[r].source())).or_default().push(switches[r]);
                if rules.lenders > 1 {
                    self.names.next(&self.mip, "lends_if_serves", routes[r].nodes(), None);
                    self.mip.add_row(-NONE, 0.0, [(switches[r], 1.0), (switches[hub], -1.0)]);
                }
            }
        }
        let loans = || routes.iter().zip(&switches).filter(|pair| pair.0.lender.is_some()).map(|pair| (*pair.1, 1.0));
        if rules.suppliers > 1 && !rules.lenders_per_warehouse && loans().count() > rules.lenders {
            self.names.next(&self.mip, "all_lenders", [demand.node], None);
            self.mip.add_row(-NONE, rules.lenders as f64, loans());
        }
        let mut uses: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (route, &switch) in routes.iter().zip(&switches) {
            uses.entry(route.source()).or_default().push((switch, 1.0));
        }
        for (site, uses) in uses {
            self.names.next(&self.mip, "used_if_open", [site, demand.node], None);
            self.mip.add_row(-NONE, 0.0, uses.into_iter().chain(open_terms(network, site, -1.0)));
        }
    }

    fn surely_open(&self, site: usize) -> bool {
        self.restriction.is_some_and(|restriction| self.network.openness(restriction.lower, site) > 0.5)
    }

    /// The most volume that a site can give under the restriction.
    fn surviving_capacity(&self, site: usize) -> Option<f64> {
        let (network, upper) = (self.network, self.restriction?.upper);
        let allowed = network.sizes().filter(|&size| upper[network.size_column(site, size)] > 0.5);
        let capacity = allowed.map(|size| network.instance.capacity(site, size)).fold(0.0, f64::max);
        Some(capacity * network.commodities().map(|k| self.scenario.survival(site, k)).fold(0.0, f64::max))
    }

    fn balance_stock(&mut self, site: usize) {
        for k in self.network.commodities() {
            let (stock, survival) = (self.network.stock_column(site, k), self.scenario.survival(site, k));
            let holding = self.scenario.costs[k].holding;
            match self.outflows.get(&(site, k)) {
                // Stock that can go nowhere is all surplus.
                None => self.mip.cost[stock] = holding * survival,
                Some(flows) => {
                    let surplus = self.mip.add_keyed_column(
                        Key::Surplus { hub: site, commodity: k }.pack(),
                        holding,
                        0.0,
                        NONE,
                        false,
                    );
                    let leaving = flows.iter().chain([&surplus]).map(|&column| (column, 1.0));
                    self.names.next(&self.mip, "balance", [site], Some(k));
                    self.mip.add_row(0.0, 0.0, leaving.chain([(stock, -survival)]));
                }
            }
        }
    }

    fn limit_partners(&mut self) {
        let rules = &self.network.instance.rules;
        let mut partners: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (&(hub, lender), loans) in self.loans.iter().filter(|_| rules.lenders_per_warehouse) {
            let partner = self.mip.add_keyed_column(Key::Partners { lender, hub }.pack(), 0.0, 0.0, 1.0, true);
            partners.entry(hub).or_default().push((partner, 1.0));
            for &loan in loans {
                if let Some(Key::Lends { node, .. }) = Key::unpack(self.mip.keys[loan]) {
                    self.names.next(&self.mip, "lends_if_partners", [lender, hub, node], None);
                }
                self.mip.add_row(-NONE, 0.0, [(loan, 1.0), (partner, -1.0)]);
            }
        }
        for (hub, partners) in partners {
            self.names.next(&self.mip, "partner_limit", [hub], None);
            self.mip.add_row(-NONE, rules.lenders as f64, partners);
        }
    }
}
