//! The same work on more threads and more scenarios, and what a run spends beside its search.

use crate::measure::{megabytes, percent, seconds};
use crate::{Bench, iterations, row, table};

pub fn run(bench: &Bench) {
    table("The same 14 iterations on one thread and on two", &["Instance", "One", "Two", "Ratio"]);
    for name in ["gulf15", "shore40x120", "coast50x200"] {
        let Some(instance) = bench.instance(name) else { continue };
        let [one, two] =
            [1, 2].map(|threads| bench.solve(&instance, &format!("--threads {threads} {}", iterations(14))));
        assert_eq!((one.summary.objective, one.summary.bound), (two.summary.objective, two.summary.bound));
        row(&[name, &seconds(Some(one.wall)), &seconds(Some(two.wall)), &format!("{:.2}", two.wall / one.wall)]);
    }

    let headings =
        ["Instance", "Flags", "Wall clock", "Gap and memory", "Audit and report", "Reading, checkpoints and report"];
    table("Beside the search; the last column is a share of the wall clock", &headings);
    for (name, flags) in [("gulf15", ""), ("coast100x1000", "--time-limit 300")] {
        let Some(instance) = bench.instance(name) else { continue };
        let run = bench.solve(&instance, flags);
        let (closing, share) =
            (seconds(Some(run.wall - run.summary.seconds)), percent(Some(run.usage[&0].first / run.wall)));
        row(&[
            name,
            flags,
            &seconds(Some(run.wall)),
            &format!("{}, {}", percent(run.summary.gap), megabytes(run.megabytes())),
            &closing,
            &share,
        ]);
    }
}
