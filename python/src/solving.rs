//! Solves on a thread of its own, while the caller's thread runs Python's hooks and signal handlers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use hedgerow::embedding::{self, Listener};
use hedgerow::{Diagnostic, Error, RhoContext};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::RunResult;
use crate::errors::{exception, fault};

/// The longest that Ctrl-C waits to be seen.
const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// As much as the command's main thread has, which reads the instance and draws the report.
const STACK: usize = 8 << 20;

enum Message {
    Warning(Diagnostic),
    Iteration(String),
    Progress(String),
    Rho(RhoContext, Sender<f64>),
    Ended(Box<hedgerow::Result<(embedding::RunResult, hedgerow::Result<()>)>>),
}

struct Relay(Sender<Message>);

impl Listener for Relay {
    fn warn(&self, warning: &Diagnostic) {
        drop(self.0.send(Message::Warning(warning.clone())));
    }

    fn iteration(&self, row: String) {
        drop(self.0.send(Message::Iteration(row)));
    }

    fn progress(&self, state: String) {
        drop(self.0.send(Message::Progress(state)));
    }

    fn rho(&self, variable: &RhoContext) -> f64 {
        let (sender, answer) = mpsc::channel();
        drop(self.0.send(Message::Rho(variable.clone(), sender)));
        // Without an answer the run is being stopped, and any valid penalty lets it end with its best solution.
        answer.recv().unwrap_or(1.0)
    }
}

/// Returns the result, and the error that kept it from being written.
/// `hooks` has the methods `warn`, `iteration`, `progress`, `wait` and `rho`. An exception in one ends the run, and is
/// raised after it.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    order: String,
    models: Option<String>,
    hooks: &Bound<'_, PyAny>,
) -> PyResult<(RunResult, Option<PyErr>)> {
    let (sender, mut messages) = mpsc::channel();
    let stop = Arc::new(AtomicBool::new(false));
    let (relay, flag) = (Relay(sender), Arc::clone(&stop));
    let solve = move || {
        let ended = embedding::run(&order, models.as_deref(), flag, &relay);
        drop(relay.0.send(Message::Ended(Box::new(ended))));
    };
    let failure = |what: String| exception(Error::Failure(what));
    let thread = std::thread::Builder::new().name("hedgerow".to_owned()).stack_size(STACK).spawn(solve);
    thread.map_err(|error| failure(format!("the solver's thread could not be started: {error}")))?;

    let (mut interrupted, mut raised) = (false, None);
    loop {
        // A receiver may not be shared between threads, so it is lent out whole.
        let receiver = &mut messages;
        let wants_to_stop = match py.detach(move || receiver.recv_timeout(SIGNAL_POLL)) {
            Ok(Message::Ended(ended)) => {
                raised.map_or(Ok(()), Err)?;
                let (result, written) = ended.map_err(exception)?;
                return Ok((RunResult(result), written.err().map(exception)));
            }
            Ok(message) if !stop.load(Ordering::Relaxed) => deliver(hooks, message),
            Ok(_) => Ok(false),
            Err(RecvTimeoutError::Timeout) => hooks.call_method0("wait").map(|_| false),
            Err(RecvTimeoutError::Disconnected) => return Err(failure("an internal check failed".to_owned())),
        };
        match wants_to_stop.and_then(|wanted| py.check_signals().map(|()| wanted)) {
            Ok(false) => continue,
            Ok(true) => {}
            Err(error) if !error.is_instance_of::<PyKeyboardInterrupt>(py) => raised = raised.or(Some(error)),
            Err(again) if interrupted => return Err(again),
            Err(_) => interrupted = true,
        }
        stop.store(true, Ordering::Relaxed);
    }
}

/// Calls the hook that the message is for, and says whether it asks to end the run.
fn deliver(hooks: &Bound<'_, PyAny>, message: Message) -> PyResult<bool> {
    match message {
        Message::Warning(warning) => drop(hooks.call_method1("warn", (fault(hooks.py(), &warning)?,))?),
        Message::Iteration(row) => return hooks.call_method1("iteration", (row,))?.extract(),
        Message::Progress(state) => return hooks.call_method1("progress", (state,))?.extract(),
        Message::Rho(RhoContext { name, stage, cost, spread, integer, .. }, answer) => {
            let rho = hooks.call_method1("rho", (name, stage, cost, spread, integer))?.extract()?;
            // The run may have ended meanwhile.
            answer.send(rho).unwrap_or_default();
        }
        Message::Ended(_) => {}
    }
    Ok(false)
}
