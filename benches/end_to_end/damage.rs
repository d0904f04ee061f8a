//! What road damage in every scenario costs in time and memory.

use std::path::Path;

use tempfile::TempDir;

use crate::measure::{Measured, megabytes, millions, percent, ranked, seconds, spread};
use crate::{Bench, row, table};

const SEEDS: u64 = 3;

pub fn run(bench: &Bench) {
    table(
        "Until a gap of 2% or 30 s, median of three seeds",
        &["Instance", "Roads", "Cost", "Gap", "Time", "Times as long", "Memory"],
    );
    for name in ["shore50x200-1", "shore50x200-2", "shore50x200-3"] {
        let Some(intact) = bench.instance(name) else { continue };
        let [cut, slowed] = [false, true].map(|is_slowed| copy_with_damage(&intact, is_slowed));
        let time = |run: &Measured| run.time_until(|moment| moment.gap.is_some_and(|gap| gap <= 0.02));
        let mut usual = None;
        for (roads, instance) in [("intact", &*intact), ("cut", cut.path()), ("cut and slowed", slowed.path())] {
            let solve = |seed| bench.solve(instance, &format!("--gap 0.02 --time-limit 30 --seed {seed}"));
            let runs: Vec<_> = (0..SEEDS).map(solve).collect();
            let [median, _] = ranked(&runs, time);
            let ratio = median.zip(*usual.get_or_insert(median)).map(|(own, usual)| format!("{:.2}", own / usual));
            let cost = spread(&runs, |run| run.summary.objective, millions);
            let memory = spread(&runs, Measured::megabytes, megabytes);
            let gap = spread(&runs, |run| run.summary.gap, percent);
            row(&[name, roads, &cost, &gap, &spread(&runs, time, seconds), ratio.as_deref().unwrap_or("–"), &memory]);
        }
    }
}

/// In each storm the road between the first two towns in need is cut, and in every fifth storm the last of them is cut
/// off. If `is_slowed`, trips to a town in need also take half as long again, and twice as long where stock is destroyed.
fn copy_with_damage(from: &Path, is_slowed: bool) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let to = folder.path();
    for file in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), to.join(file.file_name())).unwrap();
    }
    let [needy, struck] = ["demand.csv", "survival.csv"].map(|name| {
        let rows = csv::Reader::from_path(from.join(name)).unwrap().into_records().map(Result::unwrap);
        rows.map(|row| (row[0].to_owned(), row[1].to_owned())).collect::<Vec<_>>()
    });
    let (mut delays, mut cuts) = ("scenario,node,factor\n".to_owned(), "scenario,from,to,distance\n".to_owned());
    for (storm, towns) in needy.chunk_by(|a, b| a.0 == b.0).enumerate() {
        for (at, hit) in towns.iter().enumerate() {
            let factor = match struck.contains(hit) {
                _ if storm % 5 == 0 && at + 1 == towns.len() => "unreachable",
                _ if !is_slowed => continue,
                true => "2",
                false => "1.5",
            };
            delays += &format!("{},{},{factor}\n", hit.0, hit.1);
        }
        if let [first, second, ..] = towns {
            cuts += &format!("{},{},{},unreachable\n", first.0, first.1, second.1);
        }
    }
    std::fs::write(to.join("delays.csv"), delays).unwrap();
    std::fs::write(to.join("distances.csv"), cuts).unwrap();
    folder
}
