//! scenarios.csv, and the tables that hold a row per scenario.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Folder, MAX_SCENARIOS, Manifest, Names, Seen, declaring_rows};
use crate::error::Diagnostic;
use crate::relief::{Instance, Scenario};
use crate::text::{Findings, Kind, Numbers, Table, check_name, fold, is_total, quoted, some_of};

const COSTS: [&str; 4] = ["transport_cost", "transshipment_cost", "holding_cost", "shortage_cost"];

pub(super) fn read(folder: &Folder, manifest: &Manifest, findings: &mut Findings) -> Option<Vec<Scenario>> {
    let errors = findings.error_count();
    let mut table = folder.table("scenarios", &["scenario", "probability"], findings)?;
    let name = table.required("scenario", findings);
    // Beside an unknown column the probabilities are more likely misnamed than left out.
    let is_optional = table.is_mapped() || table.unread_columns().next().is_none();
    let probability =
        if is_optional { table.column("probability", findings) } else { table.required("probability", findings) };
    table.note_unused(findings);
    let name = name?;
    let kind = if manifest.normalize_probabilities { Kind::Weight } else { Kind::Share };
    let mut numbers = Numbers::new(&table, probability, kind, findings);
    let rows = declaring_rows(&table, name, "scenario", MAX_SCENARIOS, findings)?;
    if is_optional && probability.is_none()
        || probability.is_some_and(|at| rows.iter().all(|row| row.cell(at).is_empty()))
    {
        return Some(equally_likely(rows.iter().map(|row| row.cell(name)).collect(), &table, manifest, findings));
    }
    let scenarios = rows.into_iter().map(|row| {
        scenario(
            row.cell(name),
            probability.and_then(|column| numbers.get(row, column, findings)).unwrap_or(0.0),
            manifest,
        )
    });
    let mut scenarios: Vec<Scenario> = scenarios.collect();
    let Some(column) = probability.filter(|_| findings.error_count() == errors) else { return Some(scenarios) };

    let sum: f64 = scenarios.iter().map(|scenario| scenario.probability).sum();
    let message = format!("the probabilities add up to {}", (sum * 1e9).round() / 1e9);
    let remedy = "make them add up to 1, or set normalize_probabilities to true to rescale them";
    if manifest.normalize_probabilities && sum > 0.0 {
        scenarios.iter_mut().for_each(|scenario| scenario.probability /= sum);
    } else if sum == 0.0 {
        findings.error(table.place(Diagnostic::new(message, "give some scenario a probability"), column));
    } else if (sum - 1.0).abs() > 0.01 + 1e-12 {
        findings.error(table.place(Diagnostic::new(message, remedy), column));
    } else if (sum - 1.0).abs() > 1e-6 + 1e-12 {
        findings.warn(table.place(Diagnostic::new(message + ", and are used as written", remedy), column));
    }
    Some(scenarios)
}

/// Without a table of their own, the scenarios are those that the demand names, in its order.
pub(super) fn named_in(
    demand: &Table,
    column: usize,
    manifest: &Manifest,
    findings: &mut Findings,
) -> Option<Vec<Scenario>> {
    let (mut names, mut spellings, mut firsts) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
    for row in demand.rows().filter(|row| spellings.insert(row.cell(column))) {
        let name = row.cell(column);
        if check_name(name, "scenario").is_err() || is_total(name) {
            continue;
        }
        // With no list of scenarios, nothing says whether two spellings are one disaster.
        let first = *firsts.entry(fold(name)).or_insert(name);
        if first == name {
            names.push(name);
        } else {
            let message = format!("{} and {} are taken for one scenario", quoted(first), quoted(name));
            let remedy = "spell it one way, or add the year to the names if they are two";
            findings.warn(row.place(Diagnostic::new(message, remedy), column));
        }
    }
    if !(1..=MAX_SCENARIOS).contains(&names.len()) {
        let message = format!("the table names {} scenarios", names.len());
        findings.error(demand.place(Diagnostic::new(message, format!("name from 1 to {MAX_SCENARIOS}")), column));
        return None;
    }
    Some(equally_likely(names, demand, manifest, findings))
}

fn equally_likely(names: Vec<&str>, table: &Table, manifest: &Manifest, findings: &mut Findings) -> Vec<Scenario> {
    let named = some_of(names.iter().copied().map(quoted), names.len());
    let message = format!("no probabilities are given, so the {} scenarios are equally likely: {named}", names.len());
    let remedy = "give a table of scenarios with a probability for each, if that is not meant";
    findings.warn(Diagnostic::new(message, remedy).in_file(table.path()));
    names.iter().map(|name| scenario(name, 1.0 / names.len() as f64, manifest)).collect()
}

fn scenario(name: &str, probability: f64, manifest: &Manifest) -> Scenario {
    let costs = manifest.instance.commodities.iter().map(|commodity| commodity.costs).collect();
    Scenario { name: name.to_owned(), probability, costs, ..Scenario::default() }
}

pub(super) fn read_survival(
    folder: &Folder,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers: Vec<&str> = ["scenario", "node", "survival"].into_iter().chain(names.commodities.names()).collect();
    let mut table = folder.optional_table("survival", &headers, findings)?;
    _ = table.gather("scenario", &names.scenarios, "survival") || table.gather("node", &names.nodes, "survival");
    let common = table.column("survival", findings);
    let own: Vec<Option<usize>> = names.commodities.names().map(|name| table.column(name, findings)).collect();
    let keys = table.all_required(["scenario", "node"], findings);
    if common.is_none() && own.iter().all(Option::is_none) {
        table.required("survival", findings);
    } else if common.is_none() {
        table.all_required(
            names.commodities.names().zip(&own).filter(|pair| pair.1.is_none()).map(|pair| pair.0),
            findings,
        );
    }
    table.note_unused(findings);
    let keys = keys?;
    let columns: Vec<usize> = own.iter().flatten().copied().chain(common).collect();
    let mut numbers = Numbers::new(&table, columns.iter().copied(), Kind::Share, findings);
    let mut seen = Seen::new();
    for row in table.rows() {
        let key = row.name(keys[0], &names.scenarios, findings).zip(row.name(keys[1], &names.nodes, findings));
        if row.reaches(&columns, findings) && !columns.is_empty() && columns.iter().all(|&at| row.cell(at).is_empty()) {
            let fault = Diagnostic::new("the share is missing", "fill it in, or remove the row if all stock survives");
            findings.error(row.place(fault, columns[0]));
        }
        let common = numbers.optional(row, common, findings).unwrap_or(1.0);
        let shares: Vec<f64> =
            own.iter().map(|&column| numbers.optional(row, column, findings).unwrap_or(common)).collect();
        if let Some((scenario, node)) = key.filter(|&key| seen.is_new(key, row, &keys, findings))
            && shares.iter().any(|&share| share < 1.0)
        {
            instance.scenarios[scenario].damage.push((node, shares));
        }
    }
    instance.scenarios.iter_mut().for_each(|scenario| scenario.damage.sort_by_key(|damage| damage.0));
    Some(())
}

pub(super) fn read_costs(
    folder: &Folder,
    manifest: &Manifest,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let mut table =
        folder.optional_table("scenario_costs", &[&["scenario", "commodity"], &COSTS[..]].concat(), findings)?;
    let keys = table.all_required(["scenario", "commodity"], findings);
    let columns = COSTS.map(|name| table.column(name, findings));
    if columns.iter().all(Option::is_none) {
        let fault = Diagnostic::new("the table has no column of costs", format!("add any of {}", COSTS.join(", ")));
        findings.error(table.place_at_header(fault));
    }
    table.note_unused(findings);
    let keys = keys?;
    let present: Vec<usize> = columns.into_iter().flatten().collect();
    let mut numbers = Numbers::new(&table, present.iter().copied(), Kind::Amount, findings);
    let mut seen = Seen::new();
    let mut counts = vec![[0; COSTS.len()]; instance.commodities.len()];
    for row in table.rows() {
        let key = row.name(keys[0], &names.scenarios, findings).zip(row.name(keys[1], &names.commodities, findings));
        row.reaches(&present, findings);
        let values = columns.map(|column| numbers.optional(row, column, findings));
        let Some((scenario, commodity)) = key.filter(|&key| seen.is_new(key, row, &keys, findings)) else { continue };
        let costs = &mut instance.scenarios[scenario].costs[commodity];
        let slots = [&mut costs.transport, &mut costs.transshipment, &mut costs.holding, &mut costs.shortage];
        for ((slot, value), count) in slots.into_iter().zip(values).zip(&mut counts[commodity]) {
            *slot = value.unwrap_or(*slot);
            *count += usize::from(value.is_some());
        }
    }
    for &(commodity, key) in &manifest.overridden {
        if let Some(count) =
            COSTS.iter().position(|&cost| cost == key).map(|at| counts[commodity][at]).filter(|&n| n > 0)
        {
            let name = quoted(&instance.commodities[commodity].name);
            let message = format!("the {key} set for {name} does not reach the {count} scenarios priced here");
            let remedy = "change or empty their cells to vary it there too";
            findings.warn(Diagnostic::new(message, remedy).in_file(table.path()));
        }
    }
    Some(())
}
