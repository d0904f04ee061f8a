//! The names of the model's columns and rows.

use serde::Serialize;

use super::keys::Key;
use super::{ReliefProblem, scenario};
use crate::program::{Mip, Names};

/// A family of columns or rows, and the index of one of them.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Label(pub &'static str, pub Vec<String>);

pub(crate) struct Labels {
    pub columns: Vec<Label>,
    pub rows: Vec<Label>,
}

impl Labels {
    /// Such as `stock(Miami,water)`.
    pub(super) fn names(&self) -> Names {
        let name = |Label(family, index): &Label| match index.is_empty() {
            true => (*family).to_owned(),
            false => format!("{family}({})", index.join(",")),
        };
        Names { columns: self.columns.iter().map(name).collect(), rows: self.rows.iter().map(name).collect() }
    }
}

/// A family, its nodes and its commodity.
type Meaning = (&'static str, Vec<usize>, Option<usize>);

/// Takes down what each row means while a model is built. The default takes down nothing.
#[derive(Default)]
pub(super) struct RowNames(Option<Vec<Option<Meaning>>>);

impl RowNames {
    /// Names the row that is added to `mip` next.
    pub fn next(&mut self, mip: &Mip, family: &'static str, nodes: impl IntoIterator<Item = usize>, k: Option<usize>) {
        if let Some(rows) = &mut self.0 {
            rows.resize(mip.rows(), None);
            rows.push(Some((family, nodes.into_iter().collect(), k)));
        }
    }
}

fn meaning(key: Key) -> Meaning {
    match key {
        Key::Serves { hub, node } => ("serves", vec![hub, node], None),
        Key::Lends { lender, hub, node } => ("lends", vec![lender, hub, node], None),
        Key::Partners { lender, hub } => ("partners", vec![lender, hub], None),
        Key::Direct { hub, node, commodity } => ("direct", vec![hub, node], Some(commodity)),
        Key::Lateral { lender, hub, node, commodity } => ("lateral", vec![lender, hub, node], Some(commodity)),
        Key::Short { node, commodity } => ("short", vec![node], Some(commodity)),
        Key::ShortOfShare { node, commodity } => ("short_of_share", vec![node], Some(commodity)),
        Key::Surplus { hub, commodity } => ("surplus", vec![hub], Some(commodity)),
    }
}

impl ReliefProblem {
    pub fn first_stage_labels(&self) -> Labels {
        let (_, rows) = self.with_row_labels("plan", |names| scenario::named_first_stage(&self.network, names));
        Labels { columns: self.first_stage_columns(), rows }
    }

    pub fn scenario_labels(&self, scenario: usize) -> Labels {
        let build =
            |names: &mut _| scenario::named_second_stage(&self.network, &self.first_stage, scenario, None, names);
        let ((mip, rows), mut columns) = (self.with_row_labels("rule", build), self.first_stage_columns());
        columns.extend(mip.keys.iter().filter_map(|&key| Key::unpack(key)).map(|key| self.label(meaning(key))));
        Labels { columns, rows }
    }

    fn first_stage_columns(&self) -> Vec<Label> {
        let (network, mut columns) = (&self.network, Vec::new());
        for &site in &network.sites {
            let name = &network.instance.nodes[site].name;
            columns
                .extend(network.instance.sizes.iter().map(|size| Label("open", vec![name.clone(), size.name.clone()])));
            columns.extend(network.commodities().map(|k| self.label(("stock", vec![site], Some(k)))));
        }
        columns.extend(network.departures.iter().map(|departure| {
            self.label(("move", [departure.from].into_iter().chain(departure.to).collect(), Some(departure.commodity)))
        }));
        columns
    }

    /// A row that was given no name gets its number, in the family `unnamed`.
    fn with_row_labels(&self, unnamed: &'static str, build: impl FnOnce(&mut RowNames) -> Mip) -> (Mip, Vec<Label>) {
        let mut names = RowNames(Some(Vec::new()));
        let mip = build(&mut names);
        let mut meanings = names.0.into_iter().flatten();
        let label = |row: usize| match meanings.next().flatten() {
            Some(meaning) => self.label(meaning),
            None => Label(unnamed, vec![row.to_string()]),
        };
        let rows = (0..mip.rows()).map(label).collect();
        (mip, rows)
    }

    fn label(&self, (family, nodes, commodity): Meaning) -> Label {
        let instance = &self.network.instance;
        let nodes = nodes.into_iter().map(|node| instance.nodes[node].name.clone());
        Label(family, nodes.chain(commodity.map(|k| instance.commodities[k].name.clone())).collect())
    }
}
