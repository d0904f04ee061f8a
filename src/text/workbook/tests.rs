use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format};
use zip::write::SimpleFileOptions;

use super::*;
use crate::error::Result;
use crate::text::{Findings, Kind, Numbers, Table};

fn opened(bytes: &[u8]) -> Result<Workbook> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    Workbook::open(file.path())
}

fn first_grid(bytes: &[u8]) -> Result<Grid> {
    let book = opened(bytes)?;
    book.grid(book.sheet_names().next().unwrap())
}

/// The filled cells, with commas between them.
fn first_sheet(bytes: &[u8]) -> Result<String> {
    let line = |row: &GridRow| row.cells.iter().map(|cell| &*cell.text).collect::<Vec<_>>().join(",");
    Ok(first_grid(bytes)?.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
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
    let comments = vec!["node, quantity".into()];
    let sheet = Sheet { name: "a".into(), comments, headers, name_columns: 1, rows, ..Sheet::default() };
    let (book, findings) = (opened(&workbook_bytes(&[sheet]).unwrap()).unwrap(), &mut Findings::default());
    let table = Table::read_sheet(&book, "a", &["node"], findings).unwrap();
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
    assert_eq!(first_sheet(&bytes).unwrap(), "2024-03-01,6:00");
}

#[test]
fn an_ods_sheet_shows_its_merged_and_hidden_cells_and_its_formats() {
    let cell = |attributes: &str| format!("<table:table-cell {attributes}/>");
    let first = [
        cell("table:number-rows-spanned=\"2\" office:value-type=\"percentage\" office:value=\"0.7\""),
        cell("office:value-type=\"time\" office:time-value=\"PT26H30M00S\""),
    ];
    let second = cell("office:value-type=\"currency\" office:currency=\"EUR\" office:value=\"5\"");
    let bytes = ods(&format!(
        "<table:table-column/><table:table-column table:visibility=\"collapse\"/>\
         <table:table-row>{}</table:table-row>\
         <table:table-row table:visibility=\"filter\"><table:covered-table-cell/>{second}</table:table-row>",
        first.concat()
    ));
    assert_eq!(first_sheet(&bytes).unwrap(), "0.7,26:30\n0.7,5");
    let Grid { rows, hidden_rows, hidden_columns, .. } = first_grid(&bytes).unwrap();
    assert_eq!([&hidden_rows[0], &hidden_columns[0]], [&(1..2), &(1..2)]);
    let forms: Vec<_> = rows[1].cells.iter().map(|cell| (cell.form, cell.is_merged)).collect();
    assert!(matches!(forms[..], [(Form::Percent, true), (Form::Money(euro), false)] if euro.sign() == "EUR"));
}

#[test]
fn formulas_that_all_give_zero_are_suspect() {
    let cell = |value: u8| {
        format!("<table:table-cell table:formula=\"of:=1+1\" office:value-type=\"float\" office:value=\"{value}\"/>")
    };
    let row =
        |last: u8| ods(&format!("<table:table-row><table:table-cell/>{}{}</table:table-row>", cell(0), cell(last)));
    assert_eq!([0, 2].map(|last| first_grid(&row(last)).unwrap().only_zero_formulas), [Some((1, 1)), None]);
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
    assert_eq!(first_sheet(&far_apart).unwrap(), "1\n2");
}

#[test]
fn a_damaged_workbook_is_refused() {
    let bytes = made(|page| drop(page.write(0, 0, "node")));
    (0..bytes.len()).step_by(211).for_each(|length| assert_refused(&bytes[..length], "cannot be read as a workbook"));
    assert_refused(&archive(&[("content.xml", "<table:table table:name=\"a\">")]), "cut short");
}
