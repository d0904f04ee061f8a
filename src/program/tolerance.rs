//! The differences that the engine takes for rounding noise.

/// How far a first stage may break its rows and still be a solution.
pub(crate) const FEASIBLE: f64 = 1e-6;
/// How far values may break a model's rows and still be given to a solver as its start.
pub(crate) const START: f64 = 1e-7;
/// How far a first stage may break its rows without being repaired before it is evaluated.
pub(crate) const UNREPAIRED: f64 = 1e-8;
/// How far a value may be from a whole number and still count as one.
pub(crate) const WHOLE: f64 = 1e-6;
/// A value, or a share of a cost, that is as good as 0.
pub(crate) const NEGLIGIBLE: f64 = 1e-9;
/// The share of a sum that the order of its terms can change.
pub(crate) const ROUNDING: f64 = 1e-12;
