use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::error::{Diagnostic, Result};

type Rows = Vec<(String, f64)>;

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

/// Reads the columns `node` and `cost`.
fn costs(bytes: impl AsRef<[u8]>) -> Result<(Rows, Vec<Diagnostic>)> {
    let mut findings = Findings::default();
    let rows = with_file(bytes, |path| {
        let mut table = Table::read(path, &["node", "cost"], &mut findings)?;
        let columns = table.all_required(["node", "cost"], &mut findings)?;
        table.note_unused(&mut findings);
        let mut numbers = Numbers::new(&table, [columns[1]], Kind::Amount, &mut findings);
        let read = |row: Row| Some((row.cell(columns[0]).to_owned(), numbers.get(row, columns[1], &mut findings)?));
        Some(table.rows().filter_map(read).collect())
    });
    findings.finish(rows)
}

fn values(text: &str) -> Vec<f64> {
    costs(text).unwrap().0.into_iter().map(|row| row.1).collect()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, part: &str) {
    let message = costs(bytes).unwrap_err().to_string();
    assert!(message.contains(part), "{message}");
}

const CLEAN: &str = "node,cost\nSan José,1234.5\nB,0.25\n";

fn clean_rows() -> Rows {
    vec![("San José".into(), 1234.5), ("B".into(), 0.25)]
}

#[test]
fn every_encoding_reads_alike() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let encodings: [Vec<u8>; 7] = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        b"node,cost\nSan Jos\xE9,\x801234.5\nB,0.25\n\x1A".to_vec(),
    ];
    for bytes in encodings {
        assert_eq!(costs(&bytes).unwrap().0, clean_rows(), "{bytes:?}");
    }
}

#[test]
fn every_layout_reads_alike() {
    for text in [
        "node,cost\r\nSan José,1234.5\r\nB,0.25",
        "node,cost\rSan José,1234.5\rB,0.25\r",
        "sep=;\nnode;cost\nSan José;1.234,50 €\nB;0,25\n",
        "node\tcost\nSan José\t$1,234.50\nB\t.25\n",
        "```csv\nnode,cost\nSan José,１２３４．５\nB,0.25\n```\n",
        "node|cost\nSan José|1 234,5\nB|2,5E-01\n",
        " Cost ($) , CITY \n\"1,234.5\",  San José\u{A0}\n0.25, \"B\"\n",
        "Costs by node, \"draft\n,,\n\nnode,cost,,\nSan José,1234.5,,\n,,\n\n# checked\nB,0.25\n\n",
        ",node,cost\n0,San José,1234.5\n,node,cost\n1,=\"B\",0.25\n",
        "node,notes,cost\nSan José,\"two\nlines\",1234.5\nB,,0.25\n",
    ] {
        assert_eq!(costs(text).unwrap().0, clean_rows(), "{text:?}");
    }
}

#[test]
fn numbers_lose_their_ornaments() {
    for (text, kind, value) in [
        ("1,234,567", Kind::Amount, 1234567.0),
        ("12,34,567.5", Kind::Amount, 1234567.5),
        ("1'234", Kind::Amount, 1234.0),
        ("USD 12", Kind::Amount, 12.0),
        ("$ -", Kind::Amount, 0.0),
        ("1,234E+03", Kind::Amount, 1234.0),
        ("0,125", Kind::Amount, 0.125),
        ("14.2%", Kind::Share, 0.142),
        ("($1.5)", Kind::Signed, -1.5),
        ("3.5-", Kind::Signed, -3.5),
        ("−$3", Kind::Signed, -3.0),
        ("97.5° W", Kind::Longitude, -97.5),
        ("12.5 E", Kind::Longitude, 12.5),
    ] {
        assert_eq!(parse_number(text, kind), Ok(value), "{text}");
    }
    let refused =
        ["", "-", ".", "NaN", "inf", "1e999", "1e16", "-1", "5%", "1,23,4", "1.2.3", "12 kg", "1 2", "--1", "#REF!"];
    for text in refused {
        assert!(parse_number(text, Kind::Amount).is_err(), "{text}");
    }
}

#[test]
fn the_rest_of_the_file_decides_an_ambiguous_number() {
    assert_eq!(values("node;cost\nA;1,234\nB;0,5\n"), [1.234, 0.5]);
    assert_eq!(values("node;cost\nA;1,234\nB;0.5\n"), [1234.0, 0.5]);
    assert_eq!(values("node,cost\nA,1.234\nB,\"7,5\"\n"), [1234.0, 7.5]);
    assert_eq!(costs("node,cost\nA,1.234\n").unwrap(), (vec![("A".into(), 1.234)], vec![]));
}

#[test]
fn an_undecided_number_is_never_read_in_silence() {
    assert_refused("node;cost\nA;5\nB;1,234\n", ":3, column cost: \"1,234\" is ambiguous");
    assert_refused("node\tcost\nA\t1.234\n", "ambiguous");
    assert_refused("node;cost\nA;1,5\nB;2.5\n", "decimal comma");
    let (rows, warnings) = costs("node,cost\nA,\"1,234\"\n").unwrap();
    assert!(rows[0].1 == 1234.0 && warnings[0].message.contains("ambiguous"));
    let refusal = with_file("variable,value\nx,\"1,234\"\n", read_named_values).unwrap_err();
    assert!(refusal.to_string().contains("ambiguous"));
}

#[test]
fn damage_that_would_lose_rows_is_refused() {
    assert_refused("node,cost\nA,1,234\n", ":2: the row has 3 cells");
    assert_refused("node,cost,notes\nA,1,\"open\nB,2,\n", ":2: a quote opens");
    assert_refused("A,1\nnode,cost\nZ,2\n", ":1: a row of data stands above");
    assert_refused("node,cost,Cost\nA,1,2\n", "columns 2 and 3");
    assert_refused("node,cots\nA,1\n", "\"cots\"");
    assert_refused("\n,,\n", "empty");
    assert_refused(b"PK\x03\x04", "save the sheet as CSV");
    assert_refused(b"\x1F\x8B\x08", "gzip");
    assert_refused(b"\xFF\xFEn\0o", "cut short");
}

#[test]
fn lines_are_counted_as_an_editor_shows_them() {
    assert_refused("Title\r\n\r\nnode,notes,cost\r\n\r\nA,\"a\r\nb\",1\r\n\r\n\r\nB,,x\r\n", ":9, column cost");
}

#[test]
fn a_flood_of_faults_is_counted() {
    assert_refused(format!("node,cost\n{}", "A,x\n".repeat(1025)), "1000 more faults");
}

#[test]
fn input_past_the_limits_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 30).unwrap();
    assert!(read_text(file.path()).unwrap_err().to_string().contains("limit of 256 MiB"));
    assert_refused(format!("node,cost\n{}", ",".repeat(2 << 20)), ":2: the line is longer");
}

#[test]
fn names_match_across_case_spacing_and_composition() {
    let names = NameIndex::new("node", "nodes.csv", ["San José", "O'Fallon"]);
    assert_eq!(["SAN  JOSE\u{301}", "o’fallon", "San Jose"].map(|name| names.find(name)), [Some(0), Some(1), None]);
    assert!(names.unknown("San Jose").remedy.starts_with("did you mean \"San José\"?"));
}

#[test]
fn named_values_keep_case_and_refuse_repeats() {
    let read = |text| with_file(text, read_named_values);
    assert_eq!(read("name,rho\nx,1\nX,-2e20\n").unwrap(), [("x".into(), 1.0), ("X".into(), -2e20)]);
    assert!(read("variable,value\nx,1\nx,2\n").unwrap_err().to_string().contains("line 2 already"));
    assert!(read("x,1\ny,2\n").unwrap_err().to_string().contains("no header"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_we_write_reads_back_exactly(
        name in "[-=+@'\",;|#a1é]([-=+@'\",;|#a1 ]{0,4}[-='\"a1])?",
        value in prop_oneof![prop::num::f64::NORMAL, prop::num::f64::SUBNORMAL, (0..999_999).prop_map(|n| f64::from(n) / 1e3)],
    ) {
        let mut table = CsvText::new(["variable", "value"]);
        table.row([name.as_str()], [value]);
        prop_assert!(!spreadsheet_safe(&name).starts_with(['=', '+', '-', '@']));
        prop_assert_eq!(with_file(table.finish(), read_named_values).unwrap(), [(name, value)]);
    }
}

#[test]
fn a_remedy_offers_no_choice_among_no_names() {
    let remedy = NameIndex::new("node", "nodes.csv", [""; 0]).unknown("Ash").remedy;
    assert_eq!(remedy, "use a name from nodes.csv, or add it there");
}
