//! Repeats a suite's runs with another build, such as the last release, and compares the two.

use std::cell::RefCell;
use std::path::Path;

use crate::measure::{BINARY, GAP_SHIFT, Measured, TIME_SHIFT, percent, ranked, seconds, shifted_mean};
use crate::others::cost;
use crate::relief::SEEDS;
use crate::{Bench, row, table};

pub struct Baseline {
    binary: String,
    /// By instance and flags, the runs of this build and of the other.
    cases: RefCell<Vec<(String, [Vec<Measured>; 2])>>,
}

impl Baseline {
    pub fn from_environment() -> Option<Self> {
        Some(Self { binary: std::env::var("HEDGEROW_BASELINE").ok()?, cases: RefCell::default() })
    }

    /// Runs both builds in turn, with three seeds unless the flags end with one. Returns this build's first run.
    pub fn solve(&self, bench: &Bench, instance: &Path, flags: &str) -> Measured {
        let (flags, seeds) = match flags.split_once("--seed ") {
            Some((flags, seed)) => (flags, vec![seed.parse().unwrap()]),
            None => (flags, SEEDS.to_vec()),
        };
        let (name, mut cases) = (instance.file_name().unwrap().display(), self.cases.borrow_mut());
        let case = format!("{name} `{}`", flags.trim());
        if cases.last().is_none_or(|last| last.0 != case) {
            cases.push((case, Default::default()));
        }
        let sides = &mut cases.last_mut().unwrap().1;
        let first = sides[0].len();
        for seed in seeds {
            for (runs, binary) in sides.iter_mut().zip([BINARY, &self.binary]) {
                runs.push(bench.launch_build(binary, "", instance, &format!("{flags} --seed {seed}")));
            }
        }
        sides[0][first].clone()
    }

    /// Prints and forgets the cases so far.
    pub fn compare(&self) {
        let headings = ["Case", "Cost", "Gap", "Time", "The baseline's cost", "Gap", "Time", "Worse by"];
        table("Beside the baseline: the median of three seeds", &headings);
        let mut all = Vec::new();
        for (case, sides) in self.cases.take() {
            let sign = if sides[0][0].summary.maximises { -1.0 } else { 1.0 };
            let medians = sides.map(|runs| {
                let cost = ranked(&runs, |run| Some(sign * run.summary.objective?))[0];
                (cost, ranked(&runs, |run| run.summary.gap)[0], ranked(&runs, |run| Some(run.wall))[0])
            });
            let [own, other] = medians
                .map(|one| format!("{} | {} | {}", cost(one.0.map(|at| sign * at)), percent(one.1), seconds(one.2)));
            let excess = medians[0].0.zip(medians[1].0).map(|(own, other)| (own - other) / other.abs());
            row(&[&case, &own, &other, &percent(excess)]);
            all.push((medians, excess));
        }
        // No gap counts as 100%. Costs are compared where both builds have one.
        let [own, other] = [0, 1].map(|side| {
            let gap = shifted_mean(all.iter().map(|one| one.0[side].1.unwrap_or(1.0).min(1.0)), GAP_SHIFT);
            let time = shifted_mean(all.iter().filter_map(|one| one.0[side].2), TIME_SHIFT);
            format!(" | {} | {}", percent(Some(gap)), seconds(Some(time)))
        });
        let excess = shifted_mean(all.iter().filter_map(|one| one.1), 1.0);
        row(&["Shifted geometric mean", &own, &other, &percent(Some(excess))]);
    }
}
