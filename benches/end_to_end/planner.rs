//! An agency's question of where its stock should stand. Needs `HEDGEROW_DATA`.

use crate::measure::{percent, seconds};
use crate::{Bench, data, row, table};

pub fn run(bench: &Bench) {
    let Some(data) = data() else { return println!("\nThe agency's tables need HEDGEROW_DATA.") };
    let folder = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(data.join("esups")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let mapped = folder.path().join("madagascar.toml");
    std::fs::write(&mapped, include_str!("../../examples/esups/madagascar.toml")).unwrap();
    let any = "--set model.suppliers=any --set model.lateral=false --set model.budget=40811";
    table("Stock in Madagascar, from any number of depots", &["Instance", "Cost", "Gap", "Time"]);
    for (name, instance, flags) in [
        ("madagascar-buckets", &data.join("instances/madagascar-buckets"), any),
        ("ESUPS, buckets", &mapped, "--set instance.only_commodities=Buckets"),
        ("ESUPS, 15 items", &mapped, ""),
    ] {
        let run = bench.solve(instance, flags);
        let cost = run.summary.objective.map_or("–".into(), |cost| format!("{cost:.2}"));
        row(&[name, &cost, &percent(run.summary.gap), &seconds(Some(run.wall))]);
    }
}
