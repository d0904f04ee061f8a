//! Frank-Wolfe progressive hedging (Boland et al. 2018): hedging over the convex hull of each copy's solutions,
//! which converges to the Lagrangian dual bound and proves a bound in every iteration.

use crate::hedging::{Copies, RhoSource};
use crate::settings::HedgingSettings;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Layout, PoolClient, Shape, Solution};

/// Two corners whose slopes differ by less than this share are equally good.
const LEAST_DESCENT: f64 = 1e-10;
tuning! {
    /// Frank-Wolfe hedging. The benchmark is the suite `programs`.
    struct FrankWolfeTuning {
        /// The most effort on a copy. Its bound adds to the whole bound, so its gap is small.
        effort: Effort = Effort { gap: 1e-6, warm_nodes: 200, highs_work: 2e6, ..Effort::EXACT },
        /// Copies with more coefficients than this begin with little effort.
        tiny_copy: f64 = 500.0,
        /// That little effort. The first multipliers are too poor to deserve more.
        first_effort: Effort = Effort { gap: 1e-6, warm_nodes: 12, highs_work: 0.0, ..Effort::EXACT },
        /// The effort grows by this factor while copies stay unfinished.
        effort_growth: usize = 4,
        /// Iterations over the hulls alone, which cost little, for each in which the copies are solved.
        hull_iterations: usize = 8,
        /// With less work, HiGHS would hardly get past its start.
        least_highs_work: f64 = 1e5,
        /// Steps between two corners in one solve over a hull.
        hull_steps: usize = 60,
        /// A corner without weight for so many iterations is dropped.
        idle_iterations: usize = 20,
        /// The work of one value of one corner in such a step.
        hull_work: f64 = 2e-3,
    }
}

struct Corner {
    values: Vec<f64>,
    cost: f64,
    share: f64,
    idle: usize,
}

/// The solutions that a copy has given, and its point between them.
struct Hull {
    corners: Vec<Corner>,
    point: Vec<f64>,
}

pub(crate) struct FrankWolfe {
    copies: Copies,
    multipliers: Vec<Vec<f64>>,
    hulls: Vec<Hull>,
    means: Vec<f64>,
    rho: Vec<f64>,
    effort: Effort,
    /// Of the solution that all the hulls have been given.
    solution_cost: f64,
}

impl FrankWolfe {
    /// The copies must have the whole problem as their scope.
    pub fn new(copies: Copies, multipliers: Vec<Vec<f64>>, shape: Shape) -> Self {
        let is_tiny = shape.entries <= TUNING.tiny_copy * copies.bundles.len() as f64;
        Self {
            means: vec![0.0; copies.variables.len()],
            copies,
            multipliers,
            hulls: Vec::new(),
            rho: Vec::new(),
            effort: if is_tiny { TUNING.effort } else { TUNING.first_effort },
            solution_cost: f64::INFINITY,
        }
    }

    pub fn consensus(&self) -> Vec<f64> {
        self.copies.first_stage(&self.means)
    }

    /// Returns a bound, or `None` if some copy has no solution. The copies share the `affordable` work.
    pub fn iterate(
        &mut self,
        client: &PoolClient,
        settings: &HedgingSettings,
        source: &RhoSource,
        affordable: f64,
    ) -> Step<Option<f64>> {
        let mut gradients = self.multipliers.clone();
        if !self.hulls.is_empty() {
            self.copies.shift(&mut gradients, |copy, at, j| self.rho[j] * (self.hulls[copy].point[at] - self.means[j]));
        }
        let effort = if affordable.is_finite() { self.effort } else { TUNING.effort };
        let before = client.work();
        let results = self.copies.solve_lagrangian(client, effort, &gradients, &self.means)?;
        if results.iter().any(|result| result.recourse.is_empty()) {
            return Ok(None);
        }
        let bound = self.copies.bound(&results);
        if client.work() - before < affordable && results.iter().any(|result| result.ending == Ending::Unfinished) {
            self.raise_effort();
        }
        self.hulls.resize_with(results.len(), || Hull { corners: Vec::new(), point: Vec::new() });
        self.hulls.iter_mut().zip(results).for_each(|(hull, result)| {
            hull.drop_idle_corners();
            hull.add(result.values, result.cost);
        });
        if self.rho.is_empty() {
            self.means = self.copies.mean(|copy, at, _| self.hulls[copy].point[at]);
            let spreads = self.copies.mean(|copy, at, j| (self.hulls[copy].point[at] - self.means[j]).abs());
            let chosen = source.choose(settings, &*client.layout.problem, &self.copies, &spreads)?;
            self.rho = chosen.into_iter().map(|chosen| chosen.0).collect();
            self.update_multipliers();
        } else {
            // Without a solution in common, the hulls may not meet, and the multipliers would then grow without end.
            let iterations = if self.solution_cost.is_finite() { TUNING.hull_iterations } else { 1 };
            (0..iterations).for_each(|_| self.hedge_over_hulls(client));
        }
        Ok(Some(bound))
    }

    /// Puts a two-stage problem's solution into every hull, if it is better than the last one given.
    pub fn add_solution(&mut self, layout: &Layout, solution: &Solution) {
        if solution.cost >= self.solution_cost || self.hulls.is_empty() || layout.problem.tree().stages() > 2 {
            return;
        }
        self.solution_cost = solution.cost;
        let first_stage_cost = layout.first_stage().objective(&solution.first_stage);
        for (hull, bundle) in self.hulls.iter_mut().zip(&self.copies.bundles) {
            let values =
                bundle.variables.iter().map(|&j| solution.first_stage[self.copies.variables[j].column]).collect();
            let later: f64 =
                bundle.members.iter().map(|&(at, weight)| weight * solution.subtree(layout, at).cost).sum();
            hull.add(values, first_stage_cost + later);
        }
    }

    /// A copy that is not solved to the end gives a weaker bound, so the effort grows as far as it can be afforded.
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
        for ((hull, bundle), multipliers) in self.hulls.iter_mut().zip(&self.copies.bundles).zip(&self.multipliers) {
            let pulls: Vec<_> = bundle.variables.iter().map(|&j| (self.rho[j], self.means[j])).collect();
            let steps = hull.minimise(multipliers, &pulls);
            client.charge(TUNING.hull_work * (steps * hull.corners.len() * pulls.len()) as f64);
        }
        self.means = self.copies.mean(|copy, at, _| self.hulls[copy].point[at]);
        self.update_multipliers();
    }

    fn update_multipliers(&mut self) {
        let change = |copy: usize, at: usize, j: usize| self.rho[j] * (self.hulls[copy].point[at] - self.means[j]);
        self.copies.shift(&mut self.multipliers, change);
    }
}

impl Hull {
    fn drop_idle_corners(&mut self) {
        self.corners.iter_mut().for_each(|corner| corner.idle = if corner.share > 0.0 { 0 } else { corner.idle + 1 });
        self.corners.retain(|corner| corner.idle < TUNING.idle_iterations);
    }

    fn add(&mut self, values: Vec<f64>, cost: f64) {
        if let Some(known) = self.corners.iter_mut().find(|corner| corner.values == values) {
            known.cost = known.cost.min(cost);
            return;
        }
        if self.corners.is_empty() {
            self.point.clone_from(&values);
        }
        self.corners.push(Corner { values, cost, share: f64::from(self.corners.is_empty()), idle: 0 });
    }

    /// Minimises cost + multipliers·x + Σ rho/2·(x − mean)², moving weight from the worst corner to the best.
    /// Returns the steps taken.
    fn minimise(&mut self, multipliers: &[f64], pulls: &[(f64, f64)]) -> usize {
        for steps in 1..=TUNING.hull_steps {
            let gradient: Vec<_> =
                (0..pulls.len()).map(|j| multipliers[j] + pulls[j].0 * (self.point[j] - pulls[j].1)).collect();
            let slope =
                |corner: &Corner| corner.cost + corner.values.iter().zip(&gradient).map(|(x, g)| x * g).sum::<f64>();
            let slopes: Vec<_> = self.corners.iter().map(slope).collect();
            let steeper = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
            let best = (0..slopes.len()).min_by(steeper);
            let worst = (0..slopes.len()).filter(|&corner| self.corners[corner].share > 0.0).max_by(steeper);
            let Some((best, worst)) = best
                .zip(worst)
                .filter(|&(best, worst)| slopes[worst] - slopes[best] > LEAST_DESCENT * slopes[best].abs())
            else {
                return steps;
            };
            let direction: Vec<_> =
                self.corners[best].values.iter().zip(&self.corners[worst].values).map(|(to, from)| to - from).collect();
            let curvature: f64 = direction.iter().zip(pulls).map(|(d, pull)| pull.0 * d * d).sum();
            let step = ((slopes[worst] - slopes[best]) / curvature).min(self.corners[worst].share);
            self.corners[best].share += step;
            self.corners[worst].share -= step;
            self.point.iter_mut().zip(direction).for_each(|(x, d)| *x += step * d);
        }
        TUNING.hull_steps
    }
}
