//! Joins scenarios into one model in which each tree node's decisions exist once.

use rustc_hash::FxHashMap;

use super::{Mip, Tree};

/// The extensive form of some scenarios.
pub(crate) struct Extensive {
    pub mip: Mip,
    /// For each scenario added, the column here of each of its own columns.
    pub columns: Vec<Vec<usize>>,
    /// Where each node's decisions begin.
    node_starts: FxHashMap<usize, usize>,
    /// The place of each row that has only nodes' decisions, by its content.
    shared_rows: FxHashMap<Vec<u64>, usize>,
}

impl Extensive {
    pub fn new(first_stage: Mip) -> Self {
        Self {
            mip: first_stage,
            columns: Vec::new(),
            node_starts: [(0, 0)].into_iter().collect(),
            shared_rows: FxHashMap::default(),
        }
    }

    /// Adds `part`, the model of `scenario`, with its costs multiplied by `weight`. Returns its rows' places.
    pub fn add(&mut self, tree: &Tree, scenario: usize, part: &Mip, weight: f64) -> Vec<usize> {
        let mut columns = Vec::with_capacity(part.columns());
        let mut next = self.mip.columns();
        for &node in &tree.scenarios[scenario].path {
            let start = *self.node_starts.entry(node).or_insert_with(|| {
                next += tree.widths[node];
                next - tree.widths[node]
            });
            columns.extend(start..start + tree.widths[node]);
        }
        let shared = columns.len();
        columns.extend(next..next + part.columns() - shared);

        let mip = &mut self.mip;
        mip.offset += weight * part.offset;
        for (own, &column) in columns.iter().enumerate() {
            if column == mip.columns() {
                mip.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
            }
            mip.cost[column] += weight * part.cost[own];
            mip.lower[column] = mip.lower[column].max(part.lower[own]);
            mip.upper[column] = mip.upper[column].min(part.upper[own]);
            mip.integer[column] |= part.integer[own];
        }
        let mut rows = Vec::with_capacity(part.rows());
        for row in 0..part.rows() {
            let (lower, upper, mut place) = (part.row_lower[row], part.row_upper[row], mip.rows());
            let terms = part.row(row).iter().map(|&(own, a)| (columns[own], a));
            if part.row(row).iter().all(|&(own, _)| own < shared) {
                let content = terms.clone().flat_map(|(column, a)| [column as u64, a.to_bits()]);
                let content = content.chain([lower.to_bits(), upper.to_bits()]).collect();
                place = *self.shared_rows.entry(content).or_insert(place);
            }
            if place == mip.rows() {
                mip.add_row(lower, upper, terms);
            }
            rows.push(place);
        }
        self.columns.push(columns);
        rows
    }
}
