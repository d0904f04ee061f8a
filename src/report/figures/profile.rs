//! Performance profiles (Dolan and Moré, 2002): the share of problems that each method finishes within a factor of the
//! fastest method's time.

use super::families::{Family, families, name_families};
use super::{Drawing, Labelled, nothing_to_draw};
use crate::Result;
use crate::report::draw::*;
use crate::report::grouping::grouped;
use crate::report::table::{Cell, Table};
use crate::report::{PlotOptions, labels, words};
use crate::solve::{Status, relative_gap};
use crate::store::Record;

/// Shorter times are the clock's noise, and would give ratios without meaning.
const LEAST_SECONDS: f64 = 1e-3;
/// What rounding may leave between two equal objectives.
const LEAST_TOLERANCE: f64 = 1e-9;

/// By method, its runs on one problem: one for each seed.
struct Problem<'a> {
    name: String,
    runs: Vec<Vec<&'a Record>>,
}

impl Problem<'_> {
    /// By method: the median over its seeds, the worse of two. Infinite where it never got there.
    fn times(&self, panel: &str, tolerance: f64) -> Vec<f64> {
        let objectives = self.runs.iter().flatten().filter_map(|run| Some((run.objective?, run.maximises)));
        let best = objectives.reduce(|a, b| if (b.0 > a.0) == a.1 { b } else { a }).map(|best| best.0);
        let time = |record: &&Record| {
            let end = (record.seconds, record.objective, record.bound);
            let mut rows = record.trace.iter().map(|row| (row.seconds, row.objective, row.bound)).chain([end]);
            let reached = rows.find(|&(_, objective, bound)| {
                let pair = if panel == "proof" { objective.zip(bound) } else { best.zip(objective) };
                pair.is_some_and(|(from, to)| relative_gap(from, to) <= tolerance.max(LEAST_TOLERANCE))
            });
            // Such a run is finished, also where its gap is not a fraction of anything.
            let is_settled = matches!(record.status, Status::Infeasible | Status::Unbounded)
                || record.status == Status::Optimal && record.settings.gap <= tolerance;
            reached
                .map(|row| row.0)
                .or(is_settled.then_some(record.seconds))
                .map_or(f64::INFINITY, |time| time.max(LEAST_SECONDS))
        };
        let median = |seeds: &Vec<&Record>| {
            let mut times: Vec<f64> = seeds.iter().map(time).collect();
            times.sort_by(f64::total_cmp);
            times.get(times.len() / 2).copied().unwrap_or(f64::INFINITY)
        };
        self.runs.iter().map(median).collect()
    }
}

/// A problem is an instance under the settings that change it. Instances of one name are told apart by their labels.
fn problems<'a>(methods: &[Family<'a>]) -> Result<Vec<Problem<'a>>> {
    let all: Vec<(usize, Labelled)> =
        methods.iter().enumerate().flat_map(|(at, method)| method.runs.iter().map(move |&run| (at, run))).collect();
    let settings: Vec<_> = all.iter().map(|(_, run)| labels::given_settings(run.1)).collect();
    let is_sampled = all.iter().any(|(_, run)| run.1.settings.sample.scenarios.is_some());
    let mut keys: Vec<&str> = labels::differing(&settings).into_iter().collect();
    keys.retain(|&key| labels::changes_problem(key) || key == "seed" && is_sampled);
    for by_label in [false, true] {
        let name = |&at: &usize| {
            let (label, record) = all[at].1;
            let instance = if by_label { label.split(", ").next().unwrap_or(label) } else { &record.name };
            let values = keys.iter().filter_map(|&key| Some(labels::setting_label(key, settings[at].get(key)?, &keys)));
            [instance.to_owned()].into_iter().chain(values).collect::<Vec<_>>().join(", ")
        };
        let groups = grouped(0..all.len(), name);
        let has_no_repeat =
            |group: &Vec<usize>| grouped(group, |&&at| (all[at].0, all[at].1.1.settings.seed)).len() == group.len();
        // Labels that are the runs' own say nothing of their problems.
        if groups.iter().all(has_no_repeat) && !(by_label && groups.len() == all.len()) {
            let of_method = |group: &[usize], method| {
                group.iter().filter(|&&at| all[at].0 == method).map(|&at| all[at].1.1).collect()
            };
            let problem = |group: &Vec<usize>| Problem {
                name: name(&group[0]),
                runs: (0..methods.len()).map(|method| of_method(group, method)).collect(),
            };
            return Ok(groups.iter().map(problem).collect());
        }
    }
    let remedy = "give each run once, and each instance a name of its own";
    Err(nothing_to_draw("two runs have the same instance name, settings and seed", remedy))
}

pub(crate) fn profile(runs: &[Labelled], options: &PlotOptions) -> Result<Drawing> {
    let methods = families(runs, |key| !labels::changes_problem(key), false, options)?;
    let problems = problems(&methods)?;
    if methods.len() < 2 || problems.len() < 2 {
        let remedy = "plot an experiment with several instances, and several methods or settings of the solver";
        return Err(nothing_to_draw("a profile compares two methods or more on two problems or more", remedy));
    }
    let tolerance = options.tolerance.unwrap_or(runs.iter().map(|run| run.1.settings.gap).fold(0.0, f64::max));
    let panels = options.panels_or(&["solution", "proof"]);
    let mut data = Table::new(["panel", "problem", "label", "seconds", "ratio"]);
    // By panel and method: its ratios on the problems that it finished.
    let mut ratios = vec![vec![Vec::new(); methods.len()]; panels.len()];
    for (panel, ratios) in panels.iter().zip(&mut ratios) {
        for problem in &problems {
            let times = problem.times(panel, tolerance);
            let fastest = times.iter().copied().fold(f64::INFINITY, f64::min);
            for ((method, ratios), time) in methods.iter().zip(ratios.iter_mut()).zip(times) {
                let time = Some(time).filter(|time| time.is_finite());
                ratios.extend(time.map(|time| time / fastest));
                let names = [*panel, &problem.name, &method.label].map(Cell::text);
                data.push(names.into_iter().chain([time, time.map(|time| time / fastest)].map(Cell::exact)));
            }
        }
    }
    let all: Vec<f64> = ratios.iter().flatten().flatten().copied().chain([1.0, 2.0]).collect();
    let end = all.iter().copied().fold(1.0, f64::max).powf(1.1);
    let x = options.scale("x", Scale::tightly_logarithmic(&[1.0, end]), &all)?;
    let y = Scale::linear(-0.03, 1.03).in_percent();

    let mut canvas = Canvas::new(options.points());
    let left = left_edge([&y]) + TITLE_LINE;
    name_families(&mut canvas, left, &methods, options);
    let height = (canvas.width * if panels.len() == 1 { 0.55 } else { 0.36 }).clamp(80.0, 180.0);
    for (at, (name, ratios)) in panels.iter().zip(ratios).enumerate() {
        let panel = Panel::below(&mut canvas, left, height, &x, &y);
        panel.frame(
            &mut canvas,
            if *name == "proof" { "Problems with\nthe gap proven" } else { "Problems with\nthe best solution" },
        );
        for (method, ratios) in ratios.into_iter().enumerate() {
            curve(&mut canvas, &panel, ratios, problems.len(), (method, methods.len()));
        }
        if at + 1 == panels.len() {
            panel.label_x(&mut canvas, "Time, as a multiple of the fastest method’s");
        }
    }
    let (count, within) = (words::counted(problems.len(), "problem"), words::significant(100.0 * tolerance, 3));
    canvas.footnote(&format!("{count}, to within {within}%. The best solution is the best that any run found."));
    if problems.iter().flat_map(|problem| &problem.runs).any(|seeds| seeds.len() > 1) {
        canvas.footnote("Times are medians over seeds.");
    }
    let missing = problems.iter().flat_map(|problem| &problem.runs).filter(|seeds| seeds.is_empty()).count();
    if missing > 0 {
        canvas.footnote(&format!(
            "A method without a result on a problem counts as unfinished, which applies {}.",
            words::counted(missing, "time")
        ));
    }
    options.letter_panels(&mut canvas);
    Ok(Drawing { canvas, data })
}

fn curve(canvas: &mut Canvas, panel: &Panel, mut ratios: Vec<f64>, problems: usize, (method, methods): (usize, usize)) {
    ratios.sort_by(f64::total_cmp);
    let share = |ratio: f64| (ratio, ratios.partition_point(|&own| own <= ratio) as f64 / problems as f64);
    let end = ratios.last().map_or(panel.x.high, |last| last.max(panel.x.high));
    let corners: Vec<Point> = [1.0].iter().chain(&ratios).chain([&end]).map(|&ratio| share(ratio)).collect();
    let (colour, marker) = series_style(method);
    panel.line(canvas, &steps(&corners), Pen::solid(colour, 1.1));
    // Profiles often lie on each other, so each has its markers elsewhere.
    for third in 0..3 {
        let along = (f64::from(third) + (method as f64 + 0.5) / methods as f64) / 3.0;
        panel.marker(canvas, share(panel.x.value_at(along)), marker, colour);
    }
}
