//! Ctrl-C, SIGTERM and SIGXFSZ.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::Exit;
use crate::{Error, Result};

/// `timeout` signals the process and then its group. Signals this close together are one request.
const ECHO: Duration = Duration::from_millis(50);

/// Ends the process at once on a signal, until there is something to save.
pub(super) struct Interrupts {
    stop: Arc<AtomicBool>,
    deferred: Arc<AtomicBool>,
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

    /// From now on the first signal only sets the flag returned, and the second ends the process.
    pub fn defer(self) -> Arc<AtomicBool> {
        self.deferred.store(true, Ordering::SeqCst);
        self.stop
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
