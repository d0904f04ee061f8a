use crate::support::{Sandbox, assert_near, expect_status};

#[test]
fn a_relief_run_writes_the_folder_that_scripts_rely_on() {
    let sandbox = Sandbox::new();
    let said = sandbox.succeeds("solve towns --method ef --out run");
    assert!(said.out.contains("West") && said.out.contains("Result folder: run"), "{}", said.out);

    let summary = sandbox.summary("run");
    assert_eq!(
        (&summary["format"], &summary["status"], &summary["method"]),
        (&1.into(), &"optimal".into(), &"ef".into())
    );
    assert_near(sandbox.objective("run"), 51.0);
    assert!(summary["bound"].as_f64().unwrap() <= sandbox.objective("run") && summary["gap"].as_f64().unwrap() <= 1e-4);
    for (part, cost) in [("facilities", 5.0), ("purchase", 40.0), ("direct_shipment", 1.0), ("holding", 5.0)] {
        assert_near(summary["costs"][part].as_f64().unwrap(), cost);
    }
    assert!(summary["versions"]["highs"].as_str().unwrap().starts_with("1."));
    assert_eq!(summary["input_hash"].as_str().unwrap().len(), 64);

    let plan = sandbox.table("run/plan.csv");
    assert_eq!((plan.len(), &*plan[0]["node"], &*plan[0]["size"]), (1, "West", "shed"));
    assert_near(plan[0]["water"].parse().unwrap(), 40.0);
    assert!(
        sandbox
            .read("run/shipments.csv")
            .starts_with("scenario,node,facility,source,commodity,quantity\nmild,East,West,,")
    );
    assert!(sandbox.read("run/trace.csv").starts_with("seconds,phase,iteration,objective,bound,residual"));
    assert!(
        sandbox.has("run/figures/convergence.svg")
            && !sandbox.has("run/solution.csv")
            && !sandbox.has("run/checkpoint.bin")
    );
}

#[test]
fn every_method_solves_both_kinds_of_instance() {
    let sandbox = Sandbox::new();
    for method in ["ph", "ph-textbook", "ef", "lshaped"] {
        for (instance, optimum) in [("towns", 51.0), ("vendor/vendor.cor", 20.0)] {
            sandbox.succeeds(&format!("solve {instance} --method {method} --out run --force"));
            // On integers plain hedging is a heuristic, which promises no more than true figures.
            if (method, instance) == ("ph-textbook", "towns") {
                assert!(
                    (sandbox.summary("run")["bound"].as_f64().unwrap()..=sandbox.objective("run")).contains(&optimum)
                );
            } else {
                assert_near(sandbox.objective("run"), optimum);
            }
            assert_eq!(sandbox.summary("run")["method"], method);
        }
    }
}

#[test]
fn a_maximum_stays_one_in_every_figure() {
    let sandbox = Sandbox::new();
    sandbox.edit("vendor/vendor.cor", "ROWS", "OBJSENSE\n MAX\nROWS");
    sandbox.edit("vendor/vendor.cor", "COST 1", "COST -2");
    sandbox.edit("vendor/vendor.cor", "COST 3", "COST -3");
    sandbox.succeeds("solve vendor --method ef --out run");
    // Buying 10 loses 20, and 30 more if demand is high.
    assert_near(sandbox.objective("run"), -35.0);
    assert!(sandbox.summary("run")["bound"].as_f64().unwrap() >= sandbox.objective("run"));
    let details: serde_json::Value = serde_json::from_str(&sandbox.read("run/details.json")).unwrap();
    assert_near(details["outcomes"][0]["objective"].as_f64().unwrap(), -20.0);
    assert_near(details["outcomes"][1]["objective"].as_f64().unwrap(), -50.0);

    let solution = sandbox.read("run/solution.csv");
    sandbox.command("solve vendor --time-limit 1e-9 --out run --resume").output().unwrap();
    assert_near(sandbox.objective("run"), -35.0);
    assert_eq!(sandbox.read("run/solution.csv"), solution);
}

#[test]
fn without_out_each_run_gets_a_new_numbered_folder() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve towns --method ef");
    sandbox.refuses("solve towns --set gap=2", &["gap"]);
    sandbox.succeeds("solve vendor --method ef");
    assert_near(sandbox.objective("results/0001-towns"), 51.0);
    assert_near(sandbox.table("results/0002-vendor/solution.csv")[0]["value"].parse().unwrap(), 20.0);
}

#[test]
fn flags_win_over_the_config_and_its_saved_settings_repeat_the_run_from_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.write("conf/weights.csv", "node,priority\nEast,0.1\n");
    sandbox.write(
        "conf/c.toml",
        "method = \"ph\"\nseed = 4\ninstance.max_distance = 50\nmodel.priority_file = \"weights.csv\"\n",
    );
    sandbox.succeeds("solve towns --config conf/c.toml --method ef --set instance.max_distance=5 --out first");
    // East's shortage now costs 1, so it stocks nothing: 10 + 40 + half of (20 short + 20 to hold).
    assert_near(sandbox.objective("first"), 70.0);

    let mut again = sandbox.command("solve ../towns --config ../first/settings.toml --out ../second");
    expect_status(0, again.current_dir(sandbox.path("vendor")).output().unwrap());
    assert!(sandbox.read("first/settings.toml").contains("method = \"ef\""));
    assert_eq!(sandbox.read("second/settings.toml"), sandbox.read("first/settings.toml"));
    assert_eq!(sandbox.read("second/plan.csv"), sandbox.read("first/plan.csv"));
}

#[test]
fn bad_input_is_named_with_file_and_line_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.toml", "gap = -1\n[ph]\nmax_iteration = 5\n");
    sandbox.refuses("solve towns --config bad.toml --out run", &["bad.toml:1", "bad.toml:3", "`ph.max_iterations`"]);
    sandbox.refuses("solve towns --config absent.toml --out run", &["absent.toml"]);
    sandbox.refuses("solve towns --time-limit -3 --out run", &["time_limit"]);
    sandbox.refuses("solve towns --set instance.commodity.watre.volume=2 --out run", &["watre", "water"]);
    sandbox.refuses("solve nowhere --out run", &["nowhere"]);
    sandbox.refuses("solve bad.toml --out run", &["bad.toml"]);
    sandbox
        .refuses("solve vendor --set model.lateral=false --set instance.max_distance=3", &["lateral", "max_distance"]);
    sandbox.edit("towns/demand.csv", "wild,West", "wild,Wets");
    sandbox.refuses("solve towns --out run", &["demand.csv:3", "West"]);
    for usage in ["", "solve", "solve vendor --method fast", "solve vendor --resume", "solve vendor --set gap"] {
        sandbox.exits(2, usage);
    }
    assert!(!sandbox.has("run") && !sandbox.has("results"));
}

#[test]
fn a_missing_rho_file_is_bad_input() {
    Sandbox::new().refuses("solve towns --set ph.rho_file=absent.csv", &["absent.csv"]);
}

#[test]
fn a_problem_without_a_solution_exits_with_1_and_says_why() {
    let sandbox = Sandbox::new();
    sandbox.edit("vendor/vendor.cor", "ENDATA", "BOUNDS\n UP B BUY 5\n UP B LATE 10\nENDATA");
    sandbox.exits(1, "solve vendor --method ef --out run");
    let summary = sandbox.summary("run");
    assert_eq!(summary["status"], "infeasible");
    assert!(summary["objective"].is_null() && !sandbox.has("run/solution.csv"));
}

#[test]
fn a_result_is_replaced_only_by_force_which_keeps_the_users_files() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve towns --method ef --out run");
    sandbox.write("run/notes.txt", "mine");
    sandbox.write("run/figures/mine.svg", "mine");
    let before = sandbox.contents("run");
    sandbox.refuses("solve vendor --method ef --out run", &["--force", "--resume"]);
    sandbox.refuses("solve vendor --method ef --out run --resume", &["summary.json", "another instance"]);
    assert_eq!(sandbox.contents("run"), before);

    sandbox.succeeds("solve vendor --method ef --out run --force");
    sandbox.succeeds("solve vendor --method ef --out fresh");
    sandbox.write("fresh/notes.txt", "mine");
    sandbox.write("fresh/figures/mine.svg", "mine");
    let names =
        |folder: &str| sandbox.contents(folder).keys().map(|name| name[folder.len()..].to_owned()).collect::<Vec<_>>();
    assert_eq!(names("run"), names("fresh"));
}

#[test]
fn a_file_of_the_users_that_bears_a_results_name_is_not_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("work/plan.csv", "mine");
    sandbox.refuses("solve towns --method ef --out work", &["plan.csv"]);
    sandbox.succeeds("solve towns --method ef --out work --force");
    assert_eq!(sandbox.read("work/plan.csv.bak"), "mine");
}

#[test]
fn the_polish_is_left_out_where_its_blocks_would_be_too_large() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("generate --nodes 6 --scenarios 80 --out storms");
    let polishes = |groups: u32| {
        sandbox.succeeds(&format!("solve storms --set bounds.groups={groups} --gap 1 --out run --force"));
        sandbox.summary("run")["subsolvers"].as_array().unwrap().iter().any(|own| own["name"] == "polish")
    };
    assert!(polishes(8));
    assert!(!polishes(2));
}

#[test]
fn a_relief_sample_is_seeded_and_the_summary_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("towns/scenarios.csv", "scenario,probability\nmild,0\nwild,1\n");
    sandbox.succeeds("solve towns --method ef --set sample.scenarios=3 --out certain");
    assert_near(sandbox.objective("certain"), 45.0);
    assert_eq!(sandbox.summary("certain")["scenarios"], 3);
    assert!(sandbox.summary("certain")["notes"].to_string().contains("sample of 3"));

    sandbox.write("towns/scenarios.csv", "scenario,probability\nmild,0.5\nwild,0.5\n");
    let hash = |seed: u32| {
        sandbox.succeeds(&format!("solve towns --method ef --set sample.scenarios=24 --seed {seed} --out run --force"));
        sandbox.summary("run")["input_hash"].clone()
    };
    assert_eq!(hash(1), hash(1));
    assert_ne!(hash(1), hash(2));
}

#[test]
fn a_risk_averse_objective_is_the_blend_and_the_summary_says_so() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve towns --method ef --set risk.cvar_weight=0.5 --set risk.cvar_level=0.5 --out run");
    // The worse scenario costs 55 with the stock in East and 57 in West, and the means are 52 and 51.
    assert_near(sandbox.objective("run"), 53.5);
    assert!(sandbox.summary("run")["notes"].to_string().contains("CVaR"));
}

#[test]
fn progress_is_plain_lines_on_stderr_unless_quiet() {
    let sandbox = Sandbox::new();
    let said = sandbox.succeeds("solve towns --method ef");
    assert!(said.err.contains("best ") && !said.err.contains(['\x1b', '\r']), "{}", said.err);
    assert_eq!(sandbox.succeeds("solve towns --method ef --quiet").err, "");
}
