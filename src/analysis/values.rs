//! The value of perfect information and of the stochastic solution (Birge and Louveaux), and the two-step heuristic.

use super::study::{Inquiry, SHORT, WAIT_AND_SEE};
use super::{Interval, Subject};
use crate::Result;
use crate::program::{mean_value_problem, with_integers_fixed};
use crate::solve::{self, Answer, Outcome, Status};

/// The least and the most that a cost can be. The most is that of a feasible solution.
type Range = [f64; 2];

impl Inquiry<'_> {
    pub(super) fn find_values(&mut self, optimum: Range) -> Result<()> {
        (self.found.rp, self.found.intervals.rp) = self.shown(optimum);
        let settings = &self.study.settings.analysis;
        if settings.values || settings.two_step {
            self.follow_the_mean(optimum)?;
        }
        if settings.values && self.begin("each scenario alone") {
            self.wait_and_see(optimum)?;
        }
        Ok(())
    }

    fn follow_the_mean(&mut self, optimum: Range) -> Result<()> {
        let (subject, settings) = (&self.study.subject, &self.study.settings.analysis);
        let Some(mean) = self.solve_mean()? else { return Ok(()) };
        if settings.values && self.begin("the mean-value solution in every scenario") {
            let priced = self.run(subject, SHORT, |request| solve::evaluate(request, &mean.first_stage))?;
            match priced.objective.map(|objective| self.sign * objective) {
                Some(cost) => {
                    let least = if priced.status == Status::Optimal { cost } else { optimum[0] };
                    (self.found.eev, self.found.intervals.eev) = self.shown([least, cost]);
                    (self.found.vss, self.found.intervals.vss) = excess([least, cost], optimum);
                    if cost < optimum[1] - 1e-9 * cost.abs() {
                        self.note("The mean-value solution is better than the run's own; give the run more time.");
                    }
                }
                None => self.explain("The mean-value solution", &priced, true),
            }
        }
        if settings.two_step && subject.problem.first_stage().has_integers() && self.begin("the two-step heuristic") {
            let fixed = Subject::local(with_integers_fixed(&subject.problem, &mean.first_stage));
            let solved = self.run(&fixed, SHORT, |mut request| {
                request.start = Some(mean);
                solve::run(request)
            })?;
            match self.range(&solved) {
                Some(range) => (self.found.two_step, self.found.intervals.two_step) = self.shown(range),
                None => self.explain("The two-step heuristic", &solved, false),
            }
        }
        Ok(())
    }

    fn solve_mean(&mut self) -> Result<Option<Answer>> {
        if !self.begin("the mean-value problem") {
            return Ok(None);
        }
        let Subject { problem, own_domains, .. } = &self.study.subject;
        let Some(mean) = mean_value_problem(problem) else {
            self.note(
                "The scenarios differ in their variables or constraints, so they have no mean-value problem. \
                 Constraints that share only a number count as different unless they have the same variables.",
            );
            return Ok(None);
        };
        let mean = own_domains.mean(&**problem).restate(&mean).unwrap_or(mean);
        let solved = self.run(&Subject::local(mean), SHORT, solve::run)?;
        match self.range(&solved) {
            Some(range) => (self.found.ev, self.found.intervals.ev) = self.shown(range),
            None => self.explain("The mean-value problem", &solved, true),
        }
        if solved.answer.is_some() && solved.gap().is_none_or(|gap| gap > self.study.settings.gap.max(1e-4)) {
            self.note(
                "The mean-value problem was left with a gap; what follows from it is of the best solution found.",
            );
        }
        Ok(solved.answer)
    }

    fn wait_and_see(&mut self, optimum: Range) -> Result<()> {
        let subject = &self.study.subject;
        // A solution that was taken over from a folder has no costs by scenario.
        let totals = self.totals(&*subject.problem, self.answer).into_iter().chain(std::iter::repeat(f64::INFINITY));
        let known = totals.take(subject.problem.tree().scenarios.len()).map(|cost| [f64::NEG_INFINITY, cost]).collect();
        // The run's own gap is in every figure, so a much narrower one here would gain nothing.
        let own_gap = Some(optimum[1] - optimum[0]).filter(|gap| gap.is_finite()).unwrap_or(0.0);
        let width = (0.2 * own_gap).max(self.study.settings.gap * optimum[1].abs());
        let restated = subject.own_domains.restate(&subject.problem).map(Subject::local);
        let ranges = self.ask(restated.as_ref().unwrap_or(subject), WAIT_AND_SEE, |request| {
            solve::wait_and_see(request, known, width)
        })?;
        let tree = subject.problem.tree();
        let likely = || ranges.iter().zip(&tree.scenarios).filter(|(_, leaf)| leaf.probability > 0.0);
        if let Some((_, leaf)) = likely().find(|(range, _)| range[1] == f64::NEG_INFINITY) {
            self.note(format!("Scenario {} is unbounded alone, so WS and EVPI have no limit.", leaf.name));
            return Ok(());
        }
        let sum = |side: usize| likely().map(|(range, leaf)| leaf.probability * range[side]).sum::<f64>();
        let alone = [0, 1].map(|side| sum(side) / tree.total_probability());
        (self.found.ws, self.found.intervals.ws) = self.shown(alone);
        (self.found.evpi, self.found.intervals.evpi) = excess(optimum, alone);
        if alone[0] == f64::NEG_INFINITY {
            self.note(
                "Not every scenario was solved alone in the time given, so WS and EVPI are limited on one side only.",
            );
        }
        Ok(())
    }

    fn explain(&mut self, what: &str, outcome: &Outcome, is_mean_value: bool) {
        let why = outcome.message.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
        self.found.mean_value_infeasible |= is_mean_value && outcome.status == Status::Infeasible;
        self.note(match outcome.status {
            Status::Infeasible => format!("{what} is infeasible{why}."),
            Status::Unbounded => format!("{what} is unbounded{why}."),
            _ => format!("{what} has no result in the time given."),
        });
    }

    fn range(&self, outcome: &Outcome) -> Option<Range> {
        Some([outcome.bound.map_or(f64::NEG_INFINITY, |bound| self.sign * bound), self.sign * outcome.objective?])
    }

    /// The feasible end and both ends, in the user's sense.
    fn shown(&self, [least, most]: Range) -> (Option<f64>, Interval) {
        let ends = if self.sign > 0.0 { [least, most] } else { [-most, -least] };
        (finite(self.sign * most), ends.map(finite))
    }
}

/// How far a cost is above one that it can never be below.
fn excess(higher: Range, lower: Range) -> (Option<f64>, Interval) {
    let above = |higher: f64, lower: f64| finite((higher - lower).max(0.0));
    (above(higher[1], lower[1]), [above(higher[0], lower[1]), above(higher[1], lower[0])])
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value + 0.0)
}
