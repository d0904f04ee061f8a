//! Optimality and feasibility cuts on the expected cost of a group of subtrees.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{FirstStage, Worker};
use crate::program::{
    Condition, CutRequest, Evaluated, Mip, Reduced, Region, ScenarioCut, Separator, Split, Subgradient, add_switch_rows,
};
use crate::solver::{Ending, Model, Step};

/// A feasibility cut's smaller coefficients are rounding noise.
const LEAST_COEFFICIENT: f64 = 1e-11;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum CutKind {
    /// As cheap as the problem can make it. A linear relaxation gives only `Full`.
    Quick,
    /// As high as the problem can make it.
    Full,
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
            Self::Quick => CutRequest::Quick,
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
        /// What the cut takes for granted. Without any, it is true everywhere.
        conditions: Vec<Condition>,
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
}

impl GroupCut {
    pub fn splits(&self) -> &[Split] {
        if let Self::Optimality { splits, .. } = self { splits } else { &[] }
    }
}

/// A subtree's relaxation, with the first stage as fixed columns whose reduced costs are the subgradient.
pub(super) struct HeldRelaxation {
    model: Model,
    /// First-stage column and its column here.
    links: Vec<(usize, usize)>,
    /// First-stage columns that only add to the cost.
    costs: Subgradient,
    floor: f64,
    /// The same rows with slack, whose least sum measures infeasibility.
    elastic: Option<Model>,
}

enum Relaxed {
    /// With the floor.
    Value(f64, f64),
    Infeasible(Cut),
    Unbounded,
}

impl HeldRelaxation {
    fn new(mut mip: Mip, width: usize) -> Step<Self> {
        let floor = mip.least_objective();
        let mut in_rows = vec![false; width];
        mip.entries.iter().filter(|entry| entry.0 < width).for_each(|entry| in_rows[entry.0] = true);
        let mut costs = Vec::new();
        for (column, in_rows) in in_rows.into_iter().enumerate() {
            (mip.lower[column], mip.upper[column]) =
                if in_rows { (f64::NEG_INFINITY, f64::INFINITY) } else { (0.0, 0.0) };
            costs.extend((!in_rows && mip.cost[column] != 0.0).then_some((column, mip.cost[column])));
        }
        let reduced = Reduced::of(&mip, width);
        let links = (0..width).filter_map(|column| Some((column, reduced.kept[column]?))).collect();
        Ok(Self { model: Model::new(reduced.mip), links, costs, floor, elastic: None })
    }

    fn solve(
        &mut self,
        worker: &Worker,
        first_stage: &[f64],
        subgradient: &mut Subgradient,
        work: &mut f64,
    ) -> Step<Relaxed> {
        let mut solve = |model: &mut Model, subgradient: &mut Subgradient| {
            model.set_bounds(
                self.links.iter().map(|&(column, here)| (here, first_stage[column], first_stage[column])),
            )?;
            let found = model.solve_linear(&worker.clock)?;
            *work += model.take_work();
            if found.ending == Ending::Optimal {
                subgradient.extend(self.links.iter().map(|&(column, here)| (column, found.reduced_costs[here])));
            }
            Ok(found)
        };
        let found = solve(&mut self.model, subgradient)?;
        match found.ending {
            // The reduced costs make a true cut only with the bound that the same duals prove.
            Ending::Optimal if found.bound.is_finite() => {
                subgradient.extend(&self.costs);
                Ok(Relaxed::Value(
                    found.bound + self.costs.iter().map(|&(column, a)| a * first_stage[column]).sum::<f64>(),
                    self.floor,
                ))
            }
            Ending::Infeasible => {
                let elastic = match &mut self.elastic {
                    Some(elastic) => elastic,
                    empty => empty.insert(Model::new(elastic(self.model.mip()))),
                };
                let mut subgradient = Vec::new();
                // Only crossed bounds leave the elastic model infeasible, and no first stage repairs those.
                let violation = solve(elastic, &mut subgradient)?.bound.clamp(0.0, 1e30);
                let violation = if subgradient.is_empty() { violation.min(1.0) } else { violation };
                subgradient.retain(|term| term.1.abs() > LEAST_COEFFICIENT);
                Ok(Relaxed::Infeasible(Cut::through(violation, first_stage, subgradient)))
            }
            _ => Ok(Relaxed::Unbounded),
        }
    }
}

fn elastic(mip: &Mip) -> Mip {
    let mut elastic = Mip::after(mip);
    for row in 0..mip.rows() {
        let slacks = [1.0, -1.0].map(|sign| (elastic.add_column(1.0, 0.0, f64::INFINITY, false), sign));
        elastic.add_row(mip.row_lower[row], mip.row_upper[row], mip.row(row).iter().copied().chain(slacks));
    }
    elastic
}

impl Worker {
    pub(super) fn cut(&self, group: usize, first_stage: &[f64], kind: &CutKind, work: &mut f64) -> Step<GroupCut> {
        let mut separator = self.layout.methods().cuts().separator(first_stage);
        let (mut total, mut floor, mut sum, mut full) = (0.0, 0.0, vec![0.0; first_stage.len()], true);
        let (mut subgradient, mut conditions, mut splits) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &subtree) in self.layout.groups[group].iter().enumerate() {
            self.clock.check()?;
            let probability = self.layout.probability(subtree);
            subgradient.clear();
            let scenario_cut =
                separator.as_mut().map(|separator| kind.scenario_cut(&mut **separator, subtree, at, &mut subgradient));
            let linear = |value| ScenarioCut { value, tight: true, ..ScenarioCut::default() };
            let (scenario_cut, least) = match scenario_cut {
                Some(scenario_cut) => (scenario_cut, f64::NEG_INFINITY),
                None => match (self.relax(subtree, first_stage, &mut subgradient, work)?, kind) {
                    (Relaxed::Value(value, least), CutKind::Within { region, full: true }) => {
                        (self.raise_within(subtree, region, first_stage, (value, &subgradient), work)?, least)
                    }
                    (Relaxed::Value(value, least), _) => (linear(value), least),
                    (Relaxed::Infeasible(cut), _) => return Ok(GroupCut::Feasibility { subtree, cut }),
                    (Relaxed::Unbounded, _) if probability == 0.0 => (linear(0.0), 0.0),
                    (Relaxed::Unbounded, _) => return Ok(GroupCut::Unbounded { subtree }),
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
        *work += separator.map_or(0.0, |separator| separator.work());
        Ok(GroupCut::Optimality { cut: Cut::through(total, first_stage, sparse(sum)), full, floor, conditions, splits })
    }

    pub(super) fn subgradients(
        &self,
        group: usize,
        first_stages: &[(f64, FirstStage)],
        kind: &CutKind,
        work: &mut f64,
    ) -> Step<Vec<Subgradient>> {
        let mut subgradients = Vec::new();
        let separator = |first_stage| self.layout.methods().cuts().separator(first_stage);
        let mut separators: Vec<_> = first_stages.iter().map(|(_, first_stage)| separator(first_stage)).collect();
        for (at, &subtree) in self.layout.groups[group].iter().enumerate() {
            let mut sum = vec![0.0; self.layout.first_stage().columns()];
            for ((weight, first_stage), separator) in first_stages.iter().zip(&mut separators) {
                let mut subgradient = Vec::new();
                match separator {
                    Some(separator) => _ = kind.scenario_cut(&mut **separator, subtree, at, &mut subgradient),
                    None => drop(self.relax(subtree, first_stage, &mut subgradient, work)?),
                }
                subgradient.into_iter().for_each(|(column, a)| sum[column] += weight * a);
            }
            subgradients.push(sparse(sum));
        }
        *work += separators.iter().flatten().map(|separator| separator.work()).sum::<f64>();
        Ok(subgradients)
    }

    fn relax(
        &self,
        subtree: usize,
        first_stage: &[f64],
        subgradient: &mut Subgradient,
        work: &mut f64,
    ) -> Step<Relaxed> {
        let mut held = match self.relaxations.take(&subtree) {
            Some(held) => held,
            None => {
                let mut mip = self.layout.model(subtree);
                add_switch_rows(&mut mip, first_stage.len());
                HeldRelaxation::new(mip, first_stage.len())?
            }
        };
        let relaxed = held.solve(self, first_stage, subgradient, work)?;
        if Self::worth_keeping(&held.model, self.layout.subtrees.len()) {
            self.relaxations.put(subtree, held);
        }
        Ok(relaxed)
    }
}

fn sparse(dense: Vec<f64>) -> Subgradient {
    dense.into_iter().enumerate().filter(|term| term.1 != 0.0).collect()
}
