//! Sends each task to the worker that owns its data, and collects the replies.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::solver::{Halt, Step};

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
}

impl<S: Service> Pool<S> {
    pub fn new(service: S, threads: usize) -> Step<Self> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20);
        let threads = builder.build().map_err(|error| Halt::failed(format!("no worker threads: {error}")))?;
        Ok(Self { service: Arc::new(service), threads })
    }

    pub fn ranks(&self) -> usize {
        1
    }

    /// Starts the tasks in the order given, so put the longest first. The replies come in that order too.
    pub fn run(&self, tasks: Vec<Addressed<S>>) -> Step<Vec<S::Reply>> {
        self.in_order(tasks, |(_, task)| serve(&*self.service, &task)).into_iter().collect()
    }

    /// Starts a task without waiting for it.
    pub fn submit(&self, (_, task): Addressed<S>, tag: usize, replies: &Sender<Tagged<S>>) {
        let (service, replies) = (Arc::clone(&self.service), replies.clone());
        self.threads.spawn_fifo(move || drop(replies.send((tag, serve(&*service, &task)))));
    }

    /// The next reply. A caller that is itself one of the pool's threads works while it waits.
    pub fn receive(&self, replies: &Receiver<Tagged<S>>) -> Tagged<S> {
        loop {
            let busy = self.threads.yield_now() == Some(rayon::Yield::Executed);
            if let Ok(reply) = replies.recv_timeout(Duration::from_millis(u64::from(!busy))) {
                return reply;
            }
        }
    }

    /// Runs a job that asks for many small tasks on one of the pool's own threads, which saves a wake-up for each.
    pub fn within<R: Send>(&self, job: impl FnOnce() -> R + Send) -> R {
        self.threads.install(job)
    }

    /// Runs jobs that themselves use the pool, on no more threads than it has.
    pub fn side_by_side<J: Send, R: Send>(&self, jobs: Vec<J>, run: impl Fn(J) -> R + Sync) -> Vec<R> {
        self.in_order(jobs, run)
    }

    fn in_order<J: Send, R: Send>(&self, jobs: Vec<J>, run: impl Fn(J) -> R + Sync) -> Vec<R> {
        let helpers = self.threads.current_num_threads().min(jobs.len()).saturating_sub(1);
        let queue = Mutex::new(jobs.into_iter().enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let (sender, results) = unbounded();
        let work = || std::iter::from_fn(next).for_each(|(at, job)| drop(sender.send((at, run(job)))));
        self.threads.scope(|scope| {
            (0..helpers).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        let mut results: Vec<_> = results.try_iter().collect();
        results.sort_unstable_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

/// Turns a panic into a failure, and puts the task's subject before any failure's message.
fn serve<S: Service>(service: &S, task: &S::Task) -> Step<S::Reply> {
    guarded(|| service.serve(task)).map_err(|halt| match halt {
        Halt::Failed { message, model } => {
            Halt::Failed { message: format!("{}: {message}", service.subject(task)), model }
        }
        Halt::Stopped => halt,
    })
}

pub(crate) fn guarded<T>(work: impl FnOnce() -> Step<T>) -> Step<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Halt::failed(format!("internal error: {}", text.unwrap_or("unknown"))))
    })
}
