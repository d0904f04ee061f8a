use crate::support::{Sandbox, assert_near};

fn duals(sandbox: &Sandbox, line: &str) -> Vec<(String, f64)> {
    sandbox.succeeds(&format!("{line} --set output.duals=true --out priced --force"));
    let rows = sandbox.table("priced/duals.csv").into_iter();
    rows.map(|row| (row["constraint"].clone(), row["dual"].parse().unwrap())).collect()
}

#[test]
fn a_dual_is_in_the_models_own_sense_and_not_weighted() {
    let sandbox = Sandbox::new();
    sandbox.write("x.csv", "variable,value\nBUY,15\n");
    assert_eq!(duals(&sandbox, "evaluate vendor --plan x.csv"), [("NEED".into(), 0.0), ("NEED".into(), 3.0)]);
    sandbox.edit("vendor/vendor.cor", "ROWS", "OBJSENSE\n MAX\nROWS");
    sandbox.edit("vendor/vendor.cor", "COST 3", "COST -3");
    assert_eq!(duals(&sandbox, "evaluate vendor --plan x.csv")[1].1, -3.0);
    sandbox.succeeds("plot priced --figure spread --out spread.svg");
}

#[test]
fn a_relief_plan_prices_one_more_unit_of_demand() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.csv", "node,size,water\nEast,shed,30\n");
    let duals = duals(&sandbox, "evaluate towns --plan plan.csv");
    let of = |name: &str| duals.iter().find(|dual| dual.0 == name).unwrap_or_else(|| panic!("{duals:?}")).1;
    // In the mild storm it saves a unit's holding cost, and in the wild one it goes short.
    assert_near(of("demand(East,water)"), -0.5);
    assert_near(of("demand(West,water)"), 10.0);
    sandbox.succeeds("solve towns --set output.duals=true --out solved");
    assert!(!sandbox.table("solved/duals.csv").is_empty());
}
