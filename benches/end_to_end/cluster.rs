//! Ranks beside threads, and the figures from which docs/cluster.md projects. Needs `--features mpi`.

use crate::measure::{Usage, megabytes, seconds};
use crate::{Bench, row, table};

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
        let flags = "--set ph.max_iterations=16";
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

    let Some(instance) = bench.instance("coast100x1000") else { return };
    let headings =
        ["Ranks", "Last rank's memory", "Messages to it", "Bytes to it", "Bytes from it", "Processor seconds by rank"];
    table("coast100x1000, the same 5 iterations; seconds are without MPI's thread", &headings);
    for count in [2, 4, 16] {
        let run =
            bench.launch(&format!("{MPIRUN} {MONITOR} -n {count}"), &instance, "--threads 1 --set ph.max_iterations=5");
        // Open MPI prints `E`, sender, receiver, `N bytes` and `N msgs sent`.
        let traffic = |from: usize, to: usize, field: usize| {
            let line = run.stdout.lines().find(|line| line.starts_with(&format!("E\t{from}\t{to}\t")));
            line.and_then(|line| line.split_whitespace().nth(field)).unwrap_or("–")
        };
        let (last, own) = (count - 1, |usage: &Usage| format!("{:.1}", usage.all - usage.mpi));
        let memory = megabytes(run.usage.get(&last).map(|usage| usage.megabytes));
        let times: Vec<_> = run.usage.values().map(own).collect();
        row(&[
            &count.to_string(),
            &memory,
            traffic(0, last, 5),
            traffic(0, last, 3),
            traffic(last, 0, 3),
            &times.join(", "),
        ]);
    }
}
