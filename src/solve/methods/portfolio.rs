//! The methods `ph` and `lshaped`, which are two rosters for the one portfolio.

use super::{diagnose, extensive, roster};
use crate::solve::portfolio::{self, Close};
use crate::solve::supervisor::{End, Run};
use crate::solve::{Phase, Status};
use crate::solver::{Ending, Step};

pub(in crate::solve) fn solve(run: &Run) -> Step<End> {
    run.state.note(Phase::Start, None);
    let close = portfolio::run(run, roster::roster(run)?)?;
    match (close, run.state.best()) {
        (Close::Ended(_), _) if run.reached_limit() == Some(Status::Optimal) => Ok(Status::Optimal.into()),
        (Close::Ended(status), _) => Ok(status.into()),
        (Close::NoOptimum(Ending::Infeasible), None) => diagnose::infeasible(run),
        (Close::NoOptimum(_), _) => extensive::as_last_resort(run),
    }
}
