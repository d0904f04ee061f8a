//! Public problems against their published sizes and optima.

use std::collections::HashMap;
use std::path::PathBuf;

use super::*;

fn data() -> PathBuf {
    std::env::var_os("HEDGEROW_DATA").expect("HEDGEROW_DATA names the data folder").into()
}

fn index() -> Vec<HashMap<String, String>> {
    let reader = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(data().join("smps/INDEX.tsv"));
    let rows: Vec<_> = reader.unwrap().deserialize().map(Result::unwrap).collect();
    assert!(rows.len() > 30);
    rows
}

fn source(row: &HashMap<String, String>) -> Source {
    Source::open(&data().join("smps").join(&row["name"])).unwrap()
}

#[track_caller]
fn assert_within(name: &str, found: f64, published: f64, tolerance: f64) {
    assert!((found / published - 1.0).abs() <= tolerance, "{name}: {found}, published {published}");
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn every_problem_reads_with_its_stages_and_scenarios() {
    for row in index() {
        let (source, name) = (source(&row), &row["name"]);
        let problem = if row["note"].starts_with("sample it") {
            assert_refused(source.problem(None, 0), &format!("has {} scenarios", row["scenarios"].replace("e+", "e")));
            source.problem(Some(10), 0).unwrap()
        } else {
            let whole = source.problem(None, 0).unwrap();
            assert_eq!(whole.tree().scenarios.len().to_string(), row["scenarios"], "{name}");
            whole
        };
        assert_eq!(problem.tree().stages().to_string(), row["stages"], "{name}");
        assert_eq!(problem.scenario(0).has_integers(), row["integer"] == "yes", "{name}");
    }
}

/// The problems with a published optimum that HiGHS finishes in seconds, each with its tolerance.
fn solvable() -> Vec<(String, Arc<dyn Problem>, f64, f64)> {
    let slow = |name: &str| ["sslp_1", "sslp_5_25_50", "dcap", "sizes10"].iter().any(|start| name.starts_with(start));
    let mut problems = Vec::new();
    for row in index().iter().filter(|row| !slow(&row["name"]) && !row["note"].starts_with("sample it")) {
        // The figure for app0110 is that of a relaxation.
        if let (Ok(published), false) = (row["optimum"].parse(), row["name"] == "app0110") {
            let tolerance = if row["integer"] == "yes" { 1e-4 } else { 1e-5 };
            problems.push((row["name"].clone(), source(row).problem(None, 0).unwrap(), published, tolerance));
        }
    }
    for (name, published) in [("lots2", 716.075), ("lots3", -1598.98333)] {
        let whole = data().join("pyomo").join(name);
        for left_out in [".lp", ".mps"] {
            let names = whole.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
            let kept = names.filter(|file| !file.ends_with(left_out));
            let files = folder(kept.map(|file| (file.clone(), std::fs::read(whole.join(file)).unwrap())));
            let problem = Source::open(files.path()).unwrap().problem(None, 0).unwrap();
            problems.push((format!("{name} without {left_out}"), problem, published, 1e-4));
        }
    }
    assert!(problems.len() > 25);
    problems
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn the_extensive_form_reaches_the_published_optima() {
    for (name, problem, published, tolerance) in solvable() {
        assert_within(&name, optimum(problem), published, tolerance);
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn the_decompositions_bracket_the_published_optima() {
    for (name, problem, published, tolerance) in solvable().into_iter().filter(|own| own.1.tree().scenarios.len() < 100)
    {
        for method in ["method=ph", "method=lshaped", "method=ph-textbook"] {
            let outcome = solve::tests::solved(&problem, &[method, "gap=1e-4", "ph.max_iterations=3"]);
            assert_ne!(outcome.status, Status::Failed, "{name}, {method}: {:?}", outcome.message);
            let excess =
                |value: f64| (value - published) / published.abs() * if problem.maximises() { -1.0 } else { 1.0 };
            assert!(excess(outcome.bound.unwrap()) <= tolerance, "{name}, {method}: {:?}", outcome.bound);
            assert!(outcome.objective.is_none_or(|objective| excess(objective) >= -tolerance), "{name}, {method}");
        }
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn plain_hedging_converges_without_polish() {
    let named = |name: &str| ["lands", "lands_3stage_indep", "KandW3R", "pltexpA3_6"].contains(&name);
    let problems: Vec<_> = solvable().into_iter().filter(|own| named(&own.0)).collect();
    assert_eq!(problems.len(), 4);
    for (name, problem, published, _) in problems {
        let outcome = solve::tests::solved(&problem, &["method=ph-textbook", "search.polish=false", "gap=1e-4"]);
        assert_within(&name, outcome.objective.unwrap(), published, 1e-3);
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn exports_reach_the_published_optima() {
    for (name, problem, published, tolerance) in solvable().into_iter().filter(|own| own.1.tree().scenarios.len() < 100)
    {
        assert_within(&name, optimum_of_mps(&*through_smps(&*problem)), published, tolerance);
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn samples_come_near_the_published_estimates() {
    for (name, published) in [("lands3", 225.62), ("gbd", 1655.63)] {
        let sample = Source::open(&data().join("smps").join(name)).unwrap().problem(Some(2_000), 0).unwrap();
        assert_within(name, optimum(sample), published, 0.03);
    }
}
