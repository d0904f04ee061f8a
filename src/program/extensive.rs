//! Joins scenarios into one model in which each tree node's decisions exist once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mip, Tree};

/// The extensive form of some scenarios.
pub(crate) struct Extensive {
    pub mip: Mip,
    /// For each scenario added, the column here of each of its own columns.
    pub columns: Vec<Vec<usize>>,
    /// Where each node's decisions begin.
    node_starts: FxHashMap<usize, usize>,
    shared_rows: FxHashSet<Vec<u64>>,
}

impl Extensive {
    pub fn new(first_stage: Mip) -> Self {
        Self {
            mip: first_stage,
            columns: Vec::new(),
            node_starts: [(0, 0)].into_iter().collect(),
            shared_rows: FxHashSet::default(),
        }
    }

    /// Adds `part`, the model of `scenario`, with its costs multiplied by `weight`.
    pub fn add(&mut self, tree: &Tree, scenario: usize, part: &Mip, weight: f64) {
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
        for row in 0..part.rows() {
            let (lower, upper) = (part.row_lower[row], part.row_upper[row]);
            let terms = part.row(row).iter().map(|&(own, a)| (columns[own], a));
            if part.row(row).iter().all(|&(own, _)| own < shared) {
                let content = terms.clone().flat_map(|(column, a)| [column as u64, a.to_bits()]);
                if !self.shared_rows.insert(content.chain([lower.to_bits(), upper.to_bits()]).collect()) {
                    continue;
                }
            }
            mip.add_row(lower, upper, terms);
        }
        self.columns.push(columns);
    }
}
