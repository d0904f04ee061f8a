//! Chooses among ways of raising a bound, by how high each promises to get.
//!
//! A way that is behind gains nothing until it overtakes the others, so its own progress is what counts.

use crate::tuning::tuning;

tuning! {
    /// How a bound is extrapolated.
    struct ForecastTuning {
        /// The share of the work that each of the less promising ways still gets.
        least_share: f64 = 0.08,
        /// The rate of progress is measured from this share of the work on, since early gains say little of later ones.
        recent_from: f64 = 0.6,
    }
}

#[derive(Debug, Clone, Default)]
pub(in crate::solve) struct Forecast {
    /// Its work so far and its own bound, step by step.
    history: Vec<(f64, f64)>,
}

impl Forecast {
    pub fn work(&self) -> f64 {
        self.history.last().map_or(0.0, |step| step.0)
    }

    pub fn record(&mut self, work: f64, bound: f64) {
        let best = self.history.last().map_or(bound, |step| step.1.max(bound));
        self.history.push((self.work() + work, best));
    }

    /// Bounds rise by about as much with each doubling of the work.
    pub fn after(&self, more: f64) -> f64 {
        let Some(&(work, bound)) = self.history.last().filter(|step| step.1.is_finite()) else { return f64::INFINITY };
        let earlier = self
            .history
            .partition_point(|step| step.0 < TUNING.recent_from * work || step.1.is_infinite())
            .saturating_sub(1);
        let (work_then, bound_then) = self.history[earlier];
        if work_then >= work {
            return f64::INFINITY;
        }
        bound + (bound - bound_then) * (1.0 + more / work).ln() / (work / work_then.max(1.0)).ln()
    }
}

/// The way to go on with, among those allowed.
pub(in crate::solve) fn choose(ways: &[Forecast], allowed: impl Fn(usize) -> bool) -> Option<usize> {
    let total: f64 = ways.iter().map(Forecast::work).sum();
    let candidates = || (0..ways.len()).filter(|&way| allowed(way));
    let starved = candidates().find(|&way| ways[way].work() < TUNING.least_share * total);
    let promise = |way: &usize| ways[*way].after(total);
    starved.or_else(|| {
        candidates().max_by(|a, b| promise(a).total_cmp(&promise(b)).then(ways[*b].work().total_cmp(&ways[*a].work())))
    })
}
