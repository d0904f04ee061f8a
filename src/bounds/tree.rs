//! Branch and cut over the cutting-plane bound: on the first stage's integers, and on the splits that scenarios
//! propose.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::branching::{Move, PseudoCosts};
use super::leaves::{Leaf, LeafOutcome, Leaves};
use super::master::{Bounds, Master, Solved, Vertex};
use super::node::{Node, Parentage, Ranked};
use super::splitting::{Part, SplitGains};
use crate::program::tolerance;
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{CutKind, FirstStage, GroupCut, Layout, PoolClient, Shape, Solution};

tuning! {
    /// Branch and cut. The benchmarks are the suites `gaps` and `programs`.
    struct TreeTuning {
        /// Rounds of cuts at a fractional node. Branching gains more than further rounds do.
        rounds: usize = 2,
        /// The same where nodes are also split. A split shows its gain only after several.
        rounds_with_splits: usize = 6,
        /// A cut must be violated by this share of the distance from the node's bound to the cutoff.
        least_cut: f64 = 0.01,
        /// The same where nodes are also split, and so have more rounds.
        least_cut_with_splits: f64 = 0.03,
        /// That distance counts up to this share of the cost, so that a poor incumbent does not rule out all cuts.
        widest_room: f64 = 0.04,
        /// The share of the work that full cuts at fractional nodes may take.
        full_cuts_share: f64 = 0.5,
        /// Where evaluation settles a leaf, every so many dives go on until they reach whole values.
        deep_dives: usize = 10,
        /// Other dives go on while they are within this part of the gap above the lowest node.
        dive_depth: f64 = 0.1,
        /// The same where leaves must be split further. There a dive finds no solution, and only saves loading cuts.
        dive_depth_with_splits: f64 = 0.02,
        /// A node is split only if its splits together promise this share of the distance from its bound to the cutoff.
        least_excess: f64 = 0.1,
        /// The same at a node whose integers are whole, where nothing else is left to branch on.
        least_excess_when_whole: f64 = 0.01,
        /// The weight of a split's expected gain against that of branching on an integer. It is low, since the first
        /// stage then moves and undoes much of the gain.
        split_weight: f64 = 0.2,
        /// Reduced costs narrow a continuous column only if they leave less than this part of its range.
        narrowed: f64 = 0.5,
        /// Past this many open nodes, the tree stops growing.
        most_nodes: usize = 1_000_000,
        /// Once the open nodes' cuts may hold so many coefficients, new nodes share those of an ancestor.
        most_coefficients: usize = 100_000_000,
        /// A new leaf is evaluated early if it is within this part of the gap above the lowest node. It may be a better
        /// solution.
        leaf_promise: f64 = 0.4,
        /// A cut must be violated by this share of the gap asked for.
        tolerance_share: f64 = 0.2,
        /// That violation stays within these shares of the cost.
        tolerance_range: [f64; 2] = [1e-8, 1e-4],
    }
}

/// What the tree comes across that a search can use.
pub(crate) enum Finding {
    /// A first stage with whole integers.
    Whole(FirstStage),
    Solution(Solution),
}

pub(crate) struct Tree {
    master: Master,
    /// By the master's columns.
    root: Vec<Bounds>,
    open: BinaryHeap<Ranked<Node>>,
    /// The node that a dive goes on with.
    next: Option<Ranked<Node>>,
    leaves: Leaves,
    /// The least bound of the nodes and leaves that are closed.
    closed: f64,
    pseudo_costs: PseudoCosts,
    split_gains: SplitGains,
    tolerance: f64,
    serial: usize,
    dives: usize,
    /// How much more work the leaves have had than the open nodes, counted while a leaf has the lowest bound.
    leaves_ahead: f64,
    /// Work on full cuts beyond their share. Fractional nodes get none while there is some.
    full_cuts_ahead: f64,
}

impl Tree {
    /// The sums for a master that a tree is to use. The last is of all the integers.
    pub fn sums(layout: &Layout) -> Vec<Vec<usize>> {
        let mut sums = layout.methods().cuts().branching_sums();
        sums.push(layout.first_stage().integers().collect());
        sums
    }

    pub fn new(master: Master, bound: f64, shape: Shape, gap: f64) -> Self {
        let columns = master.columns();
        let range = |j: usize| match columns.integer[j] {
            true => (j, columns.lower[j].ceil(), columns.upper[j].floor()),
            false => (j, columns.lower[j], columns.upper[j]),
        };
        let root = (0..columns.columns()).map(range).collect();
        let binary = (0..master.width()).all(|column| columns.is_binary(column));
        Self {
            open: [Ranked { bound, serial: 0, item: Node::default() }].into(),
            next: None,
            leaves: Leaves::new(shape, binary, gap),
            closed: f64::INFINITY,
            pseudo_costs: PseudoCosts::new(columns.columns()),
            split_gains: SplitGains::default(),
            tolerance: (TUNING.tolerance_share * gap).clamp(TUNING.tolerance_range[0], TUNING.tolerance_range[1]),
            serial: 0,
            dives: 0,
            leaves_ahead: 0.0,
            full_cuts_ahead: 0.0,
            root,
            master,
        }
    }

    /// Holds for the whole problem. Infinite if the problem has no solution.
    pub fn bound(&self) -> f64 {
        self.open_bound().min(self.leaves.bound()).min(self.closed)
    }

    fn open_bound(&self) -> f64 {
        self.open.peek().into_iter().chain(&self.next).map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }

    /// Whether nothing is left that could cost less than `cutoff`, or nothing more can be done about it.
    pub fn is_finished(&self, cutoff: f64) -> bool {
        self.open_bound().min(self.leaves.bound()) >= cutoff || self.open.len() > TUNING.most_nodes
    }

    /// Works on one node or leaf. What costs `cutoff` or more is of no interest, and what is proven of `best` is not
    /// proven again.
    pub fn advance(&mut self, client: &PoolClient, best: Option<&Solution>, cutoff: f64) -> Step<Option<Finding>> {
        let before = client.work();
        let promise = if self.leaves.are_quick() && cutoff.is_finite() {
            TUNING.leaf_promise * (cutoff - self.open_bound()).max(0.0)
        } else {
            0.0
        };
        let leaf_is_lowest =
            self.leaves.bound() <= self.open_bound() || self.leaves.untried_bound() <= self.open_bound() + promise;
        // Where leaves are slow to rise, the open nodes still get their turn, for the first stages that they find.
        let is_turn_of_leaves = self.leaves.are_quick() || self.leaves_ahead <= 0.0 || self.open_bound() >= cutoff;
        if leaf_is_lowest && is_turn_of_leaves {
            let (outcome, solution) = self.leaves.evaluate_lowest(client, &mut self.master, best, cutoff)?;
            match outcome {
                LeafOutcome::Waiting => {}
                LeafOutcome::Closed(bound) => self.closed = self.closed.min(bound),
                LeafOutcome::Reopened(bound, bounds) => self.push(bound, Node { bounds, ..Node::default() }),
            }
            self.leaves_ahead += client.work() - before;
            return Ok(solution.map(Finding::Solution));
        }
        self.dives += usize::from(self.next.is_none());
        let Some(node) = self.next.take().or_else(|| self.open.pop()) else { return Ok(None) };
        let finding = self.explore(client, node, cutoff)?;
        self.full_cuts_ahead -= TUNING.full_cuts_share * (client.work() - before);
        self.leaves_ahead -= if leaf_is_lowest { client.work() - before } else { 0.0 };
        Ok(finding)
    }

    fn explore(&mut self, client: &PoolClient, node: Ranked<Node>, cutoff: f64) -> Step<Option<Finding>> {
        let Ranked { mut bound, item: mut node, .. } = node;
        self.enter(&node);
        let (mut group_cuts, mut last) = (Vec::new(), None::<Vertex>);
        for round in 0.. {
            let solved = if bound < cutoff { self.master.solve(client)? } else { Solved::Unbounded };
            let Solved::Vertex(vertex) = solved else {
                self.closed = self.closed.min(if matches!(solved, Solved::Infeasible) { f64::INFINITY } else { bound });
                break;
            };
            bound = bound.max(vertex.bound);
            let fractional = self.fractional(&vertex);
            let is_whole = fractional.iter().all(|&column| column >= self.master.width());
            let rounds = if self.leaves.are_quick() { TUNING.rounds } else { TUNING.rounds_with_splits };
            // A cut that is violated only within the master's tolerances would be found again for ever.
            let is_stuck = last.is_some_and(|last| last.values == vertex.values && last.costs == vertex.costs);
            let wants_cuts = bound < cutoff && !is_stuck && (round < rounds || is_whole);
            if wants_cuts && self.separate(client, &vertex, is_whole, cutoff - bound, &mut group_cuts)? {
                last = Some(vertex);
                continue;
            }
            match std::mem::take(&mut node.parentage) {
                Parentage::Unknown => {}
                Parentage::Integer(step) => self.pseudo_costs.learn(step, vertex.objective.min(cutoff)),
                Parentage::Split(origin) => self.split_gains.learn(origin, vertex.objective.min(cutoff)),
            }
            if bound >= cutoff {
                self.closed = self.closed.min(bound);
                break;
            }
            self.hand_down_cuts(&mut node);
            let least_excess =
                if is_whole { TUNING.least_excess_when_whole } else { TUNING.least_excess } * (cutoff - bound);
            let split = self.split_gains.choose(vertex.objective, &group_cuts, least_excess);
            let split = split.filter(|_| !self.leaves.are_quick());
            let first_stage = is_whole.then(|| Arc::new(client.layout.tidy(&vertex.first_stage)));
            let finding = first_stage.clone().filter(|_| !self.leaves.are_quick()).map(Finding::Whole);
            if let (Some(first_stage), None) = (first_stage, &split) {
                if !self.leaves.keeps_nodes_whole() {
                    self.exclude(bound, &node, &vertex);
                }
                self.closed =
                    self.closed.min(self.leaves.add(client, bound, Leaf::new(first_stage, node.bounds, group_cuts)));
                return Ok(finding);
            }
            let moves = match is_whole {
                true => None,
                false => Some(self.pseudo_costs.choose(client, &mut self.master, &vertex, &fractional, cutoff)?),
            };
            node.bounds.extend(self.fixings(&vertex, cutoff));
            self.branch(bound, self.children(&node, &vertex, moves, split), cutoff);
            return Ok(finding);
        }
        Ok(None)
    }

    /// The integer columns to branch on.
    fn fractional(&self, vertex: &Vertex) -> Vec<usize> {
        let integers = || self.master.columns().integers();
        let is_fractional =
            |&column: &usize| (vertex.values[column] - vertex.values[column].round()).abs() > tolerance::WHOLE;
        let mut fractional: Vec<_> = integers().filter(is_fractional).collect();
        if fractional.is_empty() {
            fractional.extend(integers().filter(|&column| self.master.is_rounding_felt(vertex, column)));
        }
        fractional
    }

    fn hand_down_cuts(&self, node: &mut Node) {
        let cuts = self.master.binding_cuts();
        let coefficients: usize = cuts.iter().map(|cut| cut.size()).sum();
        if node.cuts.is_empty() || coefficients.saturating_mul(self.open.len()) <= TUNING.most_coefficients {
            node.cuts = cuts;
        }
    }

    /// By the moves on an integer or by the split, whichever promises more. Each comes with its expected gain.
    fn children(
        &self,
        node: &Node,
        vertex: &Vertex,
        moves: Option<(f64, [Move; 2])>,
        split: Option<(f64, Vec<Part>)>,
    ) -> Vec<(f64, Node)> {
        let by_move = |step: Move| {
            let child = Node { parentage: Parentage::Integer(step), ..node.with(step.bounds(&self.master, vertex)) };
            (self.pseudo_costs.expected(step), child)
        };
        let by_part = |part: Part| (self.split_gains.expected(part.origin), node.within(part));
        let beats_split = |gain: f64| !split.as_ref().is_some_and(|split| TUNING.split_weight * split.0 > gain);
        match moves {
            Some((gain, moves)) if beats_split(gain) => moves.map(by_move).into(),
            _ => split.into_iter().flat_map(|split| split.1).map(by_part).collect(),
        }
    }

    fn enter(&mut self, node: &Node) {
        let mut all = self.root.clone();
        for &(column, lower, upper) in &node.bounds {
            all[column] = (column, all[column].1.max(lower), all[column].2.min(upper));
        }
        self.master.set_bounds(all);
        self.master.enter(node.forbidden.clone(), &node.cuts);
    }

    /// Whether a cut was added that the vertex violates enough. `room` is the distance from the node's bound to the
    /// cutoff. The cheap kinds are tried first.
    fn separate(
        &mut self,
        client: &PoolClient,
        vertex: &Vertex,
        is_whole: bool,
        room: f64,
        last: &mut Vec<GroupCut>,
    ) -> Step<bool> {
        let least = self.tolerance * vertex.objective.abs();
        let part = match (self.leaves.are_quick(), is_whole) {
            (true, true) => 0.0,
            (true, false) => TUNING.least_cut,
            (false, _) => TUNING.least_cut_with_splits,
        };
        let slack = least.max(part * room.min(TUNING.widest_room * vertex.objective.abs()));
        let reactivated = self.master.reactivate(client, vertex, slack);
        // A problem's own cuts are so cheap that new ones pay even where stored ones remove the vertex.
        if reactivated > 0 && !client.layout.has_own_cuts() {
            return Ok(true);
        }
        for is_full in [false, true] {
            let (before, kind) =
                (client.work(), CutKind::Within { region: Arc::clone(self.master.region()), full: is_full });
            let group_cuts = client.cuts(&vertex.first_stage, |_| kind.clone())?;
            self.full_cuts_ahead += if is_full { client.work() - before } else { 0.0 };
            let full =
                group_cuts.iter().all(|group_cut| !matches!(group_cut, GroupCut::Optimality { full: false, .. }));
            last.clone_from(&group_cuts);
            if reactivated + self.master.add(&vertex.first_stage, group_cuts, Some(vertex), slack) > 0 {
                return Ok(true);
            }
            if full || !is_whole && self.full_cuts_ahead > 0.0 {
                break;
            }
        }
        Ok(false)
    }

    /// Reduced-cost fixing: the bounds that columns cannot pass without the cost passing `cutoff`.
    fn fixings(&mut self, vertex: &Vertex, cutoff: f64) -> Vec<Bounds> {
        let columns = self.master.columns();
        let is_stuck = |&j: &usize| {
            let at_bound = vertex.values[j] == columns.lower[j] || vertex.values[j] == columns.upper[j];
            at_bound && columns.lower[j] < columns.upper[j] && vertex.bound + vertex.reduced_costs[j].abs() >= cutoff
        };
        let mut fixings: Vec<_> =
            columns.integers().filter(is_stuck).map(|j| (j, vertex.values[j], vertex.values[j])).collect();
        for j in (0..columns.columns()).filter(|&j| !columns.integer[j]) {
            let (value, lower, upper) = (vertex.values[j], columns.lower[j], columns.upper[j]);
            let reach = (cutoff - vertex.bound) / vertex.reduced_costs[j].abs();
            if reach < TUNING.narrowed * (upper - lower) {
                fixings.extend((value == lower && vertex.reduced_costs[j] > 0.0).then_some((j, lower, lower + reach)));
                fixings.extend((value == upper && vertex.reduced_costs[j] < 0.0).then_some((j, upper - reach, upper)));
            }
        }
        self.closed = if fixings.is_empty() { self.closed } else { self.closed.min(cutoff) };
        fixings
    }

    /// Each child comes with the gain that is expected of it. A dive goes on with the one of the least.
    fn branch(&mut self, bound: f64, mut children: Vec<(f64, Node)>, cutoff: f64) {
        let lowest = self.open_bound().min(bound);
        let is_within = |depth: f64| bound - lowest <= depth * (cutoff - lowest);
        let dives = match self.leaves.are_quick() {
            true => self.dives % TUNING.deep_dives == 1 || is_within(TUNING.dive_depth),
            false => is_within(TUNING.dive_depth_with_splits),
        };
        children.sort_by(|a, b| b.0.total_cmp(&a.0));
        let next = children.pop_if(|_| dives);
        children.into_iter().for_each(|child| self.push(bound, child.1));
        self.serial += usize::from(dives);
        self.next = next.map(|child| Ranked { bound, serial: self.serial, item: child.1 });
    }

    /// Splits the node into parts that hold all its whole points but the vertex's: in each, one more integer is
    /// lower than there, and in the last none is lower and their sum is higher.
    fn exclude(&mut self, bound: f64, node: &Node, vertex: &Vertex) {
        let (columns, width) = (self.master.columns().clone(), self.master.width());
        let mut rest = node.clone();
        for column in columns.integers().filter(|&column| column < width) {
            let value = vertex.values[column].round();
            if value > columns.lower[column] {
                self.push(bound, rest.with((column, f64::NEG_INFINITY, value - 1.0)));
                rest.bounds.push((column, value, f64::INFINITY));
            }
        }
        let total = columns.columns() - 1;
        if vertex.values[total].round() < columns.upper[total] {
            self.push(bound, rest.with((total, vertex.values[total].round() + 1.0, f64::INFINITY)));
        }
    }

    fn push(&mut self, bound: f64, node: Node) {
        self.serial += 1;
        self.open.push(Ranked { bound, serial: self.serial, item: node });
    }
}
