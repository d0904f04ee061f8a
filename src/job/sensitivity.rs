//! Solves a relief instance again at half and at double its shortage costs, which are estimates.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::finish::plan_cost;
use super::{Extras, Job, Origin};
use crate::settings::Settings;
use crate::solve::Status;
use crate::store::{Record, ReliefRecord, Trial};
use crate::{Error, Result, relief};

const FACTORS: [f64; 2] = [0.5, 2.0];
/// Of the time limit, for writing the result.
const RESERVE: f64 = 0.05;

/// A trial that fails is left out, with a note.
pub(super) fn add_trials(job: &Job, record: &mut Record) {
    let is_wanted = job.settings.output.sensitivity && !matches!(record.status, Status::Interrupted | Status::Failed);
    let Some(decided) = record.relief.as_mut().filter(|_| is_wanted) else { return };
    for (done, factor) in FACTORS.into_iter().enumerate() {
        (job.announce)(&format!("Solving at {factor} times the shortage cost"));
        let left = |limit: f64| (1.0 - RESERVE) * limit - job.started.elapsed().as_secs_f64();
        let seconds = job.settings.time_limit.map(|limit| (left(limit) / (FACTORS.len() - done) as f64).max(1e-3));
        let trial = trial(job, decided, factor, seconds);
        if job.stop.load(Ordering::Relaxed) {
            record.status = Status::Interrupted;
            return;
        }
        match trial {
            Ok(trial) => decided.sensitivity.push(trial),
            Err(error) => record.notes.push(format!("The trial at {factor} times the shortage cost failed: {error}")),
        }
    }
}

fn trial(job: &Job, decided: &ReliefRecord, factor: f64, time_limit: Option<f64>) -> Result<Trial> {
    let (started, failed) = (Instant::now(), |why: &str| Error::Failure(why.to_owned()));
    let mut settings = Settings { time_limit, output: Default::default(), ..job.settings.clone() };
    settings.analysis.enabled = false;
    let own = job.loaded.relief.as_ref().map_or(1.0, |relief| relief.shortage_factor);
    settings.instance.insert("shortage_factor".to_owned(), (own * factor).into());
    let loaded = job.loaded.reload(&settings)?;
    let scaled = loaded.relief.as_ref().ok_or_else(|| failed("the instance has changed"))?;
    let (instance, problem) = (&scaled.instance, &scaled.problem);

    let decided_answer = problem.answer_of(&decided.plan, &decided.shipments);
    let rerouted = problem.route(decided_answer.first_stage.clone(), Some(&decided_answer));
    let shipments = rerouted.map_or_else(|| decided.shipments.clone(), |routed| problem.shipments(&routed.0));
    let kept =
        relief::audit(instance, &decided.plan, &shipments).map_err(|breaches| failed(&breaches[0].to_string()))?;
    let kept_cost = plan_cost(instance, &kept, &settings);

    let again =
        Job { loaded: &loaded, settings: &settings, started, stop: job.stop.clone(), observer: &|_| {}, ..*job };
    let found = again.solve_with(None, Origin::default(), Extras::default())?.record;
    let (plan, accounts, best_cost) = match found.relief.as_ref().zip(found.objective) {
        Some((other, cost)) if cost < kept_cost => (&other.plan, &other.accounts, cost),
        _ => (&decided.plan, &kept, kept_cost),
    };
    let site =
        |open: &relief::Warehouse| (instance.nodes[open.node].name.clone(), instance.sizes[open.size].name.clone());
    Ok(Trial {
        factor,
        kept_cost,
        best_cost,
        bound: found.bound.map(|bound| bound.min(best_cost)),
        warehouses: plan.warehouses.iter().map(site).collect(),
        spent_before: accounts.expected.facilities + accounts.expected.purchase,
        met: relief::service(instance, accounts).total.overall.share(),
    })
}
