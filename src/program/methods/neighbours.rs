//! The moves of the local search. The engine repairs any row of the first stage's `model` that a move breaks.

use std::ops::Range;

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::Random;
use crate::program::Mip;
use crate::tuning::tuning;

tuning! {
    /// The general moves. They are drawn over wide ranges, since nothing is known of the problem.
    struct NeighbourTuning {
        /// Values that differ by less than this share of the largest are much the same.
        near: f64 = 0.04,
        /// How many values a move changes. Two changes make a swap.
        changes: [i32; 5] = [1, 1, 2, 2, 3],
        /// The logarithm of a change, as a share of the value's size.
        log_step: Range<f64> = -2.0..0.0,
        /// The chance that a blend takes each value whole from one of the two, and does not average them.
        by_value_chance: f64 = 0.7,
        /// The chance that the one value which moves far goes down.
        lowering_chance: f64 = 0.7,
        /// The share by which it moves.
        far: Range<f64> = 0.0..0.8,
        /// The share by which the others move against it.
        little: Range<f64> = 0.0..0.15,
    }
}

pub(crate) trait Neighbours: Send + Sync {
    /// A first stage with slightly other integers.
    fn neighbour(&self, model: &Mip, from: &[f64], random: &mut Random) -> Vec<f64> {
        change(model, from, true, random)
    }

    /// A first stage with the same integers and other continuous values.
    fn shake(&self, model: &Mip, from: &[f64], random: &mut Random) -> Vec<f64> {
        if random.random_bool(0.5) { one_against_all(model, from, random) } else { change(model, from, false, random) }
    }

    /// A first stage that has about `share` of `to`, and the rest of `from`. Its integers may be fractional.
    fn blend(&self, from: &[f64], to: &[f64], share: f64, random: &mut Random) -> Vec<f64> {
        let by_value = random.random_bool(TUNING.by_value_chance);
        let mut share = || if by_value { f64::from(random.random_bool(share)) } else { share };
        from.iter().zip(to).map(|(a, b)| a + share() * (b - a)).collect()
    }

    /// Whether the search need keep only the better of two first stages that have the same integers.
    fn are_alike(&self, one: &[f64], other: &[f64]) -> bool {
        let largest = one.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        one.iter().zip(other).all(|(a, b)| (a - b).abs() <= TUNING.near * largest)
    }
}

/// Changes one to three of the integers by a step, or of the continuous values by a share.
fn change(model: &Mip, from: &[f64], integer: bool, random: &mut Random) -> Vec<f64> {
    let is_free = |&j: &usize| model.integer[j] == integer && model.lower[j] < model.upper[j];
    let free: Vec<_> = (0..from.len()).filter(is_free).collect();
    let largest = free.iter().map(|&j| from[j].abs()).fold(0.0, f64::max);
    let (mut values, share) = (from.to_vec(), 10.0_f64.powf(random.random_range(TUNING.log_step)));
    let mut up = random.random_bool(0.5);
    for _ in 0..*TUNING.changes.choose(random).unwrap_or(&1) {
        let can_move = |&&j: &&usize| if up { values[j] < model.upper[j] } else { values[j] > model.lower[j] };
        if let Some(&j) = free.iter().filter(can_move).choose(random) {
            let step = share * if values[j] == 0.0 { largest } else { values[j].abs() };
            values[j] += if up { 1.0 } else { -1.0 } * if integer { step.ceil().max(1.0) } else { step };
        }
        up = !up;
    }
    model.snapped(values)
}

/// Moves one continuous value far, and the others a little the other way. A solution that has been refitted has no
/// slack anywhere, so a change to one value alone seldom pays.
fn one_against_all(model: &Mip, from: &[f64], random: &mut Random) -> Vec<f64> {
    let in_use = (0..from.len()).filter(|&j| !model.integer[j] && from[j] != 0.0);
    let (one, side) =
        (in_use.clone().choose(random), if random.random_bool(TUNING.lowering_chance) { -1.0 } else { 1.0 });
    let (far, little) = (random.random_range(TUNING.far), random.random_range(TUNING.little));
    let mut values = from.to_vec();
    in_use.for_each(|j| values[j] *= 1.0 + side * if Some(j) == one { far } else { -little });
    model.snapped(values)
}
