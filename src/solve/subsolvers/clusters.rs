//! Replaces each cluster of scenarios by its mean, and refines the clusters by their duals (Song and Luedtke 2015).
//!
//! The first stage of that small model is a candidate. Where the scenarios of every cluster share the costs and the
//! coefficients of their recourse, the model with its recourse relaxed is also a bound. The worker that builds it
//! checks that number by number.

use std::collections::BTreeMap;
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
        /// The gap of a mean that proves nothing. Its own error is larger.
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

    /// Returns whether the clusters have changed, and are still few enough.
    fn refine(&mut self, turn: &Turn, first_stage: &FirstStage) -> Step<bool> {
        let (layout, before) = (turn.layout, self.clusters.len());
        let cuts = turn.client.subtree_cuts(vec![vec![(1.0, Arc::clone(first_stage))]; layout.groups.len()])?;
        let mut splits: Vec<_> =
            self.clusters.iter().map(|cluster| split(layout, cluster, &cuts, first_stage)).zip(0..).collect();
        splits.sort_by(|a, b| b.0.0.partial_cmp(&a.0.0).unwrap_or(std::cmp::Ordering::Equal));
        let is_any_unserved = splits.first().is_some_and(|split| split.0.0.0);
        splits.retain(|split| split.0.0.0 == is_any_unserved);
        for ((_, leaves), at) in splits.into_iter().take((TUNING.split_share * before as f64).ceil() as usize) {
            let (gone, kept): (Vec<_>, Vec<_>) = self.clusters[at].iter().zip(leaves).partition(|member| member.1);
            let [gone, kept] = [gone, kept].map(|part| part.into_iter().map(|member| *member.0).collect::<Vec<_>>());
            if !gone.is_empty() && !kept.is_empty() {
                self.clusters[at] = kept;
                self.clusters.push(gone);
            }
        }
        Ok((before + 1..=most_clusters(layout)).contains(&self.clusters.len()))
    }
}

impl Subsolver for Clusters {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        self.model
            .as_ref()
            .map(|model| model.next_step(shared))
            .or(self.clusters.is_empty().then_some(0.1 * shared.evaluation_work))
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let Some(mut model) = self.model.take() else {
            self.begin(turn)?;
            self.model = Some(self.model(turn));
            return Ok(());
        };
        let candidate = model.advance(turn)?;
        turn.report(Finding::Bound(model.bound));
        candidate.map(|first_stage| try_candidate(turn, first_stage)).transpose()?;
        if !model.is_done(&turn.shared) {
            self.model = Some(model);
        } else if let Some(first_stage) = model.first_stage().filter(|_| self.is_bound && !turn.shared.is_settled())
            && self.refine(turn, first_stage)?
        {
            self.model = Some(self.model(turn));
        }
        Ok(())
    }
}

fn most_clusters(layout: &Layout) -> usize {
    (TUNING.finest * layout.subtrees.len() as f64) as usize
}

/// Whether a member has no recourse, how much a split promises, and which members would leave. The member that is
/// furthest from having a recourse stands alone. Otherwise the members part by their costs and subgradients.
fn split(layout: &Layout, cluster: &[usize], cuts: &[SubtreeCut], first_stage: &[f64]) -> ((bool, f64), Vec<bool>) {
    let unserved = cluster.iter().filter_map(|&member| Some((*cuts[member].as_ref().err()?, member)));
    if let Some((violation, worst)) = unserved.max_by(|a, b| a.0.total_cmp(&b.0)) {
        return (
            (cluster.len() > 1, violation * f64::from(cluster.len() > 1)),
            cluster.iter().map(|&member| member == worst).collect(),
        );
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
    ((false, if spread.is_nan() { 0.0 } else { spread }), sides)
}
