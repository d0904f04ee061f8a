//! Reads the sections of a manifest that map a user's own tables, and gives each mapping to its folder.

use super::folder::{Folder, TABLES, table_called};
use super::mapping::Mapping;
use crate::error::Diagnostic;
use crate::settings::Document;
use crate::text::{Findings, quoted, suggest};

/// Gives nothing if a mapping is faulty, since its table could then only be misread.
pub(super) fn read(document: &Document, folder: &mut Folder, findings: &mut Findings) -> Option<()> {
    let errors = findings.error_count();
    let Some(tables) = document.table.get("table") else { return Some(()) };
    let misshapen = || Diagnostic::new("this is not a table's section", "give it keys such as table.demand.file");
    if !tables.is_table() {
        findings.error(document.locate(&["table"], misshapen()));
    }
    for (name, section) in tables.as_table()? {
        let Some(stem) = table_called(name).filter(|stem| TABLES.contains(stem)) else {
            let remedy = suggest(name, TABLES, &format!("use one of {}", TABLES.join(", ")));
            let fault = Diagnostic::new(format!("unknown table {}", quoted(name)), remedy);
            findings.error(document.locate(&["table", name], fault));
            continue;
        };
        let Some(section) = section.as_table() else {
            findings.error(document.locate(&["table", name], misshapen()));
            continue;
        };
        let mut mapping = Mapping::default();
        for (key, value) in section {
            if let Err(fault) = mapping.set(key, value) {
                findings.error(document.locate(&["table", name, key], fault));
            }
        }
        let mapped = folder.map(stem, mapping, findings);
        if findings.keep(mapped).is_some() && !folder.has(stem) {
            let fault = Diagnostic::new(format!("the table {stem} is mapped but not found"), "give its file or sheet");
            findings.error(document.locate(&["table", name], fault));
        }
    }
    (findings.error_count() == errors).then_some(())
}
