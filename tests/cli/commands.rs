//! The commands that do not solve.

use std::fs;

use crate::support::{Desk, assert_near};

#[test]
fn init_writes_what_works_outside_the_checkout_and_replaces_nothing() {
    let desk = Desk::new();
    desk.succeeds("init study");
    assert_eq!(desk.read("study/gulf15/demand.csv"), desk.read("gulf15/demand.csv"));
    desk.succeeds("check study/gulf15 --config study/config.toml");
    desk.succeeds("run study/case-study.toml --dry-run");

    desk.write("other/config.toml", "mine");
    desk.refuses("init other", &["config.toml"]);
    assert_eq!(desk.contents("other").into_values().collect::<Vec<_>>(), [b"mine"]);
}

#[test]
fn check_describes_both_kinds_and_warns_of_slips() {
    let desk = Desk::new();
    assert!(desk.succeeds("check vendor").out.contains("2 stages"));
    let said = desk.succeeds("check towns --set instance.commodity.water.shortage_cost=0.5");
    assert!(
        said.out.contains("water") && said.err.contains("warning: ") && said.err.contains("shortage"),
        "{}",
        said.err
    );
    assert!(!desk.has("results"));
}

#[test]
fn generate_is_seeded_and_replaces_nothing() {
    let desk = Desk::new();
    for (seed, out) in [(1, "a"), (1, "b"), (2, "c")] {
        desk.succeeds(&format!("generate --nodes 6 --scenarios 4 --seed {seed} --out {out}"));
    }
    assert_eq!(desk.read("a/demand.csv"), desk.read("b/demand.csv"));
    assert_ne!(desk.read("a/demand.csv"), desk.read("c/demand.csv"));
    assert_eq!((desk.table("a/nodes.csv").len(), desk.table("a/scenarios.csv").len()), (6, 4));
    desk.refuses("generate --nodes 6 --scenarios 4 --out a", &["exists"]);
    desk.refuses("generate --nodes 0 --scenarios 4 --out none", &[]);

    desk.succeeds("generate --like a --scenarios 7 --seed 3 --out d");
    assert_eq!((desk.read("d/nodes.csv"), desk.table("d/scenarios.csv").len()), (desk.read("a/nodes.csv"), 7));
    desk.succeeds("check d");
}

#[test]
fn an_export_solves_to_the_same_optimum() {
    let desk = Desk::new();
    desk.succeeds("export towns --format smps --out triple");
    desk.succeeds("solve triple --method ef --out run");
    assert_near(desk.objective("run"), 51.0);
    desk.refuses("export towns --format smps --out triple", &["--force"]);

    desk.succeeds("export towns --format mps --out towns.mps");
    assert!(desk.read("towns.mps").ends_with("ENDATA\n"));
    assert_eq!(desk.succeeds("export towns --format mps --out -").out, desk.read("towns.mps"));
    desk.refuses("export vendor --format mps --out towns.mps", &["--force"]);
    desk.refuses("export vendor --format mps --set risk.cvar_weight=0.5 --out -", &["risk"]);
}

#[test]
fn plot_needs_the_result_folder_alone() {
    let desk = Desk::new();
    desk.write("weights.csv", "node,priority\nEast,0.125\n");
    desk.succeeds("solve towns --method ef --set model.priority_file=weights.csv --set model.closed=[East] --out run");
    fs::remove_dir_all(desk.path("towns")).unwrap();
    fs::remove_file(desk.path("weights.csv")).unwrap();
    for (extension, magic) in [("svg", "<svg"), ("pdf", "%PDF"), ("png", "PNG")] {
        desk.succeeds(&format!("plot run --figure map --out map.{extension}"));
        assert!(
            String::from_utf8_lossy(&fs::read(desk.path(&format!("map.{extension}"))).unwrap()[..200]).contains(magic)
        );
    }
    assert!(desk.read("map.csv").contains("West"));
    desk.refuses("plot run --out figure.gif", &["gif"]);
    desk.refuses("plot vendor", &["summary.json"]);
}

#[test]
fn plot_replaces_no_file_that_it_was_not_given() {
    let desk = Desk::new();
    desk.succeeds("solve towns --method ef --out run");
    let plan = desk.read("run/plan.csv");
    desk.succeeds("plot run --out run/plan.svg");
    assert!(desk.read("run/plan.csv") == plan && desk.has("run/plan.data.csv"));
    desk.write("convergence.svg", "mine");
    desk.succeeds("plot run");
    assert!(desk.read("convergence.svg") == "mine" && desk.has("convergence-2.svg"));
}

#[test]
fn every_command_has_help_with_an_example_and_completions() {
    let desk = Desk::new();
    let script = desk.succeeds("completions bash").out;
    for command in ["solve", "evaluate", "check", "run", "plot", "generate", "export", "init", "completions"] {
        assert!(desk.succeeds(&format!("{command} --help")).out.contains(&format!("\n  hedgerow {command} ")));
        assert!(script.contains(&format!("hedgerow,{command})")), "{command}");
    }
}
