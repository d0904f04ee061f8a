//! The report of one run. A relief plan's begins with the decision, and ends with the solver's figures.

use super::briefing::{self, Block};
use super::page::Report;
use super::{Axis, Files, PlotOptions, closing, decision, figures, geojson, tables, workbook};
use crate::Result;
use crate::relief::{Service, service};
use crate::store::{Record, ReliefRecord};

pub(crate) fn run_files(record: &Record) -> Result<Files> {
    let description = record.relief.as_ref().map_or("", |relief| &relief.instance.description);
    let mut report = Report::new(&record.name, description);
    if let Some(relief) = &record.relief {
        let service = service(&relief.instance, &relief.accounts);
        let blocks = briefing::briefing(record, relief, &service);
        show(&mut report, record, &blocks)?;
        details(&mut report, record, relief, &service)?;
        report.keep_bytes("result.xlsx".into(), workbook::workbook(record, relief, &service, blocks)?);
        analysis(&mut report, record)?;
        report.heading("How good the plan is");
        answer(&mut report, record);
    } else {
        answer(&mut report, record);
        report.table("first-stage", "The first stage's nonzero variables", &tables::first_stage(record))?;
        show(&mut report, record, &briefing::warnings(record))?;
        analysis(&mut report, record)?;
        report.heading("Figures");
    }
    solver_figures(&mut report, record)?;
    report.heading("Where the time went");
    report.figure("time", "Time by subsolver", figures::time(record, &PlotOptions::default()))?;
    report.table("subsolvers", "What each subsolver took and found", &figures::subsolver_table(record))?;
    report.heading("Settings");
    report.folded("Every setting as used", &tables::settings(&record.settings));
    Ok(report.finish())
}

fn show(report: &mut Report, record: &Record, blocks: &[Block]) -> Result<()> {
    for block in blocks {
        match block {
            Block::Heading(text) => report.heading(text),
            Block::Facts(facts) => report.facts(facts),
            Block::Lead(text) => report.lead(text),
            Block::Paragraph(text) => report.paragraph(text),
            Block::List(items) => report.list(items),
            Block::Table(name, caption, table) => report.table(name, caption, table)?,
            Block::Map => record.relief.iter().try_for_each(|relief| report.picker(relief))?,
        }
    }
    Ok(())
}

fn details(report: &mut Report, record: &Record, relief: &ReliefRecord, service: &Service) -> Result<()> {
    let options = PlotOptions::default();
    report.figure("costs", "What the cost is made of", figures::costs(record, &options))?;
    report.figure("spread", "Money and penalty together, over the scenarios", figures::spread(record, &options))?;
    report.keep_table("costs", &tables::costs(relief))?;
    report.keep_figure("map", figures::map::map(record, &options))?;
    if let Some(text) = geojson::plan(relief, service) {
        report.keep("plan.geojson".into(), text);
    }
    report.heading("Service in detail");
    report.table("delivery", "Delivery by commodity", &decision::delivery_by_commodity(relief))?;
    report.table("delivery-phases", "Delivery by phase", &decision::delivery_by_phase(relief))?;
    report.table("service", "Service by commodity", &tables::service_by_commodity(&relief.instance, service))?;
    let nodes = tables::service_by_node(&relief.instance, service);
    report.table("service-nodes", "Service by place, the worst served first", &nodes)?;
    let scenarios = tables::service_by_scenario(relief, service);
    report.table("service-scenarios", "Service by scenario, the costliest first", &scenarios)?;
    report.table("transshipments", "Transshipments", &tables::transshipments(relief))
}

fn analysis(report: &mut Report, record: &Record) -> Result<()> {
    let Some(analysis) = &record.analysis else { return Ok(()) };
    report.heading("Analysis");
    for (name, caption, table) in super::analysis::tables(analysis) {
        report.table(name, &caption, &table)?;
    }
    analysis.notes.iter().for_each(|note| report.paragraph(note));
    Ok(())
}

fn answer(report: &mut Report, record: &Record) {
    report.facts(&closing::headline(record));
    closing::explanations(record).iter().for_each(|line| report.paragraph(line));
}

fn solver_figures(report: &mut Report, record: &Record) -> Result<()> {
    let (run, options) = ([(record.name.as_str(), record)], PlotOptions::default());
    if record.iterations > 0 {
        let by_iteration = PlotOptions { axis: Some(Axis::Iteration), ..PlotOptions::default() };
        report.keep_figure("convergence-iterations", figures::convergence(&run, &by_iteration))?;
    }
    report.figure("convergence", "Convergence", figures::convergence(&run, &options))?;
    report.figure("residuals", "Hedging’s residuals", figures::residuals(&run, &options))?;
    if record.relief.is_none() {
        report.figure("spread", "Outcomes over the scenarios", figures::spread(record, &options))?;
    }
    report.figure("agreement", "How the scenarios come to agree", figures::agreement(record, &options))
}
