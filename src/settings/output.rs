//! Settings of what a result folder holds.

use serde::{Deserialize, Serialize};

/// What is too large or too slow to write unasked.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OutputSettings {
    /// Whether every scenario's solution is written.
    pub scenarios: bool,
    /// Whether the consensus and the multipliers of every hedging iteration are written.
    pub iterates: bool,
    /// Whether the duals of every scenario's rows are written.
    pub duals: bool,
    /// Whether a relief instance is also solved at half and at double its shortage costs.
    pub sensitivity: bool,
}
