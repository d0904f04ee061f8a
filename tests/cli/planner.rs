//! From a workbook or an agency's own tables to a decision.

use serde_json::Value;

use crate::support::*;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// East owns 40 litres, which cost 0.05 each to move.
fn with_stock() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("towns/stock.csv", "node,water\nEast,40\n");
    sandbox.edit("towns/instance.toml", "shortage_cost = 10\n", "shortage_cost = 10\nmove_transport_cost = 0.002\n");
    sandbox.edit("towns/instance.toml", "max_distance", "currency = \"EUR\"\ndelivery_limits = [5]\nmax_distance");
    sandbox
}

#[test]
fn owned_stock_is_moved_where_that_pays_and_compared_with_today() {
    let sandbox = with_stock();
    let said = sandbox.succeeds("solve towns --out a").out;
    // Today: 5 for the shed, half of 10 to hold and half of 4 to carry. In West, carrying is half of 2, and the move 0.8.
    let summary = sandbox.summary("a");
    assert_near(number(&summary["today"]["expected_cost"]), 12.0);
    assert_near(sandbox.objective("a"), 11.8);
    assert_near(number(&summary["delivery"]["all"]["mean"]), 10.0 / 3.0);
    assert_near(number(&summary["delivery"]["all"]["within"][0]), 2.0 / 3.0);
    assert_near(number(&summary["today"]["delivery"]["commodities"]["water"]["mean"]), 20.0 / 3.0);
    let moves = sandbox.table("a/tables/moves.csv");
    assert_eq!((moves.len(), &*moves[0]["To"]), (1, "West"));
    assert_near(moves[0]["Cost (EUR)"].parse().unwrap(), 0.8);
    for part in [
        "Open a warehouse at West. Empty the warehouse at East. Buy nothing.",
        "Approve 5.8 EUR",
        "comes to 11.8 EUR, against 12 EUR today",
    ] {
        assert!(said.contains(part) && sandbox.read("a/report.html").contains(part), "{said}");
    }
    sandbox.succeeds("plot a --out a.svg");

    sandbox.succeeds("solve towns --set model.move_stock=false --out b");
    assert_near(sandbox.objective("b"), 12.0);
    sandbox.refuses("solve towns --set model.buy=false --out b --resume", &["other model"]);
    sandbox.refuses("evaluate towns --plan a/plan.csv --set model.move_stock=false", &["must stay in place"]);
    sandbox.succeeds("export towns --format mps --out towns.mps");
    assert!(sandbox.read("towns.mps").contains("move(East,West,water)"));
}

#[test]
fn the_rounded_plan_is_the_one_evaluated() {
    let sandbox = Sandbox::new();
    sandbox.edit("towns/demand.csv", "West,40", "West,40.4");
    sandbox.succeeds("solve towns --set instance.commodity.water.whole=true --out a");
    assert_eq!(sandbox.table("a/plan.csv")[0]["water"], "40");
    // As the plain instance, and half of 0.4 short at 10.
    assert_near(sandbox.objective("a"), 53.0);
    let summary = sandbox.summary("a");
    assert!(number(&summary["bound"]) <= 51.5 + 1e-6 && summary["status"] == "converged", "{summary}");
}

#[test]
fn an_instances_own_rules_hold_until_a_setting_changes_them() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/instance.toml", &(sandbox.read("towns/instance.toml") + "\n[model]\nclosed = [\"West\"]\n"));
    sandbox.succeeds("solve towns --out a");
    assert_near(sandbox.objective("a"), 52.0);
    sandbox.succeeds("solve towns --set model.closed=[] --out b");
    assert_near(sandbox.objective("b"), 51.0);
    sandbox.write("e.toml", "instances = [\"towns\"]\n");
    sandbox.succeeds("run e.toml --out e");
    assert_near(sandbox.table("e/results.csv")[0]["objective"].parse().unwrap(), 52.0);
    sandbox.edit("towns/instance.toml", "closed", "closd");
    let line = 1 + sandbox.read("towns/instance.toml").lines().position(|line| line.starts_with("closd")).unwrap();
    sandbox.refuses("check towns", &[&format!("instance.toml:{line}:"), "model.closed"]);
}

#[test]
fn a_depot_without_a_capacity_holds_any_plan() {
    let sandbox = Sandbox::new();
    sandbox.edit("towns/instance.toml", "capacity = 100\n", "");
    sandbox.write("plan.csv", "node,water\nWest,1000\n");
    sandbox.succeeds("evaluate towns --plan plan.csv --out a");
    assert_near(sandbox.objective("a"), 5.0 + 1000.0 + 1.0 + 0.5 * 970.0);
}

#[test]
fn the_example_workbook_leads_to_a_result_that_is_a_plan_and_an_instance() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("init study");
    sandbox.refuses("check study/template.xlsx", &["template.xlsx[instance]", "distance_unit"]);
    assert_eq!(sandbox.succeeds("solve study/example.xlsx --threads 1 --quiet --out a").err, "");
    sandbox.succeeds("evaluate a/result.xlsx --plan a/result.xlsx --out b");
    assert_near(sandbox.objective("b"), sandbox.objective("a"));
    assert_eq!(sandbox.summary("a")["problem_hash"], sandbox.summary("b")["problem_hash"]);
    sandbox.refuses("export vendor --format xlsx --out v.xlsx", &["only a relief instance"]);
}

/// The hash is of all the data as solved, and of the rules.
fn assert_is_gulf15(sandbox: &Sandbox, instance: &str) {
    sandbox.link("instances/plans/gulf15-published-p1.csv", &format!("{}.csv", instance.replace('/', "-")));
    let plan = format!("--plan {}.csv --threads 1 --force", instance.replace('/', "-"));
    sandbox.succeeds(&format!("evaluate gulf15 {plan} --out folder"));
    sandbox.succeeds(&format!("evaluate {instance} {plan} --out book"));
    assert_eq!(sandbox.summary("book")["problem_hash"], sandbox.summary("folder")["problem_hash"], "{instance}");
    assert_eq!(sandbox.objective("book"), sandbox.objective("folder"));
}

#[test]
fn gulf15_as_a_workbook_is_the_same_problem() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("export gulf15 --format xlsx --out gulf15.xlsx");
    assert_is_gulf15(&sandbox, "gulf15.xlsx");
    // Both were exported so, and then saved by LibreOffice.
    for name in ["gulf15-1.xlsx", "gulf15-1.ods"] {
        sandbox.link(&format!("tests/samples/workbook-1/{name}"), name);
        assert_is_gulf15(&sandbox, name);
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn buckets_from_any_depot_reach_the_linear_optimum() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data(), sandbox.path("data")).unwrap();
    let problem = "data/instances/madagascar-buckets --set model.suppliers=any --set model.lateral=false --set model.budget=40811";
    sandbox.succeeds(&format!("solve {problem} --out a"));
    assert_eq!(sandbox.summary("a")["status"], "optimal");
    sandbox.succeeds(&format!("evaluate {problem} --plan data/plans/madagascar-buckets-today.csv --out b"));
    assert_eq!(["a", "b"].map(|run| format!("{:.2}", sandbox.objective(run))), ["3052922.45", "3107309.57"]);
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn the_tables_of_esups_as_they_are_give_the_hours_of_the_linear_program() {
    let sandbox = Sandbox::new();
    for table in std::fs::read_dir(data().join("esups")).unwrap().map(Result::unwrap) {
        std::fs::copy(table.path(), sandbox.path(table.file_name().to_str().unwrap())).unwrap();
    }
    std::fs::copy(in_project("examples/esups/madagascar.toml"), sandbox.path("madagascar.toml")).unwrap();
    for (only, items) in [("--set instance.only_commodities=Buckets", 1), ("", 15)] {
        sandbox.succeeds(&format!("solve madagascar.toml {only} --out a --force"));
        let summary = sandbox.summary("a");
        let hours =
            [&summary, &summary["today"]].map(|plan| number(&plan["delivery"]["commodities"]["Buckets"]["mean"]));
        assert_eq!(hours.map(|hours| format!("{hours:.2}")), ["6.36", "9.24"]);
        assert_eq!((sandbox.table("a/tables/delivery.csv").len(), &summary["status"]), (items, &"optimal".into()));
    }
}
