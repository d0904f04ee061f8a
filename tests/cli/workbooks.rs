//! Ordinary workbooks that are easy to misread. Their places and figures are invented.

use crate::support::*;

fn with(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.link(&format!("tests/workbooks/{name}.xlsx"), "a.xlsx");
    sandbox
}

#[test]
fn what_is_ordinary_is_solved_to_its_optimum() {
    for (name, settings, optimum) in [
        ("footnote-row", "", 52277.0),
        ("hxl", "", 52277.0),
        ("merged-cells", "", 59511.5),
        ("merged-cells-3", "", 52277.0),
        ("note-beside", "", 52277.0),
        ("percent-header", "--set model.move_stock=false", 63491.6),
        ("percent-unused", "", 52277.0),
        ("time-cells", "", 52277.0),
        ("wide-layout", "", 52277.0),
    ] {
        let sandbox = with(name);
        sandbox.succeeds(&format!("solve a.xlsx {settings} --threads 1 --out a"));
        let excess = sandbox.objective("a") / optimum - 1.0;
        assert!((-1e-6..2e-4).contains(&excess), "{name}: {}", sandbox.objective("a"));
    }
    assert_eq!(with("formula-residue").succeeds("check a.xlsx").err, "");
}

#[test]
fn what_has_two_meanings_is_refused_at_its_cell() {
    for (name, words) in [
        ("budget-text", ["[instance]", "cell B8", "\"12.000\" is ambiguous"]),
        ("error-cell-as-name", ["[demand]", "cell A5", "\"#N/A\" is a spreadsheet's error"]),
        ("formula-saved-as-zero", ["[demand]", "cell C4", "formula was saved without its result"]),
        ("same-name", ["[places]", "cell A3", "\"Ashby\" is also a depot, 182 km away"]),
        ("text-thousands", ["[demand]", "cell C2", "\"4.000\" is ambiguous"]),
        ("total-row", ["[commodities]", "cell A4", "\"Total\" is a row of totals"]),
    ] {
        with(name).refuses("check a.xlsx", &words);
    }
}

#[test]
fn what_is_left_out_or_joined_draws_a_warning() {
    for (name, words) in [
        ("currency", "cell E1: amounts in EUR are added to those in \"USD\""),
        ("footnote-row", "cell A4: \"Prices from the 2024 tender\" is taken for a note"),
        ("hidden-row", "cell A4: rows that are hidden"),
        ("missing-pair", "no travel time is given from \"Brill\" to \"Dune\""),
        ("note-beside", "cell E3: cells under no header"),
        ("scenario-case", "cell A4: \"Mira\" and \"MIRA\" are taken for one scenario"),
        ("unread-sheet", "[Current stock]: this sheet is not read"),
    ] {
        let said = with(name).succeeds("check a.xlsx").err;
        assert!(said.contains(words), "{name}: {said}");
    }
}

#[test]
fn our_own_workbooks_draw_no_warning() {
    // It has no limit on reach, and a pair without a way.
    let sandbox = with("missing-pair");
    sandbox.succeeds("solve a.xlsx --threads 1 --out a");
    sandbox.succeeds("export a.xlsx --format xlsx --out b.xlsx");
    for book in ["a/result.xlsx", "b.xlsx"] {
        assert_eq!(sandbox.succeeds(&format!("check {book}")).err, "", "{book}");
    }
}
