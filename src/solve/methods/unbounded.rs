//! Finds a ray in a scenario before any search, which is far quicker than to meet it in every scenario's solve.

use std::sync::Arc;

use crate::Result;
use crate::program::Costless;
use crate::settings::{Method, Settings};
use crate::solve::{Outcome, Request, Status};
use crate::solver::{Clock, ray};

const MOST_NAMED: usize = 5;

/// Words that describe a ray in the last stage of the first scenario that counts, if it has one.
pub(in crate::solve) fn describe_ray(request: &Request) -> Option<String> {
    let (problem, settings, tree) = (&*request.problem, request.settings, request.problem.tree());
    // CVaR alone gives no weight to the best scenario.
    if problem.methods().cuts().objective_floor().is_finite() || settings.risk.cvar_weight >= 1.0 {
        return None;
    }
    let scenario = tree.scenarios.iter().position(|leaf| leaf.probability > 0.0)?;
    let (leaf, limit) = (&tree.scenarios[scenario], settings.time_limit.unwrap_or(f64::INFINITY));
    let shared = leaf.path.iter().take(tree.stages() - 1).map(|&node| tree.widths[node]).sum();
    let clock = Clock { stop: Arc::clone(&request.stop), ..Clock::after(request.started, limit) };
    let direction = ray(&problem.scenario(scenario), shared, &clock)?;
    let names = problem.scenario_names(scenario).columns.into_iter().zip(direction);
    let moving: Vec<_> = names.filter(|column| column.1 != 0.0).map(|column| format!("`{}`", column.0)).collect();
    let (named, more) = moving.split_at(moving.len().min(MOST_NAMED));
    let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
    let other_sense = if problem.maximises() { "minimised" } else { "maximised" };
    Some(format!(
        "the objective has no limit in scenario {}, where {}{more} can change without end. Is a bound missing, or is \
         the objective meant to be {other_sense}?",
        leaf.name,
        named.join(", ")
    ))
}

/// With a ray the problem is unbounded if it has any solution, so only that is asked.
pub(in crate::solve) fn solve(
    request: &Request,
    ray: String,
    solve: impl FnOnce(Request) -> Result<Outcome>,
) -> Result<Outcome> {
    let Settings { time_limit, threads, seed, .. } = *request.settings;
    let settings = Settings { method: Method::Ph, time_limit, threads, seed, ..Settings::default() };
    let mut costless = Request::new(Arc::new(Costless::new(Arc::clone(&request.problem))), &settings);
    (costless.started, costless.stop) = (request.started, Arc::clone(&request.stop));
    costless.known_bound = Some(0.0);
    let outcome = solve(costless)?;
    let (status, message) = match outcome.status {
        _ if outcome.answer.is_some() => (Status::Unbounded, Some(ray)),
        Status::Infeasible | Status::Failed => (outcome.status, outcome.message),
        status => (status, Some(format!("the problem is infeasible or unbounded: {ray}"))),
    };
    let (objective, bound, answer, trace) = Default::default();
    Ok(Outcome { status, message, objective, bound, answer, trace, ..outcome })
}
