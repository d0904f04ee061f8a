//! The report of one run.

use super::page::Report;
use super::{Axis, Files, PlotOptions, closing, decision, figures, geojson, tables, words, workbook};
use crate::Result;
use crate::relief::{Service, service};
use crate::store::{Record, ReliefRecord};

pub(crate) fn run_files(record: &Record) -> Result<Files> {
    let relief = record.relief.as_ref().map(|relief| (relief, service(&relief.instance, &relief.accounts)));
    let description = relief.as_ref().map_or("", |relief| &relief.0.instance.description);
    let mut report = Report::new(&record.name, description);
    answer(&mut report, record, relief.as_ref())?;
    if let Some(analysis) = &record.analysis {
        report.heading("Analysis");
        for (name, caption, table) in super::analysis::tables(analysis) {
            report.table(name, &caption, &table)?;
        }
        analysis.notes.iter().for_each(|note| report.paragraph(note));
    }

    let options = PlotOptions::default();
    if let Some((relief, service)) = &relief {
        report.heading("Scenario by scenario");
        report.picker(relief, service)?;
        report.keep_figure("map", figures::map::map(record, &options))?;
        if let Some(text) = geojson::plan(relief, service) {
            report.keep("plan.geojson".into(), text);
        }
    }
    let run = [(record.name.as_str(), record)];
    if record.iterations > 0 {
        let by_iteration = PlotOptions { axis: Some(Axis::Iteration), ..PlotOptions::default() };
        report.keep_figure("convergence-iterations", figures::convergence(&run, &by_iteration))?;
    }
    report.heading("Figures");
    report.figure("convergence", "Convergence", figures::convergence(&run, &options))?;
    report.figure("residuals", "Hedging’s residuals", figures::residuals(&run, &options))?;
    report.figure("costs", "What the cost is made of", figures::costs(record, &options))?;
    report.figure("spread", "Outcomes over the scenarios", figures::spread(record, &options))?;
    report.figure("agreement", "How the scenarios come to agree", figures::agreement(record, &options))?;

    if let Some((relief, service)) = &relief {
        report.heading("Cost and service");
        report.table("costs", "Cost parts", &tables::costs(relief))?;
        report.table("service", "Service by commodity", &tables::service_by_commodity(&relief.instance, service))?;
        let nodes = tables::service_by_node(&relief.instance, service);
        report.table("service-nodes", "Service by node, the worst served first", &nodes)?;
        let scenarios = tables::service_by_scenario(relief, service);
        report.table("service-scenarios", "Service by scenario, the costliest first", &scenarios)?;
        report.table("transshipments", "Transshipments", &tables::transshipments(relief))?;
    }
    report.heading("Settings");
    report.folded("Every setting as used", &tables::settings(&record.settings));
    Ok(report.finish())
}

fn answer(report: &mut Report, record: &Record, relief: Option<&(&ReliefRecord, Service)>) -> Result<()> {
    if let Some((relief, service)) = relief {
        decide(report, relief, service)?;
        report.keep_bytes("result.xlsx".into(), workbook::workbook(record, relief, service)?);
        report.heading("How good the plan is");
    }
    report.facts(&closing::headline(record));
    report.paragraph(&format!("Status: {}. Method: {}.", words::status(record.status), words::keyword(record.method)));
    if record.objective.is_some() && record.bound.is_some() {
        report
            .paragraph("No solution is better than the bound, so the gap is the most that a longer search could gain.");
    }
    for note in &record.notes {
        report.paragraph(note);
    }
    match relief {
        Some(_) => Ok(()),
        None => report.table("first-stage", "The first stage's nonzero variables", &tables::first_stage(record)),
    }
}

fn decide(report: &mut Report, relief: &ReliefRecord, service: &Service) -> Result<()> {
    let [steps, outcome] = decision::sentences(relief);
    report.lead(&steps);
    report.lead(&format!("{outcome} {}", closing::service_line(&relief.instance, service)));
    decision::reach_line(relief).iter().for_each(|line| report.paragraph(line));
    report.table("today", "The plan against today", &decision::against_today(relief))?;
    report.table("sites", "Warehouses and their stock", &tables::sites(relief))?;
    if relief.today.is_some() {
        report.table("purchases", "What to buy", &decision::purchases(relief))?;
    }
    report.table("moves", "What to move", &decision::moves(relief))?;
    report.table("delivery", "Delivery by commodity", &decision::delivery_by_commodity(relief))?;
    report.table("delivery-phases", "Delivery by phase", &decision::delivery_by_phase(relief))
}
