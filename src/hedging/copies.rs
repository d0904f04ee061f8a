//! Which copies there are, and which variables each must agree on with which others.

use std::ops::Range;
use std::sync::Arc;

use crate::program::{Mip, Problem, Reduced};
use crate::solver::{Effort, Step};
use crate::workers::{CopyResult, CopyTask, Layout, PoolClient, Scope, Term};

/// The weight of a scenario with probability 0, as a share of an even weight. It must still be feasible, so it still
/// counts in the consensus.
const LEAST_WEIGHT: f64 = 1e-3;

/// One decision at one tree node.
pub(crate) struct Variable {
    /// Among the columns of a scenario through the node.
    pub column: usize,
    pub scenario: usize,
    pub stage: usize,
    pub cost: f64,
    pub integer: bool,
    /// Of the copies that share it.
    pub weight: f64,
}

/// A scenario, or a bundle of scenarios on one path.
pub(crate) struct Bundle {
    /// Each with its probability over the bundle's weight.
    pub members: Vec<(usize, f64)>,
    pub weight: f64,
    pub variables: Vec<usize>,
    /// What its last solve took.
    work: f64,
}

/// The weights add up to 1, and the weighted costs of the copies to the problem's objective.
pub(crate) struct Copies {
    pub scope: Arc<Scope>,
    /// The first stage's come first. Those that the scope fixes are left out.
    pub variables: Vec<Variable>,
    pub bundles: Vec<Bundle>,
    /// Tells apart the models of different users on the workers.
    slot: usize,
}

/// A number for each variable of each copy.
pub(crate) type ByCopy = Vec<Vec<f64>>;

impl Copies {
    /// `first_stage` is the problem's, perhaps within tighter bounds.
    pub fn new(layout: &Layout, first_stage: &Mip, bundle_size: usize, slot: usize) -> Self {
        let (problem, tree) = (&*layout.problem, layout.problem.tree());
        let reduced = Reduced::of(first_stage, 0);
        let tightened = |bounds: &[f64]| {
            (0..bounds.len()).map(|j| reduced.kept[j].map_or(reduced.fixed[j], |_| bounds[j])).collect()
        };
        let scope = Scope { lower: tightened(&first_stage.lower), upper: tightened(&first_stage.upper) };

        let mut order: Vec<_> = layout.groups.iter().flatten().flat_map(|&b| &layout.subtrees[b]).copied().collect();
        order.sort_by_key(|&scenario| &tree.scenarios[scenario].path);
        let paths = order.chunk_by(|&a, &b| tree.scenarios[a].path == tree.scenarios[b].path);
        let chunks: Vec<_> = paths.flat_map(|path| path.chunks(bundle_size)).collect();
        let least = LEAST_WEIGHT * tree.total_probability().max(1e-9) / chunks.len() as f64;
        let mass = |members: &[usize]| {
            Some(members.iter().map(|&s| tree.scenarios[s].probability).sum::<f64>())
                .filter(|&p| p > 0.0)
                .unwrap_or(least)
        };
        let total: f64 = chunks.iter().map(|members| mass(members)).sum();

        let (mut variables, mut of_node) = (Vec::new(), vec![None; tree.widths.len()]);
        let mut bundles = Vec::new();
        for members in chunks {
            let (weight, mut own, mut start) = (mass(members) / total, Vec::new(), 0);
            let mut model = None;
            for (stage, &node) in tree.scenarios[members[0]].path.iter().enumerate() {
                let columns = start..start + tree.widths[node];
                start = columns.end;
                own.extend(
                    of_node[node]
                        .get_or_insert_with(|| {
                            let (model, first) =
                                (model.get_or_insert_with(|| problem.scenario(members[0])), variables.len());
                            let free = columns.filter(|&j| stage > 0 || scope.lower[j] < scope.upper[j]);
                            variables.extend(free.map(|column| {
                                let cost = first_stage
                                    .cost
                                    .get(column)
                                    .filter(|&&cost| cost != 0.0)
                                    .unwrap_or(&model.cost[column]);
                                let (scenario, integer) = (members[0], model.integer[column]);
                                Variable { column, scenario, stage: stage + 1, cost: cost.abs(), integer, weight: 0.0 }
                            }));
                            first..variables.len()
                        })
                        .clone(),
                );
            }
            own.iter().for_each(|&variable: &usize| variables[variable].weight += weight);
            let members: Vec<_> = members.iter().map(|&s| (s, tree.scenarios[s].probability / weight)).collect();
            let work = members.iter().map(|member| layout.methods().models().size(member.0)).sum();
            bundles.push(Bundle { members, weight, variables: own, work });
        }
        Self { scope: Arc::new(scope), variables, bundles, slot }
    }

    pub fn names(&self, problem: &dyn Problem) -> Vec<String> {
        let mut names = Vec::new();
        for same in self.variables.chunk_by(|a, b| a.scenario == b.scenario) {
            let columns = problem.scenario_names(same[0].scenario).columns;
            names.extend(same.iter().map(|variable| columns[variable.column].clone()));
        }
        names
    }

    pub fn zeros(&self) -> ByCopy {
        self.bundles.iter().map(|bundle| vec![0.0; bundle.variables.len()]).collect()
    }

    /// For each variable, the weighted mean of `value(copy, place in the copy, variable)`.
    pub fn mean(&self, value: impl Fn(usize, usize, usize) -> f64) -> Vec<f64> {
        let mut means = vec![0.0; self.variables.len()];
        for (copy, bundle) in self.bundles.iter().enumerate() {
            for (at, &variable) in bundle.variables.iter().enumerate() {
                means[variable] += bundle.weight / self.variables[variable].weight * value(copy, at, variable);
            }
        }
        means
    }

    /// Adds `change` to each multiplier, and then makes their weighted sum zero at every node.
    pub fn shift(&self, multipliers: &mut ByCopy, change: impl Fn(usize, usize, usize) -> f64) {
        self.add(multipliers, change);
        let excess = self.mean(|copy, at, _| multipliers[copy][at]);
        self.add(multipliers, |_, _, variable| -excess[variable]);
    }

    fn add(&self, numbers: &mut ByCopy, change: impl Fn(usize, usize, usize) -> f64) {
        for (copy, bundle) in self.bundles.iter().enumerate() {
            bundle.variables.iter().enumerate().for_each(|(at, &j)| numbers[copy][at] += change(copy, at, j));
        }
    }

    /// The multipliers under which each copy's cost has the same subgradient, given each subtree's.
    pub fn multipliers_of(&self, layout: &Layout, subgradients: &[crate::program::Subgradient]) -> ByCopy {
        let mut subgradient_of = vec![&[][..]; layout.problem.tree().scenarios.len()];
        for (members, subgradient) in layout.subtrees.iter().zip(subgradients) {
            members.iter().for_each(|&scenario| subgradient_of[scenario] = subgradient);
        }
        let mut multipliers = self.zeros();
        self.shift(&mut multipliers, |copy, _, variable| {
            let column = self.variables[variable].column;
            let own = |&(scenario, weight): &(usize, f64)| {
                let subgradient = subgradient_of[scenario];
                subgradient.binary_search_by_key(&column, |term| term.0).map_or(0.0, |at| -weight * subgradient[at].1)
            };
            self.bundles[copy].members.iter().map(own).sum()
        });
        multipliers
    }

    /// The whole first stage with these values of the variables, of which the first stage's come first.
    pub fn first_stage(&self, values: &[f64]) -> Vec<f64> {
        let mut first_stage = self.scope.lower.clone();
        let first = self.variables.iter().zip(values).take_while(|pair| pair.0.stage == 1);
        first.for_each(|(variable, &value)| first_stage[variable.column] = value);
        first_stage
    }

    pub(super) fn task(&self, copy: usize, effort: Effort, term: impl Fn(usize, usize) -> Term) -> CopyTask {
        let bundle = &self.bundles[copy];
        CopyTask {
            key: (self.slot, copy),
            copies: self.bundles.len(),
            members: bundle.members.clone(),
            scope: Arc::clone(&self.scope),
            terms: bundle.variables.iter().enumerate().map(|(at, &variable)| term(at, variable)).collect(),
            effort,
        }
    }

    pub fn all(&self) -> Range<usize> {
        0..self.bundles.len()
    }

    /// Solves these copies, the longest first, under `term(copy, place in the copy, variable)`.
    pub fn solve(
        &mut self,
        client: &PoolClient,
        which: Range<usize>,
        effort: Effort,
        term: impl Fn(usize, usize, usize) -> Term,
    ) -> Step<Vec<CopyResult>> {
        let mut order: Vec<_> = which.collect();
        order.sort_by(|&a, &b| self.bundles[b].work.total_cmp(&self.bundles[a].work));
        let results = client.copies(order.iter().map(|&copy| self.task(copy, effort, |at, j| term(copy, at, j))))?;
        let mut results: Vec<_> = order.into_iter().zip(results).collect();
        results.sort_by_key(|result| result.0);
        results.iter().for_each(|(copy, result)| self.bundles[*copy].work = result.work);
        Ok(results.into_iter().map(|result| result.1).collect())
    }

    /// Solves these copies under multipliers alone: no proximal term and nothing fixed.
    pub fn solve_lagrangian(
        &mut self,
        client: &PoolClient,
        which: Range<usize>,
        effort: Effort,
        multipliers: &ByCopy,
        means: &[f64],
    ) -> Step<Vec<CopyResult>> {
        let columns: Vec<_> = self.variables.iter().map(|variable| variable.column).collect();
        self.solve(client, which, effort, |copy, at, j| Term::linear(columns[j], multipliers[copy][at], means[j]))
    }

    /// The Lagrangian bound (Gade et al. 2016) from all copies under one set of multipliers. It holds within the
    /// scope.
    pub fn bound(&self, results: &[CopyResult]) -> f64 {
        self.bundles.iter().zip(results).map(|(bundle, result)| bundle.weight * result.bound).sum()
    }
}
