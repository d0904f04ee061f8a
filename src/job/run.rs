//! Calls the engine, with checkpoints and from earlier results.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::duals::Solved;
use super::origin::solution_file;
use super::{Finished, Job, Loaded, Origin, first_stage};
use crate::Result;
use crate::analysis::{self, Analysis, Study};
use crate::settings::Settings;
use crate::solve::{self, Outcome, RhoContext, Snapshot, Status};
use crate::solver::Clock;
use crate::store::{self, Fingerprint, Folder, History, ScenarioSolution};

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

impl Job<'_> {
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
        let (start, to_repair) = self.starts(&origin, &mut notes)?;

        let (mut has_checkpoint, mut checkpoint_fault) = (origin.snapshot.is_some(), None);
        let time_limit = self.settings.time_limit.map(|limit| limit * analysis::solve_share(self.settings));
        let settings = Settings { time_limit, ..self.settings.clone() };
        let mut request = self.request();
        request.settings = &settings;
        request.observer = Some(Box::new(self.observer));
        request.start = start.as_ref().map(|start| start.answer.clone());
        request.to_repair = to_repair;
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
        let solved = Solved::of(self.loaded, &outcome);
        let mut finished = Finished::new(self, outcome, shipped, "solve", run_hash)?;
        (finished.record.history, finished.solved) = (history, solved);
        self.add_duals(&mut finished);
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
        let solved = Solved::of(self.loaded, &outcome);
        let mut finished = Finished::new(self, outcome, None, "evaluate", run_hash)?;
        (finished.record.history, finished.solved) = (history, solved);
        self.add_duals(&mut finished);
        finished.add_plan_bound(plan_bound);
        Ok(finished)
    }

    fn add_duals(&self, finished: &mut Finished) {
        if self.settings.output.duals {
            finished.add_duals(&Clock { stop: self.stop.clone(), ..Clock::default() });
        }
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
}

/// Equal for two runs that have the same problem, settings and starting solutions.
pub(crate) fn run_hash(loaded: &Loaded, settings: &Settings, neighbours: &[PathBuf]) -> Result<String> {
    // What the files hold counts, not where they are.
    let mut portable = settings.clone();
    portable.model.priority_file = None;
    let starts = neighbours.iter().map(|folder| folder.join(solution_file(loaded)));
    let named = [portable.ph.rho_file.take(), portable.search.start_file.take()];
    let files: Vec<PathBuf> = named.into_iter().flatten().chain(starts).collect();
    let hash = Fingerprint::default().with(&loaded.problem_hash).with(portable.to_hashed_text()?);
    Ok(files.iter().filter(|file| file.is_file()).try_fold(hash, |hash, file| hash.with_file(file))?.finish())
}
