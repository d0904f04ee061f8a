//! A group's fast copies. Their multipliers stay here, with their owner, and only sums go back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::worker::lost;
use super::{FirstStage, Worker};
use crate::program::{CopySolver, Recourse};
use crate::solver::Step;

/// Microseconds for one shared value of one copy.
const VALUE_WORK: f64 = 0.001;

/// What the coordinator tells every group in one iteration. All but `fixed` is by shared column.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Broadcast {
    /// Tells apart the sequences that go on side by side.
    pub slot: usize,
    /// In a sequence's first iteration, the multipliers that every copy starts from.
    pub first_multipliers: Option<Vec<f64>>,
    pub consensus: Vec<f64>,
    pub rho: Vec<f64>,
    /// The first stage whose integers the copies must keep to, if any.
    pub fixed: Option<FirstStage>,
}

/// Probability-weighted sums over a group's copies. The lists are by shared column.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct CopySums {
    /// Of x + W/ρ, which the consensus is pulled towards.
    pub target: Vec<f64>,
    /// Of |x − consensus|, before the copies were improved.
    pub deviation: Vec<f64>,
    pub recourse_cost: f64,
}

pub(super) struct HeldFastCopies {
    solver: Box<dyn CopySolver>,
    /// By copy, then by shared column.
    values: Vec<f64>,
    multipliers: Vec<f64>,
    /// That of the last iteration, under which `values` were found.
    rho: Vec<f64>,
}

impl Worker {
    /// Updates the multipliers for the new consensus, and improves every copy under them.
    pub(super) fn improve_copies(&self, group: usize, broadcast: &Arc<Broadcast>, work: &mut f64) -> Step<CopySums> {
        self.clock.check()?;
        let Broadcast { slot, first_multipliers, consensus, rho, fixed } = &**broadcast;
        let (members, width) = (&self.layout.groups[group], consensus.len());
        let mut held = match first_multipliers {
            Some(multipliers) => HeldFastCopies {
                solver: self.layout.problem.fast_hedging().ok_or_else(lost)?.copy_solver(members),
                values: consensus.repeat(members.len()),
                multipliers: multipliers.repeat(members.len()),
                rho: rho.clone(),
            },
            None => self.fast_copies.take(&(*slot, group)).ok_or_else(lost)?,
        };
        held.solver.prepare(rho, fixed.as_ref().map(|first_stage| &first_stage[..]));
        let inverse_rho: Vec<_> = rho.iter().map(|rho| 1.0 / rho).collect();
        let (mut target, mut deviation, mut recourse_cost) = (vec![0.0; width], vec![0.0; width], 0.0);
        let (consensus, last_rho, inverse_rho) = (&consensus[..width], &held.rho[..width], &inverse_rho[..width]);
        for (copy, &scenario) in members.iter().enumerate() {
            let probability = self.layout.probability(scenario);
            let values = &mut held.values[copy * width..][..width];
            let multipliers = &mut held.multipliers[copy * width..][..width];
            for j in 0..width {
                let difference = values[j] - consensus[j];
                deviation[j] += probability * difference.abs();
                multipliers[j] += last_rho[j] * difference;
                values[j] = consensus[j] - multipliers[j] * inverse_rho[j];
            }
            recourse_cost += probability * held.solver.improve(copy, 1.0, values);
            for j in 0..width {
                target[j] += probability * (values[j] + multipliers[j] * inverse_rho[j]);
            }
        }
        held.rho.clone_from(rho);
        *work += held.solver.take_work() + VALUE_WORK * held.values.len() as f64;
        self.fast_copies.put((*slot, group), held);
        Ok(CopySums { target, deviation, recourse_cost })
    }

    /// By member, the integer choices of its copy.
    pub(super) fn copy_patterns(&self, group: usize, slot: usize) -> Step<Vec<Recourse>> {
        let held = self.fast_copies.take(&(slot, group)).ok_or_else(lost)?;
        let patterns = (0..self.layout.groups[group].len()).map(|copy| held.solver.pattern(copy)).collect();
        self.fast_copies.put((slot, group), held);
        Ok(patterns)
    }
}
