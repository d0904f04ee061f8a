//! Audits the engine's outcome, and makes a record and a result folder of it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Instant;

use super::duals::Solved;
use super::load::Relief;
use super::{Job, Loaded, outcomes, sensitivity};
use crate::program::{Blend, Mip, Problem};
use crate::relief::{Accounts, Instance, Plan, Shipment};
use crate::settings::Settings;
use crate::solve::{Agreement, Answer, Outcome, Resolution, Status, Verdict, own_fault, relative_gap};
use crate::solver::Clock;
use crate::store::{self, Choice, Files, Folder, Provenance, Record, ReliefRecord, ScenarioOutcome, Summary};
use crate::{Diagnostic, Error, Result, relief, report, smps};

/// An evaluation within this gap is reported as exact.
const SHOWN_GAP: f64 = 1e-7;
/// The least and the most time for finding the rules that conflict.
const CONFLICT_SECONDS: (f64, f64) = (0.5, 20.0);

/// A relief plan and what is shipped under it.
pub(super) type Shipped = (Plan, Vec<Shipment>);

#[derive(Clone)]
pub(crate) struct Finished {
    pub record: Record,
    pub(super) keeps_checkpoint: bool,
    pub(super) resumed: bool,
    /// The table of [`Job::with_outcomes`].
    pub(super) outcomes_alone: Option<String>,
    /// What the duals can be worked out from. A result that was read from its folder has none.
    pub(super) solved: Option<Solved>,
    provenance: Provenance,
    failed_model: Option<Mip>,
}

impl Finished {
    /// `shipped`, if given, is written instead of the outcome's answer.
    pub(super) fn new(
        job: &Job,
        mut outcome: Outcome,
        shipped: Option<Shipped>,
        command: &str,
        run_hash: String,
    ) -> Result<Self> {
        let Job { loaded, settings, .. } = *job;
        let problem = &*loaded.problem;
        outcome.message = conflict(job, &outcome).or(outcome.message.take());
        let mut record = Record {
            name: loaded.name.clone(),
            method: settings.method,
            status: outcome.status,
            maximises: problem.maximises(),
            objective: outcome.objective.filter(|_| outcome.answer.is_some()),
            bound: outcome.bound.filter(|bound| bound.is_finite()),
            seconds: outcome.seconds,
            iterations: outcome.iterations,
            notes: notes(job, &outcome),
            warnings: warnings(loaded),
            settings: settings.clone(),
            trace: outcome.trace,
            subsolvers: outcome.subsolvers,
            rounded_objective: outcome.rounded_objective,
            agreement: choices(loaded, &outcome.agreement),
            solution: Vec::new(),
            outcomes: Vec::new(),
            relief: None,
            analysis: None,
            history: Default::default(),
        };
        match (&outcome.answer, &loaded.relief) {
            (Some(answer), Some(Relief { instance, problem, .. })) => {
                let shipped = shipped.unwrap_or_else(|| (problem.plan(&answer.first_stage), problem.shipments(answer)));
                add_audited_plan(&mut record, instance, shipped)?;
            }
            (Some(answer), None) => {
                add_solution(&mut record, problem, answer);
                record.solution = loaded.unknown.omit_from_first_stage(record.solution);
            }
            (None, _) => {}
        }
        if let Some((relief, loaded)) = record.relief.as_mut().zip(loaded.relief.as_ref()) {
            relief.people_per_unit.clone_from(&loaded.people_per_unit);
            if let Some((today, note)) = loaded.today()? {
                relief.today = Some(today.clone());
                record.notes.extend(note.clone());
            }
        }
        settle_bound(&mut record);
        sensitivity::add_trials(job, &mut record);
        let provenance = Provenance {
            command: command.to_owned(),
            scenarios: problem.tree().scenarios.len(),
            candidates: outcome.candidates,
            infeasible_candidates: outcome.infeasible_candidates,
            input_hash: loaded.input_hash.clone(),
            problem_hash: loaded.problem_hash.clone(),
            run_hash,
            plan_bound: None,
        };
        Ok(Self {
            record,
            keeps_checkpoint: false,
            resumed: false,
            outcomes_alone: None,
            solved: None,
            provenance,
            failed_model: outcome.failed_model,
        })
    }

    /// Says of a given first stage how much a better recourse could still change its objective.
    pub(super) fn add_plan_bound(&mut self, bound: Option<f64>) {
        let Record { objective, maximises, notes, .. } = &mut self.record;
        notes.push("The first stage was given, not searched for; the status is that of its evaluation.".into());
        let Some((objective, bound)) = objective.zip(bound) else { return };
        let bound = if *maximises { bound.max(objective) } else { bound.min(objective) };
        self.provenance.plan_bound = Some(bound);
        if relative_gap(objective, bound) > SHOWN_GAP {
            notes.push(report::recourse_gap_note(objective, bound));
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let record = store::read(folder)?;
        let Summary { provenance, .. } = store::read_json(&folder.join(store::SUMMARY))?;
        let outcomes_alone = outcomes::read(folder)?;
        Ok(Self {
            record,
            keeps_checkpoint: false,
            resumed: false,
            outcomes_alone,
            solved: None,
            provenance,
            failed_model: None,
        })
    }

    /// All files that [`Finished::read`] needs but the summary.
    pub fn result_files(&self) -> Result<Files> {
        let outcomes = self.outcomes_alone.clone().map(|table| (outcomes::FILE.to_owned(), table.into_bytes()));
        Ok(store::result_files(&self.record)?.into_iter().chain(outcomes).collect())
    }

    /// The table of duals: the one that the result has, or else one that is worked out now if that can be done.
    pub fn duals(&self) -> Result<Option<String>> {
        match (&self.record.history.duals, &self.solved) {
            (None, Some(solved)) => solved.duals(&Clock::default()).map(Some),
            (duals, _) => Ok(duals.clone()),
        }
    }

    /// An evaluation that fails costs the result nothing but its duals.
    pub(super) fn add_duals(&mut self, clock: &Clock) {
        match self.solved.as_ref().map(|solved| solved.duals(clock)).transpose() {
            Ok(duals) => self.record.history.duals = duals,
            Err(error) => self.record.notes.push(format!("There are no duals: {error}.")),
        }
    }

    pub fn summary(&self) -> Summary {
        Summary::new(&self.record, &self.provenance)
    }

    /// Writes the result, and says whether it did: a stopped or resumed run with no solution replaces no result.
    pub fn write(&mut self, folder: &Folder) -> Result<bool> {
        let mut files = self.result_files()?;
        let record = &mut self.record;
        let yields = self.resumed || record.status == Status::Interrupted;
        if yields && record.objective.is_none() && folder.holds(store::SUMMARY) {
            return Ok(false);
        }
        if let Some(model) = &self.failed_model {
            files.push((store::FAILED_MODEL.to_owned(), smps::mps_text(model, None, false).into_bytes()));
        }
        // Hours of solving must not be lost for the sake of a figure.
        let drawn = catch_unwind(AssertUnwindSafe(|| report::run_files(record)));
        match drawn.unwrap_or_else(|_| Err(Error::Failure("an internal check failed".to_owned()))) {
            Ok(report) => files.extend(report),
            Err(error) => record.notes.push(format!("The figures and report.html could not be made: {error}")),
        }
        let summary = serde_json::to_value(self.summary());
        folder.commit(summary.map_err(|error| Error::Failure(format!("{}: {error}", store::SUMMARY)))?, &files)?;
        if !self.keeps_checkpoint {
            folder.remove(store::CHECKPOINT)?;
        }
        Ok(true)
    }
}

/// Those of reading, and a relief instance's likely slips. A report is passed on, so it names no folder.
fn warnings(loaded: &Loaded) -> Vec<String> {
    let slips = loaded.relief.as_ref().map_or_else(Vec::new, |relief| relief::likely_slips(&relief.instance));
    let sentence = |warning: &Diagnostic| {
        let file = warning.file.as_deref().and_then(Path::file_name).map(Into::into);
        Diagnostic { file, ..warning.clone() }.to_string().replacen("\n  remedy:", ". Remedy:", 1) + "."
    };
    loaded.warnings.iter().chain(&slips).map(sentence).map(|text| text.replace("?.", "?")).collect()
}

fn notes(job: &Job, outcome: &Outcome) -> Vec<String> {
    let mut notes: Vec<_> = outcome.message.iter().chain(&outcome.notes).cloned().collect();
    if outcome.failed_model.is_some() {
        notes.push(format!("The subproblem that failed is {} in the result folder.", store::FAILED_MODEL));
    }
    let risk = &job.settings.risk;
    if risk.cvar_weight > 0.0 {
        notes.push(format!(
            "Objective and bound are risk averse: a blend of the expectation and of CVaR at level {}, with weight {} \
             on CVaR.",
            risk.cvar_level, risk.cvar_weight
        ));
    }
    if job.loaded.sampled {
        notes.push(format!(
            "Objective and bound are of a sample of {} scenarios drawn with seed {}, not of the whole distribution.",
            job.loaded.problem.tree().scenarios.len(),
            job.settings.seed
        ));
    }
    if outcome.infeasible_candidates > 0 && outcome.candidates > 1 {
        let (infeasible, all) = (outcome.infeasible_candidates, outcome.candidates);
        notes.push(format!("{infeasible} of {all} candidate solutions were infeasible in some scenario."));
    }
    notes
}

/// Why a relief instance has no plan, in terms of its own rules.
fn conflict(job: &Job, outcome: &Outcome) -> Option<String> {
    let relief = job.loaded.relief.as_ref().filter(|_| outcome.status == Status::Infeasible)?;
    let left = job.settings.time_limit.map_or(f64::INFINITY, |limit| limit - job.started.elapsed().as_secs_f64());
    let seconds = left.clamp(CONFLICT_SECONDS.0, CONFLICT_SECONDS.1);
    relief::explain_conflict(
        &relief.instance,
        &Clock { stop: job.stop.clone(), ..Clock::after(Instant::now(), seconds) },
    )
}

fn add_audited_plan(record: &mut Record, instance: &Instance, (plan, shipments): Shipped) -> Result<()> {
    let accounts = relief::audit(instance, &plan, &shipments).map_err(|breaches| {
        let listed: String = breaches.iter().take(10).map(|breach| format!("\n  {breach}")).collect();
        own_fault(format!("the solver's plan failed its audit:{listed}"))
    })?;
    let cost = plan_cost(instance, &accounts, &record.settings);
    record.objective = Some(agreed_cost(cost, record.objective, resolution(cost, Some(instance)))?);
    let outcome = |(scenario, account): (&relief::Scenario, &relief::ScenarioAccount)| ScenarioOutcome {
        scenario: scenario.name.clone(),
        probability: scenario.probability,
        objective: account.costs.total(),
    };
    record.outcomes = instance.scenarios.iter().zip(&accounts.scenarios).map(outcome).collect();
    let (instance, (today, people_per_unit, sensitivity)) = (instance.clone(), Default::default());
    record.relief = Some(ReliefRecord { instance, plan, shipments, accounts, today, people_per_unit, sensitivity });
    Ok(())
}

/// The objective, from the audit's accounts.
pub(super) fn plan_cost(instance: &Instance, accounts: &Accounts, Settings { risk, .. }: &Settings) -> f64 {
    if risk.cvar_weight == 0.0 {
        return accounts.expected.total();
    }
    let first_stage = accounts.expected.facilities + accounts.expected.purchase;
    let scenarios = accounts.scenarios.iter().zip(&instance.scenarios);
    let later = scenarios.map(|(account, scenario)| (account.costs.total() - first_stage, scenario.probability));
    first_stage + Blend { weight: risk.cvar_weight, level: risk.cvar_level }.of(later.collect()).0
}

/// A relief plan's shortage is a difference of demand and shipments, so rounding leaves a trace of the whole demand's
/// cost.
fn resolution(objective: f64, instance: Option<&Instance>) -> Resolution {
    let unserved = |scenario: &relief::Scenario| -> f64 {
        let of_goods = |quantities: &[f64]| -> f64 {
            quantities.iter().zip(&scenario.costs).map(|(need, costs)| need * (costs.shortage + costs.holding)).sum()
        };
        scenario.demands.iter().map(|demand| demand.priority.max(1.0) * of_goods(&demand.quantities)).sum()
    };
    match instance {
        Some(instance) => Resolution::new(objective.abs(), instance.scenarios.iter().map(unserved).fold(0.0, f64::max)),
        None => Resolution::new(objective.abs(), 1.0),
    }
}

/// The audit's cost, if the engine's is the same.
fn agreed_cost(audited: f64, claimed: Option<f64>, resolution: Resolution) -> Result<f64> {
    let claimed = claimed.unwrap_or(f64::NAN);
    if !resolution.is_exceeded_by((audited - claimed).abs()) {
        return Ok(audited);
    }
    Err(own_fault(format!("the solver put its plan at {claimed}, and the audit at {audited}")))
}

fn add_solution(record: &mut Record, problem: &dyn Problem, answer: &Answer) {
    // Adding zero turns −0 into 0.
    let values = answer.first_stage.iter().map(|value| value + 0.0);
    record.solution = problem.first_stage_names().columns.into_iter().zip(values).collect();
    let (tree, sign) = (problem.tree(), if problem.maximises() { -1.0 } else { 1.0 });
    let first_cost = sign * problem.first_stage().objective(&answer.first_stage);
    let outcome = |(subtree, cost): (&Vec<usize>, &f64)| outcomes::of_subtree(tree, subtree, first_cost + cost);
    let outcomes = tree.subtrees().iter().zip(&answer.recourse_costs).map(outcome).collect::<Vec<_>>();
    record.outcomes = outcomes.into_iter().filter(|outcome| outcome.objective.is_finite()).collect();
}

/// Compares the figures once more, since the relief audit and an earlier run's solution may have moved them.
fn settle_bound(record: &mut Record) {
    let Record { objective, bound: bound @ Some(_), status, trace, .. } = record else { return };
    let resolution = resolution(objective.unwrap_or(0.0), record.relief.as_ref().map(|relief| &relief.instance));
    let verdict = Verdict { objective: *objective, bound, status, trace };
    record.notes.extend(verdict.settle(record.maximises, record.settings.gap, resolution).map(str::to_owned));
}

fn choices(loaded: &Loaded, agreement: &[Agreement]) -> Vec<Choice> {
    let mut labels = loaded.problem.first_stage_names().columns;
    if let Some(Relief { instance, problem, .. }) = &loaded.relief {
        let columns: std::collections::BTreeSet<usize> = agreement.iter().flat_map(|a| &a.means).map(|m| m.0).collect();
        // The plan in which one column alone is 1 tells which site and size that column stands for.
        let mut alone = vec![0.0; labels.len()];
        for column in columns.into_iter().filter(|&column| column < alone.len()).collect::<Vec<_>>() {
            alone[column] = 1.0;
            if let [site] = &problem.plan(&alone).warehouses[..] {
                labels[column] = format!("{} ({})", instance.nodes[site.node].name, instance.sizes[site.size].name);
            }
            alone[column] = 0.0;
        }
    }
    let labels = &labels;
    let of_iteration = |step: &Agreement| {
        let choice = |&(column, share): &(usize, f64)| {
            Some(Choice { iteration: step.iteration, label: labels.get(column)?.clone(), share })
        };
        step.means.iter().filter_map(choice).collect::<Vec<_>>()
    };
    agreement.iter().flat_map(of_iteration).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cost_that_the_audit_does_not_confirm_is_a_failure() {
        let resolution = resolution(25e6, None);
        assert_eq!(agreed_cost(25e6, Some(25e6 + 1.0), resolution).unwrap(), 25e6);
        for claimed in [Some(25e6 + 50.0), Some(25e6 - 50.0), Some(f64::NAN), None] {
            assert!(matches!(agreed_cost(25e6, claimed, resolution), Err(Error::Failure(_))), "{claimed:?}");
        }
    }

    #[test]
    fn a_plan_that_breaks_a_rule_is_a_failure_and_a_bound_beyond_it_is_withdrawn() {
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
        let mut record = store::read(&samples.join("relief-1")).unwrap();
        let ReliefRecord { instance, mut plan, shipments, .. } = record.relief.take().unwrap();
        add_audited_plan(&mut record, &instance, (plan.clone(), shipments.clone())).unwrap();
        plan.warehouses[0].stock[0] /= 2.0;
        assert!(matches!(add_audited_plan(&mut record, &instance, (plan, shipments)), Err(Error::Failure(_))));

        record.bound = Some(51.0 + 1e-9);
        settle_bound(&mut record);
        assert_eq!(record.bound, record.objective);
        record.bound = Some(51.1);
        settle_bound(&mut record);
        assert_eq!((record.bound, record.status), (None, Status::Converged));
        assert!(record.notes.last().unwrap().contains("withdrawn"));
    }
}
