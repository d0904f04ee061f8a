//! Runs the searches and the work on the bound side by side, and pools what they find.

use std::sync::Arc;

use super::bounding::Bounding;
use super::extensive_slices::ExtensiveSlices;
use crate::hedging::FastStart;
use crate::search::{Elite, Search, SearchState, Start};
use crate::solve::Phase;
use crate::solve::supervisor::Run;
use crate::solver::Step;
use crate::workers::{FirstStage, Solution};

/// A search that has overspent sits out at most so many rounds.
const MOST_DEBT_ROUNDS: f64 = 2.0;

struct Searcher {
    state: SearchState,
    /// Work that it may still spend, or has overspent.
    credit: f64,
    is_idle: bool,
}

enum Job<'a, 'run> {
    Prove(&'a mut Bounding<'run>, f64),
    ExtensiveSlices(&'a mut ExtensiveSlices<'run>),
    Search(usize, &'a mut Searcher),
}

pub(in crate::solve) struct Searches<'run> {
    run: &'run Run,
    fast_hedging: Option<&'run FastStart<'run>>,
    searchers: Vec<Searcher>,
    /// The search that gets the next start.
    turn: usize,
}

impl<'run> Searches<'run> {
    /// With `fast_hedging`, runs of hedging are among the first search's moves.
    pub fn new(run: &'run Run, fast_hedging: Option<&'run FastStart<'run>>) -> Self {
        let searcher =
            |index| Searcher { state: SearchState::new(run.settings.seed, index), credit: 0.0, is_idle: false };
        let mut searches =
            Self { run, fast_hedging, searchers: (0..run.settings.search.lanes).map(searcher).collect(), turn: 0 };
        searches.share(run.state.best().iter());
        searches
    }

    pub fn elite(&self) -> &Elite {
        &self.searchers[0].state.elite
    }

    pub fn evaluation_work(&self) -> f64 {
        self.searchers.iter().map(|searcher| searcher.state.evaluation_work).fold(0.0, f64::max)
    }

    /// The most that one search has lately spent on a neighbourhood of the extensive form.
    pub fn recombination_work(&self) -> f64 {
        self.searchers.iter().map(|searcher| searcher.state.recombination.work).fold(0.0, f64::max)
    }

    pub fn saw_unbounded(&self) -> bool {
        self.searchers.iter().any(|searcher| searcher.state.saw_unbounded)
    }

    pub fn is_idle(&self) -> bool {
        self.searchers.iter().all(|searcher| searcher.is_idle)
    }

    /// Rounds and evaluates a point on the whole pool.
    pub fn round_now(&mut self, start: &Start, phase: Phase) -> Step<()> {
        self.on_first_search(phase, |search| search.round(start).map(drop))
    }

    /// Rounds the first stage that has all that any of these has.
    pub fn round_union(&mut self, first_stages: &[FirstStage]) -> Step<()> {
        let union = self.run.workers.layout.locks().union(first_stages.iter().map(|first_stage| &first_stage[..]));
        union.map_or(Ok(()), |union| self.round_now(&Start::at(Arc::new(union)), Phase::Hedge))
    }

    pub fn recombine_from(&mut self, scenario_solutions: Arc<Vec<FirstStage>>) {
        for searcher in &mut self.searchers {
            searcher.state.recombination.scenario_solutions = Arc::clone(&scenario_solutions);
        }
    }

    pub fn on_first_search(&mut self, phase: Phase, work: impl FnOnce(&mut Search) -> Step<()>) -> Step<()> {
        with_search(self.run, None, 0, &mut self.searchers[0].state, Some(phase), work)?;
        self.share([].iter());
        Ok(())
    }

    /// As `on_first_search`, while `beside` runs on the client that proves bounds.
    pub fn on_first_search_beside(
        &mut self,
        phase: Phase,
        work: impl FnOnce(&mut Search) -> Step<()> + Send,
        beside: impl FnOnce() -> Step<()> + Send,
    ) -> Step<()> {
        let (run, state) = (self.run, &mut self.searchers[0].state);
        let first = || with_search(run, None, 0, state, Some(phase), work);
        let jobs: Vec<Box<dyn FnOnce() -> Step<()> + Send>> = vec![Box::new(beside), Box::new(first)];
        run.workers.side_by_side(jobs, |job| job()).into_iter().collect::<Step<()>>()?;
        self.share([].iter());
        Ok(())
    }

    /// Gives the searches a fractional point to round again and again.
    pub fn round_from(&mut self, first_stage: &FirstStage) {
        self.searchers.iter_mut().for_each(|searcher| searcher.state.fractional = Some(Arc::clone(first_stage)));
    }

    /// Urgent starts have a turn of their own, and the latest goes first. Others wait in line.
    pub fn add_start(&mut self, start: Start, urgent: bool) {
        self.turn = (self.turn + 1) % self.searchers.len();
        self.searchers[self.turn].state.add_start(start, urgent);
    }

    /// The budgets are that of the bound, and that of each search. Returns the work done, apart from the extensive
    /// form's.
    pub fn run_round(
        &mut self,
        bounding: &mut Bounding<'run>,
        extensive: &mut ExtensiveSlices<'run>,
        bounding_budget: f64,
        search_budget: f64,
    ) -> Step<f64> {
        let run = self.run;
        for searcher in &mut self.searchers {
            let saved = if searcher.is_idle { 0.0 } else { searcher.credit.max(-MOST_DEBT_ROUNDS * search_budget) };
            searcher.credit = saved + search_budget;
        }
        let searching_jobs =
            self.searchers.iter_mut().enumerate().map(|(index, searcher)| Job::Search(index, searcher));
        let jobs = [Job::Prove(bounding, bounding_budget), Job::ExtensiveSlices(extensive)]
            .into_iter()
            .chain(searching_jobs)
            .collect();
        let (best, fast_hedging) = (run.state.best(), self.fast_hedging);
        let works = run.workers.side_by_side(jobs, |job| match job {
            Job::Prove(bounding, budget) => bounding.work(budget, best.clone()),
            Job::ExtensiveSlices(extensive) => extensive.work(best.as_deref()).map(|()| 0.0),
            Job::Search(index, searcher) => spend_credit(run, fast_hedging.filter(|_| index == 0), index, searcher),
        });
        let work = works.into_iter().sum::<Step<f64>>()?;
        let (solutions, starts) = bounding.take_findings();
        self.share(solutions.iter().chain(&extensive.solution.take()));
        bounding.fractional.take().iter().for_each(|first_stage| self.round_from(first_stage));
        starts.into_iter().for_each(|start| self.add_start(start, false));
        self.searchers.iter_mut().for_each(|searcher| searcher.state.end_round());
        Ok(if self.is_idle() { work } else { work.max(1.0) })
    }

    fn share<'a>(&mut self, solutions: impl Iterator<Item = &'a Arc<Solution>>) {
        let (layout, mut all) = (&*self.run.workers.layout, Elite::default());
        self.searchers.iter().for_each(|searcher| all.merge(layout, &searcher.state.elite));
        solutions.for_each(|solution| all.offer(layout, solution));
        self.searchers.iter_mut().for_each(|searcher| searcher.state.elite.merge(layout, &all));
    }
}

fn spend_credit(
    run: &Run,
    fast_hedging: Option<&FastStart>,
    index: usize,
    Searcher { state, credit, is_idle }: &mut Searcher,
) -> Step<f64> {
    with_search(run, fast_hedging, index, state, None, |search| {
        *is_idle = false;
        while !*is_idle && *credit - search.client.work() > search.state.evaluation_work {
            run.clock.check()?;
            *is_idle = !search.try_a_move()?;
        }
        *credit -= search.client.work();
        Ok(search.client.work())
    })
}

fn with_search<T>(
    run: &Run,
    fast_hedging: Option<&FastStart>,
    index: usize,
    state: &mut SearchState,
    phase: Option<Phase>,
    work: impl FnOnce(&mut Search) -> Step<T>,
) -> Step<T> {
    let on_solution = |solution: &Arc<Solution>, polished: bool| {
        run.state.offer(solution, phase.unwrap_or(if polished { Phase::Polish } else { Phase::Round }));
    };
    let (client, settings, shape) = (run.workers.client(1 + index), &run.settings, run.shape());
    let done =
        work(&mut Search { client, state, settings, shape, fast_hedging, on_solution: &on_solution, polishing: false });
    let mut record = run.state.lock();
    record.candidates += std::mem::take(&mut state.candidates);
    record.infeasible_candidates += std::mem::take(&mut state.infeasible_candidates);
    done
}
