//! Runs the parts of an analysis, and shares the time among them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::{Analysis, OwnDomains};
use crate::program::Problem;
use crate::settings::Settings;
use crate::solve::{Answer, Outcome, Recipe, Request, Status};
use crate::{Diagnostic, Error, Result};

/// Each part's claim on a time limit.
const SOLVE: f64 = 4.0;
pub(super) const WAIT_AND_SEE: f64 = 2.0;
pub(super) const SHORT: f64 = 0.7;
pub(super) const REPLICATIONS: f64 = 6.0;

#[derive(Clone)]
pub(crate) struct Subject {
    pub problem: Arc<dyn Problem>,
    pub recipe: Option<Recipe>,
    pub own_domains: OwnDomains,
}

impl Subject {
    /// A problem that only this rank has.
    pub(super) fn local(problem: Arc<dyn Problem>) -> Self {
        Self { problem, recipe: None, own_domains: OwnDomains::default() }
    }
}

pub(crate) struct Study<'a> {
    pub subject: Subject,
    pub settings: &'a Settings,
    /// Draws so many scenarios from the subject's distribution, with a seed.
    pub sample: &'a dyn Fn(usize, u64) -> Result<Subject>,
    /// Told what is being worked on.
    pub announce: &'a dyn Fn(&str),
    /// Where the time limit counts from.
    pub started: Instant,
    pub stop: Arc<AtomicBool>,
}

/// Refuses an analysis that the problem does not allow.
pub(crate) fn check(problem: &dyn Problem, settings: &Settings) -> Result<()> {
    let refuse = |message: &str, remedy: &str| Err(Diagnostic::new(message, remedy).into());
    match settings.analysis.enabled {
        true if problem.tree().stages() > 2 => {
            refuse("an analysis needs a problem with two stages", "use `solve`, without `analysis.enabled`")
        }
        true if settings.risk.cvar_weight > 0.0 => {
            refuse("an analysis is of expectations, so it cannot be risk averse", "set `risk.cvar_weight` to 0")
        }
        _ => Ok(()),
    }
}

/// The share of a time limit that is the solve's own.
pub(crate) fn solve_share(settings: &Settings) -> f64 {
    SOLVE / (SOLVE + if settings.analysis.enabled { claims(settings) } else { later_claims(settings) })
}

/// Of the solves at other shortage costs, which come last.
fn later_claims(settings: &Settings) -> f64 {
    f64::from(settings.output.sensitivity) * SOLVE
}

fn claims(settings: &Settings) -> f64 {
    let analysis = &settings.analysis;
    f64::from(analysis.values || analysis.two_step) * SHORT
        + f64::from(analysis.values) * (SHORT + WAIT_AND_SEE)
        + f64::from(analysis.two_step) * SHORT
        + f64::from(settings.sample.scenarios.is_some() && analysis.replications > 0) * (REPLICATIONS + SHORT)
        + later_claims(settings)
}

/// An analysis under way.
pub(super) struct Inquiry<'a> {
    pub study: &'a Study<'a>,
    pub answer: &'a Answer,
    pub found: Analysis,
    /// Turns the user's objective into a cost, and back.
    pub sign: f64,
    /// Of the parts still to come.
    claims: f64,
}

impl Study<'_> {
    /// `None` without a solution. A part that fails or runs out of time is left out, with a note.
    pub fn analyse(&self, outcome: &Outcome) -> Option<Analysis> {
        let (answer, objective) = outcome.answer.as_ref().zip(outcome.objective)?;
        let (begun, sign) = (Instant::now(), if self.subject.problem.maximises() { -1.0 } else { 1.0 });
        let mut inquiry =
            Inquiry { study: self, answer, found: Analysis::default(), sign, claims: claims(self.settings) };
        let optimum = [outcome.bound.map_or(f64::NEG_INFINITY, |bound| sign * bound), sign * objective];
        let failures = [inquiry.find_values(optimum), inquiry.estimate()];
        let mut found = inquiry.found;
        if self.stop.load(Ordering::Relaxed) {
            found.notes.push("The analysis was interrupted.".to_owned());
        }
        let failures = failures.into_iter().filter_map(Result::err);
        found.notes.extend(failures.map(|error| format!("A part of the analysis failed: {error}")));
        found.seconds = begun.elapsed().as_secs_f64();
        Some(found)
    }
}

impl Inquiry<'_> {
    /// Calls the engine with this claim on the time that is left.
    pub fn ask<T>(&mut self, subject: &Subject, claim: f64, engine: impl FnOnce(Request) -> Result<T>) -> Result<T> {
        let study = self.study;
        let share = (claim / self.claims).clamp(0.0, 1.0);
        self.claims = (self.claims - claim).max(0.0);
        let left = |limit: f64| (share * (0.97 * limit - study.started.elapsed().as_secs_f64())).max(1e-3);
        let mut settings = Settings { time_limit: study.settings.time_limit.map(left), ..study.settings.clone() };
        settings.ph.rho_file = None;
        let mut request = Request::new(Arc::clone(&subject.problem), &settings);
        (request.recipe, request.stop) = (subject.recipe.clone(), Arc::clone(&study.stop));
        engine(request)
    }

    /// As [`Inquiry::ask`], where a failed run is an error.
    pub fn run(
        &mut self,
        subject: &Subject,
        claim: f64,
        engine: impl FnOnce(Request) -> Result<Outcome>,
    ) -> Result<Outcome> {
        match self.ask(subject, claim, engine)? {
            Outcome { status: Status::Failed, message, .. } => Err(Error::Failure(message.unwrap_or_default())),
            outcome => Ok(outcome),
        }
    }

    /// Says what comes next. Returns whether to go on.
    pub fn begin(&self, part: &str) -> bool {
        (self.study.announce)(part);
        !self.study.stop.load(Ordering::Relaxed)
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.found.notes.push(note.into());
    }

    /// By scenario, an answer's whole cost, were that scenario to have all of the probability.
    pub fn totals(&self, problem: &dyn Problem, answer: &Answer) -> Vec<f64> {
        let (first, total) = (problem.first_stage().objective(&answer.first_stage), problem.tree().total_probability());
        answer.recourse_costs.iter().map(|cost| first + total * self.sign * cost).collect()
    }
}
