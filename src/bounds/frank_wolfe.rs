//! Frank-Wolfe progressive hedging (Boland et al. 2018): hedging over the convex hull of each copy's solutions,
//! which converges to the Lagrangian dual bound and proves a bound in every iteration.

use std::collections::VecDeque;

use crate::hedging::{ByCopy, Copies, RhoSource};
use crate::settings::HedgingSettings;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{CopyResult, Hull, Layout, PoolClient, Quadratic, Solution};

tuning! {
    /// Frank-Wolfe hedging. The benchmark is the suite `programs`.
    struct FrankWolfeTuning {
        /// The most effort on a copy. Its bound adds to the whole bound, so its gap is small.
        effort: Effort = Effort { gap: 1e-6, warm_nodes: 200, highs_work: 2e6, ..Effort::EXACT },
        /// A copy with more coefficients than this counts as large.
        tiny_copy: f64 = 500.0,
        /// The effort that large copies begin with. The first multipliers are too poor to deserve more.
        first_effort: Effort = Effort { gap: 1e-6, warm_nodes: 12, highs_work: 0.0, ..Effort::EXACT },
        /// The effort grows by this factor while copies stay unfinished.
        effort_growth: usize = 4,
        /// Iterations over the hulls alone, which cost little, for each in which the copies are solved.
        hull_iterations: usize = 8,
        /// With less work, HiGHS would hardly get past its start.
        least_highs_work: f64 = 1e5,
        /// A copy remembers this many of its latest solutions, beside those that its point is a mix of.
        remembered: usize = 20,
    }
}

/// The solutions that a copy has given, each with its cost, and its point between them.
struct Solutions {
    hull: Hull,
    latest: VecDeque<(Vec<f64>, f64)>,
}

pub(crate) struct FrankWolfe {
    pub copies: Copies,
    multipliers: ByCopy,
    /// By copy, once each has given a solution.
    solutions: Vec<Solutions>,
    means: Vec<f64>,
    rho: Vec<f64>,
    effort: Effort,
    /// Of the solution that all the hulls have been given.
    solution_cost: f64,
    /// The multipliers of the iteration under way, and the answers of its first copies.
    under_way: Option<(ByCopy, Vec<CopyResult>)>,
}

impl FrankWolfe {
    /// The copies must have the whole problem as their scope. With `is_thorough` they get all the effort at once.
    pub fn new(layout: &Layout, copies: Copies, multipliers: ByCopy, is_thorough: bool) -> Self {
        let is_tiny = layout.shape().entries <= TUNING.tiny_copy * copies.bundles.len() as f64;
        Self {
            means: vec![0.0; copies.variables.len()],
            copies,
            multipliers,
            solutions: Vec::new(),
            rho: Vec::new(),
            effort: if is_tiny || is_thorough { TUNING.effort } else { TUNING.first_effort },
            solution_cost: f64::INFINITY,
            under_way: None,
        }
    }

    pub fn consensus(&self) -> Vec<f64> {
        self.copies.first_stage(&self.means)
    }

    /// Solves up to `count` more copies of the next iteration. Returns how many are left.
    pub fn solve_ahead(&mut self, client: &PoolClient, count: usize) -> Step<usize> {
        let (gradients, answers) = self.under_way.get_or_insert_with(|| {
            let mut gradients = self.multipliers.clone();
            if !self.solutions.is_empty() {
                let pull =
                    |copy: usize, at, j: usize| self.rho[j] * (self.solutions[copy].hull.value(at) - self.means[j]);
                self.copies.shift(&mut gradients, pull);
            }
            (gradients, Vec::new())
        });
        let (done, all) = (answers.len(), self.copies.bundles.len());
        let which = done..done.saturating_add(count).min(all);
        answers.extend(self.copies.solve_lagrangian(client, which, self.effort, gradients, &self.means)?);
        Ok(all - answers.len())
    }

    /// Returns a bound, or `None` if some copy has no solution. A copy that is not solved to the end gives a weaker
    /// bound, so the effort grows while an iteration takes less than the `affordable` work.
    pub fn iterate(
        &mut self,
        client: &PoolClient,
        settings: &HedgingSettings,
        source: &RhoSource,
        affordable: f64,
    ) -> Step<Option<f64>> {
        self.solve_ahead(client, usize::MAX)?;
        let answers = self.under_way.take().unwrap_or_default().1;
        if answers.iter().any(|answer| answer.recourse.is_empty()) {
            return Ok(None);
        }
        let (bound, work) = (self.copies.bound(&answers), answers.iter().map(|answer| answer.work).sum::<f64>());
        if work < affordable && answers.iter().any(|answer| answer.ending == Ending::Unfinished) {
            self.raise_effort();
        }
        if self.solutions.is_empty() {
            let first =
                |CopyResult { values, cost, .. }| Solutions { hull: Hull::of(values, cost), latest: VecDeque::new() };
            self.solutions = answers.into_iter().map(first).collect();
            self.means = self.copies.mean(|copy, at, _| self.solutions[copy].hull.value(at));
            let spreads = self.copies.mean(|copy, at, j| (self.solutions[copy].hull.value(at) - self.means[j]).abs());
            let chosen = source.choose(settings, &*client.layout.problem, &self.copies, &spreads)?;
            self.rho = chosen.into_iter().map(|chosen| chosen.0).collect();
            self.update_multipliers();
        } else {
            self.solutions.iter_mut().zip(answers).for_each(|(own, answer)| own.add(answer.values, answer.cost));
            // Without a solution in common, the hulls may not meet, and the multipliers would then grow without end.
            let iterations = if self.solution_cost.is_finite() { TUNING.hull_iterations } else { 1 };
            (0..iterations).for_each(|_| self.hedge_over_hulls(client));
        }
        Ok(Some(bound))
    }

    /// Gives a two-stage problem's solution to every copy, if it is better than the last one given.
    pub fn add_solution(&mut self, layout: &Layout, solution: &Solution) {
        if solution.cost >= self.solution_cost || self.solutions.is_empty() || layout.problem.tree().stages() > 2 {
            return;
        }
        self.solution_cost = solution.cost;
        let first_stage_cost = layout.first_stage().objective(&solution.first_stage);
        for (own, bundle) in self.solutions.iter_mut().zip(&self.copies.bundles) {
            let values =
                bundle.variables.iter().map(|&j| solution.first_stage[self.copies.variables[j].column]).collect();
            let later: f64 =
                bundle.members.iter().map(|&(at, weight)| weight * solution.subtree(layout, at).cost).sum();
            own.add(values, first_stage_cost + later);
        }
    }

    fn raise_effort(&mut self) {
        let Effort { warm_nodes, highs_work, .. } = &mut self.effort;
        if *warm_nodes < TUNING.effort.warm_nodes {
            *warm_nodes = (TUNING.effort_growth * *warm_nodes).min(TUNING.effort.warm_nodes);
        } else {
            *highs_work =
                (TUNING.effort_growth as f64 * *highs_work).clamp(TUNING.least_highs_work, TUNING.effort.highs_work);
        }
    }

    /// One iteration of hedging in which each copy keeps to the solutions that it has given so far.
    fn hedge_over_hulls(&mut self, client: &PoolClient) {
        for ((own, bundle), multipliers) in self.solutions.iter_mut().zip(&self.copies.bundles).zip(&self.multipliers) {
            let term = |(at, &j): (usize, &usize)| Quadratic {
                column: at,
                multiplier: multipliers[at],
                mean: self.means[j],
                rho: self.rho[j],
            };
            let terms: Vec<_> = bundle.variables.iter().enumerate().map(term).collect();
            own.hull.minimise(&terms);
            own.latest.iter().for_each(|(values, cost)| _ = own.hull.widen(values, *cost, &terms));
            client.charge(own.hull.take_work());
        }
        self.means = self.copies.mean(|copy, at, _| self.solutions[copy].hull.value(at));
        self.update_multipliers();
    }

    fn update_multipliers(&mut self) {
        let change =
            |copy: usize, at: usize, j: usize| self.rho[j] * (self.solutions[copy].hull.value(at) - self.means[j]);
        self.copies.shift(&mut self.multipliers, change);
    }
}

impl Solutions {
    fn add(&mut self, values: Vec<f64>, mut cost: f64) {
        let known = self.latest.iter().position(|known| known.0 == values).and_then(|at| self.latest.remove(at));
        cost = known.map_or(cost, |known| known.1.min(cost));
        self.latest.push_front((values, cost));
        self.latest.truncate(TUNING.remembered);
    }
}
