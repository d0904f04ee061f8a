//! Frank-Wolfe progressive hedging (Boland et al. 2018): hedging over the convex hull of each copy's solutions,
//! which converges to the Lagrangian dual bound and proves a bound in every iteration.

use crate::hedging::{Copies, RhoSource};
use crate::settings::HedgingSettings;
use crate::solver::{Effort, Step};
use crate::workers::{CopyResult, Team};

const EFFORT: Effort = Effort { gap: 1e-6, warm_nodes: 200, highs_work: 2e6 };
/// Steps between two corners in one solve over a hull.
const HULL_STEPS: usize = 60;
/// A corner without weight for so many iterations is dropped.
const IDLE_ITERATIONS: usize = 20;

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
}

impl FrankWolfe {
    /// The copies must have the whole problem as their scope.
    pub fn new(copies: Copies, multipliers: Vec<Vec<f64>>) -> Self {
        Self { means: vec![0.0; copies.variables.len()], copies, multipliers, hulls: Vec::new(), rho: Vec::new() }
    }

    pub fn consensus(&self) -> Vec<f64> {
        self.copies.first_stage(&self.means)
    }

    /// Returns a bound, or `None` if some copy has no solution.
    pub fn iterate(&mut self, team: &Team, settings: &HedgingSettings, source: &RhoSource) -> Step<Option<f64>> {
        let mut gradients = self.multipliers.clone();
        if !self.hulls.is_empty() {
            self.copies.shift(&mut gradients, |copy, at, j| self.rho[j] * (self.hulls[copy].point[at] - self.means[j]));
        }
        let results = self.copies.solve_priced(team, EFFORT, &gradients, &self.means)?;
        if results.iter().any(|result| result.recourse.is_empty()) {
            return Ok(None);
        }
        let bound = self.copies.bound(&results);
        self.hulls.resize_with(results.len(), || Hull { corners: Vec::new(), point: Vec::new() });
        for (copy, result) in results.into_iter().enumerate() {
            let (hull, variables) = (&mut self.hulls[copy], &self.copies.bundles[copy].variables);
            hull.add(result);
            if !self.rho.is_empty() {
                let pulls: Vec<_> = variables.iter().map(|&j| (self.rho[j], self.means[j])).collect();
                hull.minimise(&self.multipliers[copy], &pulls);
                team.charge(2e-3 * (HULL_STEPS * hull.corners.len() * pulls.len()) as f64);
            }
        }
        self.means = self.copies.mean(|copy, at, _| self.hulls[copy].point[at]);
        if self.rho.is_empty() {
            let spreads = self.copies.mean(|copy, at, j| (self.hulls[copy].point[at] - self.means[j]).abs());
            let chosen = source.choose(settings, &*team.layout.problem, &self.copies, &spreads)?;
            self.rho = chosen.into_iter().map(|chosen| chosen.0).collect();
        }
        self.copies
            .shift(&mut self.multipliers, |copy, at, j| self.rho[j] * (self.hulls[copy].point[at] - self.means[j]));
        Ok(Some(bound))
    }
}

impl Hull {
    fn add(&mut self, CopyResult { values, cost, .. }: CopyResult) {
        self.corners.iter_mut().for_each(|corner| corner.idle = if corner.share > 0.0 { 0 } else { corner.idle + 1 });
        self.corners.retain(|corner| corner.idle < IDLE_ITERATIONS);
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
    fn minimise(&mut self, multipliers: &[f64], pulls: &[(f64, f64)]) {
        for _ in 0..HULL_STEPS {
            let gradient: Vec<_> =
                (0..pulls.len()).map(|j| multipliers[j] + pulls[j].0 * (self.point[j] - pulls[j].1)).collect();
            let slope =
                |corner: &Corner| corner.cost + corner.values.iter().zip(&gradient).map(|(x, g)| x * g).sum::<f64>();
            let slopes: Vec<_> = self.corners.iter().map(slope).collect();
            let steeper = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
            let best = (0..slopes.len()).min_by(steeper);
            let worst = (0..slopes.len()).filter(|&corner| self.corners[corner].share > 0.0).max_by(steeper);
            let Some((best, worst)) =
                best.zip(worst).filter(|&(best, worst)| slopes[worst] - slopes[best] > 1e-10 * slopes[best].abs())
            else {
                return;
            };
            let direction: Vec<_> =
                self.corners[best].values.iter().zip(&self.corners[worst].values).map(|(to, from)| to - from).collect();
            let curvature: f64 = direction.iter().zip(pulls).map(|(d, pull)| pull.0 * d * d).sum();
            let step = ((slopes[worst] - slopes[best]) / curvature).min(self.corners[worst].share);
            self.corners[best].share += step;
            self.corners[worst].share -= step;
            self.point.iter_mut().zip(direction).for_each(|(x, d)| *x += step * d);
        }
    }
}
