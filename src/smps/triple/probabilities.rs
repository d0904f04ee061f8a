//! Checks that a stoch file's probabilities add up.

use std::path::Path;

use super::random::{Law, Randomness, check_total};
use crate::{Diagnostic, Error, Result};

/// Gives the warnings. `ended` tells whether the file has its ENDATA.
pub(in crate::smps) fn check_probabilities(path: &Path, random: &Randomness, ended: bool) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    let mut totals = Vec::new();
    if random.factors.is_empty() {
        if random.listed.is_empty() {
            let remedy = "add a SCENARIOS, BLOCKS or INDEP section with entries";
            return Err(Diagnostic::new("the file has no random data", remedy).in_file(path).into());
        }
        totals.push(("the scenarios", None, random.listed.iter().map(|scenario| scenario.probability).sum()));
    }
    for factor in &random.factors {
        if let Law::Discrete(outcomes) = &factor.law {
            totals.push((&factor.name, Some(factor.line), outcomes.iter().map(|outcome| outcome.1).sum::<f64>()));
        }
    }
    let (mut faults, mut rounded) = (Vec::new(), Vec::new());
    for &(owner, line, total) in &totals {
        let place = |note: Diagnostic| Diagnostic { line, ..note.in_file(path) };
        match check_total(owner, total) {
            Ok(warning) => rounded.extend(warning.map(place)),
            Err(fault) => faults.push(place(fault)),
        }
    }
    if !ended && totals.iter().any(|total| (total.2 - 1.0).abs() > 1e-4) {
        let message = "the file ends without ENDATA and its probabilities do not add up, so it seems cut short";
        faults.insert(0, Diagnostic::new(message, "fetch it again, or add ENDATA if it is whole").in_file(path));
    } else if !ended {
        warnings.push(Diagnostic::new("the file ends without ENDATA", "check that it is whole").in_file(path));
    }
    if !faults.is_empty() {
        faults.truncate(20);
        return Err(Error::Input(faults));
    }
    warnings.extend(rounded.into_iter().take(3));
    Ok(warnings)
}
