//! Evaluates a plan in one scenario without a general MIP: the scenario splits into regions that share no
//! warehouse, and each is settled by branching on who supplies a node.

mod region;
mod search;
mod several;

use std::rc::Rc;

use super::keys::Route;
use super::network::Network;
use super::roads::Roads;
use super::transport::Transport;
use crate::program::{Evaluated, Recourse};
use region::{Menu, Region};

pub(super) struct RecourseSolver<'a> {
    network: &'a Network,
    first_stage: &'a [f64],
    open_sites: Vec<usize>,
    /// By node, once asked for, over undamaged roads.
    menus: Vec<Option<Rc<Menu>>>,
    transports: Vec<Transport>,
    pub steps: usize,
}

impl<'a> RecourseSolver<'a> {
    pub fn new(network: &'a Network, first_stage: &'a [f64]) -> Self {
        let open_sites =
            network.sites.iter().copied().filter(|&site| network.openness(first_stage, site) > 0.5).collect();
        let transports = vec![Transport::default(); network.commodities().len()];
        Self { network, first_stage, open_sites, menus: vec![None; network.instance.nodes.len()], transports, steps: 0 }
    }

    /// `None` if a node that must have a warehouse in reach has none.
    pub fn evaluate(&mut self, index: usize, hint: Option<&Recourse>, gap: f64, nodes: usize) -> Option<Evaluated> {
        let roads = Roads::new(self.network, index);
        let Roads { network, scenario, .. } = roads;
        let menus: Vec<_> = (0..scenario.demands.len()).map(|j| self.menu(roads, j)).collect();
        if menus.iter().enumerate().any(|(j, menu)| menu.routes.is_empty() && roads.is_covered(j)) {
            return None;
        }
        let hinted: Vec<_> = hint.into_iter().flat_map(|hint| Route::opened_by(hint)).collect();
        let mut holding = 0.0;
        for &site in &self.open_sites {
            let left = |k: usize| {
                scenario.costs[k].holding * scenario.survival(site, k) * self.first_stage[network.stock_column(site, k)]
            };
            holding += network.commodities().map(left).sum::<f64>();
        }
        let mut evaluated = Evaluated { cost: holding, bound: holding, recourse: Vec::new() };
        let regions = regions(&menus);
        for members in &regions {
            let members = members.iter().map(|&j| (&scenario.demands[j], &*menus[j])).collect();
            let mut region = Region::new(roads, self.first_stage, members, &mut self.transports);
            let (rules, constant) = (&network.instance.rules, holding / regions.len() as f64);
            let (cost, bound) = if network.is_linear {
                let all = several::all_routes(&region);
                let cost = region.write(|j| &all[j], false, &mut evaluated.recourse);
                (cost, cost)
            } else if rules.suppliers > 1 {
                let best = several::Search { region: &mut region, rules, gap, constant, nodes_left: nodes.max(1) }
                    .run(&hinted);
                region.write(|j| &best.routes[j], true, &mut evaluated.recourse);
                (best.cost, best.bound)
            } else {
                let start = hint.map(|_| region.nearest_choices(&hinted));
                let best = search::search(&mut region, start, gap, constant, nodes);
                region.write(|j| &best.choices[j..=j], true, &mut evaluated.recourse);
                (best.cost, best.bound)
            };
            evaluated.cost += cost;
            evaluated.bound += bound;
            self.steps += region.take_steps();
        }
        Some(evaluated)
    }

    fn menu(&mut self, roads: Roads, j: usize) -> Rc<Menu> {
        let node = roads.scenario.demands[j].node;
        let mut build = || {
            let menu = Menu::new(roads, j, &self.open_sites);
            self.steps += 60 * menu.routes.len() + 200;
            Rc::new(menu)
        };
        let is_used = |other| other == self.network.instance.place_of(node) || self.open_sites.contains(&other);
        if roads.scenario.roads.touches(is_used) {
            build()
        } else {
            Rc::clone(self.menus[node].get_or_insert_with(build))
        }
    }
}

/// The demands, grouped so that no site supplies two groups.
fn regions(menus: &[Rc<Menu>]) -> Vec<Vec<usize>> {
    let mut regions: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    for (demand, menu) in menus.iter().enumerate() {
        let (mut members, mut sites) = (vec![demand], menu.sources.clone());
        for (others, their_sites) in
            regions.extract_if(.., |region| region.1.iter().any(|site| menu.sources.contains(site)))
        {
            members.extend(others);
            sites.extend(their_sites);
        }
        sites.sort_unstable();
        sites.dedup();
        regions.push((members, sites));
    }
    regions.into_iter().map(|region| region.0).collect()
}
