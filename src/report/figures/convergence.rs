//! Objective and bound, gap and residual as runs went on.

use super::residuals::RESIDUAL_NOISE;
use super::series::{Series, by_seed, name_lines};
use super::{Drawing, Labelled, note_runs, nothing_to_draw, optimum};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{Axis, PlotOptions, words};
use crate::settings::Method;
use crate::solve::{Phase, Progress};
use crate::store::Record;

/// Reads one quantity off a row of the trace.
type Reading = fn(&Progress) -> Option<f64>;
const OBJECTIVE: Reading = |row| row.objective;
const BOUND: Reading = |row| row.bound;
const RESIDUAL: Reading = |row| row.residual;
/// Gaps below this are rounding noise, and would stretch a log scale to no purpose.
const GAP_NOISE: f64 = 1e-8;
/// Hedging that takes less than this share of the shared axis would be an upright line on it.
const BRIEF_HEDGING: f64 = 0.2;
/// The top panel makes room for the bounds within this share of the final values.
const NEAR_BOUNDS: f64 = 0.5;

pub(crate) fn convergence(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let axis = options.axis.unwrap_or(Axis::Time);
    let has_values = |run: &Labelled| [OBJECTIVE, BOUND, RESIDUAL].iter().any(|r| !points(run.1, axis, *r).is_empty());
    let series = by_seed(runs.iter().copied().filter(has_values), options);
    let records: Vec<&Record> = series.iter().flat_map(|series| series.runs.iter().copied()).collect();
    if records.is_empty() {
        return Err(nothing_to_draw("no run has a trace with a value in it", "plot a run that `solve` made"));
    }
    let moments: Vec<f64> = records.iter().flat_map(|record| &record.trace).map(|row| x_of(row, axis)).collect();
    let x = options.scale("x", x_scale(&records, axis), &moments)?;
    let mut panels = Vec::new();
    for name in options.panels_or(&["objective", "gap", "residual", "phases"]) {
        if let Some((usual, values)) = y_scale(name, &records, axis, options.optimum) {
            panels.push((name, options.scale(name, usual, &values)?));
        }
    }

    let mut canvas = Canvas::new(options.points());
    let left = left_edge(panels.iter().map(|panel| &panel.1)).max(38.0);
    name_lines(&mut canvas, left, &series, runs.len(), options);
    let top = panels.iter().find(|panel| panel.0 == "objective").map(|panel| panel.1.clone());
    if top.is_some() {
        let keys = line_keys(&records, axis, series.len() == 1).into_iter().chain(optimum::key(options));
        legend(&mut canvas, left, &keys.collect::<Vec<_>>());
    }
    let (tall, is_alone) = ((canvas.width * 0.42).min(160.0), panels.len() == 1);
    let height = |name: &str| if name == "objective" || is_alone { tall } else { (tall / 2.0).max(52.0) };
    let is_brief = records.iter().any(|record| hedges_briefly(record, axis, &x));
    let apart = panels.iter().position(|panel| is_brief && panel.0 == "residual").map(|at| panels.remove(at));
    let mut lowest = None;
    for (name, scale) in &panels {
        let panel = Panel::below(&mut canvas, left, height(name), &x, scale);
        draw_panel(&mut canvas, &panel, name, &series, axis);
        if *name == "objective" {
            optimum::draw(&mut canvas, &panel, options);
        }
        lowest = Some(panel);
    }
    if let ([record], true) = (&records[..], options.panels_or(&["phases"]).contains(&"phases")) {
        lowest = phases(&mut canvas, left, &x, record, axis).or(lowest);
    }
    if lowest.is_none() && apart.is_none() {
        return Err(nothing_to_draw("the runs have no values for these panels", "choose other panels"));
    }
    lowest
        .iter()
        .for_each(|panel| panel.label_x(&mut canvas, if axis == Axis::Time { "Time (s)" } else { "Iteration" }));
    if let Some((name, scale)) = apart {
        let counts = records.iter().map(|record| counted_residuals(record).len() as f64);
        let (fewest, most) = extent(counts.filter(|&count| count > 0.0)).unwrap_or((1.0, 1.0));
        let x = if fewest < BRIEF_HEDGING * most {
            Scale::tightly_logarithmic(&[1.0, most])
        } else {
            Scale::whole(0.0, most)
        };
        let panel = Panel::below(&mut canvas, left, height(name), &x, &scale);
        panel.frame(&mut canvas, "Residual");
        (0..series.len()).for_each(|at| residuals(&mut canvas, &panel, &series, at, counted_residuals));
        panel.label_x(&mut canvas, "Hedging iterations so far");
    }
    top.iter().for_each(|scale| note_beyond(&mut canvas, scale, &records, (axis, &x)));
    if series.iter().any(|series| series.runs.len() > 1) {
        canvas.footnote("Lines are medians over seeds; bands span all seeds.");
    }
    note_runs(&mut canvas, "No solution", runs.iter().filter(|run| run.1.objective.is_none()).map(|run| run.0));
    options.letter_panels(&mut canvas);
    Ok(Drawing { canvas, data: data(runs) })
}

fn hedges_briefly(record: &Record, axis: Axis, x: &Scale) -> bool {
    let at = |row: &Progress| x.position(x_of(row, axis)).clamp(0.0, 1.0);
    let hedged = record.trace.windows(2).filter(|pair| pair[1].residual.is_some());
    hedged.clone().count() >= 10 && hedged.map(|pair| at(&pair[1]) - at(&pair[0])).sum::<f64>() < BRIEF_HEDGING
}

fn counted_residuals(record: &Record) -> Vec<Point> {
    points(record, Axis::Time, RESIDUAL).into_iter().zip(1..).map(|(at, count)| (f64::from(count), at.1)).collect()
}

/// Gives the farthest solution and bound that the panel of the objective has no room for.
fn note_beyond(canvas: &mut Canvas, y: &Scale, records: &[&Record], (axis, x): (Axis, &Scale)) {
    let farthest = |(name, reading): (&str, Reading)| {
        let all = records.iter().flat_map(|record| points(record, axis, reading));
        let beyond = all.filter(|at| x.holds(at.0) && !y.holds(at.1)).map(|at| at.1);
        let value = beyond.max_by(|a, b| (a - y.low).abs().total_cmp(&(b - y.low).abs()))?;
        Some(format!("{name} as far as {}", plain(value, 4)))
    };
    let parts: Vec<_> = [("solutions", OBJECTIVE), ("bounds", BOUND)].into_iter().filter_map(farthest).collect();
    if !parts.is_empty() {
        canvas.footnote(&format!("Off the scale: {}.", parts.join(", and ")));
    }
}

fn last(record: &Record, axis: Axis, reading: Reading) -> Option<f64> {
    points(record, axis, reading).last().map(|at| at.1)
}

/// A panel's usual scale and its values, if it has any.
fn y_scale(panel: &str, records: &[&Record], axis: Axis, optimum: Option<f64>) -> Option<(Scale, Vec<f64>)> {
    let values = |reading: Reading| records.iter().flat_map(move |record| points(record, axis, reading)).map(|at| at.1);
    let scale_and_values = match panel {
        "objective" => {
            let all: Vec<f64> = values(OBJECTIVE).chain(values(BOUND)).collect();
            // A bound that leaves a gap of 100% says nothing, and would flatten the rest.
            let end = |record: &&Record| {
                let is_telling = last(record, axis, Progress::gap).is_none_or(|gap| gap < 1.0);
                [last(record, axis, OBJECTIVE), last(record, axis, BOUND).filter(|_| is_telling)]
            };
            let ends = || records.iter().map(end);
            let apart = ends().filter_map(|[objective, bound]| Some((objective? - bound?).abs())).fold(0.0, f64::max);
            let (low, high) = extent(ends().flatten().flatten())?;
            let margin = NEAR_BOUNDS * low.abs().max(high.abs());
            let bounds = values(BOUND).filter(|bound| (low - margin..=high + margin).contains(bound));
            let shown = near_the_end(&all, (low, high), apart).into_iter().chain(bounds).chain(optimum);
            (Scale::around(shown), all.into_iter().chain(optimum).collect())
        }
        "gap" => {
            let all: Vec<f64> = values(Progress::gap).collect();
            let least = extent(all.iter().copied().filter(|gap| *gap > GAP_NOISE))?.0;
            let shown: Vec<f64> = all.iter().map(|gap| gap.min(least.max(1.0))).collect();
            (Scale::down_to_zero(&shown, GAP_NOISE).in_percent(), all)
        }
        "residual" => {
            let all: Vec<f64> = values(RESIDUAL).collect();
            (Scale::down_to_zero(&all, RESIDUAL_NOISE), all)
        }
        _ => return None,
    };
    Some(scale_and_values).filter(|found| !found.1.is_empty())
}

/// What the solid and the dashed lines are. A single run's final values stand beside them.
fn line_keys(records: &[&Record], axis: Axis, alone: bool) -> Vec<(Key, String)> {
    let first = records[0];
    let same_sense = records.iter().all(|record| record.maximises == first.maximises);
    let lines = [
        (OBJECTIVE, Pen::solid(if alone { NAVY } else { MUTED }, 1.2), "Best"),
        (
            BOUND,
            Pen::dashed(if alone { RUST } else { MUTED }, 1.0),
            if same_sense { words::bound_name(first) } else { "Bound" },
        ),
    ];
    let key = |(reading, pen, name): (Reading, Pen, &str)| {
        let value = records.iter().find_map(|record| last(record, axis, reading))?;
        let label = if records.len() == 1 { format!("{name}: {}", plain(value, 6)) } else { name.to_owned() };
        Some((Key::Line(pen), label))
    };
    lines.into_iter().filter_map(key).collect()
}

fn draw_panel(canvas: &mut Canvas, panel: &Panel, name: &str, series: &[Series], axis: Axis) {
    let records = || series.iter().flat_map(|series| series.runs.iter().copied());
    let title = match name {
        "objective" => words::shared_objective_name(records()),
        "gap" => "Gap",
        _ => "Residual",
    };
    panel.frame(canvas, title);
    let alone = series.len() == 1;
    for (at, one) in series.iter().enumerate() {
        let (colour, marker) = one.style;
        let marks = (!alone).then_some((marker, (at as f64 + 0.5) / series.len() as f64));
        let mut draw = |reading, pen| curve(canvas, panel, one, (axis, reading), pen, marks);
        match name {
            "objective" => {
                draw(BOUND, Pen::dashed(if alone { RUST } else { colour }, 1.0));
                draw(OBJECTIVE, Pen::solid(colour, 1.2));
            }
            "gap" => draw(Progress::gap, Pen::solid(colour, 1.2)),
            _ => residuals(canvas, panel, series, at, |record| points(record, axis, RESIDUAL)),
        }
    }
    let only = records().next().filter(|_| name == "gap" && records().count() == 1);
    let end = only.and_then(|record| Some((end_of(record, axis), last(record, axis, Progress::gap)?)));
    if let Some(end) = end.filter(|end| panel.holds(*end)) {
        let (x, y) = panel.at(end);
        let beside = if y > panel.top + 12.0 { -7.0 } else { 7.0 };
        canvas.text((x + 2.0, y + beside), &words::gap_percent(end.1), Font::SMALL.right());
    }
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

/// The values near the final ones, so that a first plan at many times the cost flattens nothing.
/// `apart` is the most that a run leaves between objective and bound.
fn near_the_end(values: &[f64], (low, high): (f64, f64), apart: f64) -> Vec<f64> {
    let distance = |value: f64| (low - value).max(value - high).max(0.0);
    let mut distances: Vec<f64> = values.iter().map(|value| distance(*value)).collect();
    distances.sort_by(f64::total_cmp);
    distances.dedup();
    let typical = distances.get(distances.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    let size = low.abs().max(high.abs());
    let reach = (3.0 * apart).min(size).max(0.02 * size).max(typical.min(size.max(1.0)));
    values.iter().copied().filter(|value| distance(*value) <= reach).collect()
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
    // The line goes on to the end of the run, but a marker stands only for a row of a trace.
    let last_row = runs.iter().flatten().map(|at| at.0).fold(0.0, f64::max);
    median.retain(|at| at.0 <= last_row);
    if let Some(marks) = marks {
        panel.marks(canvas, &median, pen.colour, marks);
    }
    if let Some(last) = median.last() {
        panel.marker(canvas, *last, marks.map_or(Marker::Circle, |marks| marks.0), pen.colour);
    }
}

/// Plain hedging is one run, and gets a line. The default method hedges many times over, and gets dots.
fn residuals(canvas: &mut Canvas, panel: &Panel, all: &[Series], at: usize, points: impl Fn(&Record) -> Vec<Point>) {
    let (series, (colour, marker)) = (&all[at], all[at].style);
    let marks = (all.len() > 1).then_some((marker, (at as f64 + 0.5) / all.len() as f64));
    let mut dotted = std::collections::HashSet::new();
    for record in &series.runs {
        let values = points(record);
        if record.method == Method::PhTextbook && values.len() > 1 {
            panel.line(canvas, &values, Pen::solid(colour, if series.runs.len() > 1 { 0.5 } else { 0.9 }));
            if let Some(marks) = marks {
                panel.marks(canvas, &values, colour, marks);
            }
            continue;
        }
        for (x, y) in values.into_iter().filter(|value| panel.holds(*value)).map(|value| panel.at(value)) {
            if dotted.insert((x as i32, y as i32)) {
                canvas.marker((x, y), marker, 0.9, colour);
            }
        }
    }
}

/// A strip for each phase, since phases take turns. The stretch before a row of the trace goes to that row's phase.
fn phases(canvas: &mut Canvas, left: f64, x: &Scale, record: &Record, axis: Axis) -> Option<Panel> {
    const STRIP: f64 = 7.2;
    let order = [Phase::Start, Phase::Hedge, Phase::Round, Phase::Polish, Phase::Prove, Phase::Extensive];
    let seen: Vec<Phase> = order.into_iter().filter(|at| record.trace.iter().any(|row| row.phase == *at)).collect();
    if seen.is_empty() {
        return None;
    }
    let panel = Panel::below(canvas, left, STRIP * seen.len() as f64 + 1.0, x, x);
    for (strip, phase) in seen.into_iter().enumerate() {
        let y = panel.top + STRIP * (strip as f64 + 0.5) - 1.0;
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
