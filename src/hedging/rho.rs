//! Chooses each shared variable's penalty.

use std::path::Path;

use crossbeam_channel::{Sender, bounded};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Copies;
use super::copies::Variable;
use crate::error::nearest;
use crate::program::{Problem, tolerance};
use crate::settings::{HedgingSettings, RhoRule};
use crate::solver::{Halt, Step};
use crate::workers::Layout;
use crate::{Diagnostic, Error, Result, text};

/// What a custom rho rule knows of one shared variable, after the scenarios' first answers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RhoContext {
    /// The variable's name.
    pub name: String,
    /// Its stage, counted from 1.
    pub stage: usize,
    /// The size of its objective coefficient.
    pub cost: f64,
    /// The scenarios' mean distance from their consensus.
    pub spread: f64,
    /// Whether it is an integer.
    pub integer: bool,
}

/// Asks the caller's rule, which lives on the caller's thread, and says where to answer.
pub(crate) type RhoQuestion = (Vec<RhoContext>, Sender<Vec<f64>>);

/// Where penalties come from: a file first, then the caller's rule, then the settings' rule.
#[derive(Default)]
pub(crate) struct RhoSource {
    by_name: FxHashMap<String, f64>,
    pub custom: Option<Sender<RhoQuestion>>,
}

impl RhoSource {
    pub fn read(path: &Path, layout: &Layout) -> Result<Self> {
        let names = Copies::new(layout, layout.first_stage(), 1, 0).names(&*layout.problem);
        let first_stage = layout.problem.first_stage_names().columns;
        let known: FxHashSet<_> = names.iter().chain(&first_stage).map(String::as_str).collect();
        let given = text::read_named_values(path)?;
        let fault = |(name, rho): &(String, f64)| {
            if known.contains(name.as_str()) {
                return (*rho <= 0.0)
                    .then(|| Diagnostic::new(format!("`{name}` has rho {rho}"), "give a number above 0"));
            }
            let meant = nearest(name, names.iter().map(String::as_str));
            let remedy = meant.map_or("remove its row".to_owned(), |meant| format!("did you mean `{meant}`?"));
            Some(Diagnostic::new(format!("`{name}` is not a variable that scenarios share"), remedy))
        };
        let faults: Vec<_> = given.iter().filter_map(fault).take(20).map(|fault| fault.in_file(path)).collect();
        if faults.is_empty() {
            Ok(Self { by_name: given.into_iter().collect(), custom: None })
        } else {
            Err(Error::Input(faults))
        }
    }

    /// For each variable: its penalty, and whether that may adapt.
    pub fn choose(
        &self,
        settings: &HedgingSettings,
        problem: &dyn Problem,
        copies: &Copies,
        spreads: &[f64],
    ) -> Step<Vec<(f64, bool)>> {
        // A variable that costs nothing would get no penalty and never agree, so it takes a typical one.
        let costs = or_typical(copies.variables.iter().map(|variable| variable.cost).collect(), copies);
        let widths = or_typical(spreads.to_vec(), copies);
        let by_rule = |j: usize| match settings.rho_rule {
            RhoRule::Fixed => 1.0,
            RhoRule::Cost => costs[j],
            _ if copies.variables[j].integer => costs[j] / (1.0 + 2.0 * spreads[j]),
            _ => costs[j] / widths[j],
        };
        let adapts = settings.rho_rule == RhoRule::Adaptive;
        let chosen = (0..costs.len()).map(|j| (settings.rho * by_rule(j), adapts)).collect();
        self.overrule(chosen, &copies.variables, spreads, || copies.names(problem))
    }

    /// Replaces the settings' choices by those of the caller's rule and of the file, which never adapt.
    pub(super) fn overrule(
        &self,
        mut chosen: Vec<(f64, bool)>,
        variables: &[Variable],
        spreads: &[f64],
        names: impl FnOnce() -> Vec<String>,
    ) -> Step<Vec<(f64, bool)>> {
        if self.custom.is_none() && self.by_name.is_empty() {
            return Ok(chosen);
        }
        let names = names();
        if let Some(rule) = &self.custom {
            let context = |((variable, name), &spread): ((&Variable, &String), &f64)| {
                let Variable { stage, cost, integer, .. } = *variable;
                RhoContext { name: name.clone(), stage, cost, spread, integer }
            };
            let (sender, answer) = bounded(1);
            drop(rule.send((variables.iter().zip(&names).zip(spreads).map(context).collect(), sender)));
            chosen = answer.recv().map_err(|_| Halt::Stopped)?.into_iter().map(|rho| (rho, false)).collect();
        }
        for (chosen, name) in chosen.iter_mut().zip(&names) {
            *chosen = self.by_name.get(name).map_or(*chosen, |&rho| (rho, false));
            if !(chosen.0 > 0.0 && chosen.0.is_finite()) {
                return Err(Halt::failed(format!("the rho rule gave {} for `{name}`; it must be above 0", chosen.0)));
            }
        }
        Ok(chosen)
    }
}

/// Replaces each zero by the median of the others among the integers, or among the continuous variables.
pub(super) fn or_typical(mut values: Vec<f64>, copies: &Copies) -> Vec<f64> {
    for integer in [false, true] {
        let alike: Vec<_> = (0..values.len()).filter(|&j| copies.variables[j].integer == integer).collect();
        let largest = alike.iter().map(|&j| values[j]).fold(0.0, f64::max);
        let least = (tolerance::NEGLIGIBLE * largest).max(tolerance::ROUNDING);
        let mut others: Vec<_> = alike.iter().map(|&j| values[j]).filter(|&value| value > least).collect();
        others.sort_by(f64::total_cmp);
        let typical = others.get(others.len() / 2).copied().unwrap_or(1.0);
        alike.into_iter().for_each(|j| values[j] = if values[j] > least { values[j] } else { typical });
    }
    values
}
