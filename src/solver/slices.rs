//! One long run of HiGHS, taken in slices of counted work.
//!
//! The run has a thread of its own, which sleeps in HiGHS's callback between slices. So it takes no core while
//! others work, and where a slice ends does not depend on the clock.

use std::sync::{Mutex, PoisonError};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::calls::linear_pivot_work;
use super::handle::{Event, Reaction, Search};
use super::{Clock, Ending, Found, Halt, Model, Step};
use crate::program::Mip;

/// On a whole extensive form, cuts and heuristics take a larger share than on a scenario.
const WHOLE_PIVOT_FACTOR: f64 = 1.5;

/// More work, and a solution that may be better than the run's own.
type Grant = (f64, Option<Vec<f64>>);

pub(crate) struct SlicedSolve {
    grants: Sender<Grant>,
    reports: Receiver<Step<(Found, f64)>>,
}

struct Slice {
    begins: i64,
    ends: i64,
    offer: Option<Vec<f64>>,
    best: Option<Vec<f64>>,
    /// Until the caller knows any solution, the first one ends the slice.
    is_any_known: bool,
}

impl SlicedSolve {
    /// Dropping it ends the run.
    pub fn new(mip: Mip, gap: f64, clock: Clock) -> Step<Self> {
        let ((grants, granted), (report, reports)) = (bounded::<Grant>(1), bounded(1));
        let run = move || {
            let Ok((work, start)) = granted.recv() else { return };
            let columns = Mip { cost: mip.cost.clone(), offset: mip.offset, ..Mip::after(&mip) };
            let mut model = Model::in_highs(mip);
            let pivot_work = if model.mip().has_integers() {
                WHOLE_PIVOT_FACTOR * model.integer_pivot_work()
            } else {
                linear_pivot_work(model.mip())
            };
            let slice = Mutex::new(Slice {
                begins: 0,
                ends: (work / pivot_work) as i64,
                offer: None,
                best: None,
                is_any_known: start.is_some(),
            });
            let lock = || slice.lock().unwrap_or_else(PoisonError::into_inner);
            let listener = |event: Event| {
                let mut slice = lock();
                match event {
                    Event::Solution(values) => {
                        if !std::mem::replace(&mut slice.is_any_known, true) {
                            slice.ends = slice.begins;
                        }
                        let is_better = |best: &Vec<f64>| columns.objective(values) < columns.objective(best);
                        if slice.best.as_ref().is_none_or(is_better) {
                            slice.best = Some(values.to_vec());
                        }
                    }
                    Event::Opening => return slice.offer.take().map_or(Reaction::GoOn, Reaction::Offer),
                    Event::Look(Search { pivots, .. }) if pivots < slice.ends => {}
                    Event::Look(Search { pivots, bound, .. }) => {
                        let objective = slice.best.as_ref().map_or(f64::INFINITY, |values| columns.objective(values));
                        let found =
                            Found { objective, bound, values: slice.best.take(), ..Found::nothing(Ending::Unfinished) };
                        drop(report.send(Ok((found, (pivots - slice.begins) as f64 * pivot_work))));
                        let Ok((work, offer)) = granted.recv() else { return Reaction::Stop };
                        let is_any_known = slice.is_any_known || offer.is_some();
                        *slice = Slice {
                            is_any_known,
                            begins: pivots,
                            ends: pivots + 1 + (work / pivot_work) as i64,
                            offer,
                            best: None,
                        };
                    }
                }
                Reaction::GoOn
            };
            let found = model.solve_alone(gap, 1, 0, start.as_deref(), &clock, &listener);
            drop(report.send(found.map(|found| (found, work))));
        };
        let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(run);
        thread.map(|_| Self { grants, reports }).map_err(|error| Halt::failed(format!("no thread for HiGHS: {error}")))
    }

    /// Returns the bound so far, any better solution, and the work done. Unless it is unfinished, the run is over.
    pub fn advance(&self, work: f64, offer: Option<Vec<f64>>) -> Step<(Found, f64)> {
        drop(self.grants.send((work, offer)));
        self.reports.recv().unwrap_or_else(|_| Err(Halt::failed("HiGHS's thread died")))
    }
}
