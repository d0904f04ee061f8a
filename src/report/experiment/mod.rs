//! The report of an experiment.

mod cases;
mod tables;

use cases::{Case, Sweep};
pub(super) use tables::gap;

use super::figures::{self, Labelled};
use super::grouping::grouped;
use super::labels::{changes_problem, setting_label};
use super::page::Report;
use super::table::{Cell, Table};
use super::{Axis, Figure, Files, PlotOptions, draw, plot, words};
use crate::store::Record;
use crate::{Diagnostic, Error, Result};

/// The most lines in one convergence figure, and the most cases in one table.
const AT_ONCE: usize = 6;

/// One run of an experiment.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    /// Its result folder, relative to the experiment's.
    pub folder: String,
    pub instance: String,
    pub case: String,
    /// What sets it apart from the experiment's other runs, but for its seed.
    pub label: String,
    pub sweep: Vec<(String, toml::Value)>,
    pub seed: u64,
    pub record: Option<Record>,
    pub error: Option<String>,
}

impl Run {
    /// Each swept value as a legend shows it.
    pub fn sweep_labels(&self) -> Vec<String> {
        sweep_labels(&self.sweep)
    }
}

pub(crate) fn sweep_labels(sweep: &[(String, toml::Value)]) -> Vec<String> {
    let keys: Vec<&str> = sweep.iter().map(|swept| swept.0.as_str()).collect();
    sweep
        .iter()
        .map(|(key, value)| setting_label(key, &serde_json::to_value(value).unwrap_or_default(), &keys))
        .collect()
}

/// A figure that an experiment's file asks for.
#[derive(Debug, Clone)]
pub(crate) struct OrderedPlot {
    /// Its file under `plots/`, before and after the dot.
    pub stem: String,
    pub extension: String,
    pub figure: Figure,
    pub options: PlotOptions,
}

/// The report's files, and a warning for each of `plots` that the runs gave nothing for.
pub(crate) fn experiment_files(title: &str, runs: &[Run], plots: &[OrderedPlot]) -> Result<(Files, Vec<Diagnostic>)> {
    let by_instance = grouped(runs, |run| run.instance.clone());
    let instances: Vec<Vec<Case>> = by_instance.iter().map(|runs| cases::cases(runs)).collect();
    let mut report =
        Report::new(title, &by_instance.iter().map(|runs| &*runs[0].instance).collect::<Vec<_>>().join(", "));
    answer(&mut report, runs, &instances)?;
    let (ordered, warnings) = ordered_plots(&mut report, runs, plots)?;

    // The map is of the first plan that lends, since it has the most to show, or else of the first plan.
    let lends = |record: &Record| Some(record.relief.as_ref()?.shipments.iter().any(|sent| sent.source.is_some()));
    let medians = instances.iter().flatten().filter_map(|case| Some((case, case.median()?)));
    let mapped = medians.min_by_key(|(_, record)| std::cmp::Reverse(lends(record)));
    if let Some((case, record @ Record { relief: Some(relief), .. })) = mapped {
        report.heading(&format!("Scenario by scenario: {}", case.label));
        report.picker(relief)?;
        report.keep_figure("map", figures::map::map(record, &PlotOptions::default()))?;
    }
    if instances.len() > 1 {
        report.heading("Across the problems");
        report.figure("profile", "Performance profiles", figures::profile(&labelled(runs), &PlotOptions::default()))?;
    }
    let mut names = Names::default();
    for cases in &instances {
        let instance = &cases[0].runs[0].instance;
        names.prefix = if instances.len() > 1 { instance.clone() } else { String::new() };
        report.heading(&if instances.len() > 1 { format!("Figures: {instance}") } else { "Figures".into() });
        compare(&mut report, &mut names, cases)?;
    }
    report.heading("Settings");
    for case in instances.iter().flatten() {
        if let Some(record) = case.median() {
            let summary = format!("{}: {}", case.runs[0].instance, case.label);
            report.folded(&summary, &super::tables::settings(&record.settings));
        }
    }
    Ok(([report.finish(), ordered].concat(), warnings))
}

fn labelled(runs: &[Run]) -> Vec<Labelled<'_>> {
    runs.iter().filter_map(|run| Some((&*run.label, run.record.as_ref()?))).collect()
}

fn ordered_plots(report: &mut Report, runs: &[Run], plots: &[OrderedPlot]) -> Result<(Files, Vec<Diagnostic>)> {
    let labelled = labelled(runs);
    let failed: Vec<String> = runs.iter().filter(|run| run.record.is_none()).map(|run| run.label.clone()).collect();
    let (mut files, mut warnings) = (Files::new(), Vec::new());
    report.heading("Plots");
    for OrderedPlot { stem, extension, figure, options } in plots {
        let path = format!("plots/{stem}.{extension}");
        match plot::drawing(*figure, &labelled, &failed, options) {
            Ok(drawing) => {
                let svg = drawing.canvas.svg()?;
                report.show_figure(&path, &svg);
                files.push((path, draw::export(svg, extension)?));
                let data = (format!("plots/{stem}.{extension}.csv"), drawing.data.csv()?.into_bytes());
                files.push(data);
            }
            Err(Error::Input(faults)) => warnings.extend(faults.into_iter().map(|fault| fault.in_file(&path))),
            Err(other) => return Err(other),
        }
    }
    warnings.iter().for_each(|warning| report.paragraph(&format!("Not drawn: {warning}")));
    Ok((files, warnings))
}

fn answer(report: &mut Report, runs: &[Run], instances: &[Vec<Case>]) -> Result<()> {
    let records = || runs.iter().filter_map(|run| run.record.as_ref());
    let solved = records().filter(|record| record.objective.is_some()).count();
    let mut facts = vec![("Runs with a solution", format!("{solved} of {}", runs.len()))];
    facts.extend(
        records().filter_map(words::gap_of).reduce(f64::max).map(|gap| ("Largest gap", words::gap_percent(gap))),
    );
    facts.push(("Time in all", format!("{} s", words::grouped(records().map(|record| record.seconds).sum(), 1))));
    report.facts(&facts);
    report.table("runs", "Runs", &tables::runs(instances))?;
    report.table("analysis", "Analysis; each run's page has the intervals", &tables::analyses(instances))?;
    let mut failures = Table::new(["Failed run", "Why"]);
    for (run, error) in runs.iter().filter_map(|run| Some((run, run.error.as_ref()?))) {
        failures.push([&run.folder, error].map(Cell::text));
    }
    if !failures.rows.is_empty() {
        report.show(&failures);
    }
    if instances.iter().flatten().any(|case| case.runs.len() > 1) {
        report
            .paragraph("Where a case has several seeds, bars and comparisons show the run with the median objective.");
    }
    Ok(())
}

/// The figures and tables of one instance.
fn compare(report: &mut Report, names: &mut Names, cases: &[Case]) -> Result<()> {
    let options = PlotOptions::default();
    let sweeps = cases::sweeps(cases);
    let swept = |case: &Case| sweeps.iter().flat_map(|sweep| &sweep.points).any(|point| point.1.label == case.label);
    let named: Vec<&Case> = cases.iter().filter(|case| !swept(case)).collect();
    if named.len() > 1 {
        report.figure(&names.fresh(&["cases"]), "Cases side by side", figures::cases(&medians(&named), &options))?;
    }
    for sweep in &sweeps {
        sweep_figures(report, names, sweep)?;
    }
    let of_rho = sweeps.iter().filter(|sweep| sweep.key == "ph.rho").flat_map(|sweep| &sweep.points);
    let of_rho: Vec<Labelled> = of_rho.flat_map(|(_, case)| case.records().map(|run| (&*case.label, run))).collect();
    report.figure(&names.fresh(&["rho"]), "Iterations to the tolerance, against ρ", figures::rho(&of_rho, &options))?;
    convergence(report, names, &named, &[])?;

    for part in in_parts(&medians(&named)) {
        report.table(
            &names.fresh(&["comparison"]),
            "Costs, warehouses and stock",
            &tables::comparison("Case", part),
        )?;
    }
    for &Sweep { key, label, ref points } in &sweeps {
        let values: Vec<String> = points.iter().map(|point| words::significant(point.0, 6)).collect();
        let runs = values.iter().zip(points).filter_map(|(value, point)| Some((value.as_str(), point.1.median()?)));
        let title = caption("Costs, warehouses and stock", &[label, key]);
        for part in in_parts(&runs.collect::<Vec<_>>()) {
            report.table(&names.fresh(&["comparison", label, key]), &title, &tables::comparison(key, part))?;
        }
    }
    Ok(())
}

fn sweep_figures(report: &mut Report, names: &mut Names, sweep: &Sweep) -> Result<()> {
    let Sweep { key, label, .. } = *sweep;
    let options = PlotOptions::default();
    let points: Vec<(f64, &Record)> =
        sweep.points.iter().filter_map(|(value, case)| Some((*value, case.median()?))).collect();
    let drawing = figures::sweep(key, &points, &options);
    report.figure(&names.fresh(&["sweep", label, key]), &caption("Sweep", &[label, key]), drawing)?;
    if key == "risk.cvar_weight" {
        let drawing = figures::frontier(&points.iter().map(|point| point.1).collect::<Vec<_>>(), &options);
        report.figure(&names.fresh(&["frontier", label]), &caption("Expectation against CVaR", &[label]), drawing)?;
    }
    // Runs on different problems do not race each other.
    if !changes_problem(key) {
        convergence(report, names, &sweep.points.iter().map(|point| point.1).collect::<Vec<_>>(), &[label, key])?;
    }
    Ok(())
}

fn convergence(report: &mut Report, names: &mut Names, cases: &[&Case], about: &[&str]) -> Result<()> {
    for part in in_parts(cases) {
        let runs: Vec<Labelled> =
            part.iter().flat_map(|case| case.records().map(|record| (&*case.label, record))).collect();
        let failed = |case: &&Case| {
            case.runs.iter().filter(|run| run.record.is_none()).map(|_| case.label.clone()).collect::<Vec<_>>()
        };
        let failed: Vec<String> = part.iter().flat_map(failed).collect();
        let drawn =
            |figure, axis| plot::drawing(figure, &runs, &failed, &PlotOptions { axis, ..PlotOptions::default() });
        let name = names.fresh(&[&["convergence"], about].concat());
        report.figure(&name, &caption("Convergence", about), drawn(Figure::Convergence, None))?;
        if runs.iter().all(|run| run.1.iterations > 0) {
            let drawing = drawn(Figure::Convergence, Some(Axis::Iteration));
            report.figure(&format!("{name}-iterations"), &caption("Convergence by iteration", about), drawing)?;
        }
        let name = names.fresh(&[&["residuals"], about].concat());
        report.figure(&name, &caption("Hedging’s residuals", about), drawn(Figure::Residuals, None))?;
    }
    Ok(())
}

fn medians<'a>(cases: &[&'a Case<'a>]) -> Vec<Labelled<'a>> {
    cases.iter().filter_map(|case| Some((case.label.as_str(), case.median()?))).collect()
}

/// As few parts as hold them all, of about equal size.
fn in_parts<T>(items: &[T]) -> std::slice::Chunks<'_, T> {
    let count = items.len().max(1);
    items.chunks(count.div_ceil(count.div_ceil(AT_ONCE)))
}

fn caption(title: &str, about: &[&str]) -> String {
    let about: Vec<&str> = about.iter().copied().filter(|part| !part.is_empty()).collect();
    if about.is_empty() { title.to_owned() } else { format!("{title}: {}", about.join(", ")) }
}

/// File names that are safe on any system and used once.
#[derive(Default)]
struct Names {
    prefix: String,
    used: std::collections::HashSet<String>,
}

impl Names {
    fn fresh(&mut self, parts: &[&str]) -> String {
        let text = format!("{} {}", self.prefix, parts.join(" ")).to_ascii_lowercase();
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        let stem: String = words.collect::<Vec<_>>().join("-").chars().take(100).collect();
        let mut name = stem.clone();
        let mut number = 1;
        while !self.used.insert(name.clone()) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        name
    }
}
