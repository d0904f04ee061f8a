//! Money that is spent, kept apart from the penalty on shortages, which nobody pays.

use super::goods::listed;
use super::table::{Cell, Table};
use super::tables::{NEGLIGIBLE, in_currency};
use super::words::amount;
use crate::relief::CostParts;
use crate::store::ReliefRecord;

/// What the budget limits.
pub(super) fn before(costs: &CostParts) -> f64 {
    costs.facilities + costs.purchase
}

pub(super) fn after(costs: &CostParts) -> f64 {
    costs.direct_shipment + costs.transshipment + costs.holding
}

pub(super) fn in_all(costs: &CostParts) -> f64 {
    before(costs) + after(costs)
}

/// For purchases alone, without the moves and a solver's noise.
pub(super) fn on_purchases(relief: &ReliefRecord) -> f64 {
    let bought = relief.accounts.expected.purchase - relief.accounts.moving;
    if bought < NEGLIGIBLE * relief.accounts.expected.total() { 0.0 } else { bought }
}

pub(super) fn approval(relief: &ReliefRecord) -> String {
    let (instance, costs) = (&relief.instance, &relief.accounts.expected);
    let parts = [
        ("warehouses", costs.facilities),
        ("purchases", on_purchases(relief)),
        ("moving stock", relief.accounts.moving),
    ];
    let parts: Vec<_> = parts.into_iter().filter(|part| part.1 > 0.0).collect();
    let purpose = match parts[..] {
        [] => return "The plan needs no money before the season.".to_owned(),
        [(only, _)] => format!(", all for {only}"),
        _ => format!(
            ": {}",
            listed(parts.iter().map(|(name, sum)| format!("{} for {name}", Cell::amount(*sum).shown())).collect())
        ),
    };
    let budget = instance.rules.budget.map(|budget| format!(" of the budget of {}", amount(instance, budget)));
    format!(
        "Approve {}{} to spend before the season{purpose}.",
        amount(instance, before(costs)),
        budget.unwrap_or_default()
    )
}

pub(super) fn afterwards(relief: &ReliefRecord) -> String {
    let (instance, costs) = (&relief.instance, &relief.accounts.expected);
    let mut text = format!(
        "Delivering supplies and keeping what is left over cost a further {} on average, so spending comes to {}",
        amount(instance, after(costs)),
        amount(instance, in_all(costs))
    );
    text.extend(
        relief
            .today
            .as_ref()
            .map(|today| format!(", against {} today", amount(instance, in_all(&today.accounts.expected)))),
    );
    text + "."
}

pub(super) fn table(relief: &ReliefRecord) -> Table {
    let (instance, costs) = (&relief.instance, &relief.accounts.expected);
    let mut table = Table::new(["Part".to_owned(), in_currency(instance, "Money"), in_currency(instance, "Penalty")]);
    let money = [
        Some(("Warehouses", costs.facilities)),
        Some(("Purchases", on_purchases(relief))),
        (!instance.owned.is_empty()).then_some(("Moving stock", relief.accounts.moving)),
        Some(("Direct deliveries", costs.direct_shipment)),
        (instance.rules.lenders > 0).then_some(("Deliveries of lent stock", costs.transshipment)),
        Some(("Keeping what is left over", costs.holding)),
    ];
    money.into_iter().flatten().for_each(|(name, sum)| table.push([Cell::text(name), Cell::amount(sum)]));
    table.push([Cell::text("Shortage"), Cell::Empty, Cell::amount(costs.shortage)]);
    table.push([Cell::text("Total"), Cell::amount(in_all(costs)), Cell::amount(costs.shortage)]);
    table
}
