//! Settings that change which problem is solved.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The rules of the relief model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelSettings {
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
    /// The most that fixed and purchase cost may add up to.
    pub budget: Option<f64>,
    /// The most warehouses, existing ones included.
    pub max_warehouses: Option<usize>,
}

impl Default for ModelSettings {
    fn default() -> Self {
        Self {
            lateral: true,
            lenders: 1,
            lender_rule: LenderRule::default(),
            priority: BTreeMap::new(),
            priority_file: None,
            existing: BTreeMap::new(),
            closed: Vec::new(),
            budget: None,
            max_warehouses: None,
        }
    }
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
