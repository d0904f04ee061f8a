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
