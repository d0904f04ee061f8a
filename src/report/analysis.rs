//! The tables of an analysis.

use super::table::{Cell, Table};
use super::words;
use crate::analysis::{Analysis, Estimate, Interval};

/// Each table that has rows, with its file's name and its caption.
pub(super) fn tables(analysis: &Analysis) -> Vec<(&'static str, String, Table)> {
    let mut values = Table::new(["Figure", "Value", "At least", "At most"]);
    for (name, value, [least, most]) in figures(analysis).into_iter().filter(|figure| figure.1.is_some()) {
        values.push([Cell::text(name)].into_iter().chain([value, least, most].map(Cell::precise)));
    }
    let mut tables =
        vec![("values", "What the solution is worth, with the limits that the bounds prove".into(), values)];
    if let Some(sampling) = &analysis.sampling {
        let mut table = Table::new(["Figure", "Estimate", "From", "To"]);
        let replications = format!("{} of {}", words::counted(sampling.replications, "sample"), sampling.scenarios);
        let rows = [
            (format!("Bound on the optimum, from {replications}"), sampling.bound),
            (
                format!("The solution, on {}", words::counted(sampling.test_scenarios, "new scenario")),
                sampling.objective,
            ),
            (format!("Its distance from the optimum, from {replications}"), sampling.gap),
        ];
        for (name, Estimate { mean, low, high }) in rows.into_iter().filter_map(|row| Some((row.0, row.1?))) {
            table.push([Cell::text(name)].into_iter().chain([mean, low, high].map(Cell::precise)));
        }
        let confidence = words::significant(100.0 * sampling.confidence, 4);
        tables.push(("sampling", format!("The whole distribution, with {confidence}% confidence"), table));
    }
    tables.retain(|table| !table.2.rows.is_empty());
    tables
}

fn figures(analysis: &Analysis) -> [(&'static str, Option<f64>, Interval); 7] {
    let intervals = &analysis.intervals;
    [
        ("This solution (RP)", analysis.rp, intervals.rp),
        ("Wait and see (WS)", analysis.ws, intervals.ws),
        ("Mean-value problem (EV)", analysis.ev, intervals.ev),
        ("Mean-value solution in truth (EEV)", analysis.eev, intervals.eev),
        ("Two-step heuristic", analysis.two_step, intervals.two_step),
        ("Value of perfect information (EVPI)", analysis.evpi, intervals.evpi),
        ("Value of the stochastic solution (VSS)", analysis.vss, intervals.vss),
    ]
}
