//! A scenario's later decisions, apart from any one model of it.

use rustc_hash::FxHashMap;

use super::Mip;

/// What happens after the first stage: the key and value of each nonzero column.
/// Its integer part is a *pattern*.
pub(crate) type Recourse = Vec<(u64, f64)>;

/// The model's values for this first stage and recourse.
pub(crate) fn values_of(mip: &Mip, first_stage: &[f64], recourse: &Recourse) -> Vec<f64> {
    let by_key: FxHashMap<_, _> = recourse.iter().copied().collect();
    let later = mip.keys[first_stage.len()..].iter().map(|key| by_key.get(key).copied().unwrap_or(0.0));
    first_stage.iter().copied().chain(later).collect()
}
