use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Diagnostic, Error, Result};

fn from_text(text: &str) -> Result<Settings> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("config.toml"), text).unwrap();
    Settings::from_file(folder.path().join("config.toml"))
}

fn faults<T: std::fmt::Debug>(result: Result<T>) -> Vec<Diagnostic> {
    match result {
        Err(Error::Input(faults)) => faults,
        other => panic!("expected bad input, got {other:?}"),
    }
}

fn after(assignments: &[&str]) -> Settings {
    let mut settings = Settings::default();
    assignments.iter().for_each(|assignment| settings.set(assignment).unwrap());
    settings
}

#[test]
fn set_takes_toml_values_and_bare_words() {
    let settings = after(&[
        "method=ph-textbook",
        "time_limit = 10",
        "gap=.01",
        "model.closed=[Houston, Baton Rouge]",
        "model.priority.New Orleans=2",
        "model.existing.\"St. Louis=x\"=large",
        "risk={cvar_weight=0.5}",
        "instance.commodity.water.shortage_cost=64770",
    ]);
    assert_eq!((settings.method, settings.time_limit, settings.gap), (Method::PhTextbook, Some(10.0), 0.01));
    assert_eq!(settings.model.closed, ["Houston", "Baton Rouge"]);
    assert_eq!(settings.model.priority["New Orleans"], 2.0);
    assert_eq!(settings.model.existing["St. Louis=x"], "large");
    assert_eq!((settings.risk.cvar_weight, settings.risk.cvar_level), (0.5, 0.95));
    assert_eq!(settings.instance["commodity"]["water"]["shortage_cost"].as_integer(), Some(64770));
}

#[test]
fn none_unsets_a_limit() {
    assert_eq!(after(&["time_limit=5", "time_limit=none"]), Settings::default());
}

#[test]
fn an_unknown_key_names_the_nearest_known_one() {
    for (slip, meant) in [
        ("ph.max_iteration", "ph.max_iterations"),
        ("max_iterations", "ph.max_iterations"),
        ("time-limit", "time_limit"),
        ("ph.time_limit", "time_limit"),
        ("modle.lateral", "model.lateral"),
        ("max_distance", "instance.max_distance"),
    ] {
        let faults = faults(Settings::default().set(&format!("{slip}=1")));
        assert!(faults[0].remedy.contains(&format!("`{meant}`")), "{slip}: {faults:?}");
    }
}

#[test]
fn every_fault_of_a_file_comes_at_once_on_its_line() {
    let text = "gap = 7\nmethod = \"fast\"\n\n[ph]\nrhoo = 1\nmax_iterations = -3\n[risk]\ncvar_level = 1\n";
    let faults = faults(from_text(text));
    assert_eq!(faults.iter().map(|fault| fault.line.unwrap()).collect::<Vec<_>>(), [1, 2, 5, 6, 8]);
    assert!(faults[1].remedy.contains("ph-textbook"), "{faults:?}");
    assert!(faults[3].remedy.contains("whole number"), "{faults:?}");
}

#[test]
fn values_out_of_range_are_refused_and_change_nothing() {
    for assignment in [
        "risk.cvar_weight=1.1",
        "risk.cvar_weight=nan",
        "risk.cvar_level=1",
        "sample.scenarios=0",
        "time_limit=0",
        "model.budget=-1",
        "model.priority.A=inf",
        "ph=3",
        "gap",
        "gap=",
    ] {
        let mut settings = Settings::default();
        assert_eq!(faults(settings.set(assignment)).len(), 1, "{assignment}");
        assert_eq!(settings, Settings::default());
    }
}

#[test]
fn a_newer_format_and_broken_toml_are_refused_on_their_line() {
    let newer = faults(from_text("# mine\nformat = 2\n"));
    assert!(newer[0].message.contains("format 2") && newer[0].line == Some(2), "{newer:?}");
    assert_eq!(faults(from_text("gap = 0.1\nmethod = ef\n"))[0].line, Some(2));
}

#[test]
fn paths_are_relative_to_their_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("config.toml"), "\u{feff}[ph]\r\nrho_file = \"rho.csv\"\r\n").unwrap();
    let settings = Settings::from_file(folder.path().join("config.toml")).unwrap();
    assert_eq!(settings.ph.rho_file, Some(folder.path().join("rho.csv")));
}

#[test]
fn written_settings_read_back_the_same() {
    let settings = after(&[
        "ph.rho_file=rho.csv",
        "ph.rho=0.30000000000000004",
        "model.priority.<b>&_%$=3",
        "instance.size.small.capacity=1",
        "instance.max_distance=300",
    ]);
    assert_eq!(from_text(&settings.to_toml().unwrap()).unwrap(), settings);
    assert_eq!(settings.relief_keys().unwrap().len(), 3);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_assignment_is_refused_or_reads_back(
        text in r#"(model\.priority\.|instance\.|ph\.rho|model\.closed|seed|)[a-c."é ]{0,5}=[-0-9a-c.,"\[\]{}= ]{0,8}"#
    ) {
        let mut settings = Settings::default();
        match settings.set(&text) {
            Ok(()) => prop_assert_eq!(from_text(&settings.to_toml().unwrap()).unwrap(), settings),
            Err(error) => prop_assert!(matches!(error, Error::Input(_)), "{error}"),
        }
    }
}

#[test]
fn the_commented_config_shows_every_setting_with_its_default() {
    let config = include_str!("../../configs/config.toml");
    let uncomment = |keep: fn(&str) -> bool| {
        let is_setting = |line: &&str| line.split_whitespace().nth(1) == Some("=") && keep(line);
        let lines = config.lines().map(|line| line.strip_prefix("# ").filter(is_setting).unwrap_or(line));
        lines.collect::<Vec<_>>().join("\n")
    };
    assert_eq!(from_text(&uncomment(|line| !line.contains("unset by default"))).unwrap(), Settings::default());

    let everything = uncomment(|_| true);
    from_text(&everything).unwrap();
    let table = toml::Value::Table(everything.parse().unwrap());
    for key in keys::all() {
        assert!(key.split('.').try_fold(&table, |value, part| value.get(part)).is_some(), "config.toml lacks `{key}`");
    }
}

#[test]
fn a_settings_own_words_are_taken_in_any_letter_case_and_names_keep_theirs() {
    let loud = after(&["method=PH-Textbook", "model.lender_rule=Warehouse", "model.lateral=False", "time_limit=None"]);
    assert_eq!(loud, after(&["method=ph-textbook", "model.lender_rule=warehouse", "model.lateral=false"]));
    assert_eq!(from_text("method = 'EF'").unwrap().method, Method::Ef);
    assert_eq!(after(&["model.closed=[True]"]).model.closed, ["True"]);
    assert!(faults(from_text("method = 'Simplex'"))[0].message.contains("Simplex"));
}
