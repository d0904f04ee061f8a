//! Objective and bound, gap and residual as runs went on.

use super::{Drawing, Labelled, nothing_to_draw};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{Axis, PlotOptions, words};
use crate::settings::{Method, Settings};
use crate::solve::{Phase, Progress};
use crate::store::Record;

/// Reads one quantity off a row of the trace.
type Reading = fn(&Progress) -> Option<f64>;
const OBJECTIVE: Reading = |row| row.objective;
const BOUND: Reading = |row| row.bound;
const RESIDUAL: Reading = |row| row.residual;
/// Gaps and residuals below this are rounding noise, and would stretch a log scale to no purpose.
const NOISE: f64 = 1e-8;

/// Runs that differ only in their seed.
struct Series<'a> {
    label: String,
    runs: Vec<&'a Record>,
}

pub(crate) fn convergence(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let axis = options.axis;
    let series = by_seed(runs);
    let records = || series.iter().flat_map(|series| series.runs.iter().copied());
    let values = |reading: Reading| records().flat_map(move |record| points(record, axis, reading)).map(|at| at.1);
    let Some(first) = records().next() else {
        return Err(nothing_to_draw("no run has a trace with a value in it", "plot a run that `solve` made"));
    };
    let name = words::shared_objective_name(records());
    let x = x_scale(&records().collect::<Vec<_>>(), axis);
    let all: Vec<f64> = values(OBJECTIVE).chain(values(BOUND)).collect();
    let last = |record, reading| points(record, axis, reading).last().map(|at| at.1);
    let finals = records().flat_map(|record| [last(record, OBJECTIVE), last(record, BOUND)]).flatten();
    let apart = records().filter_map(|record| Some((last(record, OBJECTIVE)? - last(record, BOUND)?).abs()));
    let value_scale = extent(finals).map(|finals| near_the_end(&all, finals, apart.fold(0.0, f64::max)));
    let least_gap = extent(values(Progress::gap).filter(|gap| *gap > NOISE)).map(|gaps| gaps.0);
    let gap_scale = least_gap.map(|least| {
        let closed = values(Progress::gap).any(|gap| gap <= NOISE).then_some(least / 10.0);
        let shown = values(Progress::gap).filter(|gap| *gap > NOISE).map(|gap| gap.min(least.max(1.0)));
        Scale::logarithmic(shown.chain(closed)).in_percent()
    });
    let residual_scale =
        values(RESIDUAL).next().map(|_| Scale::logarithmic(values(RESIDUAL).filter(|value| *value > NOISE)));

    let mut canvas = Canvas::new(options.points());
    let left = left_edge([&value_scale, &gap_scale, &residual_scale].into_iter().flatten()).max(38.0);
    let alone = series.len() == 1;
    let bound_colour = if alone { RUST } else { MUTED };
    let with_final = |label: &str, value: Option<f64>| match value.filter(|_| records().count() == 1) {
        Some(value) => format!("{label}: {}", words::compact(value, 4)),
        None => label.to_owned(),
    };
    let mut keys = Vec::new();
    if values(OBJECTIVE).next().is_some() {
        keys.push((
            Key::Line(Pen::solid(if alone { NAVY } else { MUTED }, 1.2)),
            with_final("Best", last(first, OBJECTIVE)),
        ));
    }
    if values(BOUND).next().is_some() {
        let same_sense = records().all(|record| record.maximises == first.maximises);
        let label = if same_sense { words::bound_name(first) } else { "Bound" };
        keys.push((Key::Line(Pen::dashed(bound_colour, 1.0)), with_final(label, last(first, BOUND))));
    }
    if !alone {
        let key = |(at, series): (usize, &Series)| {
            (Key::MarkedLine(series_style(at).0, series_style(at).1), series.label.clone())
        };
        legend(&mut canvas, left, &series.iter().enumerate().map(key).collect::<Vec<_>>());
    }
    legend(&mut canvas, left, &keys);

    let tall = (canvas.width * 0.42).min(160.0);
    let mut lowest = None;
    let layers = [(value_scale, name, tall), (gap_scale, "Gap", tall / 2.0), (residual_scale, "Residual", tall / 2.0)];
    for (layer, (scale, title, height)) in layers.into_iter().enumerate() {
        let Some(scale) = scale else { continue };
        let panel = Panel::below(&mut canvas, left, height, &x, &scale);
        panel.frame(&mut canvas, title);
        for (at, one) in series.iter().enumerate() {
            let (colour, marker) = series_style(at);
            let marks = (!alone).then_some((marker, (at as f64 + 0.5) / series.len() as f64));
            let mut draw = |reading, pen, marks| curve(&mut canvas, &panel, one, (axis, reading), pen, marks);
            match layer {
                0 => {
                    draw(BOUND, Pen::dashed(if alone { RUST } else { colour }, 1.0), marks);
                    draw(OBJECTIVE, Pen::solid(colour, 1.2), marks);
                }
                1 => draw(Progress::gap, Pen::solid(colour, 1.2), marks),
                _ => residuals(&mut canvas, &panel, one, axis, (colour, marker), marks),
            }
        }
        if let Some(gap) = last(first, Progress::gap).filter(|_| layer == 1 && records().count() == 1) {
            let (x, y) = panel.at((end_of(first, axis), gap));
            let beside = if y > panel.top + 12.0 { -7.0 } else { 7.0 };
            canvas.text((x + 2.0, y + beside), &words::gap_percent(gap), Font::SMALL.right());
        }
        lowest = Some(panel);
    }
    if records().count() == 1 {
        lowest = phases(&mut canvas, left, &x, first, axis).or(lowest);
    }
    if let Some(panel) = lowest {
        panel.label_x(&mut canvas, if axis == Axis::Time { "Time (s)" } else { "Iteration" });
    }
    if series.iter().any(|series| series.runs.len() > 1) {
        canvas.footnote("Lines are medians over seeds; bands span all seeds.");
    }
    Ok(Drawing { canvas, data: data(runs) })
}

fn by_seed<'a>(runs: &[Labelled<'a>]) -> Vec<Series<'a>> {
    let unseeded = |record: &Record| Settings { seed: 0, ..record.settings.clone() };
    let mut all: Vec<Series> = Vec::new();
    for &(label, record) in runs {
        if [OBJECTIVE, BOUND, RESIDUAL].into_iter().all(|reading| points(record, Axis::Time, reading).is_empty()) {
            continue;
        }
        let fits = |series: &&mut Series| {
            let other_seed = |run: &&Record| {
                run.name == record.name
                    && run.settings.seed != record.settings.seed
                    && unseeded(run) == unseeded(record)
            };
            series.runs.iter().all(other_seed)
        };
        match all.iter_mut().find(fits) {
            Some(series) if series.label == label => series.runs.push(record),
            Some(series) => {
                let shared = series.label.chars().zip(label.chars()).take_while(|(a, b)| a == b);
                series.label = shared.map(|pair| pair.0).chain(['…']).collect();
                series.runs.push(record);
            }
            None => all.push(Series { label: label.to_owned(), runs: vec![record] }),
        }
    }
    all
}

fn x_of(row: &Progress, axis: Axis) -> f64 {
    if axis == Axis::Time { row.seconds } else { row.iteration as f64 }
}

fn end_of(record: &Record, axis: Axis) -> f64 {
    let end = if axis == Axis::Time { record.seconds } else { record.iterations as f64 };
    record.trace.iter().map(|row| x_of(row, axis)).fold(end, f64::max)
}

fn points(record: &Record, axis: Axis, reading: Reading) -> Vec<Point> {
    let all = record.trace.iter().filter_map(|row| Some((x_of(row, axis), reading(row)?)));
    all.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
}

/// Time is logarithmic where a linear axis would squeeze the shortest run into a corner.
fn x_scale(records: &[&Record], axis: Axis) -> Scale {
    let (shortest, longest) = extent(records.iter().map(|record| end_of(record, axis))).unwrap_or((1.0, 1.0));
    match axis {
        Axis::Iteration => Scale::whole(0.0, longest),
        Axis::Time if longest > 15.0 * shortest && shortest > 0.0 => Scale::logarithmic([shortest / 5.0, longest]),
        Axis::Time => Scale::linear(0.0, longest.max(1e-3)),
    }
}

/// A scale for the values near the final ones, so that a first plan at many times the cost flattens nothing.
/// `apart` is the most that a run leaves between objective and bound.
fn near_the_end(values: &[f64], (low, high): (f64, f64), apart: f64) -> Scale {
    let distance = |value: f64| (low - value).max(value - high).max(0.0);
    let mut distances: Vec<f64> = values.iter().map(|value| distance(*value)).collect();
    distances.sort_by(f64::total_cmp);
    distances.dedup();
    let typical = distances.get(distances.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    let size = low.abs().max(high.abs());
    let reach = (3.0 * apart).min(size).max(0.02 * size).max(typical.min(size.max(1.0)));
    Scale::around(values.iter().copied().filter(|value| distance(*value) <= reach))
}

/// One run's steps, or the median and range of several. `marks` is a marker and its offset along the line.
fn curve(
    canvas: &mut Canvas,
    panel: &Panel,
    series: &Series,
    (axis, reading): (Axis, Reading),
    pen: Pen,
    marks: Option<(Marker, f64)>,
) {
    let runs: Vec<Vec<Point>> = series.runs.iter().map(|record| points(record, axis, reading)).collect();
    let runs: Vec<Vec<Point>> = runs.into_iter().filter(|run| !run.is_empty()).collect();
    let end = series.runs.iter().map(|record| end_of(record, axis)).fold(0.0, f64::max);
    let mut moments: Vec<f64> = runs.iter().flatten().map(|at| at.0).chain([end]).collect();
    moments.sort_by(f64::total_cmp);
    moments.dedup();
    let (mut least, mut median, mut most) = (Vec::new(), Vec::new(), Vec::new());
    for x in moments {
        // Until every seed has a value, a median would be of the lucky ones.
        let Some(mut now) = runs.iter().map(|run| value_at(run, x)).collect::<Option<Vec<f64>>>() else { continue };
        now.sort_by(f64::total_cmp);
        let (Some(low), Some(high)) = (now.first(), now.last()) else { return };
        least.push((x, *low));
        median.push((x, (now[(now.len() - 1) / 2] + now[now.len() / 2]) / 2.0));
        most.push((x, *high));
    }
    if runs.len() > 1 {
        panel.band(canvas, &steps(&least), &steps(&most), pen.colour, 0.18);
    }
    panel.line(canvas, &steps(&median), pen);
    if let Some(marks) = marks {
        panel.marks(canvas, &median, pen.colour, marks);
    }
    if let Some(last) = median.last() {
        panel.marker(canvas, *last, marks.map_or(Marker::Circle, |marks| marks.0), pen.colour);
    }
}

/// Plain hedging is one run, and gets a line. The default method hedges many times over, and gets dots.
fn residuals(
    canvas: &mut Canvas,
    panel: &Panel,
    series: &Series,
    axis: Axis,
    (colour, marker): (Colour, Marker),
    marks: Option<(Marker, f64)>,
) {
    let mut dotted = std::collections::HashSet::new();
    for record in &series.runs {
        let values = points(record, axis, RESIDUAL);
        if record.method == Method::PhTextbook && values.len() > 1 {
            panel.line(canvas, &steps(&values), Pen::solid(colour, if series.runs.len() > 1 { 0.5 } else { 0.9 }));
            if let Some(marks) = marks {
                panel.marks(canvas, &values, colour, marks);
            }
            continue;
        }
        for (x, y) in values.into_iter().map(|value| panel.at(value)) {
            if dotted.insert((x as i32, y as i32)) {
                canvas.marker((x, y), marker, 0.9, colour);
            }
        }
    }
}

/// A lane for each phase, since phases take turns. The stretch before a row of the trace goes to that row's phase.
fn phases(canvas: &mut Canvas, left: f64, x: &Scale, record: &Record, axis: Axis) -> Option<Panel> {
    const LANE: f64 = 7.2;
    let order = [Phase::Start, Phase::Hedge, Phase::Round, Phase::Polish, Phase::Prove, Phase::Extensive];
    let seen: Vec<Phase> = order.into_iter().filter(|at| record.trace.iter().any(|row| row.phase == *at)).collect();
    if seen.is_empty() {
        return None;
    }
    let panel = Panel::below(canvas, left, LANE * seen.len() as f64 + 1.0, x, x);
    for (lane, phase) in seen.into_iter().enumerate() {
        let y = panel.top + LANE * (lane as f64 + 0.5) - 1.0;
        canvas.text((left - 3.5, y), &words::keyword(phase), Font::SMALL.right());
        canvas.line([(left, y), (panel.right, y)], Pen::solid(GRID, 0.5));
        let mut stretches: Vec<(f64, f64)> = Vec::new();
        let mut before = left;
        for row in &record.trace {
            let now = panel.across(x_of(row, axis));
            match stretches.last_mut() {
                _ if row.phase != phase => {}
                Some(last) if before <= last.1 + 0.3 => last.1 = now.max(last.1),
                _ => stretches.push((before, now.max(before + 0.5))),
            }
            before = now;
        }
        for (from, to) in stretches {
            canvas.rectangle((from, y - 2.0), (to, y + 2.0), MUTED);
        }
    }
    panel.base_line(canvas);
    Some(panel)
}

fn data(runs: &[Labelled]) -> Table {
    let mut table =
        Table::new(["run", "seed", "seconds", "phase", "iteration", "objective", "bound", "gap", "residual"]);
    for (label, record) in runs {
        for row in &record.trace {
            let names = [Cell::text(*label), Cell::text(record.settings.seed.to_string())];
            let moment = [Cell::exact(row.seconds), Cell::text(words::keyword(row.phase)), Cell::count(row.iteration)];
            let values = [row.objective, row.bound, row.gap(), row.residual].map(Cell::exact);
            table.push(names.into_iter().chain(moment).chain(values));
        }
    }
    table
}
