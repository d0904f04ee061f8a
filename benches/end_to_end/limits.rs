//! Inputs as large as the documented limits allow: how long `check` takes, and whether a time limit holds.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rand::{Rng, SeedableRng};

use crate::measure::{BINARY, megabytes, seconds};
use crate::{Bench, row, table};

const CHECK_TARGET_SECONDS: f64 = 5.0;

type Writer = fn(&Path);

pub fn run(bench: &Bench) {
    table("Inputs at the limits", &["Input", "`check`", "Under 5 s", "`solve --time-limit 3`", "Its memory"]);
    let inputs: [(&str, Writer); 3] = [
        ("5000-nodes", |folder| write_nodes(folder, 5_000, 50)),
        ("5000-nodes-all-in-need", |folder| write_nodes(folder, 5_000, 5_000)),
        ("1000-stages", |folder| write_stages(folder, 1_000, 14)),
    ];
    for (name, write) in inputs.into_iter().filter(|input| bench.wants(input.0)) {
        let folder = bench.scratch.path().join(name);
        fs::create_dir_all(&folder).unwrap();
        write(&folder);
        let started = Instant::now();
        assert!(Command::new(BINARY).arg("check").arg(&folder).output().unwrap().status.success(), "{name}");
        let checked = started.elapsed().as_secs_f64();
        let met = if checked < CHECK_TARGET_SECONDS { "yes" } else { "NO" };
        let solved = bench.solve(&folder, "--time-limit 3");
        row(&[name, &seconds(Some(checked)), met, &seconds(Some(solved.wall)), &megabytes(solved.megabytes())]);
    }
}

/// Every node is a site, and has about half of the others within reach.
fn write_nodes(folder: &Path, count: usize, in_need: usize) {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (mut nodes, mut demand) = ("node,lat,lon\n".to_owned(), "scenario,node,water\n".to_owned());
    for node in 0..count {
        writeln!(nodes, "n{node},{},{}", random.random_range(26.0..36.0), random.random_range(-98.0..-78.0)).unwrap();
    }
    (0..in_need).for_each(|node| writeln!(demand, "s{},n{node},5", node % 10).unwrap());
    let scenarios = (0..10).fold("scenario,probability\n".to_owned(), |text, at| text + &format!("s{at},0.1\n"));
    let manifest = "format = 1\ndistance_unit = 'mile'\nmax_distance = 500\n\
        [[commodity]]\nname = 'water'\nvolume = 1\npurchase_cost = 1\ntransport_cost = 0.01\n\
        transshipment_cost = 0.1\nholding_cost = 0.2\nshortage_cost = 10\n\
        [[size]]\nname = 'shed'\ncapacity = 100\nfixed_cost = 50\n";
    let files =
        [("instance.toml", manifest), ("nodes.csv", &nodes), ("demand.csv", &demand), ("scenarios.csv", &scenarios)];
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
}

/// One column and one row in each stage, and a coin's toss in each of the first `random` after the first.
fn write_stages(folder: &Path, count: usize, random: usize) {
    let lines = |stages: std::ops::Range<usize>, line: fn(usize) -> String| stages.map(line).collect::<String>();
    let rows = lines(0..count, |t| format!(" G r{t}\n"));
    let columns = lines(0..count, |t| format!(" x{t} cost 1 r{t} 1\n"));
    let periods = lines(0..count, |t| format!(" x{t} r{t} T{t}\n"));
    let tosses = lines(1..random + 1, |t| format!(" RHS r{t} 0 0.5\n RHS r{t} 1 0.5\n"));
    let files = [
        ("p.cor", format!("ROWS\n N cost\n{rows}COLUMNS\n{columns}ENDATA\n")),
        ("p.tim", format!("PERIODS\n{periods}ENDATA\n")),
        ("p.sto", format!("INDEP DISCRETE\n{tosses}ENDATA\n")),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
}
