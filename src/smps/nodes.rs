//! The tree nodes of a folder of per-scenario models, and each model's columns for their variables.

use rustc_hash::FxHashSet;

use super::lines::{Parsed, quoted};
use super::model::{Column, Index, Model};
use super::nonants::Nonants;
use super::spelling::{find_columns, near_matches};
use super::unknown::UnknownColumns;
use crate::Diagnostic;

const FIXING: &str = "Pyomo leaves out a variable that is fixed or unused: if it is fixed, give it equal lower and \
    upper bounds instead";

/// A tree node's variables, with all that the scenarios under it say of them.
pub(super) struct Node {
    parent: Option<usize>,
    names: Index,
    /// None while no model has the variable: Pyomo leaves out those that are fixed or unused.
    pub columns: Vec<Option<Column>>,
}

#[derive(Default)]
pub(super) struct Nodes {
    names: Index,
    pub nodes: Vec<Node>,
    /// Whether some listed name stands for a column that is spelt otherwise.
    pub respelt: bool,
}

/// One scenario's model, and its place in the tree.
pub(super) struct Visit {
    pub scenario: String,
    pub model: Model,
    pub path: Vec<usize>,
    /// The model's column for each variable on the path.
    pub shared: Vec<Option<usize>>,
}

impl Nodes {
    pub fn visit(&mut self, scenario: &str, nonants: &Nonants, model: Model) -> Parsed<Visit> {
        let path = self.add_path(nonants)?;
        let listed: Vec<&str> = self.variables(&path).map(|variable| variable.0).collect();
        let shared = find_columns(&listed, &model.column_names)?;
        let is_respelt = |(name, column): (&&str, &Option<usize>)| model.column_names.get(name) != *column;
        self.respelt |= listed.iter().zip(&shared).any(is_respelt);
        let mut columns = shared.iter();
        for &node in &path {
            for (merged, column) in self.nodes[node].columns.iter_mut().zip(&mut columns) {
                if let Some(own) = column.map(|column| model.columns[column]) {
                    let merged = merged.get_or_insert(own);
                    (merged.lower, merged.upper) = (merged.lower.max(own.lower), merged.upper.min(own.upper));
                    merged.integer |= own.integer;
                }
            }
        }
        Ok(Visit { scenario: scenario.to_owned(), model, path, shared })
    }

    fn add_path(&mut self, nonants: &Nonants) -> Parsed<Vec<usize>> {
        let (mut path, mut seen) = (Vec::new(), FxHashSet::default());
        for (name, variables) in &nonants.nodes {
            if let Some(repeated) = variables.iter().find(|variable| !seen.insert(variable.as_str())) {
                return Err(Diagnostic::new(format!("{} is listed twice", quoted(repeated)), "list it at one node"));
            }
            let (position, parent) = (self.names.intern(name), path.last().copied());
            if position == self.nodes.len() {
                let mut names = Index::default();
                variables.iter().for_each(|variable| _ = names.intern(variable));
                self.nodes.push(Node { parent, names, columns: vec![None; variables.len()] });
            }
            let node = &self.nodes[position];
            let same = variables.len() == node.columns.len() && variables.iter().all(|v| node.names.get(v).is_some());
            if !same || node.parent != parent {
                let message =
                    format!("the node {} has other variables or another parent in an earlier scenario", quoted(name));
                return Err(Diagnostic::new(message, "describe a node alike in all its scenarios"));
            }
            path.push(position);
        }
        Ok(path)
    }

    /// The name of each variable on a path, and what the models say of it.
    pub fn variables(&self, path: &[usize]) -> impl Iterator<Item = (&str, Option<Column>)> {
        path.iter().flat_map(|&node| {
            let Node { names, columns, .. } = &self.nodes[node];
            names.names.iter().map(String::as_str).zip(columns.iter().copied())
        })
    }

    /// The node and place of each listed variable that no model under that node has.
    fn unknown(&self) -> impl Iterator<Item = (usize, usize)> {
        self.nodes.iter().enumerate().flat_map(|(node, Node { columns, .. })| {
            (0..columns.len()).filter(|&place| columns[place].is_none()).map(move |place| (node, place))
        })
    }

    pub fn unknown_columns(&self) -> UnknownColumns {
        let mut columns = UnknownColumns::default();
        self.unknown().for_each(|(node, place)| columns.add(node, place));
        columns
    }

    /// Refuses names that seem misspelt, and warns of the other listed variables that some model lacks.
    pub fn check_names(&self, visits: &[Visit]) -> Parsed<Vec<Diagnostic>> {
        visits.iter().try_for_each(|visit| self.check_spelling(visit, visits))?;
        Ok(self.check_unknown()?.into_iter().chain(self.check_partly_absent(visits)).collect())
    }

    /// A misspelt name would leave its variable free to differ by scenario, and the optimum too good.
    fn check_spelling(&self, visit: &Visit, all: &[Visit]) -> Parsed {
        let variables = self.variables(&visit.path).zip(&visit.shared);
        let absent: Vec<&str> = variables.filter(|(_, column)| column.is_none()).map(|(own, _)| own.0).collect();
        if absent.is_empty() {
            return Ok(());
        }
        let listed: FxHashSet<usize> = visit.shared.iter().flatten().copied().collect();
        let columns = visit.model.column_names.names.iter().enumerate();
        let unlisted = columns.filter(|(column, _)| !listed.contains(column)).map(|(_, name)| name.as_str());
        let has_both = |other: &Visit, name: &str, near: &str| {
            let near = other.model.column_names.get(near);
            let mut variables = self.variables(&other.path).zip(&other.shared);
            near.is_some() && variables.any(|(own, column)| own.0 == name && column.is_some() && *column != near)
        };
        let mut suspects = near_matches(&absent, unlisted);
        match suspects.find(|&(name, near)| !all.iter().any(|other| has_both(other, name, near))) {
            None => Ok(()),
            Some((name, near)) => {
                let [name, near, scenario] = [name, near, &visit.scenario].map(quoted);
                Err(Diagnostic::new(
                    format!("{name} is listed, but scenario {scenario} has only {near}, which is not"),
                    format!("list {near} if that is meant; if {name} is fixed or unused, take it off the lists"),
                ))
            }
        }
    }

    /// If no model has any variable of a node, the names do not match.
    fn check_unknown(&self) -> Parsed<Option<Diagnostic>> {
        let describe = |(node, place): (usize, usize)| {
            let name = &self.nodes[node].names.names[place];
            format!("no model has {}, a variable of node {}", quoted(name), quoted(&self.names.names[node]))
        };
        let is_empty: Vec<_> = self.nodes.iter().map(|node| node.columns.iter().all(Option::is_none)).collect();
        if let Some(variable) = self.unknown().find(|variable| is_empty[variable.0]) {
            let remedy = "write the models with symbolic labels, so that the names match";
            return Err(Diagnostic::new(describe(variable), remedy));
        }
        Ok(self.unknown().next().map(|first| {
            let (first, count) = (describe(first), self.unknown().count());
            let message = format!("{first}, so its value is unknown and the solution leaves it out ({count} in all)");
            Diagnostic::new(message, format!("{FIXING}; otherwise check its spelling"))
        }))
    }

    fn check_partly_absent(&self, visits: &[Visit]) -> Option<Diagnostic> {
        let absences = visits.iter().flat_map(|visit| {
            let variables = self.variables(&visit.path).zip(&visit.shared);
            variables.filter(|(own, column)| own.1.is_some() && column.is_none()).map(move |(own, _)| (own.0, visit))
        });
        let absences: Vec<_> = absences.collect();
        let &(name, visit) = absences.first()?;
        let count = absences.iter().map(|absence| absence.0).collect::<FxHashSet<_>>().len();
        let message = format!(
            "scenario {} lacks the listed variable {}, so the other scenarios alone decide it ({count} in all)",
            quoted(&visit.scenario),
            quoted(name)
        );
        Some(Diagnostic::new(message, FIXING))
    }
}
