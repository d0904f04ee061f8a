//! LP files, and folders of per-scenario models.

use serde_json::json;

use super::*;
use crate::smps::model_files::lp;

pub(super) const LP: &str = r"\* a comment *\
Maximize
 obj: 3 x + 2y - -1 z + 4 - x \ x twice
Subject To
 c1: x + y <= 1e1
 -2 <= x - z + 1 <= 8
 c3:
+1 bin
+2.5 w(a_1)
>= -3
Bounds
 -inf <= x <= 4
 y free
 z = 2
 1 <= w(a_1)
General
 y
Binary
 bin
End
";

pub(super) fn nonants(probability: f64, nodes: &[(&str, &[&str])]) -> String {
    let nodes: serde_json::Map<_, _> =
        nodes.iter().map(|(name, own)| (name.to_string(), json!({"nonAnts": own}))).collect();
    json!({"scenarioData": {"scenProb": probability}, "treeData": {"nodes": nodes}}).to_string()
}

/// Two scenarios of probability 0.25 and 0.75 that share `shared`.
pub(super) fn pair(first: &str, second: &str, shared: &[&str]) -> Result<Source> {
    let json = |probability| nonants(probability, &[("ROOT", shared)]);
    let files = [("a.lp", first), ("a_nonants.json", &json(0.25)), ("b.lp", second), ("b_nonants.json", &json(0.75))];
    Source::open(folder(files).path())
}

const FIRST: &str =
    "min\n 4 x + 3 y + u + 8\nst\n both: x <= 9\n own: x + u >= 3\n d: x + y >= 6\nbounds\n u <= 1\nend";
const SECOND: &str = "min\n 3 y + 0 x\nst\n d: y + x >= 8\n both: x <= 9\nbounds\n x <= 7.5\ngeneral\n x\nend";

#[test]
fn an_lp_file_is_read() {
    let model = lp::parse("p.lp".as_ref(), LP).unwrap();
    assert_eq!((model.maximise, model.offset), (true, 4.0));
    assert_eq!(model.column_names.names, ["x", "y", "z", "bin", "w(a_1)"]);
    let columns: Vec<_> = model.columns.iter().map(|own| (own.cost, own.lower, own.upper, own.integer)).collect();
    let (x, y, z) = ((2.0, -INF, 4.0, false), (2.0, -INF, INF, true), (1.0, 2.0, 2.0, false));
    assert_eq!(columns, [x, y, z, (0.0, 0.0, 1.0, true), (0.0, 1.0, INF, false)]);
    let limits: Vec<_> = model.rows.iter().map(|row| row.sense.limits(row.rhs, None)).collect();
    assert_eq!(limits, [(-INF, 10.0), (-3.0, INF), (-INF, 7.0), (-3.0, INF)]);
    assert_eq!(model.rows[3].terms, [(3, 1.0), (4, 2.5)]);
}

#[test]
fn faults_in_an_lp_file_are_named_with_their_line() {
    let cases = [
        ("x + y <= 1e1", "x + [ y ^ 2 ] <= 1", 5, "quadratic"),
        ("x + y <= 1e1", "bin = 1 -> y <= 1", 5, "indicator"),
        ("x + y <= 1e1", "x <= 2 y", 5, "one number on the right"),
        ("x + y <= 1e1", "x y <= 2", 5, "`y` is not expected"),
        ("x + y <= 1e1", "1.2.3 x <= 2", 5, "not a number"),
        ("End", "SOS\n s1: S1:: x:1 y:2\nEnd", 20, "`sos` is not supported"),
        ("Binary", " Binary", 18, "start of its line"),
        ("End\n", "", 20, "cut short"),
        ("Maximize", "", 3, "`min` or `max`"),
    ];
    for (old, new, line, words) in cases {
        let fault = &faults(lp::parse("p.lp".as_ref(), &LP.replace(old, new)))[0];
        assert!(fault.to_string().contains(words) && fault.line == Some(line), "{words}: {fault}");
    }
}

#[test]
fn scenarios_may_differ_in_their_first_stage() {
    let problem = pair(FIRST, SECOND, &["u", "x"]).unwrap().problem(None, 0).unwrap();
    let first = problem.first_stage();
    assert_eq!((&first.cost, &first.upper, &first.integer), (&vec![0.25, 1.0], &vec![1.0, 7.5], &vec![false, true]));
    assert_eq!(problem.first_stage_names().rows, ["both"]);
    assert_eq!(problem.scenario_names(1).columns, ["u", "x", "y"]);
    // x = 7 and u = 0, so that only the second scenario lacks a unit.
    let expected = 0.25 * (4.0 * 7.0 + 8.0) + 0.75 * 3.0;
    assert_near(optimum(through_smps(&*problem)), expected);
    assert_near(optimum_of_mps(&*problem), expected);
    assert_near(optimum(problem), expected);
}

#[test]
fn a_tree_is_read_from_lp_and_mps_files_in_natural_order() {
    let mut files = vec![("s9_rho.csv".to_owned(), "varname,rho\nX,1\n".to_owned())];
    for (name, node, demand) in [("s9", "ROOT_0", 0), ("s10", "ROOT_0", 8), ("s11", "ROOT_1", 8), ("s12", "ROOT_1", 8)]
    {
        let as_lp = format!("min\n X + 2 Y + 3 Z\nst\n X <= 10\n X + Y >= 4\n Y + Z >= {demand}\nend");
        let as_mps = CORE.replace("D3 5", &format!("D3 {demand}"));
        files.push(if demand == 0 { (format!("{name}.lp"), as_lp) } else { (format!("{name}.mps"), as_mps) });
        files.push((format!("{name}_nonants.json"), nonants(0.25, &[(node, &["Y"]), ("ROOT", &["X"])])));
    }
    let files = folder(files);
    let source = Source::open(&files.path().join("s10.mps")).unwrap();
    assert!(source.warnings[0].remedy.contains("ph.rho_file"));
    let problem = source.problem(None, 0).unwrap();
    assert_eq!(problem.tree().scenarios[0].name, "s9");
    assert_eq!(problem.tree().subtrees(), [[0, 1], [2, 3]]);
    assert_near(optimum(problem), 0.5 * (2.0 * 4.0 + 0.5 * 3.0 * 4.0) + 0.5 * 2.0 * 8.0);
}

#[test]
fn a_folder_is_sampled_by_its_probabilities() {
    let sample = pair(FIRST, SECOND, &["x"]).unwrap().problem(Some(2_000), 3).unwrap();
    let firsts = (0..2_000).filter(|&scenario| sample.scenario(scenario).columns() == 3).count();
    assert!((400..600).contains(&firsts), "{firsts}");
}

#[test]
fn folders_that_do_not_fit_together_are_refused() {
    assert_refused(pair(FIRST, &SECOND.replace("min", "max"), &["x"]), "one sense");
    assert_refused(pair(FIRST, SECOND, &["x[1]"]), "no model has `x[1]`");
    assert_refused(pair(FIRST, SECOND, &["x", "x"]), "listed twice");
    assert_refused(pair(FIRST, SECOND, &["x", "v"]), "no model has `v`");
    let with = |json: &str| {
        let own = nonants(0.5, &[("ROOT", &["x"])]);
        Source::open(
            folder([("a.lp", FIRST), ("a_nonants.json", &own), ("b.lp", SECOND), ("b_nonants.json", json)]).path(),
        )
    };
    assert_refused(with(&nonants(0.5, &[("ROOT", &["y"])])), "other variables, and not `y`");
    assert_refused(with(&nonants(0.1, &[("ROOT", &["x"])])), "add up to 0.6");
    assert_refused(with(&nonants(0.5, &[])), "no node ROOT");
    assert_refused(with("{}"), "scenProb");
    assert_refused(with("{\n,"), "b_nonants.json:2");
    assert_refused(Source::open(folder([("a_nonants.json", "{}")]).path()), "neither a.mps nor a.lp");
    assert_refused(Source::open(folder([("a.lp", FIRST)]).path()), "_nonants.json");
}
