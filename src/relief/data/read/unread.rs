//! Warns of files and sheets that look meant for the instance and are not read.

use std::path::PathBuf;

use super::folder::{Folder, TABLES, USUAL_TABLES};
use crate::error::{Diagnostic, nearest};
use crate::text::{Findings, Workbook, fold, fold_key};

/// Sheets of these names are for people to read.
const FOR_PEOPLE: [&str; 6] = ["note", "notes", "readme", "help", "about", "sources"];

/// The table, not yet given, that a name holds as a word or is a slip for.
fn meant_table(name: &str, tables: &[&'static str], folder: &Folder) -> Option<&'static str> {
    let name = fold(name);
    let has_word = |table: &&str| {
        name.split(|c: char| !c.is_alphabetic()).any(|word| word.trim_end_matches('s') == table.trim_end_matches('s'))
    };
    let table = tables.iter().copied().find(has_word).or_else(|| nearest(&name, tables.iter().copied()));
    table.filter(|table| !folder.has(table))
}

/// A folder may hold anything, so only a file that seems to be a table counts. Each comes with its stem.
pub(super) fn note_files(strays: Vec<(String, PathBuf)>, folder: &Folder, findings: &mut Findings) {
    for (stem, path) in strays {
        let remedy = match (stem.as_str(), meant_table(&stem, &TABLES[..USUAL_TABLES], folder)) {
            ("priorities", _) => "name it in model.priority_file, or as the file of table.priorities".to_owned(),
            ("phases" | "per_person", _) => format!("name it as the file of table.{stem}"),
            (_, Some(table)) => format!("did you mean {table}.csv? Then save it as CSV under that name"),
            _ => continue,
        };
        findings.warn(Diagnostic::new("this file is not read", remedy).in_file(path));
    }
}

/// Whether a run wrote the workbook. Its sheets up to the plan are then the report's.
pub(super) fn is_result(book: &Workbook) -> bool {
    book.sheet_names().next() == Some("Decision") && book.find("plan").is_some()
}

pub(super) fn note_sheets(strays: Vec<&str>, book: &Workbook, folder: &Folder, findings: &mut Findings) {
    let of_report: Vec<&str> = book.sheet_names().take_while(|&name| is_result(book) && name != "plan").collect();
    for name in strays {
        let key = fold_key(name);
        let is_no_input = name.starts_with('#') || ["plan", "shipments"].contains(&key.as_str());
        if is_no_input || FOR_PEOPLE.contains(&key.as_str()) || of_report.contains(&name) || book.is_blank(name) {
            continue;
        }
        let note = |remedy: String| {
            Diagnostic::new("this sheet is not read, so it has no effect on the plan", remedy).in_file(book.place(name))
        };
        match meant_table(name, &TABLES, folder) {
            Some(table) => {
                findings.left_out(format!("[{table}]"), note(format!("did you mean {table}? Then rename it")))
            }
            None => {
                findings.warn(note("give it a table's name if it should count; if not, start its name with #".into()))
            }
        }
    }
}
