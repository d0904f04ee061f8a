//! How the scenarios' first-stage choices come to agree over the hedging iterations.

use std::collections::BTreeMap;

use super::{Drawing, nothing_to_draw};
use crate::Result;
use crate::report::PlotOptions;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::store::Record;

const MOST_ROWS: usize = 24;
const MOST_COLUMNS: usize = 100;
const ROW: f64 = 7.4;
const SHADES: f64 = 20.0;

pub(crate) fn agreement(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let iterations = record.agreement.iter().map(|choice| choice.iteration);
    let (Some(first), Some(last)) = (iterations.clone().min(), iterations.max()) else {
        return Err(nothing_to_draw(
            "the run hedged no integer first-stage choice",
            "plot a run of `ph` or `ph-textbook` on a problem with such choices",
        ));
    };
    // Long runs are drawn with several iterations to a column.
    let stride = (last - first) / MOST_COLUMNS + 1;
    let columns = (last - first) / stride + 1;
    let span = |column: usize| (last - first - column * stride + 1).min(stride) as f64;
    let mut shares: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    let mut disputed = vec![0.0; columns];
    let mut data = Table::new(["iteration", "choice", "share"]);
    for choice in &record.agreement {
        let column = (choice.iteration - first) / stride;
        shares.entry(&choice.label).or_insert_with(|| vec![0.0; columns])[column] += choice.share / span(column);
        if (choice.share - choice.share.round()).abs() > 1e-6 {
            disputed[column] += 1.0 / span(column);
        }
        data.push([Cell::count(choice.iteration), Cell::text(&choice.label), Cell::exact(choice.share)]);
    }
    let mut rows: Vec<(&str, Vec<f64>)> = shares.into_iter().collect();
    let weight = |shares: &[f64]| shares[columns - 1].min(1.0) + shares.iter().sum::<f64>() / columns as f64;
    rows.sort_by(|a, b| weight(&b.1).total_cmp(&weight(&a.1)));
    let all = rows.len();
    rows.truncate(MOST_ROWS);

    let mut canvas = Canvas::new(options.points());
    let x = Scale::whole(first as f64 - 0.5, last as f64 + 0.5);
    let y = Scale::whole(0.0, disputed.iter().fold(1.0, |most: f64, count| most.max(*count)) * 1.1).sparse();
    let room = Font::SMALL.widest(rows.iter().map(|row| row.0)).min(0.38 * canvas.width);
    let left = (room + 7.0).max(left_edge([&y]));
    // A general integer's mean may exceed 1.
    let most = rows.iter().flat_map(|row| &row.1).fold(1.0, |most: f64, share| most.max((share.abs() - 1e-6).ceil()));
    ramp(&mut canvas, left, most);
    let edge = |column: usize| (first + column * stride) as f64 - 0.5;
    let panel = Panel::below(&mut canvas, left, ROW * rows.len() as f64, &x, &y);
    for (at, (label, shares)) in rows.iter().enumerate() {
        let top = panel.top + ROW * at as f64;
        canvas.text((left - 3.5, top + ROW / 2.0 - 0.3), &Font::SMALL.fit(label, room), Font::SMALL.right());
        // Each shade runs to the right edge and the next covers it, which leaves no seams between cells.
        let mut before = None;
        for (column, share) in shares.iter().enumerate() {
            let colour = shade(share.abs() / most);
            if before.replace(colour) != Some(colour) {
                canvas.rectangle((panel.across(edge(column)), top), (panel.right, top + ROW - 0.7), colour);
            }
        }
    }
    let panel = Panel::below(&mut canvas, left, 40.0, &x, &y);
    panel.frame(&mut canvas, "Disputed");
    let counts = disputed.iter().enumerate().map(|(column, count)| (edge(column), *count));
    let counts: Vec<Point> = counts.chain([(x.high, disputed[columns - 1])]).collect();
    panel.line(&mut canvas, &steps(&counts), Pen::solid(RUST, 1.2));
    panel.label_x(&mut canvas, "Hedging iteration");
    if all > rows.len() {
        canvas.footnote(&format!("The {} most favoured of {all} choices; all count as disputed or not.", rows.len()));
    }
    Ok(Drawing { canvas, data })
}

fn shade(share: f64) -> Colour {
    blend(blend(PAPER, GRID, 0.4), NAVY, (share * SHADES - 1e-6).ceil() / SHADES)
}

fn ramp(canvas: &mut Canvas, left: f64, most: f64) {
    let (title, top) =
        if most > 1.0 { ("Mean value", most.to_string()) } else { ("Share of scenarios", "100%".into()) };
    let (y, right) = (canvas.height + 5.0, canvas.width - RIGHT_MARGIN);
    let end = right - Font::SMALL.width(&top) - 3.0;
    let start = end - ((right - left) * 0.3).min(60.0);
    for step in (0..=SHADES as u8).map(f64::from) {
        canvas.rectangle(
            (start + (end - start) * step / (SHADES + 1.0), y - 2.5),
            (end, y + 2.5),
            shade(step / SHADES),
        );
    }
    canvas.text((right, y), &top, Font::SMALL.right());
    canvas.text((start - 3.0, y), &format!("{title}: 0"), Font::SMALL.right());
    canvas.height += 7.0;
}
