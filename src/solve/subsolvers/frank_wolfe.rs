//! The Lagrangian bound, by Frank-Wolfe hedging.

use std::sync::Arc;

use super::pacing::{Batches, first_step};
use crate::bounds::FrankWolfe;
use crate::hedging::Copies;
use crate::search::Start;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solve::supervisor::Run;
use crate::solver::Step;

/// The copies' effort grows while an iteration takes less than this share of all the run's work so far.
const AFFORDABLE_SHARE: f64 = 0.1;
/// Its first bounds are weak, so it keeps a full share for this many iterations.
const FIRST_ITERATIONS: usize = 4;
/// Its merit until it has made the iterations that `bounds.frank_wolfe` asks for.
const ASKED_MERIT: f64 = 10.0;

pub(in crate::solve) struct FrankWolfeBound {
    method: Option<FrankWolfe>,
    has_multipliers: bool,
    /// The iterations that `bounds.frank_wolfe` still asks for, and whether more may follow.
    asked: usize,
    goes_on: bool,
    bound: f64,
    iterations: usize,
    batches: Batches,
}

impl FrankWolfeBound {
    pub fn new(run: &Run, goes_on: bool) -> Self {
        let asked = run.settings.bounds.frank_wolfe;
        let (bound, batches) = (f64::NEG_INFINITY, Batches::default());
        Self { method: None, has_multipliers: false, asked, goes_on, bound, iterations: 0, batches }
    }
}

impl Subsolver for FrankWolfeBound {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        (self.asked > 0 || self.goes_on).then(|| first_step(shared, self.method.is_none()))
    }

    fn least_merit(&self) -> f64 {
        if self.asked > 0 { ASKED_MERIT } else { f64::from(self.iterations < FIRST_ITERATIONS) }
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let (run, layout, client, shared) = (turn.run, turn.layout, turn.client, &turn.shared);
        // The relaxation's multipliers prove at least its bound, but a weak relaxation's are worse than none.
        let is_behind = self.bound.is_finite() && shared.relaxation_bound.is_some_and(|bound| bound > self.bound);
        let subgradients = shared.subgradients.as_ref().filter(|_| !self.has_multipliers && is_behind);
        self.has_multipliers |= subgradients.is_some();
        self.method.take_if(|_| subgradients.is_some());
        let method = self.method.get_or_insert_with(|| {
            let copies = Copies::new(layout, layout.first_stage(), run.settings.ph.bundle_size, 1);
            let multipliers = subgradients.map_or_else(|| copies.zeros(), |own| copies.multipliers_of(layout, own));
            FrankWolfe::new(layout, copies, multipliers, self.asked > 0)
        });
        if !self.batches.solve(turn, |count| method.solve_ahead(client, count))? {
            return Ok(());
        }
        let shared = &turn.shared;
        shared.elite.best().iter().for_each(|best| method.add_solution(layout, best));
        let Some(bound) = method.iterate(client, &run.settings.ph, &run.rho, AFFORDABLE_SHARE * shared.work)? else {
            (self.asked, self.goes_on) = (0, false);
            return Ok(());
        };
        (self.asked, self.bound) = (self.asked.saturating_sub(1), self.bound.max(bound));
        self.iterations += 1;
        turn.report(Finding::Bound(bound));
        turn.report(Finding::Start(Start::at(Arc::new(method.consensus()))));
        Ok(())
    }
}
