//! What one iteration of hedging measured.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Iteration {
    /// The copies' expected cost, without the multipliers and the quadratic term. It is no solution's cost.
    pub objective: f64,
    /// The copies' mean distance from the consensus, relative to the variables' sizes.
    pub primal_residual: f64,
    /// How far the consensus moved, on the same scale.
    pub dual_residual: f64,
    /// The geometric mean over the shared variables.
    pub rho: f64,
    /// The shared integers that are fixed, and those that have no settled whole value.
    pub fixed: usize,
    pub disputed: usize,
}

pub(super) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len().max(1) as f64).exp()
}
