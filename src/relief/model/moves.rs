//! Rounds fractional facilities to a plan, and changes a plan into one nearby.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::network::Network;
use super::owned;
use crate::program::{Mip, Random};

/// A first stage being edited.
pub(super) struct Draft<'a> {
    network: &'a Network,
    first_stage: &'a Mip,
    values: Vec<f64>,
    pub has_unlimited_size: bool,
}

impl<'a> Draft<'a> {
    pub fn new(network: &'a Network, first_stage: &'a Mip, values: &[f64]) -> Self {
        Self { network, first_stage, values: values.to_vec(), has_unlimited_size: false }
    }

    /// Gathers scattered stock into few, well filled warehouses, from the largest size down.
    pub fn round(mut self, random: &mut Random) -> Vec<f64> {
        let network = self.network;
        let mut sizes: Vec<_> = network.sizes().collect();
        sizes.sort_by(|&a, &b| network.instance.sizes[b].capacity.total_cmp(&network.instance.sizes[a].capacity));
        let mut waiting: Vec<_> = network.sites.iter().copied().filter(|&site| !self.is_fixed(site)).collect();
        let weight: Vec<_> = (0..network.instance.nodes.len()).map(|_| random.random_range(0.7..1.0)).collect();
        let radius = network.span * random.random_range(0.2..0.6);
        // No warehouse of unlimited size is ever well filled, so it is compared with what an open site holds.
        let usual_volume = if self.has_unlimited_size {
            let sum = |of: &dyn Fn(usize) -> f64| network.sites.iter().map(|&site| of(site)).sum::<f64>();
            sum(&|site| self.volume(site)) / sum(&|site| network.openness(&self.values, site)).max(1.0).ceil() / 2.0
        } else {
            f64::INFINITY
        };
        for &site in &waiting {
            self.set_size(site, None);
        }
        for size in sizes {
            let fill = random.random_range(0.45..0.85);
            let worthwhile = |site: usize| network.instance.capacity(site, size).min(usual_volume) * fill;
            loop {
                let near = |site: usize| {
                    waiting.iter().copied().filter(move |&other| network.instance.distance(other, site) <= radius)
                };
                let pull = |site: usize| near(site).map(|other| self.volume(other)).sum::<f64>();
                let filled =
                    waiting.iter().copied().filter(|&site| self.volume(site) > 0.0 && pull(site) >= worthwhile(site));
                let Some(site) =
                    filled.max_by(|&a, &b| (weight[a] * self.volume(a)).total_cmp(&(weight[b] * self.volume(b))))
                else {
                    break;
                };
                let mut donors: Vec<_> = near(site).filter(|&other| other != site).collect();
                donors.sort_by(|&a, &b| {
                    network.instance.distance(a, site).total_cmp(&network.instance.distance(b, site))
                });
                self.set_size(site, Some(size));
                for donor in donors {
                    self.pour(donor, site, 1.0);
                }
                waiting.retain(|&other| other != site);
            }
        }
        self.finish(random)
    }

    /// Moves, resizes, opens or closes a warehouse; now and then two at once.
    pub fn neighbour(mut self, random: &mut Random) -> Vec<f64> {
        let mut focus = None;
        for _ in 0..*[1, 1, 1, 2, 2, 3].choose(random).unwrap_or(&1) {
            focus = self.change_a_site(focus, random).or(focus);
        }
        self.finish(random)
    }

    /// Shifts stock between warehouses near each other.
    pub fn shake(mut self, random: &mut Random) -> Vec<f64> {
        let open = self.sites(true);
        for _ in 0..random.random_range(1..=3) {
            let Some(&site) = open.choose(random) else { break };
            let other = self.near(site, &open, random).filter(|_| random.random_bool(0.7));
            let only = self.network.commodities().choose(random).filter(|_| random.random_bool(0.4));
            let share = random.random_range(0.0..1.0_f64).powi(2);
            let grow = random.random_bool(0.5);
            for k in self.network.commodities().filter(|&k| only.is_none_or(|only| only == k)) {
                let column = self.network.stock_column(site, k);
                let moved = share * self.values[column];
                self.values[column] += if other.is_none() && grow { moved } else { -moved };
                if let Some(other) = other {
                    self.values[self.network.stock_column(other, k)] += moved;
                }
            }
        }
        self.tidy()
    }

    /// Leaves no stock at a closed site, and none beyond a capacity or the budget, and none that is only a solver's
    /// noise.
    pub fn tidy(mut self) -> Vec<f64> {
        let instance = &self.network.instance;
        if !instance.owned.is_empty() || !instance.rules.may_buy {
            owned::balance(self.network, self.first_stage, &mut self.values);
            return self.values;
        }
        for &site in &self.network.sites {
            for (k, &negligible) in self.network.negligible_stock.iter().enumerate() {
                let stock = &mut self.values[self.network.stock_column(site, k)];
                *stock = if *stock < negligible { 0.0 } else { *stock };
            }
            let volume = self.volume(site);
            match self.capacity(site) {
                Some(capacity) if volume > capacity => self.scale_stock(site, capacity / volume),
                Some(_) => {}
                None => self.scale_stock(site, 0.0),
            }
        }
        let spent = self.first_stage.objective(&self.values);
        if let Some(budget) = self.network.instance.rules.budget.filter(|&budget| spent > budget) {
            let continuous = (0..self.values.len()).filter(|&j| !self.first_stage.integer[j]);
            let purchases: f64 = continuous.map(|j| self.first_stage.cost[j] * self.values[j]).sum();
            for &site in &self.network.sites {
                self.scale_stock(site, (1.0 - (spent - budget) / purchases).max(0.0));
            }
        }
        self.values
    }

    /// Returns the site that changed.
    fn change_a_site(&mut self, focus: Option<usize>, random: &mut Random) -> Option<usize> {
        let (open, closed) = (self.sites(true), self.sites(false));
        let movable: Vec<_> = open.iter().copied().filter(|&site| !self.is_fixed(site)).collect();
        let site =
            focus.and_then(|focus| self.near(focus, &movable, random)).or_else(|| movable.choose(random).copied());
        let any_size = self.network.sizes().choose(random);
        match (random.random_range(0..10), site) {
            (0..4, Some(site)) => {
                let target = self.near(site, &closed, random)?;
                self.set_size(target, self.network.size_at(&self.values, site));
                self.pour(site, target, 1.0);
                self.set_size(site, None);
                Some(target)
            }
            (4, Some(site)) => {
                let other = self.near(site, &movable, random)?;
                let (from, to) = (self.network.size_column(site, 0), self.network.size_column(other, 0));
                (0..self.network.sizes().len() + self.network.commodities().len())
                    .for_each(|at| self.values.swap(from + at, to + at));
                Some(other)
            }
            (kind @ 5..8, Some(site)) => {
                self.set_size(site, any_size.filter(|_| kind == 5));
                self.even_out(site, &open);
                Some(site)
            }
            _ => {
                let site = focus
                    .and_then(|focus| self.near(focus, &closed, random))
                    .or_else(|| closed.choose(random).copied())?;
                self.set_size(site, any_size);
                let donor = self.near(site, &open, random)?;
                self.pour(donor, site, random.random_range(0.2..0.6));
                Some(site)
            }
        }
    }

    /// Passes the stock that no longer fits a site on to the nearest warehouses with room.
    fn even_out(&mut self, site: usize, open: &[usize]) {
        let capacity = self.capacity(site).unwrap_or(0.0);
        for other in self.by_distance(site, open) {
            if self.volume(site) > capacity {
                self.pour(site, other, 1.0 - capacity / self.volume(site));
            }
        }
    }

    /// Opens the cheapest warehouses that bring every node within reach.
    fn finish(mut self, random: &mut Random) -> Vec<f64> {
        let network = self.network;
        self.make_room_for_owned_stock();
        let nodes = &network.instance.nodes;
        let mut uncovered: Vec<_> = (0..nodes.len()).filter(|&node| network.instance.needs_cover(node)).collect();
        loop {
            uncovered
                .retain(|&node| network.hubs[node].iter().all(|&hub| network.size_at(&self.values, hub).is_none()));
            let mut covers = vec![0.0; nodes.len()];
            uncovered.iter().flat_map(|&node| &network.hubs[node]).for_each(|&hub| covers[hub] += 1.0);
            let options = network
                .sites
                .iter()
                .filter(|&&site| covers[site] > 0.0)
                .flat_map(|&site| network.sizes().map(move |size| (site, size)));
            let dearness = |(site, size): (usize, usize)| {
                (nodes[site].fixed_costs[size] + 1e-9) / covers[site] * random.random_range(1.0..1.2)
            };
            let options: Vec<_> = options.collect();
            let cheapest = options.iter().copied().map(dearness).zip(&options).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, &(site, size))) = cheapest else { return self.tidy() };
            self.set_size(site, Some(size));
        }
    }

    /// Opens the sites whose stock must stay, and then those that hold most until all that is owned has a place.
    fn make_room_for_owned_stock(&mut self) {
        let (network, instance) = (self.network, &self.network.instance);
        let mut owners: Vec<_> = instance.owned.iter().map(|(node, stock)| (*node, instance.volume(stock))).collect();
        let volume: f64 = owners.iter().map(|owner| owner.1).sum();
        owners.retain(|owner| network.is_site(owner.0) && !self.is_fixed(owner.0));
        owners.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (site, own) in owners {
            let room = |is_counted: &dyn Fn(usize) -> bool| {
                network
                    .sites
                    .iter()
                    .filter(|&&to| is_counted(to))
                    .filter_map(|&to| self.capacity(to))
                    .reduce(|a, b| a + b)
            };
            let is_needed = network.must_keep_stock(site)
                || room(&|_| true).is_none_or(|room| room < volume)
                || room(&|to| instance.barred_moves.binary_search(&(site, to)).is_err()).is_none_or(|room| room < own);
            if is_needed && self.capacity(site).is_none_or(|capacity| capacity < own) {
                self.set_size(site, Some(instance.cheapest_size(site, own)));
            }
        }
    }

    /// One of `sites` other than `site`, the nearer the likelier.
    fn near(&self, site: usize, sites: &[usize], random: &mut Random) -> Option<usize> {
        let ranked = self.by_distance(site, sites);
        let patience = 1.0 / (2.0 + ranked.len() as f64 / 20.0);
        ranked.iter().copied().find(|_| random.random_bool(patience)).or(ranked.first().copied())
    }

    fn by_distance(&self, site: usize, sites: &[usize]) -> Vec<usize> {
        let distance = |other| self.network.instance.distance(site, other);
        let mut others: Vec<_> = sites.iter().copied().filter(|&other| other != site).collect();
        others.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        others
    }

    /// Moves up to `share` of one site's stock to another, as far as it fits.
    fn pour(&mut self, from: usize, to: usize, share: f64) {
        let room = self.capacity(to).unwrap_or(0.0) - self.volume(to);
        let share = share.min(room.max(0.0) / self.volume(from).max(f64::MIN_POSITIVE));
        for k in self.network.commodities() {
            self.values[self.network.stock_column(to, k)] += share * self.values[self.network.stock_column(from, k)];
        }
        self.scale_stock(from, 1.0 - share);
    }

    fn scale_stock(&mut self, site: usize, factor: f64) {
        self.network.commodities().for_each(|k| self.values[self.network.stock_column(site, k)] *= factor);
    }

    fn set_size(&mut self, site: usize, chosen: Option<usize>) {
        self.network
            .sizes()
            .for_each(|size| self.values[self.network.size_column(site, size)] = f64::from(chosen == Some(size)));
    }

    fn sites(&self, open: bool) -> Vec<usize> {
        self.network
            .sites
            .iter()
            .copied()
            .filter(|&site| self.network.size_at(&self.values, site).is_some() == open)
            .collect()
    }

    fn is_fixed(&self, site: usize) -> bool {
        self.network.openness(&self.first_stage.lower, site) > 0.5
    }

    fn volume(&self, site: usize) -> f64 {
        self.network.volume_at(&self.values, site)
    }

    /// Nothing where the site is closed.
    fn capacity(&self, site: usize) -> Option<f64> {
        self.network.size_at(&self.values, site).map(|size| self.network.instance.capacity(site, size))
    }
}
