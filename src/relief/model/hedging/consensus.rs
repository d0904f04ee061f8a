//! The consensus step: each site takes the size and the stock that suit the copies best, under the first stage's rules.

use std::sync::Arc;

use rand::Rng;

use super::routing::Routing;
use crate::program::{ConsensusStep, Integrality, Mip, Random};

/// Each site's rent differs from its true rate by up to this share, so that runs with other seeds choose other sites.
const RENT_NOISE: f64 = 0.25;
/// Halvings in the search for the budget's multiplier.
const BISECTIONS: usize = 24;
/// Microseconds for fitting one commodity to one size.
const STEP_WORK: f64 = 0.01;

/// A way to open a site.
#[derive(Debug, Clone, Copy)]
struct Size {
    column: usize,
    capacity: f64,
    fixed_cost: f64,
}

struct Site {
    sizes: Vec<Size>,
    must_open: bool,
    /// While the sizes are relaxed: the fixed cost of a unit of volume.
    rent: f64,
    first_stock_column: usize,
    /// The demand points within reach.
    covers: Vec<usize>,
}

/// A site's best size, if it opens, and what opening gains over staying closed.
#[derive(Debug, Clone, Copy)]
struct Opening {
    size: usize,
    gain: f64,
}

/// The pull on one site's stock.
#[derive(Clone, Copy)]
struct Pull<'a> {
    target: &'a [f64],
    rho: &'a [f64],
    /// 1 plus the budget's multiplier.
    cost_factor: f64,
}

pub(super) struct FacilityRounding {
    routing: Arc<Routing>,
    sites: Vec<Site>,
    /// For each demand point that must be covered, the sites within reach.
    hubs: Vec<Vec<usize>>,
    budget: f64,
    costs: Vec<f64>,
    /// By commodity.
    volumes: Vec<f64>,
    steps: usize,
}

impl FacilityRounding {
    pub fn new(routing: Arc<Routing>, first_stage: &Mip, random: &mut Random) -> Self {
        let (network, instance) = (&*routing.network, &routing.network.instance);
        let site = |&node: &usize| {
            let size = |size: usize| {
                let column = network.size_column(node, size);
                Size { column, capacity: instance.capacity(node, size), fixed_cost: first_stage.cost[column] }
            };
            let sizes: Vec<_> = network.sizes().map(size).filter(|size| first_stage.upper[size.column] > 0.5).collect();
            let rents = sizes.iter().filter(|size| size.capacity > 0.0).map(|size| size.fixed_cost / size.capacity);
            Site {
                must_open: network.openness(&first_stage.lower, node) > 0.5 || network.must_keep_stock(node),
                rent: rents.reduce(f64::min).unwrap_or(0.0) * random.random_range(1.0 - RENT_NOISE..=1.0 + RENT_NOISE),
                sizes,
                first_stock_column: network.stock_column(node, 0),
                covers: Vec::new(),
            }
        };
        let mut sites: Vec<_> = network.sites.iter().map(site).collect();
        let covered = (0..instance.nodes.len()).filter(|&node| instance.needs_cover(node));
        let hubs: Vec<Vec<_>> =
            covered.map(|node| network.hubs[node].iter().filter_map(|&hub| routing.site_of[hub]).collect()).collect();
        for (point, hubs) in hubs.iter().enumerate() {
            hubs.iter().for_each(|&hub| sites[hub].covers.push(point));
        }
        // The price of the stock that is owned is in the offset, and was never spent.
        let budget = instance.rules.budget.map_or(f64::INFINITY, |budget| budget - first_stage.offset);
        let volumes = instance.commodities.iter().map(|commodity| commodity.volume).collect();
        Self { sites, hubs, budget, costs: first_stage.cost.clone(), volumes, routing, steps: 0 }
    }

    /// Writes the best stock within a capacity, when a unit of volume costs `rent`.
    /// Returns what it gains over holding nothing, and its volume.
    fn fit(&self, site: &Site, pull: Pull, capacity: f64, rent: f64, stock: &mut [f64]) -> (f64, f64) {
        let worth =
            |k: usize| pull.rho[k] * pull.target[k] - pull.cost_factor * self.costs[site.first_stock_column + k];
        let (mut dual, mut volume) = (pull.cost_factor * rent, 0.0);
        // The volume is convex and piecewise linear in its dual, so each Newton step drops a commodity or ends.
        for _ in 0..=stock.len() + 1 {
            let mut slope = 0.0;
            volume = 0.0;
            for (k, (stock, bulk)) in stock.iter_mut().zip(&self.volumes).enumerate() {
                *stock = (worth(k) - dual * bulk).max(0.0) / pull.rho[k];
                volume += bulk * *stock;
                slope += if *stock > 0.0 { bulk * bulk / pull.rho[k] } else { 0.0 };
            }
            if volume <= capacity * (1.0 + 1e-12) {
                break;
            }
            dual += (volume - capacity) / slope;
        }
        let gain = stock.iter().enumerate().map(|(k, stock)| stock * (worth(k) - 0.5 * pull.rho[k] * stock));
        (gain.sum::<f64>(), volume)
    }

    fn best_opening(&self, site: &Site, pull: Pull, stock: &mut [f64]) -> Opening {
        let (unlimited, volume) = self.fit(site, pull, f64::INFINITY, 0.0, stock);
        let mut best = Opening { size: 0, gain: f64::NEG_INFINITY };
        for (at, size) in site.sizes.iter().enumerate() {
            let fixed_cost = pull.cost_factor * size.fixed_cost;
            if unlimited - fixed_cost > best.gain {
                let fits = volume <= size.capacity;
                let gain =
                    if fits { unlimited } else { self.fit(site, pull, size.capacity, 0.0, stock).0 } - fixed_cost;
                best = if gain > best.gain { Opening { size: at, gain } } else { best };
            }
        }
        best
    }

    /// By site, whether it opens: those that gain most, and those that bring every demand point within reach.
    fn choose_sites(&mut self, openings: &[Opening]) -> Vec<bool> {
        let most = self.routing.network.instance.rules.max_warehouses.unwrap_or(usize::MAX);
        let mut wanted: Vec<_> =
            (0..openings.len()).filter(|&site| openings[site].gain > 0.0 && !self.sites[site].must_open).collect();
        wanted.sort_by(|&a, &b| openings[b].gain.total_cmp(&openings[a].gain));
        wanted.truncate(most);
        loop {
            let mut is_open: Vec<_> = self.sites.iter().map(|site| site.must_open).collect();
            wanted.iter().for_each(|&site| is_open[site] = true);
            self.cover(openings, &mut is_open);
            if is_open.iter().filter(|&&is_open| is_open).count() <= most || wanted.pop().is_none() {
                return is_open;
            }
        }
    }

    /// Opens the sites that lose least for each demand point that they bring within reach.
    fn cover(&mut self, openings: &[Opening], is_open: &mut [bool]) {
        let mut is_covered: Vec<_> = self.hubs.iter().map(Vec::is_empty).collect();
        let open = self.sites.iter().zip(&*is_open).filter(|pair| *pair.1);
        open.flat_map(|pair| &pair.0.covers).for_each(|&node| is_covered[node] = true);
        while is_covered.contains(&false) {
            let mut newly = vec![0.0; is_open.len()];
            let uncovered = self.hubs.iter().zip(&is_covered).filter(|pair| !pair.1).flat_map(|pair| pair.0);
            uncovered.for_each(|&hub| newly[hub] += 1.0);
            let loss = |site: usize| (f64::MIN_POSITIVE.sqrt() - openings[site].gain.min(0.0)) / newly[site];
            let useful = (0..newly.len()).filter(|&site| newly[site] > 0.0);
            let Some(site) = useful.min_by(|&a, &b| loss(a).total_cmp(&loss(b))) else { return };
            is_open[site] = true;
            self.sites[site].covers.iter().for_each(|&node| is_covered[node] = true);
            self.steps += newly.len();
        }
    }

    /// The step without the budget, when every first-stage cost counts `cost_factor` times. Returns what it spends.
    fn solve_at(&mut self, all: Pull, integrality: Integrality, first_stage: &mut [f64]) -> f64 {
        let commodities = self.volumes.len();
        let pull = |site: usize| {
            let own = site * commodities..(site + 1) * commodities;
            Pull { target: &all.target[own.clone()], rho: &all.rho[own], ..all }
        };
        if integrality == Integrality::Rounded {
            let mut stock = vec![0.0; commodities];
            let opening = |(at, site)| self.best_opening(site, pull(at), &mut stock);
            let openings: Vec<_> = self.sites.iter().enumerate().map(opening).collect();
            let is_open = self.choose_sites(&openings);
            for ((site, opening), is_open) in self.sites.iter().zip(openings).zip(is_open) {
                let chosen = |at: usize| f64::from(is_open && at == opening.size);
                site.sizes.iter().enumerate().for_each(|(at, size)| first_stage[size.column] = chosen(at));
            }
        }
        for (at, site) in self.sites.iter().enumerate() {
            let is_relaxed = integrality == Integrality::Relaxed && !site.must_open;
            let allowed = site.sizes.iter().filter(|size| is_relaxed || first_stage[size.column] > 0.5);
            // Where the site's own space is the limit, several sizes hold the same.
            let rank =
                |a: &&Size, b: &&Size| a.capacity.total_cmp(&b.capacity).then(b.fixed_cost.total_cmp(&a.fixed_cost));
            let largest = allowed.max_by(rank).copied();
            let stock = &mut first_stage[site.first_stock_column..][..commodities];
            let Some(largest) = largest else {
                stock.fill(0.0);
                continue;
            };
            let (_, volume) =
                self.fit(site, pull(at), largest.capacity, if is_relaxed { site.rent } else { 0.0 }, stock);
            if is_relaxed {
                site.sizes.iter().for_each(|size| first_stage[size.column] = 0.0);
                first_stage[largest.column] = if volume > 0.0 { (volume / largest.capacity).min(1.0) } else { 0.0 };
            }
        }
        self.steps += 4 * all.target.len();
        self.costs.iter().zip(&*first_stage).map(|(cost, value)| cost * value).sum()
    }
}

impl ConsensusStep for FacilityRounding {
    fn solve(&mut self, target: &[f64], rho: &[f64], integrality: Integrality, first_stage: &mut [f64]) -> f64 {
        let budget = self.budget;
        // The search is over the inverse of the cost factor, which lies between 0 and 1.
        let mut is_affordable = |inverse: f64| {
            self.solve_at(Pull { target, rho, cost_factor: 1.0 / inverse }, integrality, first_stage) <= budget
        };
        if !is_affordable(1.0) {
            let (mut affordable, mut too_dear) = (1e-9, 1.0);
            for _ in 0..BISECTIONS {
                let middle = 0.5 * (affordable + too_dear);
                *(if is_affordable(middle) { &mut affordable } else { &mut too_dear }) = middle;
            }
            is_affordable(affordable);
        }
        STEP_WORK * std::mem::take(&mut self.steps) as f64
    }
}
