//! Finds a good first stage on a sample of the scenarios, where there are so many that every pass over them is slow.

use std::sync::Arc;

use crate::program::{Problem, Sampled};
use crate::settings::{Method, Settings};
use crate::solve::Request;
use crate::solve::request::run_as_given;
use crate::solve::supervisor::Run;
use crate::solver::{Halt, Step};
use crate::tuning::tuning;
use crate::workers::FirstStage;

tuning! {
    /// The sample that is solved first.
    struct SampleTuning {
        /// One scenario in this many is taken, so that the sample costs little beside a pass over all of them.
        one_in: usize = 16,
        /// With fewer, the sample would not stand for the rest.
        fewest_scenarios: usize = 60,
        /// The sample's own error is larger than this gap.
        gap: f64 = 2e-3,
        /// A sample that is hard itself is given up after this many rounds.
        most_rounds: usize = 25,
        /// The most that it may take of the time left.
        time_share: f64 = 0.5,
    }
}

/// The sample's solution proves nothing of the whole problem, and is only a candidate there.
pub(in crate::solve) fn first_stage(run: &Run) -> Step<Option<FirstStage>> {
    let (layout, tree) = (&*run.workers.layout, run.workers.layout.problem.tree());
    let count = tree.scenarios.len() / TUNING.one_in;
    let is_worthwhile = count >= TUNING.fewest_scenarios && tree.stages() == 2 && super::start::rounds_by_master(run);
    if !is_worthwhile || run.settings.method != Method::Ph {
        return Ok(None);
    }
    run.clock.check()?;
    let sample: Arc<dyn Problem> = Arc::new(Sampled::new(Arc::clone(&layout.problem), count, run.settings.seed));
    let time_limit =
        run.settings.time_limit.map(|_| (TUNING.time_share * run.clock.seconds_left()).max(f64::MIN_POSITIVE));
    let mut settings = Settings { method: Method::Lshaped, gap: TUNING.gap, time_limit, ..run.settings.clone() };
    (settings.ph.max_iterations, settings.ph.rho_file, settings.bounds.frank_wolfe) =
        (Some(TUNING.most_rounds), None, 0);
    let mut request = Request::new(sample, &settings);
    request.stop = Arc::clone(&run.clock.stop);
    let outcome = run_as_given(request).map_err(|error| Halt::failed(error.to_string()))?;
    Ok(outcome.answer.map(|answer| Arc::new(answer.first_stage)))
}
