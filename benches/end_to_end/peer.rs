//! Other solvers beside `ph`. `HEDGEROW_PEER` names a Python that has mpi-sppy, highspy, mip, mpi4py and pyscipopt.

use std::path::Path;
use std::process::Command;

use crate::measure::{percent, seconds};
use crate::others::{cost, prepared};
use crate::{Bench, row, table};

const LIMIT: u32 = 30;
/// Hedging with a Lagrangian bound and a search for incumbents, as its manual and its examples set them up.
const FLAGS: &str = "--solver-name appsi_highs --max-solver-threads 1 --max-iterations 100000 \
    --linearize-proximal-terms --lagrangian --xhatshuffle --rel-gap 0.0001";
/// Its three ranks share two cores, so a waiting one must yield.
const LAUNCHER: &str = "--allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -n 3";
/// Each problem with a rho: 1 is untuned, and the others are those of its own example scripts for that family.
const HEDGED: [(&str, u32); 3] = [("sslp_15_45_10", 1), ("sslp_15_45_10", 10), ("netdes-30-10-L-01", 10_000)];
const DECOMPOSED: [&str; 3] = ["sslp_5_25_50", "sslp_10_50_100", "stormG2_125"];

/// Where a solver stood, and when.
#[derive(Clone, Copy)]
struct Standing {
    objective: f64,
    bound: f64,
    seconds: f64,
}

impl Standing {
    fn gap(self) -> f64 {
        (self.objective - self.bound).abs() / self.objective.abs()
    }
}

pub fn run(bench: &Bench) {
    let Some(python) = std::env::var_os("HEDGEROW_PEER") else { return println!("\nThe peer needs HEDGEROW_PEER.") };
    let headings = ["Problem", "Solver", "Cost", "Gap", "At", "`ph` had that gap at", "`ph`'s cost", "Gap", "Time"];
    table(&format!("Other solvers, with a limit of {LIMIT} s"), &headings);
    let compare = |name: &str, solver: &str, solve: &dyn Fn(&Path) -> Option<Standing>| {
        let Some(instance) = bench.wants(name).then(|| prepared(bench, name)).flatten() else { return };
        let (peer, own) = (solve(&instance), bench.solve(&instance, &format!("--time-limit {LIMIT}")));
        let caught_up =
            peer.and_then(|peer| own.time_until(|at| at.gap.is_some_and(|gap| gap <= peer.gap().max(1e-4))));
        row(&[
            name,
            solver,
            &cost(peer.map(|peer| peer.objective)),
            &percent(peer.map(Standing::gap)),
            &seconds(peer.map(|peer| peer.seconds)),
            &seconds(caught_up),
            &cost(own.summary.objective),
            &percent(own.summary.gap),
            &seconds(Some(own.wall)),
        ]);
    };
    for (name, rho) in HEDGED {
        compare(name, &format!("mpi-sppy, ρ = {rho}"), &|instance| mpi_sppy(bench, python.as_ref(), instance, rho));
    }
    for name in DECOMPOSED {
        compare(name, "SCIP's Benders", &|instance| scip_benders(python.as_ref(), instance));
    }
}

/// Its least gap, when it first printed it. It looks at the clock only between iterations, so it is stopped at
/// three times the limit.
fn mpi_sppy(bench: &Bench, python: &Path, instance: &Path, rho: u32) -> Option<Standing> {
    let is_smps =
        std::fs::read_dir(instance).ok()?.flatten().any(|file| file.path().extension() == Some("cor".as_ref()));
    let mut command = Command::new("timeout");
    command.arg((3 * LIMIT).to_string()).arg("mpirun").args(LAUNCHER.split_whitespace());
    command.arg(python).args(["-u", "-m", "mpi4py", "-m", "mpisppy.generic_cylinders"]);
    command.arg(if is_smps { "--smps-dir" } else { "--mps-files-directory" }).arg(instance);
    command.args(format!("{FLAGS} --time-limit {LIMIT} --default-rho {rho}").split_whitespace());
    let standing = |line: &str| {
        let (time, rest) = line.strip_prefix('[')?.split_once(']')?;
        let [.., bound, objective, share, _] = rest.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let [objective, bound, seconds] = [objective, bound, time.trim()].map(|number| number.parse().ok());
        let standing = Standing { objective: objective?, bound: bound?, seconds: seconds? };
        (share.ends_with('%') && standing.gap().is_finite()).then_some(standing)
    };
    let output = command.current_dir(bench.scratch.path()).output().ok()?;
    String::from_utf8_lossy(&output.stdout).lines().filter_map(standing).min_by(|a, b| a.gap().total_cmp(&b.gap()))
}

fn scip_benders(python: &Path, instance: &Path) -> Option<Standing> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/python/scip_benders.py");
    let output = Command::new(python).arg(script).arg(instance).arg(LIMIT.to_string()).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let numbers: Vec<f64> = text.lines().last()?.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let [objective, bound, seconds] = numbers[..] else { return None };
    // SCIP's infinity is 1e20.
    (objective.abs() < 1e19).then_some(Standing { objective, bound, seconds })
}
