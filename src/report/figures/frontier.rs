//! What a safer plan costs: the expectation against CVaR.

use super::risk::{cvar_name, mean_and_cvar, note_rescaling};
use super::{Drawing, note_runs, nothing_to_draw};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{PlotOptions, words};
use crate::store::Record;

/// From this gap on, a point may be visibly far from the true frontier, and its label says so.
const NOTABLE_GAP: f64 = 0.01;

struct Solution {
    weight: f64,
    /// CVaR and the expectation.
    at: Point,
    gap: Option<f64>,
}

/// Whether `other` is as good in both figures and better in one, beyond rounding.
fn dominates(other: Point, own: Point, maximises: bool) -> bool {
    let gain = |other: f64, own: f64| (own - other) / own.abs().max(1e-9) * if maximises { -1.0 } else { 1.0 };
    let gains = [gain(other.0, own.0), gain(other.1, own.1)];
    gains.iter().all(|gain| *gain >= -1e-9) && gains.iter().any(|gain| *gain > 1e-6)
}

pub(crate) fn frontier(records: &[&Record], options: &PlotOptions) -> Result<Drawing> {
    let solution = |record: &&Record| {
        let (mean, cvar) = mean_and_cvar(record)?;
        Some(Solution { weight: record.settings.risk.cvar_weight, at: (cvar, mean), gap: words::gap_of(record) })
    };
    let mut solutions: Vec<Solution> = records.iter().filter_map(solution).collect();
    solutions.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let remedy = "plot runs that differ in `risk.cvar_weight` and share `risk.cvar_level`";
    if solutions.first().map(|one| one.weight) == solutions.last().map(|one| one.weight) {
        return Err(nothing_to_draw("a frontier needs solutions for two weights or more", remedy));
    }
    let first = records[0];
    if records.iter().any(|record| record.settings.risk.cvar_level != first.settings.risk.cvar_level) {
        return Err(nothing_to_draw("the runs have different CVaR levels", remedy));
    }
    let is_dominated = |own: &Solution| solutions.iter().any(|other| dominates(other.at, own.at, first.maximises));
    let mut line: Vec<Point> = solutions.iter().filter(|one| !is_dominated(one)).map(|one| one.at).collect();
    line.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (cvars, means): (Vec<f64>, Vec<f64>) = solutions.iter().map(|one| one.at).unzip();
    let x = options.scale("x", Scale::around(cvars.iter().copied()), &cvars)?;
    let y = options.scale("y", Scale::around(means.iter().copied()), &means)?;

    let mut canvas = Canvas::new(options.points());
    let left = left_edge([&y]);
    if line.len() < solutions.len() {
        let efficient = (Key::MarkedLine(NAVY, Marker::Circle), "Best found".to_owned());
        legend(&mut canvas, left, &[efficient, (Key::Marker(RUST, Marker::Ring, 1.9), "Dominated".to_owned())]);
    }
    let panel = Panel::below(&mut canvas, left, (options.points() * 0.55).min(200.0), &x, &y);
    panel.frame(&mut canvas, if first.relief.is_some() { "Expected cost" } else { "Expected objective" });
    panel.line(&mut canvas, &line, Pen::solid(NAVY, 0.9));
    let mut labels = Labels::new(((panel.left, panel.top - 4.0), (canvas.width, panel.bottom)));
    labels.shun(&line.iter().map(|value| panel.at(*value)).collect::<Vec<_>>());
    let shown: Vec<&Solution> = solutions.iter().filter(|one| panel.holds(one.at)).collect();
    for one in &shown {
        let (marker, colour) = if is_dominated(one) { (Marker::Ring, RUST) } else { (Marker::Circle, NAVY) };
        panel.marker(&mut canvas, one.at, marker, colour);
        labels.keep_marker_clear(panel.at(one.at), 2.5);
    }
    // Weights that give the same plan share a label.
    let together = |a: Point, b: Point| (a.0 - b.0).hypot(a.1 - b.1) < 2.0;
    for group in shown.chunk_by(|a, b| together(panel.at(a.at), panel.at(b.at))) {
        labels.place(&mut canvas, (panel.at(group[0].at), 2.5), &label(group), Font::SMALL, 25.0);
    }
    panel.label_x(&mut canvas, &cvar_name(first));
    let gaps = solutions.iter().map(|one| one.gap).collect::<Option<Vec<_>>>();
    canvas.footnote(&match gaps.and_then(|gaps| gaps.into_iter().reduce(f64::max)) {
        Some(gap) => format!("Labels give the weight on CVaR. The largest gap is {}.", words::gap_percent(gap)),
        None => "Labels give the weight on CVaR. Not every run has a bound.".to_owned(),
    });
    let unsolved = records.iter().filter(|record| mean_and_cvar(record).is_none());
    let weights: Vec<_> = unsolved.map(|record| words::significant(record.settings.risk.cvar_weight, 3)).collect();
    note_runs(&mut canvas, "No solution at the weight", weights.iter().map(String::as_str));
    note_rescaling(&mut canvas, first);

    let mut data = Table::new(["cvar_weight", "cvar_level", "expectation", "cvar", "gap", "dominated"]);
    for one in &solutions {
        let figures = [one.weight, first.settings.risk.cvar_level, one.at.1, one.at.0].map(Cell::exact);
        data.push(figures.into_iter().chain([Cell::exact(one.gap), Cell::count(is_dominated(one).into())]));
    }
    Ok(Drawing { canvas, data })
}

fn label(group: &[&Solution]) -> String {
    let [from, to] = [group[0], group[group.len() - 1]].map(|one| words::significant(one.weight, 3));
    let weights = if from == to { from } else { format!("{from}–{to}") };
    match group.iter().filter_map(|one| one.gap).reduce(f64::max).filter(|gap| *gap >= NOTABLE_GAP) {
        Some(gap) => format!("{weights} (gap {}%)", words::significant(100.0 * gap, 2)),
        None => weights,
    }
}
