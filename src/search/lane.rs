//! One line of search. Lanes run side by side for a round, and share their plans only between rounds.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::recombination::Recombination;
use super::rounding::Yielding;
use super::{Bandit, Elite};
use crate::hedging::{FastCoordinator, FastStart, ScheduleSearch};
use crate::program::tolerance;
use crate::program::{Random, Recourse};
use crate::settings::Settings;
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{Block, Care, CutKind, Plan, Point, Shape, Team};

/// A point to make a plan of.
#[derive(Clone)]
pub(crate) struct Seed {
    pub point: Point,
    /// By branch, a recourse whose pattern is worth restocking for.
    pub patterns: Option<Arc<Vec<Recourse>>>,
}

impl Seed {
    pub fn at(point: Point) -> Self {
        Self { point, patterns: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Move {
    /// The latest of the urgent seeds.
    Urgent,
    /// The next seed that waits.
    Seed,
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
    Move::Seed,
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
        /// The chance that a move starts from the best plan, and failing that from the next best, and so on.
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

/// What a lane keeps from round to round.
pub(crate) struct Memory {
    pub elite: Elite,
    pub candidates: usize,
    pub infeasible_candidates: usize,
    pub saw_unbounded: bool,
    /// What it last took to price a plan.
    pub pricing_work: f64,
    pub fractional: Option<Point>,
    pub recombination: Recombination,
    seeds: VecDeque<Seed>,
    urgent_seeds: VecDeque<Seed>,
    pub(super) random: Random,
    pub(super) roundings: usize,
    /// The branches or groups that a block sets free.
    pub(super) block_size: f64,
    pub(super) hedging: Option<FastCoordinator>,
    pub(super) schedules: Option<ScheduleSearch>,
    bandit: Bandit,
}

impl Memory {
    pub fn new(seed: u64, lane: usize) -> Self {
        let mut random = Random::seed_from_u64(seed);
        random.set_stream(lane as u64);
        Self {
            elite: Elite::default(),
            candidates: 0,
            infeasible_candidates: 0,
            saw_unbounded: false,
            pricing_work: 0.0,
            fractional: None,
            recombination: Recombination::new(),
            seeds: VecDeque::new(),
            urgent_seeds: VecDeque::new(),
            random,
            roundings: lane,
            block_size: TUNING.first_block_size,
            hedging: None,
            schedules: None,
            bandit: Bandit::new(MOVES.len()),
        }
    }

    pub fn sow(&mut self, seed: Seed, urgent: bool) {
        if urgent {
            self.urgent_seeds.push_front(seed);
            self.urgent_seeds.truncate(TUNING.most_urgent);
        } else if self.seeds.len() < TUNING.most_starts {
            self.seeds.push_back(seed);
        }
    }

    pub fn end_round(&mut self) {
        self.bandit.forget_a_little();
    }
}

pub(crate) struct Lane<'a> {
    pub team: Team<'a>,
    pub memory: &'a mut Memory,
    pub settings: &'a Settings,
    pub shape: Shape,
    pub fast_hedging: Option<&'a FastStart<'a>>,
    /// Told of each plan that is the lane's best, and whether it was polished.
    pub on_plan: &'a (dyn Fn(&Arc<Plan>, bool) + Sync),
    pub polishing: bool,
}

impl Lane<'_> {
    pub(super) fn keep(&mut self, plan: Plan) -> Step<Arc<Plan>> {
        let plan = Arc::new(self.team.trimmed(plan, self.memory.elite.cost())?);
        if plan.cost < self.memory.elite.cost() {
            (self.on_plan)(&plan, self.polishing);
        }
        self.memory.elite.offer(self.team.layout, &plan);
        Ok(plan)
    }

    /// Rounds and prices a point, and no more.
    pub fn round(&mut self, seed: &Seed) -> Step<Option<Arc<Plan>>> {
        self.polishing = false;
        let (layout, target) = (self.team.layout, self.rounded(&seed.point));
        let mut hints = seed
            .patterns
            .as_ref()
            .map(|patterns| Plan::of_patterns(layout, Arc::new(target.clone()), patterns.to_vec()));
        let key = layout.first_stage().integer_key(&target);
        if !self.shape.first_stage_continuous && self.memory.elite.visit(key) > 0 {
            return Ok(None);
        }
        if let Some(hints) = hints.as_mut().filter(|_| self.settings.search.polish && self.shape.first_stage_continuous)
        {
            let usable =
                !layout.strategy().refits_by_cuts || layout.first_stage().violation(&target) <= tolerance::UNMENDED;
            let restocked = if usable { self.best_for_patterns(hints, TUNING.start_tolerance)? } else { None };
            hints.point = restocked.unwrap_or(Arc::clone(&hints.point));
        }
        self.price_near(hints.as_ref().map_or(&target, |hints| &hints.point), Yielding::Continuous, hints.as_ref())
    }

    /// For a first stage that is known to be good, so that a glance would only overstate its cost.
    pub fn evaluate_closely(&mut self, point: &Point) -> Step<()> {
        self.memory.candidates += 1;
        self.team.price(point, None, Care::Search)?.plan().map(|plan| self.keep(plan)).transpose().map(drop)
    }

    fn grow(&mut self, seed: &Seed) -> Step<()> {
        let plan = self.round(seed)?;
        self.polishing = true;
        plan.map(|plan| self.descend(plan)).transpose().map(drop)
    }

    /// Polishes the best plan until `work` is spent or nothing is left to polish.
    pub fn polish_best(&mut self, work: f64) -> Step<()> {
        let (Some(best), end) = (self.memory.elite.best().cloned(), self.team.work() + work) else { return Ok(()) };
        self.polishing = true;
        let layout = self.team.layout;
        if self.can_recombine() {
            return self.recombine(&best);
        }
        if !self.shape.integer_recourse || !self.shape.first_stage_continuous {
            let first_stage = layout.first_stage().with_integers_fixed(&best.point);
            let block = Block::free(layout, first_stage, 0..layout.branches.len(), Some(&best), Effort::EXACT);
            let polished = if self.shape.first_stage_continuous { self.team.whole_block(block)?.2 } else { None };
            return polished.map(|plan| self.keep(plan)).transpose().map(drop);
        }
        let mut plan = self.descend(best)?;
        while self.team.work() < end && self.memory.block_size < self.team.layout.branches.len() as f64 {
            plan = Some(self.polish(&plan)?).filter(|polished| polished.cost < plan.cost).unwrap_or(plan);
        }
        Ok(())
    }

    /// Tries the move whose turn it is. Returns whether there was one to try.
    pub fn try_a_move(&mut self) -> Step<bool> {
        let (search, shape) = (&self.settings.search, self.shape);
        let (has_seeds, has_fractional) = (!self.memory.seeds.is_empty(), self.memory.fractional.is_some());
        let has_urgent = !self.memory.urgent_seeds.is_empty();
        let most_roundings = self.team.layout.strategy().most_roundings;
        let (elite, can_recombine) = (self.memory.elite.plans().count(), self.can_recombine());
        let can_refit = shape.first_stage_continuous && shape.integer_recourse;
        let allowed = |arm: usize| match MOVES[arm] {
            Move::Urgent => has_urgent,
            Move::Seed => has_seeds,
            Move::Round => has_fractional && shape.first_stage_integers && self.memory.roundings < most_roundings,
            Move::Recombine => search.polish && can_recombine && elite > 0,
            Move::Neighbour => search.neighbours && shape.first_stage_integers && elite > 0,
            Move::Shake => search.neighbours && can_refit && elite > 0,
            Move::Blend => search.neighbours && can_refit && elite > 1,
            Move::Polish => search.polish && can_refit && elite > 0,
            Move::Hedge => self.fast_hedging.is_some(),
        };
        let Some(arm) = self.memory.bandit.choose(allowed) else { return Ok(false) };
        let (work, costs) = (self.team.work(), self.leading_costs());
        self.polishing = true;
        self.make(MOVES[arm])?;
        self.team.charge(TUNING.move_work);
        let gain = ((costs - self.leading_costs()) / costs.abs()).clamp(0.0, TUNING.largest_gain).sqrt();
        let favour = match MOVES[arm] {
            Move::Hedge => TUNING.hedging_favour,
            Move::Recombine => TUNING.recombination_favour,
            _ => 1.0,
        };
        self.memory.bandit.record(arm, gain, (self.team.work() - work) / favour);
        Ok(true)
    }

    /// Falls when the best plan improves, and by less when one of its rivals does.
    fn leading_costs(&self) -> f64 {
        let mut costs = self.memory.elite.plans().map(|plan| plan.cost);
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
        let seed = match step {
            Move::Urgent => self.memory.urgent_seeds.pop_front(),
            Move::Seed => self.memory.seeds.pop_front(),
            Move::Round => self.memory.fractional.clone().map(Seed::at),
            _ => None,
        };
        if let Some(seed) = seed {
            self.memory.roundings += usize::from(step == Move::Round);
            return self.grow(&seed);
        }
        if step == Move::Hedge {
            return self.hedge();
        }
        let Some(parent) = self.memory.elite.pick(
            if step == Move::Recombine { TUNING.recombination_greed } else { TUNING.greed },
            &mut self.memory.random,
        ) else {
            return Ok(());
        };
        let (model, neighbours) = (self.team.layout.first_stage(), self.team.layout.methods().neighbours());
        let start = match step {
            Move::Urgent | Move::Seed | Move::Round | Move::Hedge => None,
            Move::Recombine => return self.recombine(&parent),
            Move::Polish => return self.polish(&parent).map(drop),
            Move::Neighbour => self.try_neighbour(&parent)?,
            Move::Shake => {
                let target = neighbours.shake(model, &parent.point, &mut self.memory.random);
                self.price_near(&target, Yielding::Integers, Some(&parent))?
            }
            Move::Blend => {
                let other = self
                    .memory
                    .elite
                    .pick(TUNING.partner_greed, &mut self.memory.random)
                    .unwrap_or(Arc::clone(&parent));
                let share = self.memory.random.random_range(TUNING.blend_shares);
                let blend = neighbours.blend(&parent.point, &other.point, share, &mut self.memory.random);
                let target = self.rounded(&blend);
                self.price_near(&target, Yielding::Integers, Some(&parent))?
            }
        };
        start.map(|start| self.descend(start)).transpose().map(drop)
    }

    fn try_neighbour(&mut self, parent: &Plan) -> Step<Option<Arc<Plan>>> {
        let layout = self.team.layout;
        let target =
            layout.methods().neighbours().neighbour(layout.first_stage(), &parent.point, &mut self.memory.random);
        let Some(mut point) = self.mend(&target, Yielding::Continuous, &[])? else { return Ok(None) };
        let visits = self.memory.elite.visit(layout.first_stage().integer_key(&point));
        let mut tries_again =
            || self.shape.first_stage_continuous && self.memory.random.random_bool(1.0 / (1 + visits) as f64);
        if visits > 0 && !tries_again() {
            return Ok(None);
        }
        if layout.strategy().refits_by_cuts && self.memory.random.random_bool(TUNING.neighbour_refit_chance) {
            let cutoff = self.memory.elite.cost();
            let planes = self.restock(&point, |_| CutKind::FixedIntegers, TUNING.neighbour_tolerance, cutoff)?;
            let Some((relaxed, _)) = planes.core.filter(|_| planes.bound < cutoff) else { return Ok(None) };
            point = Arc::new(layout.tidy(&relaxed));
        }
        self.price_near(&point, Yielding::Continuous, Some(parent))
    }
}
