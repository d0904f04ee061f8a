//! Carries bytes between rank 0 and the other ranks. Between two ranks they arrive in the order sent.

use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;

use crossbeam_channel::Sender;

/// What the thread that owns the transport is asked to do.
#[cfg_attr(not(feature = "mpi"), expect(dead_code))]
pub(super) enum Command {
    Send(usize, Vec<u8>),
    /// Someone has begun to wait, so look for messages now.
    Look,
    Leave,
}

pub(super) struct Link {
    pub rank: usize,
    pub ranks: usize,
    /// The ranks that may run on the same cores as this one, itself included.
    pub neighbours: usize,
    pub commands: Sender<Command>,
    pub transport: Mutex<Option<JoinHandle<()>>>,
}

impl Link {
    pub fn ask(&self, command: Command) {
        // After `leave` there is nobody to tell.
        drop(self.commands.send(command));
    }

    /// Returns once all ranks have left.
    pub fn leave(&self) {
        self.ask(Command::Leave);
        let transport = self.transport.lock().unwrap_or_else(PoisonError::into_inner).take();
        drop(transport.map(JoinHandle::join));
    }
}
