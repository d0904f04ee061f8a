//! Runs the search's lanes and the prover side by side, and pools what they find.

use std::sync::Arc;

use super::Phase;
use super::monolith::Monolith;
use super::prover::Prover;
use super::supervisor::Run;
use crate::hedging::FastStart;
use crate::search::{Elite, Lane, Memory, Seed};
use crate::solver::Step;
use crate::workers::{Plan, Point};

/// A search that has overspent sits out at most so many rounds.
const MOST_DEBT_ROUNDS: f64 = 2.0;

struct Searcher {
    memory: Memory,
    /// Work that it may still spend, or has overspent.
    credit: f64,
    is_idle: bool,
}

enum Job<'a, 'run> {
    Prove(&'a mut Prover<'run>, f64),
    Monolith(&'a mut Monolith<'run>),
    Search(usize, &'a mut Searcher),
}

pub(super) struct Lanes<'run> {
    run: &'run Run,
    fast_hedging: Option<&'run FastStart<'run>>,
    searchers: Vec<Searcher>,
    /// The lane that gets the next seed.
    turn: usize,
}

impl<'run> Lanes<'run> {
    /// With `fast_hedging`, runs of hedging are among the first search's moves.
    pub fn new(run: &'run Run, fast_hedging: Option<&'run FastStart<'run>>) -> Self {
        let searcher = |lane| Searcher { memory: Memory::new(run.settings.seed, lane), credit: 0.0, is_idle: false };
        let mut lanes =
            Self { run, fast_hedging, searchers: (0..run.settings.search.lanes).map(searcher).collect(), turn: 0 };
        lanes.share(run.board.best().iter());
        lanes
    }

    pub fn elite(&self) -> &Elite {
        &self.searchers[0].memory.elite
    }

    pub fn pricing_work(&self) -> f64 {
        self.searchers.iter().map(|searcher| searcher.memory.pricing_work).fold(0.0, f64::max)
    }

    /// The most that one search has lately spent on a neighbourhood of the extensive form.
    pub fn recombination_work(&self) -> f64 {
        self.searchers.iter().map(|searcher| searcher.memory.recombination.work).fold(0.0, f64::max)
    }

    pub fn saw_unbounded(&self) -> bool {
        self.searchers.iter().any(|searcher| searcher.memory.saw_unbounded)
    }

    pub fn is_idle(&self) -> bool {
        self.searchers.iter().all(|searcher| searcher.is_idle)
    }

    /// Rounds and prices a point on the whole pool.
    pub fn round_now(&mut self, seed: &Seed, phase: Phase) -> Step<()> {
        self.on_first_lane(phase, |lane| lane.round(seed).map(drop))
    }

    /// Rounds the first stage that has all that any of these has.
    pub fn round_union(&mut self, first_stages: &[Point]) -> Step<()> {
        let union = self.run.force.layout.locks().union(first_stages.iter().map(|point| &point[..]));
        union.map_or(Ok(()), |union| self.round_now(&Seed::at(Arc::new(union)), Phase::Hedge))
    }

    pub fn recombine_from(&mut self, scenario_solutions: Arc<Vec<Point>>) {
        for searcher in &mut self.searchers {
            searcher.memory.recombination.scenario_solutions = Arc::clone(&scenario_solutions);
        }
    }

    pub fn on_first_lane(&mut self, phase: Phase, work: impl FnOnce(&mut Lane) -> Step<()>) -> Step<()> {
        with_lane(self.run, None, 0, &mut self.searchers[0].memory, Some(phase), work)?;
        self.share([].iter());
        Ok(())
    }

    /// As `on_first_lane`, while `beside` runs on the team that proves bounds.
    pub fn on_first_lane_beside(
        &mut self,
        phase: Phase,
        work: impl FnOnce(&mut Lane) -> Step<()> + Send,
        beside: impl FnOnce() -> Step<()> + Send,
    ) -> Step<()> {
        let (run, memory) = (self.run, &mut self.searchers[0].memory);
        let search = || with_lane(run, None, 0, memory, Some(phase), work);
        let jobs: Vec<Box<dyn FnOnce() -> Step<()> + Send>> = vec![Box::new(beside), Box::new(search)];
        run.force.side_by_side(jobs, |job| job()).into_iter().collect::<Step<()>>()?;
        self.share([].iter());
        Ok(())
    }

    /// Gives the lanes a fractional point to round again and again.
    pub fn round_from(&mut self, point: &Point) {
        self.searchers.iter_mut().for_each(|searcher| searcher.memory.fractional = Some(Arc::clone(point)));
    }

    /// Urgent seeds have a turn of their own, and the latest goes first. Others wait in line.
    pub fn sow(&mut self, seed: Seed, urgent: bool) {
        self.turn = (self.turn + 1) % self.searchers.len();
        self.searchers[self.turn].memory.sow(seed, urgent);
    }

    /// `proving` is the prover's budget, and `searching` that of each search. Returns the work done, apart from the monolith's.
    pub fn run_round(
        &mut self,
        prover: &mut Prover<'run>,
        monolith: &mut Monolith<'run>,
        proving: f64,
        searching: f64,
    ) -> Step<f64> {
        let run = self.run;
        for searcher in &mut self.searchers {
            let saved = if searcher.is_idle { 0.0 } else { searcher.credit.max(-MOST_DEBT_ROUNDS * searching) };
            searcher.credit = saved + searching;
        }
        let searches = self.searchers.iter_mut().enumerate().map(|(lane, searcher)| Job::Search(lane, searcher));
        let jobs = [Job::Prove(prover, proving), Job::Monolith(monolith)].into_iter().chain(searches).collect();
        let (best, fast_hedging) = (run.board.best(), self.fast_hedging);
        let works = run.force.side_by_side(jobs, |job| match job {
            Job::Prove(prover, budget) => prover.work(budget, best.clone()),
            Job::Monolith(monolith) => monolith.work(best.as_deref()).map(|()| 0.0),
            Job::Search(lane, searcher) => search(run, fast_hedging.filter(|_| lane == 0), lane, searcher),
        });
        let work = works.into_iter().sum::<Step<f64>>()?;
        let (plans, seeds) = prover.take_findings();
        self.share(plans.iter().chain(&monolith.plan.take()));
        prover.fractional.take().iter().for_each(|point| self.round_from(point));
        seeds.into_iter().for_each(|seed| self.sow(seed, false));
        self.searchers.iter_mut().for_each(|searcher| searcher.memory.end_round());
        Ok(if self.is_idle() { work } else { work.max(1.0) })
    }

    fn share<'a>(&mut self, plans: impl Iterator<Item = &'a Arc<Plan>>) {
        let (layout, mut all) = (&*self.run.force.layout, Elite::default());
        self.searchers.iter().for_each(|searcher| all.merge(layout, &searcher.memory.elite));
        plans.for_each(|plan| all.offer(layout, plan));
        self.searchers.iter_mut().for_each(|searcher| searcher.memory.elite.merge(layout, &all));
    }
}

fn search(
    run: &Run,
    fast_hedging: Option<&FastStart>,
    lane: usize,
    Searcher { memory, credit, is_idle }: &mut Searcher,
) -> Step<f64> {
    with_lane(run, fast_hedging, lane, memory, None, |lane| {
        *is_idle = false;
        while !*is_idle && *credit - lane.team.work() > lane.memory.pricing_work {
            run.clock.check()?;
            *is_idle = !lane.try_a_move()?;
        }
        *credit -= lane.team.work();
        Ok(lane.team.work())
    })
}

fn with_lane<T>(
    run: &Run,
    fast_hedging: Option<&FastStart>,
    lane: usize,
    memory: &mut Memory,
    phase: Option<Phase>,
    work: impl FnOnce(&mut Lane) -> Step<T>,
) -> Step<T> {
    let on_plan = |plan: &Arc<Plan>, polished: bool| {
        run.board.offer(plan, phase.unwrap_or(if polished { Phase::Polish } else { Phase::Round }));
    };
    let (team, settings, shape) = (run.force.team(1 + lane), &run.settings, run.shape());
    let done = work(&mut Lane { team, memory, settings, shape, fast_hedging, on_plan: &on_plan, polishing: false });
    let mut state = run.board.state();
    state.candidates += std::mem::take(&mut memory.candidates);
    state.infeasible_candidates += std::mem::take(&mut memory.infeasible_candidates);
    done
}
