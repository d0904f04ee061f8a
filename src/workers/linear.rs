//! A linear model that a worker keeps for an algorithm, so that master problems are spread like all other work.

use serde::{Deserialize, Serialize};

use super::Worker;
use super::worker::lost;
use crate::program::{Mip, Row};
use crate::solver::{Found, Model, Step};

/// Changes, in the order of the fields, and then a solve.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct LinearTask {
    pub slot: usize,
    pub replace: Option<Mip>,
    pub delete_rows: Vec<usize>,
    pub add_rows: Vec<Row>,
    pub bounds: Vec<(usize, f64, f64)>,
    /// Bounds to try one at a time after the solve.
    pub probes: Vec<(usize, f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct LinearResult {
    pub found: Found,
    /// The objective under each probe.
    pub probes: Vec<f64>,
}

impl Worker {
    pub(super) fn solve_linear(&self, task: &LinearTask, work: &mut f64) -> Step<LinearResult> {
        let mut model = match (&task.replace, self.linear_models.take(&task.slot)) {
            (Some(mip), _) => Model::new(mip.clone()),
            (None, held) => held.ok_or_else(lost)?,
        };
        model.edit_rows(&task.delete_rows, &task.add_rows)?;
        model.set_bounds(task.bounds.iter().copied())?;
        let found = model.solve_linear(&self.clock)?;
        let mut probes = Vec::new();
        for &(column, lower, upper) in &task.probes {
            let before = (column, model.mip().lower[column], model.mip().upper[column]);
            model.set_bounds([(column, lower, upper)])?;
            probes.push(model.solve_linear(&self.clock)?.bound);
            model.set_bounds([before])?;
        }
        *work += model.take_work();
        self.linear_models.put(task.slot, model);
        Ok(LinearResult { found, probes })
    }
}
