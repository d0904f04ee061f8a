//! From a fractional first stage to one whose integers are whole.

use super::Random;
use crate::program::Mip;

/// Draws, by column, what to add to a value before it goes to the nearest whole number.
pub(crate) type Lean<'a> = &'a dyn Fn(&mut Random) -> Vec<f64>;

pub(crate) trait Rounding: Send + Sync {
    /// An integer first stage like these fractional values. The engine repairs the rows of `model` that it breaks.
    fn round(&self, model: &Mip, values: &[f64], lean: Lean, random: &mut Random) -> Vec<f64> {
        model.snapped(values.iter().zip(lean(random)).map(|(value, lean)| value + lean).collect())
    }

    /// Removes a solver's noise from a first stage whose integers are whole.
    fn tidy(&self, values: &[f64]) -> Vec<f64> {
        values.to_vec()
    }

    /// First stages that cost no more and may well serve as well as this one, the most promising first.
    fn trimmings(&self, _values: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }
}
