//! The coordinator for a problem that has its own copy solver and consensus step.

use std::sync::Arc;

use super::{Iteration, Schedule};
use crate::program::{ConsensusStep, FastHedging, Integrality, Mip, Random, SharedColumn};
use crate::solver::Step;
use crate::workers::{Broadcast, FirstStage, PoolClient, Solution};

/// A shared column's rho, and whether the schedule multiplies it.
pub(crate) type Penalty = (f64, bool);

/// One sequence of hedging, from the first iteration of its schedule to the last.
pub(crate) struct FastCoordinator {
    pub schedule: Schedule,
    /// The iterations so far.
    pub iterations: usize,
    /// Its place in its schedule, in iterations. It is ahead of `iterations` if some were skipped for lack of time.
    done: f64,
    /// The whole first stage.
    pub consensus: FirstStage,
    shared: Vec<SharedColumn>,
    penalties: Arc<Vec<Penalty>>,
    consensus_step: Box<dyn ConsensusStep>,
    /// The copies' last mean of x + W/ρ, and that ρ.
    pull: Option<(Vec<f64>, Vec<f64>)>,
}

impl FastCoordinator {
    pub fn new(
        problem: &dyn FastHedging,
        start: FirstStage,
        schedule: Schedule,
        penalties: Arc<Vec<Penalty>>,
        random: &mut Random,
    ) -> Self {
        let (shared, consensus_step) = (problem.shared_columns(), problem.consensus_step(random));
        Self { schedule, iterations: 0, done: 0.0, consensus: start, shared, penalties, consensus_step, pull: None }
    }

    pub fn is_finished(&self) -> bool {
        self.done >= self.schedule.iterations as f64
    }

    /// Skips as much of the schedule as it must at each iteration to end within so many.
    pub fn end_within(&mut self, iterations: f64) {
        let left = self.schedule.iterations as f64 - self.done;
        self.done += (left / iterations.max(1.0) - 1.0).max(0.0);
    }

    /// Takes the consensus of the copies, updates their multipliers, and improves them.
    pub fn iterate(&mut self, client: &PoolClient) -> Step<Iteration> {
        let (factor, integrality) = self.schedule.at(self.done);
        let rho: Vec<_> = self.penalties.iter().map(|&(rho, grows)| if grows { rho * factor } else { rho }).collect();
        if self.pull.is_none() {
            let costs = &client.layout.first_stage().cost;
            // With the first stage's costs as multipliers, each copy begins as if its scenario were certain.
            let multipliers = self.shared.iter().map(|shared| costs[shared.column]).collect();
            self.improve_copies(client, &rho, integrality, Some(multipliers))?;
        }
        let before = Arc::clone(&self.consensus);
        // The consensus step also rounds or fixes the integers, as the schedule says.
        self.take_consensus(client, integrality);
        // Each worker updates the multipliers of its own copies, and then improves them.
        let improved = self.improve_copies(client, &rho, integrality, None)?;
        (self.iterations, self.done) = (self.iterations + 1, self.done + 1.0);
        Ok(self.measure(client.layout.first_stage(), &before, &rho, integrality, improved))
    }

    /// The objective and the residuals, after the consensus has moved from `before`.
    fn measure(
        &self,
        first_stage: &Mip,
        before: &[f64],
        rho: &[f64],
        integrality: Integrality,
        (deviations, recourse_cost): (Vec<f64>, f64),
    ) -> Iteration {
        let moves = self.shared.iter().map(|shared| self.consensus[shared.column] - before[shared.column]);
        let size = self.relative_sum(self.shared.iter().map(|shared| self.consensus[shared.column])).max(1.0);
        let is_disputed =
            |&column: &usize| self.consensus[column].fract() != 0.0 || self.consensus[column] != before[column];
        Iteration {
            objective: first_stage.objective(&self.consensus) + recourse_cost,
            primal_residual: self.relative_sum(deviations.into_iter()) / size,
            dual_residual: self.relative_sum(moves) / size,
            disputed: first_stage.integers().filter(is_disputed).count(),
            rho: super::geometric_mean(rho),
            fixed: if integrality == Integrality::Fixed { first_stage.integers().count() } else { 0 },
        }
    }

    /// The consensus with the copies' integer choices, not yet evaluated.
    pub fn candidate(&self, client: &PoolClient) -> Step<Solution> {
        Ok(Solution::of_patterns(client.layout, Arc::clone(&self.consensus), client.copy_patterns()?))
    }

    fn take_consensus(&mut self, client: &PoolClient, integrality: Integrality) {
        let Some((target, rho)) = &self.pull else { return };
        let weighted: Vec<_> = rho.iter().map(|rho| rho * total_probability(client)).collect();
        let first_stage = Arc::make_mut(&mut self.consensus);
        client.charge(self.consensus_step.solve(target, &weighted, integrality, first_stage));
    }

    /// Returns the copies' mean distance from the consensus before they were improved, and their expected cost after.
    fn improve_copies(
        &mut self,
        client: &PoolClient,
        rho: &[f64],
        integrality: Integrality,
        first_multipliers: Option<Vec<f64>>,
    ) -> Step<(Vec<f64>, f64)> {
        let groups = client.improve_copies(Broadcast {
            slot: 0,
            first_multipliers,
            consensus: self.shared.iter().map(|shared| self.consensus[shared.column]).collect(),
            rho: rho.to_vec(),
            fixed: (integrality == Integrality::Fixed).then(|| Arc::clone(&self.consensus)),
        })?;
        let (mut target, mut deviation, share) =
            (vec![0.0; rho.len()], vec![0.0; rho.len()], 1.0 / total_probability(client));
        for sums in &groups {
            target.iter_mut().zip(&sums.target).for_each(|(mean, sum)| *mean += share * sum);
            deviation.iter_mut().zip(&sums.deviation).for_each(|(mean, sum)| *mean += share * sum);
        }
        self.pull = Some((target, rho.to_vec()));
        Ok((deviation, groups.iter().map(|sums| sums.recourse_cost).sum()))
    }

    /// Σ |value| / typical size, over the shared columns.
    fn relative_sum(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.zip(&self.shared).map(|(value, shared)| value.abs() / shared.size).sum()
    }
}

fn total_probability(client: &PoolClient) -> f64 {
    client.layout.flat.total_probability().max(f64::MIN_POSITIVE.sqrt())
}
