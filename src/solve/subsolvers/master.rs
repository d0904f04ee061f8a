//! Solves the master problem in HiGHS with its integers whole, and takes cuts at its solutions.
//!
//! The best point of a relaxation often has a little of everything, and rounding each value alone opens too much or too
//! little. The cuts know what each choice is worth, and HiGHS brings its own presolve, cuts and heuristics.
//!
//! Far from where they were taken, the cuts promise too much. So a second such subsolver keeps the integers near those
//! of the best solution, by local branching (Fischetti and Lodi 2003). It proves nothing, but more of its solutions are
//! good.

use std::sync::Arc;

use super::small_model::{SmallModel, try_candidate};
use crate::bounds::{CuttingPlanes, Master};
use crate::program::Mip;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::{Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Aggregate, FirstStage};

tuning! {
    /// The master in HiGHS. The benchmark is the suite `families`.
    struct IntegerMasterTuning {
        /// The inactive cuts of all groups together that the first model gets. More would slow HiGHS down.
        inactive_cuts: usize = 200,
        /// The continuous values are fitted to a solution's integers in at most so many rounds of cuts.
        fitting_rounds: usize = 15,
        /// They are fitted to within this share of the gap.
        fitting_share: f64 = 0.1,
        /// That tolerance stays within these shares of the cost.
        fitting_range: [f64; 2] = [1e-6, 2e-3],
        /// A model is given up for one with newer cuts once it has taken this much work, and more than all before it.
        least_patience: f64 = 1e6,
        /// The integers that local branching may change at first. This doubles while no better solution is that near.
        first_radius: usize = 4,
    }
}

#[derive(Default)]
pub(in crate::solve) struct IntegerMaster {
    /// The relaxation's cuts that it has started from, and those with its own.
    planes: Option<(Arc<Master>, CuttingPlanes)>,
    model: Option<SmallModel>,
    /// The work before this model.
    earlier_work: f64,
    /// The solutions at which it has taken cuts that raised their cost: in all, and before this model.
    cut_off: [usize; 2],
    /// Whether the last model ended without such a cut, so that another would be the same.
    is_exhausted: bool,
    /// For local branching: the cost of the solution at the centre, and how many integers may differ from it.
    neighbourhood: Option<(f64, usize)>,
}

impl IntegerMaster {
    pub fn with_local_branching() -> Self {
        Self { neighbourhood: Some((f64::INFINITY, 0)), is_exhausted: true, ..Self::default() }
    }

    fn has_newer_centre(&self, shared: &Shared) -> bool {
        self.neighbourhood.is_some_and(|(cost, _)| shared.cost() < cost)
    }

    fn has_newer_cuts(&self, shared: &Shared) -> bool {
        shared.cuts.as_ref().is_some_and(|cuts| self.planes.as_ref().is_none_or(|own| !Arc::ptr_eq(&own.0, cuts)))
    }

    fn begin(&mut self, turn: &Turn) {
        if let Some(cuts) = turn.shared.cuts.as_ref().filter(|_| self.has_newer_cuts(&turn.shared)) {
            self.planes = Some((Arc::clone(cuts), CuttingPlanes::new(cuts.fork())));
        }
        let Some((_, planes)) = &self.planes else { return };
        let inactive = TUNING.inactive_cuts / turn.layout.groups.len() + self.cut_off[0];
        let mut first_stage = planes.master.integer_model(turn.layout.first_stage(), inactive);
        if let Some(((cost, radius), best)) = self.neighbourhood.as_mut().zip(turn.shared.elite.best()) {
            (*cost, *radius) = (best.cost, if best.cost < *cost { TUNING.first_radius } else { *radius });
            keep_near(&mut first_stage, &best.first_stage, *radius);
        }
        let aggregate = Aggregate { first_stage, parts: Vec::new(), is_relaxed: true, gap: turn.run.solver_gap() };
        (self.model, self.earlier_work) = (Some(SmallModel::new(turn, aggregate)), turn.client.work());
        (self.cut_off[1], self.is_exhausted) = (self.cut_off[0], false);
    }

    /// `objective` is what the model thinks that the first stage costs.
    fn take_up(&mut self, turn: &mut Turn, first_stage: FirstStage, objective: f64) -> Step<()> {
        let Some((_, planes)) = &mut self.planes else { return Ok(()) };
        let (shared, [tightest, loosest]) = (&turn.shared, TUNING.fitting_range);
        let tolerance =
            (TUNING.fitting_share * (shared.cost() - shared.bound) / objective.abs()).min(loosest).max(tightest);
        let rounds = if turn.run.shape().first_stage_continuous { TUNING.fitting_rounds } else { 0 };
        planes.fit(turn.client, Arc::clone(&first_stage), rounds, tolerance)?;
        let (fitted, cost) = planes.core.take().unwrap_or((first_stage, f64::INFINITY));
        self.cut_off[0] += usize::from(cost > objective + turn.run.solver_gap().max(tightest) * objective.abs());
        if cost < shared.cutoff() || cost.is_infinite() && shared.elite.best().is_none() {
            try_candidate(turn, Arc::new(turn.layout.tidy(&fitted)))?;
        }
        Ok(())
    }
}

impl Subsolver for IntegerMaster {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        let has_news = self.has_newer_cuts(shared) || self.has_newer_centre(shared) || !self.is_exhausted;
        let can_begin =
            has_news && shared.cuts.is_some() && (self.neighbourhood.is_none() || shared.cost().is_finite());
        self.model.as_ref().map(|model| model.next_step(shared)).or(can_begin.then_some(0.0))
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some(mut model) = self.model.take() else {
            self.begin(turn);
            return Ok(());
        };
        let candidate = model.advance(turn)?;
        if self.neighbourhood.is_none() {
            turn.report(Finding::Bound(model.bound));
        }
        candidate.map(|first_stage| self.take_up(turn, first_stage, model.objective)).transpose()?;
        let has_own_cuts = self.cut_off[0] > self.cut_off[1];
        let is_overdue = turn.client.work() - self.earlier_work > self.earlier_work.max(TUNING.least_patience);
        let has_better_model = has_own_cuts || self.has_newer_cuts(&turn.shared) || self.has_newer_centre(&turn.shared);
        let (is_over, is_done) = (model.ending != Ending::Unfinished, model.is_done(&turn.shared));
        if is_over && is_done {
            self.is_exhausted = !has_own_cuts;
            if let Some((_, radius)) = self.neighbourhood.as_mut().filter(|_| !has_own_cuts) {
                *radius *= 2;
                self.is_exhausted = 2 * *radius > turn.layout.first_stage().integers().count();
            }
        } else if is_over || !(has_better_model && (is_overdue || is_done)) {
            self.model = Some(model);
        }
        Ok(())
    }
}

/// Lets each integer move by 1, and at most `radius` of those that are at a bound in `centre` leave it.
fn keep_near(mip: &mut Mip, centre: &[f64], radius: usize) {
    let mut departures = Vec::new();
    for column in Vec::from_iter(mip.integers()) {
        let (value, (lower, upper)) = (centre[column], mip.whole_bounds(column));
        departures
            .extend((value == lower || value == upper).then(|| (column, if value == lower { 1.0 } else { -1.0 })));
        (mip.lower[column], mip.upper[column]) = (lower.max(value - 1.0), upper.min(value + 1.0));
    }
    let at_centre: f64 = departures.iter().map(|&(column, sign)| sign * centre[column]).sum();
    mip.add_row(f64::NEG_INFINITY, at_centre + radius as f64, departures);
}
