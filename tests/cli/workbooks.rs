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

#[test]
fn the_report_opens_with_the_money_and_counts_people() {
    // One season in two, 100 people in East need water and soap. The budget buys a shed, 20 litres and 10 soaps.
    let sandbox = Sandbox::new();
    sandbox.write("towns/demand.csv", "scenario,node,people,Female (%)\nwild,East,100,51\n");
    let soap = "people_per_unit = 5\n[[commodity]]\nname = 'soap bar'\nvolume = 1\npurchase_cost = 1\nwhole = true\n\
                transport_cost = 0\nshortage_cost = 3\nunits_per_person = 0.5\n[[size]]";
    sandbox.edit("towns/instance.toml", "[[size]]", soap);
    sandbox.succeeds("solve towns --gap 1e-9 --set model.budget=35 --set output.sensitivity=true --out a");
    let page = sandbox.read("a/report.html");
    let in_order = [
        "Approve 35 of the budget of 35 to spend before the season: 5 for warehouses and 30 for purchases.",
        "On average, 10 of 50 people in need then get every item.",
        "Buy 20 litres of water and 10 soap bars.",
        "cost a further 5 on average, so spending comes to 40.",
        "The worst scenario is wild, with a chance of 50%. Of 100 people in need, 80 go without at least one item.",
        "class=\"short\"",
        "At half the shortage cost, the decision changes: the best plan found spends 25 before the season",
        "At double the shortage cost, the decision holds",
        "<li>demand.csv:1, column Female (%): the column",
        "Lower bound",
    ];
    let places = in_order.map(|part| page.find(part).unwrap_or_else(|| panic!("the page lacks {part}")));
    assert!(places.is_sorted(), "{places:?}");
    // At half, soap is not worth its price: 25 + 5 to hold + half of 50 short at 1.5, against 40 + half of 40 at 1.5.
    let half = &sandbox.summary("a")["sensitivity"][0];
    assert_near(half["best_cost"].as_f64().unwrap(), 67.5);
    assert_near(half["kept_cost"].as_f64().unwrap(), 70.0);
    let total = sandbox.table("a/tables/spending.csv").pop().unwrap();
    assert_near(total["Money"].parse().unwrap(), 40.0);
    assert_near(total["Penalty"].parse().unwrap(), 60.0);
    sandbox.refuses("solve vendor --set output.sensitivity=true", &["a setting of relief instances"]);
}
