//! HiGHS as it comes, on the exported extensive form. `HEDGEROW_PEER` must name a Python that has highspy.

use std::path::Path;
use std::process::Command;

use crate::Bench;
use crate::measure::BINARY;
use crate::relief::SEEDS;

/// Seconds, cost and gap, whenever they changed.
pub type Course = Vec<(f64, Option<f64>, Option<f64>)>;

/// One course for each seed, or none without that Python.
pub fn over_seeds(bench: &Bench, instance: &Path, limit: u32) -> Vec<Course> {
    let Some(python) = std::env::var_os("HEDGEROW_PEER") else { return Vec::new() };
    let model = bench.scratch.path().join("extensive.mps");
    drop(std::fs::remove_file(&model));
    let mut export = Command::new(BINARY);
    export.arg("export").arg(instance).args(["--format", "mps", "--out"]).arg(&model);
    assert!(export.output().unwrap().status.success(), "{} cannot be exported", instance.display());

    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/python/plain_highs.py");
    let solve = |seed: u64| {
        let output =
            Command::new(&python).arg(&script).arg(&model).arg(limit.to_string()).arg(seed.to_string()).output();
        let output = output.unwrap();
        // A baseline that fails must not look like one that finds nothing.
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    };
    SEEDS.map(solve).into()
}
