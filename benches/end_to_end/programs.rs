//! Public problems against their published optima. Needs `HEDGEROW_DATA`.

use std::collections::HashMap;

use crate::measure::{percent, seconds};
use crate::{Bench, data, row, table};

pub fn run(bench: &Bench) {
    let Some(data) = data() else { return println!("\nThe public problems need HEDGEROW_DATA.") };
    let index = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(data.join("smps/INDEX.tsv"));
    let headings = ["Problem", "Scenarios", "Within 0.1%", "Off the optimum", "Gap", "Time"];
    table("Public problems: `ph` for 60 s, or 300 s above 500 scenarios", &headings);
    for problem in index.unwrap().deserialize::<HashMap<String, String>>().map(Result::unwrap) {
        let (name, note) = (&problem["name"], &problem["note"]);
        let optimum = problem["optimum"]
            .parse::<f64>()
            .ok()
            .filter(|_| !note.contains("sample it") && !note.contains("relaxation"));
        let Some((optimum, instance)) = optimum.zip(bench.instance(name)) else { continue };
        let limit = if problem["scenarios"].parse::<u32>().unwrap() > 500 { 300 } else { 60 };
        let run = bench.solve(&instance, &format!("--time-limit {limit}"));
        let excess = |value: f64| (value - optimum) / optimum.abs() * if run.summary.maximises { -1.0 } else { 1.0 };
        let rounding = if problem["integer"] == "yes" { 1e-4 } else { 1e-6 };
        assert!(
            run.summary.bound.is_some_and(|bound| excess(bound) <= rounding),
            "{name}: the bound is missing or past the optimum"
        );
        let near = run.time_until(|moment| moment.objective.is_some_and(|objective| excess(objective) <= 1e-3));
        let off =
            run.summary.objective.map_or("–".into(), |objective| format!("{:.4}%", 100.0 * excess(objective).abs()));
        row(&[name, &problem["scenarios"], &seconds(near), &off, &percent(run.summary.gap), &seconds(Some(run.wall))]);
    }
}
