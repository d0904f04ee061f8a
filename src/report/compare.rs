//! Results side by side: their figures, and the settings and decisions in which they differ.

use rustc_hash::{FxHashMap, FxHashSet};

use super::figures::Labelled;
use super::grouping::grouped;
use super::table::{Cell, Table};
use super::{Files, labels, tables, words};
use crate::Result;
use crate::store::{Record, ReliefRecord};

/// Two values of a variable count as one within this share of their size, or of 1.
const SAME: f64 = 1e-6;
/// The terminal shows no more rows of a table.
const MOST_ROWS: usize = 40;

/// The comparison for a terminal, and its tables as files.
pub(crate) fn compare(runs: &[Labelled]) -> Result<(String, Files)> {
    let mut sections = vec![("results", "Results", results(runs)), ("settings", "Settings", settings(runs))];
    if runs.iter().any(|run| run.1.relief.is_some()) {
        sections.extend([("sites", "Sites", sites(runs)), ("stock", "Stocks", stock(runs))]);
    }
    if runs.iter().any(|run| !run.1.solution.is_empty()) {
        sections.push(("variables", "First-stage variables", variables(runs)));
    }
    let (mut text, mut files) = (String::new(), Files::new());
    for (name, title, table) in sections {
        text += &match table.rows.len() {
            0 => format!("{title}: no difference\n"),
            _ if name == "results" => table.terminal(),
            _ => format!("{title} that differ\n{}", table.part(0..MOST_ROWS).terminal()),
        };
        if let Some(more) = table.rows.len().checked_sub(MOST_ROWS).filter(|more| *more > 0) {
            text += &format!("  and {more} more, which --out writes to {name}.csv\n");
        }
        text += "\n";
        for (extension, content) in [("csv", table.csv()?), ("md", table.markdown()), ("tex", table.latex())] {
            files.push((format!("{name}.{extension}"), content.into_bytes()));
        }
    }
    Ok((text, files))
}

/// A table with these first columns, and then one for each run.
fn side_by_side(corner: &[&str], runs: &[Labelled]) -> Table {
    Table::new(corner.iter().copied().chain(runs.iter().map(|run| run.0)))
}

fn results(runs: &[Labelled]) -> Table {
    let mut table = side_by_side(&["Result"], runs);
    let mut row = |name: &str, cell: &dyn Fn(&Record) -> Cell| {
        let cells: Vec<Cell> = runs.iter().map(|run| cell(run.1)).collect();
        if cells.iter().any(|cell| *cell != Cell::Empty) {
            table.push([Cell::text(name)].into_iter().chain(cells));
        }
    };
    row("Instance", &|record| Cell::text(&record.name));
    row("Method", &|record| Cell::text(words::keyword(record.method)));
    row("Status", &|record| Cell::text(words::keyword(record.status).replace('_', " ")));
    row(words::shared_objective_name(runs.iter().map(|run| run.1)), &|record| Cell::precise(record.objective));
    let first = runs.first().and_then(|run| run.1.objective).filter(|first| *first != 0.0);
    let change = |record: &Record| Some((record.objective? - first?) / first?.abs());
    row("Against the first (%)", &|record| Cell::percent(change(record), 3));
    row("Bound", &|record| Cell::precise(record.bound));
    row("Gap (%)", &super::experiment::gap);
    row("Time (s)", &|record| Cell::rounded(record.seconds, 2));
    row("Iterations", &|record| Cell::count(record.iterations));
    for (at, name) in tables::PART_NAMES.into_iter().enumerate() {
        row(name, &|record| Cell::amount(record.relief.as_ref().map(|own| tables::parts(&own.accounts.expected)[at])));
    }
    row("Warehouses", &|record| {
        record.relief.as_ref().map_or(Cell::Empty, |own| Cell::count(own.plan.warehouses.len()))
    });
    table
}

fn settings(runs: &[Labelled]) -> Table {
    let settings: Vec<_> = runs.iter().map(|run| labels::settings_of(run.1)).collect();
    let mut table = side_by_side(&["Setting"], runs);
    for key in labels::differing(&settings) {
        let shown = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let values = settings.iter().map(|own| own.get(key).map_or("not set".to_owned(), shown));
        table.push([key.to_owned()].into_iter().chain(values).map(Cell::text));
    }
    table
}

/// For each run, what `read` finds in its plan. None for a run without a plan.
fn by_plan<'a, T>(runs: &[Labelled<'a>], read: impl Fn(&'a ReliefRecord) -> T) -> Vec<Option<T>> {
    runs.iter().map(|run| run.1.relief.as_ref().map(&read)).collect()
}

/// The size and stock of the warehouse at the node of this name, if there is one.
fn warehouse<'a>(relief: &'a ReliefRecord, node: &str) -> Option<&'a crate::relief::Warehouse> {
    relief.plan.warehouses.iter().find(|open| relief.instance.nodes[open.node].name == node)
}

/// The nodes at which any run has a warehouse, in alphabetical order.
fn open_nodes<'a>(runs: &[Labelled<'a>]) -> std::collections::BTreeSet<&'a str> {
    let names = |own: &'a ReliefRecord| own.plan.warehouses.iter().map(|open| &*own.instance.nodes[open.node].name);
    by_plan(runs, names).into_iter().flatten().flatten().collect()
}

fn sites(runs: &[Labelled]) -> Table {
    let mut table = side_by_side(&["Site"], runs);
    for node in open_nodes(runs) {
        let sizes = by_plan(runs, |own| warehouse(own, node).map(|open| &*own.instance.sizes[open.size].name));
        if sizes.iter().flatten().collect::<FxHashSet<_>>().len() > 1 {
            let cells =
                sizes.into_iter().map(|size| size.map_or(Cell::Empty, |size| Cell::text(size.unwrap_or("closed"))));
            table.push([Cell::text(node)].into_iter().chain(cells));
        }
    }
    table
}

fn stock(runs: &[Labelled]) -> Table {
    let mut table = side_by_side(&["Site", "Commodity"], runs);
    let all = by_plan(runs, |own| &own.instance.commodities).into_iter().flatten().flatten();
    let commodities = grouped(all, |commodity| commodity.name.clone());
    for node in open_nodes(runs) {
        for commodity in commodities.iter().map(|same| same[0]) {
            let amounts = by_plan(runs, |own| {
                let at = own.instance.commodities.iter().position(|other| other.name == commodity.name);
                warehouse(own, node).zip(at).map_or(0.0, |(open, at)| open.stock[at])
            });
            if spread(&amounts) > SAME {
                let cells = amounts.into_iter().map(|amount| amount.map_or(Cell::Empty, tables::quantity));
                table.push([Cell::text(node), Cell::text(tables::with_unit(commodity))].into_iter().chain(cells));
            }
        }
    }
    table
}

/// How far the values are apart, relative to their size or to 1.
fn spread(values: &[Option<f64>]) -> f64 {
    let extent = super::draw::extent(values.iter().flatten().copied());
    extent.map_or(0.0, |(low, high)| (high - low) / low.abs().max(high.abs()).max(1.0))
}

/// Those that differ most come first. A variable that only some of the solutions have differs most.
fn variables(runs: &[Labelled]) -> Table {
    let solutions: Vec<FxHashMap<&str, f64>> =
        runs.iter().map(|run| run.1.solution.iter().map(|(name, value)| (name.as_str(), *value)).collect()).collect();
    let mut seen = FxHashSet::default();
    let names = runs.iter().flat_map(|run| &run.1.solution).map(|entry| &*entry.0).filter(|name| seen.insert(*name));
    let row = |name| {
        let values: Vec<_> = solutions.iter().map(|own| own.get(name).copied()).collect();
        let is_missing = solutions.iter().any(|own| !own.is_empty() && !own.contains_key(name));
        (if is_missing { f64::INFINITY } else { spread(&values) }, name, values)
    };
    let mut rows: Vec<_> = names.map(row).filter(|row| row.0 > SAME).collect();
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut table = side_by_side(&["Variable"], runs);
    for (_, name, values) in rows {
        table.push([Cell::text(name)].into_iter().chain(values.into_iter().map(Cell::precise)));
    }
    table
}
