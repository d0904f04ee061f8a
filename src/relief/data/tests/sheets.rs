//! Workbooks as people lay them out. Each is compared with the same data in the plainest layout.

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::*;

/// Cells are parted by `|`. One that parses is a number, unless it starts with an apostrophe.
const PLAIN: [(&str, &str); 8] = [
    ("instance", "key|value\ndistance_unit|hour\nmax_distance|unlimited\ncurrency|USD"),
    (
        "commodities",
        "name|people_per_unit|volume|purchase_cost|shortage_cost|transport_cost|holding_cost|transshipment_cost|move_cost\n\
         tarp|5|1|12|80|0.5|0|0|0\nrope|2|1|6|30|0.2|0|0|0",
    ),
    ("sizes", "name|capacity|fixed_cost\nshed|10|100\nbarn|20|200\nhall|30|300"),
    ("depots", "depot\nAsh\nBirch, East"),
    ("places", "place\nCove\nDune"),
    ("distances", "from|to|distance\nAsh|Cove|2.5\nAsh|Dune|26\nBirch, East|Cove|9\nBirch, East|Dune|3"),
    ("scenarios", "scenario|probability\nflood|0.5\nstorm|0.5"),
    ("demand", "scenario|place|people\nflood|Cove|400\nstorm|Cove|100\nstorm|Dune|650"),
];

type Read = Result<(Instance, Vec<Diagnostic>)>;

/// The plain workbook with some sheets replaced or added. `touch` then works on the last of those.
fn read_with(changes: &[(&str, &str)], touch: impl FnOnce(&mut Worksheet)) -> Read {
    let mut book = Workbook::new();
    for (name, text) in PLAIN.iter().filter(|plain| changes.iter().all(|new| new.0 != plain.0)).chain(changes) {
        let page = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split('|')) {
                match cell.parse::<f64>() {
                    Ok(number) => page.write(row, column, number).unwrap(),
                    Err(_) => page.write(row, column, cell.trim_start_matches('\'')).unwrap(),
                };
            }
        }
    }
    touch(book.worksheets_mut().last_mut().unwrap());
    let dir = TempDir::new().unwrap();
    let path = dir.path().join("book.xlsx");
    book.save(&path).unwrap();
    read_instance(&path, &Settings::default().with(&own_settings(&path))?)
}

fn read(changes: &[(&str, &str)]) -> Read {
    read_with(changes, |_| {})
}

fn plain(name: &str) -> &'static str {
    PLAIN.iter().find(|sheet| sheet.0 == name).unwrap().1
}

fn extended(name: &str, rows: &str) -> Read {
    read(&[(name, &format!("{}\n{rows}", plain(name)))])
}

fn shown(format: &str) -> Format {
    Format::new().set_num_format(format)
}

#[track_caller]
fn assert_refused(read: Read, part: &str) {
    let message = read.unwrap_err().to_string();
    assert!(message.contains(part), "no {part:?} in:\n{message}");
    assert!(["TOML", "toml", "quote", "[[", ".csv"].iter().all(|word| !message.contains(word)), "{message}");
}

#[track_caller]
fn warned(read: Read, part: &str) -> Instance {
    let (instance, warnings) = read.unwrap();
    assert!(warnings.iter().any(|warning| warning.to_string().contains(part)), "no {part:?} in {warnings:#?}");
    instance
}

#[test]
fn a_column_for_each_scenario_place_or_depot_reads_as_rows() {
    let same = read(&[]).unwrap();
    assert_eq!(same.1, []);
    for change in [
        ("demand", "place|storm|flood\nCove|100|400\nDune|650|"),
        ("demand", "scenario|Cove|Dune\nflood|400|0\nstorm|100|650"),
        ("demand", "place|item|flood|storm\nCove|tarp|80|20\nCove|rope|200|50\nDune|tarp||130\nDune|rope||325"),
        ("distances", "|place|Ash|Birch, East|note\n|Cove|2:30|9|by boat\n|Dune|26:00:00|3"),
    ] {
        assert_eq!(read(&[change]).unwrap(), same, "{change:?}");
    }
    let unlisted =
        [("scenarios", ""), ("demand", "place|Population|flood|storm|Total\nCove|900|400|100|500\nDune|700|0|650|650")];
    assert_eq!(warned(read(&unlisted), "equally likely: \"flood\", \"storm\""), same.0);
    warned(read(&[("demand", "place|flood|strom\nCove|400|100")]), "did you mean \"storm\"?");
    assert_refused(read(&[("demand", "place|flood|storm\nCove|4|1\nDune|0|many")]), ":3, column storm, cell C3");

    let stock = read(&[("stock", "item|Ash|Birch, East\ntarp|7|\nrope|1|2")]).unwrap().0.owned;
    assert_eq!(stock, [(0, vec![7.0, 1.0]), (1, vec![0.0, 2.0])]);
    let storm = &read(&[("survival", "depot|storm\nAsh|70%")]).unwrap().0.scenarios[1];
    assert_eq!(storm.damage, [(0, vec![0.7, 0.7])]);
}

#[test]
fn notes_and_totals_are_never_data() {
    let same = read(&[]).unwrap().0;
    for (sheet, note) in [
        ("demand", "Estimates"),
        ("depots", "Source: ministry"),
        ("places", "\nThe list is from last year"),
        ("commodities", "\nDraft prices"),
        ("sizes", "* rents include guards"),
        ("scenarios", "Chances are from the weather office"),
    ] {
        assert_eq!(warned(extended(sheet, note), "is taken for a note"), same, "{note}");
    }
    assert_eq!(extended("places", "San Juan del Sur").unwrap_err().to_string().matches("San Juan del Sur").count(), 1);
    assert_refused(extended("sizes", "Draft"), "cell A5: \"Draft\" has a name only");
    for (sheet, total) in [("sizes", "All sizes|60|600"), ("scenarios", "Total:|1"), ("depots", "Grand Total")] {
        assert_refused(extended(sheet, total), "is a row of totals");
    }
    let third = [("scenarios", "scenario|probability\nflood|0.25\nstorm|0.25\ncombined|0.5")];
    assert_eq!(read(&third).unwrap().0.scenarios.len(), 3);
    assert_eq!(extended("commodities", "combined kit|7|1|30|90|1").unwrap().0.commodities.len(), 3);
    // What was left out is named beside the faults that follow from it.
    let starred = [("depots", "depot\nAsh\n*Fir"), ("distances", "from|to|distance\n*Fir|Cove|1")];
    assert_refused(read(&starred), "\"*Fir\" is taken for a note");
    assert_refused(read(&[("demand", ""), ("Demand 2024", plain("demand"))]), "did you mean demand?");
    assert_eq!(extended("sizes", "Total Energies yard|45|70").unwrap().0.sizes.len(), 4);
}

#[test]
fn a_merged_cell_holds_for_all_its_rows_unless_it_is_a_quantity() {
    let merge = |column: u16, number: f64| {
        move |page: &mut Worksheet| {
            page.merge_range(2, column, 3, column, "", &Format::new()).unwrap().write(2, column, number).unwrap();
        }
    };
    let sizes = read_with(&[("sizes", plain("sizes"))], merge(2, 250.0)).unwrap().0.sizes;
    assert_eq!(sizes.iter().map(|size| size.fixed_cost).collect::<Vec<_>>(), [100.0, 250.0, 250.0]);
    assert_refused(read_with(&[("demand", plain("demand"))], merge(2, 750.0)), "cell C4: the cell is merged");

    let two_rows = read_with(&[("demand", "\n|flood|storm\nCove|400|100\nDune||650")], |page| {
        page.merge_range(0, 0, 1, 0, "place", &Format::new()).unwrap();
        page.merge_range(0, 1, 0, 2, "Disasters", &Format::new()).unwrap();
    });
    assert_eq!(two_rows.unwrap(), read(&[]).unwrap());
}

#[test]
fn a_percent_header_scales_only_bare_numbers() {
    let survival = |header: &str, number: f64, format: &str| {
        read_with(&[("survival", &format!("scenario|depot|{header}\nflood|Ash"))], |page| {
            page.write_with_format(1, 2, number, &shown(format)).unwrap();
        })
    };
    for header in ["survival%", "Survival (%)", "survival [%]"] {
        for (number, format) in [(0.7, "0%"), (0.7, "0.0 %"), (70.0, "0"), (70.0, "0\"%\"")] {
            assert_eq!(survival(header, number, format).unwrap().0.scenarios[0].survival(0, 0), 0.7, "{format}");
        }
        assert_refused(survival(header, 0.7, "0.0"), "cell C2: the header says %");
    }
    assert_eq!(survival("survival", 1.0 + 2e-16, "0.0").unwrap().0.scenarios[0].damage, []);
    let in_text = read_sample(&[("survival.csv", "scenario,node,survival%\nwild,Ash,0.7\n")], "");
    assert!(in_text.unwrap_err().to_string().contains("the header says %"));
}

#[test]
fn only_other_texts_decide_what_a_text_means() {
    let demand = |rows: &str| read(&[("demand", &format!("scenario|place|people\n{rows}"))]);
    assert_refused(demand("flood|Cove|'4.125\nstorm|Cove|0.5"), "cell C2: \"4.125\" is ambiguous");
    for (rows, tarps) in [("flood|Cove|4.125", 0.825), ("flood|Cove|'4.125\nstorm|Cove|1.000.000", 825.0)] {
        assert_near(demand(rows).unwrap().0.scenarios[0].demands[0].quantities[0], tarps);
    }
    warned(read_sample(&[("stock.csv", "node,water,food\nAsh,4.000,1.200\n")], ""), "it is read as 4");
}

#[test]
fn a_second_currency_and_what_is_hidden_or_unread_draw_warnings() {
    let priced = |format: &str| {
        read_with(&[("sizes", plain("sizes"))], |page| _ = page.write_with_format(1, 2, 100, &shown(format)))
    };
    warned(priced("#,##0 [$€-407]"), "cell C2: amounts in €");
    for format in ["\"$\"#,##0", "[$-409]0", "[$USD] 0"] {
        assert_eq!(priced(format).unwrap().1, [], "{format}");
    }
    warned(extended("instance", "model.budget|£900"), "cell B5: amounts in £");
    warned(priced("0%"), "the percentage is read as the amount 100");
    warned(
        read_with(&[("sizes", plain("sizes"))], |page| _ = page.set_column_hidden(1)),
        "cell B1: the column is hidden",
    );
    warned(read_with(&[("sizes", plain("sizes"))], |page| _ = page.set_hidden(true)), "this sheet is hidden");
    warned(read(&[("Inventario", "bodega|lonas\nAsh|5")]), "[Inventario]: this sheet is not read");
    warned(read(&[("places", "place|Priority\nCove|2\nDune|1")]), "belongs in the table priorities");
    assert_eq!(read(&[("# old stock", "depot|tarp\nAsh|5"), ("Notes", "Ask|5")]).unwrap().1, []);
}

#[test]
fn the_instance_sheet_takes_plain_lists_and_names_the_cell_of_a_fault() {
    for closed in ["Ash; Birch, East", "[\"Ash\", \"Birch, East\"]"] {
        let rows = format!("model.out_of_reach|shortage\nmodel.closed|{closed}");
        assert_eq!(extended("instance", &rows).unwrap().0.rules.closed, [0, 1]);
    }
    let instance =
        extended("instance", "model.existing|Ash: hall, Birch, East: shed\ndelivery_limits|4, 6:30").unwrap().0;
    assert_eq!((instance.rules.existing, instance.delivery_limits), (vec![(0, 2), (1, 0)], vec![4.0, 6.5]));
    for row in [
        "model.budget|plenty",
        "model.budgte|5",
        "model.closed|Ahs",
        "model.existing|Ash",
        "model.existing|Ash: tent",
        "model.lateral|sometimes",
        "add_repeated_rows|2",
        "detour_factor|#REF!",
        "currency.sign|$",
        "speed|40",
    ] {
        assert_refused(extended("instance", row), "[instance]:5, column value, cell B5: ");
    }
    assert_refused(extended("commodities", "soap|1|1|2||1"), "cell E4: shortage_cost: the value is missing");
    assert_refused(read(&[("commodities", "")]), "[commodities]: no commodity is given");
}

#[test]
fn a_mapping_joins_columns_and_skips_unknown_places() {
    let manifest = |extra: &str| {
        format!("{MANIFEST}[table.demand]\ncolumns = {{ scenario = ['Storm', 'Year'], node = 'Town' }}\n{extra}")
    };
    let demand =
        "Storm,Year,Town,water,food\nMira,2015,Ash,1,2\nMira,2020,Ash,3,4\nMira,2020,Far,5,6\nMira,2015,Far,7,8\n";
    let read = |manifest: &str, demand: &str| {
        let files = [("instance.toml", manifest), SAMPLE[1], SAMPLE[2], ("demand.csv", demand)];
        read_instance(folder(files).path(), &Settings::default())
    };
    assert!(read(&manifest(""), demand).unwrap_err().to_string().contains("unknown node \"Far\""));
    let skipping = manifest("skip_unknown = true");
    let instance = warned(read(&skipping, demand), "2 of 4 rows are skipped, since their places are unknown: \"Far\"");
    let storms: Vec<_> = instance.scenarios.iter().map(|one| (&*one.name, one.demands[0].quantities[0])).collect();
    assert_eq!(storms, [("Mira 2015", 1.0), ("Mira 2020", 3.0)]);
    for (from, to) in [("2020,Far", "2020,#N/A"), ("2020,Ash", "#N/A,Ash")] {
        assert!(read(&skipping, &demand.replace(from, to)).unwrap_err().to_string().contains("spreadsheet's error"));
    }
}
