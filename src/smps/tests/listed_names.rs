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
    // These are other variables, such as those of a later stage.
    for (in_model, listed) in [("make(1)", "make(0)"), ("y(1)", "x(1)"), ("x(1_11)", "x(11_1)"), ("q(Jun)", "q(Jan)")] {
        let source = vendor(in_model, &["fee", listed]).unwrap();
        assert!(source.warnings[0].remedy.contains("fixed"), "{listed}");
        assert_near(optimum(source.problem(None, 0).unwrap()), 5.0);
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
        let json = nonants(0.5, &[("ROOT", &["gone", "x"]), (node, &["v", "y"])]);
        let model = format!("min\n x + 2 y + 3 z{more}\nst\n x + y + z >= 4\n x <= 1\nend");
        [(format!("{name}.lp"), model), (format!("{name}_nonants.json"), json)]
    };
    let files = folder([scenario("a", "ROOT_0", ""), scenario("b", "ROOT_1", " + v")].concat());
    let source = Source::open(files.path()).unwrap();
    let (unknown, whole) = (source.unknown_columns(), source.problem(None, 0).unwrap());
    let known = unknown.omit_from_problem(&*whole).unwrap();
    assert_eq!(known.scenario_names(0).columns, ["x", "y", "z"]);
    assert_eq!(known.scenario_names(1).columns, ["x", "v", "y", "z"]);
    assert_near(optimum_of_mps(&known), 1.0 + 2.0 * 3.0);
    assert_near(optimum(through_smps(&known)), 1.0 + 2.0 * 3.0);
}
