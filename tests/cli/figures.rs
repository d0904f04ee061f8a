//! `plot` with options, plots that an experiment orders, and `compare`.

use crate::support::{Sandbox, TOWNS};

const STUDY: &str = r#"
instances = ["vendor"]
methods = ["ph-textbook"]
settings.ph = { rho_rule = "fixed", max_iterations = 8 }
sweep.ph.rho = [0.1, 1.0]

[[plot]]
figure = "residuals"
out = "rho.svg"
labels = ["loose", "stiff"]
limits.x = [1, inf]

[[plot]]
figure = "map"
"#;

#[test]
fn an_experiment_draws_the_plots_that_it_orders() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", STUDY);
    let said = sandbox.succeeds("run e.toml --out e");
    assert!(sandbox.read("e/plots/rho.svg").contains("stiff"));
    assert!(said.err.contains("plots/map.svg") && sandbox.read("e/report.html").contains("Not drawn"), "{}", said.err);

    sandbox.succeeds("plot e --figure residuals --panels dual,rho --limits x=:5 --log x --out again.svg");
    let svg = sandbox.read("again.svg");
    assert!(svg.contains("ρ = 0.1") && svg.contains("Dual residual") && !svg.contains("Primal"));
    assert!(sandbox.read("e/figures/rho.svg").contains("Iterations to tolerance"));
    sandbox.succeeds("plot e --optimum -20.5 --ticks scientific --no-letters --out known.svg");
    assert!(sandbox.read("known.svg").contains("Optimum: −20.5") && !sandbox.read("known.svg").contains("(a)"));
    sandbox.refuses("plot e --label one", &["give 2"]);
    sandbox.exits(2, "plot e --limits x=5");

    for (from, to, word) in
        [("limits.x", "limits.z", "`z`"), ("rho.svg", "../rho.svg", "file name"), ("labels", "lables", "lables")]
    {
        sandbox.write("wrong.toml", &STUDY.replace(from, to));
        sandbox.refuses("run wrong.toml", &["wrong.toml:", word]);
    }
}

#[test]
fn an_experiment_on_several_problems_has_a_profile_even_if_they_share_a_name() {
    let sandbox = Sandbox::new();
    TOWNS.iter().for_each(|(name, text)| sandbox.write(&format!("others/{name}"), &text.replace("West,40", "West,30")));
    sandbox.write("e.toml", "instances = [\"towns\", \"others\", \"vendor\"]\nmethods = [\"ph\", \"ef\"]\n");
    sandbox.succeeds("run e.toml --out e");
    sandbox.succeeds("plot e --figure profile --panels proof --label Hedging --label Whole --out p.svg");
    assert!(sandbox.read("e/figures/profile.svg").contains("3 problems") && sandbox.read("p.svg").contains("Whole"));
    let rows = sandbox.table("p.csv");
    assert!(rows.len() == 6 && rows.chunks(2).all(|pair| pair.iter().any(|row| row["ratio"] == "1")), "{rows:?}");
}

#[test]
fn compare_shows_what_differs_between_plans() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve towns --out near");
    sandbox.succeeds("solve towns --set instance.max_distance=1 --out apart");
    let said = sandbox.succeeds("compare near apart --out tables");
    assert!(said.out.contains("instance.max_distance") && said.out.contains("data differ"), "{}", said.out);
    let cost = sandbox.table("tables/results.csv").into_iter().find(|row| row["Result"] == "Expected cost").unwrap();
    assert_eq!(["near", "apart"].map(|run| cost[run].parse::<f64>().unwrap().round()), [51.0, 85.0]);
    assert_eq!(sandbox.read("tables/sites.csv"), "Site,near,apart\nEast,closed,shed\n");
    let stock = sandbox.table("tables/stock.csv");
    assert_eq!((stock.len(), &*stock[0]["Site"], stock[0]["apart"].parse::<f64>().unwrap().round()), (1, "East", 20.0));
    sandbox.refuses("compare near", &["two"]);
}

#[test]
fn compare_shows_the_variables_that_differ() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve vendor --out best");
    sandbox.write("less.csv", "variable,value\nBUY,12\n");
    sandbox.succeeds("evaluate vendor --plan less.csv --gap 0.0001 --out less");
    let said = sandbox.succeeds("compare best less --out tables");
    assert!(said.out.contains("Settings: no difference") && !said.out.contains("does not hold"), "{}", said.out);
    assert_eq!(sandbox.read("tables/variables.csv"), "Variable,best,less\nBUY,20,12\n");
}
