//! From a workbook or an agency's own tables to a decision.

use serde_json::Value;

use crate::support::*;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// East owns 40 litres, which cost 0.05 each to move.
fn with_stock() -> Desk {
    let desk = Desk::new();
    desk.write("towns/stock.csv", "node,water\nEast,40\n");
    desk.edit("towns/instance.toml", "shortage_cost = 10\n", "shortage_cost = 10\nmove_transport_cost = 0.002\n");
    desk.edit("towns/instance.toml", "max_distance", "currency = \"EUR\"\ndelivery_limits = [5]\nmax_distance");
    desk
}

#[test]
fn owned_stock_is_moved_where_that_pays_and_compared_with_today() {
    let desk = with_stock();
    let said = desk.succeeds("solve towns --out a").out;
    // Today: 5 for the shed, half of 10 to hold and half of 4 to carry. In West, carrying is half of 2, and the move 0.8.
    let summary = desk.summary("a");
    assert_near(number(&summary["today"]["expected_cost"]), 12.0);
    assert_near(desk.objective("a"), 11.8);
    assert_near(number(&summary["delivery"]["all"]["mean"]), 10.0 / 3.0);
    assert_near(number(&summary["delivery"]["all"]["within"][0]), 2.0 / 3.0);
    assert_near(number(&summary["today"]["delivery"]["commodities"]["water"]["mean"]), 20.0 / 3.0);
    let moves = desk.table("a/tables/moves.csv");
    assert_eq!((moves.len(), &*moves[0]["To"]), (1, "West"));
    assert_near(moves[0]["Cost (EUR)"].parse().unwrap(), 0.8);
    for part in ["Open 1 warehouse: West. Empty 1 warehouse: East. Buy nothing.", "0.2 EUR (1.7%) less than today"] {
        assert!(said.contains(part) && desk.read("a/report.html").contains(part), "{said}");
    }
    desk.succeeds("plot a --out a.svg");

    desk.succeeds("solve towns --set model.move_stock=false --out b");
    assert_near(desk.objective("b"), 12.0);
    desk.refuses("solve towns --set model.buy=false --out b --resume", &["other model"]);
    desk.refuses("evaluate towns --plan a/plan.csv --set model.move_stock=false", &["must stay in place"]);
    desk.succeeds("export towns --format mps --out towns.mps");
    assert!(desk.read("towns.mps").contains("move(East,West,water)"));
}

#[test]
fn the_rounded_plan_is_the_one_evaluated() {
    let desk = Desk::new();
    desk.edit("towns/demand.csv", "West,40", "West,40.4");
    desk.succeeds("solve towns --set instance.commodity.water.whole=true --out a");
    assert_eq!(desk.table("a/plan.csv")[0]["water"], "40");
    // As the plain instance, and half of 0.4 short at 10.
    assert_near(desk.objective("a"), 53.0);
    let summary = desk.summary("a");
    assert!(number(&summary["bound"]) <= 51.5 + 1e-6 && summary["status"] == "converged", "{summary}");
}

#[test]
fn an_instances_own_rules_hold_until_a_setting_changes_them() {
    let desk = Desk::new();
    desk.write("towns/instance.toml", &(desk.read("towns/instance.toml") + "\n[model]\nclosed = [\"West\"]\n"));
    desk.succeeds("solve towns --out a");
    assert_near(desk.objective("a"), 52.0);
    desk.succeeds("solve towns --set model.closed=[] --out b");
    assert_near(desk.objective("b"), 51.0);
    desk.write("e.toml", "instances = [\"towns\"]\n");
    desk.succeeds("run e.toml --out e");
    assert_near(desk.table("e/results.csv")[0]["objective"].parse().unwrap(), 52.0);
    desk.edit("towns/instance.toml", "closed", "closd");
    let line = 1 + desk.read("towns/instance.toml").lines().position(|line| line.starts_with("closd")).unwrap();
    desk.refuses("check towns", &[&format!("instance.toml:{line}:"), "model.closed"]);
}

#[test]
fn a_depot_without_a_capacity_holds_any_plan() {
    let desk = Desk::new();
    desk.edit("towns/instance.toml", "capacity = 100\n", "");
    desk.write("plan.csv", "node,water\nWest,1000\n");
    desk.succeeds("evaluate towns --plan plan.csv --out a");
    assert_near(desk.objective("a"), 5.0 + 1000.0 + 1.0 + 0.5 * 970.0);
}

#[test]
fn the_example_workbook_leads_to_a_result_that_is_a_plan_and_an_instance() {
    let desk = Desk::new();
    desk.succeeds("init study");
    desk.refuses("check study/template.xlsx", &["template.xlsx[instance]", "distance_unit"]);
    assert_eq!(desk.succeeds("solve study/example.xlsx --threads 1 --quiet --out a").err, "");
    desk.succeeds("evaluate a/result.xlsx --plan a/result.xlsx --out b");
    assert_near(desk.objective("b"), desk.objective("a"));
    assert_eq!(desk.summary("a")["problem_hash"], desk.summary("b")["problem_hash"]);
    desk.refuses("export vendor --format xlsx --out v.xlsx", &["only a relief instance"]);
}

/// The hash is of all the data as solved, and of the rules.
fn assert_is_gulf15(desk: &Desk, instance: &str) {
    desk.link("instances/plans/gulf15-published-p1.csv", &format!("{}.csv", instance.replace('/', "-")));
    let plan = format!("--plan {}.csv --threads 1 --force", instance.replace('/', "-"));
    desk.succeeds(&format!("evaluate gulf15 {plan} --out folder"));
    desk.succeeds(&format!("evaluate {instance} {plan} --out book"));
    assert_eq!(desk.summary("book")["problem_hash"], desk.summary("folder")["problem_hash"], "{instance}");
    assert_eq!(desk.objective("book"), desk.objective("folder"));
}

#[test]
fn gulf15_as_a_workbook_is_the_same_problem() {
    let desk = Desk::new();
    desk.succeeds("export gulf15 --format xlsx --out gulf15.xlsx");
    assert_is_gulf15(&desk, "gulf15.xlsx");
    // Both were exported so, and then saved by LibreOffice.
    for name in ["gulf15-1.xlsx", "gulf15-1.ods"] {
        desk.link(&format!("tests/samples/workbook-1/{name}"), name);
        assert_is_gulf15(&desk, name);
    }
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn buckets_from_any_depot_reach_the_linear_optimum() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(data(), desk.path("data")).unwrap();
    let problem = "data/instances/madagascar-buckets --set model.suppliers=any --set model.lateral=false --set model.budget=40811";
    desk.succeeds(&format!("solve {problem} --out a"));
    assert_eq!(desk.summary("a")["status"], "optimal");
    desk.succeeds(&format!("evaluate {problem} --plan data/plans/madagascar-buckets-today.csv --out b"));
    assert_eq!(["a", "b"].map(|run| format!("{:.2}", desk.objective(run))), ["3052922.45", "3107309.57"]);
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn the_tables_of_esups_as_they_are_give_the_hours_of_the_linear_program() {
    let desk = Desk::new();
    for table in std::fs::read_dir(data().join("esups")).unwrap().map(Result::unwrap) {
        std::fs::copy(table.path(), desk.path(table.file_name().to_str().unwrap())).unwrap();
    }
    std::fs::copy(in_project("examples/esups/madagascar.toml"), desk.path("madagascar.toml")).unwrap();
    for (only, items) in [("--set instance.only_commodities=Buckets", 1), ("", 15)] {
        desk.succeeds(&format!("solve madagascar.toml {only} --out a --force"));
        let summary = desk.summary("a");
        let hours =
            [&summary, &summary["today"]].map(|plan| number(&plan["delivery"]["commodities"]["Buckets"]["mean"]));
        assert_eq!(hours.map(|hours| format!("{hours:.2}")), ["6.36", "9.24"]);
        assert_eq!((desk.table("a/tables/delivery.csv").len(), &summary["status"]), (items, &"optimal".into()));
    }
}
