//! Files that earlier versions read or wrote, less their reports. A new format gets new samples; these stay.

use crate::support::{Sandbox, assert_near, in_project};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let copied =
        std::process::Command::new("cp").arg("-R").arg(in_project("tests/samples/.")).arg(sandbox.path("")).status();
    assert!(copied.unwrap().success());
    sandbox
}

#[test]
fn a_config_of_format_1_is_read() {
    let sandbox = sandbox();
    sandbox.succeeds("solve towns --config config-1.toml --out run");
    assert_near(sandbox.objective("run"), 85.0);
}

#[test]
fn an_experiment_of_format_1_is_run() {
    let sandbox = sandbox();
    sandbox.succeeds("run experiment-1.toml --out e");
    let costs = sandbox.table("e/results.csv").into_iter().map(|row| row["objective"].parse::<f64>().unwrap().round());
    assert_eq!(costs.collect::<Vec<_>>(), [85.0, 51.0, 85.0, 51.0]);
}

#[test]
fn result_folders_of_format_1_are_drawn_repeated_and_priced() {
    let sandbox = sandbox();
    for (folder, instance, solution) in [("relief-1", "towns", "plan.csv"), ("program-1", "vendor", "solution.csv")] {
        sandbox.succeeds(&format!("plot {folder} --out {folder}.svg"));
        let config = format!("{instance} --config {folder}/settings.toml --out run --force");
        for line in [format!("solve {config}"), format!("evaluate {config} --plan {folder}/{solution}")] {
            sandbox.succeeds(&line);
            assert_near(sandbox.objective("run"), sandbox.objective(folder));
        }
    }
}

#[test]
fn a_result_of_format_1_that_moves_stock_where_no_road_leads_is_drawn() {
    sandbox().succeeds("plot barred-move-1 --out figure.svg");
}

#[test]
fn an_experiments_folder_of_format_1_is_drawn() {
    sandbox().succeeds("plot experiment-folder-1 --out figure.svg");
}

#[test]
fn a_checkpoint_of_format_1_is_resumed() {
    let sandbox = sandbox();
    // It was saved after 12 iterations, so this run ends at once with what it holds.
    sandbox.succeeds("solve towns --method ph-textbook --set ph.max_iterations=12 --out checkpoint-1 --resume");
    assert_near(sandbox.objective("checkpoint-1"), 57.0);
    assert_eq!(sandbox.summary("checkpoint-1")["iterations"], 12);
    assert!(sandbox.summary("checkpoint-1")["notes"].to_string().contains("resumed"));
}

#[test]
fn an_analysis_of_format_1_is_read_with_its_folder() {
    let sandbox = sandbox();
    sandbox.succeeds("plot analysis-1 --out figure.svg");
    sandbox.edit("analysis-1/analysis.json", "\"format\": 1", "\"format\": 2");
    sandbox.refuses("plot analysis-1", &["analysis.json", "format 2"]);
}

#[test]
fn a_result_of_a_newer_format_is_refused() {
    let sandbox = sandbox();
    sandbox.edit("program-1/summary.json", "\"format\": 1", "\"format\": 2");
    sandbox.refuses("plot program-1", &["summary.json", "format 2"]);
}

#[test]
fn a_run_that_uses_no_later_setting_has_the_hash_that_format_1_gave_it() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve vendor --method ef --out plain");
    assert_eq!(
        sandbox.summary("plain")["run_hash"],
        "55e00000d76475002c62e58d43ee2c975e38e633c2b3f588789aa88c9fb66ed4"
    );
    sandbox.succeeds("solve vendor --method ef --set output.duals=true --out more");
    assert_ne!(sandbox.summary("more")["run_hash"], sandbox.summary("plain")["run_hash"]);
}
