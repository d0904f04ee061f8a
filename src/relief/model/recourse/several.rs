//! Branch and bound for a region whose nodes may each have several warehouses.
//!
//! The sets of routes are too many to list, so each choice of a menu is one route. A search node lets every member use
//! all its remaining routes; where the flows then break a limit, one route is either taken or ruled out.

use super::region::Region;
use crate::relief::Rules;
use crate::relief::model::keys::Route;

/// By member, indices of its routes. Where they are taken, a loan comes with the direct route of its warehouse.
pub(super) type Routes = Vec<Vec<usize>>;

pub(super) struct Best {
    pub routes: Routes,
    pub cost: f64,
    pub bound: f64,
}

pub(super) struct Search<'r, 'a> {
    pub region: &'r mut Region<'a>,
    pub rules: &'r Rules,
    pub gap: f64,
    /// The rest of the scenario's cost, which the gap is relative to as well.
    pub constant: f64,
    pub nodes_left: usize,
}

pub(super) fn all_routes(region: &Region) -> Routes {
    region.members.iter().map(|member| (0..member.menu.routes.len()).collect()).collect()
}

impl Search<'_, '_> {
    /// No worse than the routes of `hinted` that are open here.
    pub fn run(mut self, hinted: &[Route]) -> Best {
        let none = vec![Vec::new(); self.region.members.len()];
        let mut best = Best { routes: none.clone(), cost: f64::INFINITY, bound: f64::INFINITY };
        if !hinted.is_empty() {
            let mut start = none.clone();
            for (j, member) in self.region.members.iter().enumerate() {
                let own = hinted.iter().filter(|route| route.node == member.node);
                own.filter_map(|route| member.menu.routes.binary_search(route).ok())
                    .for_each(|at| _ = self.take(&mut start, j, at));
            }
            self.region.flow(|j| &start[j]);
            self.offer(start, &mut best);
        }
        self.branch(all_routes(self.region), none, &mut best);
        best.bound = best.bound.min(best.cost);
        best
    }

    fn route(&self, j: usize, at: usize) -> Route {
        self.region.members[j].menu.routes[at]
    }

    fn allows(&self, taken: &Routes, j: usize, at: usize) -> bool {
        let (route, own) = (self.route(j, at), || taken[j].iter().map(|&other| self.route(j, other)));
        if let Some(same_source) = own().find(|other| other.source() == route.source()) {
            return same_source == route;
        }
        let hubs = own().filter(|other| other.lender.is_none()).count();
        let hub_is_allowed = match own().find(|other| other.source() == route.hub) {
            Some(other) => other.lender.is_none(),
            None => hubs < self.rules.suppliers,
        };
        let Some(lender) = route.lender.filter(|_| hub_is_allowed) else { return hub_is_allowed };
        if !self.rules.lenders_per_warehouse {
            return taken[j].len() - hubs < self.rules.lenders;
        }
        let all =
            taken.iter().enumerate().flat_map(|(member, routes)| routes.iter().map(move |&at| self.route(member, at)));
        let mut partners: Vec<_> =
            all.filter(|other| other.hub == route.hub).filter_map(|other| other.lender).collect();
        partners.sort_unstable();
        partners.dedup();
        partners.contains(&lender) || partners.len() < self.rules.lenders
    }

    /// Returns whether the rules allowed it.
    fn take(&self, taken: &mut Routes, j: usize, at: usize) -> bool {
        let is_allowed = self.allows(taken, j, at);
        let direct = (0..=at).rev().find(|&before| self.route(j, before).lender.is_none());
        for route in direct.into_iter().chain([at]).filter(|_| is_allowed) {
            if !taken[j].contains(&route) {
                taken[j].push(route);
            }
        }
        is_allowed
    }

    /// The routes that the last flows use, each with what it saves against going short. The greatest saving is first.
    fn used(&self, allowed: &Routes, taken: &Routes) -> Vec<(f64, usize, usize)> {
        let (sites, commodities) = (self.region.sites.len(), self.region.transports.len());
        let mut used = Vec::new();
        for (j, member) in self.region.members.iter().enumerate() {
            // Among routes of one cost, the flow is credited to one that is taken, and else to the direct one.
            let mut routes = allowed[j].clone();
            routes.sort_by_key(|at| (!taken[j].contains(at), self.route(j, *at).lender.is_some()));
            let mut is_credited = vec![false; sites * commodities];
            for at in routes {
                let (source, mut saving) = (member.source[at], None);
                for (k, transport) in self.region.transports.iter().enumerate() {
                    let (flow, cost) = (transport.flow[j * sites + source], transport.cost[j * sites + source]);
                    let is_this_route = flow > 0.0 && member.cost[at * commodities + k] == cost;
                    if is_this_route && !std::mem::replace(&mut is_credited[source * commodities + k], true) {
                        *saving.get_or_insert(0.0) += flow * (transport.worth(j) - cost);
                    }
                }
                used.extend(saving.map(|saving| (saving, j, at)));
            }
        }
        used.sort_by(|a, b| b.0.total_cmp(&a.0));
        used
    }

    /// Fills the routes up with those that are cheapest at the last flows' duals, since one more never hurts.
    fn offer(&mut self, mut taken: Routes, best: &mut Best) {
        let commodities = self.region.transports.len();
        for (j, member) in self.region.members.iter().enumerate() {
            let dearness = |at: usize| {
                let by_commodity = self.region.transports.iter().enumerate();
                by_commodity
                    .map(|(k, t)| t.demand[j] * (member.cost[at * commodities + k] + t.source_dual[member.source[at]]))
                    .sum()
            };
            let mut idle: Vec<(f64, usize)> = (0..member.menu.routes.len()).map(|at| (dearness(at), at)).collect();
            idle.sort_by(|a, b| a.0.total_cmp(&b.0));
            idle.into_iter().for_each(|(_, at)| _ = self.take(&mut taken, j, at));
        }
        let cost = self.region.flow(|j| &taken[j]);
        if cost <= best.cost {
            (best.cost, best.routes) = (cost, taken);
        }
    }

    fn branch(&mut self, mut allowed: Routes, taken: Routes, best: &mut Best) {
        // Each further pass is the child in which the last route is ruled out.
        loop {
            self.nodes_left = self.nodes_left.saturating_sub(1);
            self.region.steps += 30 * allowed.iter().map(Vec::len).sum::<usize>();
            let bound = self.region.flow(|j| &allowed[j]);
            let is_useless = |best: &Best| bound >= best.cost - self.gap * (best.cost + self.constant).abs();
            if best.cost.is_finite() && is_useless(best) {
                best.bound = best.bound.min(bound);
                return;
            }
            let (used, mut lawful) = (self.used(&allowed, &taken), taken.clone());
            let refused: Vec<usize> =
                used.iter().filter(|&&(_, j, at)| !self.take(&mut lawful, j, at)).map(|use_| use_.1).collect();
            self.offer(lawful, best);
            let disputed = used.iter().find(|&&(_, j, at)| refused.first() == Some(&j) && !taken[j].contains(&at));
            let Some(&(_, j, at)) = disputed.filter(|_| self.nodes_left > 0) else {
                best.bound = best.bound.min(bound);
                return;
            };
            let (mut narrower, mut more) = (allowed.clone(), taken.clone());
            self.take(&mut more, j, at);
            for (member, routes) in narrower.iter_mut().enumerate() {
                if member == j || self.rules.lenders_per_warehouse {
                    routes.retain(|&route| self.allows(&more, member, route));
                }
            }
            self.branch(narrower, more, best);
            allowed[j].retain(|&route| route != at);
        }
    }
}
