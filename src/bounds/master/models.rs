//! Writes the master problem as a model for a solver, or as the changes to one that is loaded.

use super::{Master, StoredCut, TUNING, Under};
use crate::program::{Mip, Row};
use crate::workers::{Cut, LinearTask};

/// The share of its terms that rounding leaves of a sum that is truly 0.
const CANCELLED: f64 = 1e-14;

impl Master {
    fn row(&self, stored: &StoredCut) -> Row {
        let (groups, unit) = match stored.under {
            Under::Group(group) => (group..group + 1, self.unit),
            Under::Total => (0..self.common.len(), self.unit),
            Under::Nothing => (0..0, 1.0),
        };
        let mut dense = vec![0.0; self.first.kept.len()];
        stored.cut.subgradient.iter().for_each(|&(column, a)| dense[column] -= a);
        self.common[groups.clone()].iter().flatten().flatten().for_each(|&(column, a)| dense[column] += a);
        // A slope that equals the common one leaves rounding noise, which would spoil the model's scale.
        let noise = CANCELLED * stored.cut.subgradient.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()));
        let is_noise = |&(column, a): &(usize, f64)| {
            a.abs() <= noise && a.abs() * stored.source[column].abs() <= CANCELLED * TUNING.total_in_units * unit
        };
        let terms = dense.into_iter().enumerate().filter(|term| !is_noise(term));
        let terms = terms.filter_map(|(column, a)| Some((self.first.kept[column]?, a / unit)));
        let costs = groups.map(|group| (self.columns.columns() + group, 1.0));
        Row { lower: stored.cut.constant / unit, upper: f64::INFINITY, terms: terms.chain(costs).collect() }
    }

    fn model(&self) -> Mip {
        let mut mip = self.columns.clone();
        for &(column, a) in self.common.iter().flatten().flatten() {
            self.first.kept[column].into_iter().for_each(|column| mip.cost[column] += a);
        }
        mip.cost.iter_mut().chain([&mut mip.offset]).for_each(|cost| *cost *= TUNING.weight / self.unit);
        for common in &self.common {
            let limit = if common.is_some() { f64::INFINITY } else { 0.0 };
            mip.add_column(TUNING.weight, -limit, limit, false);
        }
        for Row { lower, upper, terms } in self.active.iter().map(|active| self.row(&active.stored)) {
            mip.add_row(lower, upper, terms);
        }
        mip
    }

    /// The task that brings the worker's model up to date.
    pub(super) fn changes(&mut self) -> LinearTask {
        let task = match self.pending.replace(Vec::new()) {
            None => LinearTask { replace: Some(self.model()), ..LinearTask::default() },
            Some(bounds) => {
                let mut stays = vec![false; self.loaded];
                self.active.iter().filter_map(|active| active.place).for_each(|place| stays[place] = true);
                let gone = (0..self.loaded).filter(|&place| !stays[place]);
                let new = self.active.iter().filter(|active| active.place.is_none());
                LinearTask {
                    delete_rows: gone.map(|place| self.columns.rows() + place).collect(),
                    add_rows: new.map(|active| self.row(&active.stored)).collect(),
                    bounds,
                    ..LinearTask::default()
                }
            }
        };
        self.active.iter_mut().enumerate().for_each(|(place, active)| active.place = Some(place));
        self.loaded = self.active.len();
        task
    }

    /// Adds to a first stage a column for a group's cost, in `unit`s, and at most so many of the cuts that bound it.
    pub fn add_group_cost(&self, mip: &mut Mip, group: usize, unit: f64, most_cuts: usize) {
        let cost = mip.add_column(unit, f64::NEG_INFINITY, f64::INFINITY, false);
        for cut in self.cuts_of(group).take(most_cuts) {
            let terms = cut.subgradient.iter().map(|&(column, a)| (column, -a / unit));
            mip.add_row(cut.constant / unit, f64::INFINITY, terms.chain([(cost, 1.0)]));
        }
    }

    /// The first stage with its integers whole, under the cuts in the model and so many inactive ones of each group.
    pub fn integer_model(&self, first_stage: &Mip, inactive: usize) -> Mip {
        let (mut mip, under) =
            (first_stage.clone(), |under| self.active.iter().filter(move |one| one.stored.under == under));
        for group in 0..self.common.len() {
            self.add_group_cost(&mut mip, group, self.unit, under(Under::Group(group)).count() + inactive);
        }
        for Cut { constant, subgradient } in under(Under::Nothing).map(|active| &active.stored.cut) {
            mip.add_row(f64::NEG_INFINITY, -constant, subgradient.iter().copied());
        }
        mip
    }
}
