//! Stock that is owned already: its part of the first stage, and the moves that bring it to where a plan has it.
//!
//! A stock column still costs the purchase price, and the objective's offset gives back the price of what is owned.
//! So no scenario need know where stock came from.

use super::network::Network;
use super::reduction::most_useful_stock;
use super::transport::Transport;
use crate::program::Mip;
use crate::relief::{Instance, Move, Warehouse};

const NONE: f64 = f64::INFINITY;
/// A move of less than this share of the stock that is owned is a solver's noise.
const NOISE: f64 = 1e-11;

/// A first-stage column for stock that leaves a node. Where the cost is the same for every target, it names none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Departure {
    pub commodity: usize,
    pub from: usize,
    pub to: Option<usize>,
}

/// In order. Their columns follow those of the sites.
pub(super) fn departures(instance: &Instance, sites: &[usize]) -> Vec<Departure> {
    let mut all = Vec::new();
    for (commodity, rates) in instance.commodities.iter().enumerate().filter(|_| instance.rules.may_move) {
        for from in instance.owned.iter().filter(|owned| owned.1[commodity] > 0.0).map(|owned| owned.0) {
            if rates.move_transport_cost > 0.0 {
                let targets = sites.iter().filter(|&&to| to != from && instance.distance(from, to).is_finite());
                all.extend(targets.map(|&to| Departure { commodity, from, to: Some(to) }));
            } else if rates.move_cost > 0.0 {
                all.push(Departure { commodity, from, to: None });
            }
        }
    }
    all
}

/// Adds the columns and rows by which all owned stock stands somewhere, and no more is bought than the rules allow.
pub(super) fn add_to_first_stage(network: &Network, mip: &mut Mip) {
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
        mip.add_row(total, if instance.rules.may_buy { NONE } else { total }, stocks);
        let most = most_useful_stock(instance, k);
        for &site in &network.sites {
            let stock = network.stock_column(site, k);
            mip.lower[stock] = network.least_stock(site, k);
            // Without this row, stock that takes no space could stand at a closed site.
            if commodity.volume == 0.0 || !instance.rules.may_buy {
                let open = network.sizes().map(|size| (network.size_column(site, size), -most));
                mip.add_row(-NONE, 0.0, open.chain([(stock, 1.0)]));
            }
        }
        if !instance.rules.may_move || commodity.move_cost + commodity.move_transport_cost == 0.0 {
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
                mip.add_row(-NONE, owned, leaving.iter().copied());
            }
            if owned > 0.0 || !arriving.is_empty() {
                let stock = network.is_site(node).then(|| (network.stock_column(node, k), 1.0));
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
    let (first, commodities) = (first_stage.len() - network.departures.len(), &network.instance.commodities);
    first_stage[first..].fill(0.0);
    let stock = |&node: &usize| {
        let stock = network.commodities().map(|k| first_stage[network.stock_column(node, k)]).collect();
        Warehouse { node, size: 0, stock }
    };
    let warehouses: Vec<_> = network.sites.iter().map(stock).collect();
    for Move { from, to, commodity, quantity } in cheapest_moves(&network.instance, &warehouses) {
        let to = (commodities[commodity].move_transport_cost > 0.0).then_some(to);
        if let Ok(at) = network.departures.binary_search(&Departure { commodity, from, to }) {
            first_stage[first + at] += quantity;
        }
    }
}

/// The cheapest moves, and among equally cheap ones the shortest. Owned stock that has no place is left where it is.
pub(crate) fn cheapest_moves(instance: &Instance, warehouses: &[Warehouse]) -> Vec<Move> {
    let mut moves = Vec::new();
    for (commodity, rates) in instance.commodities.iter().enumerate() {
        // At a flat cost only a surplus moves. By distance it may pay to pass a site's own stock on and refill it.
        let is_flat = rates.move_transport_cost == 0.0;
        let planned = |node| warehouses.iter().find(|open| open.node == node).map_or(0.0, |open| open.stock[commodity]);
        let stays = |node| if is_flat { planned(node).min(instance.owned_at(node, commodity)) } else { 0.0 };
        let sources = instance.owned.iter().map(|owned| (owned.0, owned.1[commodity] - stays(owned.0)));
        let sources: Vec<_> = sources.filter(|source| source.1 > 0.0).collect();
        if sources.is_empty() {
            continue;
        }
        let targets = warehouses.iter().map(|open| (open.node, open.stock[commodity] - stays(open.node)));
        let targets: Vec<_> = targets.filter(|target| target.1 > 0.0).collect();
        let pairs = || sources.iter().flat_map(|source| targets.iter().map(move |target| (source.0, target.0)));
        let cost = |(from, to): (usize, usize)| match () {
            () if from == to => 0.0,
            () if is_flat => instance.distance(from, to),
            () => instance.move_cost(from, to, commodity),
        };
        let dearest = pairs().map(cost).filter(|cost| cost.is_finite()).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        let mut transport = Transport::default();
        // A flat cost needs no known route.
        transport.cost.extend(pairs().map(|pair| if is_flat { cost(pair).min(2.0 * dearest) } else { cost(pair) }));
        transport.demand.extend(sources.iter().map(|source| source.1));
        transport.penalty.resize(sources.len(), 4.0 * dearest * (sources.len() + 1) as f64);
        transport.supply.extend(targets.iter().map(|target| target.1));
        transport.share.resize(targets.len(), 1.0);
        transport.solve();
        let noise = NOISE * instance.total_owned(commodity);
        let flows = pairs().zip(&transport.flow).filter(|&((from, to), &flow)| from != to && flow > noise);
        moves.extend(flows.map(|((from, to), &quantity)| Move { from, to, commodity, quantity }));
    }
    moves
}

/// Brings the stock of the open sites within their capacities, the budget and what is owned, as far as that can be.
pub(super) fn balance(network: &Network, mip: &Mip, values: &mut [f64]) {
    let instance = &*network.instance;
    let open =
        network.sites.iter().filter_map(|&site| Some((site, instance.sizes[network.size_at(values, site)?].capacity)));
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
    fill_in_moves(network, stocks.values);
    let excess = mip.objective(stocks.values) - instance.rules.budget.unwrap_or(NONE);
    let purchases: f64 = network.commodities().map(|k| instance.commodities[k].purchase_cost * stocks.bought(k)).sum();
    if excess > 0.0 && purchases > 0.0 {
        network.commodities().for_each(|k| stocks.buy_less(k, (1.0 - excess / purchases).max(0.0)));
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

    /// Gives missing stock back to the sites that own it, then adds it in proportion, and last wherever there is room.
    fn top_up(&mut self, k: usize) {
        let (network, instance) = (self.network, &self.network.instance);
        let moves_cost = instance.commodities[k].move_cost + instance.commodities[k].move_transport_cost > 0.0;
        for pass in usize::from(!moves_cost)..3 {
            let (mut missing, held) = (-self.bought(k), self.bought(k) + instance.total_owned(k));
            let growth = if held > 0.0 { missing / held } else { 0.0 };
            for &(site, capacity) in self.open.iter().filter(|_| growth >= 0.0) {
                let wanted = [instance.owned_at(site, k) - self.at(site, k), growth * self.at(site, k), missing][pass];
                let (room, volume) = (capacity - network.volume_at(self.values, site), instance.commodities[k].volume);
                let added = wanted.min(missing).min(if volume > 0.0 { room / volume } else { NONE }).max(0.0);
                self.values[network.stock_column(site, k)] += added;
                missing -= added;
            }
        }
    }
}
