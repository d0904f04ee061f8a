//! An SMPS problem: the core once, and for each scenario only what differs.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draws::Scenarios;
use super::random::{Randomness, Target};
use super::time::Periods;
use crate::analysis::{Domain, OwnDomains};
use crate::program::{Mip, Names, Problem, Tree, mean_of};
use crate::smps::lines::Parsed;
use crate::smps::model_files::model::{Constraint, Model, Sense};

/// The contents of the three files.
pub(in crate::smps) struct Triple {
    pub core: Model,
    pub periods: Periods,
    pub random: Randomness,
}

/// The place in a scenario's model of one random number.
enum Patch {
    /// The scenario pays what exceeds the part that the first stage has counted.
    Constant {
        counted: f64,
    },
    Cost {
        column: usize,
        counted: f64,
        factor: f64,
    },
    Lower(usize),
    Upper(usize),
    Entry(usize),
    /// The right-hand side of a row, whose range may be random too.
    Rhs {
        row: usize,
        range: Option<usize>,
    },
    /// The range of a row whose right-hand side is certain.
    Range(usize),
}

pub(in crate::smps) struct Staged {
    triple: Arc<Triple>,
    scenarios: Scenarios,
    /// The core's value of each random number.
    core_values: Vec<f64>,
    /// The core's column for each of a scenario's, and its rows for those of the first stage and of a scenario.
    columns: Vec<usize>,
    first_rows: Vec<usize>,
    later_rows: Vec<usize>,
    /// What turns the file's cost of a column into a scenario's, for each stage.
    cost_factors: Vec<f64>,
    first_stage: Mip,
    template: Mip,
    patches: Vec<(usize, Patch)>,
}

/// One random number over all scenarios.
#[derive(Clone, Copy)]
pub(in crate::smps) struct Spread {
    pub least: f64,
    pub most: f64,
    sum: f64,
    weight: f64,
}

impl Spread {
    pub const EMPTY: Self = Self { least: f64::INFINITY, most: f64::NEG_INFINITY, sum: 0.0, weight: 0.0 };

    pub fn add(&mut self, value: f64, probability: f64) {
        (self.least, self.most) = (self.least.min(value), self.most.max(value));
        self.sum += probability * value;
        self.weight += probability;
    }

    fn is_certain(&self) -> bool {
        self.least == self.most
    }

    pub fn mean(&self) -> f64 {
        if self.is_certain() { self.least } else { self.sum / self.weight }
    }
}

impl Staged {
    pub fn new(triple: Arc<Triple>, sample: Option<usize>, seed: u64) -> Parsed<Self> {
        let Triple { core, periods, random } = &*triple;
        let mut widths = vec![0; periods.count()];
        periods.of_column.iter().for_each(|&stage| widths[stage] += 1);
        let mut columns: Vec<_> = (0..core.columns.len()).collect();
        columns.sort_by_key(|&column| periods.of_column[column]);
        // A node's cost counts with the node's own probability, also where later ones were rounded.
        let later = random.later_totals(periods.count());
        let factor = |stage: usize| core.sign() / if stage == 0 || sample.is_some() { 1.0 } else { later[stage] };
        let mut staged = Self {
            cost_factors: (0..periods.count()).map(factor).collect(),
            scenarios: Scenarios::new(random, &widths, sample, seed)?,
            core_values: random.targets.iter().map(|target| target.value_in(core)).collect(),
            columns,
            first_rows: Vec::new(),
            later_rows: Vec::new(),
            first_stage: Mip::default(),
            template: Mip::default(),
            patches: Vec::new(),
            triple: Arc::clone(&triple),
        };
        staged.split(&triple);
        Ok(staged)
    }

    fn values(&self, scenario: usize) -> Vec<f64> {
        let mut values = self.core_values.clone();
        self.scenarios.apply(&self.triple.random, scenario, &mut values);
        values
    }

    /// How each random number that may belong to the first stage varies.
    fn first_stage_spreads(&self, Triple { core, periods, random }: &Triple) -> FxHashMap<Target, Spread> {
        let is_first = |column: usize| periods.of_column[column] == 0;
        let early_rows: Vec<_> = core.rows.iter().map(|row| row.terms.iter().all(|term| is_first(term.0))).collect();
        let is_early =
            |target: Target| target.column().is_none_or(is_first) && target.row().is_none_or(|r| early_rows[r]);
        let slots = (0..random.targets.len()).filter(|&slot| is_early(random.targets[slot]));
        let mut spreads: Vec<_> = slots.map(|slot| (slot, Spread::EMPTY)).collect();
        if !spreads.is_empty() {
            for (scenario, leaf) in self.scenarios.tree.scenarios.iter().enumerate() {
                let values = self.values(scenario);
                spreads.iter_mut().for_each(|(slot, spread)| spread.add(values[*slot], leaf.probability));
            }
        }
        spreads.into_iter().map(|(slot, spread)| (random.targets[slot], spread)).collect()
    }

    /// Divides the core into the first stage and the template of a scenario.
    fn split(&mut self, triple: &Triple) {
        let Triple { core, periods, random } = triple;
        let spreads = self.first_stage_spreads(triple);
        let (sign, width) = (core.sign(), self.scenarios.tree.widths[0]);
        let settled = |target: Target, of: fn(&Spread) -> f64| spreads.get(&target).map_or(target.value_in(core), of);
        let mut position = vec![0; self.columns.len()];
        self.columns.iter().enumerate().for_each(|(own, &column)| position[column] = own);

        self.first_stage.offset = -sign * settled(Target::Constant, Spread::mean);
        for &column in &self.columns[..width] {
            // One decision serves all scenarios, so the tightest bounds hold.
            let lower = settled(Target::Lower(column), |spread| spread.most);
            let upper = settled(Target::Upper(column), |spread| spread.least);
            let cost = sign * settled(Target::Cost(column), Spread::mean);
            self.first_stage.add_column(cost, lower, upper, core.columns[column].integer);
        }
        self.template = Mip::after(&self.first_stage);
        for &column in &self.columns[width..] {
            let (own, factor) = (&core.columns[column], self.cost_factors[periods.of_column[column]]);
            self.template.add_column(factor * own.cost, own.lower, own.upper, own.integer);
        }

        let mut of_row = vec![Vec::new(); core.rows.len()];
        for (slot, &target) in random.targets.iter().enumerate() {
            let counted = || spreads.get(&target).map_or(0.0, Spread::mean);
            let patch = match target {
                Target::Constant => Patch::Constant { counted: counted() },
                Target::Cost(column) => {
                    let factor = self.cost_factors[periods.of_column[column]];
                    Patch::Cost { column: position[column], counted: counted(), factor }
                }
                Target::Lower(column) | Target::Upper(column) if position[column] < width => continue,
                Target::Lower(column) => Patch::Lower(position[column]),
                Target::Upper(column) => Patch::Upper(position[column]),
                Target::Coefficient(row, _) | Target::Rhs(row) | Target::Range(row) => {
                    of_row[row].push((slot, target));
                    continue;
                }
            };
            self.patches.push((slot, patch));
        }
        for (number, row) in core.rows.iter().enumerate().filter(|(_, row)| row.sense != Sense::Free) {
            let targets = &of_row[number];
            let mut terms = row.terms.clone();
            let is_random =
                targets.iter().filter_map(|(_, target)| target.column()).collect::<rustc_hash::FxHashSet<_>>();
            terms.retain(|term| !is_random.contains(&term.0));
            terms.iter_mut().for_each(|term| term.0 = position[term.0]);
            let is_certain = |(_, target): &(usize, Target)| spreads.get(target).is_some_and(Spread::is_certain);
            if terms.iter().all(|term| term.0 < width) && targets.iter().all(is_certain) {
                terms.extend(targets.iter().filter_map(|(_, t)| Some((position[t.column()?], spreads[t].least))));
                let range = spreads.get(&Target::Range(number)).map(Spread::mean).or(row.range);
                let (lower, upper) = row.sense.limits(settled(Target::Rhs(number), Spread::mean), range);
                self.first_stage.add_row(lower, upper, terms);
                self.first_rows.push(number);
            } else {
                self.add_later_row(row, terms, targets, &position);
                self.later_rows.push(number);
            }
        }
    }

    fn add_later_row(
        &mut self,
        row: &Constraint,
        certain: Vec<(usize, f64)>,
        targets: &[(usize, Target)],
        position: &[usize],
    ) {
        let own = self.template.rows();
        let mut terms: Vec<_> = certain.into_iter().filter(|term| term.1 != 0.0).collect();
        let (mut rhs, mut range) = (None, None);
        for &(slot, target) in targets {
            match target {
                Target::Coefficient(_, column) => {
                    self.patches.push((slot, Patch::Entry(self.template.entries.len() + terms.len())));
                    // Any value but zero holds the place.
                    terms.push((position[column], 1.0));
                }
                Target::Rhs(_) => rhs = Some(slot),
                _ => range = Some(slot),
            }
        }
        let sides = rhs.map(|slot| (slot, Patch::Rhs { row: own, range }));
        self.patches.extend(sides.or(range.map(|slot| (slot, Patch::Range(own)))));
        let (lower, upper) = row.sense.limits(row.rhs, row.range);
        self.template.add_row(lower, upper, terms);
    }

    pub fn own_domains(&self) -> OwnDomains {
        let (Triple { periods, random, .. }, first) = (&*self.triple, &self.first_stage);
        let bound = |(slot, target): (usize, &Target)| match *target {
            Target::Lower(column) | Target::Upper(column) if periods.of_column[column] == 0 => {
                let place = self.columns[..first.columns()].binary_search(&column).ok()?;
                Some((place, slot, matches!(target, Target::Upper(_))))
            }
            _ => None,
        };
        let mut bounds: Vec<_> = random.targets.iter().enumerate().filter_map(bound).collect();
        bounds.sort_unstable();
        let of_scenario = |scenario| {
            let values = self.values(scenario);
            let of_column = |sides: &[(usize, usize, bool)]| {
                let mut domain = Domain::of(first, sides[0].0);
                for &(_, slot, is_upper) in sides {
                    *if is_upper { &mut domain.upper } else { &mut domain.lower } = values[slot];
                }
                domain
            };
            bounds.chunk_by(|a, b| a.0 == b.0).map(of_column).collect()
        };
        let scenarios = if bounds.is_empty() { 0 } else { self.tree().scenarios.len() };
        OwnDomains::new(first, (0..scenarios).map(of_scenario))
    }

    fn names(&self, columns: &[usize], rows: &[usize]) -> Names {
        let core = &self.triple.core;
        Names {
            columns: columns.iter().map(|&column| core.column_names.names[column].clone()).collect(),
            rows: rows.iter().map(|&row| core.row_names.names[row].clone()).collect(),
        }
    }
}

impl Problem for Staged {
    fn tree(&self) -> &Tree {
        &self.scenarios.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        let (core, values) = (&self.triple.core, self.values(scenario));
        let mut mip = self.template.clone();
        let mut has_zeros = false;
        for (slot, patch) in &self.patches {
            let value = values[*slot];
            match *patch {
                Patch::Constant { counted } => mip.offset = -core.sign() * (value - counted),
                Patch::Cost { column, counted, factor } => mip.cost[column] = factor * (value - counted),
                Patch::Lower(column) => mip.lower[column] = value,
                Patch::Upper(column) => mip.upper[column] = value,
                Patch::Entry(entry) => {
                    mip.entries[entry].1 = value;
                    has_zeros |= value == 0.0;
                }
                Patch::Rhs { row, range } => {
                    let own = &core.rows[self.later_rows[row]];
                    let range = range.map(|slot| values[slot]).or(own.range);
                    (mip.row_lower[row], mip.row_upper[row]) = own.sense.limits(value, range);
                }
                Patch::Range(row) => {
                    let own = &core.rows[self.later_rows[row]];
                    (mip.row_lower[row], mip.row_upper[row]) = own.sense.limits(own.rhs, Some(value));
                }
            }
        }
        if has_zeros {
            drop_zeros(&mut mip);
        }
        mip
    }

    fn first_stage_names(&self) -> Names {
        self.names(&self.columns[..self.first_stage.columns()], &self.first_rows)
    }

    fn scenario_names(&self, _: usize) -> Names {
        self.names(&self.columns, &self.later_rows)
    }

    fn maximises(&self) -> bool {
        self.triple.core.maximise
    }

    /// Every scenario has the core's rows, whatever they are called.
    fn own_mean(&self) -> Option<Arc<dyn Problem>> {
        mean_of(self, Some(&[]))
    }
}

fn drop_zeros(mip: &mut Mip) {
    let (mut start, mut kept) = (0, 0);
    for end in &mut mip.row_ends {
        kept += mip.entries[start..*end].iter().filter(|entry| entry.1 != 0.0).count();
        start = std::mem::replace(end, kept);
    }
    mip.entries.retain(|entry| entry.1 != 0.0);
}
