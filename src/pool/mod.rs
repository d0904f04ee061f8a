//! Sends each task to the worker that owns its data, and collects the replies.

mod cluster;
mod link;
mod message;
#[cfg(feature = "mpi")]
mod mpi;
mod rank;
pub(crate) mod shared;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};
use serde::Serialize;
use serde::de::DeserializeOwned;

use cluster::RemoteRanks;
pub(crate) use cluster::{lead_or_serve, ranks, threads_for};

use crate::solver::{Halt, Step};

const STACK: usize = 16 << 20;
const HELPING: Duration = Duration::from_millis(20);

/// The batches of tasks that this process is working on.
static BATCHES: AtomicUsize = AtomicUsize::new(0);

/// What a worker does. Tasks and replies are plain values, so they can cross between machines.
pub(crate) trait Service: Send + Sync + 'static {
    type Task: Send + Serialize + DeserializeOwned + 'static;
    type Reply: Send + Serialize + DeserializeOwned + 'static;

    fn serve(&self, task: &Self::Task) -> Step<Self::Reply>;

    /// What the task is about, for a message.
    fn subject(&self, task: &Self::Task) -> String;
}

/// A task, and the rank that must do it.
pub(crate) type Addressed<S> = (usize, <S as Service>::Task);

/// A reply, and the tag that its task was sent with.
pub(crate) type Tagged<S> = (usize, Step<<S as Service>::Reply>);

pub(crate) struct Pool<S: Service> {
    service: Arc<S>,
    threads: rayon::ThreadPool,
    remote: Option<RemoteRanks>,
}

impl<S: Service> Pool<S> {
    pub fn new(service: S, threads: usize) -> Step<Self> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
        let threads = builder.build().map_err(|error| Halt::failed(format!("no worker threads: {error}")))?;
        Ok(Self { service: Arc::new(service), threads, remote: None })
    }

    /// Takes in the job's other ranks, if there are any. Each makes a service of its own from the setup.
    pub fn with_ranks(self, setup: &impl Serialize) -> Step<Self> {
        Ok(Self { remote: RemoteRanks::open(setup)?, ..self })
    }

    pub fn service(&self) -> &S {
        &self.service
    }

    pub fn ranks(&self) -> usize {
        self.remote.as_ref().map_or(1, RemoteRanks::ranks)
    }

    /// Starts the tasks in the order given, so put the longest first. The replies come in that order too.
    pub fn run(&self, tasks: Vec<Addressed<S>>) -> Step<Vec<S::Reply>> {
        let Some(remote) = &self.remote else {
            return self.serve_all(tasks.into_iter().map(|task| task.1).collect()).into_iter().collect();
        };
        let owners: Vec<_> = tasks.iter().map(|task| task.0).collect();
        let mut shares: Vec<_> = (0..remote.ranks()).map(|_| Vec::new()).collect();
        tasks.into_iter().for_each(|(rank, task)| shares[rank].push(task));
        let (sender, answered) = unbounded();
        for (rank, share) in shares.iter().enumerate().skip(1).filter(|share| !share.1.is_empty()) {
            let sender = sender.clone();
            remote.send::<S>(rank, share, move |replies| drop(sender.send((rank, replies))));
        }
        drop(sender);
        let mut replies: Vec<_> = shares.iter().map(|_| Vec::new().into_iter()).collect();
        if !shares[0].is_empty() {
            if shares[1..].iter().any(|share| !share.is_empty()) {
                remote.flush();
            }
            replies[0] = self.serve_all(shares.swap_remove(0)).into_iter();
            remote.look();
        }
        answered.iter().for_each(|(rank, own)| replies[rank] = own.into_iter());
        let missing = || Err(Halt::failed("a rank left a task unanswered"));
        owners.into_iter().map(|rank| replies[rank].next().unwrap_or_else(missing)).collect()
    }

    /// Starts a task without waiting for it.
    pub fn submit(&self, (rank, task): Addressed<S>, tag: usize, replies: &Sender<Tagged<S>>) {
        let (service, replies) = (Arc::clone(&self.service), replies.clone());
        let answer = move |reply| drop(replies.send((tag, reply)));
        match self.remote.as_ref().filter(|_| rank > 0) {
            Some(remote) => remote.send::<S>(rank, &[task], |replies| replies.into_iter().for_each(answer)),
            None => self.threads.spawn_fifo(move || answer(serve(&*service, &task))),
        }
    }

    /// The next reply. A caller that is itself one of the pool's threads works while it waits.
    pub fn receive(&self, replies: &Receiver<Tagged<S>>) -> Tagged<S> {
        loop {
            let busy = self.help();
            if let Ok(reply) = replies.recv_timeout(Duration::from_millis(u64::from(!busy))) {
                return reply;
            }
        }
    }

    /// Runs a job that asks for many small tasks on one of the pool's own threads, which saves a wake-up for each.
    pub fn within<R: Send>(&self, job: impl FnOnce() -> R + Send) -> R {
        if self.remote.is_some() { job() } else { self.threads.install(job) }
    }

    /// Runs jobs that themselves use the pool. Their tasks take no more threads than it has.
    pub fn side_by_side<J: Send, R: Send>(&self, jobs: Vec<J>, run: impl Fn(J) -> Step<R> + Sync) -> Vec<Step<R>> {
        if self.remote.is_none() {
            return self.in_order(jobs, run);
        }
        // A job that waits for another rank must not hold one of the pool's threads.
        std::thread::scope(|scope| {
            let run = &run;
            let start =
                |job| std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || guarded(|| run(job)));
            let started: Vec<_> = jobs.into_iter().map(start).collect();
            let ended = started.into_iter().map(|thread| thread.ok()?.join().ok());
            ended.map(|end| end.unwrap_or_else(|| Err(Halt::failed("a thread could not be started")))).collect()
        })
    }

    /// Runs the job once on every thread. With other ranks it runs on so many threads of its own instead.
    pub fn on_every_thread(&self, beside_ranks: usize, job: impl Fn() -> Step<()> + Sync) -> Step<()> {
        match self.remote {
            None => self.threads.broadcast(|_| guarded(&job)).into_iter().collect(),
            Some(_) => self.side_by_side(vec![(); beside_ranks], |()| job()).into_iter().collect(),
        }
    }

    /// Does some of the tasks that another job is waiting for. Returns whether there were any.
    pub fn help(&self) -> bool {
        self.threads.yield_now() == Some(rayon::Yield::Executed)
    }

    fn serve_all(&self, tasks: Vec<S::Task>) -> Vec<Step<S::Reply>> {
        BATCHES.fetch_add(1, Ordering::Relaxed);
        let replies = self.in_order(tasks, |task| serve(&*self.service, &task));
        BATCHES.fetch_sub(1, Ordering::Relaxed);
        replies
    }

    fn in_order<J: Send, R: Send>(&self, jobs: Vec<J>, run: impl Fn(J) -> R + Sync) -> Vec<R> {
        let helpers = self.threads.current_num_threads().min(jobs.len()).saturating_sub(1);
        let queue = Mutex::new(jobs.into_iter().enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let (sender, results) = unbounded();
        let work = || next().map(|(at, job)| drop(sender.send((at, run(job))))).is_some();
        self.threads.scope(|scope| {
            (0..helpers).for_each(|_| spawn_helper(scope, &work));
            while work() {}
        });
        let mut results: Vec<_> = results.try_iter().collect();
        results.sort_unstable_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

/// A helping thread takes few tasks at a time, since a subsolver's turn may be waiting for it.
fn spawn_helper<'scope>(scope: &rayon::Scope<'scope>, work: &'scope (impl Fn() -> bool + Sync)) {
    scope.spawn(move |scope| {
        let began = Instant::now();
        while work() {
            if began.elapsed() > HELPING {
                return spawn_helper(scope, work);
            }
        }
    });
}

/// Turns a panic into a failure, and puts the task's subject before any failure's message.
fn serve<S: Service>(service: &S, task: &S::Task) -> Step<S::Reply> {
    guarded(|| service.serve(task)).map_err(|halt| halt.about(|| service.subject(task)))
}

pub(crate) fn guarded<T>(work: impl FnOnce() -> Step<T>) -> Step<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Halt::failed(format!("internal error: {}", text.unwrap_or("unknown"))))
    })
}
