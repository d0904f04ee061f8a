//! One run of the binary, and what it took.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::Deserialize;

use crate::Bench;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hedgerow");
/// The shifts of the geometric means, so that a gap or a time near 0 does not decide them.
pub const GAP_SHIFT: f64 = 0.01;
pub const TIME_SHIFT: f64 = 1.0;

#[derive(Clone, Default, Deserialize)]
pub struct Summary {
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub seconds: f64,
    pub iterations: usize,
    pub maximises: bool,
    #[serde(default)]
    pub subsolvers: Vec<Subsolver>,
}

#[derive(Clone, Deserialize)]
pub struct Subsolver {
    pub name: String,
}

#[derive(Clone, Deserialize)]
pub struct Moment {
    pub seconds: f64,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub residual: Option<f64>,
    pub found_by: Option<String>,
}

/// What Linux last said of one process.
#[derive(Clone, Default)]
pub struct Usage {
    pub megabytes: f64,
    /// Processor seconds: of all threads, of the first, and of the one that makes MPI's calls.
    pub all: f64,
    pub first: f64,
    pub mpi: f64,
}

#[derive(Clone)]
pub struct Measured {
    /// Empty if the run was refused.
    pub summary: Summary,
    pub trace: Vec<Moment>,
    /// Of the whole process.
    pub wall: f64,
    /// By rank.
    pub usage: BTreeMap<usize, Usage>,
    pub stdout: String,
}

impl Measured {
    pub fn time_until(&self, holds: impl Fn(&Moment) -> bool) -> Option<f64> {
        self.trace.iter().find(|moment| holds(moment)).map(|moment| moment.seconds)
    }

    pub fn time_to_cost(&self, cost: f64) -> Option<f64> {
        self.time_until(|moment| moment.objective.is_some_and(|own| own <= cost))
    }

    /// The subsolver of the last row of the trace that differs so from the row before it.
    pub fn finder(&self, is_change: fn(&Moment, &Moment) -> bool) -> Option<&str> {
        let changes = self.trace.windows(2).filter(|pair| is_change(&pair[0], &pair[1]));
        changes.filter_map(|pair| pair[1].found_by.as_deref()).next_back()
    }

    pub fn megabytes(&self) -> Option<f64> {
        self.usage.get(&0).map(|usage| usage.megabytes)
    }
}

impl Bench {
    /// On two threads, unless the flags say otherwise.
    pub fn solve(&self, instance: &Path, flags: &str) -> Measured {
        match &self.baseline {
            Some(baseline) if !flags.contains("--method ef") => baseline.solve(self, instance, flags),
            _ => self.launch("", instance, flags),
        }
    }

    /// `launcher` is empty, or an mpirun with its flags.
    pub fn launch(&self, launcher: &str, instance: &Path, flags: &str) -> Measured {
        self.launch_build(BINARY, launcher, instance, flags)
    }

    pub fn launch_build(&self, binary: &str, launcher: &str, instance: &Path, flags: &str) -> Measured {
        let (out, log) = (self.scratch.path().join("run"), self.scratch.path().join("stdout"));
        drop(std::fs::remove_dir_all(&out));
        let mut words = launcher.split_whitespace().chain([binary, "solve", "--quiet"]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg(instance).args(flags.split_whitespace()).arg("--out").arg(&out);
        command.args(if flags.contains("--threads") { &[][..] } else { &["--threads", "2"] });
        let started = Instant::now();
        let mut child = command.stdout(std::fs::File::create(&log).unwrap()).stderr(Stdio::null()).spawn().unwrap();
        let (mut usage, mut looks) = (BTreeMap::new(), 0);
        while child.try_wait().unwrap().is_none() {
            if looks % 10 == 0 {
                let processes = if launcher.is_empty() { vec![child.id().to_string()] } else { children(child.id()) };
                usage.extend(processes.iter().filter_map(|process| look_at(process)));
            }
            looks += 1;
            std::thread::sleep(Duration::from_millis(10));
        }
        let wall = started.elapsed().as_secs_f64();
        let summary = std::fs::read(out.join("summary.json")).map(|bytes| serde_json::from_slice(&bytes).unwrap());
        let trace = csv::Reader::from_path(out.join("trace.csv"))
            .map(|rows| rows.into_deserialize().map(Result::unwrap).collect());
        Measured {
            summary: summary.unwrap_or_default(),
            trace: trace.unwrap_or_default(),
            wall,
            usage,
            stdout: read(log.display()),
        }
    }
}

fn read(path: impl std::fmt::Display) -> String {
    std::fs::read_to_string(path.to_string()).unwrap_or_default()
}

fn children(process: u32) -> Vec<String> {
    read(format!("/proc/{process}/task/{process}/children")).split_whitespace().map(str::to_owned).collect()
}

/// The process's rank and usage.
fn look_at(process: &str) -> Option<(usize, Usage)> {
    let kilobytes: f64 =
        read(format!("/proc/{process}/status")).split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    let environment = read(format!("/proc/{process}/environ"));
    let rank = environment.split('\0').find_map(|entry| entry.strip_prefix("OMPI_COMM_WORLD_RANK=")?.parse().ok());
    // User and system time, in hundredths of a second.
    let seconds = |stat: &str| {
        let fields = stat.rsplit_once(')').map_or("", |parts| parts.1).split_whitespace();
        fields.skip(11).take(2).filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0
    };
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).ok()?.flatten();
    let threads = threads.map(|thread| read(thread.path().join("stat").display()));
    let usage = Usage {
        megabytes: kilobytes / 1024.0,
        all: seconds(&read(format!("/proc/{process}/stat"))),
        first: seconds(&read(format!("/proc/{process}/task/{process}/stat"))),
        mpi: threads.filter(|stat| stat.contains("(mpi)")).map(|stat| seconds(&stat)).sum(),
    };
    Some((rank.unwrap_or(0), usage))
}

/// Of several runs, where one without the figure counts as the worst.
pub fn ranked(runs: &[Measured], figure: impl Fn(&Measured) -> Option<f64>) -> [Option<f64>; 2] {
    let mut figures: Vec<_> = runs.iter().map(|run| figure(run).unwrap_or(f64::INFINITY)).collect();
    figures.sort_by(f64::total_cmp);
    [figures.len() / 2, figures.len() - 1].map(|at| Some(figures[at]).filter(|figure| figure.is_finite()))
}

pub fn shifted_mean(values: impl Iterator<Item = f64>, shift: f64) -> f64 {
    let logarithms: Vec<_> = values.map(|value| (value + shift).ln()).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp() - shift
}

/// The median, and the worst in brackets.
pub fn spread(runs: &[Measured], figure: impl Fn(&Measured) -> Option<f64>, show: fn(Option<f64>) -> String) -> String {
    let [median, worst] = ranked(runs, figure).map(show);
    if median == worst { median } else { format!("{median} ({worst})") }
}

pub fn seconds(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.*} s", if value < 10.0 { 2 } else { 0 }))
}

pub fn percent(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{:.2}%", 100.0 * value))
}

pub fn millions(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{:.3}M", value / 1e6))
}

pub fn megabytes(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.0} MB"))
}
