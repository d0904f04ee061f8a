//! Reads a saved first stage: a relief plan, or a table of variables.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Loaded;
use crate::error::nearest;
use crate::program::Problem;
use crate::{Diagnostic, Error, Result, relief, text};

/// How far a value may be outside its bounds and rows, relative to their size.
const TOLERANCE: f64 = 1e-6;
/// After so many faults, more are no help, and each suggestion takes a pass over all names.
const MOST_FAULTS: usize = 20;

/// A first stage from a user's file, whether or not it keeps the first stage's own rules.
pub(crate) struct GivenStart {
    pub(super) values: Vec<f64>,
    pub(super) breaches: Vec<Diagnostic>,
}

impl GivenStart {
    pub fn read(loaded: &Loaded, path: &Path) -> Result<Self> {
        let Some(relief) = &loaded.relief else {
            let values = by_name(loaded, &text::read_named_values(path)?).map_err(|faults| in_file(faults, path))?;
            return Ok(Self { breaches: breaches(&*loaded.problem, &values), values });
        };
        let plan = relief::read_plan(path, &relief.instance)?;
        let remedy = "change the plan, or the setting that makes the rule";
        let breaches = relief::audit_plan(&relief.instance, &plan).err().into_iter().flatten();
        let breaches = breaches.map(|breach| Diagnostic::new(breach.to_string(), remedy)).collect();
        Ok(Self { values: relief.problem.first_stage_of(&plan), breaches })
    }
}

/// The first stage in the file, if it keeps the first stage's own rules.
pub(crate) fn read(loaded: &Loaded, path: &Path) -> Result<Vec<f64>> {
    let GivenStart { values, breaches } = GivenStart::read(loaded, path)?;
    if breaches.is_empty() { Ok(values) } else { Err(in_file(breaches, path)) }
}

fn in_file(faults: Vec<Diagnostic>, path: &Path) -> Error {
    Error::Input(faults.into_iter().map(|fault| fault.in_file(path)).collect())
}

fn by_name(loaded: &Loaded, given: &[(String, f64)]) -> Result<Vec<f64>, Vec<Diagnostic>> {
    let problem = &*loaded.problem;
    let names = problem.first_stage_names().columns;
    let columns: FxHashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let mut values = vec![None; names.len()];
    let mut faults = Vec::new();
    for (name, value) in given {
        match columns.get(name.as_str()) {
            Some(&column) => values[column] = Some(*value),
            None if faults.len() >= MOST_FAULTS => {}
            None => {
                let meant = nearest(name, names.iter().map(String::as_str));
                let remedy = meant.map_or("remove its row".to_owned(), |meant| format!("did you mean `{meant}`?"));
                faults.push(Diagnostic::new(format!("`{name}` is not a first-stage variable"), remedy));
            }
        }
    }
    // No model has these, so they need no value, and none that is given can matter.
    loaded.unknown.of_first_stage().iter().for_each(|&column| values[column] = Some(0.0));
    let missing = names.iter().zip(&values).filter(|(_, value)| value.is_none()).take(MOST_FAULTS);
    faults.extend(missing.map(|(name, _)| Diagnostic::new(format!("`{name}` has no value"), "add a row for it")));
    if faults.is_empty() { Ok(values.into_iter().flatten().collect()) } else { Err(faults) }
}

fn breaches(problem: &dyn Problem, values: &[f64]) -> Vec<Diagnostic> {
    let (mip, names) = (problem.first_stage(), problem.first_stage_names());
    let outside = |value: f64, lower: f64, upper: f64, size: f64| (lower - value).max(value - upper) > TOLERANCE * size;
    let columns = names.columns.iter().zip(values).enumerate().filter_map(|(column, (name, &value))| {
        let (lower, upper) = (mip.lower[column], mip.upper[column]);
        let fractional = mip.integer[column] && (value - value.round()).abs() > TOLERANCE;
        let kind = if mip.integer[column] { "a whole number" } else { "a number" };
        (fractional || outside(value, lower, upper, value.abs().max(1.0))).then(|| {
            Diagnostic::new(format!("`{name}` cannot be {value}"), format!("give {kind} from {lower} to {upper}"))
        })
    });
    let rows = names.rows.iter().enumerate().filter_map(|(row, name)| {
        let terms = mip.row(row).iter().map(|&(column, coefficient)| coefficient * values[column]);
        let (sum, size) = terms.fold((0.0, 1.0_f64), |(sum, size), term| (sum + term, size.max(term.abs())));
        let (lower, upper) = (mip.row_lower[row], mip.row_upper[row]);
        let remedy = || format!("change its variables so that it is from {lower} to {upper}");
        outside(sum, lower, upper, size).then(|| Diagnostic::new(format!("the row `{name}` comes to {sum}"), remedy()))
    });
    columns.chain(rows).take(MOST_FAULTS).collect()
}
