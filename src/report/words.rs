//! Numbers, names and states as a reader should see them.

use serde::Serialize;

use crate::relief::Instance;
use crate::solve::{Status, relative_gap};
use crate::store::Record;

/// The name of what hedging's own rounding reached.
pub(super) const BEFORE_POLISH: &str = "Before the polish";

const SUFFIXES: [(f64, &str); 4] = [(1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")];

/// A name without the characters that steer a terminal, reorder text or are illegal in XML.
pub(super) fn printable(text: &str) -> String {
    let steers = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if steers(c) { ' ' } else { c }).collect()
}

/// `1,234,567.89`.
pub(super) fn grouped(value: f64, decimals: usize) -> String {
    if !value.is_finite() || value.abs() >= 1e18 {
        return format!("{value:.4e}");
    }
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let negative = value < 0.0 && digits.bytes().any(|digit| digit > b'0');
    let mut text = String::from(if negative { "-" } else { "" });
    for (at, digit) in whole.chars().enumerate() {
        if at > 0 && (whole.len() - at) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// At least `digits` significant digits, without trailing zeros.
pub(super) fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-6..1e18).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let text = grouped(value, (digits - 1 - value.abs().log10().floor() as i32).max(0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// An objective or a bound, with digits enough to compare with a published optimum.
pub(super) fn precise(value: f64) -> String {
    if value.abs() >= 1e5 { grouped(value, 2) } else { significant(value, 8) }
}

/// `25.6M`.
pub(super) fn short(value: f64) -> String {
    compact(value, 3)
}

/// `25.6M USD`.
pub(super) fn money(instance: &Instance, amount: f64) -> String {
    format!("{} {}", short(amount), printable(&instance.currency)).trim_end().to_owned()
}

/// `25,563,918 USD`.
pub(super) fn amount(instance: &Instance, amount: f64) -> String {
    format!("{} {}", significant(amount, 3), printable(&instance.currency)).trim_end().to_owned()
}

pub(super) fn distance_units(instance: &Instance) -> &'static str {
    match instance.distance_unit.as_str() {
        "hour" => "hours",
        "km" => "km",
        _ => "miles",
    }
}

/// [`short`], with this many significant digits.
pub(super) fn compact(value: f64, digits: i32) -> String {
    match SUFFIXES.iter().find(|(unit, _)| (unit * (1.0 - 0.5 * 0.1_f64.powi(digits))..1e15).contains(&value.abs())) {
        Some((unit, suffix)) => significant(value / unit, digits) + suffix,
        None if value.abs() >= 1e15 => format!("{value:.2e}"),
        None => significant(value, digits),
    }
}

/// A gap. One above zero never reads as zero.
pub(super) fn gap_percent(gap: f64) -> String {
    match gap * 100.0 {
        // No more than the rounding of two equal sums.
        percent if percent < 1e-11 => "0%".into(),
        percent if percent < 1e-4 => "<0.0001%".into(),
        percent if percent < 0.01 => format!("{percent:.4}%"),
        percent if percent < 1e4 => format!("{percent:.2}%"),
        percent => short(percent) + "%",
    }
}

/// A share. One that falls short of the whole never reads as 100%.
pub(super) fn percent(share: f64) -> String {
    grouped(if share < 1.0 - 1e-6 { share.min(0.999) } else { share } * 100.0, 1) + "%"
}

/// `1 warehouse`, `2 warehouses`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64, 0), if count == 1 { "" } else { "s" })
}

/// The name that a method, status or phase has in files.
pub(super) fn keyword(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

pub(super) fn status(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal within the gap asked for",
        Status::Converged => "converged (the search ended with a gap left)",
        Status::TimeLimit => "stopped at the time limit",
        Status::IterationLimit => "stopped at the iteration limit",
        Status::Interrupted => "interrupted",
        Status::Infeasible => "infeasible (no solution exists)",
        Status::Unbounded => "unbounded (the objective has no limit)",
        Status::Failed => "failed",
    }
}

pub(super) fn is_risk_averse(record: &Record) -> bool {
    record.settings.risk.cvar_weight > 0.0
}

pub(super) fn objective_name(record: &Record) -> &'static str {
    match (is_risk_averse(record), record.relief.is_some()) {
        (true, true) => "Risk-adjusted cost",
        (true, false) => "Risk-adjusted objective",
        (false, true) => "Expected cost",
        (false, false) => "Expected objective",
    }
}

/// The name that fits the objectives of all these runs.
pub(super) fn shared_objective_name<'a>(records: impl IntoIterator<Item = &'a Record>) -> &'static str {
    let names = records.into_iter().filter(|record| record.objective.is_some()).map(objective_name);
    names.reduce(|first, other| if first == other { first } else { "Objective" }).unwrap_or("Objective")
}

pub(super) fn bound_name(record: &Record) -> &'static str {
    if record.maximises { "Upper bound" } else { "Lower bound" }
}

pub(super) fn gap_of(record: &Record) -> Option<f64> {
    Some(relative_gap(record.objective?, record.bound?)).filter(|gap| gap.is_finite())
}
