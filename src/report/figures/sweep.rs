//! The result as one setting varies: for relief, the cost parts and the number of warehouses.

use super::costs::{BLEND_NOTE, PART_COLOURS, parts_legend, result_cells, result_headings};
use super::{Drawing, nothing_to_draw, optimum};
use crate::Result;
use crate::report::draw::*;
use crate::report::labels::changes_problem;
use crate::report::table::{Cell, Table};
use crate::report::tables::parts;
use crate::report::{PlotOptions, words};
use crate::store::Record;

/// `points` are the setting's values in rising order, each with its run. They are set evenly apart.
pub(crate) fn sweep(key: &str, points: &[(f64, &Record)], options: &PlotOptions) -> Result<Drawing> {
    let solved = || points.iter().map(|point| point.1).filter(|record| record.objective.is_some());
    let Some(first) = solved().next() else {
        return Err(nothing_to_draw("no run has a solution", "plot runs that found one"));
    };
    let mut canvas = Canvas::new(options.points());
    let x = Scale::named(points.iter().map(|point| words::significant(point.0, 4)));
    // A study of hedging is about what hedging reached, and the polish would hide that.
    let is_of_hedging = !changes_problem(key) && solved().any(|record| record.rounded_objective.is_some());
    let stacked = !is_of_hedging && solved().all(|record| record.relief.is_some());
    let lowest =
        if stacked { stacks(&mut canvas, &x, points, options) } else { lines(&mut canvas, &x, points, options) };
    options.letter_panels(&mut canvas);
    let title = match (key, &first.relief) {
        ("instance.max_distance", Some(relief)) if relief.instance.distance_unit == "km" => "Reach (km)",
        ("instance.max_distance", Some(relief)) if relief.instance.distance_unit == "hour" => "Reach (hours)",
        ("instance.max_distance", _) => "Reach (miles)",
        ("ph.rho", _) => "ρ",
        _ => key,
    };
    lowest.label_x(&mut canvas, title);
    if stacked && solved().any(words::is_risk_averse) {
        canvas.footnote(BLEND_NOTE);
    }
    if solved().count() < points.len() {
        canvas.footnote("Where nothing is drawn, the run has no solution.");
    }
    let headings = [key.to_owned()].into_iter().chain(result_headings()).chain(["warehouses".into()]);
    let mut data = Table::new(headings.chain(is_of_hedging.then(|| "rounded_objective".into())));
    for (value, record) in points {
        let warehouses = record.relief.as_ref().map_or(Cell::Empty, |relief| Cell::count(relief.plan.warehouses.len()));
        let rounded = is_of_hedging.then(|| Cell::exact(record.rounded_objective));
        data.push([Cell::exact(*value)].into_iter().chain(result_cells(record)).chain([warehouses]).chain(rounded));
    }
    Ok(Drawing { canvas, data })
}

fn stacks(canvas: &mut Canvas, x: &Scale, points: &[(f64, &Record)], options: &PlotOptions) -> Panel {
    let plans = || points.iter().enumerate().filter_map(|(at, point)| Some((at as f64, point.1.relief.as_ref()?)));
    let cost =
        Scale::from_zero(plans().map(|(_, relief)| relief.accounts.expected.total() * 1.03).chain(options.optimum));
    let cost = cost.in_notation(options.ticks);
    let most = plans().map(|(_, relief)| relief.plan.warehouses.len()).max().unwrap_or(0);
    let count = Scale::whole(0.0, most as f64 * 1.3).sparse();
    let left = left_edge([&cost, &count]);
    parts_legend(canvas, left);
    legend(canvas, left, optimum::key(options).as_slice());

    let panel = Panel::below(canvas, left, (canvas.width * 0.44).min(160.0), x, &cost);
    panel.frame(canvas, "Expected cost");
    let slot = panel.across(1.0_f64.min(x.high)) - panel.across(0.0);
    let note = |canvas: &mut Canvas, (x, y): Point, text: &str| {
        if Font::MINOR.width(text) < slot - 0.5 {
            canvas.text((x, y - 4.5), text, Font::MINOR.centred());
        }
    };
    let half = (14.0 / slot).min(0.34);
    for (at, relief) in plans() {
        let mut sum = 0.0;
        for (part, colour) in parts(&relief.accounts.expected).into_iter().zip(PART_COLOURS) {
            canvas.rectangle(panel.at((at - half, sum + part)), panel.at((at + half, sum)), colour);
            sum += part;
        }
        note(canvas, panel.at((at, sum)), &plain(sum / 10_f64.powi(cost.power()), 3));
    }
    optimum::draw(canvas, &panel, options);

    let panel = Panel::below(canvas, left, 46.0, x, &count);
    panel.frame(canvas, "Warehouses");
    let counts: Vec<Point> = plans().map(|(at, relief)| (at, relief.plan.warehouses.len() as f64)).collect();
    panel.line(canvas, &counts, Pen::solid(NAVY, 1.0));
    for value in counts {
        panel.marker(canvas, value, Marker::Circle, NAVY);
        let (x, y) = panel.at(value);
        note(canvas, (x, y - 2.0), &value.1.to_string());
    }
    panel
}

fn lines(canvas: &mut Canvas, x: &Scale, points: &[(f64, &Record)], options: &PlotOptions) -> Panel {
    let line = |value: fn(&Record) -> Option<f64>| -> Vec<Point> {
        points.iter().enumerate().filter_map(|(at, point)| Some((at as f64, value(point.1)?))).collect()
    };
    let (objectives, bounds) = (line(|record| record.objective), line(|record| record.bound));
    let rounded = line(|record| record.rounded_objective);
    let y = Scale::around(objectives.iter().chain(&bounds).chain(&rounded).map(|value| value.1).chain(options.optimum));
    let y = y.in_notation(options.ticks);
    let left = left_edge([&y]);
    let (colour, marker) = series_style(2);
    let is_polished = !rounded.is_empty() && points.iter().all(|point| point.1.settings.search.polish);
    let keys = [
        (Key::MarkedLine(colour, marker), "Hedging, rounded", &rounded),
        (Key::MarkedLine(NAVY, Marker::Circle), if is_polished { "Polished" } else { "Best solution" }, &objectives),
        (Key::Line(Pen::dashed(RUST, 1.0)), "Bound", &bounds),
    ];
    let keys = keys.into_iter().filter(|key| !key.2.is_empty()).map(|key| (key.0, key.1.into()));
    legend(canvas, left, &keys.chain(optimum::key(options)).collect::<Vec<_>>());
    let panel = Panel::below(canvas, left, (canvas.width * 0.5).min(170.0), x, &y);
    panel.frame(canvas, words::shared_objective_name(points.iter().map(|point| point.1)));
    optimum::draw(canvas, &panel, options);
    panel.line(canvas, &bounds, Pen::dashed(RUST, 1.0));
    for (values, colour, marker) in [(rounded, colour, marker), (objectives, NAVY, Marker::Circle)] {
        panel.line(canvas, &values, Pen::solid(colour, 1.1));
        values.into_iter().for_each(|value| panel.marker(canvas, value, marker, colour));
    }
    panel
}
