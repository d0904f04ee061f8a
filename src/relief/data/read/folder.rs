//! Finds the tables of an instance, in a folder or a workbook, so that none is passed over for its spelling.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::key_sheet::KeySheet;
use super::mapping::Mapping;
use super::unread;
use crate::error::{Diagnostic, Result};
use crate::text::{Findings, NameIndex, Notes, Table, Workbook, fold_key, is_workbook, quoted, read_text, suggest};

pub(super) const TABLES: [&str; 16] = [
    "nodes",
    "distances",
    "scenarios",
    "demand",
    "survival",
    "site_costs",
    "scenario_costs",
    "stock",
    "delays",
    "depots",
    "places",
    "commodities",
    "per_person",
    "sizes",
    "phases",
    "priorities",
];
/// A folder's file of this name belongs to `model.priority_file`, and one of these may be the user's own notes.
const ONLY_IF_MAPPED: [&str; 3] = ["priorities", "phases", "per_person"];
/// A stray file is compared with so many of [`TABLES`]. The others are rare, and close to common words.
pub(super) const USUAL_TABLES: usize = 9;
/// The tables that list names, where a name alone may be a whole row.
const LISTS: [&str; 7] = ["nodes", "depots", "places", "scenarios", "commodities", "sizes", "phases"];

enum Location {
    File(PathBuf),
    Sheet(Rc<Workbook>, String),
}

#[derive(Default)]
pub(super) struct Folder {
    /// What the user named: a folder, a TOML file or a workbook.
    origin: PathBuf,
    dir: PathBuf,
    book: Option<Rc<Workbook>>,
    tables: BTreeMap<&'static str, Location>,
    mappings: BTreeMap<&'static str, Mapping>,
    /// Empty unless it is a workbook whose manifest has been read.
    pub keys: KeySheet,
    /// Once they are read.
    pub nodes: Option<NameIndex>,
}

impl Folder {
    pub fn open(path: &Path, findings: &mut Findings) -> Result<Self> {
        let dir = if path.is_dir() || !path.exists() { path } else { path.parent().unwrap_or(path) };
        let mut folder = Self { origin: path.to_owned(), dir: dir.to_owned(), ..Self::default() };
        if is_workbook(path) {
            folder.list_sheets(Rc::new(Workbook::open(path)?), findings);
        } else {
            folder.list_files(findings)?;
            if path.is_file() {
                folder.tables.insert("instance", Location::File(path.to_owned()));
            }
        }
        Ok(folder)
    }

    fn list_files(&mut self, findings: &mut Findings) -> Result<()> {
        let entries = std::fs::read_dir(self.dir.join(".")).map_err(|error| {
            let message = format!("cannot be read as a folder: {error}");
            Diagnostic::new(message, "name the folder that holds instance.toml").in_file(&self.dir)
        })?;
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| self.dir.join(entry.file_name())).collect();
        paths.sort();
        let mut strays = Vec::new();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            let Some((stem, extension)) = name.split_once('.') else { continue };
            match (table_called(stem).filter(|known| !ONLY_IF_MAPPED.contains(known)), extension) {
                (Some("instance"), "toml") => self.add("instance", Location::File(path), findings),
                (Some(known), "csv" | "tsv") if known != "instance" => self.add(known, Location::File(path), findings),
                (_, "csv" | "tsv" | "txt" | "csv.txt" | "csv.csv" | "csv.gz" | "xlsx" | "xls" | "ods") => {
                    strays.push((stem.to_owned(), path));
                }
                _ => {}
            }
        }
        unread::note_files(strays, self, findings);
        Ok(())
    }

    fn list_sheets(&mut self, book: Rc<Workbook>, findings: &mut Findings) {
        let mut strays = Vec::new();
        for name in book.sheet_names() {
            match table_called(name) {
                // A template has a sheet for every table, and most stay as they came.
                Some(_) if book.is_blank(name) => {}
                Some(known) => {
                    self.add(known, Location::Sheet(Rc::clone(&book), name.to_owned()), findings);
                    if book.is_hidden(name) && !unread::is_result(&book) {
                        let remedy = "delete it if it should not count, and show it if it should";
                        let note = Diagnostic::new("this sheet is hidden, and counts like the others", remedy);
                        findings.warn(note.in_file(book.place(name)));
                    }
                }
                None => strays.push(name),
            }
        }
        unread::note_sheets(strays, &book, self, findings);
        self.book = Some(book);
    }

    fn add(&mut self, stem: &'static str, location: Location, findings: &mut Findings) {
        let path = location.path();
        if let Some(other) = self.tables.insert(stem, location) {
            let message = format!("{} holds the same table", other.path().display());
            findings.error(Diagnostic::new(message, "keep one of the two").in_file(path));
        }
    }

    /// Takes a table from where its mapping says, and reads it as that says.
    pub fn map(&mut self, stem: &'static str, mapping: Mapping, findings: &mut Findings) -> Result<()> {
        let file = mapping.file.as_ref().map(|file| self.dir.join(file));
        let book = match &file {
            Some(file) if is_workbook(file) => Some(Rc::new(Workbook::open(file)?)),
            Some(_) => None,
            None => self.book.clone().filter(|_| mapping.sheet.is_some()),
        };
        let location = match (book, file) {
            (Some(book), file) => {
                let only = book.sheet_names().next().filter(|_| book.sheet_names().count() == 1);
                let wanted = mapping.sheet.as_deref().or(only).unwrap_or(stem);
                let Some(sheet) = book.find(wanted).map(str::to_owned) else {
                    let remedy = suggest(wanted, book.sheet_names(), &format!("name one in table.{stem}.sheet"));
                    let fault = Diagnostic::new(format!("there is no sheet {}", quoted(wanted)), remedy);
                    return Err(fault.in_file(file.as_ref().unwrap_or(&self.origin)).into());
                };
                Some(Location::Sheet(book, sheet))
            }
            (None, _) if mapping.sheet.is_some() => {
                let fault = Diagnostic::new(format!("table.{stem} names a sheet but no workbook"), "give its file");
                return Err(fault.in_file(self.path("instance")).into());
            }
            (None, file) => file.map(Location::File),
        };
        if let Some(location) = location {
            findings.withdraw_warnings(&location.path());
            self.tables.insert(stem, location);
        }
        self.mappings.insert(stem, mapping);
        Ok(())
    }

    /// The instance's name unless it gives one.
    pub fn name(&self) -> String {
        let is_named_file = self.origin.is_file() && !self.origin.ends_with("instance.toml");
        let name = if is_named_file { self.origin.file_stem() } else { self.dir.file_name() };
        name.unwrap_or("instance".as_ref()).to_string_lossy().into_owned()
    }

    pub fn has(&self, stem: &str) -> bool {
        self.tables.contains_key(stem)
    }

    pub fn is_workbook(&self) -> bool {
        self.book.is_some()
    }

    /// Whether the tables are the CSV files of format 1 under their own names.
    pub fn is_plain(&self) -> bool {
        self.book.is_none() && self.mappings.is_empty() && self.has("nodes")
    }

    /// Where the table is, or where it should be.
    pub fn path(&self, stem: &str) -> PathBuf {
        match (self.tables.get(stem), &self.book) {
            (Some(location), _) => location.path(),
            (None, Some(book)) => book.place(stem),
            (None, None) => self.dir.join(stem).with_extension(if stem == "instance" { "toml" } else { "csv" }),
        }
    }

    /// instance.toml, or the sheet of keys and values written out as TOML.
    pub fn manifest_text(&mut self, findings: &mut Findings) -> Option<String> {
        match self.book {
            Some(_) => {
                self.keys = KeySheet::read(self.table("instance", &["key", "value"], findings)?, findings)?;
                Some(self.keys.as_toml())
            }
            None => findings.keep(read_text(&self.path("instance"))),
        }
    }

    pub fn table(&self, stem: &str, expected: &[&str], findings: &mut Findings) -> Option<Table> {
        if !self.has(stem) {
            let header = expected.iter().take(8).copied().collect::<Vec<_>>().join(",");
            let fault = match self.book {
                Some(_) => {
                    Diagnostic::new("this sheet is missing or has no rows", format!("fill it in, under {header}"))
                }
                None => Diagnostic::new(
                    "the instance lacks this file",
                    format!("create it as CSV, with a header such as {header}"),
                ),
            };
            findings.error(fault.in_file(self.path(stem)));
        }
        self.optional_table(stem, expected, findings)
    }

    pub fn optional_table(&self, stem: &str, expected: &[&str], findings: &mut Findings) -> Option<Table> {
        let mapping = self.mappings.get(stem);
        let expected: Vec<&str> =
            expected.iter().copied().chain(mapping.into_iter().flat_map(Mapping::headers)).collect();
        let mut table = match self.tables.get(stem)? {
            Location::File(path) => Table::read(path, &expected, findings),
            Location::Sheet(book, sheet) => Table::read_sheet(book, sheet, &expected, findings),
        }?;
        if stem != "instance" {
            let known = NameIndex::new("name", "", &expected);
            let is_name = |text: &str| self.nodes.iter().chain([&known]).any(|names| names.find(text).is_some());
            table.drop_notes(if LISTS.contains(&stem) { Notes::Prose } else { Notes::AnyText }, is_name, findings);
        }
        if let Some(mapping) = mapping {
            mapping.apply(&mut table, self.nodes.as_ref(), findings)?;
        }
        if table.rows().len() == 0 {
            let note = Diagnostic::new("the table has no rows", "check that it was saved whole");
            findings.warn(note.in_file(table.path()));
        }
        Some(table)
    }
}

impl Location {
    fn path(&self) -> PathBuf {
        match self {
            Self::File(path) => path.clone(),
            Self::Sheet(book, sheet) => book.place(sheet),
        }
    }
}

pub(super) fn table_called(name: &str) -> Option<&'static str> {
    TABLES.into_iter().chain(["instance"]).find(|known| fold_key(known) == fold_key(name))
}
