//! A run that a test watches and signals.

use std::fs::File;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Sandbox, wait_until};

/// A process that a failing test does not leave behind. Its stderr goes to the file `log`.
pub struct Running(pub Child);

impl Running {
    pub fn until(sandbox: &Sandbox, line: &str, what: &str, holds: impl Fn() -> bool) -> Self {
        Self::of(sandbox, sandbox.command(line), what, holds)
    }

    pub fn of(sandbox: &Sandbox, mut command: Command, what: &str, holds: impl Fn() -> bool) -> Self {
        let log = File::create(sandbox.path("log")).unwrap();
        let mut running = Self(command.stdout(Stdio::null()).stderr(log).spawn().unwrap());
        wait_until(what, || {
            assert_eq!(running.0.try_wait().unwrap(), None, "ended before {what}: {}", sandbox.read("log"));
            holds()
        });
        running
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    pub fn status(mut self) -> Option<i32> {
        wait_until("the process to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop((self.0.kill(), self.0.wait()));
    }
}

/// The costs that the progress lines have shown.
pub fn costs_shown(sandbox: &Sandbox) -> Vec<f64> {
    let cost = |line: &str| line.split_once("best ")?.1.split_once(' ')?.0.replace(',', "").parse().ok();
    sandbox.read("log").lines().filter_map(cost).collect()
}
