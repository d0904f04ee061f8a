//! The true cost of a first stage, branch by branch.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::layout::recourse_of;
use super::{CutKind, Desk, Layout, Point};
use crate::program::tolerance;
use crate::program::{Mip, Priced, Recourse, Reduced, Restriction, values_of};
use crate::solver::{Clock, Effort, Ending, Halt, Model, Step};
use crate::tuning::tuning;

tuning! {
    /// The effort behind each accuracy.
    struct EvaluationTuning {
        /// Roughly the work of one node of a problem's own pricing.
        node_work: f64 = 100.0,
        /// Nodes times coefficients that any pricing may spend.
        tiny_nodes: usize = 25_000,
        /// With less work than this, HiGHS adds nothing to a problem's own pricing.
        worth_highs: f64 = 5e5,
        /// The gap and the nodes of a problem's own evaluator, and the effort on a model. Most candidates get no more.
        rough: (f64, usize, Effort) = (1e-3, 8, Effort { gap: 1e-4, warm_nodes: 30, highs_work: 0.0, ..Effort::EXACT }),
        /// The same for a candidate that may be the best.
        close: (f64, usize, Effort) = (1e-5, 100, Effort { gap: 1e-6, warm_nodes: 300, highs_work: 3e5, ..Effort::EXACT }),
        /// The same for a cost that is to be proven.
        exact: (f64, usize, Effort) = (1e-8, 5000, Effort::EXACT),
        /// The effort on each stage when a subtree is rounded stage by stage, which gives only a start.
        stage_effort: Effort = Effort { gap: 1e-3, warm_nodes: 50, highs_work: 0.0, ..Effort::EXACT },
    }
}

/// How far a branch's cost is to be proven the least. It is always that of a feasible recourse.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Care {
    /// Enough to tell a hopeless plan from a promising one.
    Glance,
    Search,
    /// As `Exact` within this work for each branch, on the clock that is kept for the end of a run.
    Closing(f64),
    /// To 1e-8.
    Exact,
}

/// A group's recourse under some plan, to start from.
#[derive(Serialize, Deserialize)]
pub(crate) struct Hints {
    #[serde(with = "crate::pool::shared")]
    pub priced: Arc<Vec<Priced>>,
    /// Whether that plan has the first stage being priced, so that what is proven stands.
    pub own: bool,
}

/// A first stage with a recourse for every branch.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub point: Point,
    /// By group, then by member.
    pub groups: Vec<Arc<Vec<Priced>>>,
    pub cost: f64,
    /// No recourse makes this first stage cheaper.
    pub bound: f64,
}

impl Plan {
    pub fn new(layout: &Layout, point: Point, groups: Vec<Arc<Vec<Priced>>>) -> Self {
        let first = layout.first_stage().objective(&point);
        let total = |of| {
            first + groups.iter().enumerate().map(|(group, priced)| layout.expected(group, priced, of)).sum::<f64>()
        };
        Self { cost: total(|priced| priced.cost), bound: total(|priced| priced.bound), point, groups }
    }

    /// From a cost and a recourse for each branch, with nothing proven.
    pub fn of_branches(layout: &Layout, point: Point, mut branch: impl FnMut(usize) -> (f64, Recourse)) -> Self {
        let mut priced = |&member: &usize| {
            let (cost, recourse) = branch(member);
            Priced { cost, bound: f64::NEG_INFINITY, recourse }
        };
        Self::new(
            layout,
            point,
            layout.groups.iter().map(|members| Arc::new(members.iter().map(&mut priced).collect())).collect(),
        )
    }

    /// Patterns by branch, not yet priced.
    pub fn of_patterns(layout: &Layout, point: Point, mut patterns: Vec<Recourse>) -> Self {
        Self::of_branches(layout, point, |branch| (f64::INFINITY, std::mem::take(&mut patterns[branch])))
    }

    pub fn branch(&self, layout: &Layout, branch: usize) -> &Priced {
        let (group, at) = layout.places[branch];
        &self.groups[group][at]
    }

    /// By group, the cuts that hold each branch to its pattern in this plan.
    pub fn patterns(&self) -> impl Fn(usize) -> CutKind + '_ {
        |group| CutKind::Patterns(Arc::clone(&self.groups[group]))
    }

    /// By branch.
    pub fn recourses(&self, layout: &Layout) -> Vec<Recourse> {
        (0..layout.branches.len()).map(|branch| self.branch(layout, branch).recourse.clone()).collect()
    }

    pub fn is_exact(&self) -> bool {
        is_exact(self.cost, self.bound)
    }

    pub fn inexact_branches(&self) -> usize {
        self.groups.iter().flat_map(|group| group.iter()).filter(|priced| !is_exact(priced.cost, priced.bound)).count()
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
    pub(super) fn expected(&self, group: usize, priced: &[Priced], of: fn(&Priced) -> f64) -> f64 {
        let weighted =
            self.groups[group].iter().zip(priced).map(|(&branch, priced)| (self.probability(branch), of(priced)));
        weighted.filter(|pair| pair.0 > 0.0).map(|(probability, value)| probability * value).sum()
    }
}

impl Desk {
    pub(super) fn price(
        &self,
        group: usize,
        point: &[f64],
        hints: Option<&Hints>,
        care: Care,
        work: &mut f64,
    ) -> Step<Result<Vec<Priced>, (usize, f64)>> {
        let clock = if matches!(care, Care::Glance | Care::Search) { &self.clock } else { &self.closing_clock };
        let (gap, nodes, effort) = match care {
            Care::Glance => TUNING.rough,
            Care::Search => TUNING.close,
            Care::Closing(highs_work) => {
                let nodes = ((highs_work / TUNING.node_work) as usize).clamp(TUNING.close.1, TUNING.exact.1);
                (TUNING.exact.0, nodes, Effort { highs_work, ..Effort::EXACT })
            }
            Care::Exact => TUNING.exact,
        };
        let (is_closing, spares_highs) = (matches!(care, Care::Closing(_)), effort.highs_work < TUNING.worth_highs);
        let mut evaluator = self.layout.methods().evaluation().evaluator(point);
        let mut all = Vec::new();
        for (at, &branch) in self.layout.groups[group].iter().enumerate() {
            let hint = hints.map(|hints| &hints.priced[at].recourse);
            let is_proven = |priced: &Priced| is_within(gap, priced.cost, priced.bound);
            let is_settled = |priced: &Priced| spares_highs || is_proven(priced);
            let known =
                hints.filter(|hints| hints.own).map(|hints| &hints.priced[at]).filter(|known| known.cost.is_finite());
            let priced = match (known, &mut evaluator) {
                (Some(known), _) if is_proven(known) || is_closing && clock.expired() => Ok(known.clone()),
                (_, Some(evaluator)) => {
                    clock.check()?;
                    match evaluator.price(branch, hint, gap, nodes) {
                        Some(quick) if is_settled(&quick) => Ok(quick),
                        Some(quick) => {
                            match self.price_in_highs(branch, point, Some(&quick.recourse), effort, clock, work) {
                                Ok(Ok(exact)) if exact.cost < quick.cost - gap * quick.cost.abs() => {
                                    // The flows are found again, so that none of HiGHS's tolerance is shipped.
                                    let again = evaluator.price(branch, Some(&exact.recourse), gap, 1);
                                    Ok(again
                                        .map_or(quick, |again| Priced { bound: exact.bound.min(again.cost), ..again }))
                                }
                                Ok(Ok(exact)) => {
                                    Ok(Priced { bound: exact.bound.clamp(quick.bound, quick.cost), ..quick })
                                }
                                Ok(Err(_)) | Err(Halt::Stopped) => Ok(quick),
                                Err(halt) => return Err(halt),
                            }
                        }
                        None => Err(f64::INFINITY),
                    }
                }
                (_, None) => match (self.price_in_highs(branch, point, hint, effort, clock, work), known) {
                    (Err(Halt::Stopped), Some(known)) if is_closing => Ok(known.clone()),
                    (priced, _) => priced?,
                },
            };
            match priced {
                Ok(priced) => all.push(priced),
                Err(cost) => return Ok(Err((branch, cost))),
            }
        }
        *work += evaluator.map_or(0.0, |evaluator| evaluator.work());
        Ok(Ok(all))
    }

    fn price_in_highs(
        &self,
        branch: usize,
        point: &[f64],
        hint: Option<&Recourse>,
        effort: Effort,
        clock: &Clock,
        work: &mut f64,
    ) -> Step<Result<Priced, f64>> {
        let mut mip = self.layout.restricted(branch, Restriction { lower: point, upper: point, patterns: &[] });
        mip.lower[..point.len()].copy_from_slice(point);
        mip.upper[..point.len()].copy_from_slice(point);
        let reduced = Reduced::of(&mip, point.len());
        let hint = hint.map(|hint| values_of(&mip, point, hint));
        let (hint, pattern) = if hint.as_ref().is_some_and(|values| mip.violation(values) <= tolerance::START) {
            (hint, None)
        } else {
            (None, hint)
        };
        let start = match hint {
            None if self.layout.branches[branch].len() > 1 && reduced.mip.has_integers() => {
                self.round_by_stage(branch, mip.clone(), clock, work)?
            }
            hint => hint,
        };
        // The nodes of a tiny model cost next to nothing, and too few of them make a good plan look hopeless.
        let effort = Effort {
            warm_nodes: effort.warm_nodes.max(TUNING.tiny_nodes / (20 + reduced.mip.entries.len())),
            ..effort
        };
        let mut model = Model::new(reduced.mip.clone());
        let mut found = model.solve(effort, start.map(|values| reduced.compress(&values)), clock)?;
        if found.ending == Ending::Unbounded && self.layout.probability(branch) == 0.0 {
            model.set_costs(&(0..reduced.mip.columns()).map(|column| (column, 0.0)).collect::<Vec<_>>())?;
            found = model.solve(effort, None, clock)?;
        } else if found.ending == Ending::Unfinished && found.values.is_none() {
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
            return Ok(Err(if found.ending == Ending::Unbounded { f64::NEG_INFINITY } else { f64::INFINITY }));
        };
        let values = mip.snapped(reduced.expand(&values));
        let cost = mip.objective(&values);
        Ok(Ok(Priced {
            cost,
            bound: found.bound.min(cost),
            recourse: recourse_of(&mip.keys, values.into_iter(), point.len()),
        }))
    }

    /// Fixes a subtree's integers one stage after another, with those of later stages still relaxed.
    fn round_by_stage(&self, branch: usize, mut mip: Mip, clock: &Clock, work: &mut f64) -> Step<Option<Vec<f64>>> {
        let tree = self.layout.problem.tree();
        let mut stages = vec![tree.stages() - 1; mip.columns()];
        for (&scenario, columns) in self.layout.branches[branch].iter().zip(self.layout.subtree(branch).columns) {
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
