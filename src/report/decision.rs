//! What to open, buy and move, how soon supplies then arrive, and what that gains over today.

use super::goods::{listed, quantity_of};
use super::table::{Cell, Table};
use super::tables::{goods, in_currency, total_stock, with_unit};
use super::words::{counted, distance_units as units, grouped, percent, significant};
use super::{shortfall, spending};
use crate::relief::{Accounts, Delivery, Instance, Plan, Service, Shipment, delivery};
use crate::store::ReliefRecord;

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

/// What to open, buy and move.
pub(super) fn steps(relief: &ReliefRecord) -> String {
    let instance = &relief.instance;
    let mut steps = site_steps(relief);
    let purchases = bought(relief).into_iter().zip(&instance.commodities).filter(|pair| pair.0 > 0.0);
    let purchases: Vec<_> = purchases.map(|(more, what)| quantity_of(what, more)).collect();
    steps.push(if purchases.is_empty() { "Buy nothing.".into() } else { format!("Buy {}.", listed(purchases)) });
    if relief.today.is_some() {
        let moved = instance.commodities.iter().enumerate().map(|(at, what)| (what, moved(relief, at)));
        let moved: Vec<_> = moved.filter(|pair| pair.1 > 0.0).map(|(what, sum)| quantity_of(what, sum)).collect();
        steps.push(match moved.is_empty() {
            true => "Leave the stock that you own where it is.".into(),
            false => format!("Of the stock that you own, move {}.", listed(moved)),
        });
    }
    steps.join(" ")
}

fn moved(relief: &ReliefRecord, commodity: usize) -> f64 {
    relief.plan.moves.iter().filter(|one| one.commodity == commodity).map(|one| one.quantity).sum()
}

/// What the money buys.
pub(super) fn benefit(relief: &ReliefRecord, service: &Service) -> String {
    let Some(met) = service.total.overall.share() else { return "No scenario has demand.".into() };
    let (text, today) = if relief.people_per_unit.is_some() {
        let planned = shortfall::expected(relief, &relief.accounts);
        let [served, all] = [planned.served(), planned.need].map(shortfall::people);
        let today = relief.today.as_ref().map(|today| shortfall::expected(relief, &today.accounts).served());
        (format!("On average, {served} of {all} people in need then get every item"), today.map(shortfall::people))
    } else {
        let today = relief.today.as_ref().and_then(|today| overall(&relief.instance, &today.shipments).met);
        (format!("On average, {} of the demand is then met", percent(met)), today.map(percent))
    };
    format!("{text}{}.", today.map(|today| format!(", against {today} today")).unwrap_or_default())
}

/// How far supplies travel. The longest way and the shares within the limits are left to the table against today.
pub(super) fn travel(relief: &ReliefRecord) -> Option<String> {
    let (instance, units) = (&relief.instance, units(&relief.instance));
    let delivered = overall(instance, &relief.shipments);
    let mut line = format!("Supplies travel {} {units} on average", length(Some(delivered.mean?)).shown());
    if let Some(today) = &relief.today {
        let mean = overall(instance, &today.shipments).mean;
        line.extend(mean.map(|mean| format!(", against {} today", length(Some(mean)).shown())));
        return Some(line + ".");
    }
    line += &format!(", and {} at most", length(delivered.worst).shown());
    for (limit, share) in instance.delivery_limits.iter().zip(delivered.within) {
        line += &format!("; {} of the demand arrives within {}", percent(share?), significant(*limit, 6));
    }
    Some(line + ".")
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
            Some(earlier) if earlier.1 != open.size => {
                let [from, to] = [earlier.1, open.size].map(|size| &instance.sizes[size].name);
                resized.push(format!("{} from {from} to {to}", name(open.node)));
            }
            Some(_) => kept.push(name(open.node)),
        }
    }
    let is_left = |earlier: &&(usize, usize)| plan.warehouses.iter().all(|open| open.node != earlier.0);
    let left = before.iter().filter(is_left).map(|earlier| name(earlier.0)).collect();
    let step = |verb: &str, article: &str, names: Vec<String>| match names.len() {
        0 => None,
        1 => Some(format!("{verb} {article} warehouse at {}.", listed(names))),
        count => Some(format!("{verb} {}: {}.", counted(count, "warehouse"), listed(names))),
    };
    let resized = (!resized.is_empty()).then(|| format!("Change the size of {}.", listed(resized)));
    let steps = [step("Open", "a", opened), resized, step("Keep", "the", kept), step("Empty", "the", left)];
    let steps: Vec<_> = steps.into_iter().flatten().collect();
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
        let money = |name: &str, sum: f64| (in_currency(instance, name), Some(sum), decimals);
        let mut rows = vec![
            money("Spent before the season", spending::before(&costs)),
            money("Spent afterwards, on average", spending::after(&costs)),
            money("Spent in all", spending::in_all(&costs)),
            ("Warehouses".to_owned(), Some(plan.warehouses.len() as f64), 0),
        ];
        if relief.people_per_unit.is_some() {
            rows.push((
                "People served, on average".to_owned(),
                Some(shortfall::expected(relief, accounts).served()),
                0,
            ));
        }
        rows.extend([
            ("Demand met (%)".to_owned(), in_percent(delivered.met), 1),
            (format!("Mean delivery ({units})"), delivered.mean, 2),
            (format!("Worst delivery ({units})"), delivered.worst, 2),
        ]);
        for (limit, share) in instance.delivery_limits.iter().zip(delivered.within) {
            rows.push((format!("Demand met within {} {units} (%)", significant(*limit, 6)), in_percent(share), 1));
        }
        rows.extend([
            money("Shortage penalty, which nobody pays", costs.shortage),
            money("Expected cost", costs.total()),
        ]);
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
    table.with_note("The expected cost is spending and penalty together. It serves to compare plans.")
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
        let quantities = [instance.total_owned(at), moved(relief, at), more].map(|quantity| goods(commodity, quantity));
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
