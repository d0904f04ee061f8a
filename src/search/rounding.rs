//! Turns any point into a feasible first stage near it.

use std::sync::Arc;

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::Lane;
use crate::program::{Mip, Random};
use crate::solver::{Effort, Step};
use crate::workers::{Block, Care, Plan, Point, Pricing};

/// The most scenarios that a repair takes into account at once.
const MOST_REPAIRED: usize = 12;
const EFFORT: Effort = Effort { gap: 1e-2, warm_nodes: 100, highs_work: 0.0 };

/// Which values give way first when a point breaks a row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yielding {
    Continuous,
    Integers,
}

impl Lane<'_> {
    /// The point with whole integers, whether or not it keeps the rows.
    pub(super) fn rounded(&mut self, point: &[f64]) -> Vec<f64> {
        let (layout, random) = (self.team.layout, &mut self.memory.random);
        let first_stage = layout.first_stage();
        if first_stage.integers().all(|column| (point[column] - point[column].round()).abs() < 1e-6)
            && first_stage.violation(point) < 1e-6
        {
            return layout.tidy(point);
        }
        if let Some(shortcuts) = layout.shortcuts() {
            return shortcuts.round(point, random);
        }
        let lean = if self.memory.roundings == 0 { 0.0 } else { random.random_range(-0.2..0.45) };
        let leaning = point.iter().zip(&first_stage.integer).map(|(value, &integer)| value + lean * f64::from(integer));
        first_stage.snapped(leaning.collect())
    }

    pub(super) fn neighbour(&mut self, point: &[f64]) -> Vec<f64> {
        let (layout, random) = (self.team.layout, &mut self.memory.random);
        match layout.shortcuts() {
            Some(shortcuts) => shortcuts.neighbour(point, random),
            None => change(layout.first_stage(), point, true, random),
        }
    }

    pub(super) fn shaken(&mut self, point: &[f64]) -> Vec<f64> {
        let (layout, random) = (self.team.layout, &mut self.memory.random);
        match layout.shortcuts() {
            Some(shortcuts) => shortcuts.shake(point, random),
            None if random.random_bool(0.5) => one_against_all(layout.first_stage(), point, random),
            None => change(layout.first_stage(), point, false, random),
        }
    }

    /// The feasible first stage nearest to `target` that these branches have a recourse to.
    pub(super) fn mend(&self, target: &[f64], yielding: Yielding, branches: &[usize]) -> Step<Option<Point>> {
        let layout = self.team.layout;
        if branches.is_empty() && layout.first_stage().violation(target) <= 1e-8 {
            return Ok(Some(Arc::new(target.to_vec())));
        }
        let mut mip = layout.first_stage().clone();
        mip.cost.fill(0.0);
        for (column, &value) in target.iter().enumerate() {
            let firmness = if mip.integer[column] == (yielding == Yielding::Continuous) { 100.0 } else { 1.0 };
            let cost = firmness / value.abs().max(1.0).sqrt();
            let sides = [1.0, -1.0].map(|sign| (mip.add_column(cost, 0.0, f64::INFINITY, false), sign));
            mip.add_row(value, value, sides.into_iter().chain([(column, 1.0)]));
        }
        mip.offset = 0.0;
        let block = Block { costless: true, ..Block::free(layout, mip, branches.iter().copied(), None, EFFORT) };
        let point = self.team.block(block)?.point.map(|point| layout.tidy(&point));
        Ok(point.filter(|point| layout.first_stage().violation(point) <= 1e-6).map(Arc::new))
    }

    /// Prices the feasible first stage nearest to `target`. While some scenario has no recourse, it moves on to the
    /// nearest that this scenario can serve.
    pub(super) fn price_near(
        &mut self,
        target: &[f64],
        yielding: Yielding,
        hints: Option<&Plan>,
    ) -> Step<Option<Arc<Plan>>> {
        let mut unserved = Vec::new();
        while unserved.len() <= MOST_REPAIRED {
            let Some(point) = self.mend(target, yielding, &unserved)? else { break };
            let before = self.team.work();
            let pricing = self.team.price(&point, hints, Care::Glance)?;
            self.memory.candidates += 1;
            match pricing {
                Pricing::Plan(plan) => {
                    self.memory.pricing_work = self.team.work() - before;
                    return self.keep(plan).map(Some);
                }
                Pricing::Infeasible { branch } => {
                    self.memory.infeasible_candidates += 1;
                    if unserved.contains(&branch) {
                        break;
                    }
                    unserved.push(branch);
                }
                Pricing::Unbounded { .. } | Pricing::TooDear(_) => {
                    self.memory.saw_unbounded = true;
                    break;
                }
            }
        }
        Ok(None)
    }
}

/// Changes one to three of the integers by a step, or of the continuous values by a share.
fn change(first_stage: &Mip, point: &[f64], integer: bool, random: &mut Random) -> Vec<f64> {
    let is_free = |&j: &usize| first_stage.integer[j] == integer && first_stage.lower[j] < first_stage.upper[j];
    let free: Vec<_> = (0..point.len()).filter(is_free).collect();
    let largest = free.iter().map(|&j| point[j].abs()).fold(0.0, f64::max);
    let (mut values, share) = (point.to_vec(), 10.0_f64.powf(random.random_range(-2.0..0.0)));
    let mut up = random.random_bool(0.5);
    for _ in 0..*[1, 1, 2, 2, 3].choose(random).unwrap_or(&1) {
        let can_move =
            |&&j: &&usize| if up { values[j] < first_stage.upper[j] } else { values[j] > first_stage.lower[j] };
        if let Some(&j) = free.iter().filter(can_move).choose(random) {
            let step = share * if values[j] == 0.0 { largest } else { values[j].abs() };
            values[j] += if up { 1.0 } else { -1.0 } * if integer { step.ceil().max(1.0) } else { step };
        }
        up = !up;
    }
    first_stage.snapped(values)
}

/// Moves one continuous value far, and the others a little the other way. A plan that has been restocked has no slack
/// anywhere, so a change to one value alone seldom pays.
fn one_against_all(first_stage: &Mip, point: &[f64], random: &mut Random) -> Vec<f64> {
    let in_use = (0..point.len()).filter(|&j| !first_stage.integer[j] && point[j] != 0.0);
    let (one, side) = (in_use.clone().choose(random), if random.random_bool(0.7) { -1.0 } else { 1.0 });
    let (far, little) = (random.random_range(0.0..0.8), random.random_range(0.0..0.15));
    let mut values = point.to_vec();
    in_use.for_each(|j| values[j] *= 1.0 + side * if Some(j) == one { far } else { -little });
    first_stage.snapped(values)
}
