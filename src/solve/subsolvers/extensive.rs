//! The whole extensive form in HiGHS, a slice at a time. It is offered the others' solutions.

use super::small_model::start_work;
use crate::solve::memory;
use crate::solve::portfolio::{Finding, Shared, Subsolver, Turn};
use crate::solver::{Clock, Ending, Step, presolved_entries};
use crate::tuning::tuning;
use crate::workers::{Aggregate, Joined, Layout, Part, Slice};

tuning! {
    /// Which extensive forms are tried. The benchmarks are the suites `others` and `families`, beside `ef`.
    struct ExtensiveTuning {
        /// The most coefficients that presolve may leave. They take about 2 GB, and no larger one has been seen to end.
        most_entries: f64 = 3e6,
        /// What a coefficient that presolve removes counts for, in time and in memory.
        removed_weight: f64 = 0.05,
        /// Decomposition gains little where the extensive form is at most this many times as large as one subtree's
        /// model. Its least merit is 1 at that size, and falls with the square of the size, as the speed of HiGHS does.
        even_at: f64 = 6.0,
        /// That merit is at most this, which is enough for a thread of its own.
        most_merit: f64 = 4.0,
        /// The work of finding out what presolve leaves, for each coefficient of one subtree.
        measuring_work: f64 = 12.0,
    }
}

enum State {
    /// With the work of finding out its size after presolve.
    Unmeasured(f64),
    /// With the work of its first slice.
    Unstarted(f64),
    Solving,
    Over,
}

pub(in crate::solve) struct ExtensiveForm {
    state: State,
    /// The cost of the best solution that it knows.
    known_cost: f64,
    least_merit: f64,
}

impl ExtensiveForm {
    pub fn new(layout: &Layout) -> Self {
        let shape = layout.shape();
        let state = match layout.has_own_cuts() {
            true => State::Unstarted(start_work(shape.entries, 0, 0.0, shape.has_integers())),
            false => State::Unmeasured(TUNING.measuring_work * shape.entries_of_scenario()),
        };
        Self { state, known_cost: f64::INFINITY, least_merit: 0.0 }
    }

    /// Estimates its size after presolve, and so whether and when it starts.
    fn measure(&mut self, turn: &Turn) -> Step<State> {
        let (shape, subtrees) = (turn.run.shape(), turn.layout.subtrees.len());
        if TUNING.removed_weight * shape.entries > TUNING.most_entries {
            return Ok(State::Over);
        }
        // With so few subtrees, measuring takes nearly as long as presolve, and loading outweighs the root's growth.
        let is_measured = subtrees as f64 > TUNING.even_at || shape.entries > TUNING.most_entries;
        let [one, further] = match is_measured {
            true => entries_after_presolve(turn.layout, &turn.run.clock),
            false => [shape.entries / subtrees as f64; 2],
        };
        turn.client.charge(f64::from(is_measured) * TUNING.measuring_work * shape.entries / subtrees as f64);
        turn.run.clock.check()?;
        let recourse_left = (further * subtrees as f64).min(shape.entries);
        let left = one + recourse_left * (1.0 - 1.0 / subtrees as f64);
        let entries = left + TUNING.removed_weight * (shape.entries - recourse_left);
        if entries > TUNING.most_entries {
            return Ok(State::Over);
        }
        // The other subsolvers need as much again.
        if let Some(lack) = memory::lack_for_extensive_form(2.0 * entries) {
            let note = format!("The subsolver `extensive` did not run: with the others beside it, {lack}.");
            turn.run.state.lock().notes.push(note);
            return Ok(State::Over);
        }
        self.least_merit = (TUNING.even_at * one / left.max(1.0)).powi(2).min(TUNING.most_merit);
        let share_left = if is_measured { recourse_left / shape.entries.max(1.0) } else { 0.0 };
        let work_alone = shape.work_alone() * share_left.powi(2);
        Ok(State::Unstarted(start_work(entries, subtrees, work_alone, shape.has_integers())))
    }
}

/// What presolve leaves of the extensive form of one subtree, and what each further subtree adds to that.
fn entries_after_presolve(layout: &Layout, clock: &Clock) -> [f64; 2] {
    // A scenario in which nothing happens tends to come first or last, and presolve leaves nothing of it.
    let sample = [2, 1, 3].map(|quarter| quarter * layout.subtrees.len() / 4);
    let [one, three] = [&sample[..1], &sample].map(|subtrees| {
        let mut joined = Joined::new(layout, layout.first_stage().clone());
        subtrees.iter().for_each(|&subtree| joined.add(layout, subtree, layout.model(subtree), 1.0));
        presolved_entries(&joined.take_model(), clock) as f64
    });
    [one, 0.5 * (three - one).max(0.0)]
}

impl Subsolver for ExtensiveForm {
    fn next_step(&self, _: &Shared) -> Option<f64> {
        match self.state {
            State::Unmeasured(work) | State::Unstarted(work) => Some(work),
            State::Solving => Some(0.0),
            State::Over => None,
        }
    }

    fn least_merit(&self) -> f64 {
        self.least_merit
    }

    fn step(&mut self, turn: &mut Turn) -> Step<()> {
        let layout = turn.layout;
        let begin = match self.state {
            State::Unmeasured(_) => return self.measure(turn).map(|state| self.state = state),
            State::Unstarted(_) => Some(Aggregate {
                first_stage: layout.first_stage().clone(),
                parts: (0..layout.subtrees.len()).map(|subtree| Part::of(layout, vec![subtree])).collect(),
                is_relaxed: false,
                gap: turn.run.solver_gap(),
            }),
            State::Solving | State::Over => None,
        };
        let offer = turn.shared.elite.best().filter(|best| best.cost < self.known_cost);
        self.known_cost = offer.map_or(self.known_cost, |best| best.cost);
        let offer = offer.map(|best| (best.first_stage.to_vec(), best.recourses(layout)));
        let (ending, bound, solution) =
            turn.client.solution_of(turn.client.advance(Slice { begin, budget: turn.budget(), offer })?)?;
        self.state = if ending == Ending::Unfinished { State::Solving } else { State::Over };
        self.known_cost = solution.as_ref().map_or(self.known_cost, |solution| solution.cost.min(self.known_cost));
        turn.report_if_feasible(solution);
        turn.report(if matches!(ending, Ending::Infeasible | Ending::Unbounded) {
            Finding::NoOptimum(ending)
        } else {
            Finding::Bound(bound)
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::program::Mip;
    use crate::program::listed::Listed;

    #[test]
    fn a_scenario_without_demand_does_not_hide_the_size_of_the_others() {
        let mut first_stage = Mip::default();
        first_stage.add_column(1.0, 0.0, 9.0, true);
        let with_calm = |calm: usize| {
            let problem = Listed::new(first_stage.clone(), &[0.125; 8], |scenario, mip| {
                let lots: Vec<_> = (0..6).map(|lot| mip.add_column(3.0 + f64::from(lot), 0.0, 9.0, true)).collect();
                for need in 0..5 {
                    let terms = lots.iter().map(|&lot| (lot, (1 + (lot * lot + lot * need + need) % 7) as f64));
                    let demand = if scenario == calm { 0.0 } else { 40.0 + need as f64 };
                    mip.add_row(demand, f64::INFINITY, terms.chain([(0, 2.0)]));
                }
            });
            entries_after_presolve(&Layout::new(Arc::new(problem), 1), &Clock::default())
        };
        let without_any = with_calm(usize::MAX);
        assert!(without_any.iter().all(|&entries| entries > 20.0), "{without_any:?}");
        assert_eq!([with_calm(0), with_calm(7)], [without_any; 2]);
    }
}
