//! instance.toml, and the `instance` settings that override it.

use toml::de::{DeTable, DeValue};

use super::FORMAT;
use super::folder::Folder;
use super::section::{Section, Source};
use crate::error::Diagnostic;
use crate::relief::{Commodity, RecourseCosts, Size};
use crate::text::{Findings, NameIndex, check_name, fold, fold_key, quoted, read_text};

const MAX_BYTES: usize = 1 << 20;
/// The most commodities, and the most sizes.
const MAX_ITEMS: usize = 50;

const KEYS: &[&str] = &[
    "format",
    "name",
    "description",
    "distance_unit",
    "max_distance",
    "detour_factor",
    "normalize_probabilities",
    "commodity",
    "size",
];
const COMMODITY_KEYS: &[&str] = &[
    "name",
    "volume",
    "purchase_cost",
    "transport_cost",
    "transshipment_cost",
    "holding_cost",
    "shortage_cost",
    "unit",
];
const SIZE_KEYS: &[&str] = &["name", "capacity", "fixed_cost"];
/// Headers that stand beside the commodities' own in some table.
const RESERVED: [&str; 4] = ["scenario", "node", "size", "survival"];

pub(super) struct Manifest {
    pub name: String,
    pub description: String,
    pub distance_unit: String,
    pub max_distance: f64,
    pub detour_factor: f64,
    pub detour_is_overridden: bool,
    pub normalize_probabilities: bool,
    pub commodities: Vec<Commodity>,
    pub sizes: Vec<Size>,
    /// The commodity or size, and the key, of each value that a setting replaced.
    pub overridden: Vec<(usize, &'static str)>,
}

impl Manifest {
    /// A faulty number is reported and stands as 0. Faulty names give no manifest, since no table could be checked.
    pub fn read(folder: &Folder, overrides: &toml::Table, findings: &mut Findings) -> Option<Self> {
        let path = folder.path("instance");
        let text = findings.keep(read_text(&path))?;
        let source = Source::new(&path, &text);
        let table = parse(&text, &source).map_err(|fault| findings.error(fault.in_file(&path))).ok()?;
        let mut top = Section::new(&source, &table, 0, KEYS, findings);
        top.override_with("instance", overrides, findings);
        if let Some(format) = top.number("format", findings).filter(|&format| format != FORMAT as f64) {
            let fault = Diagnostic::new(format!("there is no format {format}"), format!("write format = {FORMAT}"));
            top.refuse("format", fault, findings);
        }
        top.require(&["distance_unit", "max_distance"], findings);
        let detour_factor = top.number("detour_factor", findings).unwrap_or(1.0);
        if detour_factor == 0.0 {
            top.refuse("detour_factor", Diagnostic::new("0 makes every distance 0", "write 1 or more"), findings);
        }
        let folder_name = || folder.dir().file_name().unwrap_or("instance".as_ref()).to_string_lossy().into_owned();
        let mut manifest = Self {
            name: top.text("name", findings).unwrap_or_else(folder_name),
            description: top.text("description", findings).unwrap_or_default(),
            distance_unit: distance_unit(&top, findings).to_owned(),
            max_distance: top.number("max_distance", findings).unwrap_or(0.0),
            detour_factor,
            detour_is_overridden: top.is_overridden("detour_factor"),
            normalize_probabilities: top.flag("normalize_probabilities", findings).unwrap_or(false),
            commodities: Vec::new(),
            sizes: Vec::new(),
            overridden: Vec::new(),
        };
        let commodities = items(&source, &table, "commodity", COMMODITY_KEYS, overrides, findings);
        let sizes = items(&source, &table, "size", SIZE_KEYS, overrides, findings);
        for (at, (name, section)) in commodities.iter().flatten().enumerate() {
            manifest.commodities.push(commodity(name, section, findings));
            manifest.note_overrides(at, section, COMMODITY_KEYS);
        }
        for (at, (name, section)) in sizes.iter().flatten().enumerate() {
            section.require(SIZE_KEYS, findings);
            let mut number = |key| section.number(key, findings).unwrap_or(0.0);
            manifest.sizes.push(Size {
                name: name.clone(),
                capacity: number("capacity"),
                fixed_cost: number("fixed_cost"),
            });
            manifest.note_overrides(at, section, SIZE_KEYS);
        }
        (commodities.is_some() && sizes.is_some()).then_some(manifest)
    }

    fn note_overrides(&mut self, item: usize, section: &Section, keys: &[&'static str]) {
        self.overridden.extend(keys.iter().filter(|key| section.is_overridden(key)).map(|&key| (item, key)));
    }
}

/// Also refuses a newer format, before its keys can be called unknown.
fn parse<'a>(text: &'a str, source: &Source) -> Result<DeTable<'a>, Diagnostic> {
    if text.len() > MAX_BYTES {
        return Err(Diagnostic::new("is larger than the limit of 1 MiB", "check that it is the right file"));
    }
    let table = DeTable::parse(text).map_err(|error| {
        let remedy = "write key = value, with text in straight \"quotes\" and numbers plain, such as 1234.5";
        let fault = Diagnostic::new(format!("this is not valid TOML: {}", error.message()), remedy);
        source.place(fault, error.span().map_or(0, |span| span.start))
    })?;
    for (key, value) in table.get_ref().iter().filter(|(key, _)| fold_key(key.get_ref()) == "format") {
        if let DeValue::Integer(format) = value.get_ref()
            && format.as_str().parse().is_ok_and(|format: i64| format > FORMAT)
        {
            let message = format!("format {} is newer than this version reads, which is {FORMAT}", format.as_str());
            return Err(source.place(Diagnostic::new(message, "upgrade Hedgerow"), key.span().start));
        }
    }
    Ok(table.into_inner())
}

fn distance_unit(top: &Section, findings: &mut Findings) -> &'static str {
    match top.text("distance_unit", findings).as_deref().map(fold).as_deref() {
        None | Some("mile" | "miles" | "mi") => "mile",
        Some("km" | "kilometre" | "kilometres" | "kilometer" | "kilometers") => "km",
        Some(other) => {
            let fault = Diagnostic::new(format!("unknown unit {}", quoted(other)), "write \"mile\" or \"km\"");
            top.refuse("distance_unit", fault, findings);
            "mile"
        }
    }
}

fn commodity(name: &str, section: &Section, findings: &mut Findings) -> Commodity {
    section.require(&COMMODITY_KEYS[..COMMODITY_KEYS.len() - 1], findings);
    let unit = section.text("unit", findings).unwrap_or_default();
    let mut number = |key| section.number(key, findings).unwrap_or(0.0);
    Commodity {
        name: name.to_owned(),
        unit,
        volume: number("volume"),
        purchase_cost: number("purchase_cost"),
        costs: RecourseCosts {
            transport: number("transport_cost"),
            transshipment: number("transshipment_cost"),
            holding: number("holding_cost"),
            shortage: number("shortage_cost"),
        },
    }
}

/// The `[[commodity]]` or `[[size]]` sections by name, with their overrides applied.
fn items<'a>(
    source: &'a Source<'a>,
    top: &DeTable,
    kind: &'static str,
    keys: &'static [&'static str],
    overrides: &toml::Table,
    findings: &mut Findings,
) -> Option<Vec<(String, Section<'a>)>> {
    let mut tables = Vec::new();
    for (_, value) in top.iter().filter(|(key, _)| fold_key(key.get_ref()) == kind) {
        match value.get_ref() {
            DeValue::Array(array) => tables.extend(array.iter()),
            _ => tables.push(value),
        }
    }
    let remedy = format!("write from 1 to {MAX_ITEMS} [[{kind}]] sections, each with {}", keys.join(", "));
    if tables.is_empty() || tables.len() > MAX_ITEMS {
        findings.error(source.place(Diagnostic::new(format!("{kind} is given {} times", tables.len()), remedy), 0));
        return None;
    }
    let mut names = NameIndex::new(kind, "instance.toml", [""; 0]);
    let mut items = Vec::new();
    for value in &tables {
        let DeValue::Table(table) = value.get_ref() else {
            findings
                .error(source.place(Diagnostic::new(format!("{kind} is not a section"), &remedy), value.span().start));
            continue;
        };
        let section = Section::new(source, table, value.span().start, keys, findings);
        let name = section.text("name", findings).unwrap_or_default();
        match check_item_name(&name, &names) {
            Ok(()) => {
                names.push(&name);
                items.push((name, section));
            }
            Err(fault) => section.refuse("name", fault, findings),
        }
    }
    for (_, value) in overrides.iter().filter(|(key, _)| fold_key(key) == kind) {
        override_items(value, &names, &mut items, findings);
    }
    (items.len() == tables.len()).then_some(items)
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

fn override_items(
    overrides: &toml::Value,
    names: &NameIndex,
    items: &mut [(String, Section)],
    findings: &mut Findings,
) {
    let kind = names.kind();
    let misshapen = |key: &str| {
        let message = format!("setting {} does not name a {kind} and one of its values", key.escape_debug());
        Diagnostic::new(message, format!("write instance.{kind}.NAME.KEY = VALUE"))
    };
    let Some(overrides) = overrides.as_table() else { return findings.error(misshapen(&format!("instance.{kind}"))) };
    for (name, values) in overrides {
        let prefix = format!("instance.{kind}.{name}");
        match (names.find(name), values.as_table()) {
            (_, None) => findings.error(misshapen(&prefix)),
            (None, _) => findings.error(super::rules::in_setting(&prefix, names.unknown(name))),
            (Some(at), Some(values)) => {
                let section = &mut items[at].1;
                section.override_with(&prefix, values, findings);
                if section.is_overridden("name") {
                    let fault = Diagnostic::new("the tables refer to this name", "rename it in the files instead");
                    section.refuse("name", fault, findings);
                }
            }
        }
    }
}
