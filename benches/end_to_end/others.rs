//! Other people's models, beside the extensive form. Needs `HEDGEROW_DATA`.

use std::path::PathBuf;
use std::process::Command;

use crate::measure::{BINARY, megabytes, percent, seconds};
use crate::{Bench, data, row, table};

/// Each problem with its time limit.
const PROBLEMS: [(&str, u32); 11] = [
    ("uc3", 60),
    ("uc10", 120),
    ("netdes-30-10-L-01", 30),
    ("netdes-30-10-H-02", 60),
    ("netdes-30-30-L-01", 60),
    ("netdes-50-10-L-01", 60),
    ("netdes-50-30-H-01", 300),
    ("gulf15 as SMPS", 30),
    ("rawls30 as SMPS", 45),
    ("dcap243_500", 60),
    ("sslp_10_50_2000", 60),
];

pub fn run(bench: &Bench) {
    let headings = ["Problem", "Limit", "First plan", "`ph`", "Gap", "Time", "Memory", "`ef`", "Gap", "Time"];
    table("Other people's models", &headings);
    for (name, limit, instance) in problems(bench) {
        let [ph, ef] =
            ["ph", "ef"].map(|method| bench.solve(&instance, &format!("--method {method} --time-limit {limit}")));
        let first_plan = seconds(ph.time_to_cost(f64::INFINITY));
        let [own, whole] = [&ph, &ef].map(|run| {
            format!("{} | {} | {}", cost(run.summary.objective), percent(run.summary.gap), seconds(Some(run.wall)))
        });
        row(&[name, &format!("{limit} s"), &first_plan, &own, &megabytes(ph.megabytes()), &whole]);
    }
}

pub fn ablation(bench: &Bench) {
    table("Other people's models without hedging", &["Problem", "Limit", "Cost", "Gap"]);
    for (name, limit, instance) in problems(bench) {
        let run = bench.solve(&instance, &format!("--set search.without=['hedging'] --time-limit {limit}"));
        row(&[name, &format!("{limit} s"), &cost(run.summary.objective), &percent(run.summary.gap)]);
    }
}

fn problems(bench: &Bench) -> impl Iterator<Item = (&'static str, u32, PathBuf)> {
    let wanted = PROBLEMS.into_iter().filter(|problem| bench.wants(problem.0));
    wanted.filter_map(|(name, limit)| Some((name, limit, prepared(bench, name)?)))
}

/// Exports or unpacks the problem, where that is needed.
pub fn prepared(bench: &Bench, name: &str) -> Option<PathBuf> {
    let (path, data) = (bench.scratch.path().join(name), data()?);
    let archive = ["programs", "families"]
        .map(|kind| data.join(format!("{kind}/{name}.tar.xz")))
        .into_iter()
        .find(|path| path.exists());
    let mut command;
    if let Some(relief) = name.strip_suffix(" as SMPS") {
        command = Command::new(BINARY);
        command.arg("export").arg(crate::stored(relief)?).args(["--format", "smps", "--out"]).arg(&path);
    } else if let Some(archive) = archive {
        command = Command::new("tar");
        command.arg("xf").arg(archive).arg("-C").arg(bench.scratch.path());
    } else {
        return crate::stored(name);
    }
    assert!(path.exists() || command.output().unwrap().status.success(), "{name}");
    Some(path)
}

pub fn cost(objective: Option<f64>) -> String {
    let digits = |size: f64| if size < 1.0 { 4 } else { 2 * usize::from(size < 1e5) };
    objective.map_or("no plan".into(), |cost| format!("{cost:.*}", digits(cost.abs())))
}
