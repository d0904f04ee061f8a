//! A stochastic program as the user writes it: a tree whose nodes hold variables, constraints and costs.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Constraint, Expression, Run, Solution, Variable};
use crate::program::Row;
use crate::settings::Settings;
use crate::{Diagnostic, Result};

/// HiGHS takes numbers from this size on for infinite.
const HUGE: f64 = 1e20;

/// A stochastic program: a tree of [`Node`]s, each with its variables, constraints and part of the objective.
///
/// The root holds the first stage, and each node without branches ends a scenario. The objective is the sum
/// of all nodes' parts, each weighted by the probability of reaching the node.
///
/// Building never fails or panics. Misuse is kept, and [`Model::solve`] returns all of it as
/// [`Error::Input`](crate::Error::Input).
///
/// ```
/// use hedgerow::{Model, Settings};
///
/// let mut model = Model::maximise();
/// let root = model.root();
/// let order = model.integer(root, "order", 0.0..=100.0);
/// model.add_objective(root, -2.0 * order);
/// for (name, probability, demand) in [("slow", 0.5, 20.0), ("busy", 0.5, 60.0)] {
///     let day = model.branch(root, name, probability);
///     let sold = model.continuous(day, "sold", 0.0..=demand);
///     model.constrain(day, sold.at_most(order));
///     model.add_objective(day, 5.0 * sold);
/// }
/// let solution = model.solve(&Settings::default())?;
/// assert_eq!(solution.value(order).map(f64::round), Some(60.0));
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Debug)]
pub struct Model {
    pub(super) id: u64,
    pub(super) maximise: bool,
    /// A parent comes before its children.
    pub(super) nodes: Vec<NodeData>,
    pub(super) variables: Vec<VariableData>,
    pub(super) faults: Vec<Diagnostic>,
}

/// A point in a [`Model`]'s tree at which something has become known and decisions are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    model: u64,
    index: usize,
}

/// Terms name variables by their index in the model.
#[derive(Debug, Clone, Default)]
pub(super) struct NodeData {
    pub name: String,
    pub parent: Option<usize>,
    /// Given the parent.
    pub probability: f64,
    pub variables: Vec<usize>,
    pub rows: Vec<Row>,
    pub costs: Vec<(usize, f64)>,
    pub constant: f64,
}

#[derive(Debug, Clone)]
pub(super) struct VariableData {
    pub name: String,
    pub node: usize,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

/// The node and its ancestors, up to the root.
pub(super) fn lineage(nodes: &[NodeData], node: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(node), |&node| nodes[node].parent)
}

impl Model {
    /// An empty model whose objective is to be as small as possible.
    pub fn minimise() -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let root = NodeData { name: "root".to_owned(), probability: 1.0, ..NodeData::default() };
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Self { id, maximise: false, nodes: vec![root], variables: Vec::new(), faults: Vec::new() }
    }

    /// An empty model whose objective is to be as large as possible.
    pub fn maximise() -> Self {
        Self { maximise: true, ..Self::minimise() }
    }

    /// The node of the first stage.
    pub fn root(&self) -> Node {
        Node { model: self.id, index: 0 }
    }

    /// Adds an outcome that follows `parent` with `probability`. Those of one parent must add up to 1.
    ///
    /// A scenario is called by the names on its path, joined by `/`.
    pub fn branch(&mut self, parent: Node, name: impl Into<String>, probability: f64) -> Node {
        let (parent, name) = (self.own(parent), name.into());
        if !(0.0..=1.0).contains(&probability) {
            self.fault(format!("the branch `{name}` has probability {probability}"), "give a number from 0 to 1");
        }
        let name = if parent == 0 { name } else { format!("{}/{name}", self.nodes[parent].name) };
        self.nodes.push(NodeData { name, parent: Some(parent), probability, ..NodeData::default() });
        Node { model: self.id, index: self.nodes.len() - 1 }
    }

    /// Adds a variable that is decided at `node`, within `bounds` such as `0.0..`, `0.0..=5.0` or `..`.
    ///
    /// Its name must be unique on every path through the tree; different branches may use the same names.
    pub fn continuous(&mut self, node: Node, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Variable {
        self.variable(node, name.into(), bounds, false)
    }

    /// Adds a variable that takes whole values. Otherwise like [`Model::continuous`].
    pub fn integer(&mut self, node: Node, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Variable {
        self.variable(node, name.into(), bounds, true)
    }

    /// Adds a variable that is 0 or 1. Otherwise like [`Model::continuous`].
    pub fn binary(&mut self, node: Node, name: impl Into<String>) -> Variable {
        self.integer(node, name, 0.0..=1.0)
    }

    /// Adds a constraint that holds at `node`. It may use the variables of that node and of its ancestors.
    pub fn constrain(&mut self, node: Node, constraint: Constraint) {
        let (node, Constraint { difference, lower, upper }) = (self.own(node), constraint);
        let role = format!("constraint {}", self.nodes[node].rows.len() + 1);
        let terms = self.checked_terms(node, &difference, &role);
        self.nodes[node].rows.push(Row {
            lower: lower - difference.constant,
            upper: upper - difference.constant,
            terms,
        });
    }

    /// Adds to the part of the objective that counts if `node` is reached. Do not multiply it by a probability.
    /// It may use the variables of that node and of its ancestors.
    pub fn add_objective(&mut self, node: Node, part: impl Into<Expression>) {
        let (node, part) = (self.own(node), part.into());
        let terms = self.checked_terms(node, &part, "the objective");
        self.nodes[node].costs.extend(terms);
        self.nodes[node].constant += part.constant;
    }

    /// Solves the model.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for misuse of the model or a setting out of range. An infeasible or
    /// unbounded model is no error: see [`Solution::status`].
    pub fn solve(&self, settings: &Settings) -> Result<Solution> {
        self.run(settings).solve()
    }

    /// Prepares a run that can be given an observer, a rho rule or a stop flag.
    pub fn run<'a>(&'a self, settings: &'a Settings) -> Run<'a> {
        Run::of_model(self, settings)
    }

    fn fault(&mut self, message: String, remedy: &str) {
        self.faults.push(Diagnostic::new(message, remedy));
    }

    /// The node's index. The root stands in for another model's node, whose use is a fault.
    fn own(&mut self, node: Node) -> usize {
        if node.model == self.id {
            return node.index;
        }
        self.fault("a node of another model is used".to_owned(), "use this model's root and branches");
        0
    }

    fn variable(&mut self, node: Node, name: String, bounds: impl RangeBounds<f64>, integer: bool) -> Variable {
        let node = self.own(node);
        let mut end = |bound: Bound<&f64>, none: f64| match bound {
            Bound::Unbounded => none,
            Bound::Included(&value) | Bound::Excluded(&value) if value.abs() >= HUGE => value * f64::INFINITY,
            Bound::Excluded(&value) if integer => {
                self.fault(format!("the integer `{name}` has a bound that is left out"), "write the bounds as a..=b");
                value
            }
            Bound::Included(&value) | Bound::Excluded(&value) => value,
        };
        let (lower, upper) = (end(bounds.start_bound(), f64::NEG_INFINITY), end(bounds.end_bound(), f64::INFINITY));
        if !(lower <= upper && lower < HUGE && upper > -HUGE) {
            self.fault(format!("`{name}` has the bounds {lower} to {upper}"), "give bounds with a number between them");
        }
        self.nodes[node].variables.push(self.variables.len());
        self.variables.push(VariableData { name, node, lower, upper, integer });
        Variable { model: self.id, index: self.variables.len() - 1 }
    }

    /// The terms with each variable once, without those that cannot be used at `node`.
    fn checked_terms(&mut self, node: usize, expression: &Expression, role: &str) -> Vec<(usize, f64)> {
        let mut faults = Vec::new();
        let place = || format!("{role} of `{}`", self.nodes[node].name);
        let mut terms = BTreeMap::<usize, f64>::new();
        for &(variable, coefficient) in &expression.terms {
            match self.variables.get(variable.index).filter(|_| variable.model == self.id) {
                None => faults.push((format!("{} has a variable of another model", place()), "use this model's own")),
                Some(own) if lineage(&self.nodes, node).all(|known| known != own.node) => {
                    let message =
                        format!("{} has `{}`, a variable of `{}`", place(), own.name, self.nodes[own.node].name);
                    faults.push((message, "use only variables of the node itself and of its ancestors"));
                }
                Some(_) => *terms.entry(variable.index).or_default() += coefficient,
            }
        }
        if let Some(value) = terms.values().chain([&expression.constant]).find(|v| v.is_nan() || v.abs() >= HUGE) {
            faults.push((format!("{} has the number {value:e}", place()), "use finite numbers below 1e20"));
        }
        faults.into_iter().for_each(|(message, remedy)| self.fault(message, remedy));
        terms.into_iter().collect()
    }
}
