use crate::support::{Sandbox, assert_near};

/// No method has the time to find a solution of its own.
const NO_SEARCH: &str = "--set ph.max_iterations=1 --set search.without=['first-solutions','relaxation','hedging','rounding','tree','neighbours','shakes','blends','polish','extensive']";

fn notes(sandbox: &Sandbox, folder: &str) -> String {
    sandbox.summary(folder)["notes"].to_string()
}

#[test]
fn a_run_begins_at_its_start() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.csv", "node,size,water\nEast,shed,40\n");
    sandbox.succeeds(&format!("solve towns --start plan.csv {NO_SEARCH} --out kept"));
    assert_near(sandbox.objective("kept"), 52.0);
    sandbox.write("x.csv", "variable,value\nBUY,15\n");
    for method in ["ph", "ph-textbook", "ef", "lshaped"] {
        sandbox.succeeds(&format!("solve vendor --start x.csv --method {method} --out {method}"));
        let first = sandbox.table(&format!("{method}/trace.csv")).into_iter().find(|row| !row["objective"].is_empty());
        assert_near(first.unwrap()["objective"].parse().unwrap(), 22.5);
        assert!(sandbox.objective(method) < 20.01 && notes(&sandbox, method).contains("started from the given"));
    }
    // The worse half of the outcomes buys 5 late.
    let risk = "--set risk.cvar_weight=1 --set risk.cvar_level=0.5";
    sandbox.succeeds(&format!("solve vendor --start x.csv {risk} {NO_SEARCH} --out averse"));
    assert_near(sandbox.objective("averse"), 30.0);
}

#[test]
fn an_infeasible_start_is_repaired_or_dropped() {
    let sandbox = Sandbox::new();
    sandbox.write("x.csv", "variable,value\nBUY,150\n");
    sandbox.succeeds(&format!("solve vendor --start x.csv {NO_SEARCH} --out row"));
    assert_near(sandbox.objective("row"), 100.0);
    assert!(notes(&sandbox, "row").contains("`ROOM`") && notes(&sandbox, "row").contains("repaired"));

    sandbox.write("plan.csv", "node,size,water\nEast,shed,140\n");
    sandbox.succeeds(&format!("solve towns --start plan.csv {NO_SEARCH} --out full"));
    assert_near(sandbox.table("full/plan.csv")[0]["water"].parse().unwrap(), 100.0);

    sandbox.edit("vendor/vendor.cor", "ENDATA", "BOUNDS\n UP BND LATE 2\nENDATA");
    sandbox.write("x.csv", "variable,value\nBUY,9\n");
    sandbox.succeeds(&format!("solve vendor --start x.csv {NO_SEARCH} --out unserved"));
    assert_near(sandbox.objective("unserved"), 18.0 + 0.5 * 6.0);
    sandbox.edit("vendor/vendor.cor", "ROOM 100", "ROOM 12");
    sandbox.exits(1, "solve vendor --start x.csv --out none");
    assert!(notes(&sandbox, "none").contains("dropped") && sandbox.summary("none")["status"] == "infeasible");
}

#[test]
fn a_start_that_cannot_be_read_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("x.csv", "variable,value\nBUYS,15\n");
    sandbox.refuses("solve vendor --start x.csv --out never", &["x.csv", "did you mean `BUY`?"]);
    sandbox.write("e.toml", "instances = ['vendor']\nstart = 'x.csv'\n");
    sandbox.refuses("run e.toml", &["x.csv", "did you mean `BUY`?"]);
    assert!(!sandbox.has("never") && !sandbox.has("results"));
}

#[test]
fn an_experiment_takes_a_start_and_runs_again_when_it_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("study/x.csv", "variable,value\nBUY,15\n");
    sandbox.write("study/e.toml", "instances = ['../vendor']\n[[case]]\nname = 'warm'\nstart = 'x.csv'\n");
    sandbox.succeeds("run study/e.toml --out e");
    assert!(notes(&sandbox, "e/runs/vendor_warm_ph_seed0").contains("started from the given"));
    assert!(sandbox.succeeds("run study/e.toml --out e").out.contains("skipped"));
    sandbox.edit("study/x.csv", "15", "16");
    assert!(!sandbox.succeeds("run study/e.toml --out e").out.contains("skipped"));
}
