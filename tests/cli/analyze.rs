use serde_json::Value;

use crate::support::{Sandbox, assert_near, data};

fn analysis(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.succeeds(&format!("analyze {line} --out run --force"));
    serde_json::from_str(&sandbox.read("run/analysis.json")).unwrap()
}

#[track_caller]
fn assert_figures(found: &Value, expected: &[(&str, f64)], tolerance: f64) {
    for (name, expected) in expected {
        for figure in [&found[name], &found["intervals"][name][0], &found["intervals"][name][1]] {
            assert!((figure.as_f64().unwrap() - expected).abs() <= tolerance, "{name} is not {expected}: {found:#}");
        }
    }
}

#[test]
fn the_farmers_problem_has_its_textbook_values() {
    let sandbox = Sandbox::new();
    sandbox.link("examples/farmer-smps", "farmer");
    let found = analysis(&sandbox, "farmer");
    let expected = [("rp", -108_390.0), ("ws", -115_405.56), ("eev", -107_240.0), ("evpi", 7_015.56), ("vss", 1_150.0)];
    assert_figures(&found, &expected, 0.006);
    assert!(sandbox.read("run/report.html").contains("7,015.5556") && sandbox.has("run/tables/values.tex"));
}

#[test]
fn a_relief_analysis_is_as_on_paper() {
    // Alone, each storm is met from its own town for 5 + 20 or 5 + 40. The mean storm has 30 stocked in West, for
    // 35 + half of (2 to carry + 5 to hold) + half of 100 short. With that site but free stock, it is the best plan.
    let expected = [("ws", 35.0), ("ev", 36.0), ("eev", 88.5), ("two_step", 51.0), ("evpi", 16.0), ("vss", 37.5)];
    assert_figures(&analysis(&Sandbox::new(), "towns"), &expected, 1e-4);
}

#[test]
fn a_maximum_keeps_its_sense() {
    let sandbox = Sandbox::new();
    sandbox.edit("vendor/vendor.cor", "ROWS", "OBJSENSE\n MAX\nROWS");
    sandbox.edit("vendor/vendor.cor", "COST 1", "COST -1");
    sandbox.edit("vendor/vendor.cor", "COST 3", "COST -3");
    let expected = [("rp", -20.0), ("ws", -15.0), ("eev", -22.5), ("evpi", 5.0), ("vss", 2.5)];
    assert_figures(&analysis(&sandbox, "vendor"), &expected, 1e-6);
    let sampling = &analysis(&sandbox, "vendor --set sample.scenarios=60")["sampling"];
    assert_near(sampling["objective"]["mean"].as_f64().unwrap(), -20.0);
    assert_near(sampling["bound"]["mean"].as_f64().unwrap(), -20.0);
}

#[test]
fn samples_come_from_the_listed_scenarios_or_from_the_generator() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("generate --nodes 6 --scenarios 1 --seed 1 --out shore");
    let flags = "--gap 0.01 --set sample.scenarios=5 --set analysis.replications=3 --set analysis.test_scenarios=50";
    let width = |more: &str| {
        let objective = &analysis(&sandbox, &format!("shore {flags} {more}"))["sampling"]["objective"];
        objective["high"].as_f64().unwrap() - objective["low"].as_f64().unwrap()
    };
    assert!(width("") < 1e-3 && width("--set sample.storms=true") > 1e3);
    sandbox.refuses("analyze towns --set sample.scenarios=5 --set sample.storms=true", &["generator"]);
}

#[test]
fn a_sweep_has_the_figures_in_its_table_and_its_report() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "e.toml",
        "instances = [\"towns\"]\nsettings.analysis.enabled = true\nsweep.instance.max_distance = [5, 100]\n",
    );
    for _ in 0..2 {
        sandbox.succeeds("run e.toml --out e");
        let evpi = sandbox.table("e/results.csv").into_iter().map(|row| row["evpi"].parse::<f64>().unwrap().round());
        assert_eq!(evpi.collect::<Vec<_>>(), [45.0, 16.0]);
        assert!(sandbox.read("e/report.html").contains("EVPI"));
    }
}

#[test]
fn what_cannot_be_analysed_is_refused_before_solving() {
    Sandbox::new().refuses("analyze towns --set risk.cvar_weight=0.5", &["risk.cvar_weight"]);
}

#[test]
#[ignore = "needs HEDGEROW_DATA"]
fn published_values_and_estimates_are_met() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data().join("smps"), sandbox.path("smps")).unwrap();
    assert_figures(&analysis(&sandbox, "smps/simple_blocks"), &[("evpi", 662.92), ("vss", 286.92)], 0.006);
    sandbox.refuses("analyze smps/lands_3stage_indep", &["two stages"]);
    for (name, published) in [("lands3", 225.62), ("gbd", 1655.63)] {
        let found = &analysis(&sandbox, &format!("smps/{name} --set sample.scenarios=300"))["sampling"];
        let (low, high) = (found["bound"]["low"].as_f64().unwrap(), found["objective"]["high"].as_f64().unwrap());
        assert!(low <= published && published <= high && high - low < 0.08 * published, "{name}: {found:#}");
    }
}
