//! The sizes of a problem's numbers, and warnings where they strain a solver.

use super::big_m::{big_ms, tighten_big_ms};
use super::{Mip, Names, Problem};
use crate::Diagnostic;

/// Coefficients further apart than this strain a solver's tolerances.
const WIDEST_RANGE: f64 = 1e9;

/// Of the first stage and the first scenario.
pub(crate) struct Ranges {
    /// The least and the largest size of the nonzero costs, and of the coefficients, under those names.
    pub sizes: Vec<(&'static str, f64, f64)>,
    pub warnings: Vec<Diagnostic>,
}

impl Ranges {
    pub fn of(problem: &dyn Problem) -> Self {
        let (first, scenario) = (problem.first_stage(), problem.scenario(0));
        let costs: Vec<f64> = first.cost.iter().chain(&scenario.cost).copied().collect();
        let coefficients: Vec<f64> = first.entries.iter().chain(&scenario.entries).map(|entry| entry.1).collect();
        let mut ranges = Self { sizes: Vec::new(), warnings: Vec::new() };
        for (name, values) in [("Costs", costs), ("Coefficients", coefficients)] {
            let sizes = || values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
            let Some((least, most)) = sizes().reduce(f64::min).zip(sizes().reduce(f64::max)) else { continue };
            ranges.sizes.push((name, least, most));
            if most > WIDEST_RANGE * least {
                let message = format!("{} range from {least:.1e} to {most:.1e}", name.to_lowercase());
                ranges.warnings.push(Diagnostic::new(message, "choose units that bring them closer together"));
            }
        }
        ranges.warnings.extend(loose_big_m(first.clone(), || problem.first_stage_names()));
        ranges.warnings.extend(loose_big_m(scenario, || problem.scenario_names(0)));
        ranges
    }
}

/// Names the largest big M that tightening leaves.
fn loose_big_m(mip: Mip, names: impl FnOnce() -> Names) -> Option<Diagnostic> {
    let loose: Vec<_> = big_ms(&tighten_big_ms(mip)).collect();
    let largest = loose.iter().rev().max_by(|a, b| a.size.total_cmp(&b.size))?;
    let names = names();
    let (row, column) = (names.rows.get(largest.row)?, names.columns.get(largest.column)?);
    let more = match loose.len() - 1 {
        0 => String::new(),
        1 => "; 1 more row is like it".to_owned(),
        more => format!("; {more} more rows are like it"),
    };
    Some(Diagnostic::new(
        format!("row `{row}` has a big M of {:.1e} on `{column}` that could not be tightened{more}", largest.size),
        "lower it, or bound the row's other variables; a big M slows the search and may leave a gap",
    ))
}
