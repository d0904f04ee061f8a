//! The core and time files, and the ways in which files are named and saved.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::*;
use crate::smps::model_files::model::Model;
use crate::smps::model_files::mps;
use crate::smps::read;
use crate::smps::recognises;

fn parse(text: &str) -> (Model, Vec<Diagnostic>) {
    let mut warnings = Vec::new();
    (mps::parse("p.mps".as_ref(), text, &mut warnings).unwrap(), warnings)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Y is 5 for the sake of D3, and X = 9 then meets the higher demand.
const OPTIMUM: f64 = 19.0;

#[test]
fn every_bound_type_is_read() {
    let cases = [
        (" LO B X -2", (-2.0, INF, false)),
        (" UP B X 1D1", (0.0, 10.0, false)),
        (" UP X 7", (0.0, 7.0, false)),
        (" UP B X -3", (-INF, -3.0, false)),
        (" UP B X -3\n LO B X -8", (-8.0, -3.0, false)),
        (" FX B X 4", (4.0, 4.0, false)),
        (" FR B X", (-INF, INF, false)),
        (" FR X", (-INF, INF, false)),
        (" MI B X", (-INF, INF, false)),
        (" UP B X 2\n PL B X", (0.0, INF, false)),
        (" BV B X", (0.0, 1.0, true)),
        (" BV B X 1.0", (0.0, 1.0, true)),
        (" LI B X 2", (2.0, INF, true)),
        (" ui B X 1e+30", (0.0, INF, true)),
        (" LO B1 X 1\n UP B2 X 2", (1.0, 2.0, false)),
    ];
    for (bounds, expected) in cases {
        let column = parse(&format!("ROWS\n N C\nCOLUMNS\n X C 1\nBOUNDS\n{bounds}\nENDATA")).0.columns[0];
        assert_eq!((column.lower, column.upper, column.integer), expected, "{bounds}");
    }
}

#[test]
fn an_integer_without_bounds_is_binary_and_the_user_is_told() {
    let columns = " M 'MARKER' 'INTORG'\n A C 1\n B C 1\n M 'MARKER' 'INTEND'\n D C 1";
    let (model, warnings) = parse(&format!("ROWS\n N C\nCOLUMNS\n{columns}\nBOUNDS\n LO S B 0\nENDATA"));
    let read: Vec<_> = model.columns.iter().map(|column| (column.upper, column.integer)).collect();
    assert_eq!(read, [(1.0, true), (INF, true), (INF, false)]);
    assert!(warnings[0].message.contains("is binary: `A`"));
}

#[test]
fn a_semi_continuous_column_is_zero_or_within_its_bounds() {
    let solve = |lower: f64| {
        let core = CORE.replace("ENDATA", &format!(" LO BND X {lower}\n SC BND X 30\nENDATA"));
        optimum(open(&core, TWO_STAGES, DEMAND).unwrap().problem(None, 0).unwrap())
    };
    assert_near(solve(9.5), 19.5);
    // CAP forbids 11, so X is 0 and Y is the demand.
    assert_near(solve(11.0), 2.0 * (0.25 * 6.0 + 0.75 * 14.0));
}

#[test]
fn ranges_follow_the_row_type() {
    let (model, _) = parse(
        "ROWS\n N C\n L A\n G B\n E P\n E M\nCOLUMNS\n X C 1\nRHS\n A 5 B 5\n P 5 M 5\n\
         RANGES\n R A -2 B 2\n R P 2 M -2\nENDATA",
    );
    let limits: Vec<_> = model.rows[1..].iter().map(|row| row.sense.limits(row.rhs, row.range)).collect();
    assert_eq!(limits, [(3.0, 5.0), (5.0, 7.0), (5.0, 7.0), (3.0, 5.0)]);
}

#[test]
fn a_maximum_with_a_constant_keeps_its_sense() {
    let negated = CORE.replace("COST 1", "COST -1").replace("COST 2", "COST -2").replace("COST 3", "COST -3");
    for sense in ["OBJSENSE\n    MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS", "OBJSENSE\nMAX\nROWS"] {
        let core = negated.replace("ROWS", sense).replace("B D3 5", "B D3 5 COST -100");
        let problem = open(&core, TWO_STAGES, DEMAND).unwrap().problem(None, 0).unwrap();
        assert_eq!((problem.first_stage().cost[0], problem.first_stage().offset), (1.0, -100.0));
        assert_near(optimum(problem), 100.0 - OPTIMUM);
    }
}

#[test]
fn objname_chooses_among_free_rows() {
    let rest = "ROWS\n N A\n N B\nCOLUMNS\n X A 1 B 2\nENDATA";
    assert_eq!(parse(rest).0.columns[0].cost, 1.0);
    assert_eq!(parse(&format!("OBJNAME\n B\n{rest}")).0.columns[0].cost, 2.0);
}

#[test]
fn fixed_format_names_may_hold_blanks() {
    let core = "NAME          MY MODEL
ROWS
 N  COST
 G  MY ROW
COLUMNS
    X 1       COST      1.0            MY ROW    1.0
    Y 1       COST      3.0            MY ROW    1.0
RHS
              MY ROW    2.0            $ a comment
ENDATA";
    let time =
        "PERIODS\n    X 1       COST                     DAY 1\n    Y 1       MY ROW                   DAY 2\nENDATA";
    let stoch = "SCENARIOS\n SC ONLY ONE  ROOT      1.0            DAY 2\n    RHS       MY ROW    7.0\nENDATA";
    let problem = open(core, time, stoch).unwrap().problem(None, 0).unwrap();
    assert_eq!(problem.scenario_names(0).columns, ["X 1", "Y 1"]);
    assert_eq!(problem.tree().scenarios[0].name, "ONLY ONE");
    assert_near(optimum(problem), 7.0);
}

#[test]
fn an_explicit_time_file_reorders_the_columns() {
    let time = "TIME\nPERIODS EXPLICIT\n T1\n T2\nROWS\n CAP T1\n D2 T2\nCOLUMNS\n X T1\n Y T2\n Z T1\nENDATA";
    let problem = open(CORE, time, DEMAND).unwrap().problem(None, 0).unwrap();
    assert_eq!(problem.scenario_names(0).columns, ["X", "Z", "Y"]);
    assert_eq!(problem.first_stage().cost, [1.0, 3.0]);
    assert_eq!(problem.scenario(0).row(1), [(2, 1.0), (1, 1.0)]);
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let utf16 = |text: &str| [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    type Save<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let variants: [Save; 10] = [
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| text.replace(' ', "\t").into(),
        &|text| [b"* L\xf8kke \x81\n", text.as_bytes(), b"\x1a"].concat(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.split_once('\n').unwrap().1.into(),
        &|text| text.lines().map(|line| format!("{}\n\n", line.trim())).collect::<String>().into(),
        &|text| text.to_lowercase().into(),
        &|text| gzip(text.as_bytes()),
        &utf16,
    ];
    let clean = open(CORE, TWO_STAGES, DEMAND).unwrap().problem(None, 0).unwrap();
    for (number, save) in variants.into_iter().enumerate() {
        let files = folder([("p.cor", save(CORE)), ("p.tim", save(TWO_STAGES)), ("p.sto", save(DEMAND))]);
        let problem = Source::open(files.path()).unwrap().problem(None, 0).unwrap();
        assert_eq!((problem.tree(), problem.first_stage()), (clean.tree(), clean.first_stage()), "variant {number}");
        assert_eq!(problem.scenario(1), clean.scenario(1), "variant {number}");
    }
}

#[test]
fn the_folder_or_any_of_its_files_opens_the_problem() {
    for names in [["p.core", "p.time", "p.stoch"], ["p.mps.gz", "p.TIM", "p.sto.gz"], ["a.cor", "b.tim", "c.sto"]] {
        let files = folder(names.into_iter().zip([CORE, TWO_STAGES, DEMAND]));
        for path in ["", names[0], names[1], names[2]].map(|name| files.path().join(name)) {
            assert!(recognises(&path));
            let read = read(&path, &Settings::default()).unwrap();
            assert_eq!((read.files.len(), read.sampled), (3, false));
            assert_near(optimum(read.problem), OPTIMUM);
        }
    }
    assert!(!recognises(folder([("instance.toml", ""), ("export.mps", "")]).path()));
    assert!(!recognises(folder([("notes.txt", "")]).path()));
}

#[test]
fn missing_and_ambiguous_files_are_named() {
    assert_refused(Source::open(folder([("p.cor", CORE), ("p.sto", DEMAND)]).path()), "no time file");
    let files = folder([("p.cor", CORE), ("p.tim", TWO_STAGES), ("p.sto", DEMAND), ("q.sto", DEMAND)]);
    assert_refused(Source::open(files.path()), "several problems");
    assert_refused(Source::open(&files.path().join("r.sto")), "cannot be read");
    assert_eq!(Source::open(&files.path().join("q.sto")).unwrap().name, "q");
}

#[test]
fn a_gzip_bomb_and_a_damaged_archive_are_refused() {
    let with_stoch = |bytes: &[u8]| {
        let files = [("p.cor", CORE.as_bytes()), ("p.tim", TWO_STAGES.as_bytes()), ("p.sto.gz", bytes)];
        Source::open(folder(files).path())
    };
    assert_refused(with_stoch(&gzip(&vec![b' '; 1 << 20]).repeat(20)), "unpacks to more than 16 MiB");
    assert_refused(with_stoch(&gzip(DEMAND.as_bytes())[..30]), "damaged");
}
