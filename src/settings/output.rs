//! Settings of what a result folder holds.

use serde::{Deserialize, Serialize};

/// Tables that are too large to write unasked.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OutputSettings {
    /// Whether every scenario's solution is written.
    pub scenarios: bool,
    /// Whether the consensus and the multipliers of every hedging iteration are written.
    pub iterates: bool,
}
