//! Settings that change which problems are solved.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Diagnostic;

/// The largest sample that may be asked for.
const MOST_SAMPLED: usize = 1_000_000;

/// The rules of the relief model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelSettings {
    /// How many warehouses may ship straight to one node.
    pub suppliers: Suppliers,
    /// Whether warehouses may lend to each other: P1 if so, P0 if not.
    pub lateral: bool,
    /// The most lenders.
    pub lenders: usize,
    /// What `lenders` counts over.
    pub lender_rule: LenderRule,
    /// A weight on the shortage cost, by node.
    pub priority: BTreeMap<String, f64>,
    /// A table `node,priority`, optionally with `scenario`, whose weights replace those of `priority`.
    pub priority_file: Option<PathBuf>,
    /// The size of each warehouse that exists already, by node.
    pub existing: BTreeMap<String, String>,
    /// Nodes that must stay closed.
    pub closed: Vec<String>,
    /// The most that fixed, purchase and moving cost may add up to.
    pub budget: Option<f64>,
    /// The most warehouses, existing ones included.
    pub max_warehouses: Option<usize>,
    /// Whether stock may be bought, beside what is owned.
    pub buy: bool,
    /// Whether owned stock may be moved to other sites.
    pub move_stock: bool,
    /// What it means that a demand point has no open warehouse within reach.
    pub out_of_reach: OutOfReach,
    /// The first share of each place's demand, in which a shortage costs `fair_weight` times as much.
    pub fair_share: Option<f64>,
    /// How many times as much a shortage costs within `fair_share`.
    pub fair_weight: Option<f64>,
}

impl Default for ModelSettings {
    fn default() -> Self {
        Self {
            suppliers: Suppliers::AtMost(1),
            buy: true,
            move_stock: true,
            out_of_reach: OutOfReach::default(),
            lateral: true,
            lenders: 1,
            lender_rule: LenderRule::default(),
            priority: BTreeMap::new(),
            priority_file: None,
            existing: BTreeMap::new(),
            closed: Vec::new(),
            budget: None,
            max_warehouses: None,
            fair_share: None,
            fair_weight: None,
        }
    }
}

/// How many warehouses may ship straight to one node. In a file it is a number, or `"any"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suppliers {
    /// So many at most.
    AtMost(usize),
    /// Every warehouse within reach.
    Any,
}

impl Serialize for Suppliers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::AtMost(count) => count.serialize(serializer),
            Self::Any => "any".serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Suppliers {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        match value.as_integer().and_then(|count| usize::try_from(count).ok()) {
            Some(count) => Ok(Self::AtMost(count)),
            None if value.as_str().is_some_and(|word| word.eq_ignore_ascii_case("any")) => Ok(Self::Any),
            None => Err(serde::de::Error::custom("expected a whole number, or \"any\"")),
        }
    }
}

/// What it means that a demand point has no open warehouse within reach.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OutOfReach {
    /// No plan may leave it so.
    #[default]
    Error,
    /// All its demand goes short.
    Shortage,
}

/// What the limit on lenders counts over, in each scenario.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LenderRule {
    /// Each served node has its own lenders.
    #[default]
    Node,
    /// A warehouse has the same lenders for all the nodes it serves.
    Warehouse,
}

/// Sampling from a distribution.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SampleSettings {
    /// Solves a seeded sample of this many equally likely scenarios instead of the whole distribution.
    pub scenarios: Option<usize>,
    /// Whether the sample is of new storms from the generator that made a relief instance, not of its listed ones.
    pub storms: bool,
}

/// Further runs after the solve, for a two-stage problem on the command line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AnalysisSettings {
    /// Whether there is an analysis at all.
    pub enabled: bool,
    /// Whether it finds the value of perfect information and of the stochastic solution.
    pub values: bool,
    /// Whether it solves the problem again with the mean-value solution's integers.
    pub two_step: bool,
    /// For a sampled problem: the further samples that are solved for confidence intervals; 0 gives none.
    pub replications: usize,
    /// The size of the separate sample on which the solution is evaluated.
    pub test_scenarios: usize,
    /// The level of the intervals.
    pub confidence: f64,
}

impl Default for AnalysisSettings {
    fn default() -> Self {
        Self { enabled: false, values: true, two_step: true, replications: 10, test_scenarios: 2000, confidence: 0.95 }
    }
}

/// Risk aversion: the objective is (1 − weight)·expectation + weight·CVaR of the total cost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RiskSettings {
    /// From 0, risk neutral, to 1.
    pub cvar_weight: f64,
    /// CVaR is the mean of the worst 1 − level of outcomes.
    pub cvar_level: f64,
}

impl Default for RiskSettings {
    fn default() -> Self {
        Self { cvar_weight: 0.0, cvar_level: 0.95 }
    }
}

impl super::Settings {
    /// The settings above that are out of range, each with its key.
    pub(super) fn problem_faults(&self) -> Vec<(&'static str, Diagnostic)> {
        let amount = |value: f64| value.is_finite() && value >= 0.0;
        let sample = self.sample.scenarios.is_none_or(|count| (1..=MOST_SAMPLED).contains(&count));
        let checks = [
            ("risk.cvar_weight", (0.0..=1.0).contains(&self.risk.cvar_weight), "a weight from 0 to 1"),
            ("risk.cvar_level", (0.0..1.0).contains(&self.risk.cvar_level), "a level from 0 to below 1, such as 0.95"),
            ("sample.scenarios", sample, "1 to 1,000,000"),
            ("sample.storms", !self.sample.storms || self.sample.scenarios.is_some(), "`sample.scenarios` too"),
            ("analysis.replications", matches!(self.analysis.replications, 0 | 2..=10_000), "0, or 2 to 10,000"),
            ("analysis.test_scenarios", (2..=MOST_SAMPLED).contains(&self.analysis.test_scenarios), "2 to 1,000,000"),
            ("analysis.confidence", (0.5..1.0).contains(&self.analysis.confidence), "a level from 0.5 to below 1"),
            ("model.suppliers", self.model.suppliers != Suppliers::AtMost(0), "1 or more, or \"any\""),
            ("model.budget", self.model.budget.is_none_or(amount), "an amount of 0 or more"),
            (
                "model.fair_share",
                self.model.fair_share.is_none_or(|share| (0.0..=1.0).contains(&share)),
                "a share from 0 to 1",
            ),
            (
                "model.fair_weight",
                self.model.fair_weight.is_none_or(|weight| (1.0..=1e6).contains(&weight)),
                "1 to 1,000,000",
            ),
            ("model.priority", self.model.priority.values().copied().all(amount), "weights of 0 or more"),
        ];
        let fault = |key, range| Diagnostic::new(format!("`{key}` is out of range"), format!("give {range}"));
        checks.into_iter().filter(|check| !check.1).map(|(key, _, range)| (key, fault(key, range))).collect()
    }
}
