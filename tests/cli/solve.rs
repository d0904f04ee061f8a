use crate::support::{Desk, assert_near, expect_status};

#[test]
fn a_relief_run_writes_the_folder_that_scripts_rely_on() {
    let desk = Desk::new();
    let said = desk.succeeds("solve towns --method ef --out run");
    assert!(said.out.contains("West") && said.out.contains("Result folder: run"), "{}", said.out);

    let summary = desk.summary("run");
    assert_eq!(
        (&summary["format"], &summary["status"], &summary["method"]),
        (&1.into(), &"optimal".into(), &"ef".into())
    );
    assert_near(desk.objective("run"), 51.0);
    assert!(summary["bound"].as_f64().unwrap() <= desk.objective("run") && summary["gap"].as_f64().unwrap() <= 1e-4);
    for (part, cost) in [("facilities", 5.0), ("purchase", 40.0), ("direct_shipment", 1.0), ("holding", 5.0)] {
        assert_near(summary["costs"][part].as_f64().unwrap(), cost);
    }
    assert!(summary["versions"]["highs"].as_str().unwrap().starts_with("1."));
    assert_eq!(summary["input_hash"].as_str().unwrap().len(), 64);

    let plan = desk.table("run/plan.csv");
    assert_eq!((plan.len(), &*plan[0]["node"], &*plan[0]["size"]), (1, "West", "shed"));
    assert_near(plan[0]["water"].parse().unwrap(), 40.0);
    assert!(
        desk.read("run/shipments.csv")
            .starts_with("scenario,node,facility,source,commodity,quantity\nmild,East,West,,")
    );
    assert!(desk.read("run/trace.csv").starts_with("seconds,phase,iteration,objective,bound,residual"));
    assert!(
        desk.has("run/figures/convergence.svg") && !desk.has("run/solution.csv") && !desk.has("run/checkpoint.bin")
    );
}

#[test]
fn every_method_solves_both_kinds_of_instance() {
    let desk = Desk::new();
    for method in ["ph", "ph-textbook", "ef", "lshaped"] {
        for (instance, optimum) in [("towns", 51.0), ("vendor/vendor.cor", 20.0)] {
            desk.succeeds(&format!("solve {instance} --method {method} --out run --force"));
            // On integers plain hedging is a heuristic, which promises no more than true figures.
            if (method, instance) == ("ph-textbook", "towns") {
                assert!((desk.summary("run")["bound"].as_f64().unwrap()..=desk.objective("run")).contains(&optimum));
            } else {
                assert_near(desk.objective("run"), optimum);
            }
            assert_eq!(desk.summary("run")["method"], method);
        }
    }
}

#[test]
fn a_maximum_stays_one_in_every_figure() {
    let desk = Desk::new();
    desk.edit("vendor/vendor.cor", "ROWS", "OBJSENSE\n MAX\nROWS");
    desk.edit("vendor/vendor.cor", "COST 1", "COST -2");
    desk.edit("vendor/vendor.cor", "COST 3", "COST -3");
    desk.succeeds("solve vendor --method ef --out run");
    // Buying 10 loses 20, and 30 more if demand is high.
    assert_near(desk.objective("run"), -35.0);
    assert!(desk.summary("run")["bound"].as_f64().unwrap() >= desk.objective("run"));
    let details: serde_json::Value = serde_json::from_str(&desk.read("run/details.json")).unwrap();
    assert_near(details["outcomes"][0]["objective"].as_f64().unwrap(), -20.0);
    assert_near(details["outcomes"][1]["objective"].as_f64().unwrap(), -50.0);

    let solution = desk.read("run/solution.csv");
    desk.command("solve vendor --time-limit 1e-9 --out run --resume").output().unwrap();
    assert_near(desk.objective("run"), -35.0);
    assert_eq!(desk.read("run/solution.csv"), solution);
}

#[test]
fn without_out_each_run_gets_a_new_numbered_folder() {
    let desk = Desk::new();
    desk.succeeds("solve towns --method ef");
    desk.refuses("solve towns --set gap=2", &["gap"]);
    desk.succeeds("solve vendor --method ef");
    assert_near(desk.objective("results/0001-towns"), 51.0);
    assert_near(desk.table("results/0002-vendor/solution.csv")[0]["value"].parse().unwrap(), 20.0);
}

#[test]
fn flags_win_over_the_config_and_its_saved_settings_repeat_the_run_from_elsewhere() {
    let desk = Desk::new();
    desk.write("conf/weights.csv", "node,priority\nEast,0.1\n");
    desk.write(
        "conf/c.toml",
        "method = \"ph\"\nseed = 4\ninstance.max_distance = 50\nmodel.priority_file = \"weights.csv\"\n",
    );
    desk.succeeds("solve towns --config conf/c.toml --method ef --set instance.max_distance=5 --out first");
    // East's shortage now costs 1, so it stocks nothing: 10 + 40 + half of (20 short + 20 to hold).
    assert_near(desk.objective("first"), 70.0);

    let mut again = desk.command("solve ../towns --config ../first/settings.toml --out ../second");
    expect_status(0, again.current_dir(desk.path("vendor")).output().unwrap());
    assert!(desk.read("first/settings.toml").contains("method = \"ef\""));
    assert_eq!(desk.read("second/settings.toml"), desk.read("first/settings.toml"));
    assert_eq!(desk.read("second/plan.csv"), desk.read("first/plan.csv"));
}

#[test]
fn bad_input_is_named_with_file_and_line_and_writes_nothing() {
    let desk = Desk::new();
    desk.write("bad.toml", "gap = -1\n[ph]\nmax_iteration = 5\n");
    desk.refuses("solve towns --config bad.toml --out run", &["bad.toml:1", "bad.toml:3", "`ph.max_iterations`"]);
    desk.refuses("solve towns --config absent.toml --out run", &["absent.toml"]);
    desk.refuses("solve towns --time-limit -3 --out run", &["time_limit"]);
    desk.refuses("solve towns --set instance.commodity.watre.volume=2 --out run", &["watre", "water"]);
    desk.refuses("solve nowhere --out run", &["nowhere"]);
    desk.refuses("solve bad.toml --out run", &["bad.toml"]);
    desk.refuses("solve vendor --set model.lateral=false --set instance.max_distance=3", &["lateral", "max_distance"]);
    desk.edit("towns/demand.csv", "wild,West", "wild,Wets");
    desk.refuses("solve towns --out run", &["demand.csv:3", "West"]);
    for usage in ["", "solve", "solve vendor --method fast", "solve vendor --resume", "solve vendor --set gap"] {
        desk.exits(2, usage);
    }
    assert!(!desk.has("run") && !desk.has("results"));
}

#[test]
fn a_missing_rho_file_is_bad_input() {
    Desk::new().refuses("solve towns --set ph.rho_file=absent.csv", &["absent.csv"]);
}

#[test]
fn a_problem_without_a_solution_exits_with_1_and_says_why() {
    let desk = Desk::new();
    desk.edit("vendor/vendor.cor", "ENDATA", "BOUNDS\n UP B BUY 5\n UP B LATE 10\nENDATA");
    desk.exits(1, "solve vendor --method ef --out run");
    let summary = desk.summary("run");
    assert_eq!(summary["status"], "infeasible");
    assert!(summary["objective"].is_null() && !desk.has("run/solution.csv"));
}

#[test]
fn a_result_is_replaced_only_by_force_which_keeps_the_users_files() {
    let desk = Desk::new();
    desk.succeeds("solve towns --method ef --out run");
    desk.write("run/notes.txt", "mine");
    desk.write("run/figures/mine.svg", "mine");
    let before = desk.contents("run");
    desk.refuses("solve vendor --method ef --out run", &["--force", "--resume"]);
    desk.refuses("solve vendor --method ef --out run --resume", &["summary.json", "another instance"]);
    assert_eq!(desk.contents("run"), before);

    desk.succeeds("solve vendor --method ef --out run --force");
    desk.succeeds("solve vendor --method ef --out fresh");
    desk.write("fresh/notes.txt", "mine");
    desk.write("fresh/figures/mine.svg", "mine");
    let names =
        |folder: &str| desk.contents(folder).keys().map(|name| name[folder.len()..].to_owned()).collect::<Vec<_>>();
    assert_eq!(names("run"), names("fresh"));
}

#[test]
fn a_file_of_the_users_that_bears_a_results_name_is_not_lost() {
    let desk = Desk::new();
    desk.write("work/plan.csv", "mine");
    desk.refuses("solve towns --method ef --out work", &["plan.csv"]);
    desk.succeeds("solve towns --method ef --out work --force");
    assert_eq!(desk.read("work/plan.csv.bak"), "mine");
}

#[test]
fn a_relief_sample_is_seeded_and_the_summary_says_so() {
    let desk = Desk::new();
    desk.write("towns/scenarios.csv", "scenario,probability\nmild,0\nwild,1\n");
    desk.succeeds("solve towns --method ef --set sample.scenarios=3 --out certain");
    assert_near(desk.objective("certain"), 45.0);
    assert_eq!(desk.summary("certain")["scenarios"], 3);
    assert!(desk.summary("certain")["notes"].to_string().contains("sample of 3"));

    desk.write("towns/scenarios.csv", "scenario,probability\nmild,0.5\nwild,0.5\n");
    let hash = |seed: u32| {
        desk.succeeds(&format!("solve towns --method ef --set sample.scenarios=24 --seed {seed} --out run --force"));
        desk.summary("run")["input_hash"].clone()
    };
    assert_eq!(hash(1), hash(1));
    assert_ne!(hash(1), hash(2));
}

#[test]
fn a_risk_averse_objective_is_the_blend_and_the_summary_says_so() {
    let desk = Desk::new();
    desk.succeeds("solve towns --method ef --set risk.cvar_weight=0.5 --set risk.cvar_level=0.5 --out run");
    // The worse scenario costs 55 with the stock in East and 57 in West, and the means are 52 and 51.
    assert_near(desk.objective("run"), 53.5);
    assert!(desk.summary("run")["notes"].to_string().contains("CVaR"));
}

#[test]
fn progress_is_plain_lines_on_stderr_unless_quiet() {
    let desk = Desk::new();
    let said = desk.succeeds("solve towns --method ef");
    assert!(said.err.contains("best ") && !said.err.contains(['\x1b', '\r']), "{}", said.err);
    assert_eq!(desk.succeeds("solve towns --method ef --quiet").err, "");
}
