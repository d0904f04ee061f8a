//! Calls the engine, with checkpoints and from earlier results.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::finish::Shipped;
use super::{Finished, Loaded, first_stage};
use crate::analysis::{self, Analysis, Study};
use crate::settings::Settings;
use crate::solve::{self, Answer, Outcome, Progress, Request, RhoContext, Snapshot, Status};
use crate::store::{self, Fingerprint, Folder, History, ScenarioSolution, Summary};
use crate::{Diagnostic, Result, relief};

pub(crate) struct Job<'a> {
    pub loaded: &'a Loaded,
    pub settings: &'a Settings,
    /// When the run began, before the instance was read.
    pub started: Instant,
    pub stop: Arc<AtomicBool>,
    pub observer: &'a (dyn Fn(&Progress) + Sync),
    /// Told of each part of an analysis.
    pub announce: &'a dyn Fn(&str),
}

/// What a caller in the same process may ask of a run beyond its settings.
#[derive(Default, Clone, Copy)]
pub(crate) struct Extras<'a> {
    pub rho: Option<&'a (dyn Fn(&RhoContext) -> f64 + Sync)>,
    pub scenario_solutions: bool,
}

/// The settings that an evaluation and an analysis start from. EVPI and VSS are small differences of large numbers.
pub(crate) fn exact_defaults() -> Settings {
    Settings { gap: solve::EXACT_GAP, ..Settings::default() }
}

/// What a run goes on from.
#[derive(Default)]
pub(crate) struct Origin {
    snapshot: Option<Snapshot>,
    /// A bound that an earlier run proved for the same problem.
    bound: Option<f64>,
    /// The folder of that run, if it has a solution.
    earlier: Option<PathBuf>,
    /// Result folders of other problems, whose solutions are worth trying on this one.
    pub neighbours: Vec<PathBuf>,
}

/// A saved solution, with its objective on the problem at hand.
struct Start {
    folder: PathBuf,
    objective: f64,
    answer: Answer,
    /// Where this is given, `answer` holds only hints for the engine.
    shipped: Option<Shipped>,
}

impl Origin {
    /// What `folder` has saved of this problem. What it has of another is refused.
    pub fn resume(folder: &Folder, loaded: &Loaded) -> Result<Self> {
        let snapshot = store::read_checkpoint(folder.path(), &loaded.problem_hash)?;
        let path = folder.path().join(store::SUMMARY);
        let summary = path.exists().then(|| store::read_json::<Summary>(&path)).transpose()?;
        let summary = summary.filter(|summary| summary.provenance.problem_hash == loaded.problem_hash);
        // With a checkpoint of this problem, another result here is one that --force has given up already.
        let foreign = [store::SUMMARY, store::EXPERIMENT].into_iter().find(|name| folder.holds(name));
        if let (None, None, Some(name)) = (&snapshot, &summary, foreign) {
            let message =
                "the result here is of another instance, or of other model, instance, risk or sample settings";
            let remedy = "give the instance and settings of that run, or replace it with --force instead of --resume";
            return Err(Diagnostic::new(message, remedy).in_file(folder.path().join(name)).into());
        }
        Ok(Self {
            snapshot,
            bound: summary.as_ref().and_then(|summary| summary.bound),
            earlier: summary.and_then(|summary| summary.objective).map(|_| folder.path().to_owned()),
            neighbours: Vec::new(),
        })
    }

    pub fn is_resumed(&self) -> bool {
        self.snapshot.is_some() || self.earlier.is_some()
    }
}

impl<'a> Job<'a> {
    pub fn solve(&self, folder: &Folder, origin: Origin) -> Result<Finished> {
        self.solve_with(Some(folder), origin, Extras::default())
    }

    /// Without a folder there are no checkpoints.
    pub fn solve_with(&self, folder: Option<&Folder>, origin: Origin, extras: Extras) -> Result<Finished> {
        let run_hash = run_hash(self.loaded, self.settings, &origin.neighbours)?;
        let mut notes = Vec::new();
        if origin.is_resumed() {
            notes.push("The run was resumed from what an earlier one had saved.".to_owned());
        }
        let saved = origin.earlier.iter().chain(&origin.neighbours).filter_map(|folder| self.start_from(folder));
        let start = saved
            .chain(self.start_from_today()?)
            .min_by(|a, b| self.cost(a.objective).total_cmp(&self.cost(b.objective)));
        if let Some(neighbour) = start.as_ref().filter(|start| origin.neighbours.contains(&start.folder)) {
            let name = neighbour.folder.file_name().unwrap_or_default();
            notes.push(format!("The run started from the solution of {}.", name.display()));
        }

        let (mut has_checkpoint, mut checkpoint_fault) = (origin.snapshot.is_some(), None);
        let time_limit = self.settings.time_limit.map(|limit| limit * analysis::solve_share(self.settings));
        let settings = Settings { time_limit, ..self.settings.clone() };
        let mut request = self.request();
        request.settings = &settings;
        request.observer = Some(Box::new(self.observer));
        request.start = start.as_ref().map(|start| start.answer.clone());
        request.resume = origin.snapshot;
        request.known_bound = origin.bound;
        request.rho = extras.rho.map(|rule| Box::new(rule) as _);
        // A checkpoint that cannot be written is no reason to give up the run that it was to protect.
        request.checkpoint = Some(Box::new(|snapshot: &Snapshot| {
            let Some(folder) = folder else { return Ok(()) };
            match store::write_checkpoint(folder.path(), &self.loaded.problem_hash, snapshot) {
                Ok(()) => has_checkpoint = true,
                Err(error) => checkpoint_fault = Some(error),
            }
            Ok(())
        }));
        let mut outcome = solve::run(request)?;
        if let Some(relief) = &self.loaded.relief {
            notes.extend(relief.settle(&mut outcome, self.settings)?);
        }
        let shipped = start.and_then(|start| self.fall_back(&mut outcome, start));

        notes.extend(checkpoint_fault.map(|error| format!("A checkpoint could not be written: {error}")));
        let unfinished = !matches!(outcome.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
        let analysis = self.analyse(&mut outcome);
        let history = self.history(&mut outcome, extras);
        let mut finished = Finished::new(self, outcome, shipped, "solve", run_hash)?;
        finished.record.history = history;
        finished.record.analysis = analysis;
        finished.record.notes.extend(notes);
        finished.resumed = origin.earlier.is_some();
        finished.keeps_checkpoint = has_checkpoint && unfinished;
        Ok(finished)
    }

    /// Evaluates the first stage in a plan.csv or a solution.csv.
    pub fn evaluate(&self, plan: &Path) -> Result<Finished> {
        self.evaluate_with(plan, Extras::default())
    }

    pub fn evaluate_with(&self, plan: &Path, extras: Extras) -> Result<Finished> {
        let first_stage = first_stage::read(self.loaded, plan)?;
        let mut request = self.request();
        request.observer = Some(Box::new(self.observer));
        if let Some(roomier) = self.loaded.relief.as_ref().and_then(|relief| relief.problem.with_room_for(&first_stage))
        {
            (request.problem, request.recipe) = (Arc::new(roomier), None);
        }
        let (mut outcome, plan_bound) = solve::evaluate_within(request, &first_stage, self.settings.gap)?;
        let values: Vec<u8> = first_stage.iter().flat_map(|value| value.to_le_bytes()).collect();
        let run_hash = Fingerprint::default().with(run_hash(self.loaded, self.settings, &[])?).with(values).finish();
        let history = self.history(&mut outcome, extras);
        let mut finished = Finished::new(self, outcome, None, "evaluate", run_hash)?;
        finished.record.history = history;
        finished.add_plan_bound(plan_bound);
        Ok(finished)
    }

    fn history(&self, outcome: &mut Outcome, extras: Extras) -> History {
        let is_wanted = extras.scenario_solutions || self.settings.output.scenarios;
        // A relief plan's shipments are every scenario's solution already.
        let answer = outcome.answer.as_ref().filter(|_| is_wanted && self.loaded.relief.is_none());
        let problem = &self.loaded.problem;
        let solution = |(scenario, values): (usize, Vec<f64>)| ScenarioSolution {
            scenario: problem.tree().scenarios[scenario].name.clone(),
            values: self.loaded.unknown.omit_from_scenario(
                problem.tree(),
                scenario,
                problem.scenario_names(scenario).columns.into_iter().zip(values),
            ),
        };
        let values = answer.map_or_else(Vec::new, |answer| solve::scenario_values(problem, answer));
        History {
            scenario_solutions: values.into_iter().enumerate().map(solution).collect(),
            ..History::of_hedging(&mut outcome.trace)
        }
    }

    fn analyse(&self, outcome: &mut Outcome) -> Option<Analysis> {
        if !self.settings.analysis.enabled || matches!(outcome.status, Status::Interrupted | Status::Failed) {
            return None;
        }
        let sample = &|scenarios, seed| {
            let mut settings = Settings { seed, ..self.settings.clone() };
            settings.sample.scenarios = Some(scenarios);
            Ok(self.loaded.reload(&settings)?.subject(&settings))
        };
        let Self { settings, announce, started, .. } = *self;
        let study = Study {
            subject: self.loaded.subject(settings),
            settings,
            sample,
            announce,
            started,
            stop: self.stop.clone(),
        };
        let analysis = study.analyse(outcome);
        if self.stop.load(Ordering::Relaxed) {
            outcome.status = Status::Interrupted;
        }
        analysis.map(|analysis| Analysis { format: store::FORMAT, ..analysis })
    }

    fn request(&self) -> Request<'a> {
        let mut request = Request::new(self.loaded.problem.clone(), self.settings);
        request.recipe = self.loaded.subject(self.settings).recipe;
        request.started = self.started;
        request.stop = self.stop.clone();
        request
    }

    /// An objective turned so that lower is better.
    fn cost(&self, objective: f64) -> f64 {
        if self.loaded.problem.maximises() { -objective } else { objective }
    }

    /// The solution in a result folder, if it is feasible here.
    fn start_from(&self, folder: &Path) -> Option<Start> {
        // Saved shipments need no evaluation, which takes time. Only the engine knows a risk-averse objective.
        let relief = self.loaded.relief.as_ref().filter(|_| self.settings.risk.cvar_weight == 0.0);
        let as_saved = relief.and_then(|relief| {
            let plan = relief::read_plan(&folder.join(store::PLAN), &relief.instance).ok()?;
            let shipments = relief::read_shipments(&folder.join(store::SHIPMENTS), &relief.instance).ok()?;
            let accounts = relief::audit(&relief.instance, &plan, &shipments).ok()?;
            Some((accounts.expected.total(), relief.problem.answer_of(&plan, &shipments), Some((plan, shipments))))
        });
        let (objective, answer, shipped) = as_saved.or_else(|| {
            let first_stage = first_stage::read(self.loaded, &folder.join(solution_file(self.loaded))).ok()?;
            let outcome = solve::evaluate(self.request(), &first_stage).ok()?;
            Some((outcome.objective?, outcome.answer?, None))
        })?;
        Some(Start { folder: folder.to_owned(), objective, answer, shipped })
    }

    /// The owned stock as it stands, if the rules allow that.
    fn start_from_today(&self) -> Result<Option<Start>> {
        let Some(relief) = self.loaded.relief.as_ref().filter(|_| self.settings.risk.cvar_weight == 0.0) else {
            return Ok(None);
        };
        Ok(relief.today()?.and_then(|(relief::Today { plan, shipments, .. }, _)| {
            let objective = relief::audit(&relief.instance, plan, shipments).ok()?.expected.total();
            let (answer, shipped) =
                (relief.problem.answer_of(plan, shipments), Some((plan.clone(), shipments.clone())));
            Some(Start { folder: PathBuf::new(), objective, answer, shipped })
        }))
    }

    /// A run ends no worse than it began, also where the engine had no time to take up its start.
    /// Returns the start's saved shipments if they are to be written.
    fn fall_back(&self, outcome: &mut Outcome, start: Start) -> Option<Shipped> {
        let margin = 1e-12 * start.objective.abs();
        let is_worse = outcome.objective.is_none_or(|found| self.cost(found) > self.cost(start.objective) + margin);
        if !is_worse || matches!(outcome.status, Status::Infeasible | Status::Unbounded) {
            return None;
        }
        (outcome.objective, outcome.answer) = (Some(start.objective), Some(start.answer));
        outcome.trace_figures();
        start.shipped
    }
}

/// Equal for two runs that have the same problem, settings and starting solutions.
pub(crate) fn run_hash(loaded: &Loaded, settings: &Settings, neighbours: &[PathBuf]) -> Result<String> {
    // What the files hold counts, not where they are.
    let mut portable = settings.clone();
    portable.model.priority_file = None;
    let starts = neighbours.iter().map(|folder| folder.join(solution_file(loaded)));
    let files: Vec<PathBuf> = portable.ph.rho_file.take().into_iter().chain(starts).collect();
    // A setting that format 1 lacks must not change the hash of a run that does not use it.
    let text = portable.to_toml()?.replace("without = []\n", "").replace("sensitivity = false\n", "");
    let hash = Fingerprint::default().with(&loaded.problem_hash).with(text);
    Ok(files.iter().filter(|file| file.is_file()).try_fold(hash, |hash, file| hash.with_file(file))?.finish())
}

fn solution_file(loaded: &Loaded) -> &'static str {
    if loaded.relief.is_some() { store::PLAN } else { store::SOLUTION }
}
