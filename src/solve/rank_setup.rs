//! What another rank needs to work on a run.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::pool::threads_for;
use crate::program::{Blend, Problem, RiskAverse};
use crate::solver::{Clock, Halt, Step};
use crate::workers::{Layout, Worker};

/// Says how to make a problem again. Only the caller knows what it means.
pub(crate) type Recipe = Vec<u8>;

#[derive(Serialize, Deserialize)]
pub(crate) struct RankSetup {
    pub(super) recipe: Recipe,
    pub(super) blend: Option<Blend>,
    pub(super) groups: usize,
    pub(super) threads: usize,
    /// What is left for the search, and for the last evaluation. Machines share no clock.
    pub(super) seconds: [f64; 2],
}

impl RankSetup {
    /// The rank's worker, and its threads.
    pub fn open(self, remake: impl FnOnce(&[u8]) -> Result<Arc<dyn Problem>>) -> Step<(Worker, usize)> {
        let [clock, closing_clock] = self.seconds.map(|seconds| Clock::after(Instant::now(), seconds));
        let mut problem = remake(&self.recipe).map_err(|error| Halt::failed(error.to_string()))?;
        if let Some(blend) = self.blend {
            problem = Arc::new(RiskAverse::new(problem, blend));
        }
        let layout = Arc::new(Layout::new(problem, self.groups));
        Ok((Worker::new(layout, clock, closing_clock), threads_for(self.threads)))
    }
}
