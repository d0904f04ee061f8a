//! Who can reach whom, and where each first-stage decision sits among the columns.

use std::sync::Arc;

use super::departures::{Departure, departures};
use super::reduction::has_no_supplier_limit;
use super::suppliers::Suppliers;
use crate::relief::{Instance, is_within};

/// Sites are named by their node throughout.
pub(super) struct Network {
    pub instance: Arc<Instance>,
    /// The candidates that are allowed to open.
    pub sites: Vec<usize>,
    first_column: Vec<Option<usize>>,
    /// By node: the sites that can serve it over undamaged roads.
    pub hubs: Vec<Vec<usize>>,
    pub suppliers: Suppliers,
    /// By node: coordinates that need no map, namely its distances from a few nodes far apart.
    pub positions: Vec<Vec<f64>>,
    /// By commodity: less stock than this is a solver's noise.
    pub negligible_stock: Vec<f64>,
    pub departures: Vec<Departure>,
    /// The reach, or where there is no limit, the length of the longest route over undamaged roads.
    pub span: f64,
    /// The commodities and sites whose owned stock cannot leave, in order.
    kept: Vec<(usize, usize)>,
    pub has_no_supplier_limit: bool,
    /// Whether a scenario is a plain transportation problem: any number of suppliers, and no loans.
    pub is_linear: bool,
}

impl Network {
    pub fn new(instance: Arc<Instance>) -> Self {
        let nodes = 0..instance.nodes.len();
        let existing = |i: usize| instance.rules.existing.iter().any(|warehouse| warehouse.0 == i);
        let allowed = |&i: &usize| (instance.nodes[i].candidate || existing(i)) && !instance.rules.closed.contains(&i);
        let sites: Vec<_> = nodes.clone().filter(allowed).collect();
        let mut first_column = vec![None; nodes.len()];
        for (position, &site) in sites.iter().enumerate() {
            first_column[site] = Some(position * (instance.sizes.len() + instance.commodities.len()));
        }
        let hubs_of =
            |j| sites.iter().copied().filter(|&h| is_within(instance.distance(h, j), instance.reach_of(j))).collect();
        let hubs: Vec<Vec<_>> = nodes.map(hubs_of).collect();
        let suppliers = Suppliers::new(Arc::clone(&instance), sites.clone());
        let longest = instance.distances.iter().copied().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
        let positions = positions(&instance, longest);
        let negligible_stock = (0..instance.commodities.len()).map(|k| negligible_stock(&instance, k)).collect();
        let (departures, has_no_supplier_limit) = (departures(&instance, &sites), has_no_supplier_limit(&instance));
        let is_linear = has_no_supplier_limit && instance.rules.lenders == 0;
        Self {
            span: if instance.max_distance.is_finite() { instance.max_distance } else { 2.0 * longest },
            kept: kept_in_place(&instance, &sites),
            departures,
            has_no_supplier_limit,
            is_linear,
            instance,
            sites,
            first_column,
            hubs,
            suppliers,
            positions,
            negligible_stock,
        }
    }

    pub fn sizes(&self) -> std::ops::Range<usize> {
        0..self.instance.sizes.len()
    }

    pub fn commodities(&self) -> std::ops::Range<usize> {
        0..self.instance.commodities.len()
    }

    /// A node's warehouses and their lenders.
    pub fn most_suppliers(&self) -> f64 {
        let rules = &self.instance.rules;
        let [hubs, lenders] = [rules.suppliers, rules.lenders].map(|most| most.min(self.sites.len()) as f64);
        hubs.max(1.0) + if rules.lenders_per_warehouse { hubs * lenders } else { lenders }
    }

    /// What a site must keep because it is owned there and cannot be moved.
    pub fn least_stock(&self, site: usize, commodity: usize) -> f64 {
        if self.kept.binary_search(&(commodity, site)).is_ok() { self.instance.owned_at(site, commodity) } else { 0.0 }
    }

    pub fn must_keep_stock(&self, site: usize) -> bool {
        self.commodities().any(|k| self.least_stock(site, k) > 0.0)
    }

    /// Whether opening the site costs nothing and changes nothing but what it can hold. It is then open in every plan.
    pub fn opens_for_free(&self, site: usize) -> bool {
        let is_free = self.instance.nodes[site].fixed_costs == [0.0];
        is_free && self.is_linear && self.instance.rules.max_warehouses.is_none()
    }

    pub fn is_site(&self, node: usize) -> bool {
        self.first_column.get(node).is_some_and(Option::is_some)
    }

    pub fn size_column(&self, site: usize, size: usize) -> usize {
        self.first_column[site].unwrap_or_default() + size
    }

    pub fn stock_column(&self, site: usize, commodity: usize) -> usize {
        self.size_column(site, self.instance.sizes.len() + commodity)
    }

    /// Σ over sizes of y.
    pub fn openness(&self, first_stage: &[f64], site: usize) -> f64 {
        self.sizes().map(|size| first_stage[self.size_column(site, size)]).sum()
    }

    pub fn size_at(&self, first_stage: &[f64], site: usize) -> Option<usize> {
        self.sizes().find(|&size| first_stage[self.size_column(site, size)] > 0.5)
    }

    pub fn volume_at(&self, first_stage: &[f64], site: usize) -> f64 {
        self.commodities().map(|k| self.instance.commodities[k].volume * first_stage[self.stock_column(site, k)]).sum()
    }
}

fn kept_in_place(instance: &Instance, sites: &[usize]) -> Vec<(usize, usize)> {
    let owners = (0..instance.commodities.len()).flat_map(|k| instance.owned.iter().map(move |owned| (k, owned.0)));
    let can_leave = |k, from| sites.iter().any(|&to| to != from && instance.move_cost(from, to, k).is_finite());
    owners.filter(|&(k, from)| !instance.rules.may_move || !can_leave(k, from)).collect()
}

fn positions(instance: &Instance, longest: f64) -> Vec<Vec<f64>> {
    let nodes = instance.nodes.len();
    let distance = |from, to| instance.distance(from, to).min(2.0 * longest);
    let mut anchors = vec![0];
    for _ in 0..3 {
        let isolation = |j: usize| anchors.iter().map(|&anchor| distance(anchor, j)).fold(f64::INFINITY, f64::min);
        anchors.extend((0..nodes).max_by(|&a, &b| isolation(a).total_cmp(&isolation(b))));
    }
    (0..nodes).map(|j| anchors.iter().map(|&anchor| distance(anchor, j)).collect()).collect()
}

/// A ten-millionth of the smallest demand, or of what the smallest warehouse holds if that is less.
fn negligible_stock(instance: &Instance, commodity: usize) -> f64 {
    let demands =
        instance.scenarios.iter().flat_map(|scenario| &scenario.demands).map(|need| need.quantities[commodity]);
    let capacities =
        instance.sizes.iter().map(|size| size.capacity).chain(instance.nodes.iter().map(|node| node.capacity));
    let rooms = capacities.map(|capacity| capacity / instance.commodities[commodity].volume);
    1e-7 * demands.chain(rooms).filter(|&amount| amount > 0.0).fold(f64::INFINITY, f64::min)
}
