//! Gives an outcome its final figures, and the status that follows from those alone.

use std::sync::Arc;

use super::audit::audit;
use crate::pool::guarded;
use crate::program::{Blend, Problem};
use crate::solve::{Answer, Outcome, Progress, Status};
use crate::solver::Halt;
use crate::{Error, Result};

/// Two figures are the same if they differ by less than this share of the terms that they are summed from.
const RESOLUTION: f64 = 1e-9;
/// Solvers' tolerances explain a difference of up to so many times the resolution.
const LEEWAY: f64 = 1e3;
/// The share of its terms that rounding leaves of a sum that is truly 0.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

const BOUND_WITHDRAWN: &str = "A bound passed the best solution, so it was false and has been withdrawn. The \
                                          model's numbers may span too wide a range for a proof.";
const PROOF_FELL_SHORT: &str = "The search ended, but its solution and bound are further apart than the gap once they \
                                are checked. The model's numbers may span too wide a range for a closer proof.";

/// The least difference between two costs that means something.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Resolution(f64);

impl Resolution {
    /// `size` is the sum of the sizes of a cost's terms, and `cancelled` that of terms which may have cancelled unseen.
    pub fn new(size: f64, cancelled: f64) -> Self {
        Self(RESOLUTION * size + 10.0 * CANCELLED * cancelled)
    }

    /// Without an audit, the largest objective that the search has seen stands for the terms that cancel.
    fn of_search(size: f64, trace: &[Progress]) -> Self {
        Self::new(size, trace.iter().filter_map(|row| row.objective).fold(0.0, |most, cost| most.max(cost.abs())))
    }

    /// Whether a cost that is `excess` beyond what it should be shows a fault.
    pub fn is_exceeded_by(self, excess: f64) -> bool {
        excess > LEEWAY * self.0 || excess.is_nan()
    }
}

/// Audits the answer and makes the objective its true cost. Where a problem has its own audit, that is left to the
/// caller.
pub(in crate::solve) fn confirm_objective(
    problem: &Arc<dyn Problem>,
    blend: Option<Blend>,
    first_stage_tolerance: f64,
    outcome: &mut Outcome,
) -> Result<Resolution> {
    let Some(answer) = &mut outcome.answer else { return Ok(Resolution(0.0)) };
    let sign = sign(&**problem);
    let claimed = sign * outcome.objective.unwrap_or(f64::NAN);
    let blended = |first_stage_cost: f64, answer: &Answer| {
        blend.map(|blend| first_stage_cost + blend.of(minimised(&**problem, &answer.recourse_costs)).0)
    };
    let (cost, resolution) = if problem.methods().evaluation().has_own_audit() {
        let cost = blended(problem.first_stage().objective(&answer.first_stage), answer).unwrap_or(claimed);
        (cost, Resolution::of_search(cost.abs(), &outcome.trace))
    } else {
        let audited = match guarded(|| audit(problem, answer, first_stage_tolerance).map_err(Halt::failed)) {
            Ok(audited) => audited,
            Err(Halt::Failed { message, .. }) => {
                return Err(own_fault(format!("the solution failed its audit: {message}")));
            }
            Err(Halt::Stopped) => return Err(own_fault("the audit was stopped".to_owned())),
        };
        answer.recourse_costs = audited.recourse_costs.iter().map(|cost| sign * cost).collect();
        // Under risk aversion the search's threshold may be a little off, so its own cost is no more than an estimate.
        let cost = blended(audited.first_stage_cost, answer).unwrap_or(audited.expected_cost);
        let least_term = if audited.least_term.is_finite() { audited.least_term } else { 0.0 };
        let resolution = Resolution::new(audited.size.max(cost.abs()).max(1e-3 * least_term), least_term);
        if blend.is_none() && resolution.is_exceeded_by((cost - claimed).abs()) {
            let (claimed, cost) = (sign * claimed, sign * cost);
            return Err(own_fault(format!("the solver put its solution at {claimed}, and the audit at {cost}")));
        }
        (if cost.abs() <= CANCELLED * audited.size { 0.0 } else { cost }, resolution)
    };
    outcome.objective = Some(sign * cost + 0.0);
    outcome.trace.last_mut().into_iter().for_each(|row| row.objective = outcome.objective);
    Ok(resolution)
}

/// A run's final figures, in the user's sense.
pub(crate) struct Verdict<'a> {
    pub objective: Option<f64>,
    pub bound: &'a mut Option<f64>,
    pub status: &'a mut Status,
    pub trace: &'a mut [Progress],
}

impl Verdict<'_> {
    /// Withdraws a bound that the objective refutes, and calls the run optimal exactly when the gap is reached.
    /// Returns a note if the figures are not what the search had claimed.
    pub fn settle(self, maximises: bool, gap: f64, resolution: Resolution) -> Option<&'static str> {
        let (sign, mut is_reached, mut note) = (if maximises { -1.0 } else { 1.0 }, false, None);
        if let Some((cost, bound)) = self.objective.zip(*self.bound).map(|(cost, bound)| (sign * cost, sign * bound)) {
            if resolution.is_exceeded_by(bound - cost) {
                (*self.bound, note) = (None, Some(BOUND_WITHDRAWN));
                self.trace.iter_mut().for_each(|row| row.bound = None);
            } else {
                let is_within_gap = cost - bound <= gap * cost.abs();
                let is_rounding = bound > cost || !is_within_gap && cost - bound <= resolution.0;
                *self.bound = Some(sign * if is_rounding { cost } else { bound } + 0.0);
                is_reached = is_within_gap || is_rounding;
                self.trace.last_mut().into_iter().for_each(|row| row.bound = *self.bound);
            }
        }
        let fell_short = (*self.status == Status::Optimal && !is_reached).then_some(PROOF_FELL_SHORT);
        *self.status = self.status.given_gap(is_reached);
        note.or(fell_short)
    }
}

pub(in crate::solve) fn settle_status(problem: &dyn Problem, gap: f64, resolution: Resolution, outcome: &mut Outcome) {
    let Outcome { objective, bound, status, trace, message, .. } = outcome;
    let note = Verdict { objective: *objective, bound, status, trace }.settle(problem.maximises(), gap, resolution);
    *message = message.take().or(note.map(str::to_owned));
}

impl Status {
    /// The status of a search that ended like this, once it is known whether its final figures are within the gap.
    fn given_gap(self, is_reached: bool) -> Self {
        match self {
            Self::Converged | Self::TimeLimit | Self::IterationLimit if is_reached => Self::Optimal,
            Self::Optimal if !is_reached => Self::Converged,
            status => status,
        }
    }
}

pub(crate) fn own_fault(what: String) -> Error {
    Error::Failure(format!("{what}\nNo result was written. This is a fault in Hedgerow, not in the input."))
}

pub(in crate::solve) fn sign(problem: &dyn Problem) -> f64 {
    if problem.maximises() { -1.0 } else { 1.0 }
}

/// A two-stage problem's recourse costs, given in the user's sense, with their probabilities.
pub(in crate::solve) fn minimised(problem: &dyn Problem, costs: &[f64]) -> Vec<(f64, f64)> {
    costs.iter().zip(&problem.tree().scenarios).map(|(cost, leaf)| (sign(problem) * cost, leaf.probability)).collect()
}
