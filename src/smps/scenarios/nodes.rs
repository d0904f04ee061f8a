//! The tree nodes of a folder of per-scenario models, and each model's columns for their variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::nonants::Nonants;
use super::spelling::{family, find_columns, most_alike, near_matches};
use super::unknown::UnknownColumns;
use crate::Diagnostic;
use crate::smps::lines::{Parsed, quoted};
use crate::smps::model_files::model::{Column, Index, Model};

const FIXING: &str = "Pyomo leaves out a variable that is fixed or unused: if it is fixed, give it equal lower and \
    upper bounds instead";

/// A tree node's variables, with all that the scenarios under it say of them.
pub(in crate::smps) struct Node {
    parent: Option<usize>,
    names: Index,
    /// None while no model has the variable: Pyomo leaves out those that are fixed or unused.
    pub columns: Vec<Option<Column>>,
}

#[derive(Default)]
pub(in crate::smps) struct Nodes {
    names: Index,
    pub nodes: Vec<Node>,
    /// Whether some listed name stands for a column that is spelt otherwise.
    pub respelt: bool,
}

/// One scenario's model, and its place in the tree.
pub(in crate::smps) struct Visit {
    pub scenario: String,
    pub model: Model,
    pub path: Vec<usize>,
    /// The model's column for each variable on the path.
    pub shared: Vec<Option<usize>>,
    /// See [`Nonants::aliases`].
    pub aliases: FxHashMap<String, String>,
}

impl Visit {
    /// The names of the model's columns that are on no list.
    fn unlisted(&self) -> impl Iterator<Item = &str> {
        let listed: FxHashSet<usize> = self.shared.iter().flatten().copied().collect();
        let columns = self.model.column_names.names.iter().enumerate();
        columns.filter(move |(column, _)| !listed.contains(column)).map(|(_, name)| name.as_str())
    }
}

impl Nodes {
    pub fn visit(&mut self, scenario: &str, nonants: &Nonants, model: Model) -> Parsed<Visit> {
        let path = self.add_path(nonants)?;
        let own_name = |(name, _)| nonants.aliases.get(name).map_or(name, String::as_str);
        let listed: Vec<&str> = self.variables(&path).map(own_name).collect();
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
        Ok(Visit { scenario: scenario.to_owned(), model, path, shared, aliases: nonants.aliases.clone() })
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
            let added = variables.iter().find(|variable| node.names.get(variable).is_none());
            let lacking = node.names.names.iter().find(|variable| !seen.contains(variable.as_str()));
            let difference = match (added, lacking) {
                (Some(added), _) => Some(format!("other variables, and not {},", quoted(added))),
                (_, Some(lacking)) => Some(format!("other variables, such as {},", quoted(lacking))),
                _ => (node.parent != parent || variables.len() != node.columns.len()).then(|| "another parent".into()),
            };
            if let Some(difference) = difference {
                let message = format!("the node {} has {difference} in an earlier scenario", quoted(name));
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

    /// Refuses names that seem wrong, and warns of the other listed variables that some model lacks.
    /// `is_generated` tells whether a name was listed by the program that wrote the models.
    pub fn check_names(&self, visits: &[Visit], is_generated: &dyn Fn(&str) -> bool) -> Parsed<Vec<Diagnostic>> {
        visits.iter().try_for_each(|visit| self.check_spelling(visit, visits))?;
        Ok(self.check_unknown(visits, is_generated)?.into_iter().chain(self.check_partly_absent(visits)).collect())
    }

    /// A misspelt name would leave its variable free to differ by scenario, and the optimum too good.
    fn check_spelling(&self, visit: &Visit, all: &[Visit]) -> Parsed {
        let variables = self.variables(&visit.path).zip(&visit.shared);
        let absent: Vec<&str> = variables.filter(|(_, column)| column.is_none()).map(|(own, _)| own.0).collect();
        if absent.is_empty() {
            return Ok(());
        }
        let has_both = |other: &Visit, name: &str, near: &str| {
            let near = other.model.column_names.get(near);
            let mut variables = self.variables(&other.path).zip(&other.shared);
            near.is_some() && variables.any(|(own, column)| own.0 == name && column.is_some() && *column != near)
        };
        let mut suspects = near_matches(&absent, visit.unlisted());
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

    /// A listed name that no model has must plainly be of a variable that was left out for being fixed or unused.
    fn check_unknown(&self, visits: &[Visit], is_generated: &dyn Fn(&str) -> bool) -> Parsed<Option<Diagnostic>> {
        let name_of = |(node, place): (usize, usize)| self.nodes[node].names.names[place].as_str();
        let describe = |variable: (usize, usize)| {
            let (name, node) = (quoted(name_of(variable)), quoted(&self.names.names[variable.0]));
            format!("no model has {name}, a variable of node {node}")
        };
        let unknown: Vec<_> = self.unknown().collect();
        for of_node in unknown.chunk_by(|a, b| a.0 == b.0) {
            let (node, Node { names, columns, .. }) = (of_node[0].0, &self.nodes[of_node[0].0]);
            let Some(visit) = visits.iter().find(|visit| visit.path.contains(&node)) else { continue };
            // Where the rest of a family is found, and none of it is off the lists, nothing else can be meant.
            let found = names.names.iter().zip(columns).filter(|variable| variable.1.is_some());
            let mut whole_families: FxHashSet<_> = found.map(|variable| family(variable.0)).collect();
            visit.unlisted().for_each(|name| _ = whole_families.remove(family(name)));
            let is_left_out =
                |name| of_node.len() < columns.len() && (whole_families.contains(family(name)) || is_generated(name));
            if let Some(&variable) = of_node.iter().find(|&&variable| !is_left_out(name_of(variable))) {
                let nearest = most_alike(name_of(variable), visit.unlisted());
                let nearest = nearest.map(|near| format!("; the nearest that is not listed is {}", quoted(near)));
                let remedy = "list it as the models' files spell it, and write those with symbolic labels; if it is \
                              fixed or unused, take it off the lists";
                return Err(Diagnostic::new(describe(variable) + &nearest.unwrap_or_default(), remedy));
            }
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
