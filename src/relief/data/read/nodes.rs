//! The nodes, from one table or from two, and site_costs.csv.

use super::{Folder, MAX_NODES, Manifest, Names, Seen, declaring_rows};
use crate::error::Diagnostic;
use crate::relief::data::geography::{KM_PER_MILE, great_circle_miles};
use crate::relief::{Instance, Node};
use crate::text::{Findings, Kind, NameIndex, Numbers, Row, Table, quoted};

/// A depot and a place of one name that lie so many km apart draw a warning, and at the second figure are refused.
const NAMESAKES_KM: (f64, f64) = (20.0, 50.0);

/// The nodes, and where each is listed, as the place of a fault that has no message yet.
type Listed = (Vec<Node>, Vec<Diagnostic>);

pub(super) fn read(folder: &Folder, manifest: &Manifest, findings: &mut Findings) -> Option<Listed> {
    if !manifest.has_two_node_tables {
        for stem in ["depots", "places"].into_iter().filter(|stem| folder.has(stem)) {
            let note = Diagnostic::new("this table is not read, since there is one of nodes", "keep one of the two");
            findings.warn(note.in_file(folder.path(stem)));
        }
        return read_table("nodes", folder, manifest, findings);
    }
    let [depots, places] = ["depots", "places"].map(|stem| read_table(stem, folder, manifest, findings));
    let ((mut nodes, mut listings), (places, listed)) = (depots?, places?);
    let depots = NameIndex::new("node", "the depots", nodes.iter().map(|node| &node.name));
    nodes.iter_mut().for_each(|depot| depot.demand_point = false);
    for (place, listing) in places.into_iter().zip(listed) {
        // A name in both tables is one node, at the depot's coordinates.
        if let Some(at) = depots.find(&place.name) {
            let depot = &mut nodes[at];
            check_namesakes(depot, &place, &listing, findings);
            (depot.demand_point, depot.location, listings[at]) =
                (place.demand_point, depot.location.or(place.location), listing);
        } else {
            nodes.push(Node { candidate: false, ..place });
            listings.push(listing);
        }
    }
    if nodes.len() > MAX_NODES {
        let message = format!("there are {} depots and places", nodes.len());
        findings.error(Diagnostic::new(message, format!("list {MAX_NODES} at most")).in_file(folder.path("places")));
        return None;
    }
    Some((nodes, listings))
}

fn check_namesakes(depot: &Node, place: &Node, listed_at: &Diagnostic, findings: &mut Findings) {
    let km = depot.location.zip(place.location).map_or(0.0, |(a, b)| KM_PER_MILE * great_circle_miles(a, b));
    if km > NAMESAKES_KM.0 {
        let message = format!("{} is also a depot, {km:.0} km away, and one name is one spot", quoted(&place.name));
        let fault = Diagnostic::new(message, "rename one if they are two, or else correct the coordinates");
        let fault = fault.at_place_of(listed_at);
        if km > NAMESAKES_KM.1 { findings.error(fault) } else { findings.warn(fault) }
    }
}

fn read_table(stem: &str, folder: &Folder, manifest: &Manifest, findings: &mut Findings) -> Option<Listed> {
    let mut table = folder.table(stem, &["node", "lat", "lon"], findings)?;
    let name = table.required("node", findings);
    let coordinates = coordinate_columns(&mut table, folder.has("distances"), findings);
    let candidate = (stem != "places").then(|| table.column("candidate", findings)).flatten();
    let demand_point = (stem != "depots").then(|| table.column("demand_point", findings)).flatten();
    let population = table.column("population", findings);
    let capacity = (stem != "places").then(|| table.column("capacity", findings)).flatten();
    table.note_unused(findings);
    let name = name?;
    let kinds = coordinates.into_iter().flat_map(|(lat, lon)| [(lat, Kind::Latitude), (lon, Kind::Longitude)]);
    let mut numbers = Numbers::of_kinds(&table, kinds, Kind::Amount, findings);
    // Only the generator uses the population, so a user's own column of that name must not stop a solve.
    let mut ignored = Findings::default();
    let mut populations = Numbers::new(&table, population, Kind::Amount, &mut ignored);
    let rows = declaring_rows(&table, name, "node", MAX_NODES, findings)?;
    let mut nodes = Vec::new();
    let columns = coordinates.into_iter().flat_map(|(lat, lon)| [lat, lon]).chain(candidate).chain(demand_point);
    let columns: Vec<usize> = columns.collect();
    for &row in &rows {
        row.reaches(&columns, findings);
        let is_blank = |(lat, lon): (usize, usize)| row.cell(lat).is_empty() && row.cell(lon).is_empty();
        let location =
            coordinates.filter(|&pair| !(folder.has("distances") && is_blank(pair))).and_then(|(lat, lon)| {
                numbers.get_as(row, lat, Kind::Latitude, findings).zip(numbers.get_as(
                    row,
                    lon,
                    Kind::Longitude,
                    findings,
                ))
            });
        nodes.push(Node {
            name: row.cell(name).to_owned(),
            location,
            population: populations.optional(row, population, &mut ignored),
            candidate: candidate.and_then(|column| row.flag(column, findings)).unwrap_or(true),
            demand_point: demand_point.and_then(|column| row.flag(column, findings)).unwrap_or(true),
            deadline: None,
            capacity: f64::INFINITY,
            fixed_costs: manifest.instance.sizes.iter().map(|size| size.fixed_cost).collect(),
        });
    }
    super::site_space::read(&table, capacity, &rows, manifest, &mut nodes, findings);
    for column in [candidate, demand_point].into_iter().flatten() {
        check_blank_flags(&rows, column, findings);
    }
    Some((nodes, rows.iter().map(|row| row.place(Diagnostic::new("", ""), name)).collect()))
}

fn coordinate_columns(table: &mut Table, optional: bool, findings: &mut Findings) -> Option<(usize, usize)> {
    if !optional {
        return table.required("lat", findings).zip(table.required("lon", findings));
    }
    match table.column("lat", findings) {
        Some(lat) => Some((lat, table.required("lon", findings)?)),
        None => table.column("lon", findings).and_then(|lon| Some((table.required("lat", findings)?, lon))),
    }
}

/// A column of ticks and blanks means the blanks as no, whereas a blank stands for the default, yes.
fn check_blank_flags(rows: &[Row], column: usize, findings: &mut Findings) {
    let flags: Vec<bool> = rows.iter().filter_map(|row| row.flag(column, &mut Findings::default())).collect();
    let blank = rows.iter().find(|row| row.cell(column).is_empty());
    if let Some(row) = blank.filter(|_| !flags.is_empty() && flags.iter().all(|&flag| flag)) {
        let message = "the empty cell is ambiguous: the default is true, but the column marks only some nodes as true";
        findings.error(row.place(Diagnostic::new(message, "write true or false in every row"), column));
    }
}

pub(super) fn read_site_costs(
    folder: &Folder,
    manifest: &Manifest,
    names: &Names,
    instance: &mut Instance,
    findings: &mut Findings,
) -> Option<()> {
    let headers = ["node", "size", "fixed_cost"];
    let mut table = folder.optional_table("site_costs", &headers, findings)?;
    _ = table.gather("size", &names.sizes, "fixed_cost") || table.gather("node", &names.nodes, "fixed_cost");
    let columns = table.all_required(headers, findings)?;
    table.note_unused(findings);
    let mut numbers = Numbers::new(&table, [columns[2]], Kind::Amount, findings);
    let mut seen = Seen::new();
    let mut sites = vec![0; instance.sizes.len()];
    for row in table.rows() {
        let key = row.name(columns[0], &names.nodes, findings).zip(row.name(columns[1], &names.sizes, findings));
        if let (Some((node, size)), Some(cost)) = (key, numbers.get(row, columns[2], findings))
            && seen.is_new((node, size), row, &columns[..2], findings)
        {
            instance.nodes[node].fixed_costs[size] = cost;
            sites[size] += 1;
        }
    }
    for &(size, _) in manifest.overridden.iter().filter(|&&(size, key)| key == "fixed_cost" && sites[size] > 0) {
        let name = quoted(&instance.sizes[size].name);
        let message =
            format!("the fixed_cost set for size {name} does not reach the {} sites priced here", sites[size]);
        findings
            .warn(Diagnostic::new(message, "change or remove their rows to vary it there too").in_file(table.path()));
    }
    Some(())
}
