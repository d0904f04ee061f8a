//! Takes up what a run was given to start from.

use std::sync::Arc;

use crate::program::tolerance;
use crate::search::{SearchState, Start};
use crate::solve::portfolio::{Shared, Turn};
use crate::solve::supervisor::Run;
use crate::solve::{Answer, Phase};
use crate::solver::Step;
use crate::workers::{Accuracy, EvaluationResult};

pub(in crate::solve) fn adopt(run: &Run, start: &Answer) -> Step<()> {
    let layout = &run.workers.layout;
    let fits = start.first_stage.len() == layout.first_stage().columns();
    if fits && layout.first_stage().violation(&start.first_stage) <= tolerance::START {
        let hints = start.solution(layout);
        if let EvaluationResult::Feasible(solution) =
            run.workers.client(0).evaluate(&hints.first_stage, Some(&hints), Accuracy::Close)?
        {
            run.state.offer(&Arc::new(solution), Phase::Round);
        }
    }
    Ok(())
}

pub(in crate::solve) fn repair(run: &Run, first_stage: Vec<f64>) -> Step<()> {
    let (client, mut search_state) = (run.workers.client(0), SearchState::new(run.settings.seed, 0));
    let mut turn = Turn::new(run, &client, &mut search_state, Phase::Round.into(), Shared::new(run));
    let repaired = turn.search(|search| search.round(&Start::at(Arc::new(first_stage))));
    let note = match repaired {
        Ok(Some(_)) => "The start was repaired, and the run began with a feasible solution near it.",
        _ => "No feasible solution was found near the start, so it was dropped.",
    };
    run.state.lock().notes.push(note.to_owned());
    repaired.map(drop)
}
