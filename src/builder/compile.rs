//! Checks a model's tree and presents it to the engine.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Model, NodeData, VariableData, lineage};
use crate::program::{Leaf, Mip, Names, Problem, Tree};
use crate::{Diagnostic, Error, Result};

const MAX_FAULTS: usize = 50;

pub(super) struct Compiled {
    tree: Tree,
    maximise: bool,
    first_stage: Mip,
    nodes: Vec<NodeData>,
    variables: Vec<VariableData>,
    /// The node that ends each scenario.
    leaves: Vec<usize>,
    /// For each variable, a scenario that has it, and its column in every such scenario.
    pub places: Vec<(usize, usize)>,
}

impl Compiled {
    pub fn new(model: &Model) -> Result<Self> {
        let nodes = &model.nodes;
        // For each node with branches, the sum of their probabilities.
        let mut totals = vec![None; nodes.len()];
        nodes
            .iter()
            .for_each(|node| node.parent.iter().for_each(|&p| *totals[p].get_or_insert(0.0) += node.probability));
        let faults: Vec<_> = model.faults.iter().cloned().chain(tree_faults(model, &totals)).take(MAX_FAULTS).collect();
        if !faults.is_empty() {
            return Err(Error::Input(faults));
        }
        let mut tree = Tree { widths: Vec::new(), scenarios: Vec::new() };
        let (mut tree_node, mut scenario_of, mut leaves) = (vec![0; nodes.len()], vec![0; nodes.len()], Vec::new());
        for (index, node) in nodes.iter().enumerate() {
            if totals[index].is_some() {
                tree_node[index] = tree.widths.len();
                tree.widths.push(node.variables.len());
                continue;
            }
            let mut path: Vec<_> = lineage(nodes, index).skip(1).map(|node| tree_node[node]).collect();
            path.reverse();
            let probability = lineage(nodes, index).map(|node| nodes[node].probability).product();
            lineage(nodes, index).for_each(|node| scenario_of[node] = leaves.len());
            tree.scenarios.push(Leaf { name: node.name.clone(), probability, path });
            leaves.push(index);
        }
        let mut places = vec![(0, 0); model.variables.len()];
        for (index, node) in nodes.iter().enumerate() {
            let start: usize = lineage(nodes, index).skip(1).map(|node| nodes[node].variables.len()).sum();
            (start..)
                .zip(&node.variables)
                .for_each(|(column, &variable)| places[variable] = (scenario_of[index], column));
        }
        let (maximise, nodes, variables) = (model.maximise, nodes.clone(), model.variables.clone());
        let mut compiled = Self { tree, maximise, first_stage: Mip::default(), nodes, variables, leaves, places };
        compiled.first_stage = compiled.extended(Mip::default(), &[0]);
        Ok(compiled)
    }

    /// The scenario's nodes from the root to its end.
    fn path(&self, scenario: usize) -> Vec<usize> {
        let mut path: Vec<_> = lineage(&self.nodes, self.leaves[scenario]).collect();
        path.reverse();
        path
    }

    fn extended(&self, mut mip: Mip, nodes: &[usize]) -> Mip {
        let sign = if self.maximise { -1.0 } else { 1.0 };
        for node in nodes.iter().map(|&node| &self.nodes[node]) {
            for variable in node.variables.iter().map(|&variable| &self.variables[variable]) {
                mip.add_column(0.0, variable.lower, variable.upper, variable.integer);
            }
            mip.offset += sign * node.constant;
            node.costs.iter().for_each(|&(variable, cost)| mip.cost[self.places[variable].1] += sign * cost);
            for row in &node.rows {
                mip.add_row(row.lower, row.upper, row.terms.iter().map(|&(variable, a)| (self.places[variable].1, a)));
            }
        }
        mip
    }

    /// The names of the path's variables, and of its rows from stage `first_rows` on.
    fn names(&self, path: &[usize], first_rows: usize) -> Names {
        let variables = path.iter().flat_map(|&node| &self.nodes[node].variables);
        let rows = |(stage, &node): (usize, &usize)| {
            (1..=self.nodes[node].rows.len()).map(move |row| format!("stage{}_row{row}", stage + 1))
        };
        Names {
            columns: variables.map(|&variable| self.variables[variable].name.clone()).collect(),
            rows: path.iter().enumerate().skip(first_rows).flat_map(rows).collect(),
        }
    }
}

fn tree_faults(model: &Model, totals: &[Option<f64>]) -> Vec<Diagnostic> {
    let mut faults = Vec::new();
    if totals[0].is_none() {
        faults.push(Diagnostic::new("the model has no scenarios", "add at least one branch to the root"));
    }
    let mut node_names = FxHashSet::default();
    let mut variable_names = FxHashMap::<_, usize>::default();
    model.variables.iter().for_each(|own| *variable_names.entry((own.node, &own.name)).or_default() += 1);
    for (index, (node, total)) in model.nodes.iter().zip(totals).enumerate() {
        if let Some(total) = total.filter(|total| (total - 1.0).abs() > 1e-6) {
            let message = format!("the probabilities of the branches of `{}` add up to {total}", node.name);
            faults.push(Diagnostic::new(message, "give probabilities given the parent, which add up to 1"));
        }
        if index > 0 && !node_names.insert(&node.name) {
            faults.push(Diagnostic::new(format!("two branches are called `{}`", node.name), "rename one"));
        }
        for name in node.variables.iter().map(|&variable| &model.variables[variable].name) {
            if lineage(&model.nodes, index).filter_map(|known| variable_names.get(&(known, name))).sum::<usize>() > 1 {
                let message = format!("two variables on the path to `{}` are called `{name}`", node.name);
                faults.push(Diagnostic::new(message, "rename one, for instance after its stage"));
            }
        }
    }
    faults.dedup();
    faults
}

impl Problem for Compiled {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn first_stage(&self) -> &Mip {
        &self.first_stage
    }

    fn scenario(&self, scenario: usize) -> Mip {
        self.extended(Mip::after(&self.first_stage), &self.path(scenario)[1..])
    }

    fn first_stage_names(&self) -> Names {
        self.names(&[0], 0)
    }

    fn scenario_names(&self, scenario: usize) -> Names {
        self.names(&self.path(scenario), 1)
    }

    fn maximises(&self) -> bool {
        self.maximise
    }
}
