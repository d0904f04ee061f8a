//! An instance, a plan and the template as the sheets of a workbook.

use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{UNLIMITED, UNREACHABLE, missing_pairs};
use super::write::{Keys, delivery_limits, item_keys, top_keys};
use super::{ANY_NUMBER, Instance, Plan, Shipment, instance_files, plan_csv, priorities_csv, shipments_csv};
use crate::text::{DropDown, Entry, Offer, Sheet};

/// The template's sheets: comments, header and the rows of the example, in the order in which they are filled in.
macro_rules! template {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../../assets/template/", $name, ".csv")))),+]
    };
}
const TEMPLATE: [(&str, &str); 15] = template![
    "instance",
    "commodities",
    "depots",
    "places",
    "distances",
    "demand",
    "scenarios",
    "stock",
    "sizes",
    "survival",
    "delays",
    "phases",
    "priorities",
    "site_costs",
    "scenario_costs"
];

const YES_OR_NO: Offer = Offer::Words(&["yes", "no"]);
/// A sheet of distances is completed by so many rows at most.
const MOST_ADDED_PAIRS: usize = 100_000;

/// Whether a column holds names. A commodity's own column never does, whatever it is called.
fn holds_names(header: &str, instance: &Instance) -> bool {
    let is_key =
        ["node", "scenario", "from", "to", "size", "commodity", "phase", "facility", "source"].contains(&header);
    is_key && instance.commodities.iter().all(|commodity| commodity.name != header)
}

fn sheet(name: &str, text: &str, instance: &Instance) -> Sheet {
    let is_by_commodity = ["demand", "survival", "stock", "plan"].contains(&name);
    let no_commodities = Instance::default();
    Sheet::from_csv(name, text, |header| holds_names(header, if is_by_commodity { instance } else { &no_commodities }))
}

/// They read back to the same instance, with its rules and priorities.
pub(crate) fn instance_sheets(instance: &Instance) -> Vec<Sheet> {
    let keys = top_keys(instance).into_iter().map(with_stated_limit).map(|(key, value)| (key.to_owned(), value));
    let limits = delivery_limits(instance).map(|limits| ("delivery_limits".to_owned(), Entry::Text(limits)));
    let rows = keys.chain(limits).chain(rule_keys(instance)).map(|(key, value)| vec![Entry::Text(key), value]);
    let headers = vec!["key".to_owned(), "value".to_owned()];
    let mut sheets =
        vec![Sheet { name: "instance".into(), headers, name_columns: 1, rows: rows.collect(), ..Sheet::default() }];
    let lists = item_keys(instance).into_iter().zip(["commodities", "sizes", "phases"]);
    sheets.extend(lists.filter_map(|((_, items), name)| list_sheet(name, items)));
    let priorities = priorities_csv(instance).map(|text| ("priorities.csv".to_owned(), text));
    for (name, text) in instance_files(instance).into_iter().chain(priorities) {
        sheets.extend(name.strip_suffix(".csv").map(|name| sheet(name, &text, instance)));
    }
    sheets.iter_mut().filter(|sheet| sheet.name == "distances").for_each(|sheet| add_missing_pairs(sheet, instance));
    sheets
}

/// A limit that is left out draws a warning, which a workbook of ours should not.
fn with_stated_limit((key, value): (&'static str, Entry)) -> (&'static str, Entry) {
    let is_left_out = ["max_distance", "capacity"].contains(&key) && value == Entry::Empty;
    (key, if is_left_out { Entry::Text(UNLIMITED.to_owned()) } else { value })
}

/// So does a pair that seems forgotten.
fn add_missing_pairs(sheet: &mut Sheet, instance: &Instance) {
    let [from, to, scenario] = ["from", "to", "scenario"].map(|name| sheet.headers.iter().position(|own| own == name));
    let nodes: FxHashMap<&str, usize> = instance.nodes.iter().map(|node| node.name.as_str()).zip(0..).collect();
    let node = |row: &[Entry], column: Option<usize>| match row.get(column?)? {
        Entry::Text(name) => nodes.get(name.as_str()).copied(),
        _ => None,
    };
    let usual =
        sheet.rows.iter().filter(|row| scenario.and_then(|at| row.get(at)).is_none_or(|cell| *cell == Entry::Empty));
    let mut given: FxHashSet<(usize, usize)> = usual.filter_map(|row| node(row, from).zip(node(row, to))).collect();
    // Once the pairs without a way are there, the table may be so nearly whole that the estimated ones are missed.
    for _ in 0..2 {
        let missing = missing_pairs::forgotten(instance, |a, b| given.contains(&(a, b)) || given.contains(&(b, a)));
        for &(from, to) in missing.iter().filter(|_| missing.len() <= MOST_ADDED_PAIRS) {
            let entry = |header: &String| match (header.as_str(), instance.distance(from, to)) {
                ("from", _) => Entry::Text(instance.nodes[from].name.clone()),
                ("to", _) => Entry::Text(instance.nodes[to].name.clone()),
                ("distance", distance) if distance.is_finite() => Entry::Number(distance),
                ("distance", _) => Entry::Text(UNREACHABLE.to_owned()),
                _ => Entry::Empty,
            };
            sheet.rows.push(sheet.headers.iter().map(entry).collect());
            given.insert((from, to));
        }
    }
}

fn list_sheet(name: &str, items: Vec<Keys>) -> Option<Sheet> {
    let headers = items.first()?.iter().map(|key| key.0.to_owned()).collect();
    let rows = items.into_iter().map(|keys| keys.into_iter().map(|key| with_stated_limit(key).1).collect()).collect();
    Some(Sheet { name: name.to_owned(), headers, name_columns: 1, rows, ..Sheet::default() })
}

/// The `model` settings that give these rules, less those at their default.
fn rule_keys(instance: &Instance) -> Vec<(String, Entry)> {
    let (rules, name) = (&instance.rules, |node: usize| toml::Value::from(instance.nodes[node].name.as_str()));
    let (word, count) = (|word: &str| Entry::Text(word.to_owned()), |count: usize| Entry::Number(count as f64));
    let closed = toml::Value::Array(rules.closed.iter().map(|&node| name(node)).collect());
    let existing = rules
        .existing
        .iter()
        .map(|&(node, size)| (instance.nodes[node].name.clone(), instance.sizes[size].name.as_str().into()));
    let keys = [
        (
            "suppliers",
            (rules.suppliers > 1)
                .then(|| if rules.suppliers == ANY_NUMBER { word("any") } else { count(rules.suppliers) }),
        ),
        ("lateral", (rules.lenders == 0).then_some(Entry::Flag(false))),
        ("lenders", (rules.lenders > 1).then(|| count(rules.lenders))),
        ("lender_rule", rules.lenders_per_warehouse.then(|| word("warehouse"))),
        ("buy", (!rules.may_buy).then_some(Entry::Flag(false))),
        ("move_stock", (!rules.may_move).then_some(Entry::Flag(false))),
        ("out_of_reach", (!rules.must_cover).then(|| word("shortage"))),
        ("budget", rules.budget.map(Entry::Number)),
        ("max_warehouses", rules.max_warehouses.map(count)),
        ("fair_share", rules.fairness.map(|fairness| Entry::Number(fairness.share))),
        ("fair_weight", rules.fairness.map(|fairness| Entry::Number(fairness.weight))),
        ("closed", rules.closed.first().map(|_| word(&closed.to_string()))),
        ("existing", rules.existing.first().map(|_| word(&toml::Value::Table(existing.collect()).to_string()))),
    ];
    keys.into_iter().filter_map(|(key, value)| Some((format!("model.{key}"), value?))).collect()
}

pub(crate) fn plan_sheet(instance: &Instance, plan: &Plan) -> Sheet {
    sheet("plan", &plan_csv(instance, plan), instance)
}

pub(crate) fn shipments_sheet(instance: &Instance, shipments: &[Shipment]) -> Sheet {
    sheet("shipments", &shipments_csv(instance, shipments), instance)
}

/// The commented template, blank or filled in with an invented example.
pub(crate) fn template_sheets(is_filled: bool) -> Vec<Sheet> {
    let sheet = |(name, text): (&str, &str)| {
        let (comments, table): (Vec<&str>, Vec<&str>) = text.lines().partition(|line| line.starts_with("# "));
        let is_name = |header: &str| {
            ["key", "name", "depot", "place"].contains(&header) || holds_names(header, &Instance::default())
        };
        let mut sheet = Sheet::from_csv(name, &table.join("\n"), is_name);
        sheet.comments = comments.into_iter().map(|line| line["# ".len()..].to_owned()).collect();
        sheet.drop_downs = drop_downs(&sheet);
        sheet.roomy_column =
            sheet.headers.iter().rposition(|header| header == "value" || name == "distances" && header == "scenario");
        match name {
            _ if is_filled => {}
            "instance" => sheet.rows.iter_mut().skip(1).for_each(|row| row[1] = Entry::Empty),
            _ => sheet.rows.clear(),
        }
        sheet
    };
    TEMPLATE.into_iter().map(sheet).collect()
}

/// For the cells of the template that take one of a few words, or a name from another sheet.
fn drop_downs(sheet: &Sheet) -> Vec<DropDown> {
    let offer = |name: &str| match name {
        "distance_unit" => Some(Offer::Words(&["hour", "km", "mile"])),
        "model.suppliers" => Some(Offer::Words(&["1", "2", "3", "any"])),
        "model.out_of_reach" => Some(Offer::Words(&["shortage", "error"])),
        "whole" | "add_repeated_rows" | "model.lateral" | "model.buy" | "model.move_stock" => Some(YES_OR_NO),
        "depot" | "from" | "model.closed" => Some(Offer::NamesOn("depots")),
        "place" | "to" => Some(Offer::NamesOn("places")),
        "scenario" => Some(Offer::NamesOn("scenarios")),
        "commodity" => Some(Offer::NamesOn("commodities")),
        "size" => Some(Offer::NamesOn("sizes")),
        _ => None,
    };
    let is_of_another_sheet = |offer: &Offer| !matches!(offer, Offer::NamesOn(name) if *name == sheet.name);
    let columns = sheet.headers.iter().enumerate().filter_map(|(column, header)| {
        Some(DropDown { column, row: None, offer: offer(header).filter(is_of_another_sheet)? })
    });
    let keys = sheet.rows.iter().enumerate().filter_map(|(row, cells)| match cells.first()? {
        Entry::Text(key) if sheet.name == "instance" => {
            Some(DropDown { column: 1, row: Some(row), offer: offer(key)? })
        }
        _ => None,
    });
    columns.chain(keys).collect()
}
