//! Ranks beside threads, and the figures from which docs/how-to/cluster.md projects. Needs `--features mpi`.

use crate::hedging::{hedging_alone, hedging_seconds};
use crate::measure::{Measured, megabytes, seconds};
use crate::{Bench, row, table};

const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe";
const RANKS: usize = 8;
const MONITOR: &str = "--mca pml_monitoring_enable 1 --mca pml_monitoring_enable_output 1";

type Timing = fn(&Measured) -> f64;

pub fn run(bench: &Bench) {
    if !cfg!(feature = "mpi") {
        return println!("\nThe ranks need `--features mpi`.");
    }
    let Some(instance) = bench.instance("coast100x1000") else { return };
    table(
        "200 iterations of `ph-textbook` on coast100x1000: the best of three tries, taken in turn",
        &["Timed", "Two threads", "Two ranks of one thread", "Ratio"],
    );
    let flags = &hedging_alone(200);
    let tries = [0; 3].map(|_| {
        [
            bench.solve(&instance, flags),
            bench.launch(&format!("{MPIRUN} -n 2"), &instance, &format!("--threads 1 {flags}")),
        ]
    });
    assert!(tries.iter().flatten().all(|run| run.summary.objective == tries[0][0].summary.objective));
    let timings: [(&str, Timing); 2] = [("The iterations", hedging_seconds), ("The whole run", |run| run.wall)];
    for (what, time) in timings {
        let [threads, ranks] =
            [0, 1].map(|side| tries.iter().map(|pair| time(&pair[side])).fold(f64::INFINITY, f64::min));
        row(&[what, &seconds(Some(threads)), &seconds(Some(ranks)), &format!("{:.2}", ranks / threads)]);
    }
    loads(bench);
}

fn loads(bench: &Bench) {
    let headings =
        ["Instance", "Iterations", "Last rank's memory", "Messages", "Traffic", "Work", "Rank 0's", "Median"];
    table("Iterations of `ph-textbook`. Work is processor time without MPI's thread", &headings);
    // Two lengths of run tell what the iterations take from what the start and the evaluation take.
    let jobs = ["shore100x1000-1", "shore100x10000-1"].into_iter().flat_map(|name| [(name, 40), (name, 140)]);
    for (name, iterations) in jobs {
        let Some(instance) = bench.instance(name) else { continue };
        let run = bench.launch(
            &format!("{MPIRUN} {MONITOR} -n {RANKS}"),
            &instance,
            &format!("--threads 1 {}", hedging_alone(iterations)),
        );
        // Open MPI prints `E`, sender, receiver, `N bytes` and `N msgs sent`.
        let traffic = |field: usize| -> f64 {
            let lines = run.stdout.lines().filter(|line| line.starts_with("E\t"));
            lines.filter_map(|line| line.split_whitespace().nth(field)?.parse::<f64>().ok()).sum()
        };
        let mut works: Vec<_> = run.usage.values().map(|usage| usage.all - usage.mpi).collect();
        let first = works.first().copied();
        works.sort_by(f64::total_cmp);
        row(&[
            name,
            &iterations.to_string(),
            &megabytes(run.usage.get(&(RANKS - 1)).map(|usage| usage.megabytes)),
            &traffic(5).to_string(),
            &megabytes(Some(traffic(3) / 1e6)),
            &seconds(Some(works.iter().sum())),
            &seconds(first),
            &seconds(works.get(RANKS / 2).copied()),
        ]);
    }
}
