//! What a rank other than 0 does: the tasks that it is sent, on a pool of its own.

use std::sync::Arc;

use crossbeam_channel::Receiver;
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::link::{Command, Link};
use super::message::{Order, decode, encode};
use super::shared::Ring;
use super::{Pool, Service, guarded};
use crate::solver::{Halt, Step};

/// Returns when rank 0 leaves.
pub(super) fn serve<B: DeserializeOwned, S: Service>(
    link: &'static Link,
    orders: &Receiver<Vec<u8>>,
    open: impl Fn(B) -> Step<(S, usize)>,
) {
    let mut pools: FxHashMap<u64, Step<_>> = FxHashMap::default();
    for message in orders {
        let Ok((order, rest)) = postcard::take_from_bytes(&message) else { return };
        match order {
            Order::Open { remote } => {
                let pool = guarded(|| open(decode(rest)?)).and_then(|(service, threads)| Pool::new(service, threads));
                pools.insert(remote, pool.map(|pool| (Arc::new(pool), Ring::new(link.ranks))));
            }
            Order::Close { remote } => drop(pools.remove(&remote)),
            Order::Work { remote, ticket } => {
                let work = match pools.get_mut(&remote) {
                    Some(Ok((pool, ring))) => ring.during(|| decode(rest)).map(|tasks| (Arc::clone(pool), tasks)),
                    Some(Err(halt)) => Err(halt.clone()),
                    None => Err(Halt::Stopped),
                };
                match work {
                    Ok((pool, tasks)) => Arc::clone(&pool)
                        .threads
                        .spawn_fifo(move || reply::<S>(link, ticket, Ok(pool.serve_all(tasks)))),
                    Err(halt) => reply::<S>(link, ticket, Err(halt.about(|| format!("rank {}", link.rank)))),
                }
            }
        }
    }
}

fn reply<S: Service>(link: &Link, ticket: u64, replies: Step<Vec<Step<S::Reply>>>) {
    let bytes = encode(&(ticket, replies)).or_else(|halt| encode(&(ticket, Step::<()>::Err(halt))));
    bytes.into_iter().for_each(|bytes| link.ask(Command::Send(0, bytes)));
}
