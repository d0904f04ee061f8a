//! First stages that take no search to find. They are seldom good, but they come at once.

use std::sync::Arc;

use crate::search::Start;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::{Effort, Ending, Step};
use crate::workers::{Block, Layout};

/// The cheapest first stage need only be nearly the cheapest.
const CHEAP_ENOUGH: Effort = Effort { gap: 0.05, warm_nodes: 100, highs_work: 0.0, ..Effort::EXACT };

#[derive(Clone, Copy)]
enum Next {
    /// For a problem with its own cuts, to which every first stage has a recourse.
    Own {
        may_solve_outright: bool,
    },
    Loosest,
    Cheapest,
    Nothing,
}

pub(in crate::solve) struct FirstSolutions(Next);

impl FirstSolutions {
    pub fn new(layout: &Layout, may_solve_outright: bool) -> Self {
        Self(if layout.has_own_cuts() { Next::Own { may_solve_outright } } else { Next::Loosest })
    }
}

impl Subsolver for FirstSolutions {
    fn next_step(&self, shared: &Shared) -> Option<f64> {
        match self.0 {
            Next::Own { .. } => Some(0.0),
            Next::Loosest | Next::Cheapest => shared.elite.best().is_none().then_some(0.0),
            Next::Nothing => None,
        }
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let (layout, clock) = (turn.layout, &turn.run.clock);
        let (first_stage, cuts) = (layout.first_stage(), layout.methods().cuts());
        let round = |turn: &mut Turn, values| turn.search(|search| search.round(&Start::at(Arc::new(values))));
        match std::mem::replace(&mut self.0, Next::Nothing) {
            Next::Own { may_solve_outright } => {
                turn.report(Finding::Bound(cuts.objective_floor()));
                if round(turn, first_stage.lower.clone())?.is_none() {
                    try_cheapest(turn)?;
                }
                let solved = may_solve_outright.then(|| cuts.solve_outright(clock.deadline, &clock.stop));
                if let Some((values, bound)) = solved.flatten() {
                    round(turn, values)?;
                    turn.report(Finding::Bound(bound));
                }
            }
            Next::Loosest => {
                self.0 = Next::Cheapest;
                turn.search(|search| search.try_without_repair(&layout.locks().loosest(first_stage)))?;
            }
            Next::Cheapest => try_cheapest(turn)?,
            Next::Nothing => {}
        }
        Ok(())
    }
}

fn try_cheapest(turn: &mut Turn) -> Step<()> {
    let layout = turn.layout;
    let cheapest = turn.client.block(Block::free(layout, layout.first_stage().clone(), [], None, CHEAP_ENOUGH))?;
    if let Some(values) = cheapest.first_stage {
        turn.search(|search| search.try_without_repair(&layout.tidy(&values)))?;
    } else if cheapest.ending == Ending::Infeasible {
        turn.report(Finding::NoOptimum(Ending::Infeasible));
    }
    Ok(())
}
