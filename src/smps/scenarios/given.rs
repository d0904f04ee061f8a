//! Scenarios that another language hands over, each as one whole model.
//!
//! The text is a line of JSON with the [`Header`], and one with the list of scenarios.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::nonants::Nonants;
use crate::Diagnostic;
use crate::smps::lines::{INFINITE, Parsed, quoted};
use crate::smps::model_files::model::{Column, Constraint, Model, Sense};

/// A lower and an upper limit, either of which may be absent.
type Limits = (Option<f64>, Option<f64>);

/// The version of that text that this build reads.
const FORMAT: u32 = 1;

#[derive(Deserialize)]
pub(in crate::smps) struct Header {
    /// A file has these two.
    format: Option<u32>,
    pub name: Option<String>,
    /// How the names of rows begin that only count them, such as those of a list. Without it, any number may.
    pub counted_rows: Option<Vec<String>>,
}

pub(in crate::smps) fn parse(text: &str) -> Parsed<(Header, Vec<GivenScenario>)> {
    let remedy = "give only finite numbers; if this is a file, write it again";
    let fault = |error| Diagnostic::new(format!("the models cannot be taken over: {error}"), remedy);
    let mut lines = text.lines();
    let header: Header = serde_json::from_str(lines.next().unwrap_or_default()).map_err(fault)?;
    if let Some(newer) = header.format.filter(|&format| format > FORMAT) {
        let message = format!("the models have format {newer}, and this version of Hedgerow reads format {FORMAT}");
        return Err(Diagnostic::new(message, "install a newer Hedgerow"));
    }
    Ok((header, serde_json::from_str(lines.next().unwrap_or_default()).map_err(fault)?))
}

/// The part of the text that tells the problem from others. That is the scenarios, or a further line that states them
/// without their zeros and fixed variables' terms, as the checkpoints of Hedgerow 0.1.0 know them.
pub(crate) fn identity(text: &str) -> &str {
    text.lines().next_back().unwrap_or_default()
}

#[derive(Deserialize)]
pub(in crate::smps) struct GivenScenario {
    pub(in crate::smps) name: String,
    /// None if all scenarios are equally likely.
    probability: Option<f64>,
    /// Each node's name and variables, from the root on.
    nodes: Vec<(String, Vec<String>)>,
    /// See [`Nonants::aliases`].
    #[serde(default)]
    aliases: FxHashMap<String, String>,
    maximise: bool,
    offset: f64,
    /// Name, cost, bounds, and whether it is an integer.
    columns: Vec<(String, f64, Limits, bool)>,
    /// Name, limits, columns and their coefficients.
    rows: Vec<(String, Limits, Vec<usize>, Vec<f64>)>,
}

impl GivenScenario {
    pub(in crate::smps) fn into_model(self) -> Parsed<(Model, Nonants)> {
        if self.probability.is_some_and(|probability| !(0.0..=1.0).contains(&probability)) {
            return Err(Diagnostic::new("its probability is out of range", "give a number from 0 to 1"));
        }
        if self.nodes.first().is_none_or(|(name, _)| name != "ROOT") {
            return Err(Diagnostic::new("its first tree node is not ROOT", "list its nodes from ROOT on"));
        }
        let mut model = Model { maximise: self.maximise, offset: self.offset, ..Model::default() };
        for (name, cost, limits, integer) in self.columns {
            if model.column_names.get(&name).is_some() {
                return Err(Diagnostic::new(format!("two variables are called {}", quoted(&name)), "rename one"));
            }
            let ((lower, upper), cost) = (range(&name, limits)?, coefficient(&name, cost)?);
            model.add_column(&name, Column { cost, lower, upper, integer, ..Column::default() });
        }
        let listed = self.nodes.iter().flat_map(|node| &node.1).map(|name| self.aliases.get(name).unwrap_or(name));
        let mut taken = FxHashSet::default();
        if let Some(name) =
            listed.into_iter().find(|name| model.column_names.get(name).is_none() || !taken.insert(*name))
        {
            return Err(Diagnostic::new(
                format!("{} is listed twice, or is no variable", quoted(name)),
                "list it at one node",
            ));
        }
        for (name, limits, columns, coefficients) in self.rows {
            if columns.iter().any(|&column| column >= model.columns.len()) {
                return Err(Diagnostic::new(format!("{} has an unknown variable", quoted(&name)), "add it"));
            }
            if columns.len() != coefficients.len() || FxHashSet::from_iter(&columns).len() < columns.len() {
                let message = format!("{} does not have one coefficient for each variable", quoted(&name));
                return Err(Diagnostic::new(message, "write the models again"));
            }
            let terms = columns.into_iter().zip(coefficients).map(|(column, a)| Ok((column, coefficient(&name, a)?)));
            let terms: Vec<_> = terms.collect::<Parsed<_>>()?;
            // A range becomes two rows, since its width would lose the digits of the smaller limit.
            let sides = match range(&name, limits)? {
                (lower, upper) if lower == upper => vec![(Sense::Equal, lower)],
                (lower, upper) => vec![(Sense::AtLeast, lower), (Sense::AtMost, upper)],
            };
            for (sense, limit) in sides.into_iter().filter(|side| side.1.is_finite()) {
                model.add_row(&name, Constraint::new(sense, limit, terms.clone()));
            }
        }
        let Self { probability, nodes, aliases, .. } = self;
        Ok((model, Nonants { probability, nodes, aliases, ..Nonants::default() }))
    }
}

fn range(owner: &str, (lower, upper): Limits) -> Parsed<(f64, f64)> {
    let lower = lower.filter(|&lower| lower > -INFINITE).unwrap_or(f64::NEG_INFINITY);
    let upper = upper.filter(|&upper| upper < INFINITE).unwrap_or(f64::INFINITY);
    if lower >= INFINITE || upper <= -INFINITE {
        let message = format!("no value can meet the limits of {}", quoted(owner));
        return Err(Diagnostic::new(message, "give numbers below 1e20"));
    }
    Ok((lower, upper))
}

fn coefficient(owner: &str, value: f64) -> Parsed<f64> {
    let fault = || Diagnostic::new(format!("{} has the coefficient {value:e}", quoted(owner)), "keep it below 1e20");
    Some(value).filter(|value| value.abs() < INFINITE).ok_or_else(fault)
}
