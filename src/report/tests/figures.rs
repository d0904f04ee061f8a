use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::samples::{general, relief};
use super::*;
use crate::Error;
use crate::report::figures::map::Map;
use crate::report::{run_files, words};

fn refusal<T>(result: crate::Result<T>) -> String {
    match result {
        Err(error @ Error::Input(_)) => error.to_string(),
        _ => panic!("expected a refusal"),
    }
}

#[test]
fn numbers_read_as_people_write_them() {
    assert_eq!([25_564_000.0, -108_390.0, 999_900.0, 0.01234].map(words::short), ["25.6M", "-108k", "1M", "0.0123"]);
    assert_eq!([25_579_638.224, -1598.98333, -0.0].map(words::precise), ["25,579,638.22", "-1,598.9833", "0"]);
    assert_eq!([0.0, 1e-9, 0.00004, 0.0123].map(words::gap_percent), ["0%", "<0.0001%", "0.0040%", "1.23%"]);
}

#[test]
fn a_huge_first_value_does_not_flatten_convergence() {
    let (svg, csv) = drawn(Figure::Convergence, &[general(25e6, false)]).unwrap();
    let texts = legible_texts(&svg);
    assert!(
        ["25.0", "25.5", "×10⁶", "hedge", "prove", "Lower bound: 24,748,839"]
            .iter()
            .all(|text| texts.contains(&(*text).into())),
        "{texts:?}"
    );
    assert_eq!(numbers(&csv, "objective")[0], 25e6 * 1001.0);
    assert!(
        legible_texts(&drawn(Figure::Convergence, &[general(-700.0, true)]).unwrap().0)
            .contains(&"Upper bound: −692.968".into())
    );
}

#[test]
fn only_runs_that_differ_in_nothing_but_the_seed_share_a_band() {
    let mut runs = [general(100.0, false), general(101.0, false)];
    runs[1].settings.seed = 1;
    let banded = |runs: &[Record]| drawn(Figure::Convergence, runs).unwrap().0.contains("medians over seeds");
    assert!(banded(&runs));
    runs[1].settings.ph.rho = 2.0;
    assert!(!banded(&runs));
}

#[test]
fn the_frontier_has_the_mean_and_cvar_worked_out_by_hand() {
    // Outcomes 70, 110 and 160, or 130, 90 and 40 when maximising, at 0.5, 0.3 and 0.2. The tail is 0.25.
    for (maximises, cvar) in [(false, (0.2 * 160.0 + 0.05 * 110.0) / 0.25), (true, (0.2 * 40.0 + 0.05 * 90.0) / 0.25)] {
        let mut runs = [general(100.0, maximises), general(100.0, maximises)];
        runs.iter_mut().for_each(|run| run.settings.risk.cvar_level = 0.75);
        runs[1].settings.risk.cvar_weight = 0.5;
        runs[1].outcomes.iter_mut().for_each(|outcome| outcome.probability *= 1.002);
        let (svg, csv) = drawn(Figure::Frontier, &runs).unwrap();
        assert!(legible_texts(&svg).contains(&"0–0.5 (gap 1%)".into()));
        assert!(numbers(&csv, "cvar").iter().all(|found| (found - cvar).abs() < 1e-9), "{csv}");
        assert!(numbers(&csv, "expectation").iter().all(|found| (found - 100.0).abs() < 1e-9), "{csv}");
    }
}

#[test]
fn a_sweep_finds_the_one_setting_that_varies() {
    let mut runs = [general(3.0, false), general(1.0, false), general(2.0, false)];
    for (run, rho) in runs.iter_mut().zip([30.0, 10.0, 20.0]) {
        run.settings.ph.rho = rho;
    }
    let csv = drawn(Figure::Sweep, &runs).unwrap().1;
    assert_eq!(numbers(&csv, "ph.rho"), [10.0, 20.0, 30.0]);
    assert_eq!(numbers(&csv, "objective").iter().map(|value| value.round()).collect::<Vec<_>>(), [1.0, 2.0, 3.0]);
    runs[0].settings.gap = 0.5;
    assert!(refusal(drawn(Figure::Sweep, &runs)).contains("differ in gap, ph.rho"));
}

#[test]
fn every_figure_of_a_small_and_a_large_plan_is_legible() {
    for record in [storms(), relief(generate(100, 40, 2).unwrap())] {
        let files = by_path(run_files(&record).unwrap());
        for name in ["convergence", "convergence-iterations", "residuals", "agreement", "map", "costs", "spread"] {
            legible_texts(&files[&format!("figures/{name}.svg")]);
            assert!(files[&format!("figures/{name}.csv")].lines().count() > 1);
        }
        let (texts, relief) = (legible_texts(&files["figures/map.svg"]), record.relief.unwrap());
        assert!(relief.plan.warehouses.iter().all(|open| texts.contains(&relief.instance.nodes[open.node].name)));
    }
}

#[test]
fn the_map_keeps_its_aspect_also_across_the_date_line() {
    for west in [10.0, 179.0] {
        let mut relief = storms().relief.unwrap();
        relief.instance.nodes.iter_mut().for_each(|node| node.location = None);
        // At 60° two degrees of longitude are as long as one of latitude.
        let east = if west > 178.0 { -179.0 } else { west + 2.0 };
        for (node, location) in relief.instance.nodes.iter_mut().zip([(59.5, west), (60.5, east)]) {
            node.location = Some(location);
        }
        let spots = Map::new(&relief, 252.0, &[]).unwrap().spots;
        let (from, to) = (spots[0].unwrap().0, spots[1].unwrap().0);
        assert!(to.0 > from.0 && ((to.0 - from.0) / (from.1 - to.1) - 1.0).abs() < 1e-9, "{from:?} {to:?}");
    }
}

#[test]
fn png_and_pdf_have_the_width_asked_for_and_the_font() {
    let record = storms();
    let runs = [("run", &record)];
    let options = PlotOptions { width: Some(76.2), ..PlotOptions::default() };
    let png = plot(Figure::Costs, &runs, &[], &options, "png").unwrap().0;
    assert_eq!(resvg::tiny_skia::Pixmap::decode_png(&png).unwrap().width(), 3 * 450);
    let pdf = String::from_utf8_lossy(&plot(Figure::Costs, &runs, &[], &options, "PDF").unwrap().0).into_owned();
    assert!(pdf.starts_with("%PDF") && pdf.contains("/MediaBox [0 0 216 ") && pdf.contains("DejaVuSans"));
}

#[test]
fn what_cannot_be_drawn_is_refused_with_a_remedy() {
    let record = storms();
    let runs = [("run", &record)];
    let with =
        |scenario: Option<&str>, width| PlotOptions { scenario: scenario.map(Into::into), width, ..Default::default() };
    assert!(refusal(plot(Figure::Map, &runs, &[], &with(Some("nowhere"), None), "svg")).contains("no scenario"));
    assert!(refusal(plot(Figure::Map, &runs, &[], &with(None, Some(f64::NAN)), "svg")).contains("60 to 400"));
    assert!(refusal(plot(Figure::Map, &runs, &[], &with(None, None), "gif")).contains(".svg, .pdf or .png"));
    assert!(refusal(drawn(Figure::Map, &[general(1.0, false)])).contains("no relief plan"));
    assert!(refusal("sweap".parse::<Figure>()).contains("`sweep`"));
    for name in Figure::NAMES {
        assert_eq!(name.parse::<Figure>().unwrap().name(), name);
        refusal(drawn(name.parse().unwrap(), &[]));
    }
}

fn odd_value() -> impl Strategy<Value = Option<f64>> {
    let extremes = prop::sample::select(vec![0.0, 1.0, -1.0, 1e-300, 1e30, -1e30, f64::INFINITY, f64::NAN]);
    prop::option::of(prop_oneof![extremes, -1e3..1e3, 25e6..25.000_001e6])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_trace_gives_legible_figures(
        rows in prop::collection::vec((odd_value(), odd_value(), odd_value()), 0..5),
        seconds in prop::sample::select(vec![0.0, 1e-4, 3.0, 1e5]),
    ) {
        let mut record = general(1.0, false);
        record.trace.truncate(rows.len());
        record.agreement.truncate(rows.len() * rows.len());
        for (row, (objective, bound, residual)) in record.trace.iter_mut().zip(rows) {
            (row.objective, row.bound, row.residual, row.seconds) = (objective, bound, residual, row.seconds * seconds);
            (record.objective, record.bound, record.seconds) = (objective, bound, row.seconds);
        }
        record.history.hedging.truncate(record.trace.len());
        for (step, row) in record.history.hedging.iter_mut().zip(&record.trace) {
            let [objective, primal, dual] = [row.objective, row.residual, row.bound].map(|value| value.unwrap_or(0.0));
            (step.objective, step.primal_residual, step.dual_residual) = (objective, primal.abs(), dual.abs());
        }
        let files = by_path(run_files(&record).unwrap());
        for (_, svg) in files.iter().filter(|file| file.0.ends_with(".svg")) {
            prop_assert!(legible_texts(svg).iter().all(|text| !text.contains("NaN")));
        }
    }
}
