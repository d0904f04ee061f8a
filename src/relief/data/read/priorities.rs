//! Weights on the shortage cost, from the settings and from the instance's own table.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::rules::{find, in_setting};
use super::{Folder, Names, Seen};
use crate::error::Diagnostic;
use crate::relief::Instance;
use crate::settings::ModelSettings;
use crate::text::{Findings, Kind, NameIndex, Numbers, Table};

const HEADERS: [&str; 4] = ["scenario", "node", "phase", "priority"];

/// By scenario, node and phase. No scenario or phase stands for every one.
type Priorities = FxHashMap<(Option<usize>, usize, Option<usize>), f64>;

pub(super) fn apply(
    folder: &Folder,
    model: &ModelSettings,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) {
    let [mut set, mut own] = [Priorities::default(), Priorities::default()];
    for (name, &weight) in &model.priority {
        let Some(node) = find("model.priority", name, &names.nodes, findings) else { continue };
        let key = format!("model.priority.{name}");
        if let Err(fault) = Kind::Weight.check(weight) {
            findings.error(in_setting(&key, fault));
        }
        if set.insert((None, node, None), weight).is_some() {
            findings.error(in_setting(&key, Diagnostic::new("the node is given twice", "keep one spelling")));
        }
    }
    let whole_path = |path: &Path| path.canonicalize().ok();
    let in_folder = folder.path("priorities");
    if model.priority_file.as_deref().is_some_and(|path| whole_path(path) == whole_path(&in_folder)) {
        findings.withdraw_warnings(&in_folder);
    }
    if let Some(table) = model.priority_file.as_ref().and_then(|path| Table::read(path, &HEADERS, findings)) {
        read(table, names, &mut set, findings);
    }
    if let Some(table) = folder.optional_table("priorities", &HEADERS, findings) {
        read(table, names, &mut own, findings);
    }
    if set.is_empty() && own.is_empty() {
        return;
    }
    let first = |keys: &[_]| [&set, &own].iter().find_map(|given| keys.iter().find_map(|key| given.get(key).copied()));
    instance.rules.priorities =
        (0..instance.nodes.len()).filter_map(|node| Some((node, first(&[(None, node, None)])?))).collect();
    for (at, scenario) in instance.scenarios.iter_mut().enumerate() {
        for demand in &mut scenario.demands {
            let (scenario, node, phase) = (Some(at), demand.node, Some(demand.phase));
            let keys = [(scenario, node, phase), (scenario, node, None), (None, node, phase), (None, node, None)];
            demand.priority = first(&keys).unwrap_or(1.0);
        }
    }
}

fn read(mut table: Table, names: &Names, priorities: &mut Priorities, findings: &mut Findings) -> Option<()> {
    let columns = table.all_required(["node", "priority"], findings)?;
    let scenario_column = table.column("scenario", findings);
    let phase_column = names.phases.names().next().and_then(|_| table.column("phase", findings));
    table.note_unused(findings);
    let mut numbers = Numbers::new(&table, [columns[1]], Kind::Weight, findings);
    let mut seen = Seen::new();
    for row in table.rows() {
        let mut one_or_every =
            |column: Option<usize>, names: &NameIndex| match column.filter(|&at| !row.cell(at).is_empty()) {
                Some(column) => row.name(column, names, findings).map(Some),
                None => Some(None),
            };
        let scope = one_or_every(scenario_column, &names.scenarios).zip(one_or_every(phase_column, &names.phases));
        let key = scope
            .zip(row.name(columns[0], &names.nodes, findings))
            .map(|((scenario, phase), node)| (scenario, node, phase));
        if let Some((key, weight)) = key.zip(numbers.get(row, columns[1], findings))
            && seen.is_new(key, row, &columns[..1], findings)
        {
            priorities.insert(key, weight);
        }
    }
    Some(())
}
