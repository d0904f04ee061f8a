use super::samples::{general, relief};
use super::*;
use crate::report::{Run, closing_report, experiment_files, run_files};
use crate::solve::Status;

const MARKUP: &str = "<b>&_%$\"";

#[test]
fn names_stay_text_everywhere() {
    let mut instance = generate(15, 12, 1).unwrap();
    instance.name = format!("{MARKUP}\u{1b}[2J");
    instance.description = MARKUP.into();
    instance.nodes[0].name = MARKUP.into();
    instance.sizes[0].name = "=1+1".into();
    instance.commodities[0].name = "@a|b\u{7}".into();
    instance.commodities[0].unit = MARKUP.into();
    instance.scenarios.iter_mut().for_each(|scenario| scenario.name.insert_str(0, MARKUP));
    let mut record = relief(instance);
    record.notes.push(record.name.clone());
    record.analysis = Some(crate::analysis::Analysis { notes: vec![MARKUP.into()], ..Default::default() });
    let files = by_path(run_files(&record).unwrap());

    for (path, text) in files.iter().filter(|file| !file.0.ends_with(".csv") && !file.0.ends_with(".geojson")) {
        assert!(!text.contains("<b>") && !text.contains(['\u{1b}', '\u{7}']), "{path}");
    }
    assert!(files["report.html"].contains("<h2>Analysis</h2>\n<p>&lt;b&gt;&amp;_%$&quot;</p>"));
    assert!(legible_texts(&files["figures/map.svg"]).contains(&MARKUP.into()));
    assert!(
        files["tables/sites.md"].contains(r#"&lt;b&gt;&amp;\_%\$""#) && files["tables/sites.md"].contains(r"@a\|b")
    );
    assert!(files["tables/sites.tex"].contains(r"\textless{}b\textgreater{}\&\_\%\$\texttt{\char34} & =1+1"));
    assert_eq!(column(&files["tables/sites.csv"], "Site")[0], MARKUP);
    for (path, text) in files.iter().filter(|file| file.0.ends_with(".csv")) {
        for row in csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).records() {
            assert!(row.unwrap().iter().all(|cell| !cell.starts_with(['=', '@'])), "{path}");
        }
    }
    assert!(closing_report(&record).chars().all(|c| c == '\n' || !c.is_control()));
}

#[test]
fn tables_and_geojson_hold_the_plan() {
    let record = storms();
    let files = by_path(run_files(&record).unwrap());
    let relief = record.relief.as_ref().unwrap();
    // The sample fills every warehouse to three quarters.
    let used = numbers(&files["tables/sites.csv"], "Space used (%)");
    assert!(used.len() == relief.plan.warehouses.len() + 1 && used.iter().all(|used| (used - 75.0).abs() < 1e-9));
    let costs = numbers(&files["tables/costs.csv"], "Expected cost");
    assert!((costs[..6].iter().sum::<f64>() / record.objective.unwrap() - 1.0).abs() < 1e-12);
    let lent: Vec<f64> =
        relief.shipments.iter().filter(|sent| sent.source.is_some()).map(|sent| sent.quantity).collect();
    assert_eq!(numbers(&files["tables/transshipments.csv"], "Quantity"), lent);
    assert!(numbers(&files["tables/service-nodes.csv"], "All (% met)").is_sorted_by(|a, b| *a <= b + 1e-4));

    let plan: serde_json::Value = serde_json::from_str(&files["plan.geojson"]).unwrap();
    let (latitude, longitude) = relief.instance.nodes[0].location.unwrap();
    assert_eq!(plan["features"][0]["geometry"]["coordinates"], serde_json::json!([longitude, latitude]));
    let open = plan["features"].as_array().unwrap().iter().filter(|node| node["properties"]["warehouse"] == true);
    assert_eq!(open.count(), relief.plan.warehouses.len());
}

#[test]
fn a_risk_averse_objective_is_not_called_the_expected_cost() {
    let mut record = storms();
    record.settings.risk.cvar_weight = 0.5;
    record.objective = Some(987_654_321.0);
    let text = closing_report(&record);
    assert!(text.contains("Risk-adjusted cost  987,654,321.00") && !text.contains("Expected cost"), "{text}");
    assert_eq!(text.matches("987,654,321").count(), 1);
}

#[test]
fn the_closing_report_says_what_the_gap_means() {
    let mut record = storms();
    (record.objective, record.bound) = (Some(25e6), Some(24.5e6));
    let text = closing_report(&record);
    assert!(text.contains("no other plan can beat this one by more than 500k") && text.contains("or 2.00%;"), "{text}");
    record.bound = record.objective;
    assert!(closing_report(&record).contains("The bound proves that no other plan is better."));
    record.bound = None;
    assert!(!closing_report(&record).contains("no other plan"));
}

#[test]
fn a_general_program_lists_its_nonzero_first_stage_up_to_a_limit() {
    let text = closing_report(&general(716.0, true));
    assert!(
        text.contains("Upper bound") && text.contains("30 nonzero of 60") && text.contains("and 10 more"),
        "{text}"
    );
    assert!(text.contains("x39") && !text.contains("x41") && !text.contains("x38"), "{text}");
}

#[test]
fn a_run_without_a_solution_or_coordinates_still_gets_a_page() {
    let (trace, agreement, solution, outcomes) = Default::default();
    let status = Status::Infeasible;
    let none = Record {
        status,
        objective: None,
        bound: None,
        trace,
        agreement,
        solution,
        outcomes,
        history: Default::default(),
        ..general(1.0, false)
    };
    let files = by_path(run_files(&none).unwrap());
    assert_eq!(files.keys().collect::<Vec<_>>(), ["report.html"]);
    assert!(files["report.html"].contains("no solution exists") && !files["report.html"].contains("<h2>Figures"));

    let mut record = storms();
    record.relief.as_mut().unwrap().instance.nodes.iter_mut().for_each(|node| node.location = None);
    let files = by_path(run_files(&record).unwrap());
    assert!(!files.contains_key("plan.geojson") && !files.contains_key("figures/map.svg"));
    assert_eq!(files["report.html"].matches("<option").count(), 12);
}

#[test]
fn a_page_of_many_scenarios_is_small_and_fetches_nothing() {
    let page = &by_path(run_files(&relief(generate(100, 1200, 3).unwrap())).unwrap())["report.html"];
    assert!(page.len() < 3_000_000, "{}", page.len());
    assert_eq!((page.matches("<option").count(), page.matches(" selected>").count()), (1000, 1));
    assert!(["<script", "<link", " src=", "href=", "@import"].iter().all(|fetch| !page.contains(fetch)));
}

#[test]
fn an_experiment_compares_its_cases_and_draws_its_sweeps() {
    let run = |case: &str, sweep: Option<(&str, f64)>, seed: u64, objective: f64| {
        let mut record = storms();
        (record.settings.seed, record.objective) = (seed, Some(objective));
        record.settings.risk.cvar_weight =
            sweep.filter(|sweep| sweep.0.starts_with("risk")).map_or(0.0, |sweep| sweep.1);
        let sweep = sweep.map(|(key, value)| (key.to_owned(), value.into())).into_iter().collect();
        let folder = format!("runs/{case} {seed}");
        Run {
            folder,
            instance: "storms".into(),
            case: case.into(),
            label: case.into(),
            sweep,
            seed,
            record: Some(record),
            error: None,
        }
    };
    let mut runs =
        vec![run("P0", None, 0, 9e7), run("P0", None, 1, 7e7), run("P0", None, 2, 8e7), run("P1", None, 0, 6e7)];
    runs.extend(
        [300.0, 100.0, 200.0].map(|reach| run("../reach", Some(("instance.max_distance", reach)), 0, 1e10 / reach)),
    );
    runs.extend([0.0, 0.5].map(|weight| run("risk", Some(("risk.cvar_weight", weight)), 0, 7e7)));
    runs.push(Run { record: None, error: Some(MARKUP.into()), ..run("broken", None, 0, 0.0) });
    let files = by_path(experiment_files(MARKUP, &runs, &[]).unwrap().0);

    assert_eq!(column(&files["figures/cases.csv"], "run"), ["P0", "P1"]);
    assert_eq!(numbers(&files["figures/cases.csv"], "objective"), [8e7, 6e7]);
    assert_eq!(numbers(&files["figures/sweep-reach-instance-max_distance.csv"], "objective"), [1e8, 5e7, 1e10 / 300.0]);
    assert_eq!(numbers(&files["figures/frontier-risk.csv"], "cvar_weight"), [0.0, 0.5]);
    assert_eq!(column(&files["tables/runs.csv"], "Status").last().unwrap(), "failed");
    assert_eq!(column(&files["tables/comparison.csv"], "Case")[6..9], ["Expected cost", "Lower bound", "Gap (%)"]);
    assert!(
        files["report.html"].contains("href=\"./runs/P0%202/report.html\"") && !files["report.html"].contains("<b>")
    );
    for (path, text) in &files {
        assert!(!path.contains(".."), "{path}");
        if path.ends_with(".svg") {
            legible_texts(text);
        }
    }
    assert!(by_path(experiment_files("empty", &[], &[]).unwrap().0)["report.html"].contains("0 of 0"));
}
