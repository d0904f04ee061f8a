//! The shipped relief instances, through the real binary.

use std::fs;
use std::path::Path;
use std::process::Command;

const CASE_STUDY: &str = "instances/gulf15";
const PLAN: &str = "instances/plans/gulf15-published-p1.csv";

fn hedgerow(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_hedgerow")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The name and text of each file.
fn files(dir: impl AsRef<Path>) -> Vec<(String, String)> {
    let read =
        |entry: fs::DirEntry| (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap());
    let mut files: Vec<_> = fs::read_dir(dir).unwrap().map(|entry| read(entry.unwrap())).collect();
    files.sort();
    files
}

#[test]
fn the_shipped_synthetic_instance_is_what_the_generator_makes() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("made");
    hedgerow(&["generate", "--nodes", "40", "--scenarios", "120", "--seed", "1", "--out", out.to_str().unwrap()]);
    assert!(files(out) == files("instances/shore40x120"));
}

/// UTF-16 and CRLF, a title, blank rows, capitals, the columns reversed, semicolons and decimal commas.
fn as_a_spreadsheet_saves_it(table: &str) -> Vec<u8> {
    let row = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(" ;").replace('.', ",").to_uppercase();
    let rows: Vec<String> = table.lines().map(row).collect();
    let text = format!("\u{FEFF}Saison des ouragans;;\r\n\r\n{}\r\n", rows.join("\r\n;;\r\n"));
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_case_study_costs_the_same_from_a_spreadsheet() {
    let dir = tempfile::tempdir().unwrap();
    for (name, text) in files(CASE_STUDY).into_iter().chain([("plan.csv".into(), fs::read_to_string(PLAN).unwrap())]) {
        let bytes = if name.ends_with(".csv") { as_a_spreadsheet_saves_it(&text) } else { text.into_bytes() };
        fs::write(dir.path().join(name), bytes).unwrap();
    }
    let plan = dir.path().join("plan.csv");
    let report = hedgerow(&["evaluate", dir.path().to_str().unwrap(), "--plan", plan.to_str().unwrap()]);
    assert!(report.contains("25,579,638.2"), "{report}");
}
