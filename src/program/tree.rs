//! Which scenarios share which decisions.

/// The most scenarios in a sample.
const SAMPLE: usize = 16;

/// A scenario tree. Node 0 is the root; the last stage, which nobody shares, has no nodes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tree {
    /// The number of decisions taken at each node.
    pub widths: Vec<usize>,
    pub scenarios: Vec<Leaf>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Leaf {
    pub name: String,
    /// As written: the probabilities need not add up to 1.
    pub probability: f64,
    /// The nodes from the root on. The scenario's model begins with their decisions, in this order.
    pub path: Vec<usize>,
}

impl Tree {
    pub fn two_stage(width: usize, scenarios: impl IntoIterator<Item = (String, f64)>) -> Self {
        let leaf = |(name, probability)| Leaf { name, probability, path: vec![0] };
        Self { widths: vec![width], scenarios: scenarios.into_iter().map(leaf).collect() }
    }

    pub fn stages(&self) -> usize {
        1 + self.scenarios.iter().map(|leaf| leaf.path.len()).max().unwrap_or(1)
    }

    /// A few scenarios, evenly spaced, from which to judge them all.
    pub fn sample(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.scenarios.len()).step_by(self.scenarios.len().div_ceil(SAMPLE).max(1))
    }

    pub fn total_probability(&self) -> f64 {
        self.scenarios.iter().map(|leaf| leaf.probability).sum()
    }

    /// The scenarios under each child of the root. Once the first stage is fixed, these are independent.
    pub fn subtrees(&self) -> Vec<Vec<usize>> {
        let mut subtrees: Vec<Vec<usize>> = Vec::new();
        let mut subtree_of_node = vec![None; self.widths.len()];
        for (scenario, leaf) in self.scenarios.iter().enumerate() {
            let subtree = match leaf.path.get(1) {
                Some(&node) => *subtree_of_node[node].get_or_insert(subtrees.len()),
                None => subtrees.len(),
            };
            if subtree == subtrees.len() {
                subtrees.push(Vec::new());
            }
            subtrees[subtree].push(scenario);
        }
        subtrees
    }
}
