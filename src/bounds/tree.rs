//! Branch and cut on the first stage's integers, over the cutting-plane bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::branching::{Move, PseudoCosts};
use super::leaves::{Leaf, Leaves, Lifted};
use super::master::{Bounds, Master, Solved, Vertex};
use crate::solver::Step;
use crate::workers::{CutKind, Layout, Plan, Point, Shape, Team, Verdict};

/// Rounds of cuts at a fractional node.
const ROUNDS: usize = 2;
/// Every so many dives go on until they reach whole values.
const DEEP_DIVES: usize = 10;
/// Past this many open nodes, the tree stops growing.
const MOST_NODES: usize = 1_000_000;

/// What the tree comes across that a search can use.
pub(crate) enum Finding {
    /// A first stage with whole integers.
    Whole(Point),
    Plan(Plan),
}

/// An item of a queue that gives the lowest bound first, and of equal ones the newest.
pub(super) struct Ranked<T> {
    pub bound: f64,
    pub serial: usize,
    pub item: T,
}

struct Node {
    bounds: Vec<Bounds>,
    step: Option<Move>,
}

pub(crate) struct Tree {
    master: Master,
    root: Vec<Bounds>,
    open: BinaryHeap<Ranked<Node>>,
    /// The node that a dive goes on with.
    next: Option<Ranked<Node>>,
    leaves: Leaves,
    /// The least bound of all that has been given up.
    closed: f64,
    pseudo_costs: PseudoCosts,
    tolerance: f64,
    serial: usize,
    dives: usize,
    /// Work on leaves less work on open nodes, while a leaf has the lowest bound.
    leaves_ahead: f64,
    /// Work on full cuts beyond their share. Fractional nodes get none while there is some.
    full_cuts_ahead: f64,
}

impl Tree {
    /// The sums for a master that a tree is to use. The last is of all the integers.
    pub fn sums(layout: &Layout) -> Vec<Vec<usize>> {
        let mut sums = layout.shortcuts().map_or_else(Vec::new, |shortcuts| shortcuts.branching_sums());
        sums.push(layout.first_stage().integers().collect());
        sums
    }

    pub fn new(master: Master, bound: f64, shape: Shape, gap: f64) -> Self {
        let columns = master.columns();
        let root: Vec<_> = columns.integers().map(|j| (j, columns.lower[j].ceil(), columns.upper[j].floor())).collect();
        let binary = (0..master.width()).all(|column| columns.is_binary(column));
        Self {
            open: [Ranked { bound, serial: 0, item: Node { bounds: Vec::new(), step: None } }].into(),
            next: None,
            leaves: Leaves::new(shape, binary, gap),
            closed: f64::INFINITY,
            pseudo_costs: PseudoCosts::new(columns.columns()),
            tolerance: (0.2 * gap).clamp(1e-8, 1e-4),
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
        self.open_bound().min(self.leaves.bound()) >= cutoff || self.open.len() > MOST_NODES
    }

    /// Works on one node or leaf. What costs `cutoff` or more is of no interest.
    pub fn advance(&mut self, team: &Team, cutoff: f64) -> Step<Option<Finding>> {
        let before = team.work();
        // A leaf far below the best plan is not the lowest yet, but it may well be a better plan.
        let promise = if self.leaves.are_quick() && cutoff.is_finite() {
            0.4 * (cutoff - self.open_bound()).max(0.0)
        } else {
            0.0
        };
        let leaf_is_lowest =
            self.leaves.bound() <= self.open_bound() || self.leaves.untried_bound() <= self.open_bound() + promise;
        // Where leaves are slow to rise, the open nodes still get their turn, for the first stages that they find.
        if leaf_is_lowest && (self.leaves.are_quick() || self.leaves_ahead <= 0.0 || self.open_bound() >= cutoff) {
            let (lifted, plan) = self.leaves.lift_lowest(team, &mut self.master, cutoff)?;
            match lifted {
                Lifted::Waiting => {}
                Lifted::Closed(bound) => self.closed = self.closed.min(bound),
                Lifted::Reopened(bound, bounds) => self.push(bound, bounds),
            }
            self.leaves_ahead += team.work() - before;
            return Ok(plan.map(Finding::Plan));
        }
        self.dives += usize::from(self.next.is_none());
        let Some(node) = self.next.take().or_else(|| self.open.pop()) else { return Ok(None) };
        let finding = self.explore(team, node, cutoff)?;
        self.full_cuts_ahead -= 0.5 * (team.work() - before);
        self.leaves_ahead -= if leaf_is_lowest { team.work() - before } else { 0.0 };
        Ok(finding)
    }

    fn explore(&mut self, team: &Team, node: Ranked<Node>, cutoff: f64) -> Step<Option<Finding>> {
        let Ranked { mut bound, item: Node { mut bounds, step }, .. } = node;
        self.apply(&bounds);
        let mut whole_cuts = None;
        for round in 0.. {
            let solved = if bound < cutoff { self.master.solve(team)? } else { Solved::Unbounded };
            let Solved::Vertex(vertex) = solved else {
                self.closed = self.closed.min(if matches!(solved, Solved::Infeasible) { f64::INFINITY } else { bound });
                break;
            };
            bound = bound.max(vertex.bound);
            let is_fractional = |&column: &usize| (vertex.values[column] - vertex.values[column].round()).abs() > 1e-6;
            let integers = self.root.iter().map(|bounds| bounds.0);
            let mut fractional: Vec<_> = integers.clone().filter(is_fractional).collect();
            if fractional.is_empty() {
                fractional.extend(integers.filter(|&column| self.master.is_rounding_felt(&vertex, column)));
            }
            let is_whole = fractional.iter().all(|&column| column >= self.master.width());
            if bound < cutoff
                && (round < ROUNDS || is_whole)
                && self.separate(team, &vertex, is_whole, cutoff - bound, &mut whole_cuts)?
            {
                continue;
            }
            step.into_iter().for_each(|step| self.pseudo_costs.learn(step, vertex.objective.min(cutoff)));
            if bound >= cutoff {
                self.closed = self.closed.min(bound);
            } else if is_whole {
                let point = Arc::new(team.layout.tidy(&vertex.point));
                if !self.leaves.keeps_nodes_whole() {
                    self.exclude(bound, &bounds, &vertex);
                }
                let wanted = !self.leaves.are_quick();
                let leaf = Leaf::new(Arc::clone(&point), bounds, whole_cuts.unwrap_or_default());
                self.closed = self.closed.min(self.leaves.park(team, bound, leaf));
                return Ok(wanted.then_some(Finding::Whole(point)));
            } else {
                let moves = self.pseudo_costs.choose(team, &mut self.master, &vertex, &fractional, cutoff)?;
                bounds.extend(self.fixings(&vertex, cutoff));
                self.branch(bound, &bounds, &vertex, moves, cutoff);
            }
            break;
        }
        Ok(None)
    }

    fn apply(&mut self, bounds: &[Bounds]) {
        let mut all: Vec<_> = self.root.clone();
        for &(column, lower, upper) in bounds {
            let at = all.partition_point(|bounds| bounds.0 < column);
            all[at] = (column, all[at].1.max(lower), all[at].2.min(upper));
        }
        self.master.set_bounds(all);
    }

    /// Whether some cut removes the vertex by a fair part of the `room` below the cutoff. The cheap kinds are tried first.
    fn separate(
        &mut self,
        team: &Team,
        vertex: &Vertex,
        is_whole: bool,
        room: f64,
        last: &mut Option<Vec<Verdict>>,
    ) -> Step<bool> {
        let least = self.tolerance * vertex.objective.abs();
        let slack = if is_whole && self.leaves.are_quick() {
            least
        } else {
            least.max(0.01 * room.min(0.04 * vertex.objective.abs()))
        };
        let woken = self.master.wake(team, vertex, slack);
        if woken > 0 && team.layout.shortcuts().is_none() {
            return Ok(true);
        }
        for kind in [CutKind::Quick, CutKind::Full] {
            let before = team.work();
            let verdicts = team.cuts(&vertex.point, |_| kind.clone())?;
            self.full_cuts_ahead += if matches!(kind, CutKind::Full) { team.work() - before } else { 0.0 };
            let full = verdicts.iter().all(|verdict| !matches!(verdict, Verdict::Costs { full: false, .. }));
            *last = is_whole.then(|| verdicts.clone());
            if woken + self.master.add(&vertex.point, verdicts, Some(vertex), slack) > 0 {
                return Ok(true);
            }
            if full || !is_whole && self.full_cuts_ahead > 0.0 {
                break;
            }
        }
        Ok(false)
    }

    /// The integers that cannot leave their bound without the cost passing `cutoff`.
    fn fixings(&mut self, vertex: &Vertex, cutoff: f64) -> Vec<Bounds> {
        let columns = self.master.columns();
        let is_stuck = |&j: &usize| {
            let at_bound = vertex.values[j] == columns.lower[j] || vertex.values[j] == columns.upper[j];
            at_bound && columns.lower[j] < columns.upper[j] && vertex.bound + vertex.reduced_costs[j].abs() >= cutoff
        };
        let fixings: Vec<_> =
            columns.integers().filter(is_stuck).map(|j| (j, vertex.values[j], vertex.values[j])).collect();
        self.closed = if fixings.is_empty() { self.closed } else { self.closed.min(cutoff) };
        fixings
    }

    fn branch(&mut self, bound: f64, bounds: &[Bounds], vertex: &Vertex, mut moves: [Move; 2], cutoff: f64) {
        let lowest = self.open_bound().min(bound);
        let dives = self.dives % DEEP_DIVES == 1 || bound - lowest <= 0.1 * (cutoff - lowest);
        moves.sort_by(|&a, &b| self.pseudo_costs.expected(b).total_cmp(&self.pseudo_costs.expected(a)));
        for (at, step) in moves.into_iter().enumerate() {
            self.serial += 1;
            let bounds = [bounds, &[step.bounds(&self.master, vertex)]].concat();
            let child = Ranked { bound, serial: self.serial, item: Node { bounds, step: Some(step) } };
            if at == 1 && dives { self.next = Some(child) } else { self.open.push(child) }
        }
    }

    /// Splits the node into parts that hold all its whole points but the vertex's: in each, one more integer is
    /// lower than there, and in the last none is lower and their sum is higher.
    fn exclude(&mut self, bound: f64, bounds: &[Bounds], vertex: &Vertex) {
        let (columns, width) = (self.master.columns().clone(), self.master.width());
        let mut bounds = bounds.to_vec();
        for column in columns.integers().filter(|&column| column < width) {
            let value = vertex.values[column].round();
            if value > columns.lower[column] {
                self.push(bound, [&bounds[..], &[(column, f64::NEG_INFINITY, value - 1.0)]].concat());
                bounds.push((column, value, f64::INFINITY));
            }
        }
        let total = columns.columns() - 1;
        if vertex.values[total].round() < columns.upper[total] {
            bounds.push((total, vertex.values[total].round() + 1.0, f64::INFINITY));
            self.push(bound, bounds);
        }
    }

    fn push(&mut self, bound: f64, bounds: Vec<Bounds>) {
        self.serial += 1;
        self.open.push(Ranked { bound, serial: self.serial, item: Node { bounds, step: None } });
    }
}

impl<T> Ord for Ranked<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.serial.cmp(&other.serial))
    }
}

impl<T> PartialOrd for Ranked<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ranked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Ranked<T> {}
