//! Replaces each cluster of scenarios by its mean, and refines the clusters by their duals (Song and Luedtke 2015).
//!
//! The first stage of that small model is a candidate. Where the scenarios of every cluster share the costs and the
//! coefficients of their recourse, the model with its recourse relaxed is also a bound. The worker that builds it
//! checks that number by number.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::small_model::{SmallModel, try_candidate};
use crate::program::{bisect, recourse_fingerprint};
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::Step;
use crate::tuning::tuning;
use crate::workers::{Aggregate, Cut, FirstStage, Layout, Part, SubtreeCut};

tuning! {
    /// The clusters. The benchmark is the suite `families`.
    struct ClusterTuning {
        /// The share of the clusters that are split after each solve, those whose duals differ most.
        split_share: f64 = 0.7,
        /// With more clusters than this share of the scenarios, the model is nearly as hard as the extensive form.
        finest: f64 = 0.5,
        /// The gap for a model that gives only a candidate. The error of taking the mean is larger than this.
        candidate_gap: f64 = 2e-3,
        /// The work of telling the scenarios apart, for each coefficient.
        sorting_work: f64 = 0.03,
    }
}

pub(in crate::solve) struct Clusters {
    /// Empty before the first step.
    clusters: Vec<Vec<usize>>,
    is_bound: bool,
    model: Option<SmallModel>,
}

impl Clusters {
    pub fn new(layout: &Layout) -> Option<Self> {
        (most_clusters(layout) > 1).then(|| Self { clusters: Vec::new(), is_bound: false, model: None })
    }

    /// The coarsest clusters that give a bound. Where those are too many, one that gives only a candidate.
    fn begin(&mut self, turn: &Turn) -> Step<()> {
        let (layout, mut alike) = (turn.layout, BTreeMap::<_, Vec<_>>::new());
        for subtree in 0..layout.subtrees.len() {
            turn.run.clock.check()?;
            let mip = layout.model(subtree);
            turn.client.charge(TUNING.sorting_work * mip.entries.len() as f64);
            alike.entry(recourse_fingerprint(&mip, layout.first_stage().columns())).or_default().push(subtree);
            if alike.len() > most_clusters(layout) {
                break;
            }
        }
        self.is_bound = alike.len() <= most_clusters(layout);
        self.clusters =
            if self.is_bound { alike.into_values().collect() } else { vec![(0..layout.subtrees.len()).collect()] };
        Ok(())
    }

    fn model(&self, turn: &Turn) -> SmallModel {
        let parts = self.clusters.iter().map(|cluster| Part::of(turn.layout, cluster.clone())).collect();
        let gap = turn.run.solver_gap().max(if self.is_bound { 0.0 } else { TUNING.candidate_gap });
        let is_relaxed = self.is_bound || !turn.run.shape().integer_recourse;
        SmallModel::new(turn, Aggregate { first_stage: turn.layout.first_stage().clone(), parts, is_relaxed, gap })
    }

    /// Returns whether the subtree was in a cluster with others.
    fn set_apart(&mut self, subtree: usize) -> bool {
        let own = self.clusters.iter_mut().find(|cluster| cluster.len() > 1 && cluster.contains(&subtree));
        let was_with_others = own.map(|cluster| cluster.retain(|&member| member != subtree)).is_some();
        self.clusters.extend(was_with_others.then(|| vec![subtree]));
        was_with_others
    }

    /// Returns whether the clusters have changed.
    fn refine(&mut self, turn: &mut Turn, first_stage: &FirstStage) -> Step<bool> {
        let (layout, before) = (turn.layout, self.clusters.len());
        let cuts = turn.client.subtree_cuts(vec![vec![(1.0, Arc::clone(first_stage))]; layout.groups.len()])?;
        let of_cluster = |(at, cluster): (usize, &Vec<usize>)| Split::of(layout, at, cluster, &cuts, first_stage);
        let mut splits: Vec<_> = self.clusters.iter().enumerate().filter_map(of_cluster).collect();
        let is_any_unserved = splits.iter().any(|split| split.is_for_recourse);
        splits.retain(|split| split.is_for_recourse == is_any_unserved);
        splits.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        for Split { at, leaving, .. } in splits.into_iter().take((TUNING.split_share * before as f64).ceil() as usize) {
            self.clusters[at].retain(|member| !leaving.contains(member));
            self.clusters.push(leaving.into_iter().collect());
        }
        // Until the relaxation has better ones, these are hedging's first multipliers.
        let subgradients: Option<Vec<_>> = cuts.into_iter().map(|cut| Some(cut.ok()?.subgradient)).collect();
        if let Some(subgradients) = subgradients.filter(|_| turn.shared.relaxation_bound.is_none()) {
            turn.report(Finding::Subgradients(Arc::new(subgradients)));
        }
        Ok(self.clusters.len() > before)
    }
}

impl Subsolver for Clusters {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        self.model
            .as_ref()
            .map(|model| model.next_step(shared))
            .or(self.clusters.is_empty().then_some(0.1 * shared.evaluation_work()))
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some(mut model) = self.model.take() else {
            self.begin(turn)?;
            self.model = Some(self.model(turn));
            return Ok(());
        };
        let candidate = model.advance(turn)?;
        turn.report(Finding::Bound(model.bound));
        let unserved = candidate.map(|first_stage| try_candidate(turn, first_stage)).transpose()?.flatten();
        if !model.is_done(&turn.shared) {
            self.model = Some(model);
            return Ok(());
        }
        let has_changed = match model.first_stage().filter(|_| !turn.shared.is_settled()) {
            Some(first_stage) if self.is_bound => self.refine(turn, first_stage)?,
            Some(_) => unserved.is_some_and(|subtree| self.set_apart(subtree)),
            None => false,
        };
        if has_changed && self.clusters.len() <= most_clusters(turn.layout) {
            self.model = Some(self.model(turn));
        }
        Ok(())
    }
}

fn most_clusters(layout: &Layout) -> usize {
    (TUNING.finest * layout.subtrees.len() as f64) as usize
}

/// Some members, but not all, that would leave the cluster in place `at`.
struct Split {
    at: usize,
    leaving: BTreeSet<usize>,
    /// Whether it is because a member has no recourse.
    is_for_recourse: bool,
    promise: f64,
}

impl Split {
    /// The member that is furthest from having a recourse stands alone. Otherwise the members part by their costs and
    /// subgradients.
    fn of(layout: &Layout, at: usize, cluster: &[usize], cuts: &[SubtreeCut], first_stage: &[f64]) -> Option<Self> {
        let unserved = cluster.iter().filter_map(|&member| Some((*cuts[member].as_ref().err()?, member)));
        if let Some((promise, worst)) = unserved.max_by(|a, b| a.0.total_cmp(&b.0)) {
            return (cluster.len() > 1).then(|| Self { at, leaving: [worst].into(), is_for_recourse: true, promise });
        }
        let size = |j: usize| first_stage[j].abs().max(f64::from(layout.first_stage().integer[j]));
        let position = |cut: &Cut| {
            let mut position = vec![0.0; first_stage.len()];
            cut.subgradient.iter().for_each(|&(j, slope)| position[j] = slope * size(j));
            position.push(cut.at(first_stage));
            position
        };
        let positions: Vec<_> = cluster.iter().flat_map(|&member| &cuts[member]).map(position).collect();
        let points: Vec<_> =
            cluster.iter().zip(&positions).map(|(&member, at)| (layout.probability(member), &at[..])).collect();
        let (spread, sides) = bisect(&points);
        let leaving: BTreeSet<_> = cluster.iter().zip(sides).filter(|side| side.1).map(|side| *side.0).collect();
        let parts_them = (1..cluster.len()).contains(&leaving.len());
        parts_them.then(|| Self { at, leaving, is_for_recourse: false, promise: spread.max(0.0) })
    }
}
