//! Instances that are legal but odd, each with an optimum worked out on paper.

use crate::support::{Sandbox, TOWNS, assert_near};

/// Solves `towns` by the baseline and the default, and draws from the folder what was written.
#[track_caller]
fn assert_optimum(sandbox: &Sandbox, optimum: f64) {
    for method in ["ef", "ph"] {
        sandbox.succeeds(&format!("solve towns --method {method} --out {method}"));
        assert_near(sandbox.objective(method), optimum);
        let notes = sandbox.summary(method)["notes"].to_string();
        assert!(!notes.contains("could not"), "{notes}");
        sandbox.succeeds(&format!("plot {method} --out figure.svg"));
    }
}

fn with_costs_times(factor: f64) -> Sandbox {
    let sandbox = Sandbox::new();
    let scale = |line: &str| match line.split_once("_cost = ") {
        Some((key, cost)) => format!("{key}_cost = {:e}\n", factor * cost.parse::<f64>().unwrap()),
        None => format!("{line}\n"),
    };
    sandbox.write("towns/instance.toml", &TOWNS[0].1.lines().map(scale).collect::<String>());
    sandbox
}

#[test]
fn one_scenario() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/scenarios.csv", "scenario,probability\nwild,1\n");
    sandbox.edit("towns/demand.csv", "mild,East,20\n", "");
    assert_optimum(&sandbox, 45.0);
}

#[test]
fn one_node() {
    let sandbox = Sandbox::new();
    sandbox.edit("towns/nodes.csv", "East,30,-89.9\n", "");
    sandbox.edit("towns/demand.csv", "East", "West");
    std::fs::remove_file(sandbox.path("towns/distances.csv")).unwrap();
    assert_optimum(&sandbox, 50.0);
}

#[test]
fn a_scenario_of_zero_probability() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/scenarios.csv", "scenario,probability\nmild,1\nwild,0\n");
    assert_optimum(&sandbox, 25.0);
}

#[test]
fn no_demand() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/demand.csv", "scenario,node,water\n");
    assert_optimum(&sandbox, 5.0);
}

#[test]
fn all_stock_destroyed() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/survival.csv", "scenario,node,survival\nmild,East,0\nmild,West,0\nwild,East,0\nwild,West,0\n");
    assert_optimum(&sandbox, 305.0);
}

#[test]
fn zero_costs() {
    assert_optimum(&with_costs_times(0.0), 0.0);
}

#[test]
fn costs_in_tiny_or_huge_units() {
    for factor in [1e-6, 1e8] {
        let sandbox = with_costs_times(factor);
        assert_optimum(&sandbox, 51.0 * factor);
        assert_near(sandbox.objective("ph") / factor, 51.0);
    }
}

#[test]
fn hostile_names_stay_text_and_read_back_exactly() {
    let sandbox = Sandbox::new();
    for file in ["nodes", "distances", "demand"] {
        sandbox.edit(&format!("towns/{file}.csv"), "West", "=1+1");
        sandbox.edit(&format!("towns/{file}.csv"), "East", "\"<b>&_%$\"\"\"");
    }
    sandbox.edit("towns/instance.toml", "\"towns\"", "\"../<b>x\"");
    sandbox.succeeds("solve towns --method ef --set instance.max_distance=5");
    let folder = "results/0001-b-x";
    let nodes: Vec<_> = sandbox.table(&format!("{folder}/plan.csv")).iter().map(|row| row["node"].clone()).collect();
    assert_eq!(nodes, ["<b>&_%$\"", "'=1+1"]);
    sandbox.succeeds(&format!("evaluate towns --plan {folder}/plan.csv --set instance.max_distance=5 --out priced"));
    assert_near(sandbox.objective("priced"), 85.0);

    for (name, content) in sandbox.contents(folder) {
        let text = String::from_utf8_lossy(&content);
        let is_markup = name.ends_with(".html") || name.ends_with(".svg");
        assert!(!(is_markup && (text.contains("<b>&_") || text.contains("<b>x"))), "{name}");
        let runs_as_formula = [",=1+1", "\n=1+1", ",\"=1+1", "\n\"=1+1"].iter().any(|cell| text.contains(cell));
        assert!(!(name.ends_with(".csv") && runs_as_formula), "{name}");
    }
}
