//! Workbooks: `.xlsx` and `.ods` are read, `.xlsx` is written.

mod limits;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::{Workbook, is_workbook};
pub(crate) use write::{Entry, Sheet, workbook_bytes};
