//! instance.toml, and the `instance` settings that override it.

use std::collections::BTreeMap;

use toml::de::{DeTable, DeValue};

use super::amounts::Ration;
use super::folder::Folder;
use super::items::{self, COMMODITIES, Items, PHASES, SIZES};
use super::section::{Section, Source};
use super::{FORMAT, mapped_tables};
use crate::error::Diagnostic;
use crate::relief::data::geography::KM_PER_MILE;
use crate::relief::{Commodity, Instance, RecourseCosts, RescuePhase, Size};
use crate::settings::{Document, Settings};
use crate::text::{Findings, Kind, NameIndex, fold, fold_key, quoted};

const MAX_BYTES: usize = 1 << 20;
/// Each is a column of the report.
const MOST_DELIVERY_LIMITS: usize = 8;
/// The name of the one size of an instance that lists none.
const DEFAULT_SIZE: &str = "depot";

const KEYS: &[&str] = &[
    "format",
    "name",
    "description",
    "currency",
    "distance_unit",
    "max_distance",
    "detour_factor",
    "speed_kmh",
    "speed_mph",
    "delivery_limits",
    "normalize_probabilities",
    "add_repeated_rows",
    "only_commodities",
    "shortage_factor",
    "commodity",
    "every_commodity",
    "size",
    "phase",
    "table",
    "model",
];

#[derive(Default)]
pub(super) struct Manifest {
    /// Without its nodes, distances, scenarios, stock and rules.
    pub instance: Instance,
    pub detour_is_overridden: bool,
    pub normalize_probabilities: bool,
    pub add_repeated_rows: bool,
    pub has_two_node_tables: bool,
    pub lacks_volume: bool,
    pub shortage_factor: f64,
    /// The commodities to keep once all is read, unless it is all of them.
    pub only_commodities: Option<Vec<usize>>,
    /// By commodity.
    pub rations: Vec<Option<Ration>>,
    /// By phase: its part of a demand that names no phase.
    pub phase_shares: Option<Vec<f64>>,
    /// The commodity or size, and the key, of each value that a setting replaced.
    pub overridden: Vec<(usize, &'static str)>,
    /// What was left out, and what stands for it.
    defaults: BTreeMap<&'static str, &'static str>,
}

impl Manifest {
    /// A faulty number is reported and stands as 0. Faulty names give no manifest, since no table could be checked.
    pub fn read(folder: &mut Folder, settings: &Settings, findings: &mut Findings) -> Option<Self> {
        let (path, overrides) = (folder.path("instance"), &settings.instance);
        let text = folder.manifest_text(findings)?;
        let source = Source::new(&path, &text);
        let table = parse(&text, &source).map_err(|fault| findings.error(fault.in_file(&path))).ok()?;
        let mut top = Section::new(&source, &table, 0, KEYS, findings);
        top.override_with("instance", overrides, findings);
        for key in ["table", "model"] {
            if top.is_overridden(key) || top.has(key) && !table.contains_key(key) {
                let remedy = format!("write [{key}] in lower case, in the instance's own file");
                top.refuse(key, Diagnostic::new("this cannot be given so", remedy), findings);
            }
        }
        if top.has("table") {
            mapped_tables::read(&findings.keep(Document::parse(&path, &text))?, folder, findings)?;
        }
        let has_two_node_tables = !folder.has("nodes") && (folder.has("depots") || folder.has("places"));
        let mut manifest = Self { has_two_node_tables, ..Self::default() };
        manifest.read_top(&top, folder, findings);

        let [commodities, sizes, phases] =
            [COMMODITIES, SIZES, PHASES].map(|list| list.read(&source, &table, folder, findings));
        let (mut commodities, mut sizes, mut phases) = (commodities?, sizes?, phases?);
        if commodities.is_empty() {
            let (stem, remedy) = match folder.is_workbook() {
                true => ("commodities", "fill in this sheet, with a name and costs for each"),
                false => {
                    ("instance", "write [[commodity]] sections or commodities.csv, with a name and costs for each")
                }
            };
            findings.error(Diagnostic::new("no commodity is given", remedy).in_file(folder.path(stem)));
            return None;
        }
        if sizes.is_empty() {
            sizes.push((DEFAULT_SIZE.to_owned(), Section::new(&source, &DeTable::default(), 0, SIZES.keys, findings)));
        }
        items::complete_commodities(&source, &table, folder, overrides, &mut commodities, findings);
        for (list, items) in [(COMMODITIES, &mut commodities), (SIZES, &mut sizes), (PHASES, &mut phases)] {
            list.override_items(overrides, items, findings);
            for (at, (_, section)) in items.iter().enumerate() {
                manifest
                    .overridden
                    .extend(list.keys.iter().filter(|key| section.is_overridden(key)).map(|&key| (at, key)));
            }
        }
        sizes.iter().for_each(|(name, section)| manifest.add_size(name, section, findings));
        let may_move = settings.model.move_stock && folder.has("stock");
        for (name, section) in &commodities {
            manifest.add_commodity(name, section, settings.model.buy, findings);
            if may_move && !section.has("move_cost") && !section.has("move_transport_cost") {
                manifest.defaults.insert("move_cost", "0");
            }
        }
        manifest.add_phases(&phases, findings);
        manifest.choose_commodities(&top, findings);
        if !manifest.defaults.is_empty() {
            let taken: Vec<String> = manifest.defaults.iter().map(|(key, value)| format!("{key} is {value}")).collect();
            let message = format!("where they are left out, {}", taken.join(", "));
            findings.warn(Diagnostic::new(message, "give the values if that is not meant").in_file(&path));
        }
        Some(manifest)
    }

    fn read_top(&mut self, top: &Section, folder: &Folder, findings: &mut Findings) {
        if let Some(format) = top.number("format", findings).filter(|&format| format != FORMAT as f64) {
            let fault = Diagnostic::new(format!("there is no format {format}"), format!("write {FORMAT}"));
            top.refuse("format", fault, findings);
        }
        top.require(&["distance_unit"], findings);
        let detour_factor = top.number("detour_factor", findings).unwrap_or(1.0);
        if detour_factor == 0.0 {
            top.refuse("detour_factor", Diagnostic::new("0 makes every distance 0", "write 1 or more"), findings);
        }
        let distance_unit = distance_unit(top, findings).to_owned();
        let speeds = [("speed_kmh", 1.0), ("speed_mph", KM_PER_MILE)];
        let mut speed_kmh = None;
        for (key, km_per_unit) in speeds.into_iter().filter(|speed| top.has(speed.0)) {
            if distance_unit != "hour" || speed_kmh.is_some() {
                let fault =
                    Diagnostic::new("this speed has no use", "give one speed, and only where distance_unit is hour");
                top.refuse(key, fault, findings);
            }
            speed_kmh = top.positive(key, findings).map(|speed| speed * km_per_unit);
        }
        let mut delivery_limits = top.numbers("delivery_limits", Kind::of_distance(&distance_unit), findings);
        delivery_limits.sort_by(f64::total_cmp);
        delivery_limits.dedup();
        if delivery_limits.len() > MOST_DELIVERY_LIMITS {
            let fault = Diagnostic::new("the list is too long", format!("give {MOST_DELIVERY_LIMITS} at most"));
            top.refuse("delivery_limits", fault, findings);
        }
        self.instance = Instance {
            name: top.text("name", findings).unwrap_or_else(|| folder.name()),
            description: top.text("description", findings).unwrap_or_default(),
            currency: top.text("currency", findings).unwrap_or_default(),
            max_distance: self.limit(top, "max_distance", Kind::of_distance(&distance_unit), findings),
            distance_unit,
            detour_factor,
            speed_kmh,
            delivery_limits,
            ..Instance::default()
        };
        self.shortage_factor = top.positive("shortage_factor", findings).unwrap_or(1.0);
        self.detour_is_overridden = top.is_overridden("detour_factor");
        self.normalize_probabilities = top.flag("normalize_probabilities", findings).unwrap_or(false);
        self.add_repeated_rows = top.flag("add_repeated_rows", findings).unwrap_or(false);
    }

    fn limit(&mut self, section: &Section, key: &'static str, kind: Kind, findings: &mut Findings) -> f64 {
        if !section.has(key) {
            self.defaults.insert(key, "unlimited");
            return f64::INFINITY;
        }
        section.limit(key, kind, findings).unwrap_or(0.0)
    }

    fn cost(&mut self, section: &Section, key: &'static str, findings: &mut Findings) -> f64 {
        if !section.has(key) {
            self.defaults.insert(key, "0");
        }
        section.number(key, findings).unwrap_or(0.0)
    }

    fn add_size(&mut self, name: &str, section: &Section, findings: &mut Findings) {
        let (capacity, fixed_cost) =
            (self.limit(section, "capacity", Kind::Amount, findings), self.cost(section, "fixed_cost", findings));
        self.instance.sizes.push(Size { name: name.to_owned(), capacity, fixed_cost });
    }

    fn add_commodity(&mut self, name: &str, section: &Section, may_buy: bool, findings: &mut Findings) {
        let has_capacity = self.instance.sizes.iter().any(|size| size.capacity.is_finite());
        let needed =
            [("volume", has_capacity), ("purchase_cost", may_buy), ("transport_cost", true), ("shortage_cost", true)];
        section.require(&needed.iter().filter(|key| key.1).map(|key| key.0).collect::<Vec<_>>(), findings);
        self.lacks_volume |= !section.has("volume");
        let costs = RecourseCosts {
            transport: section.number("transport_cost", findings).unwrap_or(0.0),
            transshipment: self.cost(section, "transshipment_cost", findings),
            holding: self.cost(section, "holding_cost", findings),
            shortage: section.number("shortage_cost", findings).unwrap_or(0.0),
        };
        self.instance.commodities.push(Commodity {
            name: name.to_owned(),
            unit: section.text("unit", findings).unwrap_or_default(),
            volume: section.number("volume", findings).unwrap_or(1.0),
            purchase_cost: section.number("purchase_cost", findings).unwrap_or(0.0),
            costs,
            whole: section.flag("whole", findings).unwrap_or(false),
            move_cost: section.number("move_cost", findings).unwrap_or(0.0),
            move_transport_cost: section.number("move_transport_cost", findings).unwrap_or(0.0),
        });
        let (units, people) =
            (section.number("units_per_person", findings), section.positive("people_per_unit", findings));
        if units.is_some() && people.is_some() {
            section.refuse("people_per_unit", Diagnostic::new("units_per_person is given too", "keep one"), findings);
        }
        self.rations
            .push(units.or(people).map(|_| Ration { units: units.unwrap_or(1.0), people: people.unwrap_or(1.0) }));
    }

    fn add_phases(&mut self, phases: &Items, findings: &mut Findings) {
        let kind = Kind::of_distance(&self.instance.distance_unit);
        for (name, section) in phases {
            self.instance.phases.push(RescuePhase {
                name: name.clone(),
                max_distance: section.limit("max_distance", kind, findings).unwrap_or(f64::INFINITY),
                priority: section.number("priority", findings).unwrap_or(1.0),
            });
        }
        let Some((_, first)) = phases.iter().find(|phase| phase.1.has("share")) else { return };
        let shares: Vec<f64> = phases.iter().map(|phase| phase.1.number("share", findings).unwrap_or(0.0)).collect();
        let sum: f64 = shares.iter().sum();
        if (sum - 1.0).abs() > 1e-6 {
            let fault = Diagnostic::new(format!("the phases' shares add up to {sum}"), "make them add up to 1");
            first.refuse("share", fault, findings);
        }
        self.phase_shares = Some(shares);
    }

    fn choose_commodities(&mut self, top: &Section, findings: &mut Findings) {
        let names = NameIndex::new("commodity", "the instance", self.instance.commodities.iter().map(|c| &c.name));
        let mut kept = Vec::new();
        for name in top.texts("only_commodities", findings) {
            match names.find_listed(&name) {
                Some(found) => kept.extend(found),
                None => top.refuse("only_commodities", names.unknown(&name), findings),
            }
        }
        kept.sort_unstable();
        kept.dedup();
        self.only_commodities = Some(kept).filter(|kept| !kept.is_empty());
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
        Some("hour" | "hours" | "h") => "hour",
        Some(other) => {
            let fault = Diagnostic::new(format!("unknown unit {}", quoted(other)), "write mile, km or hour");
            top.refuse("distance_unit", fault, findings);
            "mile"
        }
    }
}
