use crate::support::{Sandbox, assert_near};

#[test]
fn the_published_plans_have_their_known_costs() {
    let sandbox = Sandbox::new();
    sandbox.link("instances/plans", "plans");
    for (plan, lateral, cost) in
        [("p1", true, 25_579_638.22), ("p0", false, 28_888_649.71), ("p1", false, 35_900_150.95)]
    {
        let line = format!("evaluate gulf15 --plan plans/gulf15-published-{plan}.csv --set model.lateral={lateral}");
        let said = sandbox.succeeds(&line);
        let printed = said.out.lines().next().unwrap().rsplit(' ').next().unwrap();
        assert_eq!(printed.split_once('.').unwrap().1.len(), 2, "{printed}");
        assert_near(printed.replace(',', "").parse().unwrap(), cost);
    }
    assert!(!sandbox.has("results"));
}

#[test]
fn a_priced_plan_claims_no_bound() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.csv", "node,size,water\nEast,shed,40\n");
    sandbox.succeeds("evaluate towns --plan plan.csv --out priced");
    assert_near(sandbox.objective("priced"), 52.0);
    assert!(sandbox.summary("priced")["bound"].is_null() && sandbox.summary("priced")["gap"].is_null());
    sandbox.refuses("evaluate towns --plan plan.csv --out priced", &["--force"]);
}

#[test]
fn a_plan_that_breaks_a_rule_is_bad_input() {
    let sandbox = Sandbox::new();
    sandbox.write("full.csv", "node,size,water\nEast,shed,101\n");
    sandbox.refuses("evaluate towns --plan full.csv --out priced", &["full.csv", "East"]);
    sandbox.write("far.csv", "node,size,water\nEast,shed,10\n");
    sandbox.refuses("evaluate towns --plan far.csv --set instance.max_distance=5", &["far.csv", "West"]);
    assert!(!sandbox.has("priced"));
}

#[test]
fn a_saved_solution_is_priced_on_other_scenarios() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve vendor --method ef --out run");
    sandbox.edit("vendor/vendor.sto", "NEED 20", "NEED 30");
    sandbox.succeeds("evaluate vendor --plan run/solution.csv --out priced");
    assert_near(sandbox.objective("priced"), 20.0 + 0.5 * 3.0 * 10.0);

    sandbox.edit("vendor/vendor.cor", "ENDATA", "BOUNDS\n UP B LATE 5\nENDATA");
    sandbox.exits(1, "evaluate vendor --plan run/solution.csv");
}

#[test]
fn a_solution_must_name_every_variable_and_keep_the_first_stages_rows() {
    let sandbox = Sandbox::new();
    for (rows, words) in
        [("BUYS,3", &["`BUYS`", "`BUY` has no value"][..]), ("BUY,101", &["ROOM"]), ("BUY,-1", &["BUY"])]
    {
        sandbox.write("given.csv", &format!("variable,value\n{rows}\n"));
        sandbox.refuses("evaluate vendor --plan given.csv", words);
    }
}

#[test]
fn a_rough_evaluation_and_its_bound_bracket_the_exact_cost() {
    let sandbox = Sandbox::new();
    sandbox.link("instances/plans", "plans");
    let (line, exact) = ("evaluate gulf15 --plan plans/gulf15-published-p1.csv", 25_579_638.22);
    sandbox.succeeds(&format!("{line} --gap 0.05 --out rough"));
    let (cost, bound) = (sandbox.objective("rough"), sandbox.summary("rough")["plan_bound"].as_f64().unwrap());
    assert!(bound <= exact + 0.01 && exact - 0.01 <= cost && cost - bound <= 0.05 * cost, "{bound} to {cost}");
    sandbox.succeeds(&format!("{line} --out exact"));
    assert_near(sandbox.summary("exact")["plan_bound"].as_f64().unwrap(), exact);
}
