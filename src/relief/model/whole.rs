//! Rounds a plan's stock to whole units, within the rules of the first stage.

use super::network::Network;
use crate::program::Mip;
use crate::solver::{Clock, Effort, Model};

const NONE: f64 = f64::INFINITY;
/// Any plan within a unit or two of the nearest is as good, so the search is short.
const EFFORT: Effort = Effort { gap: 0.05, warm_nodes: 50, highs_work: 5e6, ..Effort::EXACT };
/// A change of site counts for so many units, and so happens only where whole units fit in no other way.
const SITE_WEIGHT: f64 = 1e4;

/// The nearest first stage in which the stock of each commodity that comes in whole units is whole.
pub(super) fn nearest(network: &Network, first_stage: &Mip, values: &[f64]) -> Option<Vec<f64>> {
    let whole = || network.commodities().filter(|&k| network.instance.commodities[k].whole);
    let columns: Vec<_> =
        network.sites.iter().flat_map(|&site| whole().map(move |k| network.stock_column(site, k))).collect();
    let mut rounded = values.to_vec();
    columns.iter().for_each(|&column| rounded[column] = rounded[column].round() + 0.0);
    super::owned::fill_in_moves(network, &mut rounded);
    if first_stage.violation(&rounded) <= 1e-12 {
        return Some(rounded);
    }
    [first_stage.with_integers_fixed(values), first_stage.clone()].into_iter().find_map(|mut mip| {
        (mip.offset, mip.cost) = (0.0, vec![0.0; values.len()]);
        for (column, &value) in values.iter().enumerate().take(values.len() - network.departures.len()) {
            let weight = if mip.integer[column] { SITE_WEIGHT } else { 1.0 };
            let sides = [1.0, -1.0].map(|sign| (mip.add_column(weight, 0.0, NONE, false), sign));
            mip.add_row(value, value, sides.into_iter().chain([(column, 1.0)]));
            if columns.binary_search(&column).is_ok() {
                // The line between the two nearest whole numbers makes the relaxation as good as whole.
                let (below, part) = (value.floor(), value.fract());
                let slope = 1.0 - 2.0 * part;
                mip.add_row(part - slope * below, NONE, [(sides[0].0, 1.0), (sides[1].0, 1.0), (column, -slope)]);
                (mip.integer[column], mip.upper[column]) = (true, (mip.upper[column] + 1e-9).floor());
            }
        }
        let mut found = Model::new(mip).solve(EFFORT, None, &Clock::default()).ok()?.values?;
        found.truncate(values.len());
        columns.iter().for_each(|&column| found[column] = found[column].round());
        let mut found = first_stage.snapped(found);
        super::owned::fill_in_moves(network, &mut found);
        Some(found)
    })
}
