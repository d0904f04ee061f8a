//! mpi-sppy beside `ph`. `HEDGEROW_PEER` names a Python that has mpi-sppy, highspy, mip and mpi4py.

use std::path::Path;
use std::process::Command;

use crate::measure::{percent, seconds};
use crate::{Bench, row, table};

/// Hedging with a Lagrangian bound and a search for incumbents, as its manual sets them up.
const FLAGS: &str = "--solver-name appsi_highs --max-solver-threads 1 --max-iterations 100000 --time-limit 45 \
    --default-rho 1 --linearize-proximal-terms --lagrangian --xhatshuffle --rel-gap 0.0001";
/// Its three ranks share two cores, so a waiting one must yield.
const LAUNCHER: &str = "--allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -n 3";

pub fn run(bench: &Bench) {
    let Some(python) = std::env::var_os("HEDGEROW_PEER") else { return println!("\nThe peer needs HEDGEROW_PEER.") };
    let headings = ["Problem", "mpi-sppy's last gap", "Reached at", "`ph` reached it at", "`ph` reached 2% at"];
    table("mpi-sppy with a limit of 45 s, which it checks between iterations", &headings);
    for name in ["sslp_5_25_50", "sslp_15_45_10", "sslp_10_50_100", "dcap233_200"] {
        let Some(instance) = bench.instance(name) else { continue };
        let (peer, own) =
            (last_gap(bench, python.as_ref(), &instance), bench.solve(&instance, "--gap 0.002 --time-limit 45"));
        let reached = |gap: f64| own.time_until(|moment| moment.gap.is_some_and(|own| own <= gap));
        let (gap, time) = peer.unzip();
        row(&[name, &percent(gap), &seconds(time), &seconds(gap.and_then(reached)), &seconds(reached(0.02))]);
    }
}

/// Its least gap, by our definition, and when it first printed it.
fn last_gap(bench: &Bench, python: &Path, instance: &Path) -> Option<(f64, f64)> {
    let mut command = Command::new("mpirun");
    command.args(LAUNCHER.split_whitespace()).arg(python).args(["-m", "mpi4py", "-m", "mpisppy.generic_cylinders"]);
    command.arg("--smps-dir").arg(instance).args(FLAGS.split_whitespace()).current_dir(bench.scratch.path());
    let gap_and_time = |line: &str| {
        let (time, rest) = line.strip_prefix('[')?.split_once(']')?;
        let [.., bound, incumbent, share, _] = rest.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let (bound, incumbent): (f64, f64) = (bound.parse().ok()?, incumbent.parse().ok()?);
        let gap = (incumbent - bound).abs() / incumbent.abs();
        (share.ends_with('%') && gap.is_finite()).then_some((gap, time.trim().parse().ok()?))
    };
    String::from_utf8_lossy(&command.output().ok()?.stdout)
        .lines()
        .filter_map(gap_and_time)
        .min_by(|a, b| a.0.total_cmp(&b.0))
}
