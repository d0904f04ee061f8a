//! The lists of commodities, sizes and phases, from sections of instance.toml or from tables.

use toml::de::{DeTable, DeValue};

use super::section::{Section, Source};
use super::{Folder, Seen, UNLIMITED, declaring_rows};
use crate::error::Diagnostic;
use crate::text::{Findings, Kind, NameIndex, Numbers, Row, Table, check_name, fold, fold_key, quoted};

/// The most commodities, the most sizes and the most phases.
const MAX_ITEMS: usize = 50;
/// Headers that stand beside the commodities' own in some table.
const RESERVED: [&str; 4] = ["scenario", "node", "size", "survival"];

pub(super) struct List {
    pub kind: &'static str,
    table: &'static str,
    pub keys: &'static [&'static str],
}

pub(super) const COMMODITIES: List = List {
    kind: "commodity",
    table: "commodities",
    keys: &[
        "name",
        "volume",
        "purchase_cost",
        "transport_cost",
        "transshipment_cost",
        "holding_cost",
        "shortage_cost",
        "unit",
        "whole",
        "move_cost",
        "move_transport_cost",
        "units_per_person",
        "people_per_unit",
    ],
};
pub(super) const SIZES: List = List { kind: "size", table: "sizes", keys: &["name", "capacity", "fixed_cost"] };
pub(super) const PHASES: List =
    List { kind: "phase", table: "phases", keys: &["name", "max_distance", "priority", "share"] };

/// By name.
pub(super) type Items = Vec<(String, Section)>;

impl List {
    /// None may be listed. Gives nothing if a name is faulty.
    pub fn read(&self, source: &Source, top: &DeTable, folder: &Folder, findings: &mut Findings) -> Option<Items> {
        let mut sections = self.sections(source, top, findings)?;
        if sections.is_empty() && folder.has(self.table) {
            let headers = [&[self.kind], self.keys].concat();
            sections = self.rows(folder.table(self.table, &headers, findings)?, folder, findings)?;
        } else if folder.has(self.table) {
            let message = format!("the table is not read, since the instance has sections for each {} too", self.kind);
            let fault = Diagnostic::new(message, "keep one of the two").in_file(folder.path(self.table));
            if folder.is_plain() { findings.warn(fault) } else { findings.error(fault) }
        }
        if let Some(extra) = sections.get(MAX_ITEMS) {
            let message = format!("{} is given {} times", self.kind, sections.len());
            extra.refuse("name", Diagnostic::new(message, format!("list {MAX_ITEMS} at most")), findings);
            return None;
        }
        let (mut names, count) = (NameIndex::new(self.kind, "instance.toml", [""; 0]), sections.len());
        let mut items = Vec::new();
        for section in sections {
            let name = section.text("name", findings).unwrap_or_default();
            match check_item_name(&name, &names) {
                Ok(()) => {
                    names.push(&name);
                    items.push((name, section));
                }
                Err(fault) => section.refuse("name", fault, findings),
            }
        }
        (items.len() == count).then_some(items)
    }

    fn sections(&self, source: &Source, top: &DeTable, findings: &mut Findings) -> Option<Vec<Section>> {
        let Self { kind, keys, .. } = self;
        let lists = top.iter().filter(|(key, _)| fold_key(key.get_ref()) == *kind);
        let values = lists.flat_map(|(_, value)| match value.get_ref() {
            DeValue::Array(array) => array.iter().collect(),
            _ => vec![value],
        });
        let sections = values.map(|value| match value.get_ref() {
            DeValue::Table(table) => Some(Section::new(source, table, value.span().start, keys, findings)),
            _ => {
                let remedy = format!("give each {kind} a section or a row of its own, with {}", keys.join(", "));
                findings.error(
                    source.place(Diagnostic::new(format!("{kind} is not a section"), remedy), value.span().start),
                );
                None
            }
        });
        sections.collect::<Vec<_>>().into_iter().collect()
    }

    /// A section for each row, with a key for each cell that is filled in.
    fn rows(&self, mut table: Table, folder: &Folder, findings: &mut Findings) -> Option<Vec<Section>> {
        let name = if table.has("name") { "name" } else { self.kind };
        let name = table.required(name, findings);
        let others = self.keys[1..].iter().filter_map(|&key| Some((key, table.column(key, findings)?)));
        let others: Vec<_> = others.collect();
        table.note_unused(findings);
        let columns: Vec<(&str, usize)> = [("name", name?)].into_iter().chain(others).collect();
        let kind = |key: &str| match key {
            "name" | "unit" | "whole" => None,
            "share" => Some(Kind::Share),
            _ => Some(Kind::Amount),
        };
        let kinds = columns.iter().filter_map(|&(key, column)| Some((column, kind(key)?)));
        let mut numbers = Numbers::of_kinds(&table, kinds, Kind::Amount, findings);
        let all: Vec<usize> = columns.iter().map(|column| column.1).collect();
        if table.rows().len() == 0 {
            return Some(Vec::new());
        }
        let rows = declaring_rows(&table, all[0], self.kind, MAX_ITEMS, findings)?;
        let is_bare = |row: &&Row| all[1..].iter().all(|&column| row.cell(column).is_empty());
        if let Some(row) =
            rows.iter().find(is_bare).filter(|_| self.kind == "size" && !rows.iter().all(|row| is_bare(&row)))
        {
            let message =
                format!("{} has a name only, so it is a size without a cost or a limit", quoted(row.cell(all[0])));
            let remedy = "give its fixed_cost, with 0 if that is meant; if it is a note, start it with # and a space";
            let fault = row.place(Diagnostic::new(message, remedy), all[0]);
            if folder.has("site_costs") { findings.warn(fault) } else { findings.error(fault) }
        }
        let sections = rows.iter().map(|&row| {
            row.reaches(&all, findings);
            let mut section = Section::of_row(row, &columns, self.keys);
            for &(key, column) in columns.iter().filter(|column| !row.cell(column.1).is_empty()) {
                let text = row.cell(column);
                let value: toml::Value = match (key, kind(key)) {
                    ("whole", _) => row.flag(column, findings).unwrap_or(false).into(),
                    ("capacity" | "max_distance", _) if fold(text) == UNLIMITED || text.contains(':') => text.into(),
                    (_, Some(kind)) => numbers.get_as(row, column, kind, findings).unwrap_or(1.0).into(),
                    (_, None) => row.text(column, findings).unwrap_or_default().into(),
                };
                section.set(key, &value);
            }
            section
        });
        Some(sections.collect())
    }

    /// Applies the settings `instance.KIND.NAME.KEY`.
    pub fn override_items(&self, overrides: &toml::Table, items: &mut Items, findings: &mut Findings) {
        let kind = self.kind;
        let names = NameIndex::new(kind, "the instance", items.iter().map(|item| &item.0));
        let misshapen = |key: &str| {
            let message = format!("setting {} does not name a {kind} and one of its values", key.escape_debug());
            Diagnostic::new(message, format!("write instance.{kind}.NAME.KEY = VALUE"))
        };
        for (_, overrides) in overrides.iter().filter(|(key, _)| fold_key(key) == kind) {
            let Some(overrides) = overrides.as_table() else {
                return findings.error(misshapen(&format!("instance.{kind}")));
            };
            for (name, values) in overrides {
                let prefix = format!("instance.{kind}.{name}");
                match (names.find(name), values.as_table()) {
                    (_, None) => findings.error(misshapen(&prefix)),
                    (None, _) => findings.error(super::rules::in_setting(&prefix, names.unknown(name))),
                    (Some(at), Some(values)) => items[at].1.override_item(&prefix, values, findings),
                }
            }
        }
    }
}

/// Adds the table `per_person`, and then the values of `every_commodity`: the file's where a commodity has none of its
/// own, and a setting's in any case.
pub(super) fn complete_commodities(
    source: &Source,
    top: &DeTable,
    folder: &Folder,
    overrides: &toml::Table,
    items: &mut Items,
    findings: &mut Findings,
) {
    read_per_person(folder, items, findings);
    let is_common = |key: &str| fold_key(key) == fold_key("every_commodity");
    let misshapen =
        || Diagnostic::new("every_commodity is not a section", "give it keys such as every_commodity.volume");
    for (_, value) in top.iter().filter(|(key, _)| is_common(key.get_ref())) {
        let DeValue::Table(table) = value.get_ref() else {
            return findings.error(source.place(misshapen(), value.span().start));
        };
        let common = Section::new(source, table, value.span().start, &COMMODITIES.keys[1..], findings);
        items.iter_mut().for_each(|item| item.1.fall_back_on(&common));
    }
    for (_, values) in overrides.iter().filter(|(key, _)| is_common(key)) {
        let Some(values) = values.as_table() else { return findings.error(misshapen()) };
        items.iter_mut().for_each(|item| item.1.override_item("instance.every_commodity", values, findings));
    }
}

fn read_per_person(folder: &Folder, items: &mut Items, findings: &mut Findings) -> Option<()> {
    let mut table =
        folder.optional_table("per_person", &["commodity", "units_per_person", "people_per_unit"], findings)?;
    let key = if table.has("people_per_unit") { "people_per_unit" } else { "units_per_person" };
    let columns = table.all_required(["commodity", key], findings)?;
    table.note_unused(findings);
    let names = NameIndex::new("commodity", "the commodities", items.iter().map(|item| &item.0));
    let mut numbers = Numbers::new(&table, [columns[1]], Kind::Amount, findings);
    let mut seen = Seen::with_remedy("keep one, or choose the rows with `where` in the table's mapping");
    for row in table.rows() {
        if let Some((at, value)) = row.name(columns[0], &names, findings).zip(numbers.get(row, columns[1], findings))
            && seen.is_new(at, row, &columns[..1], findings)
        {
            let mut own = Section::of_row(row, &[(key, columns[1])], COMMODITIES.keys);
            own.set(key, &value.into());
            items[at].1.fall_back_on(&own);
        }
    }
    Some(())
}

fn check_item_name(name: &str, names: &NameIndex) -> Result<(), Diagnostic> {
    let kind = names.kind();
    check_name(name, kind)?;
    if names.find(name).is_some() {
        return Err(Diagnostic::new(format!("duplicate {kind} {}", quoted(name)), "rename or remove one"));
    }
    if kind == "commodity" && RESERVED.contains(&fold_key(name).as_str()) {
        return Err(Diagnostic::new(format!("{} is the name of another column", quoted(name)), "rename the commodity"));
    }
    Ok(())
}
