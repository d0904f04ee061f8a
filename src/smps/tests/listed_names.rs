//! How the names in `_nonants.json` find their variables.

use super::folders::{nonants, pair};
use super::*;

/// Buy `early` at 1 now, or what is short at 3 later. Demand is 2 or 6, so buying 6 is best, and foresight costs 5.
fn vendor(early: &str, listed: &[&str]) -> Result<Source> {
    let model = |demand| format!("min\n {early} + 3 late + fee\nst\n {early} + late >= {demand}\nend");
    pair(&model(2), &model(6), listed)
}

#[test]
fn a_variable_is_found_under_each_writers_spelling() {
    let spellings = [
        ("x(1)", "x_1_"),
        ("x_1_", "x(1)"),
        ("x(1)", "x[1]"),
        ("open(New_York)", "open[New York]"),
        ("b(2)_flow(A_B_3)", "b[2].flow[A-B,3]"),
        ("open(S_o_Paulo)", "open[São Paulo]"),
        ("open_New_York_", "open[New York]"),
    ];
    for (in_model, listed) in spellings {
        let source = vendor(in_model, &["fee", listed]).unwrap();
        assert!(source.warnings.is_empty() && source.reinterpreted(), "{listed}");
        let problem = source.problem(None, 0).unwrap();
        assert_eq!(problem.first_stage_names().columns, ["fee", listed]);
        assert_near(optimum(problem), 6.0);
    }
    assert!(!vendor("x(1)", &["x(1)"]).unwrap().reinterpreted());
}

#[test]
fn a_name_that_could_mean_two_things_is_refused() {
    let model = "min\n x(1) + x_1) + y\nst\n x(1) + y >= 1\nend";
    assert_refused(pair(model, model, &["x_1_"]), "`x_1_` may be `x(1)` or `x_1)`");
    assert_refused(pair(model, model, &["x[1]", "x{1}"]), "both stand for `x(1)`");
    assert_eq!(pair(model, model, &["x[1]"]).unwrap().warnings, []);
}

#[test]
fn a_near_match_that_is_not_listed_is_refused_by_name() {
    let slips = [("x(1)", "X[1]"), ("x(1)", "x1"), ("open(New_York)", "open[New Yrok]"), ("stock(2)", "stok(2)")];
    for (in_model, listed) in slips {
        let words = format!("`{listed}` is listed, but scenario `a` has only `{in_model}`");
        assert_refused(vendor(in_model, &["fee", listed]), &words);
    }
    assert_refused(vendor("size(a)#0", &["fee", "size(a)"]), "has only `size(a)#0`");
    let numbered = |number| format!("min\n size(a)#{number} + fee\nst\n fee >= 1\nend");
    assert_refused(pair(&numbered(0), &numbered(3), &["size(a)#0"]), "scenario `b` has only `size(a)#3`");
}

#[test]
fn a_name_that_no_model_has_is_refused_with_the_nearest() {
    let others = [("make(1)", "make(0)"), ("y(1)", "x(1)"), ("x(1_11)", "x(11_1)"), ("build_capacity", "capacity")];
    for (in_model, listed) in others {
        let words = format!(
            "no model has `{listed}`, a variable of node `ROOT`; the nearest that is not listed is `{in_model}`"
        );
        assert_refused(vendor(in_model, &["fee", listed]), &words);
    }
    let model = "min\n open(Reno) + open(New_York)\nst\n open(Reno) >= 1\nend";
    assert_refused(pair(model, model, &["open(Reno)", "open(NYC)"]), "`open(New_York)`");
}

#[test]
fn a_name_that_no_model_has_passes_where_it_is_plainly_fixed() {
    let is_taken_for_fixed = |source: Result<Source>| source.unwrap().warnings[0].remedy.contains("fixed");
    assert!(is_taken_for_fixed(vendor("x(1)", &["x(1)", "x(2)"])));

    let written = |header: &str, key: &str, rho: &str| {
        let json =
            nonants(1.0, &[("ROOT", &["fee", "make(0)"])]).replace("\"nonAnts", &format!("\"{key}\":1,\"nonAnts"));
        let model = format!("\\* {header} *\\\nmin\n make(1) + fee\nst\n fee >= 1\nend");
        let rho = Some(("a_rho.csv", format!("varname,rho\nfee,1\n{rho},1\n"))).filter(|_| !rho.is_empty());
        Source::open(folder([("a.lp", model), ("a_nonants.json", json)].into_iter().chain(rho)).path())
    };
    let pyomo = "Source Pyomo model name=unknown";
    assert!(is_taken_for_fixed(written(pyomo, "condProb", "make(0)")));
    assert!(is_taken_for_fixed(written(pyomo, "condProb", "")));
    for (header, key, rho) in [("by hand", "condProb", ""), (pyomo, "note", ""), (pyomo, "condProb", "build(0)")] {
        assert_refused(written(header, key, rho), "no model has `make(0)`");
    }
}

#[test]
fn a_variable_that_some_scenarios_lack_is_warned_of() {
    let source = pair("min\n costs + u\nst\n u >= 1\nend", "min\n cost + costs + u\nst\n u >= 1\nend", &["cost", "u"]);
    let warning = source.unwrap().warnings[0].to_string();
    assert!(
        warning.contains("scenario `a` lacks the listed variable `cost`") && warning.contains("fixed"),
        "{warning}"
    );
}

#[test]
fn a_variable_is_unknown_only_under_the_node_whose_models_lack_it() {
    let scenario = |name: &str, node: &str, more: &str| {
        let json = nonants(0.5, &[("ROOT", &["x0", "x"]), (node, &["y0", "y"])]);
        let model = format!("min\n x + 2 y + 3 z{more}\nst\n x + y + z >= 4\n x <= 1\nend");
        [(format!("{name}.lp"), model), (format!("{name}_nonants.json"), json)]
    };
    let files = folder([scenario("a", "ROOT_0", ""), scenario("b", "ROOT_1", " + y0")].concat());
    let source = Source::open(files.path()).unwrap();
    let (unknown, whole) = (source.unknown_columns(), source.problem(None, 0).unwrap());
    let known = unknown.omit_from_problem(&*whole).unwrap();
    assert_eq!(known.scenario_names(0).columns, ["x", "y", "z"]);
    assert_eq!(known.scenario_names(1).columns, ["x", "y0", "y", "z"]);
    assert_near(optimum_of_mps(&known), 1.0 + 2.0 * 3.0);
    assert_near(optimum(through_smps(&known)), 1.0 + 2.0 * 3.0);
}
