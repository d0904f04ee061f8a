//! The tree's whole points. Each waits at its relaxed cost until it is the lowest, and only then is priced.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::master::{Bounds, Master, Under};
use super::node::Ranked;
use crate::program::IntegerKey;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{Block, Care, Cut, Plan, Point, Pricing, Shape, Team, Verdict};

tuning! {
    /// The extensive form under a leaf's integers.
    struct LeafTuning {
        /// The first attempt has only this many nodes of plain branching, which closes most leaves.
        first_nodes: usize = 20,
        /// HiGHS's work in later attempts grows from this.
        highs_work: f64 = 1e5,
        /// Each attempt starts again, so its work grows by this factor and the earlier ones waste little.
        work_growth: f64 = 3.0,
        /// The share of the gap asked for that a leaf may use up.
        gap_share: f64 = 0.2,
    }
}

const CARES: [Care; 3] = [Care::Glance, Care::Search, Care::Exact];

pub(super) struct Leaf {
    point: Point,
    /// Of the node where it was found.
    bounds: Vec<Bounds>,
    /// By group, the relaxation's cuts at the point.
    cuts: Vec<Cut>,
    tried: bool,
}

impl Leaf {
    pub fn new(point: Point, bounds: Vec<Bounds>, verdicts: Vec<Verdict>) -> Self {
        let cut = |verdict| if let Verdict::Costs { cut, .. } = verdict { Some(cut) } else { None };
        Self {
            point,
            bounds,
            tried: false,
            cuts: verdicts.into_iter().map(cut).collect::<Option<_>>().unwrap_or_default(),
        }
    }
}

pub(super) enum Lifted {
    Waiting,
    /// For good, at this bound.
    Closed(f64),
    /// The leaf's node is to be explored again, under a new integer cut.
    Reopened(f64, Vec<Bounds>),
}

pub(super) struct Leaves {
    shape: Shape,
    /// Whether the first stage has only binaries.
    binary: bool,
    gap: f64,
    waiting: BinaryHeap<Ranked<Leaf>>,
    /// By integers: the attempts so far, and the plan of the last.
    attempts: FxHashMap<IntegerKey, (usize, Option<Plan>)>,
    /// By integers: the bound of the extensive form under them, and whether it is final. Splits give many leaves
    /// the same integers.
    proven: FxHashMap<IntegerKey, (f64, bool)>,
    serial: usize,
}

impl Leaves {
    pub fn new(shape: Shape, binary: bool, gap: f64) -> Self {
        let (waiting, attempts, proven) = Default::default();
        Self { shape, binary, gap, waiting, attempts, proven, serial: 0 }
    }

    pub fn bound(&self) -> f64 {
        self.waiting.peek().map_or(f64::INFINITY, |leaf| leaf.bound)
    }

    /// The lowest leaf's bound if it has never been priced, and otherwise infinity.
    pub fn untried_bound(&self) -> f64 {
        self.waiting.peek().filter(|leaf| !leaf.item.tried).map_or(f64::INFINITY, |leaf| leaf.bound)
    }

    /// Whether pricing settles a leaf. Otherwise its continuous values are still a mixed-integer problem.
    pub fn are_quick(&self) -> bool {
        !self.shape.first_stage_continuous || !self.shape.integer_recourse
    }

    /// Whether a leaf stands for its whole node: an integer cut will remove it, or the relaxation is exact.
    pub fn keeps_nodes_whole(&self) -> bool {
        self.binary || !self.shape.integer_recourse
    }

    /// Returns the bound if the leaf cannot be lifted and so is not kept, and otherwise infinity.
    pub fn park(&mut self, team: &Team, bound: f64, mut leaf: Leaf) -> f64 {
        leaf.tried = self.attempts.contains_key(&team.layout.first_stage().integer_key(&leaf.point));
        if !self.are_quick() {
            if !self.shape.is_small() {
                return bound;
            }
            (leaf.cuts, leaf.bounds) = Default::default();
        }
        self.serial += 1;
        self.waiting.push(Ranked { bound, serial: self.serial, item: leaf });
        f64::INFINITY
    }

    pub fn lift_lowest(&mut self, team: &Team, master: &mut Master, cutoff: f64) -> Step<(Lifted, Option<Plan>)> {
        let Some(Ranked { bound, item: leaf, .. }) = self.waiting.pop() else { return Ok((Lifted::Waiting, None)) };
        let key = team.layout.first_stage().integer_key(&leaf.point);
        match self.proven.get(&key).copied() {
            Some((least, is_final)) if is_final || least >= cutoff => {
                return Ok((Lifted::Closed(bound.max(least)), None));
            }
            Some((least, _)) if least > bound => {
                self.park(team, least, leaf);
                return Ok((Lifted::Waiting, None));
            }
            _ => {}
        }
        let (attempts, last) = self.attempts.remove(&key).unwrap_or_default();
        let (least, plan, is_final) = match CARES.get(attempts) {
            _ if !self.are_quick() => self.solve_with_integers_fixed(team, &leaf, attempts, last.as_ref())?,
            Some(&care) => price(team, &leaf, care, last.as_ref(), cutoff)?,
            None => (bound, None, true),
        };
        let is_hopeless = least >= cutoff;
        if !self.are_quick() {
            self.proven.insert(key.clone(), (least, is_final));
        }
        self.attempts.insert(key, (attempts + 1, plan.clone().filter(|_| !is_hopeless && !is_final)));
        let lifted = if self.binary && attempts < CARES.len() && !leaf.cuts.is_empty() {
            add_integer_cut(team, master, &leaf, least);
            Lifted::Reopened(bound, leaf.bounds)
        } else if self.keeps_nodes_whole() {
            Lifted::Closed(bound)
        } else if is_final || is_hopeless {
            Lifted::Closed(bound.max(least))
        } else {
            self.park(team, bound.max(least), leaf);
            Lifted::Waiting
        };
        Ok((lifted, plan))
    }

    /// The extensive form under the leaf's integers, with more effort at each attempt.
    fn solve_with_integers_fixed(
        &self,
        team: &Team,
        leaf: &Leaf,
        attempts: usize,
        start: Option<&Plan>,
    ) -> Step<Attempt> {
        let layout = team.layout;
        let highs_work = if attempts == 0 { 0.0 } else { TUNING.highs_work * TUNING.work_growth.powi(attempts as i32) };
        let effort = Effort {
            gap: TUNING.gap_share * self.gap,
            warm_nodes: if attempts == 0 { TUNING.first_nodes } else { 0 },
            highs_work,
            ..Effort::EXACT
        };
        let first_stage = layout.first_stage().with_integers_fixed(&leaf.point);
        let (ending, bound, plan) =
            team.whole_block(Block::free(layout, first_stage, 0..layout.branches.len(), start, effort))?;
        Ok((bound, plan, ending != Ending::Unfinished))
    }
}

/// The least that a leaf can cost, a plan if one was found, and whether more effort is pointless.
type Attempt = (f64, Option<Plan>, bool);

fn price(team: &Team, leaf: &Leaf, care: Care, hints: Option<&Plan>, cutoff: f64) -> Step<Attempt> {
    let floors: Vec<_> = leaf.cuts.iter().map(|cut| cut.at(&leaf.point)).collect();
    Ok(match team.price_below(&leaf.point, hints, care, &floors, cutoff)? {
        Pricing::Plan(plan) => {
            let is_final = plan.is_exact();
            (plan.bound, Some(plan), is_final)
        }
        Pricing::TooDear(least) => (least, None, true),
        Pricing::Infeasible { .. } => (f64::INFINITY, None, true),
        Pricing::Unbounded { .. } => (f64::NEG_INFINITY, None, true),
    })
}

/// The cut of Laporte and Louveaux (1993), laid on the relaxation's own: it reaches `least` at the leaf, and falls
/// below that plane one binary away.
fn add_integer_cut(team: &Team, master: &mut Master, leaf: &Leaf, least: f64) {
    let (first_stage, point) = (team.layout.first_stage(), &leaf.point);
    let mut slope = vec![0.0; point.len()];
    let (under, height, rise) = if least == f64::INFINITY {
        (Under::Nothing, 1.0, 1.0)
    } else {
        leaf.cuts.iter().flat_map(|cut| &cut.slope).for_each(|&(column, a)| slope[column] += a);
        let relaxed: f64 = leaf.cuts.iter().map(|cut| cut.at(point)).sum();
        let rise = (least - first_stage.objective(point) - relaxed).max(0.0);
        (Under::Total, relaxed + rise, rise)
    };
    first_stage.integers().for_each(|column| slope[column] += if point[column] > 0.5 { rise } else { -rise });
    master.push(under, Cut::through(height, point, slope.into_iter().enumerate().collect()), point);
}
