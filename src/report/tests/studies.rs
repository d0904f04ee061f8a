//! The figures of a study: rho, profiles, and what a paper needs of an axis.

use serde_json::json;

use super::axes::{figure, has};
use super::samples::general;
use super::*;
use crate::report::draw::{Notation, Scale, series_style};
use crate::settings::{Method, RhoRule};

/// Both residuals fall by this factor in each of 40 iterations.
fn hedged(rho: f64, factor: f64) -> Record {
    let mut record = general(100.0, false);
    record.settings.ph.rho = rho;
    for step in &mut record.history.hedging {
        let left = factor.powi(step.iteration as i32);
        (step.primal_residual, step.dual_residual, step.rho) = (left, 2.0 * left, rho);
    }
    record
}

fn texts(asked: serde_json::Value, records: &[Record]) -> Vec<String> {
    legible_texts(&figure(asked, records).unwrap().0)
}

#[test]
fn ticks_are_plain_or_share_a_power_of_ten() {
    let written = |scale: Scale| (scale.factor().unwrap_or_default(), scale.ticks[0].1.clone());
    for (scale, factor, first) in [
        (Scale::linear(-115e3, -105e3), "", "−114,000"),
        (Scale::linear(-115e3, -105e3).in_notation(Some(Notation::Scientific)), "×10⁵", "−1.14"),
        (Scale::linear(25.6e6, 25.9e6), "×10⁶", "25.60"),
        (Scale::linear(25.6e6, 25.9e6).in_notation(Some(Notation::Plain)), "", "25,600,000"),
        (Scale::linear(2e-7, 8e-7), "×10⁻⁹", "200"),
        (Scale::logarithmic([3e3, 4e4]), "", "2,000"),
        (Scale::logarithmic([3e6, 4e7]), "", "2×10⁶"),
    ] {
        assert_eq!(written(scale), (factor.into(), first.into()));
    }
}

#[test]
fn no_tick_lies_on_the_zero_and_the_axis_shows_its_break() {
    for least in [1.5e-12, 4e-12, 2e-11, 1e-7, 0.06] {
        let scale = Scale::down_to_zero(&[0.4, least, 0.0], 1e-12);
        let at = scale.break_position().unwrap();
        assert!(at > 0.0 && scale.ticks[1..].iter().all(|tick| scale.position(tick.0) > at + 0.05), "{scale:?}");
    }
    assert_eq!(Scale::down_to_zero(&[0.4, 0.01], 1e-12).break_position(), None);
}

#[test]
fn the_figure_of_rho_counts_until_both_residuals_are_within_the_tolerance() {
    let runs = [hedged(0.1, 0.9), hedged(1.0, 0.1), hedged(10.0, 0.5)];
    let (svg, csv) = figure(json!({"figure": "rho", "tolerance": 1.5e-3}), &runs).unwrap();
    // 2 × 0.1⁴ and 2 × 0.5¹¹ are the first within it, and 2 × 0.9⁴⁰ is 0.03.
    assert_eq!((numbers(&csv, "iterations"), numbers(&csv, "reached")), (vec![40.0, 4.0, 11.0], vec![0.0, 1.0, 1.0]));
    assert!(has(&legible_texts(&svg), "An arrow marks"));
    assert!(has(&texts(json!({"figure": "rho", "axis": "time"}), &runs), "Time to tolerance"));
    assert!(figure(json!({"figure": "rho"}), &runs[..1]).is_err());

    let mut two_rules = [runs.clone(), runs].concat();
    two_rules[3..].iter_mut().for_each(|run| run.settings.ph.rho_rule = RhoRule::Fixed);
    let labels = column(&figure(json!({"figure": "rho"}), &two_rules).unwrap().1, "label");
    assert!(labels[0] == labels[2] && labels[0] != labels[3] && labels[3] == "fixed", "{labels:?}");
}

#[test]
fn a_profile_has_each_methods_time_over_the_fastest() {
    // A run that finds this objective at one moment, and proves this bound at another.
    let run = |(name, method, objective, found, bound, proven): (&str, Method, f64, f64, f64, f64)| {
        let mut record = Record { name: name.into(), seconds: 50.0, ..general(100.0, name == "gain") };
        (record.settings.method, record.objective, record.bound) = (method, Some(objective), Some(bound));
        record.trace.truncate(2);
        for (row, (seconds, bound)) in record.trace.iter_mut().zip([(found, None), (proven, Some(bound))]) {
            (row.seconds, row.objective, row.bound) = (seconds, Some(objective), bound);
        }
        record
    };
    let runs = [
        ("cost", Method::Ph, 100.0, 1.0, 99.5, 8.0),
        ("cost", Method::Ef, 100.5, 3.0, 100.0, 4.0),
        ("gain", Method::Ph, 90.0, 1.0, 120.0, 2.0),
        ("gain", Method::Ef, 100.0, 5.0, 100.0, 6.0),
        ("lone", Method::Ph, 7.0, 1.0, 1.0, 2.0),
    ];
    let (svg, csv) = figure(json!({"figure": "profile", "tolerance": 0.01}), &runs.map(run)).unwrap();
    assert_eq!(column(&csv, "ratio"), ["1", "3", "", "1", "1", "", "2", "1", "", "1", "", ""]);
    assert_eq!(column(&csv, "label")[..2], ["ph", "ef"]);
    assert!(["3 problems", "(b)", "without a result"].iter().all(|words| has(&legible_texts(&svg), words)));
    assert!(figure(json!({"figure": "profile"}), &[runs[0], runs[0], runs[1], runs[2]].map(run)).is_err());
}

#[test]
fn a_swept_number_gets_colours_from_dark_to_light_and_no_two_series_look_alike() {
    let runs = [3.0, 0.1, 100.0, 1.0, 0.01, 30.0, 0.3, 10.0, 0.03].map(|rho| hedged(rho, 0.7));
    let svg = figure(json!({"figure": "residuals", "panels": ["primal"]}), &runs).unwrap().0;
    assert_eq!(legible_texts(&svg)[..3], ["ρ = 0.01", "ρ = 0.03", "ρ = 0.1"]);
    let keys = svg.lines().filter(|line| line.starts_with("<polyline") && line.contains("stroke-width=\"11\""));
    let lightness = |line: &str| {
        let colour = u32::from_str_radix(&line.split_once("stroke=\"#").unwrap().1[..6], 16).unwrap();
        21 * (colour >> 16) + 72 * (colour >> 8 & 255) + 7 * (colour & 255)
    };
    let lightness: Vec<u32> = keys.map(lightness).collect();
    assert!(lightness.len() == runs.len() && lightness.is_sorted_by(|a, b| a < b), "{lightness:?}");
    assert!((0..100).all(|at| (0..at).all(|before| series_style(at) != series_style(before))));
}

#[test]
fn panels_have_letters_a_known_optimum_and_either_dual_residual() {
    let runs = [hedged(1000.0, 0.9)];
    let plain = texts(json!({"figure": "residuals", "optimum": 140.0}), &runs);
    assert!(
        ["(a)", "(c)", "without ρ", "Optimum: 140", "140"].iter().all(|text| plain.contains(&(*text).into())),
        "{plain:?}"
    );
    // From 1,620 down to 30.
    let scaled = texts(json!({"figure": "residuals", "panels": ["dual_rho", "rho"], "letters": false}), &runs);
    assert!(
        scaled[..3] == ["100", "1,000", "Dual residual"] && has(&scaled, "times ρ") && !has(&scaled, "(a)"),
        "{scaled:?}"
    );
    assert!(figure(json!({"figure": "spread", "optimum": 1.0}), &runs).is_err());
}

#[test]
fn convergence_shows_the_first_bounds_and_gives_brief_hedging_its_own_axis() {
    let mut record = general(100.0, false);
    (record.trace[0].bound, record.trace[1].bound) = (Some(0.0), Some(68.0));
    let shown = texts(json!({}), std::slice::from_ref(&record));
    assert!(shown.contains(&"70".into()) && !has(&shown, "Hedging iterations"), "{shown:?}");
    assert!(shown.join(" ").contains("solutions as far as 100,100, and bounds as far as 0."), "{shown:?}");
    record.trace.iter_mut().for_each(|row| row.seconds /= 100.0);
    assert!(has(&texts(json!({}), &[record]), "Hedging iterations so far"));
}

#[test]
fn agreement_names_what_it_has_no_row_for() {
    let mut record = general(100.0, false);
    record.solution = vec![("open[0]".into(), 1.0), ("open[8]".into(), 0.0), ("open[9]".into(), 1.0)];
    let said = texts(json!({"figure": "agreement"}), &[record]).join(" ");
    assert!(said.contains("hedging: open[9] = 1; open[8] = 0."), "{said}");
    assert!(has(&texts(json!({"figure": "agreement"}), &[storms()]), "Never opened"));
}
