//! The JSON files of a result folder.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Choice, FORMAT, Record, ScenarioOutcome, Trial};
use crate::relief::{CostParts, Delivery, Instance, Shipment, delivery};
use crate::settings::Method;
use crate::solve::{Statistics, Status, relative_gap};

/// `summary.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub format: u32,
    pub name: String,
    pub status: Status,
    pub method: Method,
    pub maximises: bool,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub seconds: f64,
    pub iterations: usize,
    /// The six parts of a relief plan's expected cost.
    pub costs: Option<CostParts>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delivery: Option<Deliveries>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub today: Option<TodaySummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub people_per_unit: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sensitivity: Vec<Trial>,
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounded_objective: Option<f64>,
    #[serde(default)]
    pub subsolvers: Vec<Statistics>,
    pub notes: Vec<String>,
    pub versions: BTreeMap<String, String>,
    #[serde(flatten)]
    pub provenance: Provenance,
}

/// How far a relief plan's supplies travel.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Deliveries {
    unit: String,
    limits: Vec<f64>,
    all: Delivery,
    commodities: BTreeMap<String, Delivery>,
}

impl Deliveries {
    fn of(instance: &Instance, shipments: &[Shipment]) -> Self {
        let names = instance.commodities.iter().map(|commodity| commodity.name.clone());
        Self {
            unit: instance.distance_unit.clone(),
            limits: instance.delivery_limits.clone(),
            all: delivery(instance, shipments, |_, _| true),
            commodities: names
                .zip(0..)
                .map(|(name, own)| (name, delivery(instance, shipments, |k, _| k == own)))
                .collect(),
        }
    }
}

/// The owned stock, left as it is.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TodaySummary {
    expected_cost: f64,
    costs: CostParts,
    delivery: Deliveries,
}

/// What a summary says beyond the [`Record`]: how the result came about.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// `solve` or `evaluate`.
    pub command: String,
    pub scenarios: usize,
    pub candidates: usize,
    pub infeasible_candidates: usize,
    /// Of the instance's data.
    pub input_hash: String,
    /// Of that, and of the settings that change the problem.
    pub problem_hash: String,
    /// Of that, of all other settings, and of the solutions that the run started from.
    pub run_hash: String,
    /// After `evaluate`: the best objective that any recourse could give the plan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan_bound: Option<f64>,
}

impl Summary {
    pub fn new(record: &Record, provenance: &Provenance) -> Self {
        let versions = [("hedgerow", env!("CARGO_PKG_VERSION").to_owned()), ("highs", crate::solver::highs_version())];
        Self {
            format: FORMAT,
            name: record.name.clone(),
            status: record.status,
            method: record.method,
            maximises: record.maximises,
            objective: record.objective,
            bound: record.bound,
            gap: record.objective.zip(record.bound).map(|(objective, bound)| relative_gap(objective, bound)),
            seconds: record.seconds,
            iterations: record.iterations,
            costs: record.relief.as_ref().map(|relief| relief.accounts.expected),
            delivery: record.relief.as_ref().map(|relief| Deliveries::of(&relief.instance, &relief.shipments)),
            today: record.relief.as_ref().and_then(|relief| {
                let (today, instance) = (relief.today.as_ref()?, &relief.instance);
                let costs = today.accounts.expected;
                Some(TodaySummary {
                    expected_cost: costs.total(),
                    costs,
                    delivery: Deliveries::of(instance, &today.shipments),
                })
            }),
            people_per_unit: record.relief.as_ref().and_then(|relief| relief.people_per_unit.clone()),
            sensitivity: record.relief.as_ref().map_or_else(Vec::new, |relief| relief.sensitivity.clone()),
            warnings: record.warnings.clone(),
            rounded_objective: record.rounded_objective,
            subsolvers: record.subsolvers.clone(),
            notes: record.notes.clone(),
            versions: versions.into_iter().map(|(name, version)| (name.to_owned(), version)).collect(),
            provenance: provenance.clone(),
        }
    }
}

/// The part of `summary.json` that names the folder's other files.
#[derive(Deserialize)]
pub(super) struct Listing {
    #[serde(default)]
    pub files: Vec<String>,
}

/// `details.json`: what the figures need and no other file holds.
#[derive(Serialize, Deserialize)]
pub(super) struct Details {
    pub format: u32,
    pub outcomes: Vec<ScenarioOutcome>,
    pub agreement: Vec<Choice>,
}
