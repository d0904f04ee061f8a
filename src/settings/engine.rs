//! Settings of the algorithms.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Diagnostic;
use crate::error::nearest;

/// The names that `search.without` takes. A subsolver's place here is also its slot on the workers.
pub(crate) const SUBSOLVERS: [&str; 16] = [
    "relaxation",
    "tree",
    "first-solutions",
    "master",
    "clusters",
    "samples",
    "hedging",
    "frank-wolfe",
    "rounding",
    "neighbours",
    "shakes",
    "blends",
    "polish",
    "recombination",
    "extensive",
    "local-branching",
];

/// The algorithm that solves a problem.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A portfolio of all that helps: hedging, cuts, searches and branching.
    #[default]
    Ph,
    /// Plain progressive hedging from zero multipliers, then rounding and one polish.
    PhTextbook,
    /// The extensive form in HiGHS.
    Ef,
    /// The L-shaped method.
    Lshaped,
}

/// How each variable's penalty is chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RhoRule {
    /// `rho` for every variable.
    Fixed,
    /// `rho` times the variable's cost.
    Cost,
    /// `rho` times the cost, over the spread of the scenarios' first answers (Watson and Woodruff 2011).
    WatsonWoodruff,
    /// Starts as Watson and Woodruff's rule, then balances disagreement against the consensus's movement.
    #[default]
    Adaptive,
}

/// How hedging treats the scenarios' copies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CopyMethod {
    /// The problem's own method improves them, where it has one.
    #[default]
    Fast,
    /// They are solved as mixed-integer programs.
    Exact,
}

/// Progressive hedging.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HedgingSettings {
    /// Whether `ph` hedges at all.
    pub enabled: bool,
    /// How the scenarios' copies are solved.
    pub copies: CopyMethod,
    /// Ends the run after this many iterations.
    pub max_iterations: Option<usize>,
    /// The nonanticipativity residual at which the scenarios count as agreed.
    pub tolerance: f64,
    /// How each variable's penalty is chosen.
    pub rho_rule: RhoRule,
    /// The factor in the rule.
    pub rho: f64,
    /// A table `variable,rho` whose values replace the rule's.
    pub rho_file: Option<PathBuf>,
    /// Fixes an integer variable that has agreed for this many iterations; 0 never does.
    pub fix_after: usize,
    /// Forces an integer variable to agree after this many iterations without progress; 0 never does.
    pub slam_after: usize,
    /// Whether an integer variable whose multipliers repeat is forced to agree.
    pub break_cycles: bool,
    /// Scenarios solved together as one copy.
    pub bundle_size: usize,
    /// The share of the copies that an iteration waits for. Below 1, runs do not repeat exactly.
    pub wait_for: f64,
}

impl Default for HedgingSettings {
    fn default() -> Self {
        Self {
            enabled: true,
            copies: CopyMethod::default(),
            max_iterations: None,
            tolerance: 1e-5,
            rho_rule: RhoRule::default(),
            rho: 1.0,
            rho_file: None,
            fix_after: 5,
            slam_after: 10,
            break_cycles: true,
            bundle_size: 1,
            wait_for: 1.0,
        }
    }
}

/// Rounding and polish.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchSettings {
    /// Whether the extensive form polishes plans.
    pub polish: bool,
    /// Whether neighbours of good plans are tried: for relief, other sites and sizes.
    pub neighbours: bool,
    /// The subsolvers that are taken off the roster.
    pub without: Vec<String>,
    /// A first stage to start from, in any form that `hedgerow evaluate --plan` takes.
    pub start_file: Option<PathBuf>,
    /// No longer used.
    pub lanes: usize,
    /// Iterations without a worthwhile gain after which a run without a time limit ends.
    pub patience: usize,
}

impl Default for SearchSettings {
    fn default() -> Self {
        Self { polish: true, neighbours: true, without: Vec::new(), start_file: None, lanes: 3, patience: 6 }
    }
}

/// Lower bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BoundSettings {
    /// Whether `ph` starts from the cutting-plane relaxation.
    pub relaxation: bool,
    /// Whether `ph` branches on the first stage's integers.
    pub branching: bool,
    /// No longer used.
    pub boxes: bool,
    /// The most groups of similar scenarios. A group has one cut at a time, and is one task for a worker.
    pub groups: usize,
    /// Iterations of plain hedging between Lagrangian bounds; 0 takes only the first.
    pub lagrangian_every: usize,
    /// Iterations of Frank-Wolfe progressive hedging (Boland et al. 2018) that are made in any case.
    pub frank_wolfe: usize,
}

impl Default for BoundSettings {
    fn default() -> Self {
        Self { relaxation: true, branching: true, boxes: false, groups: 64, lagrangian_every: 10, frank_wolfe: 0 }
    }
}

impl super::Settings {
    /// The algorithms' settings that are out of range, each with its key.
    pub(crate) fn engine_faults(&self) -> Vec<(&'static str, Diagnostic)> {
        let positive = |value: f64| value.is_finite() && value > 0.0;
        let checks = [
            ("time_limit", self.time_limit.is_none_or(positive), "a number of seconds above 0"),
            ("gap", (0.0..=1.0).contains(&self.gap), "a fraction from 0 to 1, such as 0.01 for 1%"),
            ("threads", self.threads <= 1024, "at most 1024, or 0 for every core"),
            ("ph.tolerance", (0.0..=1.0).contains(&self.ph.tolerance), "a fraction from 0 to 1"),
            ("ph.rho", positive(self.ph.rho) && self.ph.rho <= 1e12, "a number above 0, at most 1e12"),
            ("ph.bundle_size", self.ph.bundle_size >= 1, "1 or more"),
            ("ph.wait_for", positive(self.ph.wait_for) && self.ph.wait_for <= 1.0, "a share above 0, at most 1"),
            ("bounds.groups", self.bounds.groups >= 1, "1 or more"),
            ("search.lanes", (1..=256).contains(&self.search.lanes), "1 to 256"),
            ("search.patience", self.search.patience >= 1, "1 or more"),
        ];
        let fault = |key, range| Diagnostic::new(format!("`{key}` is out of range"), format!("give {range}"));
        let unknown = self.search.without.iter().filter(|name| !SUBSOLVERS.contains(&name.as_str())).map(|name| {
            let remedy = nearest(name, SUBSOLVERS).map_or_else(
                || format!("choose from {}", SUBSOLVERS.join(", ")),
                |meant| format!("did you mean `{meant}`?"),
            );
            ("search.without", Diagnostic::new(format!("`{name}` in `search.without` is not a subsolver"), remedy))
        });
        checks
            .into_iter()
            .filter(|check| !check.1)
            .map(|(key, _, range)| (key, fault(key, range)))
            .chain(unknown)
            .collect()
    }

    /// A sentence for each setting that was changed and has no effect.
    pub(crate) fn unused_notes(&self) -> Vec<String> {
        let has_no_roster = !matches!(self.method, Method::Ph | Method::Lshaped);
        let unused = [
            (self.bounds.boxes, "`bounds.boxes` no longer matters, since other bounds prove more in the same time."),
            (
                self.search.lanes != SearchSettings::default().lanes,
                "`search.lanes` no longer matters, since each search gets its time by what it gains.",
            ),
            (
                has_no_roster && !self.search.without.is_empty(),
                "`search.without` applies only to the methods `ph` and `lshaped`.",
            ),
        ];
        unused.into_iter().filter(|unused| unused.0).map(|unused| unused.1.to_owned()).collect()
    }
}
