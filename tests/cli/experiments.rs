use crate::support::{Sandbox, assert_near};

const SWEEP: &str = r#"
instances = ["../towns"]
methods = ["ef"]
seeds = [1, 2]

[[case]]
name = "=dear"
start_from = "plain"
settings.instance.size.shed.fixed_cost = 6

[[case]]
name = "plain"
start_from_previous = true
sweep.instance.max_distance = [100, 5]
"#;

fn skipped(sandbox: &Sandbox) -> usize {
    sandbox.succeeds("run study/e.toml").out.matches("skipped").count()
}

#[test]
fn an_experiment_has_a_folder_and_a_row_for_each_run() {
    let sandbox = Sandbox::new();
    sandbox.write("study/e.toml", SWEEP);
    let listed = sandbox.succeeds("run study/e.toml --dry-run").out;
    assert!(listed.contains("6 runs, 6 to do") && listed.contains("(starts from 1, 3)"), "{listed}");
    assert!(!sandbox.has("results"));

    sandbox.succeeds("run study/e.toml");
    let rows = sandbox.table("results/e/results.csv");
    let expected = [("plain", "5", 85.0), ("plain", "100", 51.0), ("'=dear", "", 52.0)];
    assert_eq!(rows.len(), 6);
    for (index, row) in rows.iter().enumerate() {
        let (case, reach, cost) = expected[index / 2];
        assert_eq!((&*row["case"], &*row["instance.max_distance"], &*row["method"]), (case, reach, "ef"));
        assert_eq!(row["seed"], (1 + index % 2).to_string());
        assert_near(row["objective"].parse().unwrap(), cost);
        assert_near(sandbox.objective(&format!("results/e/{}", row["folder"])), cost);
    }
    sandbox.succeeds("plot results/e --out all.svg");
}

#[test]
fn a_rerun_does_only_what_has_changed_or_is_damaged() {
    let sandbox = Sandbox::new();
    sandbox.write("study/e.toml", SWEEP);
    assert_eq!(skipped(&sandbox), 0);
    let first = sandbox.contents("results/e");
    assert_eq!(skipped(&sandbox), 6);
    assert_eq!(sandbox.contents("results/e"), first);
    assert!(sandbox.succeeds("run study/e.toml --dry-run").out.contains("6 runs, 0 to do"));

    sandbox.edit("study/e.toml", "fixed_cost = 6", "fixed_cost = 7");
    assert_eq!(skipped(&sandbox), 4);
    sandbox.write("results/e/runs/towns_dear_ef_seed1/shipments.csv", "");
    assert_eq!(skipped(&sandbox), 5);
    sandbox.edit("towns/demand.csv", "40", "41");
    assert_eq!(skipped(&sandbox), 0);
    assert!(!sandbox.succeeds("run study/e.toml --force").out.contains("skipped"));
}

#[test]
fn a_run_with_no_time_is_as_good_as_the_plan_it_starts_from() {
    let sandbox = Sandbox::new();
    let cases = "[[case]]\nname = \"near\"\nsettings.instance.max_distance = 5\n\
                 [[case]]\nname = \"far\"\nstart_from = \"near\"\nsettings.time_limit = 1e-9\n";
    sandbox.write("e.toml", &format!("instances = [\"towns\"]\nmethods = [\"ef\", \"ph\"]\n{cases}"));
    sandbox.succeeds("run e.toml --out e");
    for row in sandbox.table("e/results.csv") {
        assert!(row["objective"].parse::<f64>().unwrap() <= 85.0 + 1e-9, "{row:?}");
    }
}

#[test]
fn a_failed_run_is_recorded_and_the_rest_go_on() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "instances = [\"towns\"]\nmethods = [\"ef\"]\nsweep.model.budget = [60, 1, 70]\n");
    sandbox.write("e/runs/towns_budget-60_ef_seed0", "a file where the run's folder belongs");
    sandbox.exits(1, "run e.toml --out e");
    let rows = sandbox.table("e/results.csv");
    assert_eq!(rows.iter().map(|row| &*row["status"]).collect::<Vec<_>>(), ["failed", "infeasible", "optimal"]);
    assert!(rows[0]["error"].contains("cannot write") && rows[1]["objective"].is_empty(), "{rows:?}");
}

#[test]
fn the_whole_file_is_checked_before_the_first_solve() {
    let sandbox = Sandbox::new();
    let lines = [
        "instances = [\"towns\", \"nowhere\"]",
        "seed = [1]",
        "[[case]]",
        "name = \"first\"",
        "[[case]]",
        "name = \"second\"",
        "start_from = \"frist\"",
        "sweep.ph.rho = [1, -1]",
        "sweep.gap = 0.1",
        "[[case]]",
        "name = \"third\"",
        "settings.instance.commodity.wine.volume = 1",
    ];
    sandbox.write("e.toml", &lines.join("\n"));
    let words = ["nowhere", "e.toml:2", "`seeds`", "e.toml:7", "`first`", "e.toml:8", "e.toml:9", "wine"];
    sandbox.refuses("run e.toml", &words);
    assert!(!sandbox.has("results"));
}

#[test]
fn designs_that_cannot_be_run_are_refused() {
    let sandbox = Sandbox::new();
    let hundred = format!("{:?}", (1..=100).collect::<Vec<_>>());
    for (rest, word) in [
        ("format = 2".to_owned(), "format 2"),
        ("seeds = [1, 1]".to_owned(), "twice"),
        ("seeds = [1]\nsweep.seed = [2]".to_owned(), "also lists"),
        ("case = [{ name = \"a\" }, { name = \"a\" }]".to_owned(), "two cases"),
        (
            "case = [{ name = \"a\", start_from = \"b\" }, { name = \"b\", start_from = \"a\" }]".to_owned(),
            "cannot run",
        ),
        (format!("seeds = {hundred}\nsweep.ph.rho = {hundred}\nsweep.time_limit = {hundred}"), "1000000 runs"),
    ] {
        sandbox.write("e.toml", &format!("instances = [\"towns\"]\n{rest}\n"));
        sandbox.refuses("run e.toml", &["e.toml", word]);
    }
}

#[test]
fn an_experiment_does_not_replace_other_results_unasked() {
    let sandbox = Sandbox::new();
    for file in ["one.toml", "two.toml"] {
        sandbox.write(file, "instances = [\"vendor\"]\nmethods = [\"ef\"]\n");
    }
    sandbox.succeeds("run one.toml --out e");
    sandbox.refuses("run two.toml --out e", &["`one`", "--force"]);
    sandbox.succeeds("solve vendor --method ef --out run");
    sandbox.refuses("run one.toml --out run", &["summary.json"]);
}

#[test]
fn the_shipped_experiments_are_sound() {
    let sandbox = Sandbox::new();
    sandbox.link("configs", "configs");
    for (name, runs) in [("case-study", 14), ("rho-study", 9), ("methods", 12)] {
        assert!(sandbox.succeeds(&format!("run configs/{name}.toml --dry-run")).out.contains(&format!("{runs} runs")));
    }
}

#[test]
fn a_study_of_rho_shows_what_hedging_reached_before_the_polish() {
    let sandbox = Sandbox::new();
    sandbox.link("examples/farmer-smps", "farmer");
    let settings = "[settings]\nph.rho_rule = 'fixed'\nph.max_iterations = 5\n[sweep]\nph.rho = [0.01, 100]\n";
    sandbox.write("e.toml", &format!("instances = ['farmer']\nmethods = ['ph-textbook']\n{settings}"));
    sandbox.succeeds("run e.toml --out e");
    let column = |file: &str, name: &str| -> Vec<f64> {
        sandbox.table(file).iter().map(|row| row[name].parse().unwrap()).collect()
    };
    let (rounded, polished) = (column("e/results.csv", "rounded_objective"), column("e/results.csv", "objective"));
    assert!((rounded[0] - rounded[1]).abs() > 1.0 && rounded.iter().zip(polished).all(|pair| *pair.0 >= pair.1 - 1e-6));
    sandbox.succeeds("plot e --figure sweep --out sweep.svg");
    assert!(sandbox.read("sweep.svg").contains("Hedging, rounded"));
    assert!(sandbox.read("e/report.html").contains("Before the polish"));
}
