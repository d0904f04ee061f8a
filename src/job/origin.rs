//! What a run goes on from: a checkpoint, earlier results, today's stock, or the user's own start.

use std::path::{Path, PathBuf};

use super::finish::Shipped;
use super::first_stage::{self, GivenStart};
use super::{Job, Loaded};
use crate::solve::{self, Answer, Outcome, Snapshot, Status};
use crate::store::{self, Folder, Summary};
use crate::{Diagnostic, Result, relief};

/// What a run goes on from.
#[derive(Default)]
pub(crate) struct Origin {
    pub(super) snapshot: Option<Snapshot>,
    /// A bound that an earlier run proved for the same problem.
    pub(super) bound: Option<f64>,
    /// The folder of that run, if it has a solution.
    pub(super) earlier: Option<PathBuf>,
    /// Result folders of other problems, whose solutions are worth trying on this one.
    pub neighbours: Vec<PathBuf>,
    pub given: Option<GivenStart>,
}

/// A saved solution, with its objective on the problem at hand.
pub(super) struct Start {
    /// Empty unless it is from a result folder.
    folder: PathBuf,
    objective: f64,
    pub answer: Answer,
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
            ..Self::default()
        })
    }

    pub fn is_resumed(&self) -> bool {
        self.snapshot.is_some() || self.earlier.is_some()
    }
}

impl Job<'_> {
    /// The best of the feasible solutions to start from, and a first stage that is to be repaired.
    pub(super) fn starts(&self, origin: &Origin, notes: &mut Vec<String>) -> Result<(Option<Start>, Option<Vec<f64>>)> {
        let given = origin.given.as_ref().map(|given| self.start_from_given(given, notes)).transpose()?.flatten();
        let to_repair = origin.given.as_ref().filter(|_| given.is_none()).map(|given| given.values.clone());
        let saved = origin.earlier.iter().chain(&origin.neighbours).filter_map(|folder| self.start_from(folder));
        let all = saved.chain(given).chain(self.start_from_today()?);
        let start = all.min_by(|a, b| self.cost(a.objective).total_cmp(&self.cost(b.objective)));
        if let Some(neighbour) = start.as_ref().filter(|start| origin.neighbours.contains(&start.folder)) {
            let name = neighbour.folder.file_name().unwrap_or_default();
            notes.push(format!("The run started from the solution of {}.", name.display()));
        }
        Ok((start, to_repair))
    }

    /// A first evaluation is enough here, since the engine makes a closer one.
    fn start_from_given(&self, given: &GivenStart, notes: &mut Vec<String>) -> Result<Option<Start>> {
        if let Some(breach) = given.breaches.first() {
            notes.push(format!("The start is infeasible: {}.", breach.message));
            return Ok(None);
        }
        let (outcome, _) = solve::evaluate_within(self.request(), &given.values, f64::MAX)?;
        let Some((objective, answer)) = outcome.objective.zip(outcome.answer) else {
            let why = outcome.message.unwrap_or("the run ended before it was evaluated".to_owned());
            notes.push(format!("The start could not be used as it is: {why}."));
            return Ok(None);
        };
        notes.push("The run started from the given solution.".to_owned());
        Ok(Some(Start { folder: PathBuf::new(), objective, answer, shipped: None }))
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
    pub(super) fn fall_back(&self, outcome: &mut Outcome, start: Start) -> Option<Shipped> {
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

pub(super) fn solution_file(loaded: &Loaded) -> &'static str {
    if loaded.relief.is_some() { store::PLAN } else { store::SOLUTION }
}
