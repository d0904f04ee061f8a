//! One line of search. Searches run side by side for a round, and share their solutions only between rounds.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::recombination::Recombination;
use super::rounding::Yielding;
use super::{Bandit, Elite};
use crate::hedging::{FastCoordinator, FastStart, ScheduleSearch};
use crate::program::{Random, Recourse, tolerance};
use crate::settings::Settings;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Accuracy, Block, CutKind, FirstStage, PoolClient, Shape, Solution};

/// A point to make a solution of.
#[derive(Clone)]
pub(crate) struct Start {
    pub first_stage: FirstStage,
    /// By subtree, a recourse whose pattern is worth refitting for.
    pub patterns: Option<Arc<Vec<Recourse>>>,
}

impl Start {
    pub fn at(first_stage: FirstStage) -> Self {
        Self { first_stage, patterns: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Move {
    /// The latest of the urgent starts.
    Urgent,
    /// The next start that waits.
    Start,
    /// Another rounding of the fractional point.
    Round,
    /// The extensive form over the integers that the scenarios dispute.
    Recombine,
    Neighbour,
    Shake,
    Blend,
    Polish,
    /// A slice of a run of hedging with fast copies.
    Hedge,
}

const MOVES: [Move; 9] = [
    Move::Urgent,
    Move::Start,
    Move::Round,
    Move::Recombine,
    Move::Neighbour,
    Move::Shake,
    Move::Blend,
    Move::Polish,
    Move::Hedge,
];

tuning! {
    /// How a search chooses its moves. The benchmarks are the suites `hedging`, `ablation` and `others`.
    struct SearchTuning {
        /// Hedging's work counts this many times less. A run gains nothing until it ends, and would otherwise hardly
        /// get a turn.
        hedging_favour: f64 = 12.0,
        /// The same for recombination, whose few large gains count for no more than small ones.
        recombination_favour: f64 = 30.0,
        /// The chance that a move starts from the best solution, and failing that from the next best, and so on.
        greed: f64 = 0.4,
        /// The same for recombination, which is too dear to spend on poor solutions.
        recombination_greed: f64 = 0.8,
        /// Further starts are dropped while this many wait.
        most_starts: usize = 300,
        /// Only this many of the latest urgent starts are kept, since older ones are out of date.
        most_urgent: usize = 4,
        /// The greed for the second solution of a blend, which should differ from the first.
        partner_greed: f64 = 0.15,
        /// How much of that second solution a blend takes.
        blend_shares: Range<f64> = 0.2..0.6,
        /// A gain counts up to this share of the cost. The first gains are huge and say little about the later ones.
        largest_gain: f64 = 1e-3,
        /// What a gain counts for in the best solution, and in its nearest rivals.
        leading_weights: [f64; 4] = [1.0, 0.3, 0.2, 0.1],
        /// The least that a move is charged, so that a round ends even if moves cost nothing.
        move_work: f64 = 20.0,
        /// The subtrees that the first block of the polish sets free.
        first_block_size: f64 = 2.0,
        /// A start is refitted to its patterns within this share of the cost.
        start_tolerance: f64 = 1e-4,
        /// The chance that a neighbour is refitted by cuts first. That is dearer, and rules out hopeless ones.
        neighbour_refit_chance: f64 = 0.5,
        /// That refit is solved to this share of the cost.
        neighbour_tolerance: f64 = 5e-4,
    }
}

/// What a search keeps from round to round.
pub(crate) struct SearchState {
    pub elite: Elite,
    pub candidates: usize,
    pub infeasible_candidates: usize,
    pub saw_unbounded: bool,
    /// What it last took to evaluate a solution.
    pub evaluation_work: f64,
    pub fractional: Option<FirstStage>,
    pub recombination: Recombination,
    starts: VecDeque<Start>,
    urgent_starts: VecDeque<Start>,
    pub(super) random: Random,
    pub(super) roundings: usize,
    /// The subtrees or groups that a block sets free.
    pub(super) block_size: f64,
    pub(super) hedging: Option<FastCoordinator>,
    pub(super) schedules: Option<ScheduleSearch>,
    bandit: Bandit,
}

impl SearchState {
    pub fn new(seed: u64, index: usize) -> Self {
        let mut random = Random::seed_from_u64(seed);
        random.set_stream(index as u64);
        Self {
            elite: Elite::default(),
            candidates: 0,
            infeasible_candidates: 0,
            saw_unbounded: false,
            evaluation_work: 0.0,
            fractional: None,
            recombination: Recombination::new(),
            starts: VecDeque::new(),
            urgent_starts: VecDeque::new(),
            random,
            roundings: index,
            block_size: TUNING.first_block_size,
            hedging: None,
            schedules: None,
            bandit: Bandit::new(MOVES.len()),
        }
    }

    pub fn add_start(&mut self, start: Start, urgent: bool) {
        if urgent {
            self.urgent_starts.push_front(start);
            self.urgent_starts.truncate(TUNING.most_urgent);
        } else if self.starts.len() < TUNING.most_starts {
            self.starts.push_back(start);
        }
    }

    pub fn end_round(&mut self) {
        self.bandit.forget_a_little();
    }
}

pub(crate) struct Search<'a> {
    pub client: PoolClient<'a>,
    pub state: &'a mut SearchState,
    pub settings: &'a Settings,
    pub shape: Shape,
    pub fast_hedging: Option<&'a FastStart<'a>>,
    /// Told of each solution that is the search's best, and whether it was polished.
    pub on_solution: &'a (dyn Fn(&Arc<Solution>, bool) + Sync),
    pub polishing: bool,
}

impl Search<'_> {
    pub(super) fn keep(&mut self, solution: Solution) -> Step<Arc<Solution>> {
        let solution = Arc::new(self.client.trimmed(solution, self.state.elite.cost())?);
        if solution.cost < self.state.elite.cost() {
            (self.on_solution)(&solution, self.polishing);
        }
        self.state.elite.offer(self.client.layout, &solution);
        Ok(solution)
    }

    /// Rounds and evaluates a point, and no more.
    pub fn round(&mut self, start: &Start) -> Step<Option<Arc<Solution>>> {
        self.polishing = false;
        let (layout, target) = (self.client.layout, self.rounded(&start.first_stage));
        let mut hints = start
            .patterns
            .as_ref()
            .map(|patterns| Solution::of_patterns(layout, Arc::new(target.clone()), patterns.to_vec()));
        let key = layout.first_stage().integer_key(&target);
        if !self.shape.first_stage_continuous && self.state.elite.visit(key) > 0 {
            return Ok(None);
        }
        if let Some(hints) = hints.as_mut().filter(|_| self.settings.search.polish && self.shape.first_stage_continuous)
        {
            let usable =
                !layout.strategy().refits_by_cuts || layout.first_stage().violation(&target) <= tolerance::UNREPAIRED;
            let refitted = if usable { self.best_for_patterns(hints, TUNING.start_tolerance)? } else { None };
            hints.first_stage = refitted.unwrap_or(Arc::clone(&hints.first_stage));
        }
        self.evaluate_near(
            hints.as_ref().map_or(&target, |hints| &hints.first_stage),
            Yielding::Continuous,
            hints.as_ref(),
        )
    }

    /// For a first stage that is known to be good, so that a rough evaluation would only overstate its cost.
    pub fn evaluate_closely(&mut self, first_stage: &FirstStage) -> Step<()> {
        self.state.candidates += 1;
        self.client
            .evaluate(first_stage, None, Accuracy::Close)?
            .solution()
            .map(|solution| self.keep(solution))
            .transpose()
            .map(drop)
    }

    fn round_and_descend(&mut self, start: &Start) -> Step<()> {
        let solution = self.round(start)?;
        self.polishing = true;
        solution.map(|solution| self.descend(solution)).transpose().map(drop)
    }

    /// Polishes the best solution until `work` is spent or nothing is left to polish.
    pub fn polish_best(&mut self, work: f64) -> Step<()> {
        let (Some(best), end) = (self.state.elite.best().cloned(), self.client.work() + work) else { return Ok(()) };
        self.polishing = true;
        let layout = self.client.layout;
        if self.can_recombine() {
            return self.recombine(&best);
        }
        if !self.shape.integer_recourse || !self.shape.first_stage_continuous {
            let first_stage = layout.first_stage().with_integers_fixed(&best.first_stage);
            let block = Block::free(layout, first_stage, 0..layout.subtrees.len(), Some(&best), Effort::EXACT);
            let polished = if self.shape.first_stage_continuous { self.client.whole_block(block)?.2 } else { None };
            return polished.map(|solution| self.keep(solution)).transpose().map(drop);
        }
        let mut solution = self.descend(best)?;
        while self.client.work() < end && self.state.block_size < self.client.layout.subtrees.len() as f64 {
            solution =
                Some(self.polish(&solution)?).filter(|polished| polished.cost < solution.cost).unwrap_or(solution);
        }
        Ok(())
    }

    /// Tries the move whose turn it is. Returns whether there was one to try.
    pub fn try_a_move(&mut self) -> Step<bool> {
        let (allows, shape) = (&self.settings.search, self.shape);
        let (has_starts, has_fractional) = (!self.state.starts.is_empty(), self.state.fractional.is_some());
        let has_urgent = !self.state.urgent_starts.is_empty();
        let most_roundings = self.client.layout.strategy().most_roundings;
        let (elite, can_recombine) = (self.state.elite.solutions().count(), self.can_recombine());
        let can_refit = shape.first_stage_continuous && shape.integer_recourse;
        let allowed = |arm: usize| match MOVES[arm] {
            Move::Urgent => has_urgent,
            Move::Start => has_starts,
            Move::Round => has_fractional && shape.first_stage_integers && self.state.roundings < most_roundings,
            Move::Recombine => allows.polish && can_recombine && elite > 0,
            Move::Neighbour => allows.neighbours && shape.first_stage_integers && elite > 0,
            Move::Shake => allows.neighbours && can_refit && elite > 0,
            Move::Blend => allows.neighbours && can_refit && elite > 1,
            Move::Polish => allows.polish && can_refit && elite > 0,
            Move::Hedge => self.fast_hedging.is_some(),
        };
        let Some(arm) = self.state.bandit.choose(allowed) else { return Ok(false) };
        let (work, costs) = (self.client.work(), self.leading_costs());
        self.polishing = true;
        self.make(MOVES[arm])?;
        self.client.charge(TUNING.move_work);
        let gain = ((costs - self.leading_costs()) / costs.abs()).clamp(0.0, TUNING.largest_gain).sqrt();
        let favour = match MOVES[arm] {
            Move::Hedge => TUNING.hedging_favour,
            Move::Recombine => TUNING.recombination_favour,
            _ => 1.0,
        };
        self.state.bandit.record(arm, gain, (self.client.work() - work) / favour);
        Ok(true)
    }

    /// Falls when the best solution improves, and by less when one of its rivals does.
    fn leading_costs(&self) -> f64 {
        let mut costs = self.state.elite.solutions().map(|solution| solution.cost);
        let mut last = 0.0;
        TUNING
            .leading_weights
            .into_iter()
            .map(|weight| {
                last = costs.next().unwrap_or(last);
                weight * last
            })
            .sum()
    }

    fn make(&mut self, step: Move) -> Step<()> {
        let start = match step {
            Move::Urgent => self.state.urgent_starts.pop_front(),
            Move::Start => self.state.starts.pop_front(),
            Move::Round => self.state.fractional.clone().map(Start::at),
            _ => None,
        };
        if let Some(start) = start {
            self.state.roundings += usize::from(step == Move::Round);
            return self.round_and_descend(&start);
        }
        if step == Move::Hedge {
            return self.hedge();
        }
        let Some(parent) = self.state.elite.pick(
            if step == Move::Recombine { TUNING.recombination_greed } else { TUNING.greed },
            &mut self.state.random,
        ) else {
            return Ok(());
        };
        let (model, neighbours) = (self.client.layout.first_stage(), self.client.layout.methods().neighbours());
        let found = match step {
            Move::Urgent | Move::Start | Move::Round | Move::Hedge => None,
            Move::Recombine => return self.recombine(&parent),
            Move::Polish => return self.polish(&parent).map(drop),
            Move::Neighbour => self.try_neighbour(&parent)?,
            Move::Shake => {
                let target = neighbours.shake(model, &parent.first_stage, &mut self.state.random);
                self.evaluate_near(&target, Yielding::Integers, Some(&parent))?
            }
            Move::Blend => {
                let other =
                    self.state.elite.pick(TUNING.partner_greed, &mut self.state.random).unwrap_or(Arc::clone(&parent));
                let share = self.state.random.random_range(TUNING.blend_shares);
                let blend = neighbours.blend(&parent.first_stage, &other.first_stage, share, &mut self.state.random);
                let target = self.rounded(&blend);
                self.evaluate_near(&target, Yielding::Integers, Some(&parent))?
            }
        };
        found.map(|found| self.descend(found)).transpose().map(drop)
    }

    fn try_neighbour(&mut self, parent: &Solution) -> Step<Option<Arc<Solution>>> {
        let layout = self.client.layout;
        let target =
            layout.methods().neighbours().neighbour(layout.first_stage(), &parent.first_stage, &mut self.state.random);
        let Some(mut first_stage) = self.repair(&target, Yielding::Continuous, &[])? else { return Ok(None) };
        let visits = self.state.elite.visit(layout.first_stage().integer_key(&first_stage));
        let mut tries_again =
            || self.shape.first_stage_continuous && self.state.random.random_bool(1.0 / (1 + visits) as f64);
        if visits > 0 && !tries_again() {
            return Ok(None);
        }
        if layout.strategy().refits_by_cuts && self.state.random.random_bool(TUNING.neighbour_refit_chance) {
            let cutoff = self.state.elite.cost();
            let planes = self.refit(&first_stage, |_| CutKind::FixedIntegers, TUNING.neighbour_tolerance, cutoff)?;
            let Some((relaxed, _)) = planes.core.filter(|_| planes.bound < cutoff) else { return Ok(None) };
            first_stage = Arc::new(layout.tidy(&relaxed));
        }
        self.evaluate_near(&first_stage, Yielding::Continuous, Some(parent))
    }
}
