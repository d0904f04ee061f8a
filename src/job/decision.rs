//! Makes a relief answer one that a planner can carry out, and evaluates today's plan beside it.

use std::sync::Arc;

use super::load::{Baseline, Relief};
use crate::program::{Blend, Problem};
use crate::relief::{self, ReliefProblem, Today};
use crate::settings::Settings;
use crate::solve::{Outcome, Status};
use crate::{Diagnostic, Error, Result};

impl Relief {
    /// Nothing unless stock is owned.
    pub(super) fn today(&self) -> Result<Option<&Baseline>> {
        if self.today.get().is_none() {
            drop(self.today.set(self.evaluate_today()?));
        }
        Ok(self.today.get().and_then(Option::as_ref))
    }

    fn evaluate_today(&self) -> Result<Option<Baseline>> {
        let Some((lenient, plan)) = self.instance.today() else { return Ok(None) };
        let lenient = Arc::new(lenient);
        let problem = ReliefProblem::new(Arc::clone(&lenient));
        let failed = |why: String| Error::Failure(format!("today's plan cannot be evaluated: {why}"));
        let (answer, slack) =
            problem.route(problem.first_stage_of(&plan), None).ok_or_else(|| failed("it has no routes".into()))?;
        let shipments = problem.shipments(&answer);
        let accounts =
            relief::audit(&lenient, &plan, &shipments).map_err(|breaches| failed(breaches[0].to_string()))?;
        let share = slack / accounts.expected.total();
        let note = (share > 1e-6).then(|| {
            let most =
                if share < 1.0 { format!(" by up to {:.2}%", (share * 1e4).ceil() / 100.0) } else { String::new() };
            format!("The routes for today's stock are the best found. Better ones could lower today's cost{most}.")
        });
        Ok(Some((Today { plan, shipments, accounts }, note)))
    }

    /// Gives the answer the cheapest moves, and whole units where a unit is whole. The objective is then that plan's.
    /// Returns a note if rounding has changed it.
    pub(super) fn settle(&self, outcome: &mut Outcome, settings: &Settings) -> Result<Option<String>> {
        let (problem, first_stage) = (&*self.problem, self.problem.first_stage());
        let (Some(answer), Some(before)) = (&mut outcome.answer, outcome.objective) else { return Ok(None) };
        if !self.instance.commodities.iter().any(|commodity| commodity.whole) {
            if !self.instance.owned.is_empty() {
                let cheapest = problem.first_stage_of(&problem.plan(&answer.first_stage));
                outcome.objective =
                    Some(before + first_stage.objective(&cheapest) - first_stage.objective(&answer.first_stage));
                answer.first_stage = cheapest;
            }
            return Ok(None);
        }
        let routed = problem.in_whole_units(&answer.first_stage).and_then(|whole| problem.route(whole, Some(answer)));
        let remedy = "raise a capacity or the budget a little, or set whole = false";
        *answer = routed.ok_or_else(|| Diagnostic::new("no plan in whole units was found within the rules", remedy))?.0;
        let chances = self.instance.scenarios.iter().map(|scenario| scenario.probability);
        let blend = Blend { weight: settings.risk.cvar_weight, level: settings.risk.cvar_level };
        let after = first_stage.objective(&answer.first_stage)
            + blend.of(answer.recourse_costs.iter().copied().zip(chances).collect()).0;
        outcome.objective = Some(after);
        if outcome.status == Status::Optimal && outcome.gap().is_some_and(|gap| gap > settings.gap.max(1e-9)) {
            outcome.status = Status::Converged;
        }
        outcome.trace_figures();
        Ok(((after - before).abs() > 1e-9 * before.abs()).then(|| {
            format!("The stock is rounded to whole units, which changes the cost by {:+.2}. All figures are of the rounded plan.", after - before)
        }))
    }
}
