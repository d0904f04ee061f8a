//! distances.csv, as a list of pairs or a matrix.

use super::road_damage::DamagedPairs;
use super::{Folder, Names, Seen, UNREACHABLE, missing_pairs};
use crate::error::Diagnostic;
use crate::relief::Instance;
use crate::text::{Findings, Kind, NameIndex, Numbers, Row, Table, quoted};

/// The distances that the table gives, from × to, and NaN elsewhere.
struct Given {
    count: usize,
    distances: Vec<f64>,
    damaged: DamagedPairs,
}

/// Fills in the distances. Returns whether any of them rests on the coordinates.
pub(super) fn read(folder: &Folder, names: &Names, instance: &mut Instance, findings: &mut Findings) -> bool {
    instance.distances = instance.default_distances();
    if !folder.has("distances") && instance.units_per_mile().is_infinite() {
        let remedy = "add a table of distances in hours, or set speed_kmh to estimate them from the coordinates";
        findings.error(Diagnostic::new("no travel time is given", remedy).in_file(folder.path("distances")));
    }
    let expected: Vec<&str> = ["from", "to", "distance"].into_iter().chain(names.nodes.names()).collect();
    let Some(mut table) = folder.optional_table("distances", &expected, findings) else { return true };
    let count = instance.nodes.len();
    let mut given = Given { count, distances: vec![f64::NAN; count * count], damaged: DamagedPairs::default() };
    let is_pair_header = |header: &&str| ["to", "distance"].iter().any(|name| header.eq_ignore_ascii_case(name));
    let node_headers = table.headers().skip(1).filter(|header| names.nodes.find(header).is_some()).count();
    let pair_headers = table.headers().filter(is_pair_header).count();
    if !table.is_mapped() && node_headers > 0 && pair_headers < 2 {
        read_matrix(&mut table, &names.nodes, &instance.distance_unit, &mut given, findings);
    } else {
        read_pairs(&mut table, names, &instance.distance_unit, &mut given, findings);
    }
    let mut uses_coordinates = false;
    for (at, distance) in instance.distances.iter_mut().enumerate() {
        let (from, to) = (at / count, at % count);
        match [given.distances[at], given.distances[to * count + from]].into_iter().find(|given| !given.is_nan()) {
            Some(given) => {
                *distance = given;
                let is_barred = given.is_infinite() && instance.nodes[to].candidate && folder.has("stock");
                instance.barred_moves.extend(is_barred.then_some((from, to)));
            }
            None => uses_coordinates |= from != to && distance.is_finite(),
        }
    }
    given.damaged.apply(instance);
    let is_given = |a: usize, b: usize| [a * count + b, b * count + a].iter().any(|&at| !given.distances[at].is_nan());
    missing_pairs::warn(instance, is_given, table.path(), findings);
    uses_coordinates
}

impl Given {
    fn set(&mut self, read: Option<((usize, usize), f64)>) {
        if let Some(((from, to), distance)) = read {
            self.distances[from * self.count + to] = distance;
        }
    }
}

/// The pair with the distance in its cell, unless either is faulty.
fn with_distance(
    pair: Option<(usize, usize)>,
    row: Row,
    column: usize,
    numbers: &mut Numbers,
    findings: &mut Findings,
) -> Option<((usize, usize), f64)> {
    let distance = match row.cell(column) {
        "-" if pair.is_some_and(|(from, to)| from == to) => Some(0.0),
        text if text.eq_ignore_ascii_case(UNREACHABLE) => Some(f64::INFINITY),
        _ => numbers.get(row, column, findings),
    };
    let ((from, to), distance) = pair.zip(distance)?;
    if from == to && distance != 0.0 {
        let fault = Diagnostic::new("the distance from a node to itself is not 0", "write 0, or leave it out");
        findings.error(row.place(fault, column));
        return None;
    }
    Some(((from, to), distance))
}

fn read_pairs(table: &mut Table, names: &Names, unit: &str, given: &mut Given, findings: &mut Findings) -> Option<()> {
    let (ends, nodes) = (table.all_required(["from", "to"], findings), &names.nodes);
    given.damaged.find_column(table, findings);
    // A header may carry the instance's unit. With any other it stays unknown, and is not misread.
    let units: &[&str] = match unit {
        "km" => &["km"],
        "hour" => &["hour", "hours", "h"],
        _ => &["mile", "miles", "mi"],
    };
    let mut spellings =
        units.iter().flat_map(|unit| [format!("distance ({unit})"), format!("distance_{unit}"), unit.to_string()]);
    let distance =
        table.column("distance", findings).or_else(|| spellings.find_map(|name| table.column(&name, findings)));
    let (distance, ends) = (distance.or_else(|| table.required("distance", findings))?, ends?);
    table.note_unused(findings);
    let mut numbers = Numbers::new(table, [distance], Kind::of_distance(unit), findings);
    let mut seen = Seen::new();
    for row in table.rows() {
        let pair = row.name(ends[0], nodes, findings).zip(row.name(ends[1], nodes, findings));
        if given.damaged.has_row(row) {
            given.damaged.add(row, with_distance(pair, row, distance, &mut numbers, findings), names, findings);
            continue;
        }
        let pair = pair.filter(|&pair| seen.is_new(pair, row, &ends, findings));
        given.set(with_distance(pair, row, distance, &mut numbers, findings));
    }
    Some(())
}

/// Rows are from and columns are to. The one column that is not headed by a node holds the rows' names.
fn read_matrix(table: &mut Table, nodes: &NameIndex, unit: &str, given: &mut Given, findings: &mut Findings) {
    let targets: Vec<Option<usize>> = table.headers().map(|header| nodes.find(header)).collect();
    let filled: Vec<usize> = table.unread_columns().collect();
    let label = filled.iter().copied().find(|&column| targets[column].is_none()).unwrap_or(0);
    let mut taken = vec![false; given.count];
    let mut columns = Vec::new();
    for (column, target) in targets.iter().enumerate().filter(|&(column, _)| column != label) {
        let header = table.header(column);
        match *target {
            None if filled.binary_search(&column).is_err() || !table.rows().any(|row| row.holds_number(column)) => {}
            None => findings
                .error(table.place(nodes.unknown(if findings.error_count() < 99 { header } else { "" }), column)),
            Some(to) if std::mem::replace(&mut taken[to], true) => {
                let fault = Diagnostic::new(format!("duplicate column {}", quoted(header)), "remove one");
                findings.error(table.place(fault, column));
            }
            Some(to) => columns.push((column, to)),
        }
    }
    columns.iter().map(|column| column.0).chain([label]).for_each(|column| table.claim(column));
    table.note_unused(findings);
    let mut numbers = Numbers::new(table, columns.iter().map(|column| column.0), Kind::of_distance(unit), findings);
    let mut seen = Seen::new();
    for row in table.rows() {
        let from = row.name(label, nodes, findings).filter(|&from| seen.is_new(from, row, &[label], findings));
        for &(column, to) in columns.iter().filter(|column| !row.cell(column.0).is_empty()) {
            given.set(with_distance(from.map(|from| (from, to)), row, column, &mut numbers, findings));
        }
    }
}
