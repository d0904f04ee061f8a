//! Who goes without: in people where each commodity has a ration, and otherwise as a share of the need.

use super::goods::listed;
use super::table::{Cell, Table};
use super::tables::{goods, share, with_unit};
use super::words::{grouped, percent, printable, significant};
use crate::relief::Accounts;
use crate::store::ReliefRecord;

/// A smaller share of a need is a solver's noise.
const NOISE: f64 = 1e-6;

/// In people, or else in the weighted units of [`Served`](crate::relief::Served).
#[derive(Debug, Clone, Default)]
pub(super) struct Shortfall {
    pub need: f64,
    /// People who lack at least one item, where the same people lack each.
    pub unmet: f64,
    /// By commodity, in its own units.
    pub quantities: Vec<f64>,
}

impl Shortfall {
    fn add(&mut self, weight: f64, other: &Self) {
        self.need += weight * other.need;
        self.unmet += weight * other.unmet;
        self.quantities.resize(other.quantities.len().max(self.quantities.len()), 0.0);
        self.quantities.iter_mut().zip(&other.quantities).for_each(|(sum, part)| *sum += weight * part);
    }

    pub fn served(&self) -> f64 {
        self.need - self.unmet
    }

    pub fn unmet_share(&self) -> f64 {
        share(self.unmet, self.need).unwrap_or(0.0)
    }
}

/// At each node that has demand in a scenario. `accounts` are the plan's or today's.
pub(super) fn by_node(relief: &ReliefRecord, accounts: &Accounts, scenario: usize) -> Vec<(usize, Shortfall)> {
    let (instance, weights) = (&relief.instance, relief.instance.commodity_weights());
    let measure = |quantities: &[f64]| match &relief.people_per_unit {
        Some(people) => quantities.iter().zip(people).map(|(units, people)| units * people).fold(0.0, f64::max),
        None => quantities.iter().zip(&weights).map(|(units, weight)| units * weight).sum(),
    };
    let demands: Vec<_> =
        instance.scenarios[scenario].demands.iter().zip(&accounts.scenarios[scenario].shortages).collect();
    let of_node = demands.chunk_by(|a, b| a.0.node == b.0.node).map(|phases| {
        let commodities = 0..weights.len();
        let needed: Vec<f64> =
            commodities.clone().map(|at| phases.iter().map(|phase| phase.0.quantities[at]).sum()).collect();
        let short = |at: usize| {
            Some(phases.iter().map(|phase| phase.1[at]).sum::<f64>()).filter(|&short| short > NOISE * needed[at])
        };
        let quantities: Vec<f64> = commodities.map(|at| short(at).unwrap_or(0.0)).collect();
        (phases[0].0.node, Shortfall { need: measure(&needed), unmet: measure(&quantities), quantities })
    });
    of_node.collect()
}

pub(super) fn in_scenario(relief: &ReliefRecord, accounts: &Accounts, scenario: usize) -> Shortfall {
    let mut total = Shortfall::default();
    by_node(relief, accounts, scenario).iter().for_each(|(_, own)| total.add(1.0, own));
    total
}

pub(super) fn expected(relief: &ReliefRecord, accounts: &Accounts) -> Shortfall {
    let mut total = Shortfall::default();
    for (at, scenario) in relief.instance.scenarios.iter().enumerate() {
        total.add(scenario.probability, &in_scenario(relief, accounts, at));
    }
    total
}

/// Of those that can happen, the one that leaves most unmet, or else the one that needs most.
pub(super) fn worst_scenario(relief: &ReliefRecord) -> Option<usize> {
    let scenarios = &relief.instance.scenarios;
    let possible = (0..scenarios.len()).filter(|&at| scenarios[at].probability > 0.0);
    let sizes = possible.map(|at| (at, in_scenario(relief, &relief.accounts, at))).filter(|size| size.1.need > 0.0);
    let worst = sizes.reduce(
        |worst, other| if (other.1.unmet, other.1.need) > (worst.1.unmet, worst.1.need) { other } else { worst },
    );
    worst.map(|worst| worst.0)
}

/// What a scenario's need comes to, in a few words.
pub(super) fn outcome(relief: &ReliefRecord, total: &Shortfall) -> String {
    match relief.people_per_unit {
        _ if total.need == 0.0 => "no demand".to_owned(),
        _ if total.unmet == 0.0 => "all demand met".to_owned(),
        Some(_) => format!("{} of {} people go short", people(total.unmet), people(total.need)),
        None => format!("{} of demand met", percent(1.0 - total.unmet_share())),
    }
}

/// Whole people, and never 0 for some.
pub(super) fn people(count: f64) -> String {
    grouped(if count > 0.0 { count.max(1.0) } else { 0.0 }, 0)
}

pub(super) fn worst_sentence(relief: &ReliefRecord, at: usize) -> String {
    let (scenario, planned) = (&relief.instance.scenarios[at], in_scenario(relief, &relief.accounts, at));
    let (name, chance) = (printable(&scenario.name), significant(100.0 * scenario.probability, 3));
    let today = relief.today.as_ref().map(|today| in_scenario(relief, &today.accounts, at));
    if planned.unmet == 0.0 {
        return format!("Nobody goes without in any scenario. The largest is {name}, with a chance of {chance}%.");
    }
    let figure = |of: &Shortfall| match relief.people_per_unit {
        Some(_) => people(of.unmet),
        None => percent(1.0 - of.unmet_share()),
    };
    let mut text = format!("The worst scenario is {name}, with a chance of {chance}%. ");
    text += &match relief.people_per_unit {
        Some(_) => {
            format!("Of {} people in need, {} go without at least one item", people(planned.need), figure(&planned))
        }
        None => format!("The plan meets {} of its demand", figure(&planned)),
    };
    text.extend(today.map(|today| format!(", against {} today", figure(&today))));
    let places = short_first(by_node(relief, &relief.accounts, at));
    let names = places.iter().map(|place| relief.instance.nodes[place.0].name.clone());
    format!("{text}. The shortfall is in {}.", listed(names.collect()))
}

/// Those that go short, the largest shortfall first.
fn short_first(mut places: Vec<(usize, Shortfall)>) -> Vec<(usize, Shortfall)> {
    places.retain(|place| place.1.unmet > 0.0);
    places.sort_by(|a, b| b.1.unmet.total_cmp(&a.1.unmet));
    places
}

pub(super) fn table_of_scenario(relief: &ReliefRecord, scenario: usize) -> Table {
    table(relief, by_node(relief, &relief.accounts, scenario))
}

pub(super) fn table_on_average(relief: &ReliefRecord) -> Table {
    let mut places: Vec<_> = (0..relief.instance.nodes.len()).map(|node| (node, Shortfall::default())).collect();
    for (at, scenario) in relief.instance.scenarios.iter().enumerate() {
        by_node(relief, &relief.accounts, at)
            .iter()
            .for_each(|(node, own)| places[*node].1.add(scenario.probability, own));
    }
    table(relief, places)
}

fn table(relief: &ReliefRecord, places: Vec<(usize, Shortfall)>) -> Table {
    let (commodities, places) = (&relief.instance.commodities, short_first(places));
    let is_short = |at: &usize| places.iter().any(|place| place.1.quantities[*at] > 0.0);
    let short: Vec<usize> = (0..commodities.len()).filter(is_short).collect();
    let in_people = relief.people_per_unit.is_some();
    let figures: &[&str] = if in_people { &["People in need", "People who go short"] } else { &[] };
    let headings = ["Place"].iter().chain(figures).chain(&["Unmet (%)"]).map(|&heading| heading.to_owned());
    let lacking = short.iter().map(|&at| format!("Short of {}", with_unit(&commodities[at])));
    let mut table = Table::new(headings.chain(lacking)).in_bands(1);
    for (node, place) in &places {
        let counts = [place.need, place.unmet].map(|count| Cell::Number(count, people(count)));
        let cells =
            [Cell::text(&relief.instance.nodes[*node].name)].into_iter().chain(counts.into_iter().take(figures.len()));
        let lacking = short.iter().map(|&at| goods(&commodities[at], place.quantities[at]));
        table.push(cells.chain([Cell::percent(place.unmet_share(), 1)]).chain(lacking));
    }
    table
}
