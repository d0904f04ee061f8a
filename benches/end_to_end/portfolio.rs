//! How well the portfolio shares out its time: at short limits, over the cores, and without each subsolver.

use crate::measure::{millions, ranked, seconds, spread};
use crate::others::prepared;
use crate::relief::over_seeds;
use crate::{Bench, row, table};

/// Generated instances that no default was chosen on.
const HELD_OUT: [&str; 5] = ["shore20x60-21", "shore30x100-22", "shore45x150-23", "shore60x300-24", "shore80x500-25"];

pub fn short_limits(bench: &Bench) {
    let Some(instance) = bench.instance("coast100x1000") else { return };
    table(
        "coast100x1000 on one thread: the median of three seeds, and the worst in brackets",
        &["Limit", "Cost", "Bound"],
    );
    for limit in [2, 5, 10] {
        let runs = over_seeds(bench, &instance, &format!("--threads 1 --time-limit {limit}"));
        let cost = spread(&runs, |run| run.summary.objective, millions);
        let bound = spread(&runs, |run| Some(-run.summary.bound?), |bound| millions(bound.map(|bound| -bound)));
        row(&[&format!("{limit} s"), &cost, &bound]);
    }
}

pub fn cores(bench: &Bench) {
    table("The cores in use, of two, over at most 30 s", &["Problem", "Cores", "Time"]);
    for name in ["smkp_120_20", "cargo_100", "sslpv_50_40_50", "probport_n20m200k15s0", "netdes-30-10-H-02"] {
        let Some(instance) = bench.wants(name).then(|| prepared(bench, name)).flatten() else { continue };
        let run = bench.solve(&instance, "--time-limit 30");
        let cores = run.usage.get(&0).map_or(0.0, |usage| usage.all / run.wall);
        row(&[name, &format!("{cores:.2}"), &seconds(Some(run.wall))]);
    }
}

pub fn ablation(bench: &Bench) {
    const LIMIT: f64 = 5.0;
    let title = "The time to come within 0.3% of the best cost: the median of three seeds, of at most 5 s";
    table(title, &["Instance", "Best cost", "With all", "Without", "Time", "How much sooner"]);
    for name in HELD_OUT {
        let Some(instance) = bench.instance(name) else { continue };
        let runs = |without: &str| {
            over_seeds(bench, &instance, &format!("--time-limit {LIMIT} --set search.without=[{without}]"))
        };
        let all = runs("");
        let others: Vec<_> =
            all[0].summary.subsolvers.iter().map(|own| (&own.name, runs(&format!("'{}'", own.name)))).collect();
        let costs = others.iter().flat_map(|other| &other.1).chain(&all).filter_map(|run| run.summary.objective);
        let best = costs.fold(f64::INFINITY, f64::min);
        let time = |runs| ranked(runs, |run| run.time_to_cost(1.003 * best))[0];
        for (left_off, runs) in &others {
            // A run that never gets there counts as getting there at the limit.
            let ratio = time(&all).unwrap_or(LIMIT) / time(runs).unwrap_or(LIMIT);
            row(&[
                name,
                &millions(Some(best)),
                &seconds(time(&all)),
                left_off,
                &seconds(time(runs)),
                &format!("{ratio:.1}"),
            ]);
        }
    }
}
