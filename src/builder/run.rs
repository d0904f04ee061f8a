//! Hands a model, written in Rust or read from files, to the engine.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::compile::Compiled;
use super::{Model, Solution};
use crate::program::Problem;
use crate::settings::Settings;
use crate::smps::Source;
use crate::solve::{self, Progress, Request, RhoContext};
use crate::{Diagnostic, Error, Result};

/// A stochastic program read from SMPS files, or from a folder of per-scenario LP or MPS files.
pub struct SmpsModel(Source);

impl SmpsModel {
    /// Reads the folder, or the problem that the file belongs to.
    ///
    /// # Errors
    /// [`Error::Input`] if a file is missing, faulty or uses what is not supported.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Source::open(path.as_ref()).map(Self)
    }

    /// What the reader found doubtful, and the conventions that it applied.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Solves the problem, or a sample of it if [`Settings::sample`] asks for one.
    ///
    /// # Errors
    /// [`Error::Input`] for a setting out of range, or a distribution too large to list.
    pub fn solve(&self, settings: &Settings) -> Result<Solution> {
        self.run(settings).solve()
    }

    /// Prepares a run that can be given an observer, a rho rule or a stop flag.
    pub fn run<'a>(&'a self, settings: &'a Settings) -> Run<'a> {
        Run::new(Subject::Files(&self.0), settings)
    }
}

impl fmt::Debug for SmpsModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SmpsModel").field(&self.0.name).finish()
    }
}

enum Subject<'a> {
    Model(&'a Model),
    Files(&'a Source),
}

type Observer<'a> = Box<dyn FnMut(&Progress) + Send + 'a>;
type Rho<'a> = Box<dyn Fn(&RhoContext) -> f64 + Send + Sync + 'a>;

/// A run that has not begun. Made by [`Model::run`] or [`SmpsModel::run`].
#[must_use = "a run does nothing until it is solved"]
pub struct Run<'a> {
    subject: Subject<'a>,
    settings: &'a Settings,
    observer: Option<Observer<'a>>,
    rho: Option<Rho<'a>>,
    stop: Arc<AtomicBool>,
}

impl<'a> Run<'a> {
    fn new(subject: Subject<'a>, settings: &'a Settings) -> Self {
        Self { subject, settings, observer: None, rho: None, stop: Arc::default() }
    }

    pub(super) fn of_model(model: &'a Model, settings: &'a Settings) -> Self {
        Self::new(Subject::Model(model), settings)
    }

    /// Calls `observer` after each iteration and each improvement.
    pub fn observe(self, observer: impl FnMut(&Progress) + Send + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// Takes each hedged variable's penalty, a number above 0, from `rule` instead of the settings' rule.
    pub fn rho(self, rule: impl Fn(&RhoContext) -> f64 + Send + Sync + 'a) -> Self {
        Self { rho: Some(Box::new(rule)), ..self }
    }

    /// Ends the run with its best solution so far once `flag` is set, by an observer or another thread.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Solves the model.
    ///
    /// # Errors
    /// As for [`Model::solve`] and [`SmpsModel::solve`].
    pub fn solve(self) -> Result<Solution> {
        let settings = self.settings;
        let mut faults: Vec<_> = settings.range_faults().into_iter().map(|(_, fault)| fault).collect();
        let foreign = |key| Diagnostic::new(format!("`{key}` applies only to a relief instance"), "leave it unset");
        faults.extend(settings.relief_keys()?.into_iter().map(foreign));
        if settings.analysis.enabled {
            faults.push(Diagnostic::new("an analysis is not made from Rust", "use `hedgerow analyze`"));
        }
        for (key, is_set) in
            [("search.start_file", settings.search.start_file.is_some()), ("output.duals", settings.output.duals)]
        {
            let remedy = "leave it unset, or use the command or the Python package";
            faults.extend(is_set.then(|| Diagnostic::new(format!("`{key}` is not supported from Rust"), remedy)));
        }
        if !faults.is_empty() {
            return Err(Error::Input(faults));
        }
        let (problem, places): (Arc<dyn Problem>, _) = match self.subject {
            Subject::Files(source) => (source.problem(settings.sample.scenarios, settings.seed)?, None),
            Subject::Model(_) if settings.sample.scenarios.is_some() => {
                let message = "`sample.scenarios` is not supported for a model written in Rust";
                return Err(Diagnostic::new(message, "add the sampled outcomes as the model's branches").into());
            }
            Subject::Model(model) => {
                let compiled = Compiled::new(model)?;
                let places = (model.id, compiled.places.clone());
                (Arc::new(compiled), Some(places))
            }
        };
        let unknown =
            if let Subject::Files(source) = self.subject { source.unknown_columns() } else { Default::default() };
        let mut request = Request::new(Arc::clone(&problem), settings);
        request.stop = self.stop;
        request.observer = self.observer;
        request.rho = self.rho;
        Ok(Solution::new(problem, solve::run(request)?, places, unknown))
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("settings", self.settings).finish_non_exhaustive()
    }
}
