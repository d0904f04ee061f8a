//! A finished run, the same whether it was just solved or read from its folder.

use serde::{Deserialize, Serialize};

use super::History;
use crate::analysis::Analysis;
use crate::relief::{Accounts, Instance, Plan, Shipment, Today};
use crate::settings::{Method, Settings};
use crate::solve::{Progress, Statistics, Status};

#[derive(Debug, Clone)]
pub(crate) struct Record {
    /// The instance's name.
    pub name: String,
    pub method: Method,
    pub status: Status,
    pub maximises: bool,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub seconds: f64,
    pub iterations: usize,
    /// Sentences that qualify the figures: risk aversion, sampling, why there is no solution.
    pub notes: Vec<String>,
    /// About the input, each with its place and remedy.
    pub warnings: Vec<String>,
    pub settings: Settings,
    pub trace: Vec<Progress>,
    pub subsolvers: Vec<Statistics>,
    /// Of `ph-textbook`: the best objective that rounding gave, before any polish.
    pub rounded_objective: Option<f64>,
    pub agreement: Vec<Choice>,
    /// The first stage by variable. Empty for relief, which has a plan.
    pub solution: Vec<(String, f64)>,
    pub outcomes: Vec<ScenarioOutcome>,
    pub relief: Option<ReliefRecord>,
    pub analysis: Option<Analysis>,
    pub history: History,
}

/// The share of the scenarios that made one first-stage choice in one hedging iteration. No row means none.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub iteration: usize,
    /// A variable's name; for relief, a site and its size.
    pub label: String,
    pub share: f64,
}

/// The whole objective if one scenario happens; in a deeper tree, one child of the root.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ScenarioOutcome {
    pub scenario: String,
    pub probability: f64,
    pub objective: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct ReliefRecord {
    pub instance: Instance,
    pub plan: Plan,
    pub shipments: Vec<Shipment>,
    pub accounts: Accounts,
    /// Where stock is owned.
    pub today: Option<Today>,
    /// By commodity, if each has a ration.
    pub people_per_unit: Option<Vec<f64>>,
    /// Empty unless it was asked for.
    pub sensitivity: Vec<Trial>,
}

/// A relief plan beside the best one found when all shortage costs are multiplied by `factor`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trial {
    pub factor: f64,
    /// The objective of the run's own plan at those costs.
    pub kept_cost: f64,
    pub best_cost: f64,
    pub bound: Option<f64>,
    /// Of the best plan, as is what follows: each site with its size.
    pub warehouses: Vec<(String, String)>,
    pub spent_before: f64,
    pub met: Option<f64>,
}
