//! The column `capacity` of the depots: the most volume at each site, whatever its size.

use super::Manifest;
use crate::error::Diagnostic;
use crate::relief::Node;
use crate::text::{Findings, Kind, Numbers, Row, Table};

/// `rows` are those of `nodes`. An empty cell is no limit.
pub(super) fn read(
    table: &Table,
    column: Option<usize>,
    rows: &[Row],
    manifest: &Manifest,
    nodes: &mut [Node],
    findings: &mut Findings,
) {
    let Some(column) = column else { return };
    let mut numbers = Numbers::new(table, [column], Kind::Amount, findings);
    for (node, &row) in nodes.iter_mut().zip(rows) {
        node.capacity = numbers.optional(row, Some(column), findings).unwrap_or(f64::INFINITY);
    }
    if manifest.lacks_volume && nodes.iter().any(|node| node.capacity.is_finite()) {
        let message = "some commodity has no volume, so each of its units takes 1 of this capacity";
        findings.warn(table.place(Diagnostic::new(message, "give every commodity a volume, in the same unit"), column));
    }
}
