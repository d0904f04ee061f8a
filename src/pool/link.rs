//! Carries bytes between rank 0 and the other ranks. Between two ranks they arrive in the order sent.

use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};

/// The transport may be busy with a long message, which is not worth waiting for.
const LONGEST_FLUSH: Duration = Duration::from_millis(1);

/// What the thread that owns the transport is asked to do.
#[cfg_attr(not(feature = "mpi"), expect(dead_code))]
pub(super) enum Command {
    Send(usize, Vec<u8>),
    /// The sender is dropped once the messages before it are on their way.
    Flush(Sender<()>),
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

    /// Lets the transport's thread send what it has. It may share a core with the caller, and would otherwise wait out
    /// the caller's next time slice.
    pub fn flush(&self) {
        let (sender, sent) = bounded(0);
        self.ask(Command::Flush(sender));
        let _ = sent.recv_timeout(LONGEST_FLUSH);
    }

    /// Returns once all ranks have left.
    pub fn leave(&self) {
        self.ask(Command::Leave);
        let transport = self.transport.lock().unwrap_or_else(PoisonError::into_inner).take();
        drop(transport.map(JoinHandle::join));
    }
}
