//! Text files and tables as people really save them.

mod currency;
mod decode;
mod findings;
mod names;
mod number;
mod numbers;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod workbook;
mod write;

pub(crate) use decode::read_text;
pub(crate) use findings::{Findings, quoted, some_of, suggest};
pub(crate) use names::{NameIndex, check_name, fold, fold_key, is_total};
pub(crate) use number::{Kind, parse_number};
pub(crate) use numbers::Numbers;
pub(crate) use table::{Notes, Row, Table};
pub(crate) use values::read_named_values;
pub(crate) use workbook::{
    DropDown, Entry, Offer, PAGE_COLUMNS, Part, Sheet, Workbook, document_bytes, is_workbook, workbook_bytes,
};
pub(crate) use write::{CsvText, number_text, spreadsheet_safe};
