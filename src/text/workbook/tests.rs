use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format};
use zip::write::SimpleFileOptions;

use super::*;
use crate::error::Result;
use crate::text::{Findings, Kind, Numbers, Table};

fn first_sheet(bytes: &[u8]) -> Result<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    let book = Workbook::open(file.path())?;
    book.text(book.sheet_names().next().unwrap())
}

fn made(fill: impl FnOnce(&mut rust_xlsxwriter::Worksheet)) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    fill(book.add_worksheet());
    book.save_to_buffer().unwrap()
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table table:name=\"a\">{rows}</table:table></office:document-content>"
    );
    let kind = "application/vnd.oasis.opendocument.spreadsheet";
    archive(&[("mimetype", kind), ("META-INF/manifest.xml", "<manifest/>"), ("content.xml", &content)])
}

#[track_caller]
fn assert_refused(bytes: &[u8], part: &str) {
    let message = first_sheet(bytes).unwrap_err().to_string();
    assert!(message.contains(part), "{message}");
}

#[test]
fn names_stay_text_and_rows_keep_their_numbers() {
    let names = ["007", "=1+1", "1e5", "a,\"b\"", "true", "'=x", "-5"];
    let rows = names.iter().map(|&name| vec![Entry::Text(name.into()), Entry::Number(1.234)]).collect();
    let headers = vec!["node".into(), "quantity".into()];
    let sheet = Sheet { name: "a".into(), comments: vec!["node, quantity".into()], headers, name_columns: 1, rows };
    let text = first_sheet(&workbook_bytes(&[sheet]).unwrap()).unwrap();
    let findings = &mut Findings::default();
    let table = Table::from_text("a".as_ref(), &text, &["node"], findings).unwrap();
    assert_eq!(table.rows().map(|row| row.cell(0)).collect::<Vec<_>>(), names);
    let first = table.rows().next().unwrap();
    assert_eq!(
        (first.line(), Numbers::new(&table, [1], Kind::Amount, findings).get(first, 1, findings)),
        (3, Some(1.234))
    );
}

#[test]
fn dates_and_times_never_pass_for_numbers() {
    let bytes = made(|page| {
        let day = ExcelDateTime::from_ymd(2024, 3, 1).unwrap();
        page.write_datetime_with_format(0, 0, day, &Format::new().set_num_format("yyyy-mm-dd")).unwrap();
        page.write_number_with_format(0, 2, 0.25, &Format::new().set_num_format("[h]:mm")).unwrap();
    });
    assert_eq!(first_sheet(&bytes).unwrap(), "2024-03-01,,6:00");
}

#[test]
fn shares_under_a_percent_sign_are_refused() {
    let with = |number: f64| made(|page| drop(page.write(0, 0, "survival (%)").unwrap().write(1, 0, number)));
    assert_refused(&with(0.8), "may be shares or percentages");
    assert_eq!(first_sheet(&with(80.0)).unwrap(), "survival (%)\n80");
}

#[test]
fn repeated_cells_are_written_out() {
    let cell = "<table:table-cell table:number-columns-repeated=\"2\" office:value-type=\"float\" office:value=\"7\"/>";
    let rest = "<table:table-row table:number-rows-repeated=\"1048000\">\
                <table:table-cell table:number-columns-repeated=\"16384\"/></table:table-row>";
    let rows = format!("<table:table-row table:number-rows-repeated=\"2\">{cell}</table:table-row>{rest}");
    assert_eq!(first_sheet(&ods(&rows)).unwrap(), "7,7\n7,7");
}

#[test]
fn the_limits_hold_for_what_is_unpacked() {
    let row = |repeats: u32, cell: &str| {
        ods(&format!("<table:table-row table:number-rows-repeated=\"{repeats}\">{cell}</table:table-row>"))
    };
    let wide =
        "<table:table-cell table:number-columns-repeated=\"90\" office:value-type=\"float\" office:value=\"1\"/>";
    let long = "<table:table-cell office:value-type=\"string\"><text:s text:c=\"300000\"/></table:table-cell>";
    assert_refused(&row(1_000_000, wide), "unpacks to more than");
    assert_refused(&row(1000, long), "unpacks to more than");
    assert_refused(&archive(&[("xl/padding.xml", &" ".repeat(257 << 20))]), "unpacks to more than");
    assert_refused(&archive(&[("xl/sharedStrings.xml", "<sst uniqueCount=\"99999999999\"></sst>")]), "declares more");
    let far_apart = made(|page| drop(page.write(0, 0, 1).unwrap().write(1_000_000, 16_000, 2)));
    assert!(first_sheet(&far_apart).unwrap().len() < 2 << 20);
}

#[test]
fn a_damaged_workbook_is_refused() {
    let bytes = made(|page| drop(page.write(0, 0, "node")));
    (0..bytes.len()).step_by(211).for_each(|length| assert_refused(&bytes[..length], "cannot be read as a workbook"));
    assert_refused(&archive(&[("content.xml", "<table:table table:name=\"a\">")]), "cut short");
}
