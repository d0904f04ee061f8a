//! What a disaster does to the roads: the rows of distances that name a scenario, and the table of delays.

use std::collections::BTreeMap;

use super::{Folder, Names, Seen, UNREACHABLE};
use crate::error::Diagnostic;
use crate::relief::Instance;
use crate::text::{Findings, Kind, Numbers, Row, Table};

/// The distances that hold in one scenario only.
#[derive(Default)]
pub(super) struct DamagedPairs {
    column: Option<usize>,
    /// By scenario, from and to: the distance, and the line that gives it.
    given: BTreeMap<(usize, usize, usize), (f64, usize)>,
}

impl DamagedPairs {
    pub fn find_column(&mut self, table: &mut Table, findings: &mut Findings) {
        self.column = table.column("scenario", findings);
    }

    pub fn has_row(&self, row: Row) -> bool {
        self.column.is_some_and(|column| !row.cell(column).is_empty())
    }

    /// `read` is the row's pair and distance, unless those are faulty.
    pub fn add(&mut self, row: Row, read: Option<((usize, usize), f64)>, names: &Names, findings: &mut Findings) {
        let Some(column) = self.column else { return };
        let Some((scenario, ((from, to), distance))) = row.name(column, &names.scenarios, findings).zip(read) else {
            return;
        };
        if let Some((_, line)) = self.given.insert((scenario, from, to), (distance, row.line())) {
            let message = format!("duplicate row: row {line} has this pair in this scenario already");
            findings.error(row.place(Diagnostic::new(message, "keep one of the two"), column));
        }
    }

    /// One direction stands for both, unless the scenario has both. The usual distances must have been read.
    pub fn apply(&self, instance: &mut Instance) {
        for (&(scenario, from, to), &(distance, _)) in &self.given {
            let back = (!self.given.contains_key(&(scenario, to, from))).then_some((to, from));
            for (from, to) in back.into_iter().chain([(from, to)]) {
                if distance != instance.distance(from, to) {
                    instance.scenarios[scenario].roads.pairs.push(((from, to), distance));
                }
            }
        }
        instance.scenarios.iter_mut().for_each(|scenario| scenario.roads.pairs.sort_by_key(|pair| pair.0));
    }
}

pub(super) fn read_delays(
    folder: &Folder,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers = ["scenario", "node", "factor"];
    let mut table = folder.optional_table("delays", &headers, findings)?;
    _ = table.gather("scenario", &names.scenarios, "factor") || table.gather("node", &names.nodes, "factor");
    let columns = table.all_required(headers, findings)?;
    table.note_unused(findings);
    let (keys, column) = (&columns[..2], columns[2]);
    let mut numbers = Numbers::new(&table, [column], Kind::Weight, findings);
    let (mut seen, mut first_faster) = (Seen::with_remedy("keep one of the two"), None);
    for row in table.rows() {
        let key = row.name(keys[0], &names.scenarios, findings).zip(row.name(keys[1], &names.nodes, findings));
        let is_cut_off = row.cell(column).eq_ignore_ascii_case(UNREACHABLE);
        let factor = if is_cut_off { Some(f64::INFINITY) } else { numbers.get(row, column, findings) };
        let Some(((scenario, node), factor)) = key.zip(factor) else { continue };
        if factor == 0.0 {
            let remedy = format!("write {UNREACHABLE} if the place is cut off, or 1 if nothing changes");
            findings
                .error(row.place(Diagnostic::new("a factor of 0 would make every trip take no time", remedy), column));
        } else if seen.is_new((scenario, node), row, keys, findings) && factor != 1.0 {
            instance.scenarios[scenario].roads.delays.push((node, factor));
            first_faster = first_faster.or((factor < 1.0).then_some(row));
        }
    }
    if let Some(row) = first_faster {
        let message = "factors below 1, of which this is the first, make trips shorter than usual";
        findings
            .warn(row.place(Diagnostic::new(message, "write 1.5 for a trip that takes half as long again"), column));
    }
    instance.scenarios.iter_mut().for_each(|scenario| scenario.roads.delays.sort_by_key(|delay| delay.0));
    Some(())
}
