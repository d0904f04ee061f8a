//! What rank 0 and the other ranks say to each other.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::solver::{Halt, Step};

/// Begins each message from rank 0. A reply begins with its ticket.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// A setup follows.
    Open {
        remote: u64,
    },
    /// Tasks follow.
    Work {
        remote: u64,
        ticket: u64,
    },
    Close {
        remote: u64,
    },
}

pub(super) fn encode(value: &impl Serialize) -> Step<Vec<u8>> {
    let bytes = postcard::to_stdvec(value).ok().filter(|bytes| i32::try_from(bytes.len()).is_ok());
    bytes.ok_or_else(|| Halt::failed("a message between ranks would pass MPI's limit of 2 GB"))
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Step<T> {
    postcard::from_bytes(bytes)
        .map_err(|_| Halt::failed("a message between ranks cannot be read; run the same build of Hedgerow on all"))
}
