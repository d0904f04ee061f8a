//! The figures of an analysis, in the user's sense: a maximum stays one. This is also `analysis.json`.

use serde::{Deserialize, Serialize};

/// The least and the most that a figure can be. A side that nothing limits is `None`.
pub(crate) type Interval = [Option<f64>; 2];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Analysis {
    pub format: u32,
    /// The run's own objective: the recourse problem.
    pub rp: Option<f64>,
    /// Wait and see.
    pub ws: Option<f64>,
    /// The mean-value problem's own objective, and its solution's true one.
    pub ev: Option<f64>,
    pub eev: Option<f64>,
    pub evpi: Option<f64>,
    pub vss: Option<f64>,
    /// The best solution with the mean-value solution's integers.
    pub two_step: Option<f64>,
    /// Whether the mean-value problem has no solution, or some scenario has no recourse to it.
    pub mean_value_infeasible: bool,
    pub intervals: Intervals,
    pub sampling: Option<Sampling>,
    pub notes: Vec<String>,
    pub seconds: f64,
}

impl Analysis {
    /// The names of [`Analysis::headline`] in a table.
    pub const HEADLINE: [&str; 6] = ["ws", "eev", "two_step", "evpi", "vss", "sampled_gap_high"];

    pub fn headline(&self) -> [Option<f64>; 6] {
        let sampled_gap = self.sampling.as_ref().and_then(|sampling| sampling.gap).map(|gap| gap.high);
        [self.ws, self.eev, self.two_step, self.evpi, self.vss, sampled_gap]
    }
}

/// What the bounds prove of each figure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Intervals {
    pub rp: Interval,
    pub ws: Interval,
    pub ev: Interval,
    pub eev: Interval,
    pub evpi: Interval,
    pub vss: Interval,
    pub two_step: Interval,
}

/// Estimates for the whole distribution that the run's scenarios were drawn from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sampling {
    pub confidence: f64,
    pub scenarios: usize,
    pub replications: usize,
    pub test_scenarios: usize,
    /// Of a bound on the optimum.
    pub bound: Option<Estimate>,
    /// Of the solution's objective.
    pub objective: Option<Estimate>,
    /// Of how far the solution is from the optimum, in the objective's unit. The interval begins at 0.
    pub gap: Option<Estimate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}
