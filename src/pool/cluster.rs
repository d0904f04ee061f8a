//! Rank 0's side of a job with several ranks.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use crossbeam_channel::unbounded;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Service;
use super::link::{Command, Link};
use super::message::{Order, decode, encode};
#[cfg(feature = "mpi")]
use super::mpi::join;
use super::shared::Ring;
use crate::solver::Step;

type Waiter = Box<dyn FnOnce(&[u8]) + Send>;

/// A process is in one job at most.
static LINK: OnceLock<Link> = OnceLock::new();
/// By ticket.
static WAITERS: LazyLock<Mutex<FxHashMap<u64, Waiter>>> = LazyLock::new(Mutex::default);
/// Numbers both tickets and sets of ranks.
static SERIAL: AtomicU64 = AtomicU64::new(0);

/// Joins the job that a launcher started, if any. Rank 0 runs `lead`, and the result is its own.
/// The other ranks serve it until then, each with the service and the threads that `open` makes of a setup.
pub(crate) fn lead_or_serve<T, B: DeserializeOwned, S: Service>(
    lead: impl FnOnce() -> T,
    prepare_to_serve: impl FnOnce(),
    open: impl Fn(B) -> Step<(S, usize)>,
) -> Option<T> {
    let (forward, orders) = unbounded();
    let deliver = move |from: usize, bytes: Vec<u8>| match postcard::take_from_bytes::<u64>(&bytes) {
        _ if from == 0 => drop(forward.send(bytes)),
        Ok((ticket, replies)) => {
            let waiter = lock(&WAITERS).remove(&ticket);
            waiter.into_iter().for_each(|waiter| waiter(replies));
        }
        Err(_) => {}
    };
    let Some(link) = join(deliver) else { return Some(lead()) };
    let link = LINK.get_or_init(|| link);
    let result = (link.rank == 0).then(lead);
    if link.rank > 0 {
        prepare_to_serve();
        super::rank::serve(link, &orders, open);
    }
    link.leave();
    result
}

/// A build without MPI joins no job.
#[cfg(not(feature = "mpi"))]
fn join(_: impl Fn(usize, Vec<u8>) + Send + 'static) -> Option<Link> {
    None
}

/// The processes that work together, this one included.
pub(crate) fn ranks() -> usize {
    LINK.get().map_or(1, |link| link.ranks)
}

/// The threads for a setting of 0: the cores, shared among the ranks that run on them.
pub(crate) fn threads_for(setting: usize) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    if setting > 0 { setting } else { (cores / LINK.get().map_or(1, |link| link.neighbours)).max(1) }
}

/// The other ranks, for as long as they work on one problem.
pub(super) struct RemoteRanks {
    link: &'static Link,
    number: u64,
    /// By rank.
    rings: Vec<Mutex<Ring>>,
}

impl RemoteRanks {
    /// `None` where there are no other ranks.
    pub fn open(setup: &impl Serialize) -> Step<Option<Self>> {
        let Some(link) = LINK.get().filter(|link| link.ranks > 1) else { return Ok(None) };
        let rings = (0..link.ranks).map(|_| Mutex::new(Ring::new(link.ranks))).collect();
        let remote = Self { link, number: SERIAL.fetch_add(1, Ordering::Relaxed), rings };
        let order = encode(&(Order::Open { remote: remote.number }, setup))?;
        (1..link.ranks).for_each(|rank| link.ask(Command::Send(rank, order.clone())));
        Ok(Some(remote))
    }

    pub fn ranks(&self) -> usize {
        self.link.ranks
    }

    /// `done` is called once, with a reply to each task.
    pub fn send<S: Service>(
        &self,
        rank: usize,
        tasks: &[S::Task],
        done: impl FnOnce(Vec<Step<S::Reply>>) + Send + 'static,
    ) {
        let (ticket, count) = (SERIAL.fetch_add(1, Ordering::Relaxed), tasks.len());
        let finish = move |replies: Step<Vec<Step<S::Reply>>>| {
            done(replies.unwrap_or_else(|halt| (0..count).map(|_| Err(halt.clone())).collect()));
        };
        // Held until the message is on its way, so that both sides number the shared values alike.
        let mut ring = lock(&self.rings[rank]);
        match ring.during(|| encode(&(Order::Work { remote: self.number, ticket }, tasks))) {
            Ok(order) => {
                lock(&WAITERS).insert(ticket, Box::new(|bytes| finish(decode::<Step<_>>(bytes).and_then(|sent| sent))));
                self.link.ask(Command::Send(rank, order));
            }
            Err(halt) => finish(Err(halt)),
        }
    }

    pub fn flush(&self) {
        self.link.flush();
    }

    pub fn look(&self) {
        self.link.ask(Command::Look);
    }
}

impl Drop for RemoteRanks {
    fn drop(&mut self) {
        if let Ok(order) = encode(&Order::Close { remote: self.number }) {
            (1..self.link.ranks).for_each(|rank| self.link.ask(Command::Send(rank, order.clone())));
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
