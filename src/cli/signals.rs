//! Ctrl-C, SIGTERM and SIGXFSZ, and the time limit of a run that has nothing to save yet.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::Exit;
use super::output::note;
use crate::{Error, Result};

/// `timeout` signals the process and then its group. Signals this close together are one request.
const ECHO: Duration = Duration::from_millis(50);
/// How long after its limit or a signal a run may still end by itself, and so write a result folder.
const GRACE: Duration = Duration::from_millis(1250);
const LOOK_EVERY: Duration = Duration::from_millis(50);
const OUT_OF_TIME: &str = "error: the time limit passed while the problem was being read and built, so there is no \
    result\n  remedy: raise --time-limit";

/// Ends the process at once on a signal, until there is something to save.
pub(super) struct Interrupts {
    stop: Arc<AtomicBool>,
    deferred: Arc<AtomicBool>,
}

/// Ends the process if its limit or a signal finds it still reading or building, which nothing else can stop.
pub(super) struct Watchdog {
    released: Arc<AtomicBool>,
}

impl Interrupts {
    pub fn listen() -> Result<Self> {
        let mut signals = Signals::new([SIGINT, SIGTERM]).map_err(failure)?;
        let interrupts = Self { stop: Arc::default(), deferred: Arc::default() };
        let (stop, deferred) = (interrupts.stop.clone(), interrupts.deferred.clone());
        let listen = move || {
            let mut first = None;
            for _ in signals.forever() {
                if !deferred.load(Ordering::SeqCst) || first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                    signal_hook::low_level::exit(Exit::Interrupted as i32);
                }
                stop.store(true, Ordering::SeqCst);
            }
        };
        std::thread::Builder::new().name("signals".to_owned()).spawn(listen).map_err(failure)?;
        Ok(interrupts)
    }

    /// Watches a run whose `time_limit` counts from `started`.
    pub fn watch(&self, started: Instant, time_limit: Option<f64>) -> Result<Watchdog> {
        let watchdog = Watchdog { released: Arc::default() };
        let (stop, released) = (self.stop.clone(), watchdog.released.clone());
        let watch = move || {
            let mut signalled = None;
            while !released.load(Ordering::SeqCst) {
                if stop.load(Ordering::SeqCst) && signalled.get_or_insert_with(Instant::now).elapsed() > GRACE {
                    signal_hook::low_level::exit(Exit::Interrupted as i32);
                }
                if time_limit.is_some_and(|limit| started.elapsed().as_secs_f64() > limit + GRACE.as_secs_f64()) {
                    note(OUT_OF_TIME);
                    signal_hook::low_level::exit(Exit::NoResult as i32);
                }
                std::thread::sleep(LOOK_EVERY);
            }
        };
        std::thread::Builder::new().name("watchdog".to_owned()).spawn(watch).map_err(failure)?;
        Ok(watchdog)
    }

    /// From now on the first signal only sets the flag returned, and the second ends the process.
    pub fn defer(self) -> Arc<AtomicBool> {
        self.deferred.store(true, Ordering::SeqCst);
        self.stop
    }
}

impl Watchdog {
    /// Call once the engine reports progress: from then on it keeps the limit itself.
    pub fn release(&self) {
        self.released.store(true, Ordering::SeqCst);
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.release();
    }
}

/// A scheduler signals every rank. The others go on, so that rank 0 can save the result and end the job.
pub(super) fn leave_to_rank_zero() {
    for signal in [SIGINT, SIGTERM] {
        drop(signal_hook::flag::register(signal, Arc::default()));
    }
}

/// Makes a write beyond `ulimit -f` fail like one to a full disk, where it would kill the process.
pub(super) fn survive_file_size_limit() -> Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false))).map(drop).map_err(failure)
}

fn failure(error: std::io::Error) -> Error {
    Error::Failure(format!("cannot listen for signals: {error}"))
}
