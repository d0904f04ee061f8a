//! Sorts an experiment's runs into cases, which differ in more than the seed, and cases into sweeps.

use super::Run;
use crate::report::grouping::{grouped, median};
use crate::report::words;
use crate::store::Record;

/// The runs that differ only in their seed.
pub(super) struct Case<'a> {
    pub runs: Vec<&'a Run>,
    /// What tells it from the other cases of its instance.
    pub label: String,
    /// That, without each of its swept keys in turn.
    others: Vec<String>,
}

/// Cases that differ only in one number, in rising order.
pub(super) struct Sweep<'a> {
    pub key: &'a str,
    /// What tells it from other sweeps of this key and instance. May be empty.
    pub label: &'a str,
    pub points: Vec<(f64, &'a Case<'a>)>,
}

impl<'a> Case<'a> {
    pub fn records(&self) -> impl Iterator<Item = &'a Record> {
        self.runs.iter().filter_map(|run| run.record.as_ref())
    }

    pub fn median(&self) -> Option<&'a Record> {
        median(self.records())
    }
}

fn method(run: &Run) -> Option<String> {
    run.record.as_ref().map(|record| words::keyword(record.method))
}

/// The cases of one instance's runs.
pub(super) fn cases<'a>(runs: &[&'a Run]) -> Vec<Case<'a>> {
    let groups = grouped(runs.iter().copied(), |run| (run.case.clone(), run.sweep.clone(), method(run)));
    let named = runs.iter().any(|run| run.case != runs[0].case);
    let case = |group: Vec<&'a Run>| {
        let run = group[0];
        let same_but_method = |other: &&&Run| other.case == run.case && other.sweep == run.sweep;
        let by_method = runs
            .iter()
            .filter(same_but_method)
            .filter_map(|other| method(other))
            .any(|other| Some(other) != method(run));
        let label = |without: Option<usize>| {
            let names = named.then(|| run.case.clone()).into_iter().chain(method(run).filter(|_| by_method));
            let values = run.sweep.iter().enumerate().filter(|(at, _)| Some(*at) != without);
            let values = values.map(|(at, _)| run.sweep_labels()[at].clone());
            names.chain(values).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
        };
        let own = [label(None), run.case.clone()].into_iter().find(|label| !label.is_empty());
        let others = (0..run.sweep.len()).map(|at| label(Some(at))).collect();
        Case { label: own.unwrap_or_else(|| run.instance.clone()), others, runs: group }
    };
    groups.into_iter().map(case).collect()
}

pub(super) fn sweeps<'a>(cases: &'a [Case<'a>]) -> Vec<Sweep<'a>> {
    let mut members = Vec::new();
    for case in cases {
        for ((key, value), label) in case.runs[0].sweep.iter().zip(&case.others) {
            let number = value.as_float().or(value.as_integer().map(|number| number as f64));
            members.extend(number.map(|number| (key.as_str(), label.as_str(), number, case)));
        }
    }
    let sweep = |members: Vec<(&'a str, &'a str, f64, &'a Case<'a>)>| {
        let mut points: Vec<_> = members.iter().map(|member| (member.2, member.3)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Sweep { key: members[0].0, label: members[0].1, points }
    };
    let groups = grouped(members, |member| (member.0, member.1));
    groups.into_iter().filter(|members| members.len() > 1).map(sweep).collect()
}
