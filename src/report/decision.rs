//! What to open, buy and move, how soon supplies then arrive, and what that gains over today.

use super::table::{Cell, Table};
use super::tables::{goods, in_currency, total_stock, with_unit};
use super::words::{counted, grouped, money, percent, printable, significant};
use crate::relief::{Accounts, Delivery, Instance, Plan, Shipment, delivery};
use crate::store::ReliefRecord;

/// A sentence names so many sites or purchases, and counts the rest.
const MOST_NAMED: usize = 5;

fn listed(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED + 1 {
        let rest = names.split_off(MOST_NAMED).len();
        names.push(format!("{rest} more"));
    }
    let separator = if names.iter().any(|name| name.contains(", ")) { "; " } else { ", " };
    let last = names.pop().unwrap_or_default();
    printable(&if names.is_empty() { last } else { format!("{} and {last}", names.join(separator)) })
}

fn units(instance: &Instance) -> &'static str {
    match instance.distance_unit.as_str() {
        "hour" => "hours",
        "km" => "km",
        _ => "miles",
    }
}

fn length(value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, |value| Cell::rounded(value, if value < 100.0 { 2 } else { 0 }))
}

fn overall(instance: &Instance, shipments: &[Shipment]) -> Delivery {
    delivery(instance, shipments, |_, _| true)
}

/// By commodity, without a solver's noise.
fn bought(relief: &ReliefRecord) -> Vec<f64> {
    let beyond = |(at, stock): (usize, f64)| {
        Some(stock - relief.instance.total_owned(at)).filter(|more| *more > 1e-6 * stock.max(1.0))
    };
    total_stock(relief).into_iter().enumerate().map(|pair| beyond(pair).unwrap_or(0.0)).collect()
}

/// The decision, and then what comes of it.
pub(super) fn sentences(relief: &ReliefRecord) -> [String; 2] {
    let instance = &relief.instance;
    let mut steps = site_steps(relief);
    let purchases = bought(relief).into_iter().zip(&instance.commodities).filter(|pair| pair.0 > 0.0);
    let purchases: Vec<_> =
        purchases.map(|(more, what)| format!("{} of {}", goods(what, more).shown(), with_unit(what))).collect();
    steps.push(if purchases.is_empty() { "Buy nothing.".into() } else { format!("Buy {}.", listed(purchases)) });
    if relief.today.is_some() {
        steps.push(match relief.plan.moves.len() {
            0 => "Leave the stock that you own where it is.".into(),
            count => format!("Make {} of the stock that you own.", counted(count, "move")),
        });
    }

    let cost = relief.accounts.expected.total();
    let mut outcome = format!("The expected cost is {}", money(instance, cost));
    if let Some(today) = relief.today.as_ref().map(|today| today.accounts.expected.total()) {
        let (change, side) = ((today - cost).abs(), if cost <= today { "less" } else { "more" });
        outcome += &match change / today {
            share if share < 1e-9 || share.is_nan() => ", the same as today".to_owned(),
            share => {
                format!(", which is {} ({}%) {side} than today", money(instance, change), significant(100.0 * share, 2))
            }
        };
    }
    if let Some(mean) = overall(instance, &relief.shipments).mean {
        outcome += &format!(". Supplies travel {} {} on average", length(Some(mean)).shown(), units(instance));
        if let Some(today) = relief.today.as_ref().and_then(|today| overall(instance, &today.shipments).mean) {
            outcome += &format!(", against {} today", length(Some(today)).shown());
        }
    }
    [steps.join(" "), outcome + "."]
}

/// A site with stock or an existing warehouse is open already.
fn site_steps(relief: &ReliefRecord) -> Vec<String> {
    let (instance, plan) = (&relief.instance, &relief.plan);
    let before: Vec<(usize, usize)> = match &relief.today {
        Some(today) => today.plan.warehouses.iter().map(|open| (open.node, open.size)).collect(),
        None => instance.rules.existing.clone(),
    };
    let name = |node: usize| instance.nodes[node].name.clone();
    let sized = |node: usize, size: usize| match instance.sizes.len() {
        1 => name(node),
        _ => format!("{} ({})", name(node), instance.sizes[size].name),
    };
    let [mut opened, mut resized, mut kept] = [const { Vec::new() }; 3];
    for open in &plan.warehouses {
        match before.iter().find(|earlier| earlier.0 == open.node) {
            None => opened.push(sized(open.node, open.size)),
            Some(earlier) if earlier.1 != open.size => resized.push(sized(open.node, open.size)),
            Some(_) => kept.push(name(open.node)),
        }
    }
    let is_left = |earlier: &&(usize, usize)| plan.warehouses.iter().all(|open| open.node != earlier.0);
    let left = before.iter().filter(is_left).map(|earlier| name(earlier.0)).collect();
    let steps = [("Open", opened), ("Resize", resized), ("Keep", kept), ("Empty", left)];
    let steps = steps.into_iter().filter(|step| !step.1.is_empty());
    let steps: Vec<_> = steps
        .map(|(verb, names)| format!("{verb} {}: {}.", counted(names.len(), "warehouse"), listed(names)))
        .collect();
    if steps.is_empty() { vec!["Open no warehouse.".into()] } else { steps }
}

/// Empty unless stock is owned.
pub(super) fn against_today(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let mut table = Table::new(["Figure", "Today", "Plan", "Change"]);
    let Some(today) = &relief.today else { return table };
    let figures = |plan: &Plan, accounts: &Accounts, shipments: &[Shipment]| {
        let (costs, delivered, units) = (accounts.expected, overall(instance, shipments), units(instance));
        let in_percent = |share: Option<f64>| share.map(|share| 100.0 * share);
        let decimals = if today.accounts.expected.total() < 1000.0 { 2 } else { 0 };
        let mut rows = vec![
            (in_currency(instance, "Expected cost"), Some(costs.total()), decimals),
            (in_currency(instance, "Spent before the season"), Some(costs.facilities + costs.purchase), decimals),
            ("Warehouses".to_owned(), Some(plan.warehouses.len() as f64), 0),
            ("Demand met (%)".to_owned(), in_percent(delivered.met), 1),
            (format!("Mean delivery ({units})"), delivered.mean, 2),
            (format!("Worst delivery ({units})"), delivered.worst, 2),
        ];
        for (limit, share) in instance.delivery_limits.iter().zip(delivered.within) {
            rows.push((format!("Demand met within {} {units} (%)", significant(*limit, 6)), in_percent(share), 1));
        }
        rows
    };
    let planned = figures(&relief.plan, &relief.accounts, &relief.shipments);
    for ((name, before, decimals), (_, after, _)) in
        figures(&today.plan, &today.accounts, &today.shipments).into_iter().zip(planned)
    {
        let change = after.zip(before).map_or(Cell::Empty, |(after, before)| {
            let shown = grouped(after - before, decimals);
            let is_rise = after > before && shown.contains(|digit| ('1'..='9').contains(&digit));
            Cell::Number(after - before, if is_rise { format!("+{shown}") } else { shown })
        });
        table.push([Cell::text(name), Cell::rounded(before, decimals), Cell::rounded(after, decimals), change]);
    }
    table
}

pub(super) fn purchases(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let mut table = Table::new([
        "Commodity".into(),
        "Owned".into(),
        "Moved".into(),
        "Bought".into(),
        in_currency(instance, "Purchase cost"),
    ]);
    for (at, (commodity, more)) in instance.commodities.iter().zip(bought(relief)).enumerate() {
        let moved = relief.plan.moves.iter().filter(|one| one.commodity == at).map(|one| one.quantity).sum();
        let quantities = [instance.total_owned(at), moved, more].map(|quantity| goods(commodity, quantity));
        table.push(
            [Cell::text(with_unit(commodity))]
                .into_iter()
                .chain(quantities)
                .chain([Cell::amount(more * commodity.purchase_cost)]),
        );
    }
    table
}

/// By origin and target, so that what can share a lorry stands together.
pub(super) fn moves(relief: &ReliefRecord) -> Table {
    let instance = &relief.instance;
    let mut table =
        Table::new(["From".into(), "To".into(), "Commodity".into(), "Quantity".into(), in_currency(instance, "Cost")]);
    let mut moves: Vec<_> = relief.plan.moves.iter().collect();
    moves.sort_by_key(|one| (one.from, one.to, one.commodity));
    for one in moves {
        let commodity = &instance.commodities[one.commodity];
        let names =
            [&instance.nodes[one.from].name, &instance.nodes[one.to].name, &with_unit(commodity)].map(Cell::text);
        let cost = one.quantity * instance.move_cost(one.from, one.to, one.commodity);
        table.push(names.into_iter().chain([goods(commodity, one.quantity), Cell::amount(cost)]));
    }
    table
}

pub(super) fn delivery_by_commodity(relief: &ReliefRecord) -> Table {
    let names = relief.instance.commodities.iter().map(|commodity| commodity.name.as_str());
    deliveries(relief, "Commodity", names, |row, commodity, _| row == commodity)
}

/// Empty without phases.
pub(super) fn delivery_by_phase(relief: &ReliefRecord) -> Table {
    deliveries(relief, "Phase", relief.instance.phases.iter().map(|phase| phase.name.as_str()), |row, _, phase| {
        row == phase
    })
}

/// `counts` tells whether a row is about a commodity and phase.
fn deliveries<'a>(
    relief: &ReliefRecord,
    heading: &str,
    names: impl Iterator<Item = &'a str>,
    counts: fn(usize, usize, usize) -> bool,
) -> Table {
    let (instance, units) = (&relief.instance, units(&relief.instance));
    let mut headings = vec![heading.to_owned()];
    for (figure, unit) in [("Mean", units), ("Worst", units), ("Met", "%")] {
        headings.push(format!("{figure} ({unit})"));
        headings.extend(relief.today.as_ref().map(|_| format!("{figure} today ({unit})")));
    }
    headings
        .extend(instance.delivery_limits.iter().map(|limit| format!("Within {} {units} (%)", significant(*limit, 6))));
    let mut table = Table::new(headings).in_bands(1);
    for (row, name) in names.enumerate() {
        let of =
            |shipments: &[Shipment]| delivery(instance, shipments, |commodity, phase| counts(row, commodity, phase));
        let both: Vec<_> = [of(&relief.shipments)]
            .into_iter()
            .chain(relief.today.as_ref().map(|today| of(&today.shipments)))
            .collect();
        let lengths = both.iter().map(|one| one.mean).chain(both.iter().map(|one| one.worst)).map(length);
        let shares =
            both.iter().map(|one| one.met).chain(both[0].within.iter().copied()).map(|share| Cell::percent(share, 1));
        table.push([Cell::text(name)].into_iter().chain(lengths).chain(shares));
    }
    table
}

/// The worst delivery and the shares within the limits, where there is no table against today to give them.
pub(super) fn reach_line(relief: &ReliefRecord) -> Option<String> {
    let (instance, units) = (&relief.instance, units(&relief.instance));
    let delivered = overall(instance, &relief.shipments);
    let worst = delivered.worst.filter(|_| relief.today.is_none())?;
    let mut line = format!("The longest delivery is {} {units}", length(Some(worst)).shown());
    for (limit, share) in instance.delivery_limits.iter().zip(delivered.within) {
        line += &format!("; {} of the demand arrives within {}", percent(share?), significant(*limit, 6));
    }
    Some(line + ".")
}
