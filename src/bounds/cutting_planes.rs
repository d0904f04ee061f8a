//! The multi-cut L-shaped method, stabilised in and out (Ben-Ameur and Neto 2007).
//!
//! Cuts are taken between the master's optimum and the best point so far, the *core*.

use std::sync::Arc;

use super::master::{Master, Solved, Vertex};
use crate::solver::{Effort, Step};
use crate::tuning::tuning;
use crate::workers::{CopyTask, CutKind, FirstStage, GroupCut, PoolClient, Scope, Term};

tuning! {
    /// The in-out stabilisation, and the box around an unbounded master.
    struct StabilisationTuning {
        /// A relaxation that still gains from a wider box than this has no finite optimum.
        widest_box: f64 = 1e13,
        /// Progress is judged over this many rounds of cuts, since single rounds often gain nothing.
        stalled_rounds: usize = 5,
        /// The first cuts are taken this share of the way from the core to the master's optimum.
        first_stride: f64 = 0.3,
        /// The stride shrinks by the first after a point that is worse than the core, and grows by the second after a
        /// better.
        stride_factors: [f64; 2] = [0.7, 1.2],
        /// Shorter strides would hardly move, and longer ones would not stabilise.
        stride_range: [f64; 2] = [0.15, 0.8],
        /// The scenarios that are solved alone, for a first point, may take this much work in all.
        start_work: f64 = 3e6,
        /// The first box is small, so that its cuts are not steep.
        first_radius: f64 = 10.0,
        /// A box that is binding at the optimum grows by this factor.
        radius_growth: f64 = 10.0,
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RelaxationStatus {
    Improving,
    Converged,
    Infeasible,
    /// The relaxation has no finite optimum, or else the problem has no solution at all.
    Unbounded,
}

pub(crate) struct CuttingPlanes {
    pub master: Master,
    /// With its cost in the relaxation.
    pub core: Option<(FirstStage, f64)>,
    pub bound: f64,
    /// The [`progress`](Self::progress) at each round of cuts since the last start.
    history: Vec<f64>,
    /// Whether the last cuts were as high as the linear relaxation allows.
    pub full: bool,
    /// How far from the core towards the master's optimum the next cuts are taken.
    stride: f64,
    radius: f64,
    /// The master's optimum, until a cut removes it.
    vertex: Option<Vertex>,
}

impl CuttingPlanes {
    pub fn new(master: Master) -> Self {
        let bound = f64::NEG_INFINITY;
        Self {
            master,
            core: None,
            bound,
            history: Vec::new(),
            full: true,
            stride: TUNING.first_stride,
            radius: TUNING.first_radius,
            vertex: None,
        }
    }

    /// Takes cuts at a feasible point, and makes it the core.
    pub fn start_at(
        &mut self,
        client: &PoolClient,
        first_stage: FirstStage,
        kind: impl Fn(usize) -> CutKind,
    ) -> Step<()> {
        let group_cuts = client.cuts(&first_stage, kind)?;
        self.core = cost_of(client, &first_stage, &group_cuts).map(|cost| (Arc::clone(&first_stage), cost));
        self.master.add(&first_stage, group_cuts, None, 0.0);
        self.vertex = None;
        self.history.clear();
        Ok(())
    }

    /// Takes cuts at a first stage with whole integers, and then fits its continuous values to those in at most so many
    /// rounds. The cuts stay, and the core is the fitted point.
    pub fn fit(&mut self, client: &PoolClient, first_stage: FirstStage, rounds: usize, tolerance: f64) -> Step<()> {
        let (bound, bounds) = (self.bound, self.master.fix_integers(&first_stage));
        self.start_at(client, first_stage, |_| CutKind::Quick)?;
        for _ in 0..rounds {
            if self.step(client, |_| CutKind::Quick, tolerance)? != RelaxationStatus::Improving {
                break;
            }
        }
        // A bound under fixed integers holds only for those.
        (self.bound, self.vertex) = (bound, None);
        self.master.set_bounds(bounds);
        Ok(())
    }

    /// Rises as the bound rises and as the core gets cheaper.
    fn progress(&self) -> f64 {
        self.bound - self.core.as_ref().map_or(0.0, |core| core.1)
    }

    /// Whether the last few rounds together have brought the bound and the core nearer by less than this.
    pub fn has_stalled(&self, least_gain: f64) -> bool {
        let earlier = self.history.iter().rev().nth(TUNING.stalled_rounds);
        least_gain.is_finite() && earlier.is_some_and(|then| self.progress() - then < least_gain)
    }

    /// Starts at the mean of what some scenarios choose alone, with their integers relaxed. Cuts from an extreme first
    /// stage are steep, and say little about the region of the optimum. Returns whether it did.
    pub fn start_among_scenarios(&mut self, client: &PoolClient, kind: impl Fn(usize) -> CutKind) -> Step<bool> {
        let (first_stage, tree) = (client.layout.first_stage(), client.layout.problem.tree());
        let scope = Arc::new(Scope { lower: first_stage.lower.clone(), upper: first_stage.upper.clone() });
        let task = |scenario| {
            let terms = (0..first_stage.columns()).map(|column| Term::linear(column, 0.0, 0.0)).collect();
            CopyTask::alone(scenario, tree.total_probability(), &scope, terms, Effort::RELAXED)
        };
        let affordable = TUNING.start_work / client.layout.shape().work_alone();
        let mut alone = client.copies(tree.sample().take(affordable as usize).map(task))?;
        alone.retain(|copy| copy.bound.is_finite() && !copy.recourse.is_empty());
        if alone.is_empty() {
            return Ok(false);
        }
        let mean = |column: usize| alone.iter().map(|copy| copy.values[column]).sum::<f64>() / alone.len() as f64;
        let inside = |column| mean(column).max(first_stage.lower[column]).min(first_stage.upper[column]);
        self.start_at(client, Arc::new((0..first_stage.columns()).map(inside).collect()), kind).map(|()| true)
    }

    /// One round of cuts, unless the bound is within `tolerance` of the core's cost.
    pub fn step(
        &mut self,
        client: &PoolClient,
        kind: impl Fn(usize) -> CutKind,
        tolerance: f64,
    ) -> Step<RelaxationStatus> {
        let (vertex, boxed) =
            match self.vertex.take().map_or_else(|| self.solve(client), |at| Ok((Solved::Vertex(at), false)))? {
                (Solved::Vertex(vertex), boxed) => (vertex, boxed),
                (Solved::Infeasible, false) => return Ok(RelaxationStatus::Infeasible),
                _ => return Ok(self.widen()),
            };
        self.bound = if boxed { self.bound } else { self.bound.max(vertex.bound) };
        let slack = tolerance * vertex.objective.abs();
        let settle = |planes: &mut Self| if boxed { planes.widen() } else { RelaxationStatus::Converged };
        if vertex.bound.is_finite() && self.core.as_ref().is_some_and(|core| core.1 - vertex.objective <= slack) {
            return Ok(settle(self));
        }
        let between = |(core, _): &(FirstStage, f64)| {
            Arc::new(
                core.iter().zip(vertex.first_stage.iter()).map(|(from, to)| from + self.stride * (to - from)).collect(),
            )
        };
        let first_stage =
            self.core.as_ref().filter(|_| self.stride < 1.0).map_or_else(|| Arc::clone(&vertex.first_stage), between);
        let group_cuts = client.cuts(&first_stage, kind)?;
        self.history.push(self.progress());
        if group_cuts.iter().any(|group_cut| matches!(group_cut, GroupCut::Unbounded { .. })) {
            return Ok(RelaxationStatus::Unbounded);
        }
        self.full = group_cuts.iter().all(|group_cut| !matches!(group_cut, GroupCut::Optimality { full: false, .. }));
        let cost = cost_of(client, &first_stage, &group_cuts)
            .filter(|&cost| self.core.as_ref().is_none_or(|core| cost < core.1));
        let added = self.master.add(&first_stage, group_cuts, Some(&vertex), slack / 2.0);
        let at_vertex = Arc::ptr_eq(&first_stage, &vertex.first_stage);
        self.stride = match cost {
            _ if added == 0 => 1.0,
            Some(_) => (self.stride * TUNING.stride_factors[1]).min(TUNING.stride_range[1]),
            None => (self.stride * TUNING.stride_factors[0]).max(TUNING.stride_range[0]),
        };
        self.core = cost.map(|cost| (first_stage, cost)).or(self.core.take());
        if added == 0 && at_vertex {
            return Ok(settle(self));
        }
        self.vertex = (added == 0 && !boxed).then_some(vertex);
        Ok(RelaxationStatus::Improving)
    }

    /// Also says whether a box was needed to keep the master bounded.
    fn solve(&mut self, client: &PoolClient) -> Step<(Solved, bool)> {
        let solved = self.master.solve(client)?;
        if !matches!(solved, Solved::Unbounded) {
            return Ok((solved, false));
        }
        let origin = vec![0.0; client.layout.first_stage().columns()];
        let centre = self.core.as_ref().map_or(&origin, |core| &core.0);
        let [inside, outside] = self.master.box_around(centre, self.radius);
        self.master.set_bounds(inside);
        let solved = self.master.solve(client)?;
        self.master.set_bounds(outside);
        Ok((solved, true))
    }

    fn widen(&mut self) -> RelaxationStatus {
        self.radius *= TUNING.radius_growth;
        if self.radius > TUNING.widest_box { RelaxationStatus::Unbounded } else { RelaxationStatus::Improving }
    }
}

/// The relaxation's cost at the point where these cuts were taken, if every group has one.
fn cost_of(client: &PoolClient, first_stage: &[f64], group_cuts: &[GroupCut]) -> Option<f64> {
    let cost = |group_cut: &GroupCut| {
        if let GroupCut::Optimality { cut, .. } = group_cut { Some(cut.at(first_stage)) } else { None }
    };
    Some(client.layout.first_stage().objective(first_stage) + group_cuts.iter().map(cost).sum::<Option<f64>>()?)
}
