//! A small instance in format 1 that uses every file, and the tests that start from it.

mod audit;
mod damage;
mod fuzz;
mod generate;
mod planner;
mod read;
mod sheets;

use tempfile::TempDir;

use super::*;
use crate::error::{Diagnostic, Result};
use crate::settings::Settings;

const MANIFEST: &str = r#"format = 1
name = "line"
distance_unit = "km"
max_distance = 100

[[commodity]]
name = "water"
volume = 2
purchase_cost = 10
transport_cost = 0.1
transshipment_cost = 1
holding_cost = 2
shortage_cost = 100

[[commodity]]
name = "food"
volume = 1
purchase_cost = 20
transport_cost = 0.2
transshipment_cost = 3
holding_cost = 5
shortage_cost = 300

[[size]]
name = "small"
capacity = 50
fixed_cost = 100

[[size]]
name = "large"
capacity = 200
fixed_cost = 250
"#;

/// Five towns on a road, at kilometres 0, 30, 50, 90 and 170.
const SAMPLE: [(&str, &str); 8] = [
    ("instance.toml", MANIFEST),
    ("nodes.csv", "node,candidate\nAsh,true\nBirch,true\nCedar,false\nDale,true\nElm,true\n"),
    (
        "distances.csv",
        ",Ash,Birch,Cedar,Dale,Elm\nAsh,0,30,50,90,170\nBirch,,0,20,60,140\nCedar,,,0,40,120\nDale,,,,0,80\n",
    ),
    ("scenarios.csv", "scenario,probability\nmild,0.602\nwild,0.4\n"),
    ("demand.csv", "scenario,node,water,food\nmild,Cedar,10,5\nwild,Birch,8,0\nwild,Cedar,40,10\n"),
    ("survival.csv", "scenario,node,water,food\nwild,Birch,0.5,1\n"),
    ("site_costs.csv", "node,size,fixed_cost\nDale,small,120\n"),
    ("scenario_costs.csv", "scenario,commodity,shortage_cost\nwild,water,150\n"),
];

fn folder<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> TempDir {
    let dir = TempDir::new().unwrap();
    files.into_iter().for_each(|(name, text)| std::fs::write(dir.path().join(name), text).unwrap());
    dir
}

/// Reads the sample with some files replaced or added, under settings in TOML.
fn read_sample(changes: &[(&str, &str)], settings: &str) -> Result<(Instance, Vec<Diagnostic>)> {
    let dir = folder(SAMPLE.iter().chain(changes).copied());
    read_instance(dir.path(), &toml::from_str(settings).unwrap())
}

fn sample(settings: &str) -> Instance {
    read_sample(&[], settings).unwrap().0
}

fn written_and_read(instance: &Instance) -> Instance {
    let files = instance_files(instance);
    let dir = folder(files.iter().map(|(name, text)| (name.as_str(), text.as_str())));
    read_instance(dir.path(), &Settings::default()).unwrap().0
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-9 * expected.abs(), "{value} is not {expected}");
}
