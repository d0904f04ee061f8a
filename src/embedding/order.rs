//! One run that the caller describes in JSON.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use serde::Deserialize;
use serde_json::json;

use super::RunResult;
use super::result::claim;
use crate::job::{self, Extras, GivenStart, Job, Origin};
use crate::settings::{Assignment, Document, Settings};
use crate::solve::Progress;
use crate::store::HedgingStep;
use crate::{Diagnostic, Result, RhoContext};

/// The caller's side of a run.
pub trait Listener: Sync {
    /// Takes a warning about the input.
    fn warn(&self, warning: &Diagnostic);
    /// Takes a row of `hedging.csv` as a JSON object, if the order has `callback`.
    fn iteration(&self, row: String);
    /// Takes the run's figures and the command's live line as a JSON object, if the order has `progress`.
    fn progress(&self, state: String);
    /// One variable's penalty, if the order has `rho`.
    fn rho(&self, variable: &RhoContext) -> f64;
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Order {
    command: Command,
    /// The instance's path, or the name of the models that come with the order.
    pub instance: PathBuf,
    config: Option<PathBuf>,
    /// Dotted keys and their values, of which a later one wins.
    settings: Vec<(String, toml::Value)>,
    out: Option<PathBuf>,
    force: bool,
    resume: bool,
    /// A file that is gone after the run, and so is no setting.
    start: Option<PathBuf>,
    callback: bool,
    progress: bool,
    rho: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Command {
    Solve,
    Analyze,
    /// The plan's file.
    Evaluate(PathBuf),
}

impl Order {
    pub fn parse(order: &str) -> Result<Self> {
        let remedy = "check the types of the arguments and settings";
        Ok(serde_json::from_str(order)
            .map_err(|error| Diagnostic::new(format!("an argument cannot be used: {error}"), remedy))?)
    }

    pub fn settings(&self) -> Result<Settings> {
        let config = self.config.as_deref().map(Document::read).transpose()?;
        let mut assignments = crate::relief::own_settings(&self.instance);
        assignments.extend(config.iter().flat_map(Document::settings));
        assignments.extend(self.settings.iter().map(|(key, value)| Assignment::of(key, value.clone())));
        if matches!(self.command, Command::Analyze) {
            assignments.push(Assignment::of("analysis.enabled", true));
        }
        let defaults = if matches!(self.command, Command::Solve) { Settings::default() } else { job::exact_defaults() };
        defaults.with(&assignments)
    }
}

/// Carries out an order, on `models` if they are given, and ends early once `stop` is set.
///
/// # Errors
/// As for the command of the same name. A result that cannot be written is returned with that error.
pub fn run(
    order: &str,
    models: Option<&str>,
    stop: Arc<AtomicBool>,
    listener: &dyn Listener,
) -> Result<(RunResult, Result<()>)> {
    let started = Instant::now();
    let order = Order::parse(order)?;
    let settings = order.settings()?;
    let loaded = match models {
        Some(models) => job::load_given(&order.instance.to_string_lossy(), models, &settings),
        None => job::load(&order.instance, &settings),
    }?;
    loaded.warnings.iter().for_each(|warning| listener.warn(warning));
    let start = order.start.as_ref().or(settings.search.start_file.as_ref());
    let start = start.filter(|_| !matches!(order.command, Command::Evaluate(_)));
    let given = start.map(|file| GivenStart::read(&loaded, file)).transpose()?;
    let folder = order.out.as_deref().map(|path| claim(path, order.force || order.resume)).transpose()?;
    let last = Mutex::new(None);
    let observer = &|progress: &Progress| {
        // Most rows are iterations of hedging, which change none of this.
        let state = Some((progress.objective, progress.bound, progress.iteration));
        if order.progress
            && std::mem::replace(&mut *last.lock().unwrap_or_else(PoisonError::into_inner), state) != state
        {
            listener.progress(progress_json(progress));
        }
        if let Some(row) = progress.hedging.as_deref().filter(|_| order.callback) {
            listener.iteration(json!(HedgingStep::from(row)).to_string());
        }
    };
    let job = Job { loaded: &loaded, settings: &settings, started, stop, observer, announce: &|_| {} };
    let rho = |variable: &RhoContext| listener.rho(variable);
    let extras = Extras { rho: order.rho.then_some(&rho), scenario_solutions: true };
    let mut finished = match (&order.command, &folder) {
        (Command::Evaluate(plan), _) => job.with_outcomes(job.evaluate_with(plan, extras)?, plan),
        (_, folder) => {
            let resumed = folder.as_ref().filter(|_| order.resume).map(|folder| Origin::resume(folder, &loaded));
            let mut origin = resumed.transpose()?.unwrap_or_default();
            origin.given = given;
            job.solve_with(folder.as_ref(), origin, extras)
        }
    }?;
    let written = folder.iter().try_for_each(|folder| finished.write(folder).map(drop));
    Ok((RunResult(finished), written))
}

fn progress_json(progress: &Progress) -> String {
    let Progress { seconds, phase, iteration, objective, bound, found_by, .. } = progress;
    let figures = json!({
        "seconds": seconds, "objective": objective, "bound": bound, "gap": progress.gap(),
        "phase": phase, "iteration": iteration, "found_by": found_by,
    });
    json!([figures, crate::cli::progress_line(progress)]).to_string()
}
