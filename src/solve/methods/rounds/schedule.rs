//! Shares out the work of each round among hedging, the searches, the bounds and the extensive form.
//!
//! Budgets are counted work, and the parts see each other's solutions only between rounds. So the number of threads
//! changes how long a round takes, and nothing else.

use super::bounding::Bounding;
use super::extensive_slices::ExtensiveSlices;
use super::hedging_turns::HedgingTurns;
use super::searches::Searches;
use super::stopping::History;
use crate::bounds::CuttingPlanes;
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Ending, Step};
use crate::tuning::tuning;

tuning! {
    /// The length of a round.
    struct RoundTuning {
        /// A search's work in the first round. It is short, so that the first findings are shared at once.
        first_budget: f64 = 15e3,
        /// A search's work in a full round, which is long enough that little of it is spent waiting for the others.
        full_budget: f64 = 300e3,
        /// The factor from one round to the next. Rounds are full from the twelfth on.
        budget_growth: f64 = 1.3,
        /// Where evaluations are slow, a full round has room for this many.
        evaluations_in_full_round: f64 = 8.0,
        /// Any round has room for this many. A round shorter than its steps would leave threads idle.
        evaluations_in_any_round: f64 = 2.0,
        /// The searches' share beside the bound's once the best solution has settled.
        settled_search_share: f64 = 0.35,
        /// Above this gap, finishing the relaxation gains more than search_share does.
        wide_gap: f64 = 0.04,
        /// Without any solution, hedging waits for at most so many rounds of the extensive form.
        extensive_first_rounds: usize = 3,
    }
}

pub(in crate::solve) struct Rounds<'run> {
    run: &'run Run,
    hedging: HedgingTurns<'run>,
    searches: Searches<'run>,
    bounding: Bounding<'run>,
    extensive: ExtensiveSlices<'run>,
    history: History,
    /// The least work that each search gets in the next round.
    budget: f64,
    /// What the searches and the bound did in the last round.
    work: f64,
}

impl<'run> Rounds<'run> {
    pub fn new(
        run: &'run Run,
        searches: Searches<'run>,
        extensive: ExtensiveSlices<'run>,
        planes: Option<CuttingPlanes>,
        hedges_exact_copies: bool,
    ) -> Step<Self> {
        let hedging = HedgingTurns::new(run, planes.as_ref(), hedges_exact_copies)?;
        let (bounding, history, budget) = (Bounding::new(run, planes), History::default(), TUNING.first_budget);
        Ok(Self { run, hedging, searches, bounding, extensive, history, budget, work: budget })
    }

    /// Call it once before each round.
    pub fn reason_to_stop(&mut self) -> Option<Status> {
        self.history.record(self.run);
        let grown = TUNING.first_budget * TUNING.budget_growth.powf(self.history.rounds() as f64);
        let has_stalled = self.history.has_stalled(self.run, grown >= TUNING.full_budget);
        self.run.reached_limit().or(has_stalled.then_some(Status::Converged))
    }

    /// Gives exact copies their share of the last round's work. Returns the end of a problem that has no optimum.
    pub fn hedge(&mut self) -> Step<Option<End>> {
        let before = self.hedging.work();
        let is_early = self.history.rounds() <= TUNING.extensive_first_rounds;
        let extensive_goes_first = is_early && self.run.lacks_integer_solution() && self.extensive.run_unopposed();
        if !extensive_goes_first && let Some(end) = self.hedging.take_turn(&mut self.searches, self.work)? {
            return Ok(Some(end));
        }
        self.extensive.compare_with(&self.bounding);
        self.extensive.earn(self.hedging.work() - before);
        Ok(None)
    }

    /// Runs the searches, the work on the bound and a slice of the extensive form side by side.
    pub fn search_and_bound(&mut self) -> Step<()> {
        let (bounding_share, search_share) = self.bounding.shares(self.extensive.is_leading);
        let search_share = search_share.min(self.most_search_share());
        let count = self.run.settings.search.lanes as f64;
        let all_shares = count * (bounding_share + search_share);
        let longest_steps = [
            TUNING.evaluations_in_any_round * self.searches.evaluation_work(),
            self.searches.recombination_work(),
            self.bounding.longest_step / count,
            f64::max(self.extensive.slice(), self.hedging.work_until_turn()) / all_shares,
        ];
        let unit = longest_steps.into_iter().fold(self.budget, f64::max);
        self.extensive.solution_round(all_shares * unit);
        self.work = self.searches.run_round(
            &mut self.bounding,
            &mut self.extensive,
            bounding_share * count * unit,
            search_share * unit,
        )?;
        self.extensive.earn(self.work - all_shares * unit);
        Ok(())
    }

    /// Returns the end of a run that has no optimum to find, or nothing left to do.
    pub fn end_round(&mut self) -> Step<Option<End>> {
        let suspicion = self.extensive.suspicion.take().or(self.searches.saw_unbounded().then_some(Ending::Unbounded));
        if let Some(end) = self.bounding.end_without_optimum(suspicion)? {
            return Ok(Some(end));
        }
        if self.work == 0.0 {
            let (extensive_goes_on, hedging_goes_on) = (self.extensive.run_unopposed(), self.hedging.run_unopposed());
            if !extensive_goes_on && !hedging_goes_on {
                return Ok(Some(Status::Converged.into()));
            }
        }
        self.run.state.end_iteration(if self.searches.is_idle() { Phase::Prove } else { Phase::Polish }, None);
        let full = TUNING.full_budget.max(TUNING.evaluations_in_full_round * self.searches.evaluation_work());
        self.budget = (TUNING.budget_growth * self.budget).min(full);
        Ok(None)
    }

    /// The searches give way to the bound once they gain next to nothing, beside the gap that is left.
    fn most_search_share(&self) -> f64 {
        let strategy = self.run.strategy();
        let (rounds, share) = if self.bounding.is_relaxing() && self.run.state.gap() > TUNING.wide_gap {
            (1, strategy.search_share_beside_relaxation)
        } else {
            let of_run = (strategy.settled_share_of_run * self.history.rounds() as f64) as usize;
            (strategy.settled_rounds.max(of_run), TUNING.settled_search_share)
        };
        if self.history.has_cost_settled(rounds) && !self.run.shape().is_combinatorial { share } else { 1.0 }
    }
}
