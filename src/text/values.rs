//! Tables of one value per name.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Findings, Kind, Numbers, Table, quoted};
use crate::error::{Diagnostic, Result};

const NAME_HEADERS: [&str; 4] = ["variable", "name", "varname", "column"];
const VALUE_HEADERS: [&str; 2] = ["value", "rho"];

/// Reads `variable,value` or `name,rho`, in the file's order. Names keep their case, since `x` and `X` may differ.
pub(crate) fn read_named_values(path: &Path) -> Result<Vec<(String, f64)>> {
    let mut findings = Findings::default();
    let values = read(path, &mut findings);
    findings.finish_without_warnings(values)
}

fn read(path: &Path, findings: &mut Findings) -> Option<Vec<(String, f64)>> {
    let mut table = Table::read(path, &[NAME_HEADERS.as_slice(), &VALUE_HEADERS].concat(), findings)?;
    let name = NAME_HEADERS.iter().find_map(|header| table.column(header, findings));
    let value = VALUE_HEADERS.iter().find_map(|header| table.column(header, findings));
    let (name, value) = match (name, value, table.headers().len()) {
        (Some(name), Some(value), _) => (name, value),
        (Some(name), None, 2) => (name, 1 - name),
        (None, Some(value), 2) => (1 - value, value),
        _ => {
            let fault =
                Diagnostic::new("the table has no header that names its columns", "start it with: variable,value");
            findings.error(table.place_at_header(fault));
            return None;
        }
    };
    let mut numbers = Numbers::new(&table, [value], Kind::Signed, findings);
    let mut lines = FxHashMap::default();
    let mut values = Vec::new();
    for row in table.rows() {
        let text = row.cell(name);
        if text.is_empty() {
            findings.error(row.place(Diagnostic::new("the name is missing", "fill it in, or remove the row"), name));
        } else if let Some(line) = lines.insert(text, row.line()) {
            let message = format!("{} is on line {line} already", quoted(text));
            findings.error(row.place(Diagnostic::new(message, "keep one of the rows"), name));
        }
        values.extend(numbers.get(row, value, findings).map(|value| (text.to_owned(), value)));
    }
    Some(values)
}
