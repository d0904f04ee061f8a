//! Progressive hedging (Rockafellar and Wets 1991), over any scenario tree.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::copies::ByCopy;
use super::dispatch::Dispatcher;
use super::forcing::Forcing;
use super::rho::or_typical;
use super::{Copies, Iteration, RhoSource, geometric_mean};
use crate::program::{Recourse, tolerance};
use crate::settings::HedgingSettings;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{BREAKPOINTS, CopyResult, FirstStage, PoolClient, Term};

tuning! {
    /// How rho and the pieces of the quadratic term adapt.
    struct CoordinatorTuning {
        /// An adaptive rho changes by this factor when disagreement and movement are out of balance.
        rho_step: f64 = 1.25,
        /// It stays within this factor of where it began, so that no copy becomes badly scaled.
        rho_range: f64 = 1e4,
        /// Disagreement and movement are out of balance when one is this many times the other.
        imbalance: f64 = 3.0,
        /// The pieces shrink by at most this factor in an iteration, since the copies may part again.
        reach_fading: f64 = 0.5,
        /// They stay this many times wider than noise, so that a solver's tolerance does not swallow them.
        least_reach: f64 = 1e3,
    }
}

/// All that hedging needs to go on. By variable, but for the multipliers.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct HedgingState {
    pub multipliers: ByCopy,
    pub means: Vec<f64>,
    /// Empty until the copies have first answered.
    pub rho: Vec<f64>,
    /// The first rho of those that adapt.
    adaptive: Vec<Option<f64>>,
    /// How far from its mean a copy is expected to go.
    reach: Vec<f64>,
    /// The largest size seen, which the residual is relative to.
    scale: Vec<f64>,
    pub iterations: usize,
}

impl HedgingState {
    /// For variable `j`, which is in place `at` of a copy. There is no proximal term until rho is chosen.
    fn term(&self, copy: usize, at: usize, j: usize, column: usize, fixed: Option<f64>) -> Term {
        let linear = Term::linear(column, self.multipliers[copy][at], self.means[j]);
        if self.rho.is_empty() { linear } else { Term { rho: self.rho[j], reach: self.reach[j], fixed, ..linear } }
    }
}

pub(crate) struct Coordinator<'a> {
    pub copies: Copies,
    pub state: HedgingState,
    /// The copies' mean distance from the consensus, relative to the variables' sizes.
    pub residual: f64,
    /// How far the consensus moved, on the same scale.
    dual_residual: f64,
    /// How far the consensus moved or may yet move, on the same scale.
    movement: f64,
    /// By copy, its latest.
    pub answers: Vec<CopyResult>,
    /// The answers of the first copies in the iteration under way.
    solved_ahead: Vec<CopyResult>,
    settings: &'a HedgingSettings,
    source: &'a RhoSource,
    effort: Effort,
    forcing: Forcing,
    dispatcher: Dispatcher,
}

impl<'a> Coordinator<'a> {
    /// Unless [`Coordinator::centre_on`] follows, the first iteration has no proximal term.
    pub fn new(
        copies: Copies,
        multipliers: ByCopy,
        settings: &'a HedgingSettings,
        source: &'a RhoSource,
        effort: Effort,
    ) -> Self {
        let zeros = vec![0.0; copies.variables.len()];
        let state = HedgingState {
            multipliers,
            means: zeros.clone(),
            reach: zeros.clone(),
            scale: zeros,
            ..HedgingState::default()
        };
        let (forcing, dispatcher) = (Forcing::new(copies.variables.len()), Dispatcher::default());
        let (residual, movement) = (f64::INFINITY, f64::INFINITY);
        Self {
            copies,
            state,
            residual,
            dual_residual: 0.0,
            movement,
            answers: Vec::new(),
            solved_ahead: Vec::new(),
            settings,
            source,
            effort,
            forcing,
            dispatcher,
        }
    }

    /// Starts a two-stage problem from a known consensus, which the copies should leave by about `share` of its size.
    pub fn centre_on(&mut self, client: &PoolClient, first_stage: &[f64], share: f64) -> Step<()> {
        self.state.means = self.copies.variables.iter().map(|variable| first_stage[variable.column]).collect();
        let sizes = self
            .copies
            .variables
            .iter()
            .zip(&self.state.means)
            .map(|(v, mean)| if v.integer { 1.0 } else { mean.abs() });
        let sizes = or_typical(sizes.collect(), &self.copies);
        self.state.scale.clone_from(&sizes);
        self.choose_rho(client, &sizes.iter().map(|size| share * size).collect::<Vec<_>>())
    }

    /// Goes on from a saved state, if it is of the same copies.
    pub fn restore(&mut self, saved: HedgingState) -> bool {
        let lengths = |multipliers: &ByCopy| multipliers.iter().map(Vec::len).collect::<Vec<_>>();
        let by_variable =
            [saved.means.len(), saved.rho.len(), saved.adaptive.len(), saved.reach.len(), saved.scale.len()];
        let fits = by_variable == [self.copies.variables.len(); 5]
            && lengths(&saved.multipliers) == lengths(&self.state.multipliers);
        if fits {
            self.state = saved;
        }
        fits
    }

    /// One iteration. Returns whether every copy had a solution.
    pub fn iterate(&mut self, client: &PoolClient) -> Step<bool> {
        // 1. Solve each copy with W·x + ρ/2·(x − x̄)² added to its cost.
        let answered = self.solve_copies(client)?;
        if self.answers.iter().any(|answer| answer.recourse.is_empty()) {
            return Ok(false);
        }

        // 2. Take the consensus x̄. The first iteration's disagreement also sets ρ.
        let means = self.copies.mean(|copy, at, _| self.answers[copy].values[at]);
        let spreads = self.spreads(&means);
        let is_first = self.state.rho.is_empty();
        if is_first {
            self.choose_rho(client, &spreads)?;
        }

        // 3. Add ρ·(x − x̄) to the multipliers W.
        self.update_multipliers(&means, answered);

        // 4. Fix the integers that agree, and force one that never will.
        self.fix_integers(&means, &spreads);

        // 5. Measure the residuals, and adapt ρ to them.
        let moves = self.moves(&means, is_first);
        self.state.means = means;
        self.adapt(&spreads, &moves, is_first);
        self.measure_residuals(&spreads, &moves);
        self.state.iterations += 1;
        Ok(true)
    }

    /// What the last iteration measured.
    pub fn iteration(&self) -> Iteration {
        let spreads = self.spreads(&self.state.means);
        let integers = self.copies.variables.iter().zip(spreads).filter(|pair| pair.0.integer);
        Iteration {
            objective: self
                .copies
                .bundles
                .iter()
                .zip(&self.answers)
                .map(|(bundle, answer)| bundle.weight * answer.cost)
                .sum(),
            primal_residual: self.residual,
            dual_residual: self.dual_residual,
            rho: geometric_mean(&self.state.rho),
            fixed: self.forcing.fixed.iter().flatten().count(),
            disputed: integers.filter(|pair| pair.1 > tolerance::NEGLIGIBLE).count(),
        }
    }

    pub fn has_converged(&self) -> bool {
        self.residual.max(self.movement) <= self.settings.tolerance
    }

    pub fn consensus(&self) -> Vec<f64> {
        self.copies.first_stage(&self.state.means)
    }

    /// By copy, the first stage that it last chose.
    pub fn first_stages(&self) -> Vec<FirstStage> {
        self.answers.iter().map(|answer| Arc::new(self.copies.first_stage(&answer.values))).collect()
    }

    /// By scenario, what its copy last did after the first stage.
    pub fn recourses(&self, scenarios: usize) -> Vec<Recourse> {
        let mut recourses = vec![Vec::new(); scenarios];
        for (bundle, answer) in self.copies.bundles.iter().zip(&self.answers) {
            bundle.members.iter().zip(&answer.recourse).for_each(|(member, own)| recourses[member.0].clone_from(own));
        }
        recourses
    }

    /// The Lagrangian bound at the present multipliers. It holds within the scope.
    pub fn lagrangian_bound(&mut self, client: &PoolClient, effort: Effort) -> Step<f64> {
        self.rest(client)?;
        let results = self.copies.solve_lagrangian(
            client,
            self.copies.all(),
            effort,
            &self.state.multipliers,
            &self.state.means,
        )?;
        Ok(self.copies.bound(&results))
    }

    /// Waits until no copy is at work.
    pub fn rest(&mut self, client: &PoolClient) -> Step<()> {
        self.dispatcher.drain(client, &mut self.answers)
    }

    /// Solves up to `count` more copies of the next iteration, so that a long one can spread over several turns.
    /// Returns how many are left.
    pub fn solve_ahead(&mut self, client: &PoolClient, count: usize) -> Step<usize> {
        if self.is_asynchronous() {
            return Ok(0);
        }
        let (done, all) = (self.solved_ahead.len(), self.copies.bundles.len());
        let columns: Vec<_> = self.copies.variables.iter().map(|variable| variable.column).collect();
        let term = |copy, at, j| self.state.term(copy, at, j, columns[j], self.forcing.fixed[j]);
        let answers = self.copies.solve(client, done..done.saturating_add(count).min(all), self.effort, term)?;
        self.solved_ahead.extend(answers);
        Ok(all - self.solved_ahead.len())
    }

    fn is_asynchronous(&self) -> bool {
        self.settings.wait_for < 1.0 && !self.answers.is_empty() && !self.state.rho.is_empty()
    }

    /// Returns the share of the copies that have a new answer.
    fn solve_copies(&mut self, client: &PoolClient) -> Step<f64> {
        if !self.is_asynchronous() {
            self.solve_ahead(client, usize::MAX)?;
            self.answers = std::mem::take(&mut self.solved_ahead);
            return Ok(1.0);
        }
        let term =
            |copy, at, j: usize| self.state.term(copy, at, j, self.copies.variables[j].column, self.forcing.fixed[j]);
        let task = |copy| self.copies.task(copy, self.effort, |at, j| term(copy, at, j));
        self.dispatcher.exchange(client, self.settings.wait_for, task, &mut self.answers)
    }

    fn choose_rho(&mut self, client: &PoolClient, spreads: &[f64]) -> Step<()> {
        let chosen = self.source.choose(self.settings, &*client.layout.problem, &self.copies, spreads)?;
        // Stale answers look like disagreement, and would drive rho up until the consensus froze.
        let is_in_step = self.settings.wait_for >= 1.0;
        (self.state.rho, self.state.adaptive) =
            chosen.into_iter().map(|(rho, adapts)| (rho, (adapts && is_in_step).then_some(rho))).unzip();
        self.state.reach = or_typical(spreads.to_vec(), &self.copies);
        Ok(())
    }

    /// By variable, the copies' mean distance from these means.
    fn spreads(&self, means: &[f64]) -> Vec<f64> {
        self.copies.mean(|copy, at, j| (self.answers[copy].values[at] - means[j]).abs())
    }

    /// By variable, how far the consensus has moved.
    fn moves(&self, means: &[f64], is_first: bool) -> Vec<f64> {
        means
            .iter()
            .zip(&self.state.means)
            .map(|(now, before)| if is_first { 0.0 } else { (now - before).abs() })
            .collect()
    }

    /// The step is scaled by the share of the copies that have `answered`.
    fn update_multipliers(&mut self, means: &[f64], answered: f64) {
        let HedgingState { multipliers, rho, .. } = &mut self.state;
        self.copies.shift(multipliers, |copy, at, j| answered * rho[j] * (self.answers[copy].values[at] - means[j]));
    }

    fn fix_integers(&mut self, means: &[f64], spreads: &[f64]) {
        if self.answers.iter().any(|answer| answer.unfixed) {
            self.forcing.release();
        } else {
            self.forcing.update(self.settings, &self.copies, &self.state.multipliers, means, spreads);
        }
    }

    /// Balances disagreement and movement by rho, and fits the proximal pieces to both.
    fn adapt(&mut self, spreads: &[f64], moves: &[f64], is_first: bool) {
        let HedgingState { means, rho, adaptive, reach, scale, .. } = &mut self.state;
        for (j, variable) in self.copies.variables.iter().enumerate() {
            let (spread, moved) = (spreads[j], moves[j]);
            scale[j] = scale[j].max(means[j].abs() + spread).max(f64::from(variable.integer));
            let noise = noise(scale[j]);
            if let Some(first) = adaptive[j].filter(|_| !is_first && spread + moved > noise) {
                let factor = if spread > TUNING.imbalance * moved {
                    TUNING.rho_step
                } else if moved > TUNING.imbalance * spread {
                    1.0 / TUNING.rho_step
                } else {
                    1.0
                };
                rho[j] = (rho[j] * factor).clamp(first / TUNING.rho_range, first * TUNING.rho_range);
            }
            reach[j] = (spread + moved).max(TUNING.reach_fading * reach[j]).max(TUNING.least_reach * noise);
        }
    }

    fn measure_residuals(&mut self, spreads: &[f64], moves: &[f64]) {
        let HedgingState { reach, scale, .. } = &self.state;
        let (mut residual, mut dual_residual, mut movement, mut weight) = (0.0, 0.0, 0.0, 0.0);
        let is_exact = self.answers.iter().all(|answer| answer.exact);
        for (j, variable) in self.copies.variables.iter().enumerate().filter(|&(j, _)| scale[j] > noise(scale[j])) {
            // A piecewise-linear term keeps a copy at the mean unless its gradient beats the first piece's slope. So
            // with wide pieces, agreement does not show convergence.
            let hidden_move = if variable.integer || is_exact { 0.0 } else { BREAKPOINTS[0] * reach[j] };
            residual += variable.weight * spreads[j] / scale[j];
            dual_residual += variable.weight * moves[j] / scale[j];
            movement += variable.weight * moves[j].max(hidden_move) / scale[j];
            weight += variable.weight;
        }
        [self.residual, self.dual_residual, self.movement] =
            [residual, dual_residual, movement].map(|sum| sum / f64::max(weight, tolerance::ROUNDING));
    }
}

/// The change that means nothing in a variable of this size.
fn noise(size: f64) -> f64 {
    tolerance::NEGLIGIBLE * size.max(1.0)
}
