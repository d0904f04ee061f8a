//! Files that earlier versions read or wrote, less their reports. A new format gets new samples; these stay.

use crate::support::{Desk, assert_near, in_project};

fn desk() -> Desk {
    let desk = Desk::new();
    let copied =
        std::process::Command::new("cp").arg("-R").arg(in_project("tests/samples/.")).arg(desk.path("")).status();
    assert!(copied.unwrap().success());
    desk
}

#[test]
fn a_config_of_format_1_is_read() {
    let desk = desk();
    desk.succeeds("solve towns --config config-1.toml --out run");
    assert_near(desk.objective("run"), 85.0);
}

#[test]
fn an_experiment_of_format_1_is_run() {
    let desk = desk();
    desk.succeeds("run experiment-1.toml --out e");
    let costs = desk.table("e/results.csv").into_iter().map(|row| row["objective"].parse::<f64>().unwrap().round());
    assert_eq!(costs.collect::<Vec<_>>(), [85.0, 51.0, 85.0, 51.0]);
}

#[test]
fn result_folders_of_format_1_are_drawn_repeated_and_priced() {
    let desk = desk();
    for (folder, instance, solution) in [("relief-1", "towns", "plan.csv"), ("program-1", "vendor", "solution.csv")] {
        desk.succeeds(&format!("plot {folder} --out {folder}.svg"));
        let config = format!("{instance} --config {folder}/settings.toml --out run --force");
        for line in [format!("solve {config}"), format!("evaluate {config} --plan {folder}/{solution}")] {
            desk.succeeds(&line);
            assert_near(desk.objective("run"), desk.objective(folder));
        }
    }
}

#[test]
fn an_experiments_folder_of_format_1_is_drawn() {
    desk().succeeds("plot experiment-folder-1 --out figure.svg");
}

#[test]
fn a_checkpoint_of_format_1_is_resumed() {
    let desk = desk();
    // It was saved after 12 iterations, so this run ends at once with what it holds.
    desk.succeeds("solve towns --method ph-textbook --set ph.max_iterations=12 --out checkpoint-1 --resume");
    assert_near(desk.objective("checkpoint-1"), 57.0);
    assert_eq!(desk.summary("checkpoint-1")["iterations"], 12);
    assert!(desk.summary("checkpoint-1")["notes"].to_string().contains("resumed"));
}

#[test]
fn an_analysis_of_format_1_is_read_with_its_folder() {
    let desk = desk();
    desk.succeeds("plot analysis-1 --out figure.svg");
    desk.edit("analysis-1/analysis.json", "\"format\": 1", "\"format\": 2");
    desk.refuses("plot analysis-1", &["analysis.json", "format 2"]);
}

#[test]
fn a_result_of_a_newer_format_is_refused() {
    let desk = desk();
    desk.edit("program-1/summary.json", "\"format\": 1", "\"format\": 2");
    desk.refuses("plot program-1", &["summary.json", "format 2"]);
}
