//! The true cost of a first stage, subtree by subtree.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::layout::recourse_of;
use super::relaxations::Relaxations;
use super::{CutKind, FirstStage, Layout, Worker};
use crate::program::{Evaluated, Evaluator, Mip, Recourse, Reduced, Restriction, tolerance, values_of};
use crate::solver::{Clock, Effort, Ending, Halt, Model, Step};
use crate::tuning::tuning;

tuning! {
    /// The effort behind each accuracy.
    struct EvaluationTuning {
        /// Roughly the work of one node of a problem's own evaluation.
        node_work: f64 = 100.0,
        /// Nodes times coefficients that any evaluation may spend.
        tiny_nodes: usize = 25_000,
        /// With less work than this, HiGHS adds nothing to a problem's own evaluation.
        worth_highs: f64 = 5e5,
        /// See [`Accuracy::effort`]. Most candidates get no more than this.
        rough: (f64, usize, Effort) = (1e-3, 8, Effort { gap: 1e-4, warm_nodes: 30, highs_work: 0.0, ..Effort::EXACT }),
        /// The same for a candidate that may be the best.
        close: (f64, usize, Effort) = (1e-5, 100, Effort { gap: 1e-6, warm_nodes: 300, highs_work: 3e5, ..Effort::EXACT }),
        /// The same for a cost that is to be proven.
        exact: (f64, usize, Effort) = (1e-8, 5000, Effort::EXACT),
        /// The effort on each stage when a subtree is rounded stage by stage, which gives only a start.
        stage_effort: Effort = Effort { gap: 1e-3, warm_nodes: 50, highs_work: 0.0, ..Effort::EXACT },
    }
}

/// How far a subtree's cost is to be proven the least. It is always that of a feasible recourse.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Accuracy {
    /// A problem's own evaluator keeps the patterns that it is given, and seeks no better ones.
    Hinted,
    /// Enough to tell a hopeless solution from a promising one.
    Rough,
    Close,
    /// As `Exact` within this work for each subtree, on the clock that is kept for the end of a run.
    Limited(f64),
    /// To 1e-8.
    Exact,
}

impl Accuracy {
    /// The gap and the nodes of a problem's own evaluator, and the effort on a model.
    fn effort(self) -> (f64, usize, Effort) {
        match self {
            Self::Hinted => (TUNING.rough.0, 0, TUNING.rough.2),
            Self::Rough => TUNING.rough,
            Self::Close => TUNING.close,
            Self::Limited(highs_work) => {
                let nodes = ((highs_work / TUNING.node_work) as usize).clamp(TUNING.close.1, TUNING.exact.1);
                (TUNING.exact.0, nodes, Effort { highs_work, ..Effort::EXACT })
            }
            Self::Exact => TUNING.exact,
        }
    }
}

/// Why a subtree has no best recourse.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum NoRecourse {
    Infeasible,
    Unbounded,
    /// One may still exist, so nothing is pruned for this.
    NotFound,
}

/// A group's recourse under some solution, to start from.
#[derive(Serialize, Deserialize)]
pub(crate) struct Hints {
    #[serde(with = "crate::pool::shared")]
    pub evaluated: Arc<Vec<Evaluated>>,
    /// Whether that solution has the first stage being evaluated, so that what is proven stands.
    pub own: bool,
}

/// A first stage with a recourse for every subtree.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub first_stage: FirstStage,
    /// By group, then by member.
    pub groups: Vec<Arc<Vec<Evaluated>>>,
    pub cost: f64,
    /// No recourse makes this first stage cheaper.
    pub bound: f64,
}

impl Solution {
    pub fn new(layout: &Layout, first_stage: FirstStage, groups: Vec<Arc<Vec<Evaluated>>>) -> Self {
        let first = layout.first_stage().objective(&first_stage);
        let total = |of| {
            first
                + groups.iter().enumerate().map(|(group, evaluated)| layout.expected(group, evaluated, of)).sum::<f64>()
        };
        Self { cost: total(|evaluated| evaluated.cost), bound: total(|evaluated| evaluated.bound), first_stage, groups }
    }

    /// From a cost and a recourse for each subtree, with nothing proven.
    pub fn of_subtrees(
        layout: &Layout,
        first_stage: FirstStage,
        mut subtree: impl FnMut(usize) -> (f64, Recourse),
    ) -> Self {
        let mut evaluated = |&member: &usize| {
            let (cost, recourse) = subtree(member);
            Evaluated { cost, bound: f64::NEG_INFINITY, recourse }
        };
        Self::new(
            layout,
            first_stage,
            layout.groups.iter().map(|members| Arc::new(members.iter().map(&mut evaluated).collect())).collect(),
        )
    }

    /// Patterns by subtree, not yet evaluated.
    pub fn of_patterns(layout: &Layout, first_stage: FirstStage, mut patterns: Vec<Recourse>) -> Self {
        Self::of_subtrees(layout, first_stage, |subtree| (f64::INFINITY, std::mem::take(&mut patterns[subtree])))
    }

    pub fn subtree(&self, layout: &Layout, subtree: usize) -> &Evaluated {
        let (group, at) = layout.places[subtree];
        &self.groups[group][at]
    }

    /// By group, the cuts that hold each subtree to its pattern in this solution.
    pub fn patterns(&self) -> impl Fn(usize) -> CutKind + '_ {
        |group| CutKind::Patterns(Arc::clone(&self.groups[group]))
    }

    /// By subtree.
    pub fn recourses(&self, layout: &Layout) -> Vec<Recourse> {
        (0..layout.subtrees.len()).map(|subtree| self.subtree(layout, subtree).recourse.clone()).collect()
    }

    pub fn is_exact(&self) -> bool {
        is_exact(self.cost, self.bound)
    }

    pub fn inexact_subtrees(&self) -> usize {
        self.groups
            .iter()
            .flat_map(|group| group.iter())
            .filter(|evaluated| !is_exact(evaluated.cost, evaluated.bound))
            .count()
    }
}

fn is_exact(cost: f64, bound: f64) -> bool {
    is_within(TUNING.exact.0, cost, bound)
}

/// A search that ends at `gap` may leave a little more, so twice as much still counts.
fn is_within(gap: f64, cost: f64, bound: f64) -> bool {
    cost - bound <= 2.0 * gap * cost.abs()
}

impl Layout {
    pub(super) fn expected(&self, group: usize, evaluated: &[Evaluated], of: fn(&Evaluated) -> f64) -> f64 {
        let weighted = self.groups[group]
            .iter()
            .zip(evaluated)
            .map(|(&subtree, evaluated)| (self.probability(subtree), of(evaluated)));
        weighted.filter(|pair| pair.0 > 0.0).map(|(probability, value)| probability * value).sum()
    }
}

impl Worker {
    pub(super) fn evaluate(
        &self,
        relaxations: &mut Relaxations,
        first_stage: &[f64],
        hints: Option<&Hints>,
        accuracy: Accuracy,
        clock: &Clock,
    ) -> Step<Result<Vec<Evaluated>, (usize, NoRecourse)>> {
        let clock =
            if matches!(accuracy, Accuracy::Limited(_) | Accuracy::Exact) { &self.closing_clock } else { clock };
        let (gap, nodes, effort) = accuracy.effort();
        let (is_closing, spares_highs) =
            (matches!(accuracy, Accuracy::Limited(_)), effort.highs_work < TUNING.worth_highs);
        let mut evaluator = self.layout.methods().evaluation().evaluator(first_stage);
        let mut all = Vec::new();
        for (at, &subtree) in self.layout.groups[relaxations.group].iter().enumerate() {
            let hint = hints.map(|hints| &hints.evaluated[at].recourse);
            let is_proven = |evaluated: &Evaluated| is_within(gap, evaluated.cost, evaluated.bound);
            let is_settled = |evaluated: &Evaluated| spares_highs || is_proven(evaluated);
            let in_highs = |hint: Option<&Recourse>, work: &mut f64| {
                self.evaluate_in_highs(subtree, first_stage, hint, accuracy, clock, work)
            };
            let known = hints
                .filter(|hints| hints.own)
                .map(|hints| &hints.evaluated[at])
                .filter(|known| known.cost.is_finite());
            let evaluated = match (known, &mut evaluator) {
                (Some(known), _) if is_proven(known) || is_closing && clock.expired() => Ok(known.clone()),
                (_, Some(evaluator)) => {
                    clock.check()?;
                    match evaluator.evaluate(subtree, hint, gap, nodes) {
                        Some(own) if is_settled(&own) => Ok(own),
                        Some(own) => match in_highs(Some(&own.recourse), &mut relaxations.work) {
                            Ok(Ok(exact)) => Ok(better_of(own, &exact, &mut **evaluator, subtree, gap)),
                            Ok(Err(_)) | Err(Halt::Stopped) => Ok(own),
                            Err(halt) => return Err(halt),
                        },
                        None => Err(NoRecourse::Infeasible),
                    }
                }
                (_, None) => {
                    let linear = if self.layout.shape().integer_recourse {
                        Ok(None)
                    } else {
                        relaxations.evaluate(at, first_stage, clock)
                    };
                    let solved = linear.and_then(|linear| match linear {
                        Some(evaluated) => Ok(Ok(evaluated)),
                        None => in_highs(hint, &mut relaxations.work),
                    });
                    match (solved, known) {
                        (Err(Halt::Stopped), Some(known)) if is_closing => Ok(known.clone()),
                        (evaluated, _) => evaluated?,
                    }
                }
            };
            match evaluated {
                Ok(evaluated) => all.push(evaluated),
                Err(why) => return Ok(Err((subtree, why))),
            }
        }
        relaxations.work += evaluator.map_or(0.0, |evaluator| evaluator.work());
        Ok(Ok(all))
    }

    fn evaluate_in_highs(
        &self,
        subtree: usize,
        first_stage: &[f64],
        hint: Option<&Recourse>,
        accuracy: Accuracy,
        clock: &Clock,
        work: &mut f64,
    ) -> Step<Result<Evaluated, NoRecourse>> {
        let mut mip =
            self.layout.restricted(subtree, Restriction { lower: first_stage, upper: first_stage, patterns: &[] });
        mip.lower[..first_stage.len()].copy_from_slice(first_stage);
        mip.upper[..first_stage.len()].copy_from_slice(first_stage);
        let reduced = Reduced::of(&mip, first_stage.len());
        let hint = hint.map(|hint| values_of(&mip, first_stage, hint));
        let (hint, pattern) = if hint.as_ref().is_some_and(|values| mip.violation(values) <= tolerance::START) {
            (hint, None)
        } else {
            (None, hint)
        };
        let start = match hint {
            None if self.layout.subtrees[subtree].len() > 1 && reduced.mip.has_integers() => {
                self.round_by_stage(subtree, mip.clone(), clock, work)?
            }
            hint => hint,
        };
        let effort = accuracy.effort().2;
        // The nodes of a tiny model cost next to nothing, and too few of them make a good solution look hopeless.
        let effort = Effort {
            warm_nodes: effort.warm_nodes.max(TUNING.tiny_nodes / (20 + reduced.mip.entries.len())),
            ..effort
        };
        let mut model = Model::new(reduced.mip.clone());
        let mut found = model.solve(effort, start.map(|values| reduced.compress(&values)), clock)?;
        // Confirming infeasibility without presolve may take very long, and a search can simply try another candidate.
        let needs_verdict = !found.seems_infeasible || accuracy != Accuracy::Rough;
        if found.ending == Ending::Unbounded && self.layout.probability(subtree) == 0.0 {
            model.set_costs(&(0..reduced.mip.columns()).map(|column| (column, 0.0)).collect::<Vec<_>>())?;
            found = model.solve(effort, None, clock)?;
        } else if found.ending == Ending::Unfinished && found.values.is_none() && needs_verdict {
            found = model.solve(Effort { gap: effort.gap.max(1e-3), ..Effort::EXACT }, None, clock)?;
        }
        // The hint's flows do not fit this first stage, but its integers may still beat those of a short search.
        if let Some(pattern) = pattern.filter(|_| found.ending == Ending::Unfinished)
            && let Some(values) = model.best_with_integers_of(&reduced.compress(&pattern), clock)?
            && reduced.mip.objective(&values) < found.objective
        {
            found.values = Some(values);
        }
        *work += model.take_work() + 0.1 * mip.entries.len() as f64;
        let Some(values) = found.values else {
            return match found.ending {
                Ending::Infeasible => Ok(Err(NoRecourse::Infeasible)),
                Ending::Unbounded => Ok(Err(NoRecourse::Unbounded)),
                Ending::Optimal | Ending::Unfinished => clock.check().and(Ok(Err(NoRecourse::NotFound))),
            };
        };
        let values = mip.snapped(reduced.expand(&values));
        let cost = mip.objective(&values);
        Ok(Ok(Evaluated {
            cost,
            bound: found.bound.min(cost),
            recourse: recourse_of(&mip.keys, values.into_iter(), first_stage.len()),
        }))
    }

    /// Fixes a subtree's integers one stage after another, with those of later stages still relaxed.
    fn round_by_stage(&self, subtree: usize, mut mip: Mip, clock: &Clock, work: &mut f64) -> Step<Option<Vec<f64>>> {
        let tree = self.layout.problem.tree();
        let mut stages = vec![tree.stages() - 1; mip.columns()];
        for (&scenario, columns) in self.layout.subtrees[subtree].iter().zip(self.layout.subtree_form(subtree).columns)
        {
            let path = tree.scenarios[scenario].path.iter().enumerate();
            let shared = path.flat_map(|(stage, &node)| std::iter::repeat_n(stage, tree.widths[node]));
            columns.into_iter().zip(shared).for_each(|(column, stage)| stages[column] = stage);
        }
        let (integer, mut values) = (mip.integer.clone(), None);
        for stage in 1..tree.stages() {
            mip.integer = integer.iter().zip(&stages).map(|(&integer, &own)| integer && own == stage).collect();
            let mut model = Model::new(mip.clone());
            values = model.solve(TUNING.stage_effort, None, clock)?.values;
            *work += model.take_work();
            let Some(values) = &values else { break };
            for column in (0..values.len()).filter(|&column| mip.integer[column]) {
                (mip.lower[column], mip.upper[column]) = (values[column], values[column]);
            }
        }
        Ok(values)
    }
}

/// Joins what a problem's own evaluator found with what HiGHS made of it.
fn better_of(own: Evaluated, exact: &Evaluated, evaluator: &mut dyn Evaluator, subtree: usize, gap: f64) -> Evaluated {
    if exact.cost >= own.cost - gap * own.cost.abs() {
        return Evaluated { bound: exact.bound.clamp(own.bound, own.cost), ..own };
    }
    // The flows are found again, so that none of HiGHS's tolerance is shipped.
    let again = evaluator.evaluate(subtree, Some(&exact.recourse), gap, 1);
    again.map_or(own, |again| Evaluated { bound: exact.bound.min(again.cost), ..again })
}
