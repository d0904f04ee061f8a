//! `hedgerow evaluate`.

use std::path::PathBuf;
use std::time::Instant;

use super::Exit;
use super::flags::{self, InstanceFlags, LimitFlags};
use super::output::{amount, word};
use super::progress::Display;
use super::signals::Interrupts;
use crate::Result;
use crate::job::{self, Job};
use crate::store::Record;

/// Work out the cost of a given plan: exactly, or as closely as --gap and --time-limit allow
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hedgerow evaluate instances/gulf15 --plan instances/plans/gulf15-published-p1.csv
  hedgerow evaluate instances/gulf15 --plan results/p1/plan.csv --set model.lateral=false
  hedgerow evaluate problem.cor --plan results/a/solution.csv --set sample.scenarios=1000 --seed 7")]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceFlags,
    /// A plan.csv or a workbook for a relief instance, a solution.csv for any other
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    #[command(flatten)]
    limits: LimitFlags,
    /// Write a result folder too
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the result that --out holds; other files there are kept
    #[arg(long)]
    force: bool,
}

pub(super) fn run(arguments: Arguments, quiet: bool) -> Result<Exit> {
    let (started, interrupts) = (Instant::now(), Interrupts::listen()?);
    let settings = arguments.instance.settings(&job::exact_defaults(), arguments.limits.assignments())?;
    let watchdog = interrupts.watch(started, settings.time_limit)?;
    let loaded = arguments.instance.load_with(&settings)?;
    let stop = interrupts.defer();
    let remedy = "choose another folder, or replace the result with --force";
    let folder = arguments.out.map(|path| flags::claim(&path, arguments.force, remedy)).transpose()?;

    let display = Display::new(quiet);
    let observer = &|state: &_| {
        watchdog.release();
        display.update(state);
    };
    let job = Job { loaded: &loaded, settings: &settings, started, stop, observer, announce: &|_| {} };
    let finished = job.with_outcomes(job.evaluate(&arguments.plan)?, &arguments.plan)?;
    drop((watchdog, display));
    super::solve::conclude(finished, folder.as_ref(), |finished| describe(&finished.record))
}

fn describe(record: &Record) -> String {
    let what = match (record.settings.risk.cvar_weight > 0.0, record.maximises) {
        (true, _) => "risk-averse objective",
        (false, true) => "expected value",
        (false, false) => "expected cost",
    };
    let mut lines = vec![match record.objective {
        Some(objective) => format!("{}: {what} {}", record.name, amount(objective)),
        None => format!("{}: the plan has no {what} ({})", record.name, word(record.status)),
    }];
    if let Some(relief) = &record.relief {
        let costs = &relief.accounts.expected;
        let parts = [
            ("Facilities", costs.facilities),
            ("Purchase", costs.purchase),
            ("Direct shipment", costs.direct_shipment),
            ("Transshipment", costs.transshipment),
            ("Shortage", costs.shortage),
            ("Holding", costs.holding),
            ("Expected cost", costs.total()),
        ];
        // To the cent, unless the costs are in so large a unit that cents would hide them.
        let shown = |cost: f64| amount(if costs.total() >= 1e4 { (100.0 * cost).round() / 100.0 } else { cost });
        lines.push(String::new());
        lines.extend(parts.map(|(name, cost)| format!("  {name:<16}{:>20}", shown(cost))));
    }
    lines.push(String::new());
    lines.extend(record.notes.iter().cloned());
    lines.join("\n")
}
