//! Ranks beside threads, and the figures from which docs/cluster.md projects. Needs `--features mpi`.

use crate::measure::{megabytes, seconds};
use crate::{Bench, iterations, row, table};

const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe";
const MONITOR: &str = "--mca pml_monitoring_enable 1 --mca pml_monitoring_enable_output 1";

pub fn run(bench: &Bench) {
    if !cfg!(feature = "mpi") {
        return println!("\nThe ranks need `--features mpi`.");
    }
    table(
        "The same 16 iterations: the best of three tries, taken in turn",
        &["Instance", "Two threads", "Two ranks of one thread", "Ratio"],
    );
    for name in ["shore40x120", "coast50x200"] {
        let Some(instance) = bench.instance(name) else { continue };
        let flags = &iterations(16);
        let launch = |_| {
            [
                bench.solve(&instance, flags),
                bench.launch(&format!("{MPIRUN} -n 2"), &instance, &format!("--threads 1 {flags}")),
            ]
        };
        let tries = [0; 3].map(launch);
        let [threads, ranks] =
            [0, 1].map(|side| tries.iter().map(|pair| &pair[side]).min_by(|a, b| a.wall.total_cmp(&b.wall)).unwrap());
        assert_eq!((threads.summary.objective, threads.summary.bound), (ranks.summary.objective, ranks.summary.bound));
        row(&[
            name,
            &seconds(Some(threads.wall)),
            &seconds(Some(ranks.wall)),
            &format!("{:.2}", ranks.wall / threads.wall),
        ]);
    }
    loads(bench);
}

fn loads(bench: &Bench) {
    let headings = ["Instance", "Ranks", "Last rank's memory", "Messages", "Traffic", "Work", "Rank 0's", "Median"];
    table("The same 5 iterations. Work is processor time without MPI's thread", &headings);
    let jobs = [2, 4, 16].map(|count| ("coast100x1000", count));
    for (name, count) in jobs.into_iter().chain([("shore100x1000-1", 16), ("shore100x10000-1", 16)]) {
        let Some(instance) = bench.instance(name) else { continue };
        let run = bench.launch(
            &format!("{MPIRUN} {MONITOR} -n {count}"),
            &instance,
            &format!("--threads 1 {}", iterations(5)),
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
            &count.to_string(),
            &megabytes(run.usage.get(&(count - 1)).map(|usage| usage.megabytes)),
            &traffic(5).to_string(),
            &megabytes(Some(traffic(3) / 1e6)),
            &seconds(Some(works.iter().sum())),
            &seconds(first),
            &seconds(works.get(count / 2).copied()),
        ]);
    }
}
