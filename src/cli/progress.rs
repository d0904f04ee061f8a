//! The progress display: one live line on a terminal, plain lines elsewhere.

use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output::{self, amount, word};
use crate::solve::Progress;

pub(super) enum Display {
    Hidden,
    Live(ProgressBar),
    /// Holds what the last line said.
    Plain(Mutex<Option<Progress>>),
}

impl Display {
    pub fn new(quiet: bool) -> Self {
        if quiet {
            return Self::Hidden;
        }
        let line = ProgressBar::new_spinner();
        if !std::io::stderr().is_terminal() || line.is_hidden() {
            return Self::Plain(Mutex::default());
        }
        if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed:>3} {prefix}{wide_msg}") {
            line.set_style(style);
        }
        line.enable_steady_tick(Duration::from_millis(125));
        Self::Live(line)
    }

    pub fn update(&self, progress: &Progress) {
        match self {
            Self::Hidden => {}
            Self::Live(line) => line.set_message(describe(progress)),
            Self::Plain(last) => {
                // A line a second at first and fewer as the run grows long, so that a log stays short.
                let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
                let is_due = |last: &Progress| {
                    let first_solution = last.objective.is_none() && progress.objective.is_some();
                    first_solution || progress.seconds >= last.seconds + (last.seconds / 10.0).clamp(1.0, 60.0)
                };
                if last.as_ref().is_none_or(is_due) {
                    *last = Some(progress.clone());
                    output::note(&format!("{:7.1} s  {}", progress.seconds, describe(progress)));
                }
            }
        }
    }

    /// Names the part of an analysis that begins.
    pub fn announce(&self, part: &str) {
        match self {
            Self::Hidden => {}
            Self::Live(line) => line.set_message(format!("analysis  {part}")),
            Self::Plain(_) => output::note(&format!("{:9}  analysis  {part}", "")),
        }
    }

    /// Begins one of several runs. `position` stays in view while it lasts.
    pub fn begin(&self, position: &str, name: &str) {
        match self {
            Self::Hidden => {}
            Self::Live(line) => {
                line.set_prefix(format!("{position}  "));
                line.set_message(output::printable(name));
            }
            Self::Plain(last) => {
                *last.lock().unwrap_or_else(PoisonError::into_inner) = None;
                output::note(&format!("{position}  {name}"));
            }
        }
    }

    /// Prints without tearing the live line.
    pub fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        match self {
            Self::Live(line) => line.suspend(print),
            _ => print(),
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Self::Live(line) = self {
            line.finish_and_clear();
        }
    }
}

/// The text of the live line.
pub(crate) fn describe(progress: &Progress) -> String {
    let shown = |value: Option<f64>| value.map_or("-".to_owned(), amount);
    format!(
        "{:<9} iteration {:<3} best {}  bound {}  gap {}",
        word(progress.phase),
        progress.iteration,
        shown(progress.objective),
        shown(progress.bound),
        percent(progress.gap())
    )
}

pub(super) fn percent(gap: Option<f64>) -> String {
    gap.map_or("-".to_owned(), |gap| format!("{:.2}%", 100.0 * gap))
}
