//! Instances that are legal but odd, each with an optimum worked out on paper.

use crate::support::{Desk, TOWNS, assert_near};

/// Solves `towns` by the baseline and the default, and draws from the folder what was written.
#[track_caller]
fn assert_optimum(desk: &Desk, optimum: f64) {
    for method in ["ef", "ph"] {
        desk.succeeds(&format!("solve towns --method {method} --out {method}"));
        assert_near(desk.objective(method), optimum);
        let notes = desk.summary(method)["notes"].to_string();
        assert!(!notes.contains("could not"), "{notes}");
        desk.succeeds(&format!("plot {method} --out figure.svg"));
    }
}

fn with_costs_times(factor: f64) -> Desk {
    let desk = Desk::new();
    let scale = |line: &str| match line.split_once("_cost = ") {
        Some((key, cost)) => format!("{key}_cost = {:e}\n", factor * cost.parse::<f64>().unwrap()),
        None => format!("{line}\n"),
    };
    desk.write("towns/instance.toml", &TOWNS[0].1.lines().map(scale).collect::<String>());
    desk
}

#[test]
fn one_scenario() {
    let desk = Desk::new();
    desk.write("towns/scenarios.csv", "scenario,probability\nwild,1\n");
    desk.edit("towns/demand.csv", "mild,East,20\n", "");
    assert_optimum(&desk, 45.0);
}

#[test]
fn one_node() {
    let desk = Desk::new();
    desk.edit("towns/nodes.csv", "East,30,-89.9\n", "");
    desk.edit("towns/demand.csv", "East", "West");
    std::fs::remove_file(desk.path("towns/distances.csv")).unwrap();
    assert_optimum(&desk, 50.0);
}

#[test]
fn a_scenario_of_zero_probability() {
    let desk = Desk::new();
    desk.write("towns/scenarios.csv", "scenario,probability\nmild,1\nwild,0\n");
    assert_optimum(&desk, 25.0);
}

#[test]
fn no_demand() {
    let desk = Desk::new();
    desk.write("towns/demand.csv", "scenario,node,water\n");
    assert_optimum(&desk, 5.0);
}

#[test]
fn all_stock_destroyed() {
    let desk = Desk::new();
    desk.write("towns/survival.csv", "scenario,node,survival\nmild,East,0\nmild,West,0\nwild,East,0\nwild,West,0\n");
    assert_optimum(&desk, 305.0);
}

#[test]
fn zero_costs() {
    assert_optimum(&with_costs_times(0.0), 0.0);
}

#[test]
fn costs_in_tiny_or_huge_units() {
    for factor in [1e-6, 1e8] {
        let desk = with_costs_times(factor);
        assert_optimum(&desk, 51.0 * factor);
        assert_near(desk.objective("ph") / factor, 51.0);
    }
}

#[test]
fn hostile_names_stay_text_and_read_back_exactly() {
    let desk = Desk::new();
    for file in ["nodes", "distances", "demand"] {
        desk.edit(&format!("towns/{file}.csv"), "West", "=1+1");
        desk.edit(&format!("towns/{file}.csv"), "East", "\"<b>&_%$\"\"\"");
    }
    desk.edit("towns/instance.toml", "\"towns\"", "\"../<b>x\"");
    desk.succeeds("solve towns --method ef --set instance.max_distance=5");
    let folder = "results/0001-b-x";
    let nodes: Vec<_> = desk.table(&format!("{folder}/plan.csv")).iter().map(|row| row["node"].clone()).collect();
    assert_eq!(nodes, ["<b>&_%$\"", "'=1+1"]);
    desk.succeeds(&format!("evaluate towns --plan {folder}/plan.csv --set instance.max_distance=5 --out priced"));
    assert_near(desk.objective("priced"), 85.0);

    for (name, content) in desk.contents(folder) {
        let text = String::from_utf8_lossy(&content);
        let is_markup = name.ends_with(".html") || name.ends_with(".svg");
        assert!(!(is_markup && (text.contains("<b>&_") || text.contains("<b>x"))), "{name}");
        let runs_as_formula = [",=1+1", "\n=1+1", ",\"=1+1", "\n\"=1+1"].iter().any(|cell| text.contains(cell));
        assert!(!(name.ends_with(".csv") && runs_as_formula), "{name}");
    }
}
