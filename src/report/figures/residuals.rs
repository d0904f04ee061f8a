//! The figure of a hedging paper: the copies' cost and both residuals, iteration by iteration.

use super::series::{Series, by_seed, name_lines};
use super::{Drawing, Labelled, note_runs, nothing_to_draw, optimum};
use crate::Result;
use crate::report::draw::*;
use crate::report::table::{Cell, Table};
use crate::report::{Axis, PlotOptions};
use crate::settings::RhoRule;
use crate::store::{HedgingStep, Record};

/// Residuals are relative, so below this they are the rounding of the copies' solutions.
pub(super) const RESIDUAL_NOISE: f64 = 1e-12;

/// One panel.
struct Quantity {
    title: &'static str,
    reading: fn(&HedgingStep) -> f64,
    scale: fn(&[f64]) -> Scale,
}

fn quantity(panel: &str) -> Quantity {
    let residual = |values: &[f64]| Scale::down_to_zero(values, RESIDUAL_NOISE);
    let count = |values: &[f64]| Scale::whole(0.0, 1.07 * values.iter().copied().fold(1.0, f64::max)).sparse();
    match panel {
        "primal" => Quantity { title: "Primal residual", reading: |step| step.primal_residual, scale: residual },
        "dual" => Quantity { title: "Dual residual\nwithout ρ", reading: |step| step.dual_residual, scale: residual },
        "dual_rho" => Quantity {
            title: "Dual residual\ntimes ρ",
            reading: |step| if step.dual_residual > RESIDUAL_NOISE { step.rho * step.dual_residual } else { 0.0 },
            scale: |values| Scale::down_to_zero(values, f64::MIN_POSITIVE),
        },
        "rho" => {
            Quantity { title: "Mean ρ", reading: |step| step.rho, scale: |values| Scale::down_to_zero(values, 0.0) }
        }
        "disputed" => Quantity { title: "Disputed", reading: |step| step.disputed as f64, scale: count },
        "fixed" => Quantity { title: "Fixed", reading: |step| step.fixed as f64, scale: count },
        _ => Quantity {
            title: "Copies’ objective",
            reading: |step| step.objective,
            scale: |values| Scale::around(values.iter().copied()),
        },
    }
}

/// The default method hedges many times. The first of its longest runs stands for them.
fn shown_run(record: &Record) -> &[HedgingStep] {
    record.history.hedging.chunk_by(|a, b| a.run == b.run).rev().max_by_key(|run| run.len()).unwrap_or_default()
}

fn points(record: &Record, axis: Axis, panel: &str) -> Vec<Point> {
    let x = |step: &HedgingStep| if axis == Axis::Time { step.seconds } else { step.iteration as f64 };
    // The first consensus has none before it to have moved from.
    let steps = shown_run(record).iter().filter(|step| !panel.starts_with("dual") || step.iteration > 1);
    let reading = quantity(panel).reading;
    steps.map(|step| (x(step), reading(step))).filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
}

pub(crate) fn residuals(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let axis = options.axis.unwrap_or(Axis::Iteration);
    let has_hedged = |run: &Labelled| !run.1.history.hedging.is_empty();
    let series = by_seed(runs.iter().copied().filter(has_hedged), options);
    if series.is_empty() {
        let remedy = "solve with the method `ph-textbook`; the default method does not hedge a problem that its cuts \
                      solve first";
        return Err(nothing_to_draw("no run has a hedging iteration", remedy));
    }
    let records = || series.iter().flat_map(|series| series.runs.iter().copied());
    let all = |panel: &str| records().flat_map(|record| points(record, axis, panel)).collect::<Vec<_>>();
    let moments: Vec<f64> = all("primal").into_iter().map(|at| at.0).collect();
    let end = moments.iter().copied().fold(0.0, f64::max);
    let usual = if axis == Axis::Time { Scale::linear(0.0, end.max(1e-3)) } else { Scale::whole(0.0, end) };
    let x = options.scale("x", usual, &moments)?;
    let scaled = |panel| {
        let values = all(panel).into_iter().filter(|at| x.holds(at.0)).map(|at| at.1);
        let values: Vec<f64> = values.chain(options.optimum.filter(|_| panel == "objective")).collect();
        Ok((panel, options.scale(panel, (quantity(panel).scale)(&values), &values)?))
    };
    let panels = options.panels_or(&["objective", "primal", "dual"]).into_iter().map(scaled);
    let panels: Vec<(&str, Scale)> = panels.collect::<Result<_>>()?;

    let mut canvas = Canvas::new(options.points());
    let has = |wanted: &str| panels.iter().any(|panel| panel.0 == wanted);
    let left =
        left_edge(panels.iter().map(|panel| &panel.1)) + if has("dual") || has("dual_rho") { TITLE_LINE } else { 0.0 };
    name_lines(&mut canvas, left, &series, runs.len(), options);
    legend(&mut canvas, left, optimum::key(options).filter(|_| has("objective")).as_slice());
    let height = (canvas.width * if panels.len() == 1 { 0.55 } else { 0.3 }).clamp(62.0, 170.0);
    for (at, (name, scale)) in panels.iter().enumerate() {
        let panel = Panel::below(&mut canvas, left, height, &x, scale);
        panel.frame(&mut canvas, quantity(name).title);
        lines(&mut canvas, &panel, &series, |record| points(record, axis, name));
        if *name == "objective" {
            optimum::draw(&mut canvas, &panel, options);
        }
        if at + 1 == panels.len() {
            panel.label_x(&mut canvas, if axis == Axis::Time { "Time (s)" } else { "Hedging iteration" });
        }
    }
    if records().any(|record| shown_run(record).len() < record.history.hedging.len()) {
        canvas.footnote("Where a run hedged several times, the longest time is drawn.");
    }
    if has("dual_rho")
        && records()
            .any(|record| record.settings.ph.rho_rule != RhoRule::Fixed || record.settings.ph.rho_file.is_some())
    {
        canvas.footnote("Where ρ differs by variable, the dual residual is multiplied by its geometric mean.");
    }
    if series.iter().any(|series| series.runs.len() > 1) {
        canvas.footnote("Thin lines of one colour are seeds.");
    }
    note_runs(&mut canvas, "No hedging iteration", runs.iter().filter(|run| !has_hedged(run)).map(|run| run.0));
    options.letter_panels(&mut canvas);
    Ok(Drawing { canvas, data: data(runs) })
}

fn lines(canvas: &mut Canvas, panel: &Panel, series: &[Series], points: impl Fn(&Record) -> Vec<Point>) {
    for (at, one) in series.iter().enumerate() {
        let (colour, marker) = one.style;
        for (seed, values) in one.runs.iter().map(|record| points(record)).enumerate() {
            panel.line(canvas, &values, Pen::solid(colour, if one.runs.len() > 1 { 0.55 } else { 0.95 }));
            if let [alone] = values[..] {
                panel.marker(canvas, alone, marker, colour);
            } else if seed == 0 && series.len() > 1 {
                panel.marks(canvas, &values, colour, (marker, (at as f64 + 0.5) / series.len() as f64));
            }
        }
    }
}

fn data(runs: &[Labelled]) -> Table {
    let mut table = Table::new([
        "label",
        "seed",
        "iteration",
        "seconds",
        "objective",
        "primal_residual",
        "dual_residual",
        "rho",
        "fixed",
        "disputed",
    ]);
    for (label, record) in runs {
        for step in shown_run(record) {
            let names = [Cell::text(*label), Cell::text(record.settings.seed.to_string()), Cell::count(step.iteration)];
            let values = [step.seconds, step.objective, step.primal_residual, step.dual_residual, step.rho];
            table.push(
                names.into_iter().chain(values.map(Cell::exact)).chain([step.fixed, step.disputed].map(Cell::count)),
            );
        }
    }
    table
}
