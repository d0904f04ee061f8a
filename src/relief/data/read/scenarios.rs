//! scenarios.csv, and the tables that hold a row per scenario.

use super::{Folder, MAX_SCENARIOS, Manifest, Names, Seen, declaring_rows};
use crate::error::Diagnostic;
use crate::relief::{Demand, Instance, Scenario};
use crate::text::{Findings, Kind, Numbers, is_total, quoted};

const COSTS: [&str; 4] = ["transport_cost", "transshipment_cost", "holding_cost", "shortage_cost"];

pub(super) fn read(folder: &Folder, manifest: &Manifest, findings: &mut Findings) -> Option<Vec<Scenario>> {
    let errors = findings.error_count();
    let mut table = folder.table("scenarios", &["scenario", "probability"], findings)?;
    let (name, probability) = (table.required("scenario", findings), table.required("probability", findings));
    table.note_unused(findings);
    let name = name?;
    let kind = if manifest.normalize_probabilities { Kind::Weight } else { Kind::Share };
    let mut numbers = Numbers::new(&table, probability, kind, findings);
    let rows = declaring_rows(&table, name, "scenario", MAX_SCENARIOS, findings)?;
    // "Total" may also name a scenario, so only a probability of about 1 marks the sum.
    if let ([_, _, .., last], Some(column)) = (&rows[..], probability)
        && is_total(last.cell(name))
        && numbers.get_as(*last, column, Kind::Weight, &mut Findings::default()).is_some_and(|sum| sum >= 0.99)
    {
        findings
            .error(last.place(Diagnostic::new("this is a row of totals", "remove it, or rename the scenario"), name));
    }
    let scenarios = rows.into_iter().map(|row| Scenario {
        name: row.cell(name).to_owned(),
        probability: probability.and_then(|column| numbers.get(row, column, findings)).unwrap_or(0.0),
        demands: Vec::new(),
        damage: Vec::new(),
        costs: manifest.commodities.iter().map(|commodity| commodity.costs).collect(),
    });
    let mut scenarios: Vec<Scenario> = scenarios.collect();
    let Some(column) = probability.filter(|_| findings.error_count() == errors) else { return Some(scenarios) };

    let sum: f64 = scenarios.iter().map(|scenario| scenario.probability).sum();
    let message = format!("the probabilities add up to {}", (sum * 1e9).round() / 1e9);
    let remedy = "make them add up to 1, or rescale them with --set instance.normalize_probabilities=true";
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

pub(super) fn read_demand(
    folder: &Folder,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers: Vec<&str> = ["scenario", "node"].into_iter().chain(names.commodities.names()).collect();
    let mut table = folder.table("demand", &headers, findings)?;
    let (amounts, keys) =
        (table.all_required(names.commodities.names(), findings), table.all_required(["scenario", "node"], findings));
    table.note_unused(findings);
    let (keys, amounts) = (keys?, amounts.unwrap_or_default());
    let mut numbers = Numbers::new(&table, amounts.iter().copied(), Kind::Amount, findings);
    let mut seen = Seen::new();
    let mut first_blank = None;
    for row in table.rows() {
        let key = row.name(keys[0], &names.scenarios, findings).zip(row.name(keys[1], &names.nodes, findings));
        row.reaches(&amounts, findings);
        first_blank =
            first_blank.or_else(|| Some((row, *amounts.iter().find(|&&column| row.cell(column).is_empty())?)));
        let quantities = amounts.iter().map(|&column| numbers.optional(row, Some(column), findings).unwrap_or(0.0));
        let quantities: Vec<f64> = quantities.collect();
        let Some((scenario, node)) = key.filter(|&key| seen.is_new(key, row, &keys, findings)) else { continue };
        if quantities.iter().all(|&quantity| quantity == 0.0) {
            continue;
        }
        if !instance.nodes[node].demand_point {
            let message = format!("{} has demand, but is not a demand point", quoted(row.cell(keys[1])));
            let remedy = "set its demand_point to true in nodes.csv, or remove the row";
            findings.error(row.place(Diagnostic::new(message, remedy), keys[1]));
        }
        instance.scenarios[scenario].demands.push(Demand { node, quantities, priority: 1.0 });
    }
    if let Some((row, column)) = first_blank {
        let note = Diagnostic::new("empty cells, of which this is the first, count as no demand", "write 0 if so");
        findings.warn(row.place(note, column));
    }
    instance.scenarios.iter_mut().for_each(|scenario| scenario.demands.sort_by_key(|demand| demand.node));
    Some(())
}

pub(super) fn read_survival(
    folder: &Folder,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers: Vec<&str> = ["scenario", "node", "survival"].into_iter().chain(names.commodities.names()).collect();
    let mut table = folder.optional_table("survival", &headers, findings)?;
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
        findings.error(fault.in_file(table.path()).at_line(table.header_line()));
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
