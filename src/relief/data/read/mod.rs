//! Reads an instance folder, format 1.

mod distances;
mod folder;
mod manifest;
mod nodes;
mod rules;
mod scenarios;
mod section;

use std::hash::Hash;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Instance, Rules};
use crate::error::{Diagnostic, Result};
use crate::settings::Settings;
use crate::text::{Findings, NameIndex, Row, Table, check_name, quoted};
use folder::Folder;
use manifest::Manifest;

pub(super) const FORMAT: i64 = 1;
pub(super) const MAX_NODES: usize = 5_000;
pub(super) const MAX_SCENARIOS: usize = 200_000;
/// The spelling in distances.csv for a pair with no way between them.
pub(super) const UNREACHABLE: &str = "unreachable";

/// Reads and validates a folder, and applies `settings.instance` and `settings.model`. Also returns the warnings.
pub(crate) fn read_instance(dir: &Path, settings: &Settings) -> Result<(Instance, Vec<Diagnostic>)> {
    let mut findings = Findings::default();
    let folder = Folder::list(dir, &mut findings)?;
    let instance = read(&folder, settings, &mut findings);
    findings.finish(instance)
}

/// Goes on past every fault that leaves the names known, so that one run reports them all.
fn read(folder: &Folder, settings: &Settings, findings: &mut Findings) -> Option<Instance> {
    let manifest = Manifest::read(folder, &settings.instance, findings)?;
    let nodes = nodes::read(folder, &manifest, findings);
    let geography_is_sound = findings.error_count() == 0;
    let scenarios = scenarios::read(folder, &manifest, findings);
    let ((nodes, node_lines), scenarios) = (nodes?, scenarios?);
    let mut instance = Instance {
        name: manifest.name.clone(),
        description: manifest.description.clone(),
        distance_unit: manifest.distance_unit.clone(),
        max_distance: manifest.max_distance,
        detour_factor: manifest.detour_factor,
        commodities: manifest.commodities.clone(),
        sizes: manifest.sizes.clone(),
        nodes,
        distances: Vec::new(),
        scenarios,
        rules: Rules::default(),
    };
    let names = Names::of(&instance);
    let errors = findings.error_count();
    let uses_coordinates = distances::read(folder, &names, &mut instance, findings);
    if manifest.detour_is_overridden && !uses_coordinates {
        let message = "the detour_factor that was set has no effect, since no distance comes from coordinates";
        findings.warn(Diagnostic::new(message, "scale the distances here instead").in_file(folder.path("distances")));
    }
    rules::apply(&settings.model, &names, &mut instance, findings);
    let reach_is_known = geography_is_sound && findings.error_count() == errors;
    nodes::read_site_costs(folder, &manifest, &names, &mut instance, findings);
    scenarios::read_demand(folder, &names, &mut instance, findings);
    if reach_is_known {
        rules::check_coverage(&instance, &folder.path("nodes"), &node_lines, findings);
    }
    scenarios::read_survival(folder, &names, &mut instance, findings);
    scenarios::read_costs(folder, &manifest, &names, &mut instance, findings);
    rules::apply_priorities(&settings.model, &names, &mut instance, findings);
    Some(instance)
}

/// An instance's names, for looking up those in its tables.
pub(super) struct Names {
    pub nodes: NameIndex,
    pub scenarios: NameIndex,
    pub commodities: NameIndex,
    pub sizes: NameIndex,
}

impl Names {
    pub fn of(instance: &Instance) -> Self {
        Self {
            nodes: NameIndex::new("node", "nodes.csv", instance.nodes.iter().map(|node| &node.name)),
            scenarios: NameIndex::new("scenario", "scenarios.csv", instance.scenarios.iter().map(|s| &s.name)),
            commodities: NameIndex::new("commodity", "instance.toml", instance.commodities.iter().map(|c| &c.name)),
            sizes: NameIndex::new("size", "instance.toml", instance.sizes.iter().map(|size| &size.name)),
        }
    }
}

/// The line of each key that a table has had so far.
pub(super) struct Seen<K>(FxHashMap<K, usize>);

impl<K: Hash + Eq> Seen<K> {
    pub fn new() -> Self {
        Self(FxHashMap::default())
    }

    /// Reports a key that an earlier row had. `columns` hold the key's names.
    pub fn is_new(&mut self, key: K, row: Row, columns: &[usize], findings: &mut Findings) -> bool {
        let first = *self.0.entry(key).or_insert(row.line());
        if first != row.line() {
            let names: Vec<String> = columns.iter().map(|&column| quoted(row.cell(column))).collect();
            let message = format!("duplicate row: {} is on line {first} already", names.join(" with "));
            findings.error(row.place(Diagnostic::new(message, "merge the two rows, or rename one"), columns[0]));
        }
        first == row.line()
    }
}

/// The rows of a table that declares names, less those whose name is unfit or taken.
fn declaring_rows<'a>(
    table: &'a Table,
    column: usize,
    kind: &str,
    limit: usize,
    findings: &mut Findings,
) -> Option<Vec<Row<'a>>> {
    let count = table.rows().len();
    if count == 0 || count > limit {
        let message = format!("the table has {count} {kind}s");
        findings.error(Diagnostic::new(message, format!("list from 1 to {limit}")).in_file(table.path()));
        return None;
    }
    let mut seen = Seen::new();
    let is_fit = |row: &Row| match check_name(row.cell(column), kind) {
        Ok(()) => seen.is_new(crate::text::fold(row.cell(column)), *row, &[column], findings),
        Err(fault) => {
            findings.error(row.place(fault, column));
            false
        }
    };
    Some(table.rows().filter(is_fit).collect())
}
