//! Model files as other tools write them, from `tests/model_files`.

use crate::support::{Sandbox, assert_near};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.link("tests/model_files", "files");
    sandbox
}

#[test]
fn each_has_its_optimum_and_warns_of_a_guess() {
    let cases = [
        ("pulp-maximise-comment", 40.0, "as PuLP's comment says"),
        ("nonants-underscore", 58.0, "rho files"),
        ("pyomo-fixed-one", 43.0, "scenario `scen0` lacks the listed variable `x(1)`"),
        ("period-name-differs", 60.0, "`PERIOD2`, so it is taken as `TIME2`"),
        ("same-rhs-twice", 60.0, "counts once"),
        ("two-candidate-cores/bakery-many.sto", 60.0, "bakery.cor: taken as the core"),
        ("indented-headers", 60.0, ""),
        ("lp-format-core", 60.0, ""),
        ("lazy-constraints", 60.0, ""),
        ("smps-list-file/bakery.smps", 60.0, ""),
        ("scenario-line-with-bound", 60.0, "is ignored"),
        ("period-name-with-blank", 60.0, ""),
        ("lp-clock-names", 30.0, ""),
        ("lp-keyword-name", 10.0, ""),
    ];
    let sandbox = sandbox();
    for (case, optimum, warning) in cases {
        let said =
            sandbox.succeeds(&format!("solve files/{case} --method EF --threads 1 --quiet --out run --force")).err;
        assert_near(sandbox.objective("run"), optimum);
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{case}: {said}");
    }
    assert!(sandbox.succeeds("check files/two-bound-sets").err.contains("several sets of bounds"));
}

#[test]
fn a_value_that_no_file_holds_is_written_nowhere() {
    let sandbox = sandbox();
    let said = sandbox.succeeds("solve files/pyomo-fixed-all --method ef --out run");
    assert!(said.err.contains("`x(1)`") && said.err.contains("fixed") && !said.out.contains("x(1)"), "{}", said.out);
    assert_eq!(sandbox.table("run/solution.csv").iter().map(|row| &row["variable"]).collect::<Vec<_>>(), ["cap"]);
    assert!(!sandbox.succeeds("export files/pyomo-fixed-all --format mps --out -").out.contains("x(1)"));

    sandbox.write("with-zero.csv", &(sandbox.read("run/solution.csv") + "x(1),0\n"));
    for plan in ["run/solution.csv", "with-zero.csv"] {
        sandbox.succeeds(&format!("evaluate files/pyomo-fixed-all --plan {plan} --out priced --force"));
        assert_near(sandbox.objective("priced"), sandbox.objective("run"));
    }
}

#[test]
fn rho_files_are_called_unused_only_if_they_are() {
    let line = "check files/nonants-underscore --set ph.rho_file=files/nonants-underscore/scen0_rho.csv";
    assert_eq!(sandbox().succeeds(line).err, "");
}

#[test]
fn a_listed_name_that_matches_nothing_is_refused() {
    assert!(sandbox().exits(2, "solve files/unmatched-first-stage --out run").err.contains("only `size(a)#0`"));
}

/// Buy at 1 now or at 2.5 later, for a demand of 20 or 40. With the higher demand, only 12 can be bought now.
#[test]
fn a_scenario_known_in_advance_has_only_its_own_bounds() {
    let sandbox = Sandbox::new();
    let model = |demand: u8, more: &str| format!("min\n X + 2.5 Y\nst\n D: X + Y >= {demand}\n{more}\nend\n");
    let nonants = r#"{"scenProb": 0.5, "treeData": {"nodes": {"ROOT": {"nonAnts": ["X"]}}}}"#;
    for (folder, low, high) in [
        ("bound", model(20, "bounds\n X <= 100"), model(40, "bounds\n X <= 12")),
        ("row", model(20, " most: X <= 100"), model(40, " most: X <= 12")),
        ("whole", model(20, "").replace("20", "20.5"), model(40, "bounds\n X <= 12\ngeneral\n X")),
    ] {
        for (name, text) in [("low", low), ("high", high)] {
            sandbox.write(&format!("{folder}/{name}.lp"), &text);
            sandbox.write(&format!("{folder}/{name}_nonants.json"), nonants);
        }
    }
    sandbox.write("smps/p.lp", &model(20, "bounds\n X <= 100"));
    sandbox.write("smps/p.tim", "PERIODS EXPLICIT\n T1\n T2\nCOLUMNS\n X T1\n Y T2\nENDATA\n");
    sandbox
        .write("smps/p.sto", "SCENARIOS\n SC low ROOT 0.5 T2\n SC high ROOT 0.5 T2\n RHS D 40\n UP BND X 12\nENDATA\n");
    for (case, low, mean) in [("bound", 20.0, 30.0), ("row", 20.0, 30.0), ("smps", 20.0, 30.0), ("whole", 20.5, 30.625)]
    {
        sandbox.succeeds(&format!("analyze {case} --threads 1 --out run --force"));
        let found: serde_json::Value = serde_json::from_str(&sandbox.read("run/analysis.json")).unwrap();
        assert_near(found["ws"].as_f64().unwrap(), 0.5 * (low + 12.0 + 2.5 * 28.0));
        assert_near(found["ev"].as_f64().unwrap(), mean);
        assert_eq!(found["mean_value_infeasible"], true, "{case}");
        assert!(found["two_step"].is_null() && !found["notes"].to_string().contains("failed"), "{found}");
    }
}

#[test]
fn models_of_format_1_are_solved_with_every_value_and_priced_by_scenario() {
    let sandbox = Sandbox::new();
    sandbox.link("tests/samples/models-1", "shops");
    sandbox.succeeds("solve shops --out run");
    assert_near(sandbox.objective("run"), 110.0 / 3.0);
    assert_eq!(sandbox.table("run/scenario-solutions.csv").len(), 6);

    let text = sandbox.read("shops/models.jsonl");
    sandbox.write("newer/models.jsonl", &text.replace("\"format\": 1", "\"format\": 2"));
    sandbox.refuses("check newer", &["models.jsonl", "format 2"]);
    sandbox.write("damaged/models.jsonl", &text.replace("[0, 1], [1, 1]", "[0, 0], [1, 1]"));
    sandbox.refuses("check damaged", &["`cover`"]);

    sandbox.write("tight/models.jsonl", &text.replace("2.5, [0, null]", "2.5, [0, 5]"));
    let said = sandbox.exits(1, "evaluate tight --plan run/solution.csv --out priced").out;
    assert!(said.contains("no recourse in 1 of 3 scenarios"), "{said}");
    let outcomes = sandbox.table("priced/outcomes.csv");
    assert_eq!(outcomes.iter().map(|row| &row["status"]).collect::<Vec<_>>(), ["feasible", "feasible", "infeasible"]);
}

#[test]
fn a_relief_export_names_its_rows() {
    let text = Sandbox::new().succeeds("export gulf15 --format mps --out -").out;
    let rows = text.lines().skip_while(|&line| line != "ROWS").take_while(|&line| line != "COLUMNS");
    let names: Vec<_> = rows.filter_map(|line| line.split_whitespace().nth(1)).collect();
    assert!(names.contains(&"capacity(Key_West)") && names.iter().any(|name| name.starts_with("demand(Miami,water)@")));
    assert!(!names.iter().any(|name| name.starts_with("plan") || name.starts_with("rule")));
}
