//! What other tools write, beyond the format's definition.

use super::*;
use crate::smps::model_files::lp;
use crate::smps::model_files::mps;

/// Of the plain files. Y is at least 5, since Z costs more. A unit of X beyond 1 then saves 2 with probability 0.75,
/// until Y is down to 5 where demand is 14 too.
const OPTIMUM: f64 = 9.0 + 2.0 * 5.0;

fn solved(source: Result<Source>) -> (f64, String) {
    let source = source.unwrap();
    let warnings = source.warnings.iter().map(|warning| format!("{warning}\n")).collect();
    (optimum(source.problem(None, 0).unwrap()), warnings)
}

/// Reads as the plain files do, with a warning that holds `warning`, or with none if that is empty.
#[track_caller]
fn assert_plain(source: Result<Source>, warning: &str) {
    let (found, warnings) = solved(source);
    assert_near(found, OPTIMUM);
    assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{warnings}");
}

#[test]
fn a_comment_gives_the_sense_unless_a_section_does() {
    let maximises = |head: &str, core: &str| {
        mps::parse("p.mps".as_ref(), &format!("{head}\n{core}"), &mut Vec::new()).unwrap().maximise
    };
    assert!(maximises("*SENSE:Maximize", CORE) && maximises("* written by PuLP\n* SENSE: maximize\r", CORE));
    assert!(!maximises("*SENSE:Minimize", CORE) && !maximises("* the SENSE:Maximize line is gone", CORE));
    assert!(!maximises("*SENSE:Maximize", &CORE.replace("ROWS", "OBJSENSE\n MIN\nROWS")));
}

#[test]
fn a_number_repeated_with_its_value_counts_once() {
    for line in ["    Y D3 1\n", "    Z COST 3 D3 1\n", "    B D3 5\n"] {
        assert_plain(open(&CORE.replace(line, &line.repeat(2)), TWO_STAGES, DEMAND), "counts once");
    }
    let ranged = |second: &str| CORE.replace("BOUNDS", &format!("RANGES\n R CAP 10\n R CAP {second}\nBOUNDS"));
    assert_plain(open(&ranged("1e1"), TWO_STAGES, DEMAND), "p.cor:18: a number is given again");
    assert_refused(open(&ranged("9"), TWO_STAGES, DEMAND), "given twice");
    let stoch = "BLOCKS DISCRETE ADD\n BL K T2 0.25\n B D2 2\n B D2 2\n BL K T2 0.75\n B D2 10 D2 10\nENDATA";
    assert_plain(open(CORE, TWO_STAGES, stoch), "counts once (2 in all)");
}

#[test]
fn several_sets_of_bounds_are_warned_of() {
    assert_plain(open(&CORE.replace("ENDATA", " UP OTHER X 50\nENDATA"), TWO_STAGES, DEMAND), "sets of bounds");
}

#[test]
fn headers_may_be_indented() {
    for margin in [" ", "\t", "    "] {
        let [core, time, stoch] = [CORE, TWO_STAGES, DEMAND]
            .map(|text| text.lines().map(|line| format!("{margin}{line}\n")).collect::<String>());
        assert_plain(open(&core, &time, &stoch), "");
        assert_refused(open(&core.replace("BOUNDS", "QUADOBJ"), &time, &stoch), "`QUADOBJ` is not supported");
    }
    let time = TWO_STAGES.replace("PERIODS", "  PERIODS IMPLICIT");
    assert_plain(open(CORE, &time, &DEMAND.replace("INDEP DISCRETE", "  INDEP DISCRETE REPLACE")), "");
}

#[test]
fn a_periods_name_may_have_blanks() {
    let implicit = "PERIODS\n X CAP Stage 1\n Y D2\tStage  2\nENDATA";
    let explicit =
        "PERIODS EXPLICIT\n Stage 1\n Stage 2\nROWS\n D2 Stage 2\nCOLUMNS\n X Stage 1\n Y Stage 2\n Z Stage 2\nENDATA";
    let listed = "SCENARIOS\n SC A ROOT 0.25 T2\n B D2 6\n SC C ROOT 0.75 T2\n B D2 14\nENDATA";
    let blocks = "BLOCKS\n BL K T2 0.25\n B D2 6\n BL K T2 0.75\n B D2 14\nENDATA";
    for (time, stoch) in [implicit, explicit].into_iter().flat_map(|time| [DEMAND, listed, blocks].map(|s| (time, s))) {
        assert_plain(open(CORE, time, &stoch.replace("T2", "Stage 2")), "");
    }
    assert_plain(open(CORE, TWO_STAGES, &listed.replace("T2", "T2 -1e30")), "p.sto:2: the number after the period");
}

#[test]
fn a_period_of_another_name_is_guessed_only_where_the_data_agree() {
    assert_plain(open(CORE, TWO_STAGES, &DEMAND.replace("T2", "LATER")), "no period `LATER`, so it is taken as `T2`");
    let stoch = |second: &str, third: &str| {
        let entries = format!(" B D2 6 {second} 0.5\n B D2 14 {second} 0.5\n B D3 1 {third} 0.5\n B D3 9 {third} 0.5");
        open(CORE, THREE_STAGES, &format!("INDEP\n{entries}\nENDATA"))
    };
    let (guessed, warnings) = solved(stoch("PERIOD2", "PERIOD03"));
    assert_near(guessed, solved(stoch("T2", "T3")).0);
    assert!(warnings.contains("`PERIOD03`, so it is taken as `T3`"), "{warnings}");
    assert_refused(stoch("T2", "STAGE2"), "its number suggests `T2`, but its data begin in `T3`");
    assert_refused(stoch("T2", "LAST"), "unknown period `LAST`");
}

const LP_CORE: &str = "\\* core *\\\nmin\nCOST: X + 2 Y + 3 Z\ns.t.\nCAP: X <= 10\nD2: X + Y >= 4\nD3: Y + Z >= 5\nend";

#[test]
fn a_core_may_be_in_lp_format() {
    let time = "PERIODS EXPLICIT\n T1\n T2\nROWS\n COST T1\nCOLUMNS\n X T1\n Y T2\n Z T2\nENDATA";
    let stoch = DEMAND.replace(" B ", " RHS ");
    assert_plain(open(LP_CORE, time, &stoch), "");
    assert_plain(open(LP_CORE, TWO_STAGES, &stoch), "order in which it first names them");
    let files = folder([("p.lp", LP_CORE), ("p.tim", time), ("p.sto", &stoch)]);
    [files.path().to_owned(), files.path().join("p.lp")].iter().for_each(|path| assert_plain(Source::open(path), ""));
    let costs = "INDEP\n Y COST 1 0.5\n Y COST 5 0.5\nENDATA";
    assert_near(solved(open(LP_CORE, time, costs)).0, solved(open(CORE, time, costs)).0);
}

#[test]
fn lazy_rows_hold_like_any_other() {
    let stoch = DEMAND.replace(" B ", " RHS ");
    for header in ["Lazy Constraints", "Lazy Constraints 2"] {
        let core = LP_CORE.replace("D3:", &format!("{header}\n D3:"));
        assert_plain(open(&core, TWO_STAGES, &stoch), "LP format");
    }
    assert_plain(open(&CORE.replace(" G D3", "LAZYCONS 1\n G D3"), TWO_STAGES, DEMAND), "");
}

#[test]
fn an_lp_file_may_have_block_comments() {
    let core = format!("/* two\nlines */\n{}", LP_CORE.replace("2 Y", "2 /* a * b */ Y/* end */"));
    assert_plain(open(&core, TWO_STAGES, &DEMAND.replace(" B ", " RHS ")), "LP format");
    let read = |text: &str| lp::parse("p.lp".as_ref(), text);
    assert_refused(read(&core.replace("CAP:", "/* CAP:")), "p.lp:7: the comment never ends");
    assert_refused(read("/* Objective function */\nmax: 3x;"), "lp_solve");
}

#[test]
fn a_stoch_file_takes_the_core_whose_name_its_own_begins_with() {
    let other = CORE.replace("COST 2", "COST 7");
    let cores = [("p5.cor", CORE), ("p5.mps", &other), ("p.cor", &other), ("p5_1.cor", &other), ("q.cor", &other)];
    let stochs = ["p5_16.sto", "r.sto"].map(|name| (name, DEMAND));
    let files = folder(cores.into_iter().chain(stochs).chain([("p5.tim", TWO_STAGES), ("q.tim", "")]));
    assert_plain(Source::open(&files.path().join("p5_16.sto")), "p5.cor: taken as the core file of p5_16");
    assert_refused(Source::open(&files.path().join("r.sto")), "several files may be the core file of r");
}

#[test]
fn a_list_file_names_the_three() {
    let listed = |list: &str| {
        let files = folder([("a.txt", CORE), ("b.tim", TWO_STAGES), ("c.dat", DEMAND), ("p.smps", list)]);
        Source::open(files.path())
    };
    assert_plain(listed("a.txt\r\nb.tim\r\n\r\nc.dat\r\n"), "");
    assert_plain(listed("b.tim\na.txt\nc.dat"), "");
    assert_refused(listed("a.txt\nb.tim\nd.dat"), "p.smps:3: there is no file `d.dat`");
    assert_refused(listed("a.txt\nb.tim"), "names 2 files");
}

#[test]
fn stages_that_reveal_nothing_keep_their_nodes_and_certain_data() {
    let problem = problem(THREE_STAGES, "INDEP\n B D2 6 T2 0.5\n B D2 14 T2 0.5\n B D3 7 T3 1");
    let paths: Vec<_> = problem.tree().scenarios.iter().map(|leaf| (&leaf.path[..], leaf.probability)).collect();
    assert_eq!(paths, [(&[0, 1][..], 0.5), (&[0, 2][..], 0.5)]);
    assert_eq!([0, 1].map(|scenario| problem.scenario(scenario).row_lower), [[6.0, 7.0], [14.0, 7.0]]);
}
