//! The text that ends a run on the terminal.

use super::{assumptions, decision, shortfall, spending, tables, words};
use crate::relief::service;
use crate::store::{Record, ReliefRecord};

/// The most first-stage variables that are listed.
const VARIABLES: usize = 20;

pub(crate) fn closing_report(record: &Record) -> String {
    let mut text = format!("{}: {}\n\n", words::printable(&record.name), words::status(record.status));
    let facts = headline(record);
    let width = facts.iter().map(|fact| fact.0.len()).max().unwrap_or(0);
    for (name, value) in facts {
        text += &format!("  {name:<width$}  {value}\n");
    }
    let notes: Vec<_> = meaning_of_gap(record).into_iter().chain(record.notes.iter().cloned()).collect();
    if !notes.is_empty() {
        text += "\n";
    }
    for line in notes.iter().flat_map(|note| note.lines()) {
        text += &format!("{}\n", words::printable(line));
    }
    match &record.relief {
        Some(relief) => text += &plan(relief),
        None if record.solution.is_empty() => {}
        None => text += &first_stage(record),
    }
    if let Some(analysis) = &record.analysis {
        for (_, caption, table) in super::analysis::tables(analysis) {
            text += &format!("\n{caption}\n{}", table.terminal());
        }
        analysis.notes.iter().for_each(|note| text += &format!("\n{}", words::printable(note)));
    }
    text
}

/// What a reader may conclude from the gap.
fn meaning_of_gap(record: &Record) -> Option<String> {
    let (gap, room) = (words::gap_of(record)?, (record.objective? - record.bound?).abs());
    let (noun, room) = match &record.relief {
        Some(relief) => ("plan", words::money(&relief.instance, room)),
        None => ("solution", words::short(room)),
    };
    Some(match words::gap_percent(gap) {
        percent if percent == "0%" => format!("The bound proves that no other {noun} is better."),
        percent => format!(
            "The gap means that no other {noun} can beat this one by more than {room}, or {percent}; this one may already be the best."
        ),
    })
}

/// For an evaluation that ended before every scenario's recourse was proven the best.
pub(crate) fn recourse_gap_note(objective: f64, bound: f64) -> String {
    format!(
        "The recourse is the best found. No recourse can take this first stage beyond {}, a difference of {}.",
        words::precise(bound),
        words::gap_percent(crate::solve::relative_gap(objective, bound))
    )
}

/// Objective, bound, gap and time, each with its name.
pub(super) fn headline(record: &Record) -> Vec<(&'static str, String)> {
    let currency = record.relief.as_ref().map_or(String::new(), |relief| words::printable(&relief.instance.currency));
    let amount = |value: f64| format!("{} {currency}", words::precise(value)).trim_end().to_owned();
    let mut facts = vec![(words::objective_name(record), record.objective.map_or("no solution".into(), amount))];
    facts.extend(record.rounded_objective.map(|rounded| (words::BEFORE_POLISH, amount(rounded))));
    if record.objective.is_some() || record.bound.is_some() {
        facts.push((words::bound_name(record), record.bound.map_or("none proven".into(), amount)));
    }
    facts.extend(words::gap_of(record).map(|gap| ("Gap", words::gap_percent(gap))));
    let iterations = match record.iterations {
        0 => String::new(),
        count => format!(", {}", words::counted(count, "iteration")),
    };
    facts.push(("Time", format!("{} s{iterations}", words::grouped(record.seconds, 2))));
    facts
}

/// What stands below the [`headline`] on a page.
pub(super) fn explanations(record: &Record) -> Vec<String> {
    let mut lines =
        vec![format!("Status: {}. Method: {}.", words::status(record.status), words::keyword(record.method))];
    lines.extend(record.relief.as_ref().map(|_| "These costs are money and the shortage penalty together.".to_owned()));
    if record.objective.is_some() && record.bound.is_some() {
        lines.push(
            "No solution is better than the bound, so the gap is the most that a longer search could gain.".into(),
        );
    }
    [lines, record.notes.clone()].concat()
}

fn plan(relief: &ReliefRecord) -> String {
    let mut shown = vec![
        tables::sites(relief),
        spending::table(relief),
        decision::against_today(relief),
        decision::delivery_by_phase(relief),
    ];
    shown.extend(relief.today.as_ref().map(|_| decision::delivery_by_commodity(relief)));
    let shown: String =
        shown.iter().filter(|table| !table.rows.is_empty()).map(|table| table.terminal() + "\n").collect();
    let benefit = decision::benefit(relief, &service(&relief.instance, &relief.accounts));
    let mut lines = vec![spending::approval(relief), decision::steps(relief), benefit, spending::afterwards(relief)];
    lines.extend(decision::travel(relief));
    lines.extend(shortfall::worst_scenario(relief).map(|worst| shortfall::worst_sentence(relief, worst)));
    lines.extend(assumptions::verdicts(relief));
    format!("\n{shown}{}\n", lines.join("\n"))
}

fn first_stage(record: &Record) -> String {
    let table = tables::first_stage(record);
    let (nonzero, all) = (table.rows.len(), words::counted(record.solution.len(), "variable"));
    let mut text = format!("\nFirst stage: {nonzero} nonzero of {all}\n");
    if nonzero > 0 {
        text += &table.part(0..VARIABLES).terminal();
    }
    if nonzero > VARIABLES {
        text += &format!("  and {} more in solution.csv\n", nonzero - VARIABLES);
    }
    text
}
