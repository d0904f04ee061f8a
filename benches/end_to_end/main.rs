//! Runs the binary as users do, and prints Markdown tables. docs/explanation/performance.md says how to call it.

mod baseline;
mod cluster;
mod damage;
mod families;
mod gaps;
mod hedging;
mod limits;
mod measure;
mod others;
mod peer;
mod plain_highs;
mod planner;
mod portfolio;
mod programs;
mod relief;
mod scaling;

use std::path::PathBuf;

use baseline::Baseline;

type Suite = fn(&Bench);

const SUITES: &[(&str, Suite)] = &[
    ("quick", relief::quick),
    ("methods", relief::methods),
    ("hedging", hedging::costs),
    ("hedging-scaling", hedging::scaling),
    ("tenfold", relief::tenfold),
    ("variants", relief::variants),
    ("damage", damage::run),
    ("gaps", gaps::run),
    ("proofs", gaps::proofs),
    ("ablation", portfolio::ablation),
    ("short-limits", portfolio::short_limits),
    ("cores", portfolio::cores),
    ("families", families::run),
    ("generated", families::generated),
    ("scaling", scaling::run),
    ("programs", programs::run),
    ("others", others::run),
    ("others-ablation", others::ablation),
    ("limits", limits::run),
    ("peer", peer::run),
    ("planner", planner::run),
    ("ranks", cluster::run),
];

pub struct Bench {
    scratch: tempfile::TempDir,
    /// Only instances whose names hold one of these, if there are any.
    filters: Vec<String>,
    baseline: Option<Baseline>,
}

impl Bench {
    pub fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// Shipped, under `HEDGEROW_DATA`, or generated from a name such as `shore60x250-7`: nodes, scenarios and seed.
    pub fn instance(&self, name: &str) -> Option<PathBuf> {
        if !self.wants(name) {
            return None;
        }
        if let Some((size, seed)) = name.strip_prefix("shore").and_then(|rest| rest.split_once('-')) {
            let (path, (nodes, scenarios)) = (self.scratch.path().join(name), size.split_once('x')?);
            if !path.exists() {
                let mut generate = std::process::Command::new(measure::BINARY);
                generate.args(["generate", "--nodes", nodes, "--scenarios", scenarios, "--seed", seed, "--out"]);
                assert!(generate.arg(&path).output().unwrap().status.success());
            }
            return Some(path);
        }
        stored(name)
    }
}

/// An instance that is shipped, or under `HEDGEROW_DATA`.
pub fn stored(name: &str) -> Option<PathBuf> {
    let shipped = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("instances");
    let outside = data().into_iter().flat_map(|data| ["instances", "smps", "pyomo"].map(|kind| data.join(kind)));
    [shipped].into_iter().chain(outside).map(|folder| folder.join(name)).find(|path| path.exists())
}

pub fn data() -> Option<PathBuf> {
    std::env::var_os("HEDGEROW_DATA").map(PathBuf::from)
}

/// Flags for a fixed amount of work, which no lack of progress cuts short.
pub fn iterations(count: usize) -> String {
    format!("--set ph.max_iterations={count} --set search.patience={count}")
}

pub fn table(title: &str, headings: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", headings.join(" | "), " --- |".repeat(headings.len()));
}

pub fn row(cells: &[&str]) {
    println!("| {} |", cells.join(" | "));
}

fn main() {
    let is_suite = |word: &String| SUITES.iter().any(|suite| suite.0 == word);
    let (chosen, filters): (Vec<_>, _) =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).partition(is_suite);
    let bench = Bench { scratch: tempfile::tempdir().unwrap(), filters, baseline: Baseline::from_environment() };
    for &(name, suite) in SUITES {
        if chosen.iter().any(|word| word == name) || chosen.is_empty() && name == "methods" {
            suite(&bench);
            bench.baseline.iter().for_each(Baseline::compare);
        }
    }
}
