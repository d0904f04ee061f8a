//! The tables of quantities: demand, and the stock that is owned.

use super::amounts::{Amounts, OTHER_HEADERS, add_to};
use super::{Folder, MAX_NODES, Manifest, Names, Seen};
use crate::error::Diagnostic;
use crate::relief::{Demand, Instance, Scenario};
use crate::text::{Findings, NameIndex, Table, fold_key, quoted};

const ADD_UP: &str = "merge the two rows, or set add_repeated_rows = true to add such rows up";
/// Columns of numbers that describe a place, and are no scenario.
const OF_A_PLACE: [&str; 7] = ["population", "households", "code", "area", "total", "average", "%"];
/// Owned stock within this share of a whole number is that number, less a formula's rounding.
const NOISE: f64 = 1e-12;

/// The table with a row for each scenario and place, also where it has a column for each of the one or the other.
pub(super) fn table(
    folder: &Folder,
    manifest: &Manifest,
    scenarios: Option<&[Scenario]>,
    findings: &mut Findings,
) -> Option<Table> {
    let commodities = &manifest.instance.commodities;
    let mut headers = vec!["scenario", "node"];
    headers.extend(commodities.iter().map(|commodity| commodity.name.as_str()));
    if folder.has("demand") {
        headers.extend(OTHER_HEADERS);
        headers.extend(scenarios.into_iter().flatten().map(|scenario| scenario.name.as_str()).take(MAX_NODES));
    }
    let mut table = folder.table("demand", &headers, findings)?;
    if commodities.iter().any(|commodity| table.has(&commodity.name)) {
        return Some(table);
    }
    let value = match (&commodities[..], &manifest.rations[..]) {
        _ if table.has("commodity") => "quantity",
        ([only], [None]) => &only.name,
        _ => "people",
    };
    let scenarios = match scenarios {
        Some(listed) => NameIndex::new("scenario", "", listed.iter().map(|scenario| &scenario.name)),
        None => NameIndex::new("scenario", "", headers_of_numbers(&table)),
    };
    let is_gathered = table.gather("scenario", &scenarios, value)
        || folder.nodes.as_ref().is_some_and(|nodes| table.gather("node", nodes, value));
    if is_gathered && value == "people" && commodities.len() == 1 {
        let remedy = "add a column commodity if they are quantities";
        findings.warn(table.place_at_header(Diagnostic::new("the numbers of this table are read as people", remedy)));
    }
    Some(table)
}

/// What may be scenarios in a table without a column for their names. A single one is more likely misnamed.
fn headers_of_numbers(table: &Table) -> Vec<&str> {
    let is_of_numbers = |&column: &usize| {
        let header = fold_key(table.header(column));
        !header.is_empty()
            && ["node", "lat", "lon"].iter().all(|name| Some(column) != table.peek(name))
            && !OF_A_PLACE.iter().any(|word| header.contains(word))
            && table.rows().any(|row| row.holds_number(column))
    };
    let headers: Vec<&str> = table.unread_columns().filter(is_of_numbers).map(|column| table.header(column)).collect();
    if headers.len() > 1 { headers } else { Vec::new() }
}

/// `scenario` is that column, which the scenarios' names may have come from.
pub(super) fn read(
    mut table: Table,
    scenario: Option<usize>,
    manifest: &Manifest,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let amounts = Amounts::find_demand(&mut table, &names.commodities, &manifest.rations, findings);
    let node = table.required("node", findings);
    let phase_column = match (instance.phases.is_empty(), &manifest.phase_shares) {
        (true, _) => None,
        (false, Some(_)) => table.column("phase", findings),
        (false, None) => Some(table.required("phase", findings)?),
    };
    table.note_unused(findings);
    let (scenario_column, node_column) = (scenario?, node?);
    let keys: Vec<usize> = [scenario_column, node_column].into_iter().chain(phase_column).collect();
    let (keys, mut numbers) = (amounts.key_columns(&keys), amounts.numbers(&table, findings));
    let (mut seen, mut first_blank) = (Seen::with_remedy(ADD_UP), None);
    for row in table.rows() {
        let key =
            row.name(scenario_column, &names.scenarios, findings).zip(row.name(node_column, &names.nodes, findings));
        let is_split = |column: usize| row.cell(column).is_empty() && manifest.phase_shares.is_some();
        let phase =
            phase_column.filter(|&column| !is_split(column)).map(|column| row.name(column, &names.phases, findings));
        first_blank =
            first_blank.or_else(|| Some((row, *amounts.columns.iter().find(|&&at| row.cell(at).is_empty())?)));
        let amount = amounts.of(row, &mut numbers, &names.commodities, findings);
        let Some(((scenario, node), (commodity, quantities))) = key.zip(amount) else { continue };
        let is_new =
            manifest.add_repeated_rows || seen.is_new((scenario, node, phase, commodity), row, &keys, findings);
        if !is_new || quantities.iter().all(|&quantity| quantity == 0.0) {
            continue;
        }
        if !instance.nodes[node].demand_point {
            let message = format!("{} has demand, but is not a demand point", quoted(row.cell(node_column)));
            let remedy = match manifest.has_two_node_tables {
                true => "add it to the places, or remove the row",
                false => "set its demand_point to true among the nodes, or remove the row",
            };
            findings.error(row.place(Diagnostic::new(message, remedy), node_column));
        }
        let demands = &mut instance.scenarios[scenario].demands;
        match manifest.phase_shares.as_ref().filter(|_| phase.is_none()) {
            None => demands.push(Demand { node, phase: phase.flatten().unwrap_or(0), quantities, priority: 1.0 }),
            Some(shares) => {
                demands.extend(shares.iter().enumerate().filter(|share| *share.1 > 0.0).map(|(phase, share)| Demand {
                    node,
                    phase,
                    quantities: quantities.iter().map(|all| share * all).collect(),
                    priority: 1.0,
                }))
            }
        }
    }
    if let Some((row, column)) = first_blank {
        let note = Diagnostic::new("empty cells, of which this is the first, count as no demand", "write 0 if so");
        findings.warn(row.place(note, column));
    }
    for scenario in &mut instance.scenarios {
        scenario.demands.sort_by_key(|demand| (demand.node, demand.phase));
        scenario.demands.dedup_by(|later, first| {
            let is_same = (later.node, later.phase) == (first.node, first.phase);
            is_same.then(|| add_to(&mut first.quantities, &later.quantities)).is_some()
        });
    }
    // The model has a node for each place and phase.
    let places = instance.nodes.iter().filter(|node| node.demand_point).count();
    if instance.nodes.len() + places * instance.phases.len() > MAX_NODES {
        let message = format!("the nodes, and the demand points once for each phase, are more than {MAX_NODES}");
        findings.error(Diagnostic::new(message, "use fewer phases or places").in_file(table.path()));
    }
    Some(())
}

pub(super) fn read_stock(
    folder: &Folder,
    manifest: &Manifest,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers: Vec<&str> = ["node"].into_iter().chain(names.commodities.names()).chain(OTHER_HEADERS).collect();
    let mut table = folder.optional_table("stock", &headers, findings)?;
    table.gather("node", &names.nodes, "quantity");
    let amounts = Amounts::find(&mut table, &names.commodities, findings);
    let column = table.required("node", findings)?;
    table.note_unused(findings);
    let (keys, mut numbers) = (amounts.key_columns(&[column]), amounts.numbers(&table, findings));
    let mut owned = vec![vec![0.0; instance.commodities.len()]; instance.nodes.len()];
    let mut seen = Seen::with_remedy(ADD_UP);
    for row in table.rows() {
        let node = row.name(column, &names.nodes, findings);
        let amount = amounts.of(row, &mut numbers, &names.commodities, findings);
        let Some((node, (commodity, mut quantities))) = node.zip(amount) else { continue };
        for (quantity, _) in quantities.iter_mut().zip(&instance.commodities).filter(|pair| pair.1.whole) {
            if (*quantity - quantity.round()).abs() <= NOISE * quantity.max(1.0) {
                *quantity = quantity.round();
            }
        }
        if !manifest.add_repeated_rows && !seen.is_new((node, commodity), row, &keys, findings) {
            continue;
        }
        add_to(&mut owned[node], &quantities);
        let name = quoted(row.cell(column));
        let may_open = instance.nodes[node].candidate && !instance.rules.closed.contains(&node);
        if !may_open && !instance.rules.may_move && quantities.iter().any(|&quantity| quantity > 0.0) {
            let message = format!("the stock at {name} must stay in place, but no warehouse may open there");
            findings
                .error(row.place(Diagnostic::new(message, "allow the site, or set model.move_stock = true"), column));
        }
        let mut by_commodity = instance.commodities.iter().zip(&quantities);
        if let Some((commodity, quantity)) = by_commodity.find(|pair| pair.0.whole && pair.1.fract() != 0.0) {
            let message = format!("{name} has {quantity} of {}, which comes in whole units", quoted(&commodity.name));
            findings.error(row.place(Diagnostic::new(message, "round it, or set its whole to false"), column));
        }
    }
    let mut cells = table.rows().flat_map(|row| amounts.columns.iter().map(move |&column| (row, column)));
    if let Some((row, column)) = cells.find(|(row, column)| row.cell(*column).is_empty()) {
        let note = Diagnostic::new("empty cells, of which this is the first, count as no stock", "write 0 if so");
        findings.warn(row.place(note, column));
    }
    instance.owned = owned.into_iter().enumerate().filter(|owned| owned.1.iter().any(|&held| held > 0.0)).collect();
    Some(())
}
