//! An instance, a plan and the template as the sheets of a workbook.

use super::write::{Keys, delivery_limits, item_keys, top_keys};
use super::{ANY_NUMBER, Instance, Plan, Shipment, instance_files, plan_csv, priorities_csv, shipments_csv};
use crate::text::{Entry, Sheet};

/// The template's sheets: comments, header and the rows of the example, in the order in which they are filled in.
macro_rules! template {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../../assets/template/", $name, ".csv")))),+]
    };
}
const TEMPLATE: [(&str, &str); 14] = template![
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
    "phases",
    "priorities",
    "site_costs",
    "scenario_costs"
];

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
    let keys = top_keys(instance).into_iter().map(|(key, value)| (key.to_owned(), value));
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
    sheets
}

fn list_sheet(name: &str, items: Vec<Keys>) -> Option<Sheet> {
    let headers = items.first()?.iter().map(|key| key.0.to_owned()).collect();
    let rows = items.into_iter().map(|keys| keys.into_iter().map(|key| key.1).collect()).collect();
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
        match name {
            _ if is_filled => {}
            "instance" => sheet.rows.iter_mut().skip(1).for_each(|row| row[1] = Entry::Empty),
            _ => sheet.rows.clear(),
        }
        sheet
    };
    TEMPLATE.into_iter().map(sheet).collect()
}
