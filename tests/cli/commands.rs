//! The commands that do not solve.

use std::fs;

use crate::support::{Sandbox, assert_near};

#[test]
fn init_writes_what_works_outside_the_checkout_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("init study");
    assert_eq!(sandbox.read("study/gulf15/demand.csv"), sandbox.read("gulf15/demand.csv"));
    sandbox.succeeds("check study/gulf15 --config study/config.toml");
    sandbox.succeeds("run study/case-study.toml --dry-run");

    sandbox.write("other/config.toml", "mine");
    sandbox.refuses("init other", &["config.toml"]);
    assert_eq!(sandbox.contents("other").into_values().collect::<Vec<_>>(), [b"mine"]);
}

#[test]
fn check_describes_both_kinds_and_warns_of_slips() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeeds("check vendor").out.contains("2 stages"));
    let said = sandbox.succeeds("check towns --set instance.commodity.water.shortage_cost=0.5");
    assert!(
        said.out.contains("water") && said.err.contains("warning: ") && said.err.contains("shortage"),
        "{}",
        said.err
    );
    assert!(!sandbox.has("results"));
}

#[test]
fn generate_is_seeded_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    for (seed, out) in [(1, "a"), (1, "b"), (2, "c")] {
        sandbox.succeeds(&format!("generate --nodes 6 --scenarios 4 --seed {seed} --out {out}"));
    }
    assert_eq!(sandbox.read("a/demand.csv"), sandbox.read("b/demand.csv"));
    assert_ne!(sandbox.read("a/demand.csv"), sandbox.read("c/demand.csv"));
    assert_eq!((sandbox.table("a/nodes.csv").len(), sandbox.table("a/scenarios.csv").len()), (6, 4));
    sandbox.refuses("generate --nodes 6 --scenarios 4 --out a", &["exists"]);
    sandbox.refuses("generate --nodes 0 --scenarios 4 --out none", &[]);

    sandbox.succeeds("generate --like a --scenarios 7 --seed 3 --out d");
    assert_eq!((sandbox.read("d/nodes.csv"), sandbox.table("d/scenarios.csv").len()), (sandbox.read("a/nodes.csv"), 7));
    sandbox.succeeds("check d");
}

#[test]
fn an_export_solves_to_the_same_optimum() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("export towns --format smps --out triple");
    sandbox.succeeds("solve triple --method ef --out run");
    assert_near(sandbox.objective("run"), 51.0);
    sandbox.refuses("export towns --format smps --out triple", &["--force"]);

    sandbox.succeeds("export towns --format mps --out towns.mps");
    assert!(sandbox.read("towns.mps").ends_with("ENDATA\n"));
    assert_eq!(sandbox.succeeds("export towns --format mps --out -").out, sandbox.read("towns.mps"));
    sandbox.refuses("export vendor --format mps --out towns.mps", &["--force"]);
    sandbox.refuses("export vendor --format mps --set risk.cvar_weight=0.5 --out -", &["risk"]);
}

#[test]
fn plot_needs_the_result_folder_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("weights.csv", "node,priority\nEast,0.125\n");
    sandbox
        .succeeds("solve towns --method ef --set model.priority_file=weights.csv --set model.closed=[East] --out run");
    fs::remove_dir_all(sandbox.path("towns")).unwrap();
    fs::remove_file(sandbox.path("weights.csv")).unwrap();
    for (extension, magic) in [("svg", "<svg"), ("pdf", "%PDF"), ("png", "PNG")] {
        sandbox.succeeds(&format!("plot run --figure map --out map.{extension}"));
        assert!(
            String::from_utf8_lossy(&fs::read(sandbox.path(&format!("map.{extension}"))).unwrap()[..200])
                .contains(magic)
        );
    }
    assert!(sandbox.read("map.csv").contains("West"));
    sandbox.refuses("plot run --out figure.gif", &["gif"]);
    sandbox.refuses("plot vendor", &["summary.json"]);
}

#[test]
fn plot_replaces_no_file_that_it_was_not_given() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve towns --method ef --out run");
    let plan = sandbox.read("run/plan.csv");
    sandbox.succeeds("plot run --out run/plan.svg");
    assert!(sandbox.read("run/plan.csv") == plan && sandbox.has("run/plan.data.csv"));
    sandbox.write("convergence.svg", "mine");
    sandbox.succeeds("plot run");
    assert!(sandbox.read("convergence.svg") == "mine" && sandbox.has("convergence-2.svg"));
}

#[test]
fn every_command_has_help_with_an_example_and_completions() {
    let sandbox = Sandbox::new();
    let script = sandbox.succeeds("completions bash").out;
    for command in ["solve", "evaluate", "check", "run", "plot", "generate", "export", "init", "completions"] {
        assert!(sandbox.succeeds(&format!("{command} --help")).out.contains(&format!("\n  hedgerow {command} ")));
        assert!(script.contains(&format!("hedgerow,{command})")), "{command}");
    }
}

#[test]
fn the_binary_carries_the_licences_of_what_it_holds() {
    let printed = Sandbox::new().succeeds("licences").out;
    for name in ["HiGHS", "pdqsort", "CSparse", "LESSER GENERAL PUBLIC LICENSE", "mimalloc", "DejaVu", "rayon"] {
        assert!(printed.contains(name), "{name}");
    }
}
