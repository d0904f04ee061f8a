//! `result.xlsx`: the decision as a page to print, and the plan. Hidden sheets hold each table, the shipments, and the
//! instance, so that it can be changed and solved again.

use super::briefing::Block;
use super::table::{Cell, Table};
use super::{closing, decision, tables, words};
use crate::Result;
use crate::relief::{Service, instance_sheets, plan_sheet, shipments_sheet};
use crate::store::{Record, ReliefRecord};
use crate::text::{Entry, PAGE_COLUMNS, Part, Sheet, document_bytes};

/// Beyond about so many rows, the shipments or the instance would slow a run, and are left to their CSV files.
const MOST_ROWS: usize = 10_000;
/// The page shows so many rows of a table, and items of a list.
const MOST_PRINTED: usize = 25;
/// A cell holds 32,767 characters at most, and a row shows far fewer.
const LONGEST_PARAGRAPH: usize = 2000;

pub(super) fn workbook(
    record: &Record,
    relief: &ReliefRecord,
    service: &Service,
    briefing: Vec<Block>,
) -> Result<Vec<u8>> {
    let instance = &relief.instance;
    let mut parts = vec![Part::Title(plain(&record.name))];
    parts.extend((!instance.description.is_empty()).then(|| paragraph(&instance.description)));
    briefing.into_iter().for_each(|block| add(&mut parts, block));
    add(&mut parts, Block::Heading("How good the plan is"));
    let mut overview = Table::new(["Figure", "Value"]);
    for (name, value) in [(words::objective_name(record), record.objective), (words::bound_name(record), record.bound)]
    {
        overview.push([Cell::text(tables::in_currency(instance, name)), Cell::precise(value)]);
    }
    overview.push([Cell::text("Gap (%)"), Cell::percent(words::gap_of(record), 2)]);
    add_table(&mut parts, "", &overview);
    parts.extend(closing::explanations(record).iter().map(|line| paragraph(line)));

    let shown = [
        ("Against today", decision::against_today(relief)),
        ("Warehouses", tables::sites(relief)),
        ("What to buy", decision::purchases(relief)),
        ("Moves", decision::moves(relief)),
        ("Delivery", decision::delivery_by_commodity(relief)),
        ("Delivery by phase", decision::delivery_by_phase(relief)),
        ("Parts of the cost", tables::costs(relief)),
        ("Service by node", tables::service_by_node(instance, service)),
    ];
    let mut sheets: Vec<Sheet> =
        shown.iter().filter(|shown| !shown.1.rows.is_empty()).map(|(name, table)| sheet(name, table)).collect();
    let mut comments =
        vec!["Further sheets are hidden, so that they are not printed. To show them, right-click a tab."];
    sheets.push(plan_sheet(instance, &relief.plan));
    if relief.shipments.len() <= MOST_ROWS {
        sheets.push(shipments_sheet(instance, &relief.shipments));
    } else {
        comments.push("The shipments are too many for this workbook, and are in shipments.csv.");
    }
    let rows: usize = instance.scenarios.iter().map(|scenario| 1 + scenario.rows()).sum();
    if rows.max(instance.distances.len() / 2) <= MOST_ROWS {
        sheets.extend(instance_sheets(instance));
    } else {
        comments.push("The instance is too large for this workbook; hedgerow export --format xlsx writes it.");
    }
    sheets.iter_mut().for_each(|sheet| sheet.is_hidden = sheet.name != "plan");
    parts.push(paragraph(&comments.join(" ")));
    document_bytes("Decision", &parts, &sheets)
}

fn plain(text: &str) -> String {
    words::printable(text).chars().take(LONGEST_PARAGRAPH).collect()
}

fn paragraph(text: &str) -> Part {
    Part::Paragraph(plain(text))
}

fn add(parts: &mut Vec<Part>, block: Block) {
    match block {
        Block::Heading(text) => {
            // The last one has nothing under it.
            parts.pop_if(|last| matches!(last, Part::Heading(_)));
            parts.push(Part::Heading(text.to_owned()));
        }
        Block::Lead(text) => parts.push(Part::Lead(plain(&text))),
        Block::Paragraph(text) => parts.push(paragraph(&text)),
        Block::List(items) => {
            parts.extend(items.iter().take(MOST_PRINTED).map(|item| paragraph(&format!("• {item}"))));
            parts.extend(the_rest(items.len(), "report.html"));
        }
        Block::Table(_, _, table) if table.rows.is_empty() => {}
        Block::Table(name, caption, table) => {
            add_table(parts, caption, &table.part(0..MOST_PRINTED));
            parts.extend(
                the_rest(table.rows.len(), &format!("tables/{name}.csv")).into_iter().chain(table.note.map(paragraph)),
            );
        }
        Block::Facts(_) | Block::Map => {}
    }
}

fn the_rest(count: usize, file: &str) -> Option<Part> {
    (count > MOST_PRINTED)
        .then(|| paragraph(&format!("These are the first {MOST_PRINTED} of {count}; {file} has all.")))
}

fn add_table(parts: &mut Vec<Part>, caption: &str, table: &Table) {
    let bands = table.bands(PAGE_COLUMNS - table.key_columns()).unwrap_or_else(|| vec![table.clone()]);
    for (at, band) in bands.iter().enumerate() {
        let Sheet { headers, rows, .. } = sheet("", band);
        parts.push(Part::Table { caption: if at == 0 { caption.to_owned() } else { String::new() }, headers, rows });
    }
}

fn sheet(name: &str, table: &Table) -> Sheet {
    let entry = |cell: Cell| match cell {
        Cell::Number(value, shown) if value.is_finite() => {
            Entry::Rounded(value, shown.split_once('.').map_or(0, |parts| parts.1.len()))
        }
        Cell::Text(text) | Cell::Link(text, _) => Entry::Text(text),
        _ => Entry::Empty,
    };
    let rows = table.rows.iter().map(|row| row.iter().cloned().map(entry).collect()).collect();
    Sheet { name: name.to_owned(), headers: table.headings.clone(), rows, ..Sheet::default() }
}
