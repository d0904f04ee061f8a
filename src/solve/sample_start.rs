//! Finds a good first stage on a sample of the scenarios, where there are so many that every pass over them is slow.

use std::sync::Arc;

use super::Request;
use super::request::run_as_given;
use super::supervisor::Run;
use crate::program::{Problem, Sampled};
use crate::settings::{Method, Settings};
use crate::solver::{Halt, Step};
use crate::workers::Point;

/// One scenario in this many is taken, if that leaves enough to stand for the rest.
const ONE_IN: usize = 16;
const FEWEST_SCENARIOS: usize = 60;
const GAP: f64 = 2e-3;
const MOST_ROUNDS: usize = 25;

/// The sample's solution proves nothing of the whole problem, and is only a candidate there.
pub(super) fn first_stage(run: &Run) -> Step<Option<Point>> {
    let (layout, tree) = (&*run.force.layout, run.force.layout.problem.tree());
    let count = tree.scenarios.len() / ONE_IN;
    let is_worthwhile = count >= FEWEST_SCENARIOS && tree.stages() == 2 && super::start::rounds_by_master(run);
    if !is_worthwhile || run.settings.method != Method::Ph {
        return Ok(None);
    }
    run.clock.check()?;
    let sample: Arc<dyn Problem> = Arc::new(Sampled::new(Arc::clone(&layout.problem), count, run.settings.seed));
    let time_limit = run.settings.time_limit.map(|_| (0.5 * run.clock.seconds_left()).max(f64::MIN_POSITIVE));
    let mut settings = Settings { method: Method::Lshaped, gap: GAP, time_limit, ..run.settings.clone() };
    (settings.ph.max_iterations, settings.ph.rho_file, settings.bounds.frank_wolfe) = (Some(MOST_ROUNDS), None, 0);
    let mut request = Request::new(sample, &settings);
    request.stop = Arc::clone(&run.clock.stop);
    let outcome = run_as_given(request).map_err(|error| Halt::failed(error.to_string()))?;
    Ok(outcome.answer.map(|answer| Arc::new(answer.first_stage)))
}
