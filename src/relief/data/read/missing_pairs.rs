//! Pairs that a table of distances leaves out, though it seems meant to have them all.

use std::path::Path;

use crate::error::Diagnostic;
use crate::relief::Instance;
use crate::text::{Findings, quoted, some_of};

/// `is_given` tells whether the table has a pair in either direction. The distances must be filled in.
pub(in crate::relief::data) fn forgotten(
    instance: &Instance,
    is_given: impl Fn(usize, usize) -> bool,
) -> Vec<(usize, usize)> {
    let nodes = &instance.nodes;
    let serves = |from: usize, to: usize| nodes[from].candidate && nodes[to].demand_point;
    let is_only_a_depot = |at: usize| nodes[at].candidate && !nodes[at].demand_point;
    let mut forgotten = Vec::new();
    // Those that deliveries need, and then those between depots.
    for is_needed in [true, false] {
        let pairs = (0..nodes.len()).flat_map(|b| (0..b).map(move |a| (a, b))).filter(|&(a, b)| match is_needed {
            true => serves(a, b) || serves(b, a),
            false => is_only_a_depot(a) && is_only_a_depot(b),
        });
        // A table with a few pairs only corrects the estimates from the coordinates.
        let is_nearly_whole = 2 * pairs.clone().filter(|&(a, b)| is_given(a, b)).count() > pairs.clone().count();
        let matters = |a: usize, b: usize| is_nearly_whole || (is_needed && instance.distance(a, b).is_infinite());
        let left_out = pairs.filter(|&(a, b)| !is_given(a, b) && matters(a, b));
        forgotten.extend(left_out.map(|(a, b)| if serves(a, b) { (a, b) } else { (b, a) }));
    }
    forgotten
}

pub(super) fn warn(
    instance: &Instance,
    is_given: impl Fn(usize, usize) -> bool,
    table: &Path,
    findings: &mut Findings,
) {
    let (cut_off, estimated): (Vec<_>, Vec<_>) =
        forgotten(instance, is_given).into_iter().partition(|&(from, to)| instance.distance(from, to).is_infinite());
    let outcomes = [(cut_off, "nothing is delivered that way"), (estimated, "the coordinates give an estimate")];
    for (pairs, outcome) in outcomes.into_iter().filter(|outcome| !outcome.0.is_empty()) {
        let name = |node: usize| quoted(&instance.nodes[node].name);
        let named = some_of(pairs.iter().map(|&(from, to)| format!("{} to {}", name(from), name(to))), pairs.len());
        let what = if instance.distance_unit == "hour" { "travel time" } else { "distance" };
        let message = format!("no {what} is given from {named}, so {outcome}");
        findings.warn(Diagnostic::new(message, "add it, or write unreachable where there is no way").in_file(table));
    }
}
