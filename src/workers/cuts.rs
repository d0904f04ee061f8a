//! Planes under the expected cost of a group of branches.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Desk, Point};
use crate::program::{
    Condition, Mip, Plane, Priced, Reduced, Region, Separator, Slope, Split, Support, add_switch_rows,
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
    /// As `FixedIntegers`, with each branch held to a pattern. It bounds nothing but that restriction.
    Patterns(#[serde(with = "crate::pool::shared")] Arc<Vec<Priced>>),
}

impl CutKind {
    /// For the branch in place `at` of its group.
    fn support(&self, separator: &mut dyn Separator, branch: usize, at: usize, slope: &mut Slope) -> Support {
        let plane = match self {
            Self::Quick => Plane::Quick,
            Self::Full => Plane::Full,
            Self::Within { region, full } => Plane::Within { region, full: *full },
            Self::FixedIntegers => Plane::FixedIntegers,
            Self::Patterns(priced) => Plane::Pattern(&priced[at].recourse),
        };
        separator.support(branch, plane, slope)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub constant: f64,
    /// In column order.
    pub slope: Slope,
}

impl Cut {
    pub fn at(&self, point: &[f64]) -> f64 {
        self.constant + self.slope.iter().map(|&(column, a)| a * point[column]).sum::<f64>()
    }

    pub fn through(value: f64, point: &[f64], slope: Slope) -> Self {
        let mut cut = Self { constant: 0.0, slope };
        cut.constant = value - cut.at(point);
        cut
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Verdict {
    /// The group costs at least the cut. If `full`, [`CutKind::Full`] would give no more here.
    Costs {
        cut: Cut,
        full: bool,
        /// The least that the group can cost at any first stage, as far as the signs of its costs tell.
        floor: f64,
        /// What the cut takes for granted. Without any, it is true everywhere.
        conditions: Vec<Condition>,
        splits: Vec<Split>,
    },
    /// This branch has a recourse only where the cut is at most 0.
    Infeasible {
        branch: usize,
        cut: Cut,
    },
    Unbounded {
        branch: usize,
    },
}

impl Verdict {
    pub fn splits(&self) -> &[Split] {
        if let Self::Costs { splits, .. } = self { splits } else { &[] }
    }
}

/// A branch's relaxation, with the first stage as fixed columns whose reduced costs are the slope.
pub(super) struct HeldRelaxation {
    model: Model,
    /// First-stage column and its column here.
    links: Vec<(usize, usize)>,
    /// First-stage columns that only add to the cost.
    costs: Slope,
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

    fn solve(&mut self, desk: &Desk, point: &[f64], slope: &mut Slope, work: &mut f64) -> Step<Relaxed> {
        let mut solve = |model: &mut Model, slope: &mut Slope| {
            model.set_bounds(self.links.iter().map(|&(column, here)| (here, point[column], point[column])))?;
            let found = model.solve_linear(&desk.clock)?;
            *work += model.take_work();
            if found.ending == Ending::Optimal {
                slope.extend(self.links.iter().map(|&(column, here)| (column, found.reduced_costs[here])));
            }
            Ok(found)
        };
        let found = solve(&mut self.model, slope)?;
        match found.ending {
            // The reduced costs make a true plane only with the bound that the same duals prove.
            Ending::Optimal if found.bound.is_finite() => {
                slope.extend(&self.costs);
                Ok(Relaxed::Value(
                    found.bound + self.costs.iter().map(|&(column, a)| a * point[column]).sum::<f64>(),
                    self.floor,
                ))
            }
            Ending::Infeasible => {
                let elastic = match &mut self.elastic {
                    Some(elastic) => elastic,
                    empty => empty.insert(Model::new(elastic(self.model.mip()))),
                };
                let mut slope = Vec::new();
                // Only crossed bounds leave the elastic model infeasible, and no first stage mends those.
                let violation = solve(elastic, &mut slope)?.bound.clamp(0.0, 1e30);
                let violation = if slope.is_empty() { violation.min(1.0) } else { violation };
                slope.retain(|term| term.1.abs() > LEAST_COEFFICIENT);
                Ok(Relaxed::Infeasible(Cut::through(violation, point, slope)))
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

impl Desk {
    pub(super) fn cut(&self, group: usize, point: &[f64], kind: &CutKind, work: &mut f64) -> Step<Verdict> {
        let mut separator = self.layout.methods().cuts().separator(point);
        let (mut total, mut floor, mut sum, mut full) = (0.0, 0.0, vec![0.0; point.len()], true);
        let (mut slope, mut conditions, mut splits) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &branch) in self.layout.groups[group].iter().enumerate() {
            self.clock.check()?;
            let probability = self.layout.probability(branch);
            slope.clear();
            let support = separator.as_mut().map(|separator| kind.support(&mut **separator, branch, at, &mut slope));
            let linear = |value| Support { value, tight: true, ..Support::default() };
            let (support, least) = match support {
                Some(support) => (support, f64::NEG_INFINITY),
                None => match (self.relax(branch, point, &mut slope, work)?, kind) {
                    (Relaxed::Value(value, least), CutKind::Within { region, full: true }) => {
                        (self.raise_within(branch, region, point, (value, &slope), work)?, least)
                    }
                    (Relaxed::Value(value, least), _) => (linear(value), least),
                    (Relaxed::Infeasible(cut), _) => return Ok(Verdict::Infeasible { branch, cut }),
                    (Relaxed::Unbounded, _) if probability == 0.0 => (linear(0.0), 0.0),
                    (Relaxed::Unbounded, _) => return Ok(Verdict::Unbounded { branch }),
                },
            };
            full &= support.tight;
            conditions.extend(support.conditions);
            splits
                .extend(support.splits.into_iter().map(|split| Split { excess: probability * split.excess, ..split }));
            total += probability * support.value;
            floor += if probability > 0.0 { probability * least } else { 0.0 };
            slope.iter().for_each(|&(column, a)| sum[column] += probability * a);
        }
        *work += separator.map_or(0.0, |separator| separator.work());
        Ok(Verdict::Costs { cut: Cut::through(total, point, sparse(sum)), full, floor, conditions, splits })
    }

    pub(super) fn slopes(
        &self,
        group: usize,
        points: &[(f64, Point)],
        kind: &CutKind,
        work: &mut f64,
    ) -> Step<Vec<Slope>> {
        let mut slopes = Vec::new();
        let separator = |point| self.layout.methods().cuts().separator(point);
        let mut separators: Vec<_> = points.iter().map(|(_, point)| separator(point)).collect();
        for (at, &branch) in self.layout.groups[group].iter().enumerate() {
            let mut sum = vec![0.0; self.layout.first_stage().columns()];
            for ((weight, point), separator) in points.iter().zip(&mut separators) {
                let mut slope = Vec::new();
                match separator {
                    Some(separator) => _ = kind.support(&mut **separator, branch, at, &mut slope),
                    None => drop(self.relax(branch, point, &mut slope, work)?),
                }
                slope.into_iter().for_each(|(column, a)| sum[column] += weight * a);
            }
            slopes.push(sparse(sum));
        }
        *work += separators.iter().flatten().map(|separator| separator.work()).sum::<f64>();
        Ok(slopes)
    }

    fn relax(&self, branch: usize, point: &[f64], slope: &mut Slope, work: &mut f64) -> Step<Relaxed> {
        let mut held = match self.relaxations.take(&branch) {
            Some(held) => held,
            None => {
                let mut mip = self.layout.model(branch);
                add_switch_rows(&mut mip, point.len());
                HeldRelaxation::new(mip, point.len())?
            }
        };
        let relaxed = held.solve(self, point, slope, work)?;
        if Self::worth_keeping(&held.model, self.layout.branches.len()) {
            self.relaxations.put(branch, held);
        }
        Ok(relaxed)
    }
}

fn sparse(dense: Vec<f64>) -> Slope {
    dense.into_iter().enumerate().filter(|term| term.1 != 0.0).collect()
}
