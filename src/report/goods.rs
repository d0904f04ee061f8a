//! Quantities and lists as they stand in a sentence.

use super::tables::goods;
use super::words::printable;
use crate::relief::Commodity;

/// A sentence names so many sites or purchases, and counts the rest.
const MOST_NAMED: usize = 5;
/// Units that only say that the thing is counted.
const COUNTS: [&str; 9] = ["piece", "pieces", "pc", "pcs", "unit", "units", "each", "item", "items"];
const UNCOUNTABLE: [&str; 12] =
    ["water", "food", "rice", "medicine", "fuel", "soap", "flour", "oil", "grain", "cash", "equipment", "aid"];

pub(super) fn listed(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED + 1 {
        let rest = names.split_off(MOST_NAMED).len();
        names.push(format!("{rest} more"));
    }
    let separator = if names.iter().any(|name| name.contains(", ")) { "; " } else { ", " };
    let last = names.pop().unwrap_or_default();
    printable(&if names.is_empty() { last } else { format!("{} and {last}", names.join(separator)) })
}

/// `618 hygiene kits`, `40 litres of water`, or `12 units of water (1000 gallons each)`.
pub(super) fn quantity_of(commodity: &Commodity, quantity: f64) -> String {
    let (count, Commodity { name, unit, .. }) = (goods(commodity, quantity).shown().to_owned(), commodity);
    let inflected =
        |noun: &str| if count == "1" { noun.to_owned() } else { plural(noun).unwrap_or_else(|| noun.to_owned()) };
    let (lower_name, lower_unit) = (name.to_lowercase(), unit.to_lowercase());
    let is_count = unit.is_empty() || COUNTS.contains(&lower_unit.as_str());
    let names_its_unit =
        !unit.is_empty() && lower_name.trim_end_matches('s').ends_with(lower_unit.trim_end_matches('s'));
    let is_countable =
        plural(name).is_some() && !UNCOUNTABLE.iter().chain(&["ing"]).any(|word| lower_name.ends_with(word));
    match () {
        () if is_countable && (is_count || names_its_unit && unit.len() > 2) => format!("{count} {}", inflected(name)),
        () if is_count => format!("{count} {} of {name}", inflected("unit")),
        () if unit.starts_with(char::is_alphabetic) => format!("{count} {} of {name}", inflected(unit)),
        () => format!("{count} {} of {name} ({unit} each)", inflected("unit")),
    }
}

/// None for what does not end in a plain word, such as `kg`, `m3` or `tent (large)`.
fn plural(noun: &str) -> Option<String> {
    let word =
        noun.rsplit(' ').next().filter(|word| word.len() > 2 && word.chars().all(|c| c.is_ascii_alphabetic()))?;
    if !word.ends_with(|c: char| c.is_ascii_lowercase()) || noun.contains([',', '(']) || noun.contains(" of ") {
        return None;
    }
    Some(match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if ["ss", "x", "ch", "sh"].iter().any(|end| noun.ends_with(end)) => format!("{noun}es"),
        None if noun.ends_with('s') => noun.to_owned(),
        None => format!("{noun}s"),
    })
}

#[test]
fn quantities_read_as_people_say_them() {
    for (name, unit, quantity, said) in [
        ("hygiene kit", "kit", 618.0, "618 hygiene kits"),
        ("jerrycan", "can", 1100.0, "1,100 jerrycans"),
        ("Buckets", "", 2.0, "2 Buckets"),
        ("mattress", "piece", 1.0, "1 mattress"),
        ("battery", "pcs", 3.0, "3 batteries"),
        ("tarpaulin", "sheet", 5.0, "5 sheets of tarpaulin"),
        ("rice", "kg", 2.5, "2.5 kg of rice"),
        ("soap", "box", 4.0, "4 boxes of soap"),
        ("water", "", 40.0, "40 units of water"),
        ("water", "1000 gallons", 12.0, "12 units of water (1000 gallons each)"),
        ("tent (large)", "", 2.0, "2 units of tent (large)"),
    ] {
        let commodity = Commodity { name: name.into(), unit: unit.into(), ..Commodity::default() };
        assert_eq!(quantity_of(&commodity, quantity), said);
    }
}
