//! Answers that are wrong on purpose, which the audit and the final status must catch.

use super::*;
use crate::program::Mip;
use crate::program::listed::{Listed, NONE};
use crate::solve::checks::audit::TOLERANCE;
use crate::solve::checks::certify::{confirm_objective, settle_status};

/// Demand is 4 or 6. Buy at 30 now, or at 1 later behind a switch that costs 1000. Buying 6 is best, at 180.
fn switched() -> (Arc<dyn Problem>, Outcome) {
    let mut first_stage = Mip::default();
    first_stage.add_column(30.0, 0.0, 100.0, false);
    let problem: Arc<dyn Problem> = Arc::new(Listed::new(first_stage, &[0.5, 0.5], |at, mip| {
        let (late, switch) = (mip.add_column(1.0, 0.0, NONE, false), mip.add_column(1000.0, 0.0, 1.0, true));
        mip.add_row([4.0, 6.0][at], NONE, [(0, 1.0), (late, 1.0)]);
        mip.add_row(-NONE, 0.0, [(late, 1.0), (switch, -1e8)]);
    }));
    let searched = solved(&problem, &[]);
    assert_brackets(&searched, 180.0, "switched");
    assert_eq!(searched.status, Status::Optimal);
    let outcome = crate::solve::evaluate(Request::new(Arc::clone(&problem), &settings(&[])), &[6.0]).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(180.0)));
    (problem, outcome)
}

#[test]
fn a_broken_row_bound_or_integer_or_a_wrong_cost_fails_the_audit() {
    let (problem, outcome) = switched();
    for (bought, recourse, words) in [
        (4.0, vec![(1, 2.0)], "in scenario s1, row `r1` is broken"),
        (4.0, vec![(1, 2.0), (2, 2e-8)], "the integer `x2`"),
        (6.0, vec![(2, 2.0)], "`x2` is 2, outside its bounds"),
        (101.0, vec![], "in the first stage, `x0` is 101"),
        (7.0, vec![], "at 180, and the audit at 210"),
    ] {
        let mut wrong = outcome.clone();
        let answer = wrong.answer.as_mut().unwrap();
        (answer.first_stage[0], answer.recourse[1]) = (bought, recourse);
        let fault = confirm_objective(&problem, None, TOLERANCE, &mut wrong).unwrap_err().to_string();
        assert!(fault.contains(words), "{fault}");
    }
}

#[test]
fn the_status_follows_from_the_final_figures_alone() {
    let (problem, mut outcome) = switched();
    let resolution = confirm_objective(&problem, None, TOLERANCE, &mut outcome).unwrap();
    for (claimed, proven, status, bound, has_note) in [
        (Status::Optimal, 170.0, Status::Converged, Some(170.0), true),
        (Status::Optimal, 181.0, Status::Converged, None, true),
        (Status::TimeLimit, 179.999, Status::Optimal, Some(179.999), false),
        (Status::Converged, 180.0 + 1e-9, Status::Optimal, Some(180.0), false),
    ] {
        let mut outcome = Outcome { status: claimed, bound: Some(proven), ..outcome.clone() };
        settle_status(&*problem, 1e-4, resolution, &mut outcome);
        assert_eq!((outcome.status, outcome.bound, outcome.message.is_some()), (status, bound, has_note), "{proven}");
        assert!(bound.is_some() || outcome.trace.iter().all(|row| row.bound.is_none()));
    }
}
