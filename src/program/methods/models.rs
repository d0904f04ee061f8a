//! The scenarios' models, as the engine solves them and shares them out.

use crate::program::{Mip, Recourse, tighten_big_ms, values_of};

/// The part of a scenario that a search still cares about.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Restriction<'a> {
    /// Bounds on the first stage.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// Unless empty, only integer choices that one of these made.
    pub patterns: &'a [Recourse],
}

pub(crate) trait ScenarioModels: Send + Sync {
    /// The first stage in the form that is best to solve. It must have the same solutions.
    fn tightened(&self, first_stage: Mip) -> Mip {
        tighten_big_ms(first_stage)
    }

    /// The scenario without what the restriction rules out. `whole` builds it with nothing ruled out.
    fn restricted(&self, _scenario: usize, restriction: Restriction, whole: &dyn Fn() -> Mip) -> Mip {
        let mut mip = whole();
        let patterns: Vec<_> = restriction.patterns.iter().map(|pattern| values_of(&mip, &[], pattern)).collect();
        let later = restriction.lower.len()..mip.columns();
        for column in later.filter(|&column| mip.integer[column] && !patterns.is_empty()) {
            let values = patterns.iter().map(|values| values[column]);
            mip.lower[column] = values.clone().fold(f64::INFINITY, f64::min);
            mip.upper[column] = values.fold(f64::NEG_INFINITY, f64::max);
        }
        mip
    }

    /// How much work the scenario is, beside the others.
    fn size(&self, _scenario: usize) -> f64 {
        1.0
    }

    /// Coordinates under which similar scenarios lie close together. Without any, they are grouped in their order.
    fn position(&self, _scenario: usize) -> Vec<f64> {
        Vec::new()
    }
}
