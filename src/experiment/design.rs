//! Reads an experiment file, and collects every fault in its shape.

use std::path::PathBuf;

use toml::{Table, Value};

use crate::error::nearest;
use crate::job::slug;
use crate::report::{OrderedPlot, PlotOptions};
use crate::settings::{Assignment, Document};
use crate::{Diagnostic, Error};

const FILE_KEYS: [&str; 10] =
    ["title", "instances", "methods", "seeds", "settings", "sweep", "start", "start_from_previous", "case", "plot"];
const CASE_KEYS: [&str; 6] = ["name", "settings", "sweep", "start", "start_from_previous", "start_from"];

pub(super) struct Design {
    pub title: Option<String>,
    pub instances: Vec<PathBuf>,
    pub settings: Vec<Assignment>,
    /// Empty where the file lists none, and leaves it to the settings.
    pub methods: Axis,
    pub seeds: Axis,
    /// Each after the case that it starts from.
    pub cases: Vec<Case>,
    pub plots: Vec<OrderedPlot>,
}

/// One key with each of its values.
pub(super) type Axis = Vec<Assignment>;

pub(super) struct Case {
    pub name: String,
    pub settings: Vec<Assignment>,
    /// The file's own sweeps and the case's.
    pub sweep: Vec<Axis>,
    pub start_from_previous: bool,
    pub start_from: Option<String>,
    /// The keys that lead to the case in the file.
    place: Vec<String>,
}

/// A table of the file, with the keys that lead to it.
#[derive(Clone, Copy)]
struct Section<'a> {
    table: &'a Table,
    place: &'a [String],
}

impl Section<'_> {
    fn keys(&self, key: &str) -> Vec<String> {
        self.place.iter().cloned().chain([key.to_owned()]).collect()
    }
}

struct Reader<'a> {
    document: &'a Document,
    faults: &'a mut Vec<Diagnostic>,
}

impl Design {
    /// As much of the design as is sound. What is not goes to `faults`.
    pub fn read(document: &Document, faults: &mut Vec<Diagnostic>) -> Self {
        let mut reader = Reader { document, faults };
        let file = Section { table: &document.table, place: &[] };
        reader.refuse_unknown(file, &FILE_KEYS);
        let paths = reader.list(file, "instances", "instances = [\"gulf15\"]", Value::is_str);
        if !file.table.contains_key("instances") {
            reader.fault(&[], "the experiment has no `instances`", "add a line such as instances = [\"gulf15\"]");
        }
        Self {
            title: reader.get(file, "title", "text in double quotes", Value::as_str).map(str::to_owned),
            instances: paths.iter().filter_map(|path| path.value.as_str()).map(|p| document.folder().join(p)).collect(),
            settings: reader.settings(file),
            methods: rekey(reader.list(file, "methods", "methods = [\"ph\", \"ef\"]", Value::is_str), "method"),
            seeds: rekey(reader.list(file, "seeds", "seeds = [1, 2, 3]", Value::is_integer), "seed"),
            cases: reader.cases(file),
            plots: reader.plots(file),
        }
    }
}

fn rekey(axis: Axis, key: &str) -> Axis {
    axis.into_iter().map(|assignment| Assignment { key: vec![key.to_owned()], ..assignment }).collect()
}

fn list_of_tables(value: &Value) -> Option<Vec<&Table>> {
    value.as_array()?.iter().map(Value::as_table).collect()
}

impl Reader<'_> {
    fn fault(&mut self, keys: &[String], message: impl Into<String>, remedy: impl Into<String>) {
        self.faults.push(self.document.locate(keys, Diagnostic::new(message, remedy)));
    }

    fn refuse_unknown(&mut self, section: Section, known: &[&str]) {
        for key in section.table.keys().filter(|key| !known.contains(&key.as_str())) {
            let remedy = match nearest(key, known.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("use one of {}; a run's settings go under `settings`", known.join(", ")),
            };
            self.fault(&section.keys(key), format!("`{key}` is not a key of an experiment here"), remedy);
        }
    }

    fn get<'t, T>(&mut self, at: Section<'t>, key: &str, wanted: &str, cast: fn(&'t Value) -> Option<T>) -> Option<T> {
        let found = cast(at.table.get(key)?);
        if found.is_none() {
            self.fault(&at.keys(key), format!("`{key}` is of the wrong kind"), format!("give {wanted}"));
        }
        found
    }

    fn assignments(&mut self, section: Section, key: &str) -> Vec<Assignment> {
        let table = self.get(section, key, "a table", Value::as_table);
        table.map_or_else(Vec::new, |table| self.document.assignments(&section.keys(key), table))
    }

    /// `start` is short for the setting `search.start_file`.
    fn settings(&mut self, section: Section) -> Vec<Assignment> {
        let start = self.get(section, "start", "a file's name in double quotes", Value::as_str);
        let alone = Table::from_iter(start.map(|file| ("start".to_owned(), file.into())));
        let key = ["search", "start_file"].map(str::to_owned);
        let start = self.document.assignments(section.place, &alone).into_iter();
        let start = start.map(|assignment| Assignment { key: key.to_vec(), ..assignment });
        self.assignments(section, "settings").into_iter().chain(start).collect()
    }

    fn list(&mut self, section: Section, key: &str, example: &str, fits: fn(&Value) -> bool) -> Axis {
        let Some(value) = section.table.get(key) else { return Vec::new() };
        let remedy = format!("write a list such as {example}");
        if !value.as_array().is_some_and(|items| items.iter().all(fits)) {
            self.fault(&section.keys(key), format!("`{key}` is of the wrong kind"), remedy);
            return Vec::new();
        }
        let alone = Table::from_iter([(key.to_owned(), value.clone())]);
        self.document.assignments(section.place, &alone).into_iter().flat_map(|list| self.axis(list)).collect()
    }

    /// Takes an assignment of a list apart.
    fn axis(&mut self, list: Assignment) -> Axis {
        let key = list.dotted_key();
        let values = list.value.as_array().map_or(&[][..], Vec::as_slice);
        if values.is_empty() {
            let fault = Diagnostic::new(format!("`{key}` lists no values"), "give one or more, in square brackets");
            self.faults.push(list.locate(fault));
        }
        let mut seen = std::collections::BTreeSet::new();
        if let Some(twice) = values.iter().find(|value| !seen.insert(value.to_string())) {
            self.faults.push(list.locate(Diagnostic::new(format!("`{key}` lists {twice} twice"), "keep one")));
        }
        let (file, line) = (&list.file, list.line);
        values
            .iter()
            .map(|v| Assignment { key: list.key.clone(), value: v.clone(), file: file.clone(), line })
            .collect()
    }

    fn sweep(&mut self, section: Section) -> Vec<Axis> {
        let lists = self.assignments(section, "sweep");
        lists.into_iter().map(|list| self.axis(list)).filter(|axis| !axis.is_empty()).collect()
    }

    fn cases(&mut self, file: Section) -> Vec<Case> {
        let whole = Case {
            name: String::new(),
            settings: Vec::new(),
            sweep: self.sweep(file),
            start_from_previous: self.get(file, "start_from_previous", "true or false", Value::as_bool) == Some(true),
            start_from: None,
            place: Vec::new(),
        };
        let tables = self.get(file, "case", "each case under a line [[case]]", list_of_tables);
        let mut cases: Vec<Case> = Vec::new();
        for (number, table) in tables.into_iter().flatten().enumerate() {
            let case = self.case(Section { table, place: &["case".to_owned(), number.to_string()] }, &whole);
            if cases.iter().any(|other| other.name == case.name) {
                self.fault(&case.place, format!("two cases are named `{}`", case.name), "rename one");
            }
            cases.push(case);
        }
        if cases.is_empty() {
            cases.push(whole);
        }
        for case in cases.iter_mut().filter(|case| case.start_from_previous) {
            // A plan stays feasible as reach, budget or lending grows, so the smallest goes first.
            let rank = |a: &Assignment| {
                let whole = a.value.as_integer().or(a.value.as_bool().map(i64::from));
                a.value.as_float().or(whole.map(|number| number as f64)).unwrap_or(f64::INFINITY)
            };
            case.sweep.iter_mut().for_each(|axis| axis.sort_by(|a, b| rank(a).total_cmp(&rank(b))));
        }
        self.in_starting_order(cases)
    }

    fn case(&mut self, section: Section, whole: &Case) -> Case {
        self.refuse_unknown(section, &CASE_KEYS);
        let name = self.get(section, "name", "text in double quotes", Value::as_str);
        if !section.table.contains_key("name") || name == Some("") {
            self.fault(section.place, "the case has no name", "add a line such as name = \"P0\"");
        }
        let own = self.sweep(section);
        let inherited = whole.sweep.iter().filter(|axis| own.iter().all(|other| other[0].key != axis[0].key));
        let chained = self.get(section, "start_from_previous", "true or false", Value::as_bool);
        Case {
            name: name.unwrap_or_default().to_owned(),
            settings: self.settings(section),
            sweep: inherited.chain(&own).cloned().collect(),
            start_from_previous: chained.unwrap_or(whole.start_from_previous),
            start_from: self.get(section, "start_from", "the name of a case", Value::as_str).map(str::to_owned),
            place: section.place.to_vec(),
        }
    }

    fn plots(&mut self, file: Section) -> Vec<OrderedPlot> {
        let tables = self.get(file, "plot", "each figure under a line [[plot]]", list_of_tables);
        let mut plots: Vec<OrderedPlot> = Vec::new();
        for (number, table) in tables.into_iter().flatten().enumerate() {
            let section = Section { table, place: &["plot".to_owned(), number.to_string()] };
            let Some(plot) = self.plot(section) else { continue };
            let file = |plot: &OrderedPlot| format!("{}.{}", plot.stem, plot.extension).to_lowercase();
            if plots.iter().any(|other| file(other) == file(&plot)) {
                self.fault(section.place, format!("two plots are written to `{}`", file(&plot)), "give each an `out`");
            }
            plots.push(plot);
        }
        plots
    }

    fn plot(&mut self, section: Section) -> Option<OrderedPlot> {
        let out = self.get(section, "out", "a file's name in double quotes", Value::as_str);
        let entry = |(key, value): (&String, &Value)| (key.clone(), serde_json::to_value(value).unwrap_or_default());
        let options = section.table.iter().filter(|entry| entry.0 != "out").map(entry).collect();
        let (figure, options) = match PlotOptions::with_figure(options) {
            Ok(read) => read,
            Err(error) => {
                let Error::Input(faults) = error else { return None };
                self.faults.extend(faults.into_iter().map(|fault| self.document.locate(section.place, fault)));
                return None;
            }
        };
        let (stem, extension) = out.map_or((figure.name(), "svg"), |out| out.rsplit_once('.').unwrap_or((out, "")));
        if slug(stem) != stem || !["svg", "pdf", "png"].contains(&extension) {
            let remedy = "give a short name of letters, digits and hyphens that ends in .svg, .pdf or .png";
            self.fault(&section.keys("out"), "`out` is not a figure's file name", remedy);
        }
        Some(OrderedPlot { stem: stem.to_owned(), extension: extension.to_owned(), figure, options })
    }

    /// The file's order, except that a case waits for the one it starts from.
    fn in_starting_order(&mut self, mut waiting: Vec<Case>) -> Vec<Case> {
        let mut ordered: Vec<Case> = Vec::new();
        let ready = |case: &Case, ordered: &[Case]| {
            case.start_from.as_ref().is_none_or(|source| ordered.iter().any(|done| done.name == *source))
        };
        while let Some(next) = waiting.iter().position(|case| ready(case, &ordered)) {
            ordered.push(waiting.remove(next));
        }
        let names = || ordered.iter().chain(&waiting).map(|case| case.name.as_str());
        for case in &waiting {
            let source = case.start_from.as_deref().unwrap_or_default();
            let (message, remedy) = match nearest(source, names()) {
                _ if names().any(|name| name == source) => {
                    (format!("`{source}` cannot run before `{}`", case.name), "let one case start from none".to_owned())
                }
                Some(meant) => (format!("no case is named `{source}`"), format!("did you mean `{meant}`?")),
                None => (format!("no case is named `{source}`"), "give the name of another case".to_owned()),
            };
            self.fault(&[&case.place[..], &["start_from".to_owned()]].concat(), message, remedy);
        }
        ordered.extend(waiting);
        ordered
    }
}
