//! The tree's first stages with whole integers. Each is queued by its relaxed cost, and evaluated when that is lowest.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::master::{Bounds, Master, Under};
use super::node::Ranked;
use crate::program::IntegerKey;
use crate::solver::{Effort, Ending, Step};
use crate::tuning::tuning;
use crate::workers::{
    Accuracy, Block, Cut, EvaluationResult, FirstStage, GroupCut, NoRecourse, PoolClient, Shape, Solution,
};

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

const ACCURACIES: [Accuracy; 3] = [Accuracy::Rough, Accuracy::Close, Accuracy::Exact];

pub(super) struct Leaf {
    first_stage: FirstStage,
    /// Of the node where it was found.
    bounds: Vec<Bounds>,
    /// By group, the relaxation's cuts at the point.
    cuts: Vec<Cut>,
    tried: bool,
}

impl Leaf {
    pub fn new(first_stage: FirstStage, bounds: Vec<Bounds>, group_cuts: Vec<GroupCut>) -> Self {
        let cut = |group_cut| if let GroupCut::Optimality { cut, .. } = group_cut { Some(cut) } else { None };
        Self {
            first_stage,
            bounds,
            tried: false,
            cuts: group_cuts.into_iter().map(cut).collect::<Option<_>>().unwrap_or_default(),
        }
    }
}

pub(super) enum LeafOutcome {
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
    /// By integers: the attempts so far, and the solution of the last.
    attempts: FxHashMap<IntegerKey, (usize, Option<Solution>)>,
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

    /// The lowest leaf's bound if it has never been evaluated, and otherwise infinity.
    pub fn untried_bound(&self) -> f64 {
        self.waiting.peek().filter(|leaf| !leaf.item.tried).map_or(f64::INFINITY, |leaf| leaf.bound)
    }

    /// Whether evaluation settles a leaf. Otherwise its continuous values are still a mixed-integer problem.
    pub fn are_quick(&self) -> bool {
        !self.shape.first_stage_continuous || !self.shape.integer_recourse
    }

    /// Whether a leaf stands for its whole node: an integer cut will remove it, or the relaxation is exact.
    pub fn keeps_nodes_whole(&self) -> bool {
        self.binary || !self.shape.integer_recourse
    }

    /// Queues the leaf, and returns infinity. A leaf whose extensive form is too large to solve is closed at its bound
    /// instead, which is returned.
    pub fn add(&mut self, client: &PoolClient, bound: f64, mut leaf: Leaf) -> f64 {
        leaf.tried = self.attempts.contains_key(&client.layout.first_stage().integer_key(&leaf.first_stage));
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

    pub fn evaluate_lowest(
        &mut self,
        client: &PoolClient,
        master: &mut Master,
        best: Option<&Solution>,
        cutoff: f64,
    ) -> Step<(LeafOutcome, Option<Solution>)> {
        let Some(Ranked { bound, item: leaf, .. }) = self.waiting.pop() else {
            return Ok((LeafOutcome::Waiting, None));
        };
        let key = client.layout.first_stage().integer_key(&leaf.first_stage);
        match self.proven.get(&key).copied() {
            Some((least, is_final)) if is_final || least >= cutoff => {
                return Ok((LeafOutcome::Closed(bound.max(least)), None));
            }
            Some((least, _)) if least > bound => {
                self.add(client, least, leaf);
                return Ok((LeafOutcome::Waiting, None));
            }
            _ => {}
        }
        let (attempts, last) = self.attempts.remove(&key).unwrap_or_default();
        let (least, solution, is_final) = match ACCURACIES.get(attempts) {
            _ if !self.are_quick() => self.solve_with_integers_fixed(client, &leaf, attempts, last.as_ref())?,
            Some(&accuracy) => {
                let known = last.iter().chain(best.filter(|best| best.first_stage == leaf.first_stage));
                evaluate(client, &leaf, accuracy, known.max_by(|a, b| a.bound.total_cmp(&b.bound)), cutoff)?
            }
            None => (bound, None, true),
        };
        let is_hopeless = least >= cutoff;
        if !self.are_quick() {
            self.proven.insert(key.clone(), (least, is_final));
        }
        self.attempts.insert(key, (attempts + 1, solution.clone().filter(|_| !is_hopeless && !is_final)));
        let outcome = if self.binary && attempts < ACCURACIES.len() && !leaf.cuts.is_empty() {
            add_integer_cut(client, master, &leaf, least);
            LeafOutcome::Reopened(bound, leaf.bounds)
        } else if self.keeps_nodes_whole() {
            LeafOutcome::Closed(bound)
        } else if is_final || is_hopeless {
            LeafOutcome::Closed(bound.max(least))
        } else {
            self.add(client, bound.max(least), leaf);
            LeafOutcome::Waiting
        };
        Ok((outcome, solution))
    }

    /// The extensive form under the leaf's integers, with more effort at each attempt.
    fn solve_with_integers_fixed(
        &self,
        client: &PoolClient,
        leaf: &Leaf,
        attempts: usize,
        start: Option<&Solution>,
    ) -> Step<Attempt> {
        let layout = client.layout;
        let highs_work = if attempts == 0 { 0.0 } else { TUNING.highs_work * TUNING.work_growth.powi(attempts as i32) };
        let effort = Effort {
            gap: TUNING.gap_share * self.gap,
            warm_nodes: if attempts == 0 { TUNING.first_nodes } else { 0 },
            highs_work,
            ..Effort::EXACT
        };
        let first_stage = layout.first_stage().with_integers_fixed(&leaf.first_stage);
        let (ending, bound, solution) =
            client.whole_block(Block::free(layout, first_stage, 0..layout.subtrees.len(), start, effort))?;
        Ok((bound, solution, ending != Ending::Unfinished))
    }
}

/// The least that a leaf can cost, a solution if one was found, and whether more effort is pointless.
type Attempt = (f64, Option<Solution>, bool);

fn evaluate(
    client: &PoolClient,
    leaf: &Leaf,
    accuracy: Accuracy,
    hints: Option<&Solution>,
    cutoff: f64,
) -> Step<Attempt> {
    let floors: Vec<_> = leaf.cuts.iter().map(|cut| cut.at(&leaf.first_stage)).collect();
    Ok(match client.evaluate_below(&leaf.first_stage, hints, accuracy, &floors, cutoff)? {
        EvaluationResult::Feasible(solution) => {
            let is_final = solution.is_exact();
            (solution.bound, Some(solution), is_final)
        }
        EvaluationResult::TooDear(least) => (least, None, true),
        EvaluationResult::Unserved { why: NoRecourse::Infeasible, .. } => (f64::INFINITY, None, true),
        EvaluationResult::Unserved { .. } => (f64::NEG_INFINITY, None, accuracy != Accuracy::Rough),
    })
}

/// The integer cut of Laporte and Louveaux (1993), added to the relaxation's own cut. It equals `least` at the leaf,
/// and is at most the relaxation's cut at any other binary point.
fn add_integer_cut(client: &PoolClient, master: &mut Master, leaf: &Leaf, least: f64) {
    let (root, first_stage) = (client.layout.first_stage(), &leaf.first_stage);
    let mut subgradient = vec![0.0; first_stage.len()];
    let (under, height, rise) = if least == f64::INFINITY {
        (Under::Nothing, 1.0, 1.0)
    } else {
        leaf.cuts.iter().flat_map(|cut| &cut.subgradient).for_each(|&(column, a)| subgradient[column] += a);
        let relaxed: f64 = leaf.cuts.iter().map(|cut| cut.at(first_stage)).sum();
        let rise = (least - root.objective(first_stage) - relaxed).max(0.0);
        (Under::Total, relaxed + rise, rise)
    };
    root.integers().for_each(|column| subgradient[column] += if first_stage[column] > 0.5 { rise } else { -rise });
    master.push(under, Cut::through(height, first_stage, subgradient.into_iter().enumerate().collect()), first_stage);
}
