//! Where figures put their values, and the options that change that.

use super::samples::general;
use super::*;
use crate::report::draw::Scale;
use crate::report::labels_by_settings;

fn options(json: serde_json::Value) -> crate::Result<(Figure, PlotOptions)> {
    PlotOptions::with_figure(serde_json::from_value(json).unwrap())
}

pub(super) fn figure(json: serde_json::Value, records: &[Record]) -> crate::Result<(String, String)> {
    let (figure, options) = options(json)?;
    let labels = labels_by_settings(&records.iter().collect::<Vec<_>>());
    let runs: Vec<_> = labels.iter().map(String::as_str).zip(records).collect();
    plot(figure, &runs, &[], &options, "svg").map(|(svg, csv)| (String::from_utf8(svg).unwrap(), csv))
}

fn rho_study() -> [Record; 3] {
    [0.1, 1.0, 10.0].map(|rho| {
        let mut record = general(100.0, false);
        record.settings.ph.rho = rho;
        record
    })
}

pub(super) fn has(texts: &[String], wanted: &str) -> bool {
    texts.iter().any(|text| text.contains(wanted))
}

#[test]
fn a_vanishing_residual_is_drawn_on_a_tick_of_its_own() {
    let scale = Scale::down_to_zero(&[0.4, 0.03, 8e-17], 1e-12);
    let tick_at = |value: f64| scale.ticks.iter().find(|tick| scale.position(tick.0) == scale.position(value));
    assert_eq!(tick_at(8e-17).unwrap().1, "≈ 0");
    assert!(scale.position(0.02) > 0.1);
    // With a lower limit it lies outside the panel, and not on its edge.
    assert!(!scale.within(Some(0.02), None).unwrap().holds(8e-17));
    assert!(scale.within(None, Some(0.1)).unwrap().holds(8e-17));
}

#[test]
fn markers_stand_only_on_values() {
    use crate::report::draw::{Canvas, Marker, NAVY, Panel, units};
    let (mut canvas, scale) = (Canvas::new(200.0), Scale::linear(0.0, 100.0));
    let panel = Panel::below(&mut canvas, 20.0, 100.0, &scale, &scale);
    let values = [(3.0, 10.0), (41.0, 70.0), (97.0, 20.0)];
    panel.marks(&mut canvas, &values, NAVY, (Marker::Circle, 0.5));
    let svg = canvas.svg().unwrap();
    let centres = values.map(|value| panel.at(value)).map(|(x, y)| format!("cx=\"{}\" cy=\"{}\"", units(x), units(y)));
    let circles: Vec<_> = svg.lines().filter(|line| line.starts_with("<circle")).collect();
    assert!(circles.len() >= 3 && circles.iter().all(|circle| centres.iter().any(|at| circle.contains(at))), "{svg}");
}

#[test]
fn residuals_have_a_line_for_each_run_named_by_its_rho() {
    let (svg, csv) = figure(serde_json::json!({"figure": "residuals"}), &rho_study()).unwrap();
    let texts = legible_texts(&svg);
    for wanted in ["ρ = 0.1", "ρ = 1", "ρ = 10", "Primal residual", "Dual residual", "Copies’ objective"] {
        assert!(texts.contains(&wanted.to_owned()), "{wanted}: {texts:?}");
    }
    assert_eq!(numbers(&csv, "primal_residual").len(), 3 * 40);
}

#[test]
fn labels_panels_limits_and_scales_are_as_asked() {
    let asked = serde_json::json!({
        "figure": "residuals", "only": ["ρ = 10", "ρ = 0.1"], "labels": ["stiff", "loose"], "panels": ["primal"],
        "limits": {"x": [1, 10], "primal": [null, 0.9]}, "log": ["x"], "linear": ["primal"],
    });
    let texts = legible_texts(&figure(asked, &rho_study()).unwrap().0);
    let expected = ["stiff", "loose", "0", "0.2", "0.4", "0.6", "0.8", "Primal residual", "1", "2", "5", "10"];
    assert_eq!(texts[..texts.len() - 1], expected);
}

#[test]
fn wrong_options_are_refused() {
    for (asked, word) in [
        (r#"{"figure": "residuals", "panels": ["primel"]}"#, "`primal`"),
        (r#"{"figure": "map", "log": ["x"]}"#, "no adjustable axis"),
        (r#"{"limits": {"x": [5, 1]}}"#, "wrong order"),
        (r#"{"limits": {"x": [1e9, null]}}"#, "nothing to show"),
        (r#"{"limits": {"gap": [0, 1]}}"#, "above 0"),
        (r#"{"labels": ["one"]}"#, "give 3"),
        (r#"{"only": ["ρ = 2"]}"#, "no run has the label"),
        (r#"{"lables": []}"#, "unknown field"),
        (r#"{"log": ["gap"], "linear": ["gap"]}"#, "both"),
    ] {
        let error = figure(serde_json::from_str(asked).unwrap(), &rho_study()).unwrap_err();
        assert!(matches!(error, crate::Error::Input(_)) && error.to_string().contains(word), "{asked}: {error}");
    }
    let negative = figure(serde_json::json!({"log": ["objective"]}), &[general(-5.0, false)]).unwrap_err();
    assert!(negative.to_string().contains("above 0"));
}

#[test]
fn a_run_with_nothing_to_show_is_named() {
    let mut runs = rho_study();
    runs[2] =
        Record { objective: None, bound: None, trace: Vec::new(), history: Default::default(), ..runs[2].clone() };
    for (name, note) in [("convergence", "No solution: ρ = 10."), ("residuals", "No hedging iteration: ρ = 10.")] {
        assert!(has(&legible_texts(&figure(serde_json::json!({"figure": name}), &runs).unwrap().0), note));
    }
    let svg = plot(Figure::Cases, &[("ph", &runs[0])], &["ef".into()], &PlotOptions::default(), "svg").unwrap().0;
    assert!(has(&legible_texts(&String::from_utf8(svg).unwrap()), "Failed: ef."));
}

#[test]
fn the_frontier_leaves_a_dominated_point_out_of_its_line_and_gives_its_gap() {
    let run = |weight: f64, outcomes: [f64; 3], gap: f64| {
        let mut record = Record { objective: Some(100.0), bound: Some(100.0 - gap), ..general(100.0, false) };
        (record.settings.risk.cvar_weight, record.settings.risk.cvar_level) = (weight, 0.8);
        record.outcomes.iter_mut().zip(outcomes).for_each(|(outcome, value)| outcome.objective = value);
        record
    };
    // The worst outcome has probability 0.2, so it is the CVaR.
    let runs = [run(0.0, [50., 80., 200.], 0.1), run(0.5, [110., 120., 170.], 24.0), run(1.0, [100., 110., 150.], 0.1)];
    let (svg, csv) = drawn(Figure::Frontier, &runs).unwrap();
    assert_eq!(numbers(&csv, "dominated"), [0.0, 1.0, 0.0]);
    assert!(has(&legible_texts(&svg), "0.5 (gap 24%)"));
    let is_frontier = |line: &&str| line.starts_with("<polyline") && line.contains("stroke-width=\"9\"");
    assert_eq!(svg.lines().find(is_frontier).unwrap().matches(',').count(), 2);
}

#[test]
fn agreement_shows_the_plans_own_sites() {
    let record = storms();
    let texts = legible_texts(&drawn(Figure::Agreement, std::slice::from_ref(&record)).unwrap().0);
    let relief = record.relief.unwrap();
    assert!(relief.plan.warehouses.iter().all(|open| has(&texts, &relief.instance.nodes[open.node].name[..5])));
    assert!(has(&texts, "Plan") && has(&texts, "differs from this hedging"));
}

#[test]
fn long_labels_keep_the_words_that_set_them_apart() {
    let labels = ["0.1", "1", "10"].map(|rho| format!("gulf15_rho_rule-adaptive_rho-{rho}_ph-textbook_seed0"));
    let (svg, _) = figure(serde_json::json!({"figure": "cases", "labels": labels}), &rho_study()).unwrap();
    assert!(["…rho-0.1_…", "…rho-1_…", "…rho-10_…"].iter().all(|label| svg.contains(label)));
}
