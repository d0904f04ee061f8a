//! One scenario's flows when each node may draw on only so many suppliers, as a linear model over the open sites.
//!
//! A *share* says how far a node counts on a site. It is at most the site's y, a node's shares add up to at most the
//! suppliers allowed, and a flow is at most its share of the demand and of the warehouse's surviving volume.

use super::network::Network;
use super::transport::Transport;
use crate::program::Mip;
use crate::relief::{Demand, Scenario};
use crate::solver::{Clock, Model};

const NONE: f64 = f64::INFINITY;
/// A site that is open by less is left out. The duals then give a slightly lower cut, which is just as true.
const HARDLY_OPEN: f64 = 0.02;

/// The most volume that a warehouse can have left after the storm.
pub(super) fn room(network: &Network, scenario: &Scenario, site: usize, size: usize) -> f64 {
    network.instance.capacity(site, size)
        * network.commodities().map(|k| scenario.survival(site, k)).fold(0.0, f64::max)
}

pub(super) fn needed_volume(network: &Network, demand: &Demand) -> f64 {
    network.commodities().map(|k| network.instance.commodities[k].volume * demand.quantities[k]).sum()
}

/// The transportation problems of one scenario, whose sources are these sites.
pub(super) struct FewSuppliers<'a> {
    pub network: &'a Network,
    pub first_stage: &'a [f64],
    pub scenario: &'a Scenario,
    pub sources: &'a [usize],
}

impl FewSuppliers<'_> {
    /// Whether the flows as they are keep the limit.
    pub fn holds(&self, transports: &[Transport]) -> bool {
        let (network, instance) = (self.network, &self.network.instance);
        self.scenario.demands.iter().enumerate().all(|(j, demand)| {
            let needed = needed_volume(network, demand);
            let mut shares = 0.0;
            for (at, &site) in self.sources.iter().enumerate() {
                let flow = |k: usize| transports[k].flow[j * self.sources.len() + at];
                let sent = || network.commodities().filter(|&k| flow(k) > 0.0);
                let Some(fraction) = sent().map(|k| flow(k) / demand.quantities[k]).reduce(f64::max) else { continue };
                let volume: f64 = sent().map(|k| flow(k) * instance.commodities[k].volume).sum();
                // Judged by the smallest size in use, which can only overstate the share.
                let least_room = self.sizes(site).map(|size| size.1).fold(needed, f64::min);
                let share = if volume > 0.0 { fraction.max(volume / least_room) } else { fraction };
                if share > transports[0].share[j * self.sources.len() + at] + 1e-9 {
                    return false;
                }
                shares += share;
            }
            shares <= network.most_suppliers() + 1e-9
        })
    }

    fn openness(&self, source: usize) -> f64 {
        self.network.openness(self.first_stage, self.sources[source])
    }

    /// The y and the room of each size that the site has some of.
    fn sizes(&self, site: usize) -> impl Iterator<Item = (f64, f64)> {
        let own = move |size| (self.first_stage[self.network.size_column(site, size)], size);
        let in_use = self.network.sizes().map(own).filter(|size| size.0 > 1e-9);
        in_use.map(move |(open, size)| (open, room(self.network, self.scenario, site, size)))
    }

    /// Replaces the flows and duals by those under the limit; a site that is left out gets no dual, but NaN.
    /// Returns what one more supplier would save each node, and the work.
    pub fn solve_duals(&self, transports: &mut [Transport]) -> Option<(Vec<f64>, f64)> {
        let (commodities, sources) = (&self.network.instance.commodities, self.sources.len());
        let fairness = self.network.instance.rules.fairness;
        let is_open = |&at: &usize| self.openness(at) >= HARDLY_OPEN;
        let open: Vec<_> = (0..sources).filter(is_open).collect();
        let (mut mip, mut outflows) = (Mip::default(), vec![Vec::new(); sources * commodities.len()]);
        let (mut limit_rows, mut demand_rows, mut flow_columns) = (Vec::new(), Vec::new(), Vec::new());
        for (j, demand) in self.scenario.demands.iter().enumerate() {
            let needed = needed_volume(self.network, demand);
            let wanted = || (0..commodities.len()).filter(|&k| demand.quantities[k] > 0.0);
            let (mut inflows, mut shares) = (vec![Vec::new(); commodities.len()], Vec::new());
            for &at in open.iter().filter(|&&at| transports[0].cost[j * sources + at].is_finite()) {
                // The sizes that could serve the node alone have one share between them.
                let (ample, mut rooms): (Vec<_>, Vec<_>) =
                    self.sizes(self.sources[at]).partition(|size| size.1 >= needed);
                let is_scant = !rooms.is_empty();
                rooms.extend((!ample.is_empty()).then(|| (ample.iter().map(|size| size.0).sum(), needed)));
                let usable = transports[0].share[j * sources + at] / self.openness(at);
                let add_share = |(open, room): (f64, f64)| (mip.add_column(0.0, 0.0, usable * open, false), room);
                let rooms: Vec<_> = rooms.into_iter().map(add_share).collect();
                shares.extend(rooms.iter().map(|room| (room.0, 1.0)));
                let mut volume = Vec::new();
                // A flow's column is its part of the demand. All of it is charged holding, so that no cost is negative.
                for k in wanted() {
                    let (transport, bulk) = (&transports[k], commodities[k].volume * demand.quantities[k]);
                    let cost =
                        (transport.cost[j * sources + at] + self.scenario.costs[k].holding) * demand.quantities[k];
                    let flow = mip.add_column(cost, 0.0, NONE, false);
                    flow_columns.push((k, j, at, flow));
                    let most = |&(share, room): &(usize, f64)| (share, if bulk > room { -room / bulk } else { -1.0 });
                    mip.add_row(-NONE, 0.0, rooms.iter().map(most).chain([(flow, 1.0)]));
                    volume.push((flow, bulk / needed));
                    inflows[k].push((flow, 1.0));
                    outflows[k * sources + at].push((flow, demand.quantities[k]));
                }
                if is_scant {
                    mip.add_row(
                        -NONE,
                        0.0,
                        volume.into_iter().chain(rooms.iter().map(|&(share, room)| (share, -room / needed))),
                    );
                }
            }
            limit_rows.push(mip.rows());
            mip.add_row(-NONE, self.network.most_suppliers(), shares);
            for k in wanted() {
                demand_rows.push((j, k, mip.rows()));
                let mut add_shortage = |weight: f64, most: f64| {
                    let penalty = weight * transports[k].penalty[j] + self.scenario.costs[k].holding;
                    inflows[k].push((mip.add_column(penalty * demand.quantities[k], 0.0, most, false), 1.0));
                };
                add_shortage(1.0, fairness.map_or(NONE, |fairness| fairness.rest(1.0)));
                fairness.into_iter().for_each(|fairness| add_shortage(fairness.weight, NONE));
                mip.add_row(1.0, 1.0, inflows[k].iter().copied());
            }
        }
        let stock_rows = mip.rows();
        for (at, flows) in outflows.into_iter().enumerate() {
            mip.add_row(-NONE, transports[at / sources].supply[at % sources], flows);
        }

        let mut model = Model::new(mip);
        let found = model.solve_linear(&Clock::default()).ok().filter(|found| found.values.is_some())?;
        let dual = |row: usize| (-found.duals[row]).max(0.0);
        for (j, k, row) in demand_rows {
            let demand_dual = found.duals[row] / transports[k].demand[j] - self.scenario.costs[k].holding;
            transports[k].demand_dual[j] = demand_dual.min(transports[k].highest_penalty(j));
        }
        for (k, transport) in transports.iter_mut().enumerate() {
            transport.source_dual.fill(f64::NAN);
            transport.flow.fill(0.0);
            open.iter().for_each(|&at| transport.source_dual[at] = dual(stock_rows + k * sources + at));
        }
        for (k, j, at, column) in flow_columns {
            transports[k].flow[j * sources + at] = found.values.as_ref()?[column] * transports[k].demand[j];
        }
        Some((limit_rows.into_iter().map(dual).collect(), model.take_work()))
    }
}
