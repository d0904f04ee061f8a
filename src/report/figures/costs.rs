//! What a plan's cost is made of, and several runs' costs side by side.

use plotters::style::RGBColor;

use super::{Drawing, Labelled, nothing_to_draw, relief_of};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::tables::{PART_NAMES, parts, share};
use crate::report::{PlotOptions, spending, words};
use crate::store::Record;

/// Neighbours differ in lightness, so that a stack reads in grey.
pub(super) const PART_COLOURS: [Colour; 6] = [
    RGBColor(0x10, 0x27, 0x45),
    RGBColor(0x5b, 0x93, 0xc6),
    RGBColor(0xa9, 0xdc, 0xc8),
    RGBColor(0x0b, 0x6b, 0x52),
    RGBColor(0xf0, 0xb0, 0x3c),
    RGBColor(0xdd, 0xdd, 0xe0),
];

pub(super) const BLEND_NOTE: &str = "The parts add up to the expected cost, not to the risk-adjusted objective.";

/// The shortage is the one part that is not money.
fn part_labels() -> [&'static str; 6] {
    PART_NAMES.map(|name| if name == "Shortage" { "Shortage penalty" } else { name })
}

pub(super) fn parts_legend(canvas: &mut Canvas, left: f64) {
    let keys = PART_COLOURS.into_iter().zip(part_labels()).map(|(colour, name)| (Key::Patch(colour), name.to_owned()));
    legend(canvas, left, &keys.collect::<Vec<_>>());
}

/// The headings of [`result_cells`].
pub(super) fn result_headings() -> impl Iterator<Item = String> {
    let parts = PART_NAMES.map(|name| name.to_lowercase().replace(' ', "_"));
    ["objective", "bound", "gap"].map(String::from).into_iter().chain(parts)
}

pub(super) fn result_cells(record: &Record) -> impl Iterator<Item = Cell> {
    let costs = record.relief.as_ref().map_or([None; 6], |relief| parts(&relief.accounts.expected).map(Some));
    [record.objective, record.bound, words::gap_of(record)].into_iter().chain(costs).map(Cell::exact)
}

/// A panel with a named row for each label and room for a note after each row's bar.
pub(super) fn rows_panel(
    canvas: &mut Canvas,
    labels: &[&str],
    row: f64,
    x: &Scale,
    note_room: f64,
) -> (Panel, Vec<f64>) {
    let room = Font::SMALL.widest(labels).min(0.36 * canvas.width);
    let mut panel = Panel::below(canvas, room + 8.0, row * labels.len() as f64 + 1.0, x, x);
    panel.right = canvas.width - note_room.clamp(RIGHT_MARGIN, 0.35 * canvas.width);
    for x in x.ticks.iter().map(|tick| panel.across(tick.0)) {
        canvas.line([(x, panel.top), (x, panel.bottom)], Pen::solid(GRID, 0.5));
    }
    let middles: Vec<f64> = (0..labels.len()).map(|at| panel.top + row * (at as f64 + 0.5)).collect();
    for (label, y) in Font::SMALL.fit_all(labels, room).iter().zip(&middles) {
        canvas.text((panel.left - 4.0, *y), label, Font::SMALL.right());
    }
    panel.base_line(canvas);
    (panel, middles)
}

/// In the power of ten that the axis's ticks share.
fn in_units_of(axis: &Scale, value: f64) -> String {
    plain(value / 10_f64.powi(axis.power()), 4)
}

pub(crate) fn costs(record: &Record, options: &PlotOptions) -> Result<Drawing> {
    let expected = &relief_of(record)?.accounts.expected;
    let (costs, total) = (parts(expected), expected.total());
    let x = Scale::from_zero(costs);
    let notes = costs.map(|cost| (in_units_of(&x, cost), share(cost, total).map(words::percent).unwrap_or_default()));
    let mut canvas = Canvas::new(options.points());
    let (panel, middles) = rows_panel(&mut canvas, &part_labels(), 15.0, &x, 72.0);
    let mut data = Table::new(["part", "expected_cost", "share"]);
    for (at, y) in middles.into_iter().enumerate() {
        canvas.rectangle((panel.left, y - 5.0), (panel.across(costs[at]), y + 5.0), PART_COLOURS[at]);
        canvas.text((canvas.width - 32.0, y), &notes[at].0, Font::SMALL.right());
        canvas.text((canvas.width - 4.0, y), &notes[at].1, Font::NOTE.right());
        data.push([Cell::text(PART_NAMES[at]), Cell::exact(costs[at]), Cell::exact(share(costs[at], total))]);
    }
    panel.label_x(&mut canvas, &format!("Expected cost, {} in all", plain(total, 3)));
    let [money, penalty] = [spending::in_all(expected), expected.shortage].map(|cost| plain(cost, 3));
    canvas.footnote(&format!("Of that, {money} is money and {penalty} is penalty."));
    if words::is_risk_averse(record) {
        canvas.footnote(BLEND_NOTE);
    }
    Ok(Drawing { canvas, data })
}

/// Relief plans as stacks of their cost parts; other programs as their objective and bound.
pub(crate) fn cases(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let solved = || runs.iter().map(|run| run.1).filter(|record| record.objective.is_some());
    if solved().next().is_none() {
        return Err(nothing_to_draw("no run has a solution", "plot runs that found one"));
    }
    let stacked = solved().all(|record| record.relief.is_some());
    let total = |record: &Record| match &record.relief {
        Some(relief) if stacked => Some(relief.accounts.expected.total()),
        _ => record.objective,
    };
    let mut canvas = Canvas::new(options.points());
    let x = if stacked {
        parts_legend(&mut canvas, 5.0);
        Scale::from_zero(solved().filter_map(total))
    } else {
        let solution = (Key::Marker(NAVY, Marker::Circle, 2.2), "Best solution".into());
        legend(&mut canvas, 5.0, &[solution, (Key::Marker(RUST, Marker::Ring, 3.0), "Bound".into())]);
        Scale::around(solved().flat_map(|record| [record.objective, record.bound]).flatten())
    };
    let labels: Vec<&str> = runs.iter().map(|run| run.0).collect();
    let (panel, middles) = rows_panel(&mut canvas, &labels, if runs.len() > 12 { 10.0 } else { 15.0 }, &x, 78.0);
    let half = if runs.len() > 12 { 3.6 } else { 5.0 };
    canvas.text((canvas.width - 4.0, panel.top - 2.0), "gap", Font::NOTE.right());
    let mut data = Table::new(["run".to_owned()].into_iter().chain(result_headings()));
    for ((label, record), y) in runs.iter().zip(middles) {
        data.push([Cell::text(*label)].into_iter().chain(result_cells(record)));
        let Some(value) = total(record) else {
            canvas.text((panel.left + 3.0, y), "no solution", Font::NOTE);
            continue;
        };
        if let Some(relief) = record.relief.as_ref().filter(|_| stacked) {
            let mut sum = 0.0;
            for (cost, colour) in parts(&relief.accounts.expected).into_iter().zip(PART_COLOURS) {
                canvas.rectangle((panel.across(sum), y - half), (panel.across(sum + cost), y + half), colour);
                sum += cost;
            }
        } else {
            if let Some(bound) = record.bound {
                canvas.line([(panel.across(bound), y), (panel.across(value), y)], Pen::solid(MUTED, 0.7));
                canvas.marker((panel.across(bound), y), Marker::Ring, 3.0, RUST);
            }
            canvas.marker((panel.across(value), y), Marker::Circle, 2.2, NAVY);
        }
        canvas.text((canvas.width - 36.0, y), &in_units_of(&x, value), Font::SMALL.right());
        // A tiny gap is rounded up, since a column this narrow has no room for its digits. Others read as in the
        // tables.
        let gap = words::gap_of(record).map(|gap| words::gap_percent(if gap > 1e-10 { gap.max(1e-4) } else { 0.0 }));
        canvas.text((canvas.width - 4.0, y), &gap.unwrap_or_default(), Font::NOTE.right());
    }
    panel.label_x(&mut canvas, if stacked { "Expected cost" } else { words::shared_objective_name(solved()) });
    if stacked && solved().any(words::is_risk_averse) {
        canvas.footnote(BLEND_NOTE);
    }
    Ok(Drawing { canvas, data })
}
