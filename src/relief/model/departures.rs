//! The ways in which owned stock can leave its site, and the cheapest moves that bring it to where a plan has it.

use super::transport::Transport;
use crate::relief::{Instance, Move, Warehouse};

/// A move of less than this share of the stock that is owned is a solver's noise.
const NOISE: f64 = 1e-11;

/// A first-stage column for stock that leaves a node. Where every target is alike, it names none.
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
        let is_flat = instance.moves_alike(commodity);
        for from in instance.owned.iter().filter(|owned| owned.1[commodity] > 0.0).map(|owned| owned.0) {
            if !is_flat {
                let targets =
                    sites.iter().filter(|&&to| to != from && instance.move_cost(from, to, commodity).is_finite());
                all.extend(targets.map(|&to| Departure { commodity, from, to: Some(to) }));
            } else if rates.move_cost > 0.0 {
                all.push(Departure { commodity, from, to: None });
            }
        }
    }
    all
}

/// The cheapest moves, and among equally cheap ones the shortest. Owned stock that has no place is left where it is.
pub(crate) fn cheapest_moves(instance: &Instance, warehouses: &[Warehouse]) -> Vec<Move> {
    let mut moves = Vec::new();
    for commodity in 0..instance.commodities.len() {
        // Where targets are alike only a surplus moves. Otherwise it may pay to pass a site's stock on and refill it.
        let is_flat = instance.moves_alike(commodity);
        let planned = |node| warehouses.iter().find(|open| open.node == node).map_or(0.0, |open| open.stock[commodity]);
        let stays = |node| if is_flat { planned(node).min(instance.owned_at(node, commodity)) } else { 0.0 };
        let sources = instance.owned.iter().map(|owned| (owned.0, owned.1[commodity] - stays(owned.0)));
        let sources: Vec<_> = sources.filter(|source| source.1 > 0.0).collect();
        if sources.is_empty() {
            continue;
        }
        let targets = warehouses.iter().map(|open| (open.node, open.stock[commodity] - stays(open.node)));
        let targets: Vec<_> = targets.filter(|target| target.1 > 0.0).collect();
        let pairs: Vec<_> = sources.iter().flat_map(|from| targets.iter().map(move |to| (from.0, to.0))).collect();
        let mut transport = Transport::default();
        transport.cost = ranking_costs(instance, commodity, &pairs, sources.len());
        transport.demand.extend(sources.iter().map(|source| source.1));
        let dearest = largest_finite(transport.cost.iter().copied());
        transport.penalty.resize(sources.len(), 4.0 * dearest * (sources.len() + 1) as f64);
        transport.supply.extend(targets.iter().map(|target| target.1));
        transport.solve();
        let noise = NOISE * instance.total_owned(commodity);
        let flows = pairs.iter().zip(&transport.flow).filter(|&(&(from, to), &flow)| from != to && flow > noise);
        moves.extend(flows.map(|(&(from, to), &quantity)| Move { from, to, commodity, quantity }));
    }
    moves
}

/// By pair: the cost of a move where that is by distance. Otherwise fewer units moved come first, and then a shorter way.
fn ranking_costs(instance: &Instance, commodity: usize, pairs: &[(usize, usize)], sources: usize) -> Vec<f64> {
    let is_by_distance = instance.commodities[commodity].move_transport_cost > 0.0;
    // A flat cost needs no known route.
    let unknown = 2.0 * largest_finite(pairs.iter().map(|&(from, to)| instance.distance(from, to)));
    let cost = |&(from, to): &(usize, usize)| match instance.move_cost(from, to, commodity) {
        _ if from == to => 0.0,
        cost if is_by_distance || cost.is_infinite() => cost,
        _ => unknown * (sources + 1) as f64 + instance.distance(from, to).min(unknown),
    };
    pairs.iter().map(cost).collect()
}

/// Above 0 in any case.
fn largest_finite(values: impl Iterator<Item = f64>) -> f64 {
    values.filter(|value| value.is_finite()).fold(f64::MIN_POSITIVE.sqrt(), f64::max)
}
