//! One long run of HiGHS, taken in slices.
//!
//! The run has a thread of its own, which sleeps in HiGHS's callback between slices. So it takes no core while
//! others work. A slice ends with its budget, or with a better solution.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TryRecvError, bounded};

use super::calls::{integer_pivot_work, linear_pivot_work, start_up_work};
use super::handle::{Event, Reaction};
use super::{Budget, Clock, Ending, Found, Halt, Model, Step};
use crate::program::Mip;

/// On a whole extensive form, cuts and heuristics take a larger share than on a scenario.
const WHOLE_PIVOT_FACTOR: f64 = 1.5;
/// How often a caller that waits for a slice looks at the clock.
const POLL: Duration = Duration::from_millis(5);

/// The next slice's budget, and a solution that may be better than the run's own.
type Grant = (Budget, Option<Vec<f64>>);
/// What a slice found, and its work.
type Report = Step<(Found, f64)>;

pub(crate) struct SlicedSolve {
    grants: Sender<Grant>,
    reports: Receiver<Report>,
    clock: Clock,
}

/// The run's side of the exchange.
struct Slices {
    grants: Receiver<Grant>,
    reports: Sender<Report>,
    budget: Budget,
    began: Instant,
    offer: Option<Vec<f64>>,
    pivot_work: f64,
    pivots: i64,
    /// Of this slice so far.
    work: f64,
    bound: f64,
}

impl Slices {
    fn react(&mut self, event: Event, costs: &Mip) -> Reaction {
        let values = match event {
            Event::Opening => return self.offer.take().map_or(Reaction::GoOn, Reaction::Offer),
            Event::Solution(values) => Some(values.to_vec()),
            Event::Look(search) => {
                self.work += (search.pivots - self.pivots).max(0) as f64 * self.pivot_work;
                (self.pivots, self.bound) = (search.pivots, self.bound.max(search.bound));
                let is_spent = match self.budget {
                    Budget::Work(work) => self.work >= work,
                    Budget::Seconds(seconds) => self.began.elapsed().as_secs_f64() >= seconds,
                };
                if !is_spent {
                    let is_dropped = matches!(self.grants.try_recv(), Err(TryRecvError::Disconnected));
                    return if is_dropped { Reaction::Stop } else { Reaction::GoOn };
                }
                None
            }
        };
        let objective = values.as_ref().map_or(f64::INFINITY, |values| costs.objective(values));
        let found = Found { objective, bound: self.bound, values, ..Found::nothing(Ending::Unfinished) };
        drop(self.reports.send(Ok((found, std::mem::take(&mut self.work)))));
        let Ok((budget, offer)) = self.grants.recv() else { return Reaction::Stop };
        (self.budget, self.began, self.offer) = (budget, Instant::now(), offer.or(self.offer.take()));
        Reaction::GoOn
    }
}

impl SlicedSolve {
    /// Dropping it ends the run.
    pub fn new(mip: Mip, gap: f64, clock: &Clock) -> Step<Self> {
        let ((grants, granted), (report, reports), own_clock) = (bounded::<Grant>(1), bounded(1), clock.clone());
        let run = move || {
            let Ok((budget, start)) = granted.recv() else { return };
            let costs = Mip { cost: mip.cost.clone(), offset: mip.offset, ..Mip::default() };
            let pivot_work = match mip.has_integers() {
                true => WHOLE_PIVOT_FACTOR * integer_pivot_work(&mip),
                false => linear_pivot_work(mip.rows(), mip.entries.len()),
            };
            let slices = Mutex::new(Slices {
                grants: granted,
                reports: report,
                budget,
                began: Instant::now(),
                offer: None,
                pivot_work,
                pivots: 0,
                work: start_up_work(&mip),
                bound: f64::NEG_INFINITY,
            });
            let lock = || slices.lock().unwrap_or_else(PoisonError::into_inner);
            let listener = |event: Event| lock().react(event, &costs);
            let found = Model::in_highs(mip).solve_alone(gap, 1, 0, start.as_deref(), &own_clock, &listener);
            let slices = lock();
            drop(slices.reports.send(found.map(|found| (found, slices.work))));
        };
        let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(run);
        thread.map_err(|error| Halt::failed(format!("no thread for HiGHS: {error}")))?;
        Ok(Self { grants, reports, clock: clock.clone() })
    }

    /// Returns the bound so far, any better solution, and the work done. Unless it is unfinished, the run is over.
    /// HiGHS cannot be stopped in every part of its work, so it is not waited for once the clock has expired.
    pub fn advance(&self, budget: Budget, offer: Option<Vec<f64>>) -> Report {
        drop(self.grants.send((budget, offer)));
        loop {
            match self.reports.recv_timeout(POLL) {
                Ok(report) => return report,
                Err(RecvTimeoutError::Timeout) => self.clock.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Halt::failed("HiGHS's thread died")),
            }
        }
    }
}
