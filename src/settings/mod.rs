//! Every setting, defined once.

mod assignment;
mod document;
mod engine;
mod keys;
mod load;
mod output;
mod problem;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub(crate) use assignment::Assignment;
pub(crate) use document::Document;
pub(crate) use engine::SUBSOLVERS;
pub use engine::{BoundSettings, CopyMethod, HedgingSettings, Method, RhoRule, SearchSettings};
pub use output::OutputSettings;
pub use problem::{AnalysisSettings, LenderRule, ModelSettings, OutOfReach, RiskSettings, SampleSettings, Suppliers};

/// How a problem is read and solved. Start from `Settings::default()` and change fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The algorithm.
    pub method: Method,
    /// Seconds of wall clock for the whole run.
    pub time_limit: Option<f64>,
    /// The relative gap at which a run ends as optimal.
    pub gap: f64,
    /// Worker threads; 0 takes every core.
    pub threads: usize,
    /// Seeds the search and any sampling.
    pub seed: u64,
    /// Progressive hedging.
    pub ph: HedgingSettings,
    /// Rounding and polish.
    pub search: SearchSettings,
    /// Lower bounds.
    pub bounds: BoundSettings,
    /// Sampling from a distribution.
    pub sample: SampleSettings,
    /// Risk aversion.
    pub risk: RiskSettings,
    /// What a solution is worth, and how sure it is.
    pub analysis: AnalysisSettings,
    /// What a result holds beyond the usual.
    pub output: OutputSettings,
    /// The rules of the relief model.
    pub model: ModelSettings,
    /// Values that replace those of a relief instance's `instance.toml`.
    pub(crate) instance: toml::Table,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            time_limit: None,
            gap: 1e-4,
            threads: 0,
            seed: 0,
            ph: HedgingSettings::default(),
            search: SearchSettings::default(),
            bounds: BoundSettings::default(),
            sample: SampleSettings::default(),
            risk: RiskSettings::default(),
            analysis: AnalysisSettings::default(),
            output: OutputSettings::default(),
            model: ModelSettings::default(),
            instance: toml::Table::new(),
        }
    }
}
