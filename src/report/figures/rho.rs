//! The figure of a study of rho: the iterations or the time that hedging takes to a tolerance.

use super::families::{Family, families, name_families};
use super::{Drawing, Labelled, note_runs, nothing_to_draw};
use crate::Result;
use crate::report::draw::*;
use crate::report::grouping::grouped;
use crate::report::table::{Cell, Table};
use crate::report::{Axis, PlotOptions};
use crate::store::Record;

/// What a run took to reach the tolerance, or else all that it hedged for.
#[derive(Clone, Copy)]
struct Effort {
    rho: f64,
    is_reached: bool,
    iterations: usize,
    seconds: f64,
}

impl Effort {
    fn of(record: &Record, tolerance: f64) -> Option<Self> {
        let steps = &record.history.hedging;
        let reached =
            steps.iter().position(|step| step.primal_residual <= tolerance && step.dual_residual <= tolerance);
        let last = reached.or(steps.len().checked_sub(1))?;
        let (rho, seconds) = (record.settings.ph.rho, steps[last].seconds);
        Some(Self { rho, is_reached: reached.is_some(), iterations: last + 1, seconds })
    }

    fn point(&self, axis: Axis) -> Point {
        (self.rho, if axis == Axis::Time { self.seconds } else { self.iterations as f64 })
    }
}

pub(crate) fn rho(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let axis = options.axis.unwrap_or(Axis::Iteration);
    let own = runs.iter().map(|run| run.1.settings.ph.tolerance).fold(0.0, f64::max);
    let tolerance = options.tolerance.unwrap_or(own);
    let families = families(runs, |key| key != "ph.rho", true, options)?;
    let efforts = |family: &Family| family.runs.iter().filter_map(|run| Effort::of(run.1, tolerance)).collect();
    let efforts: Vec<Vec<Effort>> = families.iter().map(efforts).collect();
    let (rhos, values): (Vec<f64>, Vec<f64>) = efforts.iter().flatten().map(|effort| effort.point(axis)).unzip();
    let Some((least, most)) = extent(rhos.iter().copied()).filter(|ends| ends.0 < ends.1) else {
        let remedy = "plot runs of `ph-textbook` that differ in `ph.rho`";
        return Err(nothing_to_draw("the runs did not hedge with two values of rho or more", remedy));
    };
    let margin = (most / least).powf(0.04);
    let x = options.scale("x", Scale::tightly_logarithmic(&[least / margin, most * margin]), &rhos)?;
    let y = options.scale(
        "y",
        Scale::logarithmic(values.iter().map(|value| 1.1 * value).chain(values.clone())),
        &values,
    )?;

    let mut canvas = Canvas::new(options.points());
    let left = left_edge([&y]);
    name_families(&mut canvas, left, &families, options);
    let panel = Panel::below(&mut canvas, left, (options.points() * 0.55).min(200.0), &x, &y);
    panel.frame(&mut canvas, if axis == Axis::Time { "Time to tolerance (s)" } else { "Iterations to tolerance" });
    for (at, own) in efforts.iter().enumerate() {
        // Runs that end at one limit would hide each other.
        let aside = (at as f64 - (efforts.len() - 1) as f64 / 2.0) * (14.0 / efforts.len() as f64).min(4.5);
        line(&mut canvas, &panel, own, (axis, aside), series_style(at));
    }
    panel.label_x(&mut canvas, "ρ");
    canvas.footnote(&format!("Until both residuals, the dual without ρ, are at most {}.", plain(tolerance, 3)));
    if efforts.iter().flatten().any(|effort| !effort.is_reached) {
        canvas.footnote("An arrow marks a run that ended before that, so that it would take more.");
    }
    if efforts.iter().any(|efforts| grouped(efforts, |effort| effort.rho).len() < efforts.len()) {
        canvas.footnote("Markers are medians over seeds; bars span all seeds.");
    }
    note_runs(
        &mut canvas,
        "No hedging iteration",
        runs.iter().filter(|run| run.1.history.hedging.is_empty()).map(|run| run.0),
    );

    let mut data = Table::new(["label", "seed", "rho", "tolerance", "reached", "iterations", "seconds"]);
    for (family, (_, record)) in families.iter().flat_map(|family| family.runs.iter().map(move |run| (family, run))) {
        let Some(Effort { rho, is_reached, iterations, seconds }) = Effort::of(record, tolerance) else { continue };
        let names = [Cell::text(&family.label), Cell::text(record.settings.seed.to_string())];
        let counts = [Cell::count(is_reached.into()), Cell::count(iterations), Cell::exact(seconds)];
        data.push(names.into_iter().chain([rho, tolerance].map(Cell::exact)).chain(counts));
    }
    Ok(Drawing { canvas, data })
}

/// The line joins only neighbouring values of rho that reached the tolerance. The others stand `aside` by so many points.
fn line(canvas: &mut Canvas, panel: &Panel, efforts: &[Effort], (axis, aside): (Axis, f64), (colour, marker): Style) {
    let mut efforts = efforts.to_vec();
    let rank = |effort: &Effort| (effort.rho, !effort.is_reached, effort.point(axis).1);
    efforts.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
    let mut medians = Vec::new();
    for seeds in efforts.chunk_by(|a, b| a.rho == b.rho) {
        let (low, high) = extent(seeds.iter().map(|seed| seed.point(axis).1)).unwrap_or_default();
        panel.line(canvas, &[(seeds[0].rho, low), (seeds[0].rho, high)], Pen::solid(colour, 0.5));
        medians.push(seeds[seeds.len() / 2]);
    }
    for stretch in medians.split(|median| !median.is_reached) {
        panel.line(
            canvas,
            &stretch.iter().map(|median| median.point(axis)).collect::<Vec<_>>(),
            Pen::solid(colour, 1.1),
        );
    }
    for median in medians.iter().filter(|median| panel.holds(median.point(axis))) {
        if median.is_reached {
            panel.marker(canvas, median.point(axis), marker, colour);
            continue;
        }
        let ((x, y), pen) = (panel.at(median.point(axis)), Pen::solid(colour, 0.7));
        let x = x + aside;
        canvas.line([(x, y), (x, y - 8.5)], pen);
        canvas.line([(x - 1.8, y - 6.0), (x, y - 8.5), (x + 1.8, y - 6.0)], pen);
        canvas.marker((x, y), marker, 1.9, colour);
    }
}
