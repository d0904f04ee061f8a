//! Listed variables that no model has. Their values are unknown, so nothing that is written may hold them.
//!
//! The problem keeps a column fixed at 0 for each, since checkpoints count columns.

use std::collections::BTreeMap;

use crate::program::{Mip, Names, Problem, Tree};

/// By tree node, their places in it, in order.
#[derive(Debug, Clone, Default)]
pub(crate) struct UnknownColumns(BTreeMap<usize, Vec<usize>>);

impl UnknownColumns {
    pub(in crate::smps) fn add(&mut self, node: usize, place: usize) {
        self.0.entry(node).or_default().push(place);
    }

    pub fn of_first_stage(&self) -> &[usize] {
        self.of_node(0)
    }

    fn of_node(&self, node: usize) -> &[usize] {
        self.0.get(&node).map_or(&[], Vec::as_slice)
    }

    fn of_scenario(&self, tree: &Tree, scenario: usize) -> Vec<usize> {
        let (mut columns, mut start) = (Vec::new(), 0);
        for &node in &tree.scenarios[scenario].path {
            columns.extend(self.of_node(node).iter().map(|place| start + place));
            start += tree.widths[node];
        }
        columns
    }

    /// Of one item for each first-stage column, those of the known columns.
    pub fn omit_from_first_stage<T>(&self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        omit(self.of_first_stage(), items)
    }

    /// Of one item for each column of a scenario, those of the known columns.
    pub fn omit_from_scenario<T>(&self, tree: &Tree, scenario: usize, items: impl IntoIterator<Item = T>) -> Vec<T> {
        omit(&self.of_scenario(tree, scenario), items)
    }

    /// The problem without these columns, if there are any.
    pub fn omit_from_problem<'a>(&'a self, whole: &'a dyn Problem) -> Option<impl Problem + 'a> {
        (!self.0.is_empty()).then(|| {
            let mut tree = whole.tree().clone();
            self.0.iter().for_each(|(&node, places)| tree.widths[node] -= places.len());
            Known { whole, unknown: self, tree, first_stage: without(self.of_first_stage(), whole.first_stage()) }
        })
    }
}

fn omit<T>(columns: &[usize], items: impl IntoIterator<Item = T>) -> Vec<T> {
    let kept = items.into_iter().enumerate().filter(|(column, _)| columns.binary_search(column).is_err());
    kept.map(|(_, item)| item).collect()
}

/// No row has a term in `columns`.
fn without(columns: &[usize], whole: &Mip) -> Mip {
    let mut mip = Mip { offset: whole.offset, ..Mip::default() };
    for j in omit(columns, 0..whole.columns()) {
        mip.add_column(whole.cost[j], whole.lower[j], whole.upper[j], whole.integer[j]);
    }
    let shifted = |&(column, value): &(usize, f64)| (column - columns.partition_point(|&other| other < column), value);
    for row in 0..whole.rows() {
        mip.add_row(whole.row_lower[row], whole.row_upper[row], whole.row(row).iter().map(shifted));
    }
    mip
}

struct Known<'a> {
    whole: &'a dyn Problem,
    unknown: &'a UnknownColumns,
    tree: Tree,
    first_stage: Mip,
}

impl Problem for Known<'_> {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        without(&self.unknown.of_scenario(self.whole.tree(), scenario), &self.whole.scenario(scenario))
    }

    fn first_stage_names(&self) -> Names {
        let Names { columns, rows } = self.whole.first_stage_names();
        Names { columns: self.unknown.omit_from_first_stage(columns), rows }
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        let Names { columns, rows } = self.whole.scenario_names(scenario);
        Names { columns: self.unknown.omit_from_scenario(self.whole.tree(), scenario, columns), rows }
    }

    fn maximises(&self) -> bool {
        self.whole.maximises()
    }
}
