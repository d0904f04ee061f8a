//! Turns any point into a feasible first stage near it.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use super::{Search, Start};
use crate::program::{Random, tolerance};
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, Block, EvaluationResult, FirstStage, NoRecourse, Solution};

tuning! {
    /// Rounding and repair.
    struct RoundingTuning {
        /// The most scenarios that a repair takes into account at once.
        most_repaired: usize = 12,
        /// A repair need only be near, not nearest.
        effort: Effort = Effort { gap: 1e-2, warm_nodes: 100, highs_work: 0.0, ..Effort::EXACT },
        /// The gap of a repair where the scenarios are large, and any solution is hard to find.
        rough_repair_gap: f64 = 0.1,
        /// From the second rounding of a point on, integers are first shifted by a random amount in this range. A
        /// positive shift loosens the scenarios' rows.
        lean: Range<f64> = -0.2..0.45,
        /// The shares of its own size that are added in turn to a first stage without a recourse.
        margins: [f64; 4] = [0.1, 0.3, 1.0, 3.0],
        /// In a repair, moving a value of the kind that should stay costs this many times as much as moving another.
        firmness: f64 = 100.0,
        /// A start is refitted to its patterns within this share of the cost.
        start_tolerance: f64 = 1e-4,
        /// The same for an early candidate, where speed matters more than the last percent.
        own_patterns_tolerance: f64 = 2e-2,
    }
}

/// Which values give way first when a point breaks a row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yielding {
    Continuous,
    Integers,
}

impl Search<'_> {
    /// Rounds and evaluates a point, and no more.
    pub fn round(&mut self, start: &Start) -> Step<Option<Arc<Solution>>> {
        let (layout, target) = (self.client.layout, self.rounded(&start.first_stage));
        if !self.shape.first_stage_continuous && self.visit(&target) > 0 {
            return Ok(None);
        }
        let mut hints = start
            .patterns
            .as_ref()
            .map(|patterns| Solution::of_patterns(layout, Arc::new(target.clone()), patterns.to_vec()));
        if let Some(hints) = hints.as_mut().filter(|_| self.settings.search.polish && self.shape.first_stage_continuous)
        {
            hints.first_stage =
                self.best_for_patterns(hints, TUNING.start_tolerance)?.unwrap_or(Arc::clone(&hints.first_stage));
        }
        let target = hints.as_ref().map_or(&target, |hints| &hints.first_stage);
        self.evaluate_near(target, Yielding::Continuous, hints.as_ref())
    }

    pub fn round_and_descend(&mut self, start: &Start) -> Step<Option<Arc<Solution>>> {
        self.round(start)?.map(|solution| self.descend(solution)).transpose()
    }

    /// Rounds and evaluates a candidate, starting from its patterns as they are.
    pub fn round_candidate(&mut self, candidate: &Solution) -> Step<Option<Arc<Solution>>> {
        let target = self.rounded(&candidate.first_stage);
        self.evaluate_near(&target, Yielding::Continuous, Some(candidate))
    }

    /// Rounds a candidate and refits it to its own patterns, which is far quicker than to seek better ones.
    /// Returns the solution from before the refit.
    pub fn round_with_own_patterns(&mut self, candidate: &Solution) -> Step<Option<Arc<Solution>>> {
        self.state.accuracy = Accuracy::Hinted;
        let mut steps = || {
            let Some(rounded) = self.round_candidate(candidate)? else { return Ok(None) };
            let tolerance = TUNING.own_patterns_tolerance;
            let refitted = self.settings.search.polish.then(|| self.best_for_patterns(&rounded, tolerance));
            if let Some(refitted) = refitted.transpose()?.flatten() {
                self.evaluate_near(&refitted, Yielding::Continuous, Some(&rounded))?;
            }
            Ok(Some(rounded))
        };
        let result = steps();
        self.state.accuracy = Accuracy::Rough;
        result
    }

    /// The point with whole integers, whether or not it keeps the rows.
    pub(super) fn rounded(&mut self, first_stage: &[f64]) -> Vec<f64> {
        let (layout, random) = (self.client.layout, &mut self.state.random);
        let root = layout.first_stage();
        let is_whole = root.integers().all(|j| (first_stage[j] - first_stage[j].round()).abs() < tolerance::WHOLE);
        if is_whole && root.violation(first_stage) < tolerance::FEASIBLE {
            return layout.tidy(first_stage);
        }
        let leans = self.state.leans;
        let lean = |random: &mut Random| {
            let lean = if leans { random.random_range(TUNING.lean) } else { 0.0 };
            (0..first_stage.len()).map(|j| lean * layout.locks().direction(j) * f64::from(root.integer[j])).collect()
        };
        layout.methods().rounding().round(root, first_stage, &lean, random)
    }

    /// The feasible first stage nearest to `target` that these subtrees have a recourse to.
    pub(super) fn repair(&self, target: &[f64], yielding: Yielding, subtrees: &[usize]) -> Step<Option<FirstStage>> {
        let layout = self.client.layout;
        if subtrees.is_empty() && layout.first_stage().violation(target) <= tolerance::UNREPAIRED {
            return Ok(Some(Arc::new(target.to_vec())));
        }
        let mut mip = layout.first_stage().clone();
        mip.cost.fill(0.0);
        for (column, &value) in target.iter().enumerate() {
            let firmness =
                if mip.integer[column] == (yielding == Yielding::Continuous) { TUNING.firmness } else { 1.0 };
            let cost = firmness / value.abs().max(1.0).sqrt();
            let sides = [1.0, -1.0].map(|sign| (mip.add_column(cost, 0.0, f64::INFINITY, false), sign));
            mip.add_row(value, value, sides.into_iter().chain([(column, 1.0)]));
        }
        mip.offset = 0.0;
        let block = Block {
            costless: true,
            ..Block::free(layout, mip, subtrees.iter().copied(), None, self.repair_effort(subtrees))
        };
        let first_stage = self.client.block(block)?.first_stage.map(|first_stage| layout.tidy(&first_stage));
        Ok(first_stage.filter(|first_stage| layout.keeps_first_stage_rows(first_stage)).map(Arc::new))
    }

    /// Evaluates the first stage nearest to `target`, and gives up if some scenario cannot serve it.
    pub fn try_without_repair(&mut self, target: &[f64]) -> Step<Option<Arc<Solution>>> {
        let first_stage = self.repair(target, Yielding::Continuous, &[])?;
        let first_stage =
            first_stage.filter(|first_stage| self.shape.first_stage_continuous || self.visit(first_stage) == 0);
        first_stage.map_or(Ok(None), |first_stage| self.evaluate(&first_stage, None).map(Result::ok))
    }

    /// Adds ever more to a first stage that some scenario cannot serve. That is far quicker than completing it for one
    /// scenario after another.
    pub fn try_with_margins(&mut self, first_stage: &[f64]) -> Step<Option<Arc<Solution>>> {
        let (layout, mut last) = (self.client.layout, first_stage.to_vec());
        for margin in TUNING.margins {
            let looser = layout.locks().with_margin(layout.first_stage(), first_stage, margin);
            if looser != last
                && let Some(solution) = self.try_without_repair(&looser)?
            {
                return Ok(Some(solution));
            }
            last = looser;
        }
        Ok(None)
    }

    /// The error names a subtree that has no recourse, where that is why there is no solution.
    fn evaluate(
        &mut self,
        first_stage: &FirstStage,
        hints: Option<&Solution>,
    ) -> Step<Result<Arc<Solution>, Option<usize>>> {
        let before = self.client.work();
        self.state.candidates += 1;
        Ok(match self.client.evaluate(first_stage, hints, self.state.accuracy)? {
            EvaluationResult::Feasible(solution) => {
                self.state.evaluation_work = Some(self.client.work() - before);
                Ok(self.keep(solution)?)
            }
            EvaluationResult::Unserved { subtree, why: NoRecourse::Infeasible | NoRecourse::NotFound } => {
                self.state.unserved.push(subtree);
                self.state.evaluation_work = self.elite.best().is_none().then(|| self.client.work() - before);
                Err(Some(subtree))
            }
            EvaluationResult::Unserved { why: NoRecourse::Unbounded, .. } | EvaluationResult::TooDear(_) => {
                self.state.saw_unbounded = true;
                Err(None)
            }
        })
    }

    /// A dive on large scenarios takes long and seldom ends in a solution, where HiGHS's heuristics often find one.
    fn repair_effort(&self, subtrees: &[usize]) -> Effort {
        if self.shape.has_large_scenarios() && !subtrees.is_empty() {
            Effort { gap: TUNING.rough_repair_gap, ..Effort::ROUGH }
        } else {
            TUNING.effort
        }
    }

    /// The cheapest first stage that this scenario can serve and that takes nothing of `first_stage` away, so that the
    /// scenarios which it served already are likely to stay served. Integers that were just changed from `parent`'s are
    /// kept.
    fn complete(&self, first_stage: &[f64], subtree: usize, parent: Option<&Solution>) -> Step<Option<FirstStage>> {
        let layout = self.client.layout;
        let mut root = layout.locks().at_least_as_loose(layout.first_stage(), first_stage);
        let is_changed = |&j: &usize| parent.is_some_and(|parent| parent.first_stage[j] != first_stage[j]);
        for j in layout.first_stage().integers().filter(is_changed) {
            (root.lower[j], root.upper[j]) = (first_stage[j], first_stage[j]);
        }
        let effort = self.repair_effort(&[subtree]);
        let first_stage = self.client.block(Block::free(layout, root, [subtree], None, effort))?.first_stage;
        Ok(first_stage
            .map(|first_stage| layout.tidy(&first_stage))
            .filter(|first_stage| layout.keeps_first_stage_rows(first_stage))
            .map(Arc::new))
    }

    /// Evaluates the feasible first stage nearest to `target`. While some scenario has no recourse, the point is
    /// completed for it, or else moves on to the nearest that all such scenarios can serve.
    pub(super) fn evaluate_near(
        &mut self,
        target: &[f64],
        yielding: Yielding,
        hints: Option<&Solution>,
    ) -> Step<Option<Arc<Solution>>> {
        let (mut completed, mut repaired) = (Vec::new(), Vec::new());
        let mut next = self.repair(target, yielding, &[])?;
        while let Some(first_stage) = next.take() {
            let subtree = match self.evaluate(&first_stage, hints)? {
                Err(Some(subtree)) => subtree,
                evaluated => return Ok(evaluated.ok()),
            };
            let completes = self.shape.first_stage_integers && repaired.is_empty() && !completed.contains(&subtree);
            if completes {
                completed.push(subtree);
                next = self.complete(&first_stage, subtree, hints)?;
            }
            if next.is_none() && !repaired.contains(&subtree) && repaired.len() < TUNING.most_repaired {
                repaired.push(subtree);
                next = self.repair(target, yielding, &repaired)?;
            }
        }
        Ok(None)
    }
}
