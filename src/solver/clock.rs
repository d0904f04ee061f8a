//! When work must stop, and how it says so.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::program::Mip;

/// The result of a step of an algorithm.
pub(crate) type Step<T> = Result<T, Halt>;

/// Why an algorithm cannot go on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Halt {
    /// The time is up, or the user said stop.
    Stopped,
    Failed {
        message: String,
        model: Option<Box<Mip>>,
    },
}

impl Halt {
    pub fn failed(message: impl Into<String>) -> Self {
        Self::Failed { message: message.into(), model: None }
    }

    /// Puts a subject before a failure's message.
    pub fn about(self, subject: impl FnOnce() -> String) -> Self {
        match self {
            Self::Failed { message, model } => Self::Failed { message: format!("{}: {message}", subject()), model },
            Self::Stopped => self,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Clock {
    pub deadline: Option<Instant>,
    pub stop: Arc<AtomicBool>,
    /// Set while the steps that are under way are called back, because the search has ended without them.
    pub recall: Arc<AtomicBool>,
}

/// How long a slice of work may go on. Runs that must repeat count work, and others count seconds.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Budget {
    Work(f64),
    Seconds(f64),
}

impl Clock {
    /// A time too long to count is no limit.
    pub fn after(start: Instant, seconds: f64) -> Self {
        let deadline = Duration::try_from_secs_f64(seconds.max(0.0)).ok().and_then(|time| start.checked_add(time));
        Self { deadline, ..Self::default() }
    }

    pub fn earlier_by(&self, seconds: f64) -> Self {
        let earlier = |end: Instant| end.checked_sub(Duration::try_from_secs_f64(seconds).ok()?);
        Self { deadline: self.deadline.map(|end| earlier(end).unwrap_or(end)), ..self.clone() }
    }

    pub fn interrupted(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn seconds_left(&self) -> f64 {
        self.deadline.map_or(f64::INFINITY, |end| end.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    pub fn expired(&self) -> bool {
        self.interrupted() || self.recall.load(Ordering::Relaxed) || self.seconds_left() <= 0.0
    }

    pub fn check(&self) -> Step<()> {
        if self.expired() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
