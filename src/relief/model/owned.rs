//! Stock that is owned already: its part of the first stage, and the repair of a plan that has no place for it.
//!
//! A stock column still costs the purchase price, and the objective's offset gives back the price of what is owned.
//! So no scenario need know where stock came from.

use super::departures::{Departure, cheapest_moves};
use super::labels::RowNames;
use super::network::Network;
use super::reduction::most_useful_stock;
use crate::program::Mip;
use crate::relief::{Move, Plan, Warehouse};

const NONE: f64 = f64::INFINITY;

/// Adds the columns and rows by which all owned stock stands somewhere, and no more is bought than the rules allow.
pub(super) fn add_to_first_stage(network: &Network, mip: &mut Mip, names: &mut RowNames) {
    let instance = &*network.instance;
    let first = mip.columns();
    for &Departure { commodity, from, to } in &network.departures {
        mip.add_column(
            instance.move_cost(from, to.unwrap_or(from), commodity),
            0.0,
            instance.owned_at(from, commodity),
            false,
        );
    }
    for (k, commodity) in instance.commodities.iter().enumerate() {
        let total = instance.total_owned(k);
        if total == 0.0 && instance.rules.may_buy {
            continue;
        }
        mip.offset -= commodity.purchase_cost * total;
        let stocks = network.sites.iter().map(|&site| (network.stock_column(site, k), 1.0));
        names.next(mip, "owned_total", [], Some(k));
        mip.add_row(total, if instance.rules.may_buy { NONE } else { total }, stocks);
        let most = most_useful_stock(instance, k);
        for &site in &network.sites {
            let stock = network.stock_column(site, k);
            mip.lower[stock] = network.least_stock(site, k);
            // Without this row, stock that takes no space could stand at a closed site.
            if commodity.volume == 0.0 || !instance.rules.may_buy {
                let open = network.sizes().map(|size| (network.size_column(site, size), -most));
                names.next(mip, "stock_if_open", [site], Some(k));
                mip.add_row(-NONE, 0.0, open.chain([(stock, 1.0)]));
            }
        }
        if !instance.rules.may_move || commodity.move_cost == 0.0 && instance.moves_alike(k) {
            continue;
        }
        let mut terms = vec![[Vec::new(), Vec::new()]; instance.nodes.len()];
        for (column, departure) in (first..).zip(&network.departures).filter(|pair| pair.1.commodity == k) {
            terms[departure.from][0].push((column, 1.0));
            departure.to.into_iter().for_each(|to| terms[to][1].push((column, -1.0)));
        }
        for (node, [leaving, arriving]) in terms.into_iter().enumerate() {
            let owned = instance.owned_at(node, k);
            if leaving.len() > 1 {
                names.next(mip, "move_limit", [node], Some(k));
                mip.add_row(-NONE, owned, leaving.iter().copied());
            }
            if owned > 0.0 || !arriving.is_empty() {
                let stock = network.is_site(node).then(|| (network.stock_column(node, k), 1.0));
                names.next(mip, "owned_placed", [node], Some(k));
                mip.add_row(owned, NONE, leaving.into_iter().chain(arriving).chain(stock));
            }
        }
    }
}

/// Sets the columns of the departures to the cheapest moves for this stock.
pub(super) fn fill_in_moves(network: &Network, first_stage: &mut [f64]) {
    if network.departures.is_empty() {
        return;
    }
    let first = first_stage.len() - network.departures.len();
    first_stage[first..].fill(0.0);
    let is_flat: Vec<_> = network.commodities().map(|k| network.instance.moves_alike(k)).collect();
    for Move { from, to, commodity, quantity } in placed(network, first_stage).moves {
        let to = (!is_flat[commodity]).then_some(to);
        if let Ok(at) = network.departures.binary_search(&Departure { commodity, from, to }) {
            first_stage[first + at] += quantity;
        }
    }
}

/// Every site's stock, with the cheapest moves that bring the owned stock there.
fn placed(network: &Network, first_stage: &[f64]) -> Plan {
    let stock = |&node: &usize| {
        let stock = network.commodities().map(|k| first_stage[network.stock_column(node, k)]).collect();
        Warehouse { node, size: 0, stock }
    };
    let warehouses: Vec<_> = network.sites.iter().map(stock).collect();
    Plan { moves: cheapest_moves(&network.instance, &warehouses), warehouses }
}

/// Brings the stock of the open sites within their capacities, the budget and what is owned, as far as that can be.
pub(super) fn balance(network: &Network, mip: &Mip, values: &mut [f64]) {
    let instance = &*network.instance;
    let open =
        network.sites.iter().filter_map(|&site| Some((site, instance.capacity(site, network.size_at(values, site)?))));
    let mut stocks = Stocks { network, open: open.collect(), values };
    for &site in &network.sites {
        let is_open = stocks.open.iter().any(|open| open.0 == site);
        for k in network.commodities() {
            let stock = &mut stocks.values[network.stock_column(site, k)];
            *stock = if is_open { stock.max(network.least_stock(site, k)) } else { 0.0 };
        }
    }
    for k in network.commodities().filter(|_| !instance.rules.may_buy) {
        stocks.buy_less(k, 0.0);
    }
    stocks.fit_capacities();
    network.commodities().for_each(|k| stocks.top_up(k));
    if !instance.barred_moves.is_empty() {
        stocks.place_stranded();
    }
    fill_in_moves(network, stocks.values);
    let excess = mip.objective(stocks.values) - instance.rules.budget.unwrap_or(NONE);
    let purchases: f64 = network.commodities().map(|k| instance.commodities[k].purchase_cost * stocks.bought(k)).sum();
    if excess > 0.0 && purchases > 0.0 {
        network.commodities().for_each(|k| stocks.buy_less(k, (1.0 - excess / purchases).max(0.0)));
        if !instance.barred_moves.is_empty() {
            stocks.place_stranded();
        }
        fill_in_moves(network, stocks.values);
    }
}

struct Stocks<'a> {
    network: &'a Network,
    /// Site and capacity.
    open: Vec<(usize, f64)>,
    values: &'a mut [f64],
}

impl Stocks<'_> {
    fn at(&self, site: usize, k: usize) -> f64 {
        self.values[self.network.stock_column(site, k)]
    }

    /// Negative where owned stock is missing.
    fn bought(&self, k: usize) -> f64 {
        self.open.iter().map(|open| self.at(open.0, k)).sum::<f64>() - self.network.instance.total_owned(k)
    }

    /// Keeps `share` of what is bought. The rest comes off the sites that hold more than they own.
    fn buy_less(&mut self, k: usize, share: f64) {
        let added = |site: usize| (self.at(site, k) - self.network.instance.owned_at(site, k)).max(0.0);
        let added: Vec<f64> = self.open.iter().map(|open| added(open.0)).collect();
        let cut = (1.0 - share) * self.bought(k) / added.iter().sum::<f64>();
        for (open, added) in self.open.iter().zip(added).filter(|_| cut > 0.0 && cut.is_finite()) {
            self.values[self.network.stock_column(open.0, k)] -= cut.min(1.0) * added;
        }
    }

    fn fit_capacities(&mut self) {
        let network = self.network;
        for &(site, capacity) in &self.open {
            let loose: Vec<f64> =
                network.commodities().map(|k| self.at(site, k) - network.least_stock(site, k)).collect();
            let cut = (network.volume_at(self.values, site) - capacity) / network.instance.volume(&loose);
            for (k, loose) in loose.into_iter().enumerate().filter(|_| cut > 0.0 && cut.is_finite()) {
                self.values[network.stock_column(site, k)] -= cut.min(1.0) * loose;
            }
        }
    }

    /// Puts owned stock that cannot get to where it is planned at sites that it can reach, its own first. As much comes
    /// off the sites that would have had to buy it instead.
    fn place_stranded(&mut self) {
        let (network, instance) = (self.network, &*self.network.instance);
        let purchases = placed(network, self.values).purchases(instance);
        for k in network.commodities() {
            let own = || purchases.iter().filter(|entry| entry.0.1 == k).map(|(key, &bought)| (key.0, bought));
            let stranded: f64 = own().map(|(_, bought)| (-bought).max(0.0)).sum();
            let share = (stranded / own().map(|(_, bought)| bought.max(0.0)).sum::<f64>()).min(1.0);
            for (site, bought) in own().filter(|&(site, bought)| bought > 0.0 && network.is_site(site)) {
                self.values[network.stock_column(site, k)] = (self.at(site, k) - share * bought).max(0.0);
            }
            for (from, bought) in own().filter(|entry| entry.1 < 0.0) {
                let mut targets = self.open.clone();
                targets.retain(|open| open.0 == from || instance.move_cost(from, open.0, k).is_finite());
                targets.sort_by_key(|open| open.0 != from);
                targets.into_iter().fold(-bought, |left, open| left - self.add(open, k, left));
            }
        }
    }

    /// Adds as much of `wanted` as fits an open site, and returns that.
    fn add(&mut self, (site, capacity): (usize, f64), k: usize, wanted: f64) -> f64 {
        let room = capacity - self.network.volume_at(self.values, site);
        let volume = self.network.instance.commodities[k].volume;
        let added = wanted.min(if volume > 0.0 { room / volume } else { NONE }).max(0.0);
        self.values[self.network.stock_column(site, k)] += added;
        added
    }

    /// Gives missing stock back to the sites that own it, then adds it in proportion, and last wherever there is room.
    fn top_up(&mut self, k: usize) {
        let instance = &self.network.instance;
        let moves_cost = instance.commodities[k].move_cost + instance.commodities[k].move_transport_cost > 0.0;
        for pass in usize::from(!moves_cost)..3 {
            let (mut missing, held) = (-self.bought(k), self.bought(k) + instance.total_owned(k));
            let growth = if held > 0.0 { missing / held } else { 0.0 };
            for at in (0..self.open.len()).filter(|_| growth >= 0.0) {
                let site = self.open[at].0;
                let wanted = [instance.owned_at(site, k) - self.at(site, k), growth * self.at(site, k), missing][pass];
                missing -= self.add(self.open[at], k, wanted.min(missing));
            }
        }
    }
}
