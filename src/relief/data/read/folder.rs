//! Finds the files of an instance, so that none is passed over for its spelling.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::{Diagnostic, Result, nearest};
use crate::text::{Findings, Table, fold_key};

const STEMS: [&str; 8] =
    ["instance", "nodes", "distances", "scenarios", "demand", "survival", "site_costs", "scenario_costs"];

pub(super) struct Folder {
    dir: PathBuf,
    files: BTreeMap<&'static str, PathBuf>,
}

impl Folder {
    pub fn list(dir: &Path, findings: &mut Findings) -> Result<Self> {
        let entries = std::fs::read_dir(dir).map_err(|error| {
            let message = format!("cannot be read as a folder: {error}");
            Diagnostic::new(message, "name the folder that holds instance.toml").in_file(dir)
        })?;
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        let mut folder = Self { dir: dir.to_owned(), files: BTreeMap::new() };
        let mut strays = Vec::new();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            let Some((stem, extension)) = name.split_once('.') else { continue };
            let known = STEMS.into_iter().find(|known| fold_key(known) == fold_key(stem));
            match (known, extension) {
                (Some("instance"), "toml") => folder.add("instance", path, findings),
                (Some(known), "csv" | "tsv") if known != "instance" => folder.add(known, path, findings),
                (_, "csv" | "tsv" | "txt" | "csv.txt" | "csv.csv" | "csv.gz" | "xlsx" | "xls" | "ods") => {
                    strays.push((stem.to_owned(), path));
                }
                _ => {}
            }
        }
        for (stem, path) in strays {
            if let Some(near) = nearest(&stem, STEMS).filter(|near| *near != "instance" && !folder.has(near)) {
                let remedy = format!("did you mean {near}.csv? Then save it as CSV under that name");
                findings.warn(Diagnostic::new("this file is not read", remedy).in_file(path));
            }
        }
        Ok(folder)
    }

    fn add(&mut self, stem: &'static str, path: PathBuf, findings: &mut Findings) {
        if let Some(other) = self.files.insert(stem, path.clone()) {
            let message = format!("{} holds the same table", other.display());
            findings.error(Diagnostic::new(message, "move one of the two out of the folder").in_file(path));
        }
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    pub fn has(&self, stem: &str) -> bool {
        self.files.contains_key(stem)
    }

    /// Where the file is, or where it should be.
    pub fn path(&self, stem: &str) -> PathBuf {
        let extension = if stem == "instance" { "toml" } else { "csv" };
        self.files.get(stem).cloned().unwrap_or_else(|| self.dir.join(stem).with_extension(extension))
    }

    pub fn table(&self, stem: &str, expected: &[&str], findings: &mut Findings) -> Option<Table> {
        if !self.has(stem) {
            let remedy = format!("create it as CSV, with a header such as {}", expected.join(","));
            findings.error(Diagnostic::new("the instance lacks this file", remedy).in_file(self.path(stem)));
        }
        self.optional_table(stem, expected, findings)
    }

    pub fn optional_table(&self, stem: &str, expected: &[&str], findings: &mut Findings) -> Option<Table> {
        let table = Table::read(self.files.get(stem)?, expected, findings)?;
        if table.rows().len() == 0 {
            let note = Diagnostic::new("the table has no rows", "check that it was saved whole");
            findings.warn(note.in_file(table.path()));
        }
        Some(table)
    }
}
