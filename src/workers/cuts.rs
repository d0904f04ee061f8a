//! Optimality and feasibility cuts on the expected cost of a group of subtrees.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::relaxations::{Relaxations, Relaxed};
use super::{FirstStage, Worker};
use crate::program::{Choice, CutRequest, Evaluated, Region, ScenarioCut, Separator, Split, Subgradient};
use crate::solver::Step;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum CutKind {
    /// The cut that is quickest to find. From a general linear relaxation it is the same as `Full`.
    Quick,
    /// The tightest cut that the problem can give.
    Full,
    /// As `Quick`, from so many of the group's subtrees, which stand for all. It bounds nothing but that sample.
    Sampled(usize),
    /// As `Quick`, or as `Full`, and true only within the region.
    Within {
        #[serde(with = "crate::pool::shared")]
        region: Arc<Region>,
        full: bool,
    },
    /// From the problem's own separator, and true only for the point's own integers.
    FixedIntegers,
    /// As `FixedIntegers`, with each subtree held to a pattern. It bounds nothing but that restriction.
    Patterns(#[serde(with = "crate::pool::shared")] Arc<Vec<Evaluated>>),
}

impl CutKind {
    /// For the subtree in place `at` of its group.
    fn scenario_cut(
        &self,
        separator: &mut dyn Separator,
        subtree: usize,
        at: usize,
        subgradient: &mut Subgradient,
    ) -> ScenarioCut {
        let request = match self {
            Self::Quick | Self::Sampled(_) => CutRequest::Quick,
            Self::Full => CutRequest::Full,
            Self::Within { region, full } => CutRequest::Within { region, full: *full },
            Self::FixedIntegers => CutRequest::FixedIntegers,
            Self::Patterns(evaluated) => CutRequest::Pattern(&evaluated[at].recourse),
        };
        separator.scenario_cut(subtree, request, subgradient)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub constant: f64,
    /// In column order.
    pub subgradient: Subgradient,
}

impl Cut {
    pub fn at(&self, first_stage: &[f64]) -> f64 {
        self.constant + self.subgradient.iter().map(|&(column, a)| a * first_stage[column]).sum::<f64>()
    }

    pub fn through(value: f64, first_stage: &[f64], subgradient: Subgradient) -> Self {
        let mut cut = Self { constant: 0.0, subgradient };
        cut.constant = value - cut.at(first_stage);
        cut
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum GroupCut {
    /// The group costs at least the cut. If `full`, [`CutKind::Full`] would give no more here.
    Optimality {
        cut: Cut,
        full: bool,
        /// The least that the group can cost at any first stage, as far as the signs of its costs tell.
        floor: f64,
        /// The cut is valid only where these choices are forbidden. Without any, it is valid everywhere.
        conditions: Vec<Choice>,
        splits: Vec<Split>,
    },
    /// This subtree has a recourse only where the cut is at most 0.
    Feasibility {
        subtree: usize,
        cut: Cut,
    },
    Unbounded {
        subtree: usize,
    },
    /// The group was not asked, since another has a feasibility cut.
    Skipped,
}

/// One subtree's optimality cut, or by how much it is infeasible.
pub(crate) type SubtreeCut = Result<Cut, f64>;

impl GroupCut {
    pub fn splits(&self) -> &[Split] {
        if let Self::Optimality { splits, .. } = self { splits } else { &[] }
    }
}

impl Worker {
    pub(super) fn cut(&self, relaxations: &mut Relaxations, first_stage: &[f64], kind: &CutKind) -> Step<GroupCut> {
        let mut separator = self.layout.methods().cuts().separator(first_stage);
        let (mut total, mut floor, mut sum, mut full) = (0.0, 0.0, vec![0.0; first_stage.len()], true);
        let (mut subgradient, mut conditions, mut splits) = (Vec::new(), Vec::new(), Vec::new());
        let all = &self.layout.groups[relaxations.group];
        let asked = if let CutKind::Sampled(count) = *kind { &all[..count.min(all.len())] } else { all };
        let weight = |members: &[usize]| members.iter().map(|&subtree| self.layout.probability(subtree)).sum::<f64>();
        let factor = if asked.len() < all.len() && weight(asked) > 0.0 { weight(all) / weight(asked) } else { 1.0 };
        for (at, &subtree) in asked.iter().enumerate() {
            self.clock.check()?;
            let probability = factor * self.layout.probability(subtree);
            subgradient.clear();
            let linear = |value| ScenarioCut { value, tight: true, ..ScenarioCut::default() };
            let (scenario_cut, least) = match &mut separator {
                Some(separator) => (
                    kind.scenario_cut(&mut **separator, subtree, at, &mut subgradient),
                    self.layout.methods().cuts().scenario_floor(),
                ),
                None => match relaxations.cut(at, first_stage)? {
                    Relaxed::Value(value, own, least) => {
                        subgradient = own;
                        (linear(value), least)
                    }
                    Relaxed::Infeasible(Cut { constant, subgradient }) => {
                        let cut = Cut { constant, subgradient: summed(first_stage.len(), subgradient) };
                        return Ok(GroupCut::Feasibility { subtree, cut });
                    }
                    Relaxed::Unbounded if probability == 0.0 => (linear(0.0), 0.0),
                    Relaxed::Unbounded => return Ok(GroupCut::Unbounded { subtree }),
                },
            };
            full &= scenario_cut.tight;
            conditions.extend(scenario_cut.conditions);
            splits.extend(
                scenario_cut.splits.into_iter().map(|split| Split { excess: probability * split.excess, ..split }),
            );
            total += probability * scenario_cut.value;
            floor += if probability > 0.0 { probability * least } else { 0.0 };
            subgradient.iter().for_each(|&(column, a)| sum[column] += probability * a);
        }
        relaxations.work += separator.map_or(0.0, |separator| separator.work());
        Ok(GroupCut::Optimality { cut: Cut::through(total, first_stage, sparse(sum)), full, floor, conditions, splits })
    }

    /// By member: its cut, averaged over these weighted points.
    pub(super) fn member_cuts(
        &self,
        relaxations: &mut Relaxations,
        first_stages: &[(f64, FirstStage)],
    ) -> Step<Vec<SubtreeCut>> {
        let members = &self.layout.groups[relaxations.group];
        let mut cuts = vec![Ok(Cut { constant: 0.0, subgradient: Vec::new() }); members.len()];
        for (weight, first_stage) in first_stages {
            let mut separator = self.layout.methods().cuts().separator(first_stage);
            for (at, mean) in cuts.iter_mut().enumerate() {
                let mut subgradient = Vec::new();
                let own = match &mut separator {
                    Some(separator) => {
                        Ok(separator.scenario_cut(members[at], CutRequest::Quick, &mut subgradient).value)
                    }
                    None => match relaxations.cut(at, first_stage)? {
                        Relaxed::Value(value, own, _) => Ok(value).inspect(|_| subgradient = own),
                        Relaxed::Infeasible(cut) => Err(cut.at(first_stage)),
                        Relaxed::Unbounded => Err(0.0),
                    },
                };
                *mean = std::mem::replace(mean, Err(0.0)).and_then(|mean| {
                    let cut = Cut::through(own?, first_stage, subgradient);
                    let terms = cut.subgradient.into_iter().map(|(j, a)| (j, weight * a)).chain(mean.subgradient);
                    Ok(Cut {
                        constant: mean.constant + weight * cut.constant,
                        subgradient: summed(first_stage.len(), terms),
                    })
                });
            }
            relaxations.work += separator.map_or(0.0, |separator| separator.work());
        }
        Ok(cuts)
    }
}

/// One term for each column, in order.
fn summed(columns: usize, terms: impl IntoIterator<Item = (usize, f64)>) -> Subgradient {
    let mut dense = vec![0.0; columns];
    terms.into_iter().for_each(|(column, a)| dense[column] += a);
    sparse(dense)
}

fn sparse(dense: Vec<f64>) -> Subgradient {
    dense.into_iter().enumerate().filter(|term| term.1 != 0.0).collect()
}
