//! Restates each scenario so that SMPS can hold it: every column and row has a stage, and scenarios that
//! share a node agree on all data up to that node.

use rustc_hash::FxHashMap;

use crate::program::{Mip, Names, Problem};
use crate::smps::model_files::model::{Column, Constraint, Sense};
use crate::smps::model_files::write_mps::{column_of, sides};
use crate::smps::scenarios::folder::row_content;

/// A column or row with its stage and name.
pub(in crate::smps) struct Item<T> {
    pub stage: usize,
    pub name: String,
    pub data: T,
}

/// One scenario after the first stage, in the user's sense. Rows count the first stage's columns before these.
#[derive(Default)]
pub(in crate::smps) struct Statement {
    pub columns: Vec<Item<Column>>,
    pub rows: Vec<Item<Constraint>>,
}

/// What the scenarios under one node have in common.
#[derive(Default)]
struct Common {
    scenarios: usize,
    /// With the first scenario's name and cost, and the tightest bounds.
    columns: Vec<(String, Column)>,
    /// For rows whose latest column is this node's: the scenarios that have it, and the last of them.
    rows: FxHashMap<(String, Vec<u64>), (usize, Option<usize>)>,
}

pub(in crate::smps) struct Restater<'a> {
    problem: &'a dyn Problem,
    nodes: Vec<Common>,
    sign: f64,
    last_stage: usize,
}

impl<'a> Restater<'a> {
    pub fn new(problem: &'a dyn Problem) -> Self {
        let (tree, first) = (problem.tree(), problem.first_stage());
        let sign = if problem.maximises() { -1.0 } else { 1.0 };
        let nodes = tree.widths.iter().map(|_| Common::default()).collect();
        let mut own = Self { problem, nodes, sign, last_stage: tree.stages() - 1 };
        let names = problem.first_stage_names().columns.into_iter();
        own.nodes[0].columns = names.enumerate().map(|(column, name)| (name, column_of(first, column, sign))).collect();
        (0..tree.scenarios.len()).for_each(|scenario| own.merge(scenario));
        own
    }

    pub fn first_columns(&self) -> &[(String, Column)] {
        &self.nodes[0].columns
    }

    /// The stage and place in its node of each column that the scenario shares.
    fn shared(&self, scenario: usize) -> Vec<(usize, usize)> {
        let tree = self.problem.tree();
        let path = tree.scenarios[scenario].path.iter().enumerate();
        path.flat_map(|(stage, &node)| (0..tree.widths[node]).map(move |place| (stage, place))).collect()
    }

    fn merge(&mut self, scenario: usize) {
        let (mip, names) = (self.problem.scenario(scenario), self.problem.scenario_names(scenario));
        let (path, shared) = (&self.problem.tree().scenarios[scenario].path, self.shared(scenario));
        path.iter().for_each(|&node| self.nodes[node].scenarios += 1);
        for (column, &(stage, place)) in shared.iter().enumerate() {
            let (merged, own) = (&mut self.nodes[path[stage]].columns, column_of(&mip, column, self.sign));
            match merged.get_mut(place) {
                None => merged.push((names.columns[column].clone(), own)),
                Some((_, merged)) => {
                    (merged.lower, merged.upper) = (merged.lower.max(own.lower), merged.upper.min(own.upper));
                    merged.integer |= own.integer;
                }
            }
        }
        for row in 0..mip.rows() {
            if let Some(stage) = inner_stage(&mip, row, &shared, path.len()) {
                let (count, last) = self.nodes[path[stage]].rows.entry(row_key(&mip, &names, row)).or_default();
                *count += usize::from(last.replace(scenario) != Some(scenario));
            }
        }
    }

    pub fn statement(&self, scenario: usize) -> Statement {
        let (mip, names) = (self.problem.scenario(scenario), self.problem.scenario_names(scenario));
        let (path, shared) = (&self.problem.tree().scenarios[scenario].path, self.shared(scenario));
        let (last, width) = (self.last_stage, self.first_columns().len());
        let mut own = Statement::default();
        for column in width..mip.columns() {
            own.columns.push(match shared.get(column) {
                Some(&(stage, place)) => {
                    let (name, data) = self.nodes[path[stage]].columns[place].clone();
                    Item { stage, name, data }
                }
                None => {
                    Item { stage: last, name: names.columns[column].clone(), data: column_of(&mip, column, self.sign) }
                }
            });
        }
        for row in 0..mip.rows() {
            let is_common = |&stage: &usize| {
                let node = &self.nodes[path[stage]];
                node.rows.get(&row_key(&mip, &names, row)).is_some_and(|found| found.0 == node.scenarios)
            };
            let stage = inner_stage(&mip, row, &shared, path.len()).filter(is_common).unwrap_or(last);
            for (sense, rhs) in sides(&mip, row) {
                let data = Constraint::new(sense, rhs, mip.row(row).to_vec());
                own.rows.push(Item { stage, name: names.rows[row].clone(), data });
            }
        }
        // A cost that is learnt only after its decision goes on a copy of the column in the last stage.
        for (column, &(stage, place)) in shared.iter().enumerate() {
            let (name, merged) = &self.nodes[path[stage]].columns[place];
            let cost = self.sign * mip.cost[column] - if stage == 0 { 0.0 } else { merged.cost };
            if cost != 0.0 {
                let (name, terms) = (format!("{name}_copy"), vec![(column, -1.0), (width + own.columns.len(), 1.0)]);
                let data = Column { cost, integer: false, ..*merged };
                own.rows.push(Item {
                    stage: last,
                    name: name.clone(),
                    data: Constraint::new(Sense::Equal, 0.0, terms),
                });
                own.columns.push(Item { stage: last, name, data });
            }
        }
        // Few readers take a random constant, and all take a fixed column.
        if mip.offset != 0.0 {
            let data = Column { cost: self.sign * mip.offset, lower: 1.0, upper: 1.0, ..Column::default() };
            own.columns.push(Item { stage: last, name: "CONSTANT".to_owned(), data });
        }
        own
    }
}

fn row_key(mip: &Mip, names: &Names, row: usize) -> (String, Vec<u64>) {
    (names.rows[row].clone(), row_content(mip, row))
}

/// The stage of the row's latest column, at least the second, if the scenario has a node there.
fn inner_stage(mip: &Mip, row: usize, shared: &[(usize, usize)], depth: usize) -> Option<usize> {
    let latest = mip.row(row).iter().try_fold(1, |latest, term| Some(shared.get(term.0)?.0.max(latest)));
    latest.filter(|&stage| stage < depth)
}
