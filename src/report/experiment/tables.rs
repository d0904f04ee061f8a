//! The tables of an experiment.

use super::cases::Case;
use crate::report::figures::Labelled;
use crate::report::grouping::grouped;
use crate::report::table::{Cell, Table};
use crate::report::tables::{PART_NAMES, parts, quantity, total_stock, with_unit};
use crate::report::words;
use crate::store::{Record, ReliefRecord};

/// A row for each run, linked to its own page.
pub(super) fn runs(instances: &[Vec<Case>]) -> Table {
    let cases = || instances.iter().flatten();
    let several = instances.len() > 1;
    let seeded = cases().any(|case| case.runs.len() > 1);
    let name = words::shared_objective_name(cases().flat_map(Case::records));
    let headings = several.then_some("Instance").into_iter().chain(["Case"]).chain(seeded.then_some("Seed"));
    let has_rounded = cases().flat_map(Case::records).any(|record| record.rounded_objective.is_some());
    let headings = headings.chain(["Status", name, "Bound", "Gap (%)", "Time (s)"]);
    let mut table = Table::new(headings.chain(has_rounded.then_some(words::BEFORE_POLISH)));
    for case in cases() {
        for run in &case.runs {
            let mut row: Vec<Cell> = several.then(|| Cell::text(&run.instance)).into_iter().collect();
            row.push(match run.record {
                Some(_) => Cell::Link(case.label.clone(), format!("{}/report.html", run.folder)),
                None => Cell::text(&case.label),
            });
            row.extend(seeded.then(|| Cell::text(run.seed.to_string())));
            match &run.record {
                Some(record) => row.extend([
                    Cell::text(words::keyword(record.status).replace('_', " ")),
                    Cell::precise(record.objective),
                    Cell::precise(record.bound),
                    gap(record),
                    Cell::rounded(record.seconds, 1),
                ]),
                None => row.push(Cell::text(if run.error.is_some() { "failed" } else { "not run" })),
            }
            row.extend(run.record.iter().filter(|_| has_rounded).map(|record| Cell::precise(record.rounded_objective)));
            table.push(row);
        }
    }
    table
}

/// A row for each run that has an analysis.
pub(super) fn analyses(instances: &[Vec<Case>]) -> Table {
    let mut table =
        Table::new(["Instance", "Case", "Seed", "WS", "EEV", "Two-step", "EVPI", "VSS", "Sampled gap, at most"]);
    for case in instances.iter().flatten() {
        for (run, found) in case.runs.iter().filter_map(|run| Some((run, run.record.as_ref()?.analysis.as_ref()?))) {
            let names = [run.instance.clone(), case.label.clone(), run.seed.to_string()].map(Cell::text);
            table.push(names.into_iter().chain(found.headline().map(Cell::precise)));
        }
    }
    table
}

pub(crate) fn gap(record: &Record) -> Cell {
    let cell = |gap: f64| Cell::Number(gap * 100.0, words::gap_percent(gap).replace('%', ""));
    words::gap_of(record).map_or(Cell::Empty, cell)
}

/// Relief plans with a column for each case: the cost parts, the gap, the warehouses and the stock.
pub(super) fn comparison(corner: &str, runs: &[Labelled]) -> Table {
    let mut table = Table::new([corner].into_iter().chain(runs.iter().map(|run| run.0)));
    let plans = || runs.iter().filter_map(|run| run.1.relief.as_ref());
    if plans().next().is_none() {
        return table;
    }
    let mut row = |name: &str, cell: &dyn Fn(&Record, &ReliefRecord) -> Cell| {
        let cells =
            runs.iter().map(|(_, record)| record.relief.as_ref().map_or(Cell::Empty, |plan| cell(record, plan)));
        table.push([Cell::text(name)].into_iter().chain(cells));
    };
    for (at, name) in PART_NAMES.into_iter().enumerate() {
        row(name, &|_, plan| Cell::amount(parts(&plan.accounts.expected)[at]));
    }
    row("Expected cost", &|_, plan| Cell::amount(plan.accounts.expected.total()));
    if runs.iter().any(|run| words::is_risk_averse(run.1)) {
        row("Risk-adjusted cost", &|record, _| Cell::amount(record.objective));
    }
    row("Lower bound", &|record, _| Cell::amount(record.bound));
    row("Gap (%)", &|record, _| gap(record));
    for size in grouped(plans().flat_map(|plan| &plan.instance.sizes), |size| size.name.clone()) {
        row(&format!("Warehouses, {}", size[0].name), &|_, plan| {
            let sizes = plan.plan.warehouses.iter().map(|warehouse| &plan.instance.sizes[warehouse.size]);
            Cell::count(sizes.filter(|other| other.name == size[0].name).count())
        });
    }
    for commodity in grouped(plans().flat_map(|plan| &plan.instance.commodities), |commodity| commodity.name.clone()) {
        row(&format!("Stock, {}", with_unit(commodity[0])), &|_, plan| {
            let at = plan.instance.commodities.iter().position(|other| other.name == commodity[0].name);
            at.map_or(Cell::Empty, |at| quantity(total_stock(plan)[at]))
        });
    }
    table
}
