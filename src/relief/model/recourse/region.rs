//! Nodes that compete for the same stock, and the ways to supply each.

use crate::program::Recourse;
use crate::relief::Demand;
use crate::relief::model::keys::{Key, Route};
use crate::relief::model::roads::Roads;
use crate::relief::model::transport::Transport;

/// The most choices listed for one warehouse and node. Past it, only the nearest lenders are combined.
const MOST_CHOICES: usize = 300;

/// The ways to supply one node under a plan.
pub(super) struct Menu {
    pub routes: Vec<Route>,
    /// Each is a direct route and then loans through the same warehouse, as indices of `routes`.
    /// Where a node may have several warehouses, each is a single route.
    pub choices: Vec<Vec<usize>>,
    pub sources: Vec<usize>,
    /// Whether some choices were left out.
    pub abridged: bool,
}

impl Menu {
    pub fn new(roads: Roads, j: usize, open_sites: &[usize]) -> Self {
        let rules = &roads.network.instance.rules;
        let routes = roads.routes(j, |site| open_sites.binary_search(&site).is_ok());
        let (mut choices, mut abridged, mut first) = (Vec::new(), false, 0);
        for through_hub in routes.chunk_by(|a, b| a.hub == b.hub).filter(|_| rules.suppliers == 1) {
            let mut loans: Vec<_> = (first + 1..first + through_hub.len()).collect();
            loans.sort_by(|&a, &b| roads.length(routes[a]).total_cmp(&roads.length(routes[b])));
            // One more lender never hurts, unless it uses up the warehouse's allowance.
            let most = rules.lenders.min(loans.len());
            let least = if rules.lenders_per_warehouse { 0 } else { most };
            let mut partial = vec![vec![first]];
            for (seen, &loan) in loans.iter().enumerate() {
                let longer =
                    partial.iter().filter(|choice| choice.len() <= most).map(|choice| [choice, &[loan][..]].concat());
                let mut longer: Vec<_> = longer.collect();
                abridged |= partial.len() + longer.len() > MOST_CHOICES;
                longer.truncate(MOST_CHOICES.saturating_sub(partial.len()).max(1));
                partial.append(&mut longer);
                partial.retain(|choice| abridged || choice.len() + loans.len() - seen - 1 > least);
            }
            choices.append(&mut partial);
            first += through_hub.len();
        }
        if rules.suppliers > 1 {
            choices.extend((0..routes.len()).map(|route| vec![route]));
        }
        if routes.is_empty() {
            choices.push(Vec::new());
        }
        let mut sources: Vec<_> = routes.iter().map(|route| route.source()).collect();
        sources.sort_unstable();
        sources.dedup();
        Self { routes, choices, sources, abridged }
    }
}

pub(super) struct Member<'a> {
    pub node: usize,
    pub menu: &'a Menu,
    /// By route: its source among the region's.
    pub source: Vec<usize>,
    /// By route and commodity: the cost of a unit, less the holding cost that it saves.
    pub cost: Vec<f64>,
}

pub(super) struct Region<'a> {
    pub members: Vec<Member<'a>>,
    pub sites: Vec<usize>,
    pub transports: &'a mut [Transport],
    /// The most lenders of one warehouse, if that is the rule.
    pub partner_limit: Option<usize>,
    pub steps: usize,
}

impl<'a> Region<'a> {
    pub fn new(
        roads: Roads,
        first_stage: &[f64],
        demands: Vec<(&Demand, &'a Menu)>,
        transports: &'a mut [Transport],
    ) -> Self {
        let Roads { network, scenario, .. } = roads;
        let mut sites: Vec<_> = demands.iter().flat_map(|demand| &demand.1.sources).copied().collect();
        sites.sort_unstable();
        sites.dedup();
        for (k, transport) in transports.iter_mut().enumerate() {
            transport.clear();
            transport.fairness = network.instance.rules.fairness;
            transport.demand.extend(demands.iter().map(|demand| demand.0.quantities[k]));
            transport.penalty.extend(demands.iter().map(|demand| scenario.costs[k].shortage * demand.0.priority));
            transport.supply.extend(
                sites.iter().map(|&site| scenario.survival(site, k) * first_stage[network.stock_column(site, k)]),
            );
            transport.cost.resize(sites.len() * demands.len(), 0.0);
        }
        let member = |(demand, menu): (&Demand, &'a Menu)| {
            let costs = |&route: &Route| {
                let supplier = roads.supplier(route);
                scenario.costs.iter().map(move |costs| supplier.cheapest(costs) - costs.holding)
            };
            let source = menu.routes.iter().map(|route| sites.partition_point(|&site| site < route.source())).collect();
            Member { node: demand.node, menu, source, cost: menu.routes.iter().flat_map(costs).collect() }
        };
        let members: Vec<_> = demands.into_iter().map(member).collect();
        let rules = &network.instance.rules;
        let steps = members.iter().map(|member| 300 + 5 * member.cost.len()).sum();
        Self { members, sites, transports, partner_limit: rules.lenders_per_warehouse.then_some(rules.lenders), steps }
    }

    pub fn steps_taken(&self) -> usize {
        self.steps + self.transports.iter().map(|transport| transport.steps).sum::<usize>()
    }

    pub fn take_steps(&mut self) -> usize {
        self.steps + self.transports.iter_mut().map(|transport| std::mem::take(&mut transport.steps)).sum::<usize>()
    }

    /// The least cost if each member may use the routes of all its `allowed` choices at once.
    pub fn flow<'c>(&mut self, allowed: impl Fn(usize) -> &'c [usize]) -> f64 {
        let (sites, commodities) = (self.sites.len(), self.transports.len());
        self.transports.iter_mut().for_each(|transport| transport.cost.fill(f64::INFINITY));
        for (j, member) in self.members.iter().enumerate() {
            for &route in allowed(j).iter().flat_map(|&choice| &member.menu.choices[choice]) {
                for (k, transport) in self.transports.iter_mut().enumerate() {
                    let arc = &mut transport.cost[j * sites + member.source[route]];
                    *arc = arc.min(member.cost[route * commodities + k]);
                }
                self.steps += commodities;
            }
        }
        self.transports.iter_mut().map(Transport::solve).sum()
    }

    pub fn cost_of(&mut self, choices: &[usize]) -> f64 {
        self.flow(|j| &choices[j..=j])
    }

    /// Whether member `j` may make this choice beside the others' `(member, choice)`.
    pub fn compatible(&self, j: usize, choice: usize, others: impl Iterator<Item = (usize, usize)>) -> bool {
        let Some(limit) = self.partner_limit else { return true };
        let hub = self.routes(j, choice).next().map(|route| route.hub);
        let routes = others.chain([(j, choice)]).flat_map(|(member, choice)| self.routes(member, choice));
        let mut lenders: Vec<_> =
            routes.filter(|route| Some(route.hub) == hub).filter_map(|route| route.lender).collect();
        lenders.sort_unstable();
        lenders.dedup();
        lenders.len() <= limit
    }

    fn routes(&self, j: usize, choice: usize) -> impl Iterator<Item = Route> {
        let menu = self.members[j].menu;
        menu.choices[choice].iter().map(|&route| menu.routes[route])
    }

    /// For each member in turn, the compatible choice with the least `regret`.
    pub fn choose(&self, regret: impl Fn(usize, usize) -> f64) -> Vec<usize> {
        let mut chosen = Vec::with_capacity(self.members.len());
        for (j, member) in self.members.iter().enumerate() {
            let mut best = (0, f64::INFINITY);
            for choice in 0..member.menu.choices.len() {
                let regret = regret(j, choice).min(f64::MAX);
                if regret < best.1 && self.compatible(j, choice, chosen.iter().copied().enumerate()) {
                    best = (choice, regret);
                }
            }
            chosen.push(best.0);
        }
        chosen
    }

    /// The choices most like these routes, which may come from another plan.
    pub fn nearest_choices(&self, hinted: &[Route]) -> Vec<usize> {
        let of_member = |member: &Member| hinted.iter().copied().filter(|route| route.node == member.node).collect();
        let hinted: Vec<Vec<_>> = self.members.iter().map(of_member).collect();
        self.choose(|j, choice| {
            self.routes(j, choice).map(|route| if hinted[j].contains(&route) { -1.0 } else { 0.01 }).sum()
        })
    }

    /// Appends the routes and flows of each member's choices, and returns their cost. A linear model has no `switches`.
    pub fn write<'c>(&mut self, chosen: impl Fn(usize) -> &'c [usize], switches: bool, recourse: &mut Recourse) -> f64 {
        let cost = self.flow(&chosen);
        let sites = self.sites.len();
        let mut partners = Vec::new();
        let mut left: Vec<_> = self.transports.iter().map(|transport| transport.supply.clone()).collect();
        for (j, member) in self.members.iter().enumerate() {
            for &at in chosen(j).iter().flat_map(|&choice| &member.menu.choices[choice]) {
                let route = member.menu.routes[at];
                recourse.extend(switches.then_some((route.switch().pack(), 1.0)));
                partners.extend(
                    route
                        .lender
                        .filter(|_| self.partner_limit.is_some())
                        .map(|lender| Key::Partners { lender, hub: route.hub }.pack()),
                );
                for (k, transport) in self.transports.iter().enumerate() {
                    let flow = transport.flow[j * sites + member.source[at]];
                    left[k][member.source[at]] -= flow;
                    recourse.extend((flow > 0.0).then_some((route.flow(k).pack(), flow)));
                }
            }
            for (commodity, transport) in self.transports.iter().enumerate() {
                let (node, short) = (member.node, transport.shortage(j));
                let of_share = transport.fairness.map_or(0.0, |fairness| fairness.lacking(short, transport.demand[j]));
                let parts = [
                    (Key::Short { node, commodity }, short - of_share),
                    (Key::ShortOfShare { node, commodity }, of_share),
                ];
                recourse.extend(parts.into_iter().filter(|part| part.1 > 0.0).map(|(key, short)| (key.pack(), short)));
            }
        }
        for (commodity, left) in left.into_iter().enumerate() {
            let surplus = self.sites.iter().zip(left).filter(|surplus| surplus.1 > 0.0);
            recourse.extend(surplus.map(|(&hub, left)| (Key::Surplus { hub, commodity }.pack(), left)));
        }
        partners.sort_unstable();
        partners.dedup();
        recourse.extend(partners.into_iter().map(|key| (key, 1.0)));
        cost
    }
}
