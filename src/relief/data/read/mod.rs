//! Reads an instance, format 1: a folder, a TOML file beside its tables, or a workbook.

pub(super) mod amounts;
mod demand;
mod distances;
mod fairness;
mod folder;
mod items;
mod key_sheet;
mod manifest;
mod mapped_tables;
mod mapping;
pub(super) mod missing_pairs;
mod nodes;
mod priorities;
mod road_damage;
mod rules;
mod scenarios;
mod section;
mod site_space;
mod unread;

use std::hash::Hash;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::Instance;
use crate::error::{Diagnostic, Result};
use crate::settings::{Assignment, Document, Settings};
use crate::text::{Findings, NameIndex, Row, Table, check_name, is_workbook, quoted};
use amounts::Ration;
use folder::Folder;
use manifest::Manifest;

pub(super) const FORMAT: i64 = 1;
pub(super) const MAX_NODES: usize = 5_000;
pub(super) const MAX_SCENARIOS: usize = 200_000;
/// The spelling in distances.csv for a pair with no way between them.
pub(super) const UNREACHABLE: &str = "unreachable";
/// The spelling for a reach or a capacity without a limit.
pub(super) const UNLIMITED: &str = "unlimited";

/// An instance, and what its files say beside it.
pub(crate) struct Reading {
    pub instance: Instance,
    pub warnings: Vec<Diagnostic>,
    /// By commodity, if each has a ration.
    pub people_per_unit: Option<Vec<f64>>,
    /// What the shortage costs have been multiplied by.
    pub shortage_factor: f64,
}

/// Whether this is a file that can only be meant as a relief instance.
pub(crate) fn is_instance_file(path: &Path) -> bool {
    is_workbook(path)
        || path.is_file() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// The instance's own `[model]` section, which stands before any config. What cannot be read is `read_instance`'s to
/// report.
pub(crate) fn own_settings(path: &Path) -> Vec<Assignment> {
    let findings = &mut Findings::default();
    let mut read = || {
        let mut folder = Folder::open(path, findings).ok().filter(|_| path.is_dir() || is_instance_file(path))?;
        let document = Document::parse(&folder.path("instance"), &folder.manifest_text(findings)?).ok()?;
        Some(document.settings().into_iter().filter(|assignment| assignment.key[0] == "model").collect())
    };
    read().unwrap_or_default()
}

/// Reads and validates an instance, and applies `settings.instance` and `settings.model`. Also returns the warnings.
pub(crate) fn read_instance(path: &Path, settings: &Settings) -> Result<(Instance, Vec<Diagnostic>)> {
    read_in_full(path, settings).map(|reading| (reading.instance, reading.warnings))
}

pub(crate) fn read_in_full(path: &Path, settings: &Settings) -> Result<Reading> {
    let mut findings = Findings::default();
    let mut folder = Folder::open(path, &mut findings)?;
    let reading = read(&mut folder, settings, &mut findings);
    findings.locate_all(|fault| folder.keys.locate(fault, settings));
    findings.finish(reading).map(|(reading, warnings)| Reading { warnings, ..reading })
}

/// Goes on past every fault that leaves the names known, so that one run reports them all.
fn read(folder: &mut Folder, settings: &Settings, findings: &mut Findings) -> Option<Reading> {
    let manifest = Manifest::read(folder, settings, findings)?;
    let nodes = nodes::read(folder, &manifest, findings);
    folder.nodes = nodes.as_ref().map(|nodes| NameIndex::new("node", "", nodes.0.iter().map(|node| &node.name)));
    let geography_is_sound = findings.error_count() == 0;
    let listed = folder.has("scenarios").then(|| scenarios::read(folder, &manifest, findings));
    let mut demand = demand::table(folder, &manifest, listed.as_ref().and_then(Option::as_deref), findings);
    let scenario_column = demand.as_mut().and_then(|table| table.required("scenario", findings));
    let scenarios =
        listed.unwrap_or_else(|| scenarios::named_in(demand.as_ref()?, scenario_column?, &manifest, findings));
    let ((nodes, node_places), scenarios) = (nodes?, scenarios?);
    let mut instance = Instance { nodes, scenarios, ..manifest.instance.clone() };
    let names = if folder.is_plain() { Names::of(&instance) } else { Names::in_tables(&instance) };
    let errors = findings.error_count();
    let uses_coordinates = distances::read(folder, &names, &mut instance, findings);
    if manifest.detour_is_overridden && !uses_coordinates {
        let message = "the detour_factor that was set has no effect, since no distance comes from coordinates";
        findings.warn(Diagnostic::new(message, "scale the distances here instead").in_file(folder.path("distances")));
    }
    rules::apply(&settings.model, &names, &mut instance, findings);
    let reach_is_known = geography_is_sound && findings.error_count() == errors;
    nodes::read_site_costs(folder, &manifest, &names, &mut instance, findings);
    if let Some(table) = demand {
        demand::read(table, scenario_column, &manifest, &names, &mut instance, findings);
    }
    if reach_is_known {
        rules::check_coverage(&instance, &node_places, findings);
    }
    demand::read_stock(folder, &manifest, &names, &mut instance, findings);
    instance.drop_idle_bars();
    road_damage::read_delays(folder, &names, &mut instance, findings);
    scenarios::read_survival(folder, &names, &mut instance, findings);
    scenarios::read_costs(folder, &manifest, &names, &mut instance, findings);
    priorities::apply(folder, &settings.model, &names, &mut instance, findings);
    findings.compare_currencies(&instance.currency);
    let usual = instance.commodities.iter_mut().map(|commodity| &mut commodity.costs);
    for costs in usual.chain(instance.scenarios.iter_mut().flat_map(|scenario| &mut scenario.costs)) {
        costs.shortage *= manifest.shortage_factor;
    }
    let kept = manifest.only_commodities.clone().unwrap_or_else(|| (0..instance.commodities.len()).collect());
    Some(Reading {
        people_per_unit: kept.iter().map(|&at| manifest.rations[at].map(Ration::people_per_unit)).collect(),
        instance: if manifest.only_commodities.is_some() { instance.with_commodities(&kept) } else { instance },
        warnings: Vec::new(),
        shortage_factor: manifest.shortage_factor,
    })
}

/// An instance's names, for looking up those in its tables.
pub(super) struct Names {
    pub nodes: NameIndex,
    pub scenarios: NameIndex,
    pub commodities: NameIndex,
    pub sizes: NameIndex,
    pub phases: NameIndex,
}

impl Names {
    pub fn of(instance: &Instance) -> Self {
        Self::with_homes(instance, ["nodes.csv", "scenarios.csv", "instance.toml", "instance.toml", "instance.toml"])
    }

    /// For an instance whose tables are not the files that `of` would name in a remedy.
    fn in_tables(instance: &Instance) -> Self {
        Self::with_homes(
            instance,
            ["the depots and places", "the scenarios", "the commodities", "the sizes", "the phases"],
        )
    }

    fn with_homes(instance: &Instance, [nodes, scenarios, commodities, sizes, phases]: [&'static str; 5]) -> Self {
        Self {
            nodes: NameIndex::new("node", nodes, instance.nodes.iter().map(|node| &node.name)),
            scenarios: NameIndex::new("scenario", scenarios, instance.scenarios.iter().map(|s| &s.name)),
            commodities: NameIndex::new("commodity", commodities, instance.commodities.iter().map(|c| &c.name)),
            sizes: NameIndex::new("size", sizes, instance.sizes.iter().map(|size| &size.name)),
            phases: NameIndex::new("phase", phases, instance.phases.iter().map(|phase| &phase.name)),
        }
    }
}

/// The line of each key that a table has had so far, and the remedy for one that comes again.
pub(super) struct Seen<K>(FxHashMap<K, usize>, &'static str);

impl<K: Hash + Eq> Seen<K> {
    pub fn new() -> Self {
        Self::with_remedy("merge the two rows, or rename one")
    }

    fn with_remedy(remedy: &'static str) -> Self {
        Self(FxHashMap::default(), remedy)
    }

    /// Reports a key that an earlier row had. `columns` hold the key's names.
    pub fn is_new(&mut self, key: K, row: Row, columns: &[usize], findings: &mut Findings) -> bool {
        let Some(&first) = self.0.get(&key) else { return self.0.insert(key, row.line()).is_none() };
        let names: Vec<String> = columns.iter().map(|&column| quoted(row.cell(column))).collect();
        let message = format!("duplicate row: {} is on {} already", names.join(" with "), row.name_of_line(first));
        findings.error(row.place(Diagnostic::new(message, self.1), columns[0]));
        false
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
        let message = format!("the table has {count} rows");
        findings.error(Diagnostic::new(message, format!("list from 1 to {limit}")).in_file(table.path()));
        return None;
    }
    let mut seen = Seen::new();
    let is_fit = |row: &Row| match check_name(row.cell(column), kind) {
        Ok(()) if row.is_total(column, kind == "scenario") => {
            let message = format!("{} is a row of totals", quoted(row.cell(column)));
            findings.error(row.place(Diagnostic::new(message, format!("remove it, or rename the {kind}")), column));
            false
        }
        Ok(()) => seen.is_new(crate::text::fold(row.cell(column)), *row, &[column], findings),
        Err(fault) => {
            findings.error(row.place(fault, column));
            false
        }
    };
    Some(table.rows().filter(is_fit).collect())
}
