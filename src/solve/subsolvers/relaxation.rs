//! Solves the relaxation by cutting planes. Its cuts, its best point and its multipliers serve the other subsolvers.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Pace;
use crate::bounds::{CuttingPlanes, Master, RelaxationStatus, Tree};
use crate::search::Start;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solve::relative_gap;
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, CutKind, FirstStage, Layout};

tuning! {
    /// How far the relaxation is solved. The benchmarks are the suites `programs`, `families` and `gaps`.
    struct RelaxationTuning {
        /// A linear problem is solved to this share of the gap asked for, within these limits.
        exact_tolerance: (f64, RangeInclusive<f64>) = (0.1, 1e-9..=1e-6),
        /// Any other is solved to this share of the present gap, within these limits.
        inexact_tolerance: (f64, RangeInclusive<f64>) = (0.01, 1e-5..=4e-4),
        /// A problem's own cuts give way to the tree once a few rounds close less than this share of the gap.
        least_own_gain: f64 = 0.02,
        /// A solution becomes the centre if it beats the present one by this share, since that takes a round of cuts.
        least_centre_gain: f64 = 1e-3,
        /// The cuts are first shared after this many rounds.
        first_shared_after: usize = 10,
        /// They are shared again whenever the rounds have grown by this factor.
        sharing_growth: usize = 2,
        /// Where a round of cuts takes this much work, the relaxation is first solved for growing samples of each group.
        sampled_from: f64 = 1e6,
        /// Each sample is this many times as large as the last. The one after it would be at most half a group.
        sample_growth: usize = 4,
        /// A sample's own error is larger than this tolerance.
        sample_tolerance: f64 = 2e-3,
        /// Without first-stage integers its best point is a candidate. It cuts for this many times as long as it
        /// evaluates.
        work_beside_evaluation: f64 = 4.0,
    }
}

pub(in crate::solve) struct Relaxation {
    /// `None` once it has ended.
    planes: Option<CuttingPlanes>,
    kind: CutKind,
    /// Whether the first cuts are still to be taken among the scenarios' own solutions.
    is_unstarted: bool,
    /// The last sample's best point, until cuts have been taken there.
    sample_centre: Option<FirstStage>,
    gives_multipliers: bool,
    /// The cost of the last solution that was tried as the centre, and of the last centre that was evaluated.
    tried_cost: f64,
    evaluated_cost: f64,
    evaluation: Pace,
    rounds: usize,
    shares_after: usize,
}

impl Relaxation {
    pub fn new(layout: &Layout, gives_multipliers: bool) -> Self {
        let is_slow = !layout.has_own_cuts() && layout.shape().pass_work >= TUNING.sampled_from;
        Self {
            planes: Some(no_cuts(layout)),
            kind: if is_slow { sample_or_all(layout, 1) } else { CutKind::Quick },
            is_unstarted: !layout.has_own_cuts(),
            sample_centre: None,
            gives_multipliers,
            tried_cost: f64::INFINITY,
            evaluated_cost: f64::INFINITY,
            evaluation: Pace::new(TUNING.work_beside_evaluation),
            rounds: 0,
            shares_after: TUNING.first_shared_after,
        }
    }

    /// A sample proves nothing. Its best point is a candidate, and the centre of the next sample's cuts.
    fn cut_sample(&mut self, turn: &mut Turn, planes: &mut CuttingPlanes, size: usize) -> Step<()> {
        if planes.step(turn.client, |_| self.kind.clone(), TUNING.sample_tolerance)? == RelaxationStatus::Improving {
            return Ok(());
        }
        self.kind = sample_or_all(turn.layout, TUNING.sample_growth * size);
        self.sample_centre = std::mem::replace(planes, no_cuts(turn.layout)).core.map(|core| core.0);
        let start = self.sample_centre.clone().map(Start::at);
        start.map(|start| turn.search(|search| search.round(&start))).transpose().map(drop)
    }

    /// Returns whether there is more to do.
    fn cut(&mut self, turn: &mut Turn, planes: &mut CuttingPlanes) -> Step<bool> {
        let before = turn.client.work();
        let mut status = planes.step(turn.client, |_| self.kind.clone(), tolerance(turn, planes.bound))?;
        if !turn.layout.has_own_cuts() {
            turn.report(Finding::CutWork(turn.client.work() - before));
        }
        turn.report(Finding::Bound(planes.bound));
        let least_gain = TUNING.least_own_gain * (turn.shared.cost() - planes.bound);
        if status == RelaxationStatus::Improving && turn.layout.has_own_cuts() && planes.has_stalled(least_gain) {
            status = RelaxationStatus::Converged;
        }
        self.rounds += 1;
        match status {
            RelaxationStatus::Improving => self.share_progress(turn, planes)?,
            RelaxationStatus::Converged if !planes.full && matches!(self.kind, CutKind::Quick) => {
                self.kind = CutKind::Full;
                planes.core.take().map(|core| planes.start_at(turn.client, core.0, |_| CutKind::Full)).transpose()?;
            }
            RelaxationStatus::Converged => return self.settle(turn, planes).map(|()| false),
            RelaxationStatus::Infeasible => turn.report(Finding::NoOptimum(Ending::Infeasible)),
            RelaxationStatus::Unbounded => turn.report(Finding::NoOptimum(Ending::Unbounded)),
        }
        Ok(true)
    }

    fn share_progress(&mut self, turn: &mut Turn, planes: &CuttingPlanes) -> Step<()> {
        if turn.run.shape().first_stage_integers {
            if self.rounds >= self.shares_after {
                self.shares_after *= TUNING.sharing_growth;
                share_cuts(turn, planes);
            }
        } else if let Some((core, cost)) =
            planes.core.as_ref().filter(|core| core.1 < self.evaluated_cost.min(turn.shared.cutoff()))
        {
            let round = |turn: &mut Turn| turn.search(|search| search.round(&Start::at(Arc::clone(core))));
            self.evaluated_cost = self.evaluation.if_due(turn, round)?.map_or(self.evaluated_cost, |_| *cost);
        }
        Ok(())
    }

    fn settle(&self, turn: &mut Turn, planes: &CuttingPlanes) -> Step<()> {
        if let Some((core, _)) = planes.core.as_ref().filter(|_| !turn.run.shape().first_stage_integers) {
            let first_stage = Arc::new(turn.layout.tidy(core));
            turn.report_if_feasible(turn.client.evaluate(&first_stage, None, Accuracy::Close)?.solution());
        }
        share_cuts(turn, planes);
        turn.report(Finding::RelaxationSettled(planes.bound));
        if self.gives_multipliers && !turn.shared.is_settled() {
            let cuts = turn.client.subtree_cuts(planes.master.weighted_sources())?;
            let subgradients = cuts.into_iter().map(|cut| cut.map_or(Vec::new(), |cut| cut.subgradient));
            turn.report(Finding::Subgradients(Arc::new(subgradients.collect())));
        }
        Ok(())
    }
}

impl Subsolver for Relaxation {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let is_first_pass = (self.is_unstarted || self.sample_centre.is_some()) && matches!(self.kind, CutKind::Quick);
        self.planes.as_ref().map(|_| if is_first_pass { shared.evaluation_work() } else { 0.0 })
    }

    /// It keeps a full share, although its first bounds are weak and its last gains small, because the tree waits for
    /// it.
    fn least_merit(&self) -> f64 {
        1.0
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some(mut planes) = self.planes.take() else { return Ok(()) };
        let to_beat = planes.core.as_ref().map_or(self.tried_cost, |core| core.1.min(self.tried_cost));
        let kind = |_| self.kind.clone();
        if std::mem::take(&mut self.is_unstarted) && planes.start_among_scenarios(turn.client, kind)? {
            self.planes = Some(planes);
            return Ok(());
        }
        if let Some(centre) = self.sample_centre.take() {
            planes.start_at(turn.client, centre, kind)?;
        } else if let CutKind::Sampled(size) = self.kind {
            self.cut_sample(turn, &mut planes, size)?;
        } else if let Some(best) =
            turn.shared.elite.best().filter(|best| best.cost < to_beat - TUNING.least_centre_gain * best.cost.abs())
        {
            // Cuts that are taken between a good point and the master's optimum raise the bound far sooner.
            self.tried_cost = best.cost;
            planes.start_at(turn.client, Arc::clone(&best.first_stage), kind)?;
        } else if !self.cut(turn, &mut planes)? {
            return Ok(());
        }
        self.planes = Some(planes);
        Ok(())
    }
}

fn no_cuts(layout: &Layout) -> CuttingPlanes {
    CuttingPlanes::new(Master::new(layout.first_stage(), &Tree::sums(layout), layout.groups.len()))
}

fn sample_or_all(layout: &Layout, size: usize) -> CutKind {
    let is_small = 2 * TUNING.sample_growth * size * layout.groups.len() <= layout.subtrees.len();
    if is_small { CutKind::Sampled(size) } else { CutKind::Quick }
}

fn share_cuts(turn: &mut Turn, planes: &CuttingPlanes) {
    turn.report(Finding::Cuts(Arc::new(planes.master.fork())));
    planes.core.iter().for_each(|core| turn.report(Finding::Fractional(Arc::clone(&core.0))));
}

/// Where a gap will remain, the last small part of the relaxation is not worth waiting for.
fn tolerance(turn: &Turn, bound: f64) -> f64 {
    let (gap, (share, range)) = match turn.run.shape().has_integers() {
        true => (relative_gap(turn.shared.cost(), bound), TUNING.inexact_tolerance),
        false => (turn.run.settings.gap, TUNING.exact_tolerance),
    };
    (share * gap).min(*range.end()).max(*range.start())
}
