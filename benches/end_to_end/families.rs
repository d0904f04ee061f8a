//! One problem of each of the field's standard families, beside plain HiGHS on the exported extensive form.
//!
//! The public ones need `HEDGEROW_DATA`, and for the baseline `HEDGEROW_PEER` must name a Python that has highspy.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{GAP_SHIFT, Measured, Moment, TIME_SHIFT, megabytes, percent, seconds, shifted_mean};
use crate::others::{cost, prepared};
use crate::plain_highs::{self, Course};
use crate::relief::over_seeds;
use crate::{Bench, row, table};

/// A problem, its time limit, and the gap and the cost to reach in that time. Any gap asks only for some bound.
type Target = (&'static str, u32, Option<f64>, f64);

const ANY: f64 = f64::INFINITY;
const TUNED_ON: [Target; 10] = [
    ("cap101_250", 10, Some(0.002), ANY),
    ("sslpv_50_40_50", 20, Some(0.0005), ANY),
    ("rand2_10000", 30, Some(ANY), 1.01 * 231.706),
    ("mptsp_D0_50", 60, None, 1.001 * 23544.19),
    ("snip_0_30", 60, Some(0.15), 1.05 * 0.21642916),
    ("smcnd_r06_6_64", 60, Some(0.25), ANY),
    ("smkp_120_20", 30, Some(0.006), ANY),
    ("saphir_100", 90, Some(ANY), ANY),
    ("ambulance_3", 20, Some(1e-4), ANY),
    ("airlift_1000", 2, Some(1e-4), ANY),
];
const SET_ASIDE: [Target; 4] = [
    ("flcvar_cap74_1000", 20, Some(0.002), ANY),
    ("cargo_100", 60, None, 1.02 * 819.273),
    ("probport_n20m200k15s0", 30, None, 44.2),
    ("sdcp_5_10_winterwe_10", 120, Some(1e-4), ANY),
];

/// Those of `generate_families.py`.
const GENERATED: [&str; 8] = [
    "lot-sizing",
    "operating-rooms",
    "generation",
    "supply-chain",
    "medians",
    "staffing",
    "assembly",
    "network-loading",
];
/// No default was chosen on the instances of this seed.
const GENERATOR_SEED: &str = "2";

/// Its objective is a profit, which its file does not say. As written, it is unbounded.
const UNSTATED_MAXIMUM: &str = "saphir_100";

/// The median run's cost and gap, and its time to the target.
#[derive(Clone, Copy)]
struct Standing(Option<f64>, Option<f64>, Option<f64>);

pub fn run(bench: &Bench) {
    let public = |name: &str| {
        let instance = prepared(bench, name)?;
        if name == UNSTATED_MAXIMUM {
            state_maximum(&instance.join(format!("{name}.cor")));
        }
        Some(instance)
    };
    compare(bench, "Families", &TUNED_ON, public);
    compare(bench, "Families that were set aside while the methods were built", &SET_ASIDE, public);
}

pub fn generated(bench: &Bench) {
    let written = |name: &str| {
        let (folder, mut command) = (bench.scratch.path().join(name), Command::new("python3"));
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/python/generate_families.py"));
        command.args([name, GENERATOR_SEED]).arg(&folder).status().ok()?.success().then_some(folder)
    };
    compare(bench, "Generated families, to a gap of 1%", &GENERATED.map(|name| (name, 30, Some(0.01), ANY)), written);
}

fn compare(bench: &Bench, title: &str, targets: &[Target], instance: impl Fn(&str) -> Option<PathBuf>) {
    if !targets.iter().any(|target| bench.wants(target.0)) {
        return;
    }
    table(title, &["Problem", "Limit", "Cost", "Gap", "Target at", "Memory", "HiGHS", "Gap", "Target at"]);
    let (mut all, mut finders) = (Vec::new(), Vec::new());
    for &target @ (name, limit, ..) in targets.iter().filter(|target| bench.wants(target.0)) {
        let Some(instance) = instance(name) else { continue };
        let limit = (f64::from(limit) * limit_factor()).round() as u32;
        let runs = over_seeds(bench, &instance, &format!("--time-limit {limit}"));
        let courses = runs.iter().map(|run| run.trace.iter().map(|at| (at.seconds, at.objective, at.gap)).collect());
        let sides =
            [median(target, courses), median(target, plain_highs::over_seeds(bench, &instance, limit).into_iter())];
        let [own, plain] = sides.map(|side| format!("{} | {} | {}", cost(side.0), percent(side.1), seconds(side.2)));
        row(&[name, &format!("{limit} s"), &own, &megabytes(runs[0].megabytes()), &plain]);
        all.push((f64::from(limit), sides));
        let of_solution = finders_of(&runs, |before, at| before.objective != at.objective);
        // A better solution may move the bound that is shown, which never passes it.
        let of_bound = finders_of(&runs, |before, at| before.objective == at.objective && before.bound != at.bound);
        finders.push((name, [of_solution, of_bound]));
    }
    // No gap counts as 100%, and a target that is missed as the whole limit.
    let [own, plain] = [0, 1].map(|side| {
        let gap = shifted_mean(all.iter().map(|one| one.1[side].1.unwrap_or(1.0).min(1.0)), GAP_SHIFT);
        let time = shifted_mean(all.iter().map(|one| one.1[side].2.unwrap_or(one.0)), TIME_SHIFT);
        format!(" | {} | {}", percent(Some(gap)), seconds(Some(time)))
    });
    row(&["Shifted geometric mean", "", &own, "", &plain]);
    table("Who gave the final figures, with any seed", &["Problem", "Solution", "Bound"]);
    finders.iter().for_each(|(name, [solution, bound])| row(&[name, solution, bound]));
}

/// Lengthens the limits of both solvers alike, for a slower machine than the targets were set on.
fn limit_factor() -> f64 {
    std::env::var("HEDGEROW_LIMIT_FACTOR").map_or(1.0, |text| text.parse().expect("HEDGEROW_LIMIT_FACTOR is a number"))
}

fn finders_of(runs: &[Measured], is_change: fn(&Moment, &Moment) -> bool) -> String {
    let names: BTreeSet<_> = runs.iter().filter_map(|run| Some(format!("`{}`", run.finder(is_change)?))).collect();
    Vec::from_iter(names).join(", ")
}

fn state_maximum(core: &Path) {
    let text = std::fs::read_to_string(core).unwrap();
    std::fs::write(core, text.replacen("\nROWS", "\nOBJSENSE\n    MAX\nROWS", 1)).unwrap();
}

fn median((_, _, most_gap, most_cost): Target, courses: impl Iterator<Item = Course>) -> Standing {
    let standing = |course: Course| {
        let is_met = |at: &&(f64, Option<f64>, Option<f64>)| {
            at.1.is_some_and(|cost| cost <= most_cost)
                && most_gap.is_none_or(|most| at.2.is_some_and(|gap| gap <= most))
        };
        let last = course.last().copied().unwrap_or_default();
        Standing(last.1, last.2, course.iter().find(is_met).map(|at| at.0))
    };
    let mut standings: Vec<_> = courses.map(standing).collect();
    let rank = |own: &Standing| [own.2, own.1, own.0].map(|figure| figure.unwrap_or(f64::INFINITY));
    standings.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap());
    standings.get(standings.len() / 2).copied().unwrap_or(Standing(None, None, None))
}
