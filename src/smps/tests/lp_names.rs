//! Names in an LP file that look like headings, labels or sums.

use super::*;
use crate::smps::model_files::lp;
use crate::smps::model_files::model::Model;

const WORDS: &str = "gen Gen GEN general generals Generals integer bin Bin binary binaries st ST min max bounds bound \
                     semi semis sos pwl end End";

fn read(text: &str) -> Result<Model> {
    lp::parse("p.lp".as_ref(), text)
}

/// Each variable's name, with `b` if it is binary, `i` if it is another integer and `c` if it is continuous.
fn kinds(text: &str) -> String {
    let model = read(text).unwrap_or_else(|fault| panic!("{text}\n{fault}"));
    let kind = |(name, own): (&String, &crate::smps::model_files::model::Column)| {
        format!(
            "{name}:{}",
            if !own.integer {
                'c'
            } else if own.upper == 1.0 {
                'b'
            } else {
                'i'
            }
        )
    };
    model.column_names.names.iter().zip(&model.columns).map(kind).collect::<Vec<_>>().join(" ")
}

#[test]
fn pulps_variables_may_be_called_like_headings() {
    for word in WORDS.split_whitespace() {
        let file =
            |lists: &str| format!("Minimize\nOBJ: a + {word} + z\nSubject To\n_C1: {word} + z >= 1\n{lists}\nEnd\n");
        for (lists, [a, own, z]) in [
            (format!("Binaries\n{word}"), ['c', 'b', 'c']),
            (format!("Binaries\na\n{word}\nz"), ['b', 'b', 'b']),
            (format!("Generals\na\n{word}\nz"), ['i', 'i', 'i']),
            (format!("Generals\n{word}\nBinaries\nz"), ['c', 'i', 'b']),
            (format!("Bounds\n {word} free\nGenerals\na\nBinaries\nz"), ['i', 'c', 'b']),
        ] {
            assert_eq!(kinds(&file(&lists)), format!("a:{a} {word}:{own} z:{z}"), "{lists}");
        }
    }
}

#[test]
fn a_heading_stays_one_where_names_are_indented() {
    let file = |lists: &str| format!("min\n obj: bin + gen + end\nst\n c: bin >= 1\n{lists}\nend\n");
    assert_eq!(kinds(&file("bin\n gen\ngen\n bin\nsemi")), "bin:i gen:b end:c");
    assert_eq!(kinds(&file("bin\ngen\n end\nsemi")), "bin:c gen:c end:i");
    assert_eq!(kinds(&file("bin\n end\ngen\nsemi")), "bin:c gen:c end:b");
    let empty_lists = format!("\\ File written by HiGHS .lp file handler\n{}", file("bin\ngen\nsemi"));
    assert_eq!(kinds(&empty_lists), "bin:c gen:c end:c");
    assert!(!read(&file("bin\n gen")).unwrap().reinterpreted && read(&file("binary\ngen")).unwrap().reinterpreted);
}

#[test]
fn a_row_or_a_bound_may_begin_with_such_a_name() {
    let model = read("min\ngen\nst\nst + gen >= 3\nbounds\ngen free\nend").unwrap();
    assert_eq!(model.column_names.names, ["gen", "st"]);
    assert_eq!((model.rows[0].terms.len(), model.columns[0].lower), (2, -INF));
}

#[test]
fn a_word_that_may_be_either_is_refused() {
    let text = "min\na + gen + z\nst\na >= 1\nbinary\na\ngen\nz\nend";
    assert_refused(read(text), "p.lp:7: `gen` may be a heading or the variable");
}

#[test]
fn a_name_may_hold_a_time_of_day_and_signs_within_brackets() {
    let names =
        ["buy(2031-05-0106:00:00)#1", "p(2031-05-0106:00:00+01:00,a->b)", "x[-1]", "p_2031_05_01_06:30:00", "t06:30"];
    for name in names {
        let text = format!(
            "min\nobj: 3 {name}+y(1)\nst\nc_{name}: {name} + y(1) >= 2\n{name} - y(1) <= 7\nbounds\n{name} <= 9\ngeneral\n{name}\nend"
        );
        assert_eq!(kinds(&text), format!("{name}:i y(1):c"));
        let model = read(&text).unwrap();
        assert_eq!(model.row_names.names, [&format!("c_{name}"), "R2"]);
        assert_eq!((&model.rows[1].terms[..], model.columns[0].upper), (&[(0, 1.0), (1, -1.0)][..], 9.0));
    }
}

#[test]
fn a_label_may_still_touch_its_first_number() {
    let model = read("min\no1:10 x\nst\nc10:25 x >= 1 c(1)2:30x >= 2\n1 <= x + 1\nc3:40 <= x\nend").unwrap();
    assert_eq!((&model.column_names.names[..], model.columns[0].cost), (&["x".to_owned()][..], 10.0));
    let rows: Vec<_> = model.rows.iter().map(|row| (row.terms[0].1, row.rhs)).collect();
    assert_eq!(rows, [(25.0, 1.0), (30.0, 2.0), (1.0, 0.0), (1.0, 40.0)]);
}
