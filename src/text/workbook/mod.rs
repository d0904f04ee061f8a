//! Workbooks: `.xlsx` and `.ods` are read, `.xlsx` is written.

mod grid;
mod layout;
mod limits;
mod page;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(super) use grid::{Form, Grid, GridRow};
pub(crate) use page::{PAGE_COLUMNS, Part, document_bytes};
pub(crate) use read::{Workbook, is_workbook};
pub(crate) use write::{DropDown, Entry, Offer, Sheet, workbook_bytes};
