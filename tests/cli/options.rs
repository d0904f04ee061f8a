//! Road damage, space at each site, fairness, stock that cannot move, and rules that conflict.

use crate::support::*;

fn with_workbook(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.link(&format!("tests/relief_options/{name}.xlsx"), "input.xlsx");
    sandbox
}

#[test]
fn each_workbook_has_its_known_optimum() {
    for (name, optimum) in
        [("road-cut-in-one-scenario", 55461.0), ("site-capacity", 55461.0), ("move-unreachable", 54589.0)]
    {
        let sandbox = with_workbook(name);
        for method in ["ph", "ef"] {
            sandbox.succeeds(&format!("solve input.xlsx --method {method} --gap 1e-7 --out {method}"));
            assert_near(sandbox.objective(method), optimum);
            assert_near(sandbox.summary(method)["bound"].as_f64().unwrap(), optimum);
        }
    }
}

#[test]
fn rules_that_conflict_are_named_with_what_mends_them() {
    let sandbox = with_workbook("infeasible-why");
    let said = sandbox.exits(1, "solve input.xlsx --out a").out.split_whitespace().collect::<Vec<_>>().join(" ");
    for words in ["the budget is 500", "every place needs an open warehouse", "model.budget to 1000 (the least"] {
        assert!(said.contains(words), "{said}");
    }
    sandbox.exits(1, "solve input.xlsx --method ph-textbook --set ph.max_iterations=5 --out textbook");
    assert_eq!(sandbox.summary("textbook")["status"], "infeasible");
    sandbox.succeeds("solve input.xlsx --set model.budget=1000 --out b");

    sandbox.write("towns/stock.csv", "node,water\nEast,150\n");
    sandbox.exits(1, "solve towns --set model.move_stock=false --set model.budget=1000 --out c");
    let note = sandbox.summary("c")["notes"][0].to_string();
    assert!(note.contains("at East is less than") && note.contains("model.move_stock to true"), "{note}");
    assert!(!note.contains("budget"), "{note}");
}

#[test]
fn a_place_that_is_cut_off_goes_short_or_keeps_its_own_stock() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/delays.csv", "scenario,node,factor\nmild,East,unreachable\n");
    sandbox.succeeds("solve towns --out a");
    // The stock now stands in East, and is carried west in the other scenario.
    assert_near(sandbox.objective("a"), 5.0 + 40.0 + 0.5 * 10.0 + 0.5 * 4.0);
    sandbox.write("plan.csv", "node,water\nWest,40\n");
    sandbox.succeeds("evaluate towns --plan plan.csv --out b");
    assert_near(sandbox.objective("b"), 5.0 + 40.0 + 0.5 * (200.0 + 20.0));
}

#[test]
fn fairness_spreads_scarce_stock() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/demand.csv", "scenario,node,water\nwild,East,40\nwild,West,40\n");
    let served = |flags: &str| {
        sandbox.succeeds(&format!("solve towns --set model.budget=45 {flags} --out a --force"));
        sandbox
            .table("a/shipments.csv")
            .iter()
            .map(|row| row["quantity"].parse::<f64>().unwrap().round())
            .collect::<Vec<_>>()
    };
    assert_eq!(served(""), [40.0]);
    assert_eq!(served("--set model.fair_share=0.5 --set model.fair_weight=2"), [20.0, 20.0]);
    assert_near(sandbox.objective("a"), 45.0 + 0.5 * 20.0 + 0.5 * (2.0 + 400.0));
    sandbox.refuses("solve towns --set model.budget=45 --out a --resume", &["other model"]);
    sandbox.refuses("solve towns --set model.fair_weight=0.5", &["model.fair_weight"]);
}

#[test]
fn every_export_and_the_result_hold_the_options() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/nodes.csv", "node,lat,lon,capacity\nEast,30,-89.9,8\nWest,30,-90,12\n");
    sandbox.write("towns/distances.csv", "from,to,distance,scenario\nEast,West,10,\nEast,West,30,wild\n");
    sandbox.write("towns/delays.csv", "scenario,node,factor\nmild,East,unreachable\nwild,West,2\n");
    let towns = "towns --set model.fair_share=0.6 --set model.fair_weight=3";
    // Both sites are full. East lacks 12, of which 4 are of its first share. West borrows 8, and lacks 20 and 4.
    let optimum = 10.0 + 20.0 + 0.5 * (120.0 + 80.0 + 6.0) + 0.5 * (8.0 * 0.7 + 200.0 + 80.0);
    for (format, out) in [("smps", "smps"), ("xlsx", "book.xlsx"), ("mps", "whole.mps")] {
        sandbox.succeeds(&format!("export {towns} --format {format} --out {out}"));
    }
    assert!(sandbox.read("whole.mps").contains("short_of_share(West,water)"));
    for (instance, out) in [(towns, "a"), ("smps", "b"), ("book.xlsx", "c"), ("a/result.xlsx", "d")] {
        sandbox.succeeds(&format!("solve {instance} --out {out}"));
        assert_near(sandbox.objective(out), optimum);
    }
    assert_eq!(sandbox.summary("a")["problem_hash"], sandbox.summary("c")["problem_hash"]);
    sandbox.succeeds("plot a --out a.svg");
    sandbox.succeeds(&format!("analyze {towns} --out e"));
}
