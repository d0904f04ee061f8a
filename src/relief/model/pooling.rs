//! Where the relaxation lets a node pool the stock of more suppliers than it may have, and how to branch on that.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::keys::Route;
use super::roads::Roads;
use super::suppliers::Supplier;
use super::transport::Transport;
use crate::program::{Choice, Region, Split};
use crate::relief::is_within;

/// A smaller part of a node's demand is noise.
const TRICKLE: f64 = 1e-7;
/// The flows go through a hub that is at least this open. What other hubs would save goes into the subgradient of their
/// sizes.
const OPEN_HUB: f64 = 0.05;

/// What a region of the branching tree says about one scenario.
#[derive(Clone, Copy)]
pub(super) struct Within<'a> {
    pub roads: Roads<'a>,
    pub region: Option<&'a Region>,
    pub first_stage: &'a [f64],
}

impl<'a> Within<'a> {
    /// The choices of this scenario, with a key in this range, that the region forbids.
    fn forbidden(&self, keys: RangeInclusive<u64>) -> &'a [Choice] {
        let all = self.region.map_or(&[][..], |region| &region.forbidden);
        let begin = all.partition_point(|&choice| choice < (self.roads.index, *keys.start()));
        &all[begin..all.partition_point(|&choice| choice <= (self.roads.index, *keys.end()))]
    }

    fn allows(&self, j: usize, role: Role, site: usize) -> bool {
        self.region.is_none_or(|region| !region.forbids((self.roads.index, role.key(j, site))))
    }

    /// The forbidden choices on which a cut over [`Self::suppliers`] depends.
    pub fn conditions(&self) -> Vec<Choice> {
        self.forbidden(0..=u64::MAX).to_vec()
    }

    fn is_split(&self, j: usize) -> bool {
        !self.forbidden(Role::Hub.key(j, 0)..=Role::Hub.key(j + 1, 0) - 1).is_empty()
    }

    /// The sites that may still supply the scenario's `j`th demand, by the routes that are left but for those of
    /// [`Self::loans_through_closed_hubs`].
    pub fn suppliers(&self, j: usize) -> Cow<'a, [Supplier]> {
        let all = self.roads.suppliers(j);
        if !self.is_split(j) {
            return all;
        }
        let (hubs, open_hubs) = (self.hubs(j), self.open_hubs(j));
        let narrowed = |&Supplier { site, direct, lateral }: &Supplier| {
            let lends = lateral.is_finite() && self.allows(j, Role::Lender, site);
            Supplier {
                site,
                direct: if hubs.contains(&site) { direct } else { f64::INFINITY },
                lateral: if lends { self.shortest_loan(j, site, &open_hubs).0 } else { f64::INFINITY },
            }
        };
        all.iter().map(narrowed).collect()
    }

    /// The hubs that would shorten the supplier's way to the `j`th demand if they were open, each with that way.
    pub fn loans_through_closed_hubs(&self, j: usize, supplier: Supplier) -> Vec<(usize, Supplier)> {
        if self.roads.network.instance.rules.lenders == 0
            || !self.is_split(j)
            || !self.allows(j, Role::Lender, supplier.site)
        {
            return Vec::new();
        }
        let through = |hub| (hub, Supplier { lateral: self.shortest_loan(j, supplier.site, &[hub]).0, ..supplier });
        self.hubs(j).into_iter().map(through).filter(|loan| loan.1.lateral < supplier.lateral).collect()
    }

    fn open_hubs(&self, j: usize) -> Vec<usize> {
        let is_open =
            |&hub: &usize| !self.is_split(j) || self.roads.network.openness(self.first_stage, hub) >= OPEN_HUB;
        self.hubs(j).into_iter().filter(is_open).collect()
    }

    /// Those of `hubs` through which the lender reaches the `j`th demand.
    pub fn hubs_on_the_way(self, j: usize, lender: usize, hubs: &[usize]) -> impl Iterator<Item = usize> {
        hubs.iter().copied().filter(move |&hub| self.shortest_loan(j, lender, &[hub]).0.is_finite())
    }

    pub fn hubs(&self, j: usize) -> Vec<usize> {
        self.roads.hubs(j).iter().copied().filter(|&hub| self.allows(j, Role::Hub, hub)).collect()
    }

    /// The length of the lender's shortest way through one of `hubs`, infinite if out of reach, and that hub.
    fn shortest_loan(&self, j: usize, lender: usize, hubs: &[usize]) -> (f64, usize) {
        let node = self.roads.scenario.demands[j].node;
        let through = |&hub: &usize| (self.roads.length(Route { node, hub, lender: Some(lender) }), hub);
        let ways = hubs.iter().filter(|&&hub| hub != lender).map(through);
        let within_reach = ways.filter(|way| is_within(way.0, self.roads.network.instance.reach_of(node)));
        within_reach.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, lender))
    }

    /// The splits that would stop these flows from `sources`.
    pub fn splits(&self, sources: &[usize], transports: &[Transport]) -> Vec<Split> {
        let (network, rules) = (self.roads.network, &self.roads.network.instance.rules);
        let allowed = network.most_suppliers() as usize;
        let most_hubs = rules.suppliers.clamp(1, network.sites.len().max(1));
        let mut splits = Vec::new();
        for j in 0..self.roads.scenario.demands.len() {
            let mut suppliers: Vec<_> =
                (0..sources.len()).filter_map(|at| Supply::of(transports, j, at, sources[at])).collect();
            if suppliers.len() <= 1 {
                continue;
            }
            suppliers.sort_by(|a, b| b.saving.total_cmp(&a.saving));
            let savings: Vec<_> = suppliers.iter().map(|supply| (supply.site, supply.saving)).collect();
            if rules.lenders == 0 {
                splits.extend(self.split(j, &[Role::Hub], &savings, allowed));
            } else {
                splits.extend(self.split(j, &[Role::Hub, Role::Lender], &savings, allowed));
                let [hubs, lenders] = self.roles(j, &suppliers, transports);
                splits.extend(self.split(j, &[Role::Hub], &hubs, most_hubs));
                splits.extend(self.split(j, &[Role::Lender], &lenders, allowed - most_hubs));
            }
        }
        splits
    }

    /// The hubs and the lenders that these supplies use, the most important first. Each comes with an estimate of what
    /// it would cost to do without it: a lender's supply goes short, and a hub's goes through the first hub if it can.
    fn roles(&self, j: usize, supplies: &[Supply], transports: &[Transport]) -> [Vec<(usize, f64)>; 2] {
        let (suppliers, allowed, costs) = (self.suppliers(j), self.open_hubs(j), &self.roads.scenario.costs);
        let (mut hubs, mut lenders) = (Vec::<(usize, f64)>::new(), Vec::new());
        for &Supply { site, at, saving, chief_commodity } in supplies {
            let Some(supplier) = suppliers.iter().find(|supplier| supplier.site == site) else { continue };
            let direct = Supplier { lateral: f64::INFINITY, ..*supplier };
            let is_lent = supplier.cheapest(&costs[chief_commodity]) < direct.cheapest(&costs[chief_commodity]);
            lenders.extend(is_lent.then_some((site, saving)));
            let hub = if is_lent { self.shortest_loan(j, site, &allowed).1 } else { site };
            let first_hub = hubs.first().map_or(hub, |first| first.0);
            let detour = Supplier { site, direct: f64::INFINITY, lateral: self.shortest_loan(j, site, &[first_hub]).0 };
            let surcharge = |(transport, costs): (&Transport, _)| {
                let flow = transport.flow[j * transport.supply.len() + at];
                if flow > 0.0 { flow * (detour.cheapest(costs) - supplier.cheapest(costs)) } else { 0.0 }
            };
            let loss = transports.iter().zip(costs).map(surcharge).sum::<f64>().clamp(0.0, saving);
            match hubs.iter_mut().find(|known| known.0 == hub) {
                Some(known) => known.1 += loss,
                None => hubs.push((hub, loss)),
            }
        }
        [hubs, lenders]
    }

    /// If more than `most` sites are `in_use` in these roles, the first `most` + 1 of them become centres, and every
    /// site joins the territory of the nearest. Any recourse does without at least one of these territories.
    fn split(&self, j: usize, roles: &[Role], in_use: &[(usize, f64)], most: usize) -> Option<Split> {
        let centres = in_use.get(..=most)?;
        let mut territories = vec![Vec::new(); centres.len()];
        for &Supplier { site, .. } in self.roads.suppliers(j).iter() {
            let distance = |&(centre, _): &(usize, f64)| {
                if centre == site { -1.0 } else { self.roads.network.instance.distance(centre, site) }
            };
            let nearest =
                (0..centres.len()).min_by(|&a, &b| distance(&centres[a]).total_cmp(&distance(&centres[b])))?;
            let open = roles.iter().filter(|&&role| self.allows(j, role, site));
            territories[nearest].extend(open.map(|role| role.key(j, site)));
        }
        let on = (self.roads.index, roles[0].key(j, roles.len()));
        Some(Split { on, excess: in_use[most..].iter().map(|site| site.1).sum(), parts: territories })
    }
}

/// How a site helps a node.
#[derive(Clone, Copy)]
enum Role {
    Hub,
    Lender,
}

impl Role {
    /// The choice that the site has this role for a scenario's `j`th demand. The keys of one demand are consecutive.
    fn key(self, j: usize, site: usize) -> u64 {
        (j as u64) << 33 | (self as u64) << 32 | site as u64
    }
}

/// What one node gets from one site.
struct Supply {
    site: usize,
    /// Its place among the sources.
    at: usize,
    /// Beside going short.
    saving: f64,
    /// The commodity that saves the most.
    chief_commodity: usize,
}

impl Supply {
    fn of(transports: &[Transport], j: usize, at: usize, site: usize) -> Option<Self> {
        let mut supply = Self { site, at, saving: 0.0, chief_commodity: 0 };
        let mut most_saved = 0.0;
        for (k, transport) in transports.iter().enumerate() {
            let arc = j * transport.supply.len() + at;
            let flow = transport.flow[arc];
            if flow > TRICKLE * transport.demand[j] && transport.supply[at] > 0.0 {
                let saving = flow * (transport.worth(j) - transport.cost[arc]).max(0.0);
                supply.saving += saving;
                if saving > most_saved {
                    (most_saved, supply.chief_commodity) = (saving, k);
                }
            }
        }
        (supply.saving > 0.0).then_some(supply)
    }
}
