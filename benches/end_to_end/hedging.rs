//! Hedging with fast copies on relief instances: its costs, what it earns, and how it scales.

use crate::measure::{Measured, megabytes, millions, percent, seconds, spread};
use crate::relief::{DEAR_SHORTAGE, over_seeds};
use crate::{Bench, row, table};

pub fn costs(bench: &Bench) {
    // An instance, its flags, and the time limits of `ph-textbook` and `ph`.
    let cases = [
        ("gulf15", "", [2, 1]),
        ("rawls30", "", [5, 1]),
        ("shore40x120", "", [5, 3]),
        ("coast50x200", "", [10, 5]),
        ("coast100x1000", "", [30, 10]),
        ("madagascar", "", [5, 3]),
        ("items15", "", [5, 5]),
        ("shore25x40-8", DEAR_SHORTAGE, [10, 3]),
    ];
    let headings = ["Instance", "`ph-textbook` for", "Cost", "`ph` for", "Cost", "Gap"];
    table("Hedging: the median of three seeds, and the worst in brackets", &headings);
    for (name, flags, limits) in cases {
        let Some(instance) = bench.instance(name) else { continue };
        let [textbook, ph] = [("ph-textbook", limits[0]), ("ph", limits[1])].map(|(method, limit)| {
            over_seeds(bench, &instance, &format!("{flags} --method {method} --time-limit {limit}"))
        });
        let cost = |runs: &[Measured]| spread(runs, |run| run.summary.objective, millions);
        let ([first, second], gap) =
            (limits.map(|limit| format!("{limit} s")), spread(&ph, |run| run.summary.gap, percent));
        let shown = if flags.is_empty() { name.to_owned() } else { format!("{name}, shortage × 10") };
        row(&[&shown, &first, &cost(&textbook), &second, &cost(&ph), &gap]);
    }
}

/// Flags for one run of hedging with little else beside it.
pub fn hedging_alone(iterations: usize) -> String {
    format!("--method ph-textbook --set ph.max_iterations={iterations} --set search.polish=false")
}

/// From the first row of hedging in the trace to the last.
pub fn hedging_seconds(run: &Measured) -> f64 {
    let times = || run.trace.iter().filter(|moment| moment.residual.is_some()).map(|moment| moment.seconds);
    times().next_back().unwrap_or(0.0) - times().next().unwrap_or(0.0)
}

pub fn scaling(bench: &Bench) {
    if let Some(instance) = bench.instance("coast100x1000") {
        table("200 iterations of `ph-textbook` on coast100x1000", &["Timed", "One thread", "Two", "Ratio"]);
        let runs = [1, 2].map(|threads| bench.solve(&instance, &format!("--threads {threads} {}", hedging_alone(200))));
        assert_eq!(runs[0].summary.objective, runs[1].summary.objective);
        for (what, [one, two]) in [
            ("The iterations", runs.each_ref().map(hedging_seconds)),
            ("The whole run", runs.each_ref().map(|run| run.wall)),
        ] {
            row(&[what, &seconds(Some(one)), &seconds(Some(two)), &format!("{:.2}", two / one)]);
        }
    }
    table(
        "Ten times the scenarios, until a gap of 2% or 300 s",
        &["Instance", "One iteration", "Gap", "Time", "Memory"],
    );
    for name in ["shore100x1000-1", "shore100x10000-1"] {
        let Some(instance) = bench.instance(name) else { continue };
        let run = bench.solve(&instance, "--gap 0.02 --time-limit 300");
        // In `ph`, hedging shares the threads with the other subsolvers.
        let alone = bench.solve(&instance, &hedging_alone(40));
        let iterations = alone.trace.iter().filter(|moment| moment.residual.is_some()).count();
        let each = format!("{:.1} ms", 1e3 * hedging_seconds(&alone) / (iterations - 1) as f64);
        row(&[name, &each, &percent(run.summary.gap), &seconds(Some(run.wall)), &megabytes(run.megabytes())]);
    }
}
