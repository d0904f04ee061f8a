//! The link over MPI. One thread makes every MPI call, and none that blocks, since those spin.
//!
//! It sleeps between polls. Only an idle rank with a core of its own stays awake, and only briefly: waking a core takes
//! longer than many tasks do.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};

use super::link::{Command, Link};

/// A pause is this share of the time since anything happened, within these limits.
const PAUSE_SHARE: f64 = 0.5;
const SHORTEST_PAUSE: Duration = Duration::from_micros(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);

const AWAKE: Duration = Duration::from_millis(10);

/// `None` unless a launcher started this process. `deliver` gets each message, and an empty one when a rank leaves.
pub(super) fn join(deliver: impl Fn(usize, Vec<u8>) + Send + 'static) -> Option<Link> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].into_iter().find_map(std::env::var_os)?;
    let ((commands, asked), (tell, told)) = (unbounded(), bounded(1));
    let carry = move || {
        let Some((universe, _)) = mpi::initialize_with_threading(mpi::Threading::Funneled) else { return };
        let world = universe.world();
        let neighbours = neighbours(&world);
        let has_own_core = std::thread::available_parallelism().is_ok_and(|cores| cores.get() >= neighbours);
        let _ = tell.send((world.rank() as usize, world.size() as usize, neighbours));
        let peers = if world.rank() == 0 { 1..world.size() as usize } else { 0..1 };
        Transport { world, deliver, has_own_core, staying: peers.len(), last_event: Instant::now() }.run(&asked, peers);
    };
    let transport = std::thread::Builder::new().name("mpi".to_owned()).stack_size(16 << 20).spawn(carry).ok()?;
    let (rank, ranks, neighbours) = told.recv().ok()?;
    Some(Link { rank, ranks, neighbours, commands, transport: Mutex::new(Some(transport)) })
}

fn neighbours(world: &SimpleCommunicator) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let cores = status.lines().find(|line| line.starts_with("Cpus_allowed_list"));
    let place = BuildHasherDefault::<DefaultHasher>::new().hash_one((mpi::environment::processor_name().ok(), cores));
    let mut places = vec![0; world.size() as usize];
    world.all_gather_into(&place, &mut places[..]);
    places.into_iter().filter(|&other| other == place).count()
}

struct Transport<D> {
    world: SimpleCommunicator,
    deliver: D,
    has_own_core: bool,
    /// The peers that have not left.
    staying: usize,
    last_event: Instant,
}

impl<D: Fn(usize, Vec<u8>)> Transport<D> {
    fn run(&mut self, asked: &Receiver<Command>, peers: std::ops::Range<usize>) {
        let mut is_leaving = false;
        while !is_leaving || self.staying > 0 {
            let (mut messages, mut flushes) = (Vec::new(), Vec::new());
            for command in asked.recv_timeout(self.pause()).into_iter().chain(asked.try_iter()) {
                self.last_event = Instant::now();
                match command {
                    Command::Send(rank, bytes) if !is_leaving => messages.push((rank, bytes)),
                    Command::Leave if !is_leaving => {
                        messages.extend(peers.clone().map(|rank| (rank, Vec::new())));
                        is_leaving = true;
                    }
                    Command::Flush(sender) => flushes.push(sender),
                    _ => {}
                }
            }
            self.send(&messages, flushes);
        }
    }

    /// Goes on receiving meanwhile, since the other side may be sending too.
    fn send(&mut self, messages: &[(usize, Vec<u8>)], flushes: Vec<Sender<()>>) {
        mpi::request::scope(|scope| {
            let mut pending = Vec::new();
            for (rank, bytes) in messages {
                pending.push(self.world.process_at_rank(*rank as i32).immediate_send(scope, &bytes[..]));
            }
            drop(flushes);
            loop {
                self.receive();
                pending = pending.into_iter().filter_map(|request| request.test().err()).collect();
                if pending.is_empty() {
                    break;
                }
                std::thread::sleep(self.pause());
            }
        });
    }

    fn receive(&mut self) {
        // A probe that finds nothing moves MPI on, and only the next one sees what that brought.
        let probe = || self.world.any_process().immediate_matched_probe();
        while let Some(found) = probe().or_else(probe) {
            let (bytes, status) = found.matched_receive_vec::<u8>();
            self.staying -= usize::from(bytes.is_empty());
            self.last_event = Instant::now();
            (self.deliver)(status.source_rank() as usize, bytes);
        }
    }

    fn pause(&self) -> Duration {
        if self.has_own_core && self.last_event.elapsed() < AWAKE && super::BATCHES.load(Ordering::Relaxed) == 0 {
            std::thread::yield_now();
            return Duration::ZERO;
        }
        self.last_event.elapsed().mul_f64(PAUSE_SHARE).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
    }
}
