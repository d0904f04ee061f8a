//! The gaps that are proven where the relaxation pools stock.

use crate::measure::{megabytes, millions, percent, seconds};
use crate::relief::DEAR_SHORTAGE;
use crate::{Bench, row, table};

/// A change's name and flags.
type Change = (&'static str, &'static str);

const PLAIN: Change = ("none", "");
const P0: Change = ("P0", "--set model.lateral=false");
const DEAR: Change = ("shortage × 10", DEAR_SHORTAGE);

pub fn run(bench: &Bench) {
    let tuned_on = [
        ("gulf15", PLAIN, 30),
        ("gulf15", P0, 30),
        ("shore25x40-8", DEAR, 45),
        ("shore60x250-7", P0, 45),
        ("items15", PLAIN, 30),
        ("madagascar", PLAIN, 30),
    ];
    let held_out = [("shore15x20-23", P0, 30), ("shore25x40-21", DEAR, 30), ("shore30x60-22", P0, 30)];
    gaps(bench, "Gaps", &tuned_on);
    gaps(bench, "Gaps on instances that no default was chosen on", &held_out);
}

pub fn proofs(bench: &Bench) {
    gaps(bench, "Until a gap of 0.01%, or ten minutes", &[("gulf15", PLAIN, 600), ("gulf15", P0, 600)]);
}

fn gaps(bench: &Bench, title: &str, cases: &[(&str, Change, u32)]) {
    table(title, &["Instance", "Change", "Limit", "Cost", "Gap", "Time", "Memory"]);
    for &(name, (change, flags), limit) in cases {
        let Some(instance) = bench.instance(name) else { continue };
        let run = bench.solve(&instance, &format!("{flags} --time-limit {limit}"));
        let (cost, gap) = (millions(run.summary.objective), percent(run.summary.gap));
        row(&[name, change, &format!("{limit} s"), &cost, &gap, &seconds(Some(run.wall)), &megabytes(run.megabytes())]);
    }
}
